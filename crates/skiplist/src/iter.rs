//! The borrowing iterator.

use core::fmt;
use core::iter::{FusedIterator, Zip};
use core::ops::Range;
use core::slice;

use crate::SkipList;
use crate::towers::{NONE, Slot};

/// An iterator over a range of a [`SkipList`]'s entries, in order.
///
/// [`nth`](Iterator::nth) and [`nth_back`](DoubleEndedIterator::nth_back), and so `skip`, take
/// *O*(log *n*) time.
#[must_use = "iterators are lazy"]
pub struct Iter<'a, S, M> {
    list: &'a SkipList<S, M>,
    /// The ranks yet to come. This alone says when the two ends have met.
    ranks: Range<usize>,
    front: End<'a, S, M>,
    back: End<'a, S, M>,
}

/// Where one end has got to. It finds its node only when first used.
struct End<'a, S, M> {
    /// The rest of the node, in this end's direction.
    run: Zip<slice::Iter<'a, S>, slice::Iter<'a, M>>,
    /// The node after that, or `NONE` if it must be sought by rank.
    then: Slot,
}

impl<'a, S, M> End<'a, S, M> {
    #[inline]
    fn new(scores: &'a [S], members: &'a [M], then: Slot) -> Self {
        Self { run: scores.iter().zip(members), then }
    }

    #[inline]
    fn lost() -> Self {
        Self::new(&[], &[], NONE)
    }

    /// Returns the front end at `rank`, where `node` starts if it is known.
    fn front(list: &'a SkipList<S, M>, node: Slot, rank: usize) -> Self {
        let (node, start) = match node {
            NONE if rank == 0 => (list.towers.head, 0),
            NONE => {
                let place = list.towers.seek(rank, &mut ());
                (place.node, place.index)
            }
            _ => (node, 0),
        };
        let entries = list.towers.entries(node);
        Self::new(&entries.scores()[start..], &entries.members()[start..], list.towers.next(node))
    }

    /// Returns the back end at `rank`, where `node` ends if it is known.
    fn back(list: &'a SkipList<S, M>, node: Slot, rank: usize) -> Self {
        let whole = |node| (node, list.towers.entries(node).len());
        let (node, end) = match node {
            NONE if rank + 1 == list.len => whole(list.towers.tail),
            NONE => {
                let place = list.towers.seek(rank, &mut ());
                (place.node, place.index + 1)
            }
            _ => whole(node),
        };
        let entries = list.towers.entries(node);
        Self::new(&entries.scores()[..end], &entries.members()[..end], list.towers.prev(node))
    }
}

impl<'a, S, M> Iter<'a, S, M> {
    #[inline]
    pub(crate) fn new(list: &'a SkipList<S, M>, ranks: Range<usize>) -> Self {
        Self { list, ranks, front: End::lost(), back: End::lost() }
    }
}

impl<'a, S: Copy, M> Iterator for Iter<'a, S, M> {
    type Item = (S, &'a M);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let rank = self.ranks.next()?;
        if self.front.run.len() == 0 {
            self.front = End::front(self.list, self.front.then, rank);
        }
        self.front.run.next().map(|(&score, member)| (score, member))
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.ranks.size_hint()
    }

    fn nth(&mut self, n: usize) -> Option<Self::Item> {
        if let Some(last_skipped) = n.checked_sub(1) {
            self.ranks.nth(last_skipped)?;
            if self.front.run.nth(last_skipped).is_none() {
                self.front = End::lost();
            }
        }
        self.next()
    }

    fn count(self) -> usize {
        self.len()
    }

    fn last(mut self) -> Option<Self::Item> {
        self.next_back()
    }

    #[inline]
    fn fold<B, F: FnMut(B, Self::Item) -> B>(self, mut state: B, mut f: F) -> B {
        let Self { list, mut ranks, mut front, .. } = self;
        loop {
            let run = front.run.take(ranks.len());
            ranks.start += run.len();
            state = run.fold(state, |state, (&score, member)| f(state, (score, member)));
            if ranks.is_empty() {
                return state;
            }
            front = End::front(list, front.then, ranks.start);
        }
    }
}

impl<S: Copy, M> DoubleEndedIterator for Iter<'_, S, M> {
    #[inline]
    fn next_back(&mut self) -> Option<Self::Item> {
        let rank = self.ranks.next_back()?;
        if self.back.run.len() == 0 {
            self.back = End::back(self.list, self.back.then, rank);
        }
        self.back.run.next_back().map(|(&score, member)| (score, member))
    }

    fn nth_back(&mut self, n: usize) -> Option<Self::Item> {
        if let Some(last_skipped) = n.checked_sub(1) {
            self.ranks.nth_back(last_skipped)?;
            if self.back.run.nth_back(last_skipped).is_none() {
                self.back = End::lost();
            }
        }
        self.next_back()
    }
}

impl<S: Copy, M> ExactSizeIterator for Iter<'_, S, M> {}

impl<S: Copy, M> FusedIterator for Iter<'_, S, M> {}

impl<S, M> Clone for Iter<'_, S, M> {
    fn clone(&self) -> Self {
        let [front, back] =
            [&self.front, &self.back].map(|end| End { run: end.run.clone(), then: end.then });
        Self { list: self.list, ranks: self.ranks.clone(), front, back }
    }
}

impl<S: Copy + fmt::Debug, M: fmt::Debug> fmt::Debug for Iter<'_, S, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}

impl<'a, S: Copy, M> IntoIterator for &'a SkipList<S, M> {
    type Item = (S, &'a M);
    type IntoIter = Iter<'a, S, M>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}
