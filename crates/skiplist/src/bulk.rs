//! Changes to many entries at once: packing, splitting, joining and filtering.

use alloc::vec::Vec;
use core::cmp::Ordering;
use core::mem;

use crate::entries::Entries;
use crate::height::Heights;
use crate::lane::Separator;
use crate::nodes::HEAD;
use crate::owned::IntoEntries;
use crate::towers::{Place, Towers};

/// Packs entries into full nodes, in the order given.
pub(crate) struct Packer<K, V, S> {
    full: Towers<K, V, S>,
    open: Entries<K, V>,
}

impl<K, V, S: Separator<K>> Packer<K, V, S> {
    /// Makes a packer that expects `len` entries, and takes any number.
    pub(crate) fn new(heights: Heights, len: usize) -> Self {
        let open = Entries::with_capacity(len.min(Entries::<K, V>::MAX_LEN));
        Self { full: Towers::new(heights), open }
    }

    pub(crate) fn last(&self) -> Option<(&K, &V)> {
        self.open.len().checked_sub(1).map(|index| self.open.get(index))
    }

    #[inline]
    pub(crate) fn push(&mut self, key: K, value: V) {
        if self.open.len() == Entries::<K, V>::MAX_LEN {
            let empty = Entries::with_capacity(self.open.len());
            self.full.push_entries(mem::replace(&mut self.open, empty));
        }
        self.open.push(key, value);
    }

    pub(crate) fn finish(mut self) -> Towers<K, V, S> {
        if self.open.len() > 0 {
            self.open.trim();
            self.full.push_entries(self.open);
        }
        self.full
    }
}

/// Like `collect`, which would allocate by a size hint that the input controls.
pub(crate) fn gather<T>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut all = Vec::new();
    items.into_iter().for_each(|item| all.push(item));
    all
}

impl<K, V, S: Separator<K>> Towers<K, V, S> {
    pub(crate) fn packed(entries: impl IntoIterator<Item = (K, V)>) -> Self {
        let entries = entries.into_iter();
        let mut packer = Packer::new(Heights(0), entries.size_hint().0);
        entries.for_each(|(key, value)| packer.push(key, value));
        packer.finish()
    }

    /// Moves the entries from `rank` on to a new list. Only the shorter part's nodes are relinked.
    pub(crate) fn split_off(&mut self, rank: usize) -> Self {
        let is_early = rank < self.len - rank;
        let (start, count) = if is_early { (0, rank) } else { (rank, self.len - rank) };
        let mut part = Self::new(self.heights.fork());
        while part.len < count {
            part.push_entries(self.cut_run(start, count - part.len));
        }
        self.merge_around(start);
        part.merge_around(0);
        part.merge_around(count);
        if is_early { mem::replace(self, part) } else { part }
    }

    /// Moves the nodes of `later` to the end.
    fn concatenate(&mut self, mut later: Self) {
        let (seam, mut slot) = (self.len, HEAD);
        while let Some(node) = later.nodes.get_mut(slot as usize) {
            self.push_entries(mem::replace(&mut node.entries, Entries::new()));
            slot = node.next;
        }
        self.merge_around(seam);
    }

    /// Moves all of `other` here, unless so few entries would have to be fitted between ours that
    /// the caller had better insert them. Of two equal entries ours is kept, once `resolve` has seen
    /// its value and the other's.
    pub(crate) fn merge(
        &mut self,
        other: &mut Self,
        compare: impl Fn((&K, &V), (&K, &V)) -> Ordering,
        resolve: impl Fn(&mut V, &mut V),
    ) {
        let precedes = |a: &Self, b: &Self| {
            a.last().zip(b.first()).is_none_or(|(x, y)| compare(a.get(x), b.get(y)).is_lt())
        };
        if precedes(self, other) {
            return self.concatenate(other.take());
        }
        if other.len < self.len / 8 {
            return;
        }
        if precedes(other, self) {
            let ours = self.take();
            self.concatenate(other.take());
            return self.concatenate(ours);
        }
        let mut packer = Packer::new(self.heights, self.len);
        let [mut ours, mut theirs] = [self.take(), other.take()].map(IntoEntries::new);
        while let Some((a, b)) = ours.peek().zip(theirs.peek()) {
            let next = match compare(a, b) {
                Ordering::Less => ours.next(),
                Ordering::Greater => theirs.next(),
                Ordering::Equal => {
                    let (mut kept, mut dropped) = (ours.next(), theirs.next());
                    if let (Some((_, a)), Some((_, b))) = (&mut kept, &mut dropped) {
                        resolve(a, b);
                    }
                    // Were this left to the end of the block, a panic in it would leak `kept`.
                    drop(dropped);
                    kept
                }
            };
            next.into_iter().for_each(|(key, value)| packer.push(key, value));
        }
        ours.chain(theirs).for_each(|(key, value)| packer.push(key, value));
        *self = packer.finish();
    }
}

/// A walk that removes some of the entries that it passes. The list is whole between steps.
pub(crate) struct Extractor<'a, K, V, S> {
    towers: &'a mut Towers<K, V, S>,
    /// The next entry to test, which may be named as one past the end of the node before its own.
    place: Place,
    pub(crate) left: usize,
}

impl<'a, K, V, S: Separator<K>> Extractor<'a, K, V, S> {
    pub(crate) fn new(towers: &'a mut Towers<K, V, S>, place: Place, left: usize) -> Self {
        Self { towers, place, left }
    }

    pub(crate) fn all(towers: &'a mut Towers<K, V, S>) -> Self {
        let len = towers.len;
        Self::new(towers, Place::FIRST, len)
    }

    pub(crate) fn peek(&self) -> Option<(&K, &V)> {
        (self.left > 0).then(|| self.towers.get(self.towers.seek(self.place.rank, &mut ())))
    }

    /// Removes the next entry that is `wanted`. A panic in that ends the walk.
    #[inline]
    pub(crate) fn next(&mut self, mut wanted: impl FnMut(&K, &mut V) -> bool) -> Option<(K, V)> {
        let Self { towers, place, .. } = self;
        for left in (0..mem::take(&mut self.left)).rev() {
            if place.index == towers.entries(place.node).len() {
                (place.node, place.index) = (towers.next(place.node), 0);
            }
            let (key, value) = towers.get_mut(*place);
            if wanted(key, value) {
                let may_merge = towers.entries(place.node).len() <= Towers::<K, V, S>::SPARSE;
                let entry = towers.remove(*place);
                if may_merge && left > 0 {
                    *place = towers.seek(place.rank, &mut ());
                }
                self.left = left;
                return Some(entry);
            }
            (place.index, place.rank) = (place.index + 1, place.rank + 1);
        }
        None
    }
}
