//! Ranges by rank, by score and by member. Each becomes a range of ranks.

use core::borrow::Borrow;
use core::ops::Bound::{Excluded, Included, Unbounded};
use core::ops::{Range, RangeBounds};

use crate::towers::Place;
use crate::walk::Walk;
use crate::{Drain, Iter, SkipList};

/// Returns the part of `ranks` that is below `len`.
pub(crate) fn clamp_ranks(ranks: impl RangeBounds<usize>, len: usize) -> Range<usize> {
    let start = match ranks.start_bound() {
        Included(&rank) => rank,
        Excluded(&rank) => rank.saturating_add(1),
        Unbounded => 0,
    };
    let end = match ranks.end_bound() {
        Included(&rank) => rank.saturating_add(1),
        Excluded(&rank) => rank,
        Unbounded => len,
    };
    let end = end.min(len);
    start.min(end)..end
}

impl<S: Copy, M> SkipList<S, M> {
    /// Returns an iterator over all entries, from the lowest.
    ///
    /// Takes *O*(1) time, and so does each step.
    pub fn iter(&self) -> Iter<'_, S, M> {
        Iter(Walk::all(&self.towers))
    }

    /// Returns an iterator over the entries whose ranks are in `ranks`.
    ///
    /// Ranks past the end are ignored, and an inverted range is empty.
    ///
    /// Takes *O*(log *n*) time for the first step from either end, and *O*(1) for each other.
    ///
    /// ```
    /// let list = skiplist::SkipList::from([(1, 'a'), (2, 'b'), (3, 'c')]);
    /// assert!(list.range(1..10).rev().eq([(3, &'c'), (2, &'b')]));
    /// ```
    #[doc(alias = "ZRANGE")]
    pub fn range(&self, ranks: impl RangeBounds<usize>) -> Iter<'_, S, M> {
        Iter(Walk::new(&self.towers, clamp_ranks(ranks, self.len())))
    }

    /// Removes the entries whose ranks are in `ranks`, and returns an iterator over them.
    ///
    /// They are removed at once, whether or not the iterator is used. Ranks past the end are
    /// ignored, and an inverted range is empty. To remove by score or by member, pass the result of
    /// [`score_ranks`](Self::score_ranks) or [`member_ranks`](Self::member_ranks).
    ///
    /// Takes *O*(log *n*) time for each node that the range touches.
    ///
    /// ```
    /// let mut timers = skiplist::SkipList::from([(10, 'a'), (20, 'b'), (30, 'c')]);
    /// let due = timers.score_ranks(..=20);
    /// assert!(timers.drain(due).eq([(10, 'a'), (20, 'b')]));
    /// assert_eq!(timers.len(), 1);
    /// ```
    #[doc(alias = "ZREMRANGEBYRANK", alias = "ZREMRANGEBYSCORE", alias = "ZREMRANGEBYLEX")]
    pub fn drain(&mut self, ranks: impl RangeBounds<usize>) -> Drain<'_, S, M> {
        let ranks = clamp_ranks(ranks, self.len());
        Drain::new(self, ranks)
    }
}

impl<S: Ord + Copy, M> SkipList<S, M> {
    /// Returns the ranks of the entries whose scores are in `scores`. Its `len` is their count.
    ///
    /// An inverted range is empty. No member is compared.
    ///
    /// Takes *O*(log *n*) time.
    ///
    /// ```
    /// let list = skiplist::SkipList::from([(1, 'a'), (2, 'b'), (2, 'c'), (3, 'd')]);
    /// assert_eq!(list.score_ranks(2..3), 1..3);
    /// ```
    pub fn score_ranks(&self, scores: impl RangeBounds<S>) -> Range<usize> {
        let (start, end) = self.score_places(scores);
        start.rank..end.rank.max(start.rank)
    }

    #[inline]
    fn score_places(&self, scores: impl RangeBounds<S>) -> (Place, Place) {
        let start = match scores.start_bound() {
            Included(low) => self.after_scores(|score| score < low),
            Excluded(low) => self.after_scores(|score| score <= low),
            Unbounded => Place::FIRST,
        };
        let end = match scores.end_bound() {
            Included(high) => self.after_scores(|score| score <= high),
            Excluded(high) => self.after_scores(|score| score < high),
            Unbounded => self.towers.end(),
        };
        (start, end)
    }

    /// Returns an iterator over the entries whose scores are in `scores`.
    ///
    /// Takes *O*(log *n*) time, and then as [`range`](Self::range).
    #[doc(alias = "ZRANGEBYSCORE")]
    pub fn range_by_score(&self, scores: impl RangeBounds<S>) -> Iter<'_, S, M> {
        Iter(Walk::between(&self.towers, self.score_places(scores)))
    }

    /// Returns the number of entries whose scores are in `scores`.
    ///
    /// Takes *O*(log *n*) time.
    #[doc(alias = "ZCOUNT")]
    pub fn count_by_score(&self, scores: impl RangeBounds<S>) -> usize {
        self.score_ranks(scores).len()
    }

    /// Returns the ranks of the entries whose members are in `members`.
    ///
    /// Scores are ignored, so the members must be in order, as they are when all scores are equal.
    /// Otherwise the result is some range of ranks that exist. An inverted range is empty.
    ///
    /// Takes *O*(log *n*) time.
    ///
    /// ```
    /// use std::ops::Bound::{Excluded, Unbounded};
    ///
    /// let words = skiplist::SkipList::from(["ant", "bee", "cat"].map(|word| (0, word.to_owned())));
    /// assert_eq!(words.member_ranks::<str>((Excluded("ant"), Unbounded)), 1..3);
    /// ```
    pub fn member_ranks<Q>(&self, members: impl RangeBounds<Q>) -> Range<usize>
    where
        M: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        let start = match members.start_bound() {
            Included(low) => self.partition_point(|_, member| member.borrow() < low),
            Excluded(low) => self.partition_point(|_, member| member.borrow() <= low),
            Unbounded => 0,
        };
        let end = match members.end_bound() {
            Included(high) => self.partition_point(|_, member| member.borrow() <= high),
            Excluded(high) => self.partition_point(|_, member| member.borrow() < high),
            Unbounded => self.len(),
        };
        start..end.max(start)
    }

    /// Returns an iterator over the entries that [`member_ranks`](Self::member_ranks) finds.
    ///
    /// Takes *O*(log *n*) time, and then as [`range`](Self::range).
    #[doc(alias = "ZRANGEBYLEX")]
    pub fn range_by_member<Q>(&self, members: impl RangeBounds<Q>) -> Iter<'_, S, M>
    where
        M: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        Iter(Walk::new(&self.towers, self.member_ranks(members)))
    }

    /// Returns the number of entries that [`member_ranks`](Self::member_ranks) finds.
    ///
    /// Takes *O*(log *n*) time.
    #[doc(alias = "ZLEXCOUNT")]
    pub fn count_by_member<Q>(&self, members: impl RangeBounds<Q>) -> usize
    where
        M: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        self.member_ranks(members).len()
    }
}
