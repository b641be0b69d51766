//! Finding an entry's place by comparison.
//!
//! A member may be a pointer whose comparison is a cache miss, so members are compared only where
//! scores tie.

use core::borrow::Borrow;
use core::cmp::Ordering;
use core::ops::Range;

use crate::SkipList;
use crate::scan::{count_below, is_plain, stride_below};
use crate::towers::{PathRecorder, Place};

impl<S: Ord + Copy, M> SkipList<S, M> {
    /// Returns the place of a pair, or else where it would go. The list must not be empty.
    #[inline(always)]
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
        let (node, first) = self.towers.descend(recorder, |lane, _| {
            let (scores, nodes) = (&lane.separators[1..], &lane.nodes[1..]);
            let first_member = |node| self.towers.entries(node).values()[0].borrow();
            let passed = |nodes| stride_below(nodes, |&node| first_member(node) <= member);
            if scores.first() == Some(&score) && scores.last() == Some(&score) {
                tied = true;
                return passed(nodes);
            }
            let below = count_below(scores, |other| *other < score);
            if scores.get(below) != Some(&score) {
                return below;
            }
            tied = true;
            let ties = scores[below..].partition_point(|other| *other == score);
            below + passed(&nodes[below..][..ties])
        });
        let place = |index| Place { node, index, rank: first + index };

        let entries = self.towers.entries(node);
        let (scores, members) = (entries.keys(), entries.values());
        // A tie on the way down hints at a whole node of ties, which two scores can confirm.
        let Range { start: mut low, end: mut high } =
            if tied && scores[0] == score && scores[scores.len() - 1] == score {
                0..scores.len()
            } else {
                let start = self.towers.count_in_node(node, |other| *other < score);
                // Most scores are absent or alone, and need no second search.
                let end = (start..start + 2).find(|&index| scores.get(index) != Some(&score));
                start..end.unwrap_or_else(|| scores.partition_point(|other| *other <= score))
            };
        if is_plain::<M>() && high > low + 2 {
            // Leave the loop one member to test for a match.
            low += count_below(&members[low..high], |other| other.borrow() < member);
            high = high.min(low + 1);
        }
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
    #[inline(always)]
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

    /// Returns the place after the scores that are `below`, and looks at no member.
    #[inline(always)]
    pub(crate) fn after_scores(&self, below: impl Fn(&S) -> bool) -> Place {
        if self.is_empty() {
            return Place::FIRST;
        }
        let (node, first) =
            self.towers.descend(&mut (), |lane, _| count_below(&lane.separators[1..], &below));
        let index = self.towers.count_in_node(node, below);
        Place { node, index, rank: first + index }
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
        let (node, first) = self.towers.descend(&mut (), |lane, _| {
            lane.nodes[1..].partition_point(|&node| {
                let (&score, member) = self.towers.entries(node).get(0);
                before(score, member)
            })
        });
        let entries = self.towers.entries(node);
        // Any node but the head was reached because its first entry passed.
        let (mut low, mut high) = (usize::from(first > 0), entries.len());
        while low < high {
            let middle = low.midpoint(high);
            let (&score, member) = entries.get(middle);
            if before(score, member) { low = middle + 1 } else { high = middle }
        }
        first + low
    }
}
