//! The borrowing iterator.

use core::iter::{FusedIterator, Zip};
use core::ops::Range;
use core::{fmt, hint, slice};

use crate::SkipList;
use crate::entries::Entries;
use crate::towers::{NONE, Slot};

/// An iterator over a range of a [`SkipList`]'s entries, in order.
///
/// [`nth`](Iterator::nth) and [`nth_back`](DoubleEndedIterator::nth_back), and so `skip`, take
/// *O*(log *n*) time.
#[must_use = "iterators are lazy"]
pub struct Iter<'a, S, M> {
    list: &'a SkipList<S, M>,
    front: End<'a, S, M>,
    /// The ranks between the two ends' runs.
    middle: Range<usize>,
    back: End<'a, S, M>,
}

/// Where one end has got to. It finds its node only when first used.
struct End<'a, S, M> {
    /// The part of one node that this end has claimed, so that a step checks only one bound.
    run: Zip<slice::Iter<'a, S>, slice::Iter<'a, M>>,
    /// The node after that in this end's direction, or `NONE` if it must be sought by rank.
    then: Slot,
}

impl<'a, S, M> End<'a, S, M> {
    #[inline]
    fn new(entries: &'a Entries<S, M>, run: Range<usize>, then: Slot) -> Self {
        Self { run: entries.scores()[run.clone()].iter().zip(&entries.members()[run]), then }
    }

    #[inline]
    fn lost() -> Self {
        Self { run: [].iter().zip(&[]), then: NONE }
    }

    /// Claims the first of `ranks`, which must not be empty. `node` starts there, if it is known.
    #[inline]
    fn front(list: &'a SkipList<S, M>, node: Slot, ranks: Range<usize>) -> Self {
        let (node, start) = match node {
            NONE if ranks.start == 0 => (list.towers.head, 0),
            NONE => {
                let place = list.towers.seek(ranks.start, &mut ());
                (place.node, place.index)
            }
            _ => (node, 0),
        };
        let entries = list.towers.entries(node);
        Self::new(entries, start..entries.len().min(start + ranks.len()), list.towers.next(node))
    }

    /// Claims the last of `ranks`, which must not be empty. `node` ends there, if it is known.
    #[inline]
    fn back(list: &'a SkipList<S, M>, node: Slot, ranks: Range<usize>) -> Self {
        let whole = |node| (node, list.towers.entries(node).len());
        let (node, end) = match node {
            NONE if ranks.end == list.len => whole(list.towers.tail),
            NONE => {
                let place = list.towers.seek(ranks.end - 1, &mut ());
                (place.node, place.index + 1)
            }
            _ => whole(node),
        };
        let run = end.saturating_sub(ranks.len())..end;
        Self::new(list.towers.entries(node), run, list.towers.prev(node))
    }
}

impl<'a, S, M> Iter<'a, S, M> {
    #[inline]
    pub(crate) fn new(list: &'a SkipList<S, M>, ranks: Range<usize>) -> Self {
        Self { list, front: End::lost(), middle: ranks, back: End::lost() }
    }
}

#[inline]
fn entry<'a, S: Copy, M>((&score, member): (&S, &'a M)) -> (S, &'a M) {
    (score, member)
}

impl<'a, S: Copy, M> Iterator for Iter<'a, S, M> {
    type Item = (S, &'a M);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if let Some(next) = self.front.run.next() {
            return Some(entry(next));
        }
        hint::cold_path();
        if self.middle.is_empty() {
            return self.back.run.next().map(entry);
        }
        self.front = End::front(self.list, self.front.then, self.middle.clone());
        self.middle.start += self.front.run.len();
        self.front.run.next().map(entry)
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = self.front.run.len() + self.middle.len() + self.back.run.len();
        (len, Some(len))
    }

    fn nth(&mut self, n: usize) -> Option<Self::Item> {
        let Some(n) = n.checked_sub(self.front.run.len()) else {
            return self.front.run.nth(n).map(entry);
        };
        self.front = End { then: if n == 0 { self.front.then } else { NONE }, ..End::lost() };
        let skipped = n.min(self.middle.len());
        self.middle.start += skipped;
        if self.middle.is_empty() { self.back.run.nth(n - skipped).map(entry) } else { self.next() }
    }

    fn count(self) -> usize {
        self.len()
    }

    fn last(mut self) -> Option<Self::Item> {
        self.next_back()
    }

    #[inline]
    fn fold<B, F: FnMut(B, Self::Item) -> B>(self, mut state: B, mut f: F) -> B {
        let Self { list, mut front, mut middle, back } = self;
        loop {
            state = front.run.map(entry).fold(state, &mut f);
            if middle.is_empty() {
                return back.run.map(entry).fold(state, f);
            }
            front = End::front(list, front.then, middle.clone());
            middle.start += front.run.len();
        }
    }
}

impl<S: Copy, M> DoubleEndedIterator for Iter<'_, S, M> {
    #[inline]
    fn next_back(&mut self) -> Option<Self::Item> {
        if let Some(next) = self.back.run.next_back() {
            return Some(entry(next));
        }
        hint::cold_path();
        if self.middle.is_empty() {
            return self.front.run.next_back().map(entry);
        }
        self.back = End::back(self.list, self.back.then, self.middle.clone());
        self.middle.end -= self.back.run.len();
        self.back.run.next_back().map(entry)
    }

    fn nth_back(&mut self, n: usize) -> Option<Self::Item> {
        let Some(n) = n.checked_sub(self.back.run.len()) else {
            return self.back.run.nth_back(n).map(entry);
        };
        self.back = End { then: if n == 0 { self.back.then } else { NONE }, ..End::lost() };
        let skipped = n.min(self.middle.len());
        self.middle.end -= skipped;
        if self.middle.is_empty() {
            self.front.run.nth_back(n - skipped).map(entry)
        } else {
            self.next_back()
        }
    }
}

impl<S: Copy, M> ExactSizeIterator for Iter<'_, S, M> {}

impl<S: Copy, M> FusedIterator for Iter<'_, S, M> {}

impl<S, M> Default for Iter<'_, S, M> {
    fn default() -> Self {
        Self::new(const { &SkipList::new() }, 0..0)
    }
}

impl<S, M> Clone for Iter<'_, S, M> {
    fn clone(&self) -> Self {
        let [front, back] =
            [&self.front, &self.back].map(|end| End { run: end.run.clone(), then: end.then });
        Self { list: self.list, front, middle: self.middle.clone(), back }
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
