//! Walking a range of ranks from both ends, for every iterator that borrows.
//!
//! Each end claims a run of one node at a time, and the runs never overlap. So no entry is visited
//! twice, which is what lets [`WalkMut`] lend each value for as long as the list is borrowed.

#![allow(unsafe_code)]

use core::marker::PhantomData;
use core::ops::Range;
use core::{hint, ptr};

use crate::entries::Entries;
use crate::height::Heights;
use crate::nodes::{HEAD, NONE, Slot};
use crate::towers::{Place, Towers};

type Pointers<K, V> = (*const K, *const V);

/// Where one end has got to.
struct End<K, V> {
    /// The first entry of the node that `run` is in.
    first: Pointers<K, V>,
    /// The indices that this end has claimed, so that a step checks only one bound.
    run: Range<usize>,
    /// The node in which the next run lies, or `NONE` if it must be sought by rank.
    then: Slot,
    /// How many of that node's entries this end passes over.
    skip: u32,
}

impl<K, V> End<K, V> {
    #[inline]
    const fn before(then: Slot, skip: usize) -> Self {
        Self { first: (ptr::null(), ptr::null()), run: 0..0, then, skip: skip as u32 }
    }

    #[inline]
    fn claim(entries: &Entries<K, V>, run: Range<usize>, then: Slot) -> Self {
        assert!(run.start <= run.end && run.end <= entries.len());
        let (keys, values) = entries.as_ptrs();
        Self { first: (keys, values.cast_const()), run, then, skip: 0 }
    }

    #[inline]
    fn at(&self, index: usize) -> Pointers<K, V> {
        (self.first.0.wrapping_add(index), self.first.1.wrapping_add(index))
    }

    #[inline]
    fn nth(&mut self, n: usize) -> Option<Pointers<K, V>> {
        self.run.nth(n).map(|index| self.at(index))
    }

    #[inline]
    fn nth_back(&mut self, n: usize) -> Option<Pointers<K, V>> {
        self.run.nth_back(n).map(|index| self.at(index))
    }
}

/// Points to each entry of a range, once.
struct RawWalk<'a, K, V, S> {
    towers: &'a Towers<K, V, S>,
    front: End<K, V>,
    /// The ranks between the two ends' runs.
    middle: Range<usize>,
    back: End<K, V>,
}

impl<K, V, S> RawWalk<'_, K, V, S> {
    /// Claims the first of the middle, which must not be empty. The run may be.
    #[inline]
    fn advance_front(&mut self) {
        let towers = self.towers;
        let (node, start) = match self.front.then {
            NONE => {
                let place = towers.seek(self.middle.start, &mut ());
                (place.node, place.index)
            }
            node => (node, self.front.skip as usize),
        };
        let entries = towers.entries(node);
        let run = start..entries.len().min(start + self.middle.len());
        self.middle.start += run.len();
        self.front = End::claim(entries, run, towers.next(node));
    }

    /// Claims the last of the middle, which must not be empty. The run may be.
    #[inline]
    fn advance_back(&mut self) {
        let towers = self.towers;
        let (node, end) = match self.back.then {
            NONE => {
                let place = towers.seek(self.middle.end - 1, &mut ());
                (place.node, place.index + 1)
            }
            node => (node, towers.entries(node).len() - self.back.skip as usize),
        };
        let run = end.saturating_sub(self.middle.len())..end;
        self.middle.end -= run.len();
        self.back = End::claim(towers.entries(node), run, towers.prev(node));
    }

    #[inline]
    fn len(&self) -> usize {
        self.front.run.len() + self.middle.len() + self.back.run.len()
    }

    #[inline]
    fn next(&mut self) -> Option<Pointers<K, V>> {
        loop {
            if let Some(index) = self.front.run.next() {
                return Some(self.front.at(index));
            }
            hint::cold_path();
            if self.middle.is_empty() {
                return self.back.nth(0);
            }
            self.advance_front();
        }
    }

    #[inline]
    fn next_back(&mut self) -> Option<Pointers<K, V>> {
        loop {
            if let Some(index) = self.back.run.next_back() {
                return Some(self.back.at(index));
            }
            hint::cold_path();
            if self.middle.is_empty() {
                return self.front.nth_back(0);
            }
            self.advance_back();
        }
    }

    fn nth(&mut self, n: usize) -> Option<Pointers<K, V>> {
        let Some(n) = n.checked_sub(self.front.run.len()) else { return self.front.nth(n) };
        self.front.run = 0..0;
        if n > 0 {
            self.front.then = NONE;
        }
        let skipped = n.min(self.middle.len());
        self.middle.start += skipped;
        if self.middle.is_empty() { self.back.nth(n - skipped) } else { self.next() }
    }

    fn nth_back(&mut self, n: usize) -> Option<Pointers<K, V>> {
        let Some(n) = n.checked_sub(self.back.run.len()) else { return self.back.nth_back(n) };
        self.back.run = 0..0;
        if n > 0 {
            self.back.then = NONE;
        }
        let skipped = n.min(self.middle.len());
        self.middle.end -= skipped;
        if self.middle.is_empty() { self.front.nth_back(n - skipped) } else { self.next_back() }
    }

    #[inline]
    fn fold<B>(mut self, mut state: B, mut f: impl FnMut(B, Pointers<K, V>) -> B) -> B {
        loop {
            state = self.front.run.clone().map(|index| self.front.at(index)).fold(state, &mut f);
            if self.middle.is_empty() {
                return self.back.run.clone().map(|index| self.back.at(index)).fold(state, f);
            }
            self.advance_front();
        }
    }
}

