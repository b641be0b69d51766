//! Finding an entry's place by comparison.
//!
//! A member may be a pointer whose comparison is a cache miss, so members are compared only where
//! scores tie, and no node's first member twice on the way down.

use core::borrow::Borrow;
use core::cmp::Ordering;
use core::ops::Range;

use crate::SkipList;
use crate::scan::{count_below, equal_run};
use crate::towers::{PathRecorder, Place};

impl<S: Ord + Copy, M> SkipList<S, M> {
    /// Returns the place of a pair, or else where it would go. The list must not be empty.
    #[inline]
    pub(crate) fn search<Q>(
        &self,
        score: S,
        member: &Q,
        recorder: &mut impl PathRecorder,
    ) -> Result<Place, Place>
    where
        M: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        let mut tied = false;
        let (node, first) = self.towers.last_accepted(recorder, |other, node| {
            if other != score {
                return other < score;
            }
            tied = true;
            self.towers.entries(node).members()[0].borrow().cmp(member).is_le()
        });
        let place = |index| Place { node, index, rank: first + index };

        let entries = self.towers.entries(node);
        let (scores, members) = (entries.scores(), entries.members());
        // A tie on the way down hints at a whole node of ties, which two scores can confirm.
        let Range { start: mut low, end: mut high } =
            if tied && scores[0] == score && scores[scores.len() - 1] == score {
                0..scores.len()
            } else {
                equal_run(scores, score)
            };
        // Unlike the slice's binary search, this stops at a match.
        while low < high {
            let middle = low.midpoint(high);
            match members[middle].borrow().cmp(member) {
                Ordering::Less => low = middle + 1,
                Ordering::Equal => return Ok(place(middle)),
                Ordering::Greater => high = middle,
            }
        }
        Err(place(low))
    }

    /// Returns the place of a pair, if it is present.
    #[inline]
    pub(crate) fn find<Q>(
        &self,
        score: S,
        member: &Q,
        recorder: &mut impl PathRecorder,
    ) -> Option<Place>
    where
        M: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        if self.is_empty() { None } else { self.search(score, member, recorder).ok() }
    }

    /// Returns how many entries have a score that is `below`, and looks at no member.
    #[inline]
    pub(crate) fn count_scores(&self, below: impl Fn(&S) -> bool) -> usize {
        if self.is_empty() {
            return 0;
        }
        let (node, first) = self.towers.last_accepted(&mut (), |score, _| below(&score));
        first + count_below(self.towers.entries(node).scores(), below)
    }
}

impl<S: Copy, M> SkipList<S, M> {
    /// Returns the rank of the first entry for which `before` is false, or the length if there is
    /// none.
    ///
    /// The entries for which it is true must all come first. Otherwise the result is some rank from
    /// zero to the length.
    ///
    /// Takes *O*(log *n*) time.
    ///
    /// ```
    /// let list = skiplist::SkipList::from([(1, "a"), (2, "b"), (2, "c"), (3, "d")]);
    /// assert_eq!(list.partition_point(|score, &member| (score, member) <= (2, "b")), 2);
    /// ```
    pub fn partition_point(&self, mut before: impl FnMut(S, &M) -> bool) -> usize {
        if self.is_empty() {
            return 0;
        }
        let (node, first) = self.towers.last_accepted(&mut (), |score, node| {
            before(score, &self.towers.entries(node).members()[0])
        });
        let entries = self.towers.entries(node);
        // Any node but the head was reached because its first entry passed.
        let (mut low, mut high) = (usize::from(first > 0), entries.len());
        while low < high {
            let middle = low.midpoint(high);
            let (score, member) = entries.get(middle);
            if before(score, member) { low = middle + 1 } else { high = middle }
        }
        first + low
    }
}
