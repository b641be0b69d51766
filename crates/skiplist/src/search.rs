//! Finding an entry's place by comparison.
//!
//! A member may be a pointer whose comparison is a cache miss, so members are compared only where
//! scores tie, and no node's first member twice on the way down.

use core::borrow::Borrow;
use core::cmp::Ordering;

use crate::SkipList;
use crate::scan::count_below;
use crate::towers::{NONE, Place, Slot, Trail};

impl<S: Ord + Copy, M> SkipList<S, M> {
    /// Returns the place of a pair, or else where it would go. The list must not be empty.
    #[inline]
    pub(crate) fn search<Q>(
        &self,
        score: S,
        member: &Q,
        trail: &mut impl Trail,
    ) -> Result<Place, Place>
    where
        M: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        let mut refused = NONE;
        let (node, first) = self.towers.descend(trail, |link, level, _| {
            if link.next == NONE {
                return false;
            }
            if link.score != score {
                return link.score < score;
            }
            self.accepts(link.next - level as Slot, &mut refused, |_, first| {
                first.borrow().cmp(member).is_le()
            })
        });
        let place = |index| Place { node, index, rank: first + index };

        let entries = self.towers.entries(node);
        let (scores, members) = (entries.scores(), entries.members());
        let ties = |index: usize| scores.get(index) == Some(&score);
        let mut low = count_below(scores, |other| *other < score);
        let mut high = match () {
            _ if !ties(low) => low,
            _ if !ties(low + 1) => low + 1,
            _ if ties(scores.len() - 1) => scores.len(),
            _ => count_below(scores, |other| *other <= score),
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
    pub(crate) fn find<Q>(&self, score: S, member: &Q, trail: &mut impl Trail) -> Option<Place>
    where
        M: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        if self.is_empty() { None } else { self.search(score, member, trail).ok() }
    }

    /// Returns how many entries have a score that is `below`, and looks at no member.
    #[inline]
    pub(crate) fn count_scores(&self, below: impl Fn(&S) -> bool) -> usize {
        if self.is_empty() {
            return 0;
        }
        let (node, first) =
            self.towers.descend(&mut (), |link, _, _| link.next != NONE && below(&link.score));
        first + count_below(self.towers.entries(node).scores(), below)
    }
}

impl<S: Copy, M> SkipList<S, M> {
    /// Returns whether `node`'s first entry passes `test`. A tall node that was `refused` on one
    /// level is often met again on the next, and is not tested twice.
    #[inline]
    fn accepts(&self, node: Slot, refused: &mut Slot, test: impl FnOnce(S, &M) -> bool) -> bool {
        if node == *refused {
            return false;
        }
        let (score, member) = self.towers.entries(node).get(0);
        let accepted = test(score, member);
        if !accepted {
            *refused = node;
        }
        accepted
    }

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
        let mut refused = NONE;
        let (node, first) = self.towers.descend(&mut (), |link, level, _| {
            link.next != NONE && self.accepts(link.next - level as Slot, &mut refused, &mut before)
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