impl<K, V, S> Clone for RawWalk<'_, K, V, S> {
    fn clone(&self) -> Self {
        let [front, back] = [&self.front, &self.back].map(|it| End { run: it.run.clone(), ..*it });
        Self { towers: self.towers, front, middle: self.middle.clone(), back }
    }
}

/// An iterator over references to a range of entries.
pub(crate) struct Walk<'a, K, V, S>(RawWalk<'a, K, V, S>);

// SAFETY: it stands for shared references to the keys, the values and the separators.
unsafe impl<K: Sync, V: Sync, S: Sync> Send for Walk<'_, K, V, S> {}
// SAFETY: as for `Send`.
unsafe impl<K: Sync, V: Sync, S: Sync> Sync for Walk<'_, K, V, S> {}

impl<'a, K, V, S> Walk<'a, K, V, S> {
    /// Walks the entries at `ranks`, which must exist. Each end finds its node when first used.
    #[inline]
    pub(crate) fn new(towers: &'a Towers<K, V, S>, ranks: Range<usize>) -> Self {
        assert!(ranks.end <= towers.len);
        let front = End::before(if ranks.start == 0 { HEAD } else { NONE }, 0);
        let back = End::before(if ranks.end == towers.len { towers.tail } else { NONE }, 0);
        Self(RawWalk { towers, front, middle: ranks, back })
    }

    #[inline]
    pub(crate) fn all(towers: &'a Towers<K, V, S>) -> Self {
        Self::new(towers, 0..towers.len)
    }

    /// Walks from one place in `towers` up to another. It is empty if they are inverted.
    #[inline]
    pub(crate) fn between(towers: &'a Towers<K, V, S>, (start, end): (Place, Place)) -> Self {
        if start.rank >= end.rank {
            return Self::new(towers, 0..0);
        }
        let front = End::before(start.node, start.index);
        let back = End::before(end.node, towers.entries(end.node).len() - end.index);
        Self(RawWalk { towers, front, middle: start.rank..end.rank, back })
    }

    #[inline]
    fn lend((key, value): Pointers<K, V>) -> (&'a K, &'a V) {
        // SAFETY: a run has only initialised entries, of a list that is borrowed for `'a`.
        unsafe { (&*key, &*value) }
    }
}

impl<K, V, S> Clone for Walk<'_, K, V, S> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<K, V, S> Default for Walk<'_, K, V, S> {
    fn default() -> Self {
        Self::all(const { &Towers::new(Heights(0)) })
    }
}

/// An iterator over a range of entries, which lends their values to be changed.
///
/// The list is borrowed exclusively, and then read through a shared reference. That reaches the
/// nodes but not their entries, which lie behind raw pointers.
pub(crate) struct WalkMut<'a, K, V, S>(RawWalk<'a, K, V, S>, PhantomData<&'a mut (K, V)>);

// SAFETY: nothing else can reach the entries that it has yet to lend, and it reads no others.
unsafe impl<K: Send, V: Send, S: Sync> Send for WalkMut<'_, K, V, S> {}
// SAFETY: a shared `WalkMut` gives out only shared references.
unsafe impl<K: Sync, V: Sync, S: Sync> Sync for WalkMut<'_, K, V, S> {}

impl<'a, K, V, S> WalkMut<'a, K, V, S> {
    /// Walks the entries that `walk` picks from `towers`.
    #[inline]
    pub(crate) fn new(
        towers: &'a mut Towers<K, V, S>,
        walk: impl for<'b> FnOnce(&'b Towers<K, V, S>) -> Walk<'b, K, V, S>,
    ) -> Self {
        towers.nodes.retype();
        Self(walk(towers).0, PhantomData)
    }

    /// Returns the entries that are yet to be lent.
    pub(crate) fn rest(&self) -> Walk<'_, K, V, S> {
        Walk(self.0.clone())
    }

    #[inline]
    fn lend((key, value): Pointers<K, V>) -> (&'a K, &'a mut V) {
        // SAFETY: the entry is initialised, the list is borrowed exclusively for `'a`, and the walk
        // points to no entry twice. The pointer is the allocation's own, so it may be written to.
        unsafe { (&*key, &mut *value.cast_mut()) }
    }
}

impl<K, V, S> Default for WalkMut<'_, K, V, S> {
    fn default() -> Self {
        Self(Walk::default().0, PhantomData)
    }
}

macro_rules! iterator {
    ($walk:ident, $value:ty) => {
        impl<'a, K, V, S> Iterator for $walk<'a, K, V, S> {
            type Item = (&'a K, $value);

            #[inline]
            fn next(&mut self) -> Option<Self::Item> {
                self.0.next().map(Self::lend)
            }

            #[inline]
            fn size_hint(&self) -> (usize, Option<usize>) {
                (self.0.len(), Some(self.0.len()))
            }

            fn nth(&mut self, n: usize) -> Option<Self::Item> {
                self.0.nth(n).map(Self::lend)
            }

            #[inline]
            fn fold<B, F: FnMut(B, Self::Item) -> B>(self, state: B, mut f: F) -> B {
                self.0.fold(state, |state, entry| f(state, Self::lend(entry)))
            }
        }

        impl<K, V, S> DoubleEndedIterator for $walk<'_, K, V, S> {
            #[inline]
            fn next_back(&mut self) -> Option<Self::Item> {
                self.0.next_back().map(Self::lend)
            }

            fn nth_back(&mut self, n: usize) -> Option<Self::Item> {
                self.0.nth_back(n).map(Self::lend)
            }
        }
    };
}

iterator!(Walk, &'a V);
iterator!(WalkMut, &'a mut V);
