//! Changes at a known place, and the splitting and merging of nodes that they cause.
//!
//! Every comparison is over by the time these run, so a panic in `Ord` finds the list unchanged.

use core::mem;

use crate::entries::Entries;
use crate::lane::Separator;
use crate::nodes::{HEAD, NONE, Slot};
use crate::towers::{Path, Place, Towers};

fn single<K, V>(key: K, value: V) -> Entries<K, V> {
    let mut entries = Entries::with_capacity(1);
    entries.push(key, value);
    entries
}

impl<K, V, S: Separator<K>> Towers<K, V, S> {
    /// A node with fewer entries than this looks for a neighbour to merge with.
    pub(crate) const SPARSE: usize = Entries::<K, V>::SPLIT_LEN / 4;

    /// The most entries that a merge may gather, which leaves it far from the next split.
    const MAX_MERGED: usize = Entries::<K, V>::SPLIT_LEN - Self::SPARSE;

    /// Adds a node after all others, under a new tower.
    pub(crate) fn push_entries(&mut self, entries: Entries<K, V>) {
        let height = self.heights.draw();
        self.push_node(entries, height);
    }

    /// Adds an entry after all others.
    #[inline]
    pub(crate) fn push(&mut self, key: K, value: V) {
        if self.len == 0 {
            self.push_node(single(key, value), 1);
        } else if self.entries(self.tail).len() == Entries::<K, V>::MAX_LEN {
            // Starting a new node, instead of splitting, leaves full nodes behind ascending inserts.
            self.push_entries(single(key, value));
        } else {
            self.edit(self.tail, |entries| entries.push(key, value));
            self.len += 1;
        }
    }

    /// Adds an entry, and returns where it ends up. One that goes last needs no true `path`.
    #[inline]
    pub(crate) fn insert_at(&mut self, place: Place, path: &Path, key: K, value: V) -> Place {
        if place.rank == self.len {
            self.push(key, value);
            return Place { node: self.tail, index: self.entries(self.tail).len() - 1, ..place };
        }
        let room = match place.rank {
            0 => Entries::<K, V>::MAX_LEN,
            _ => Entries::<K, V>::SPLIT_LEN,
        };
        if self.entries(place.node).len() >= room {
            return self.insert_in_full(place, path, key, value);
        }
        // The path is known sooner than the index, so this overlaps the wait for the node.
        self.adjust_spans(path, 1);
        self.edit(place.node, |entries| entries.insert(place.index, key, value));
        self.len += 1;
        self.key_changed(place);
        place
    }

    #[cold]
    fn insert_in_full(&mut self, place: Place, path: &Path, key: K, value: V) -> Place {
        let height = self.heights.draw();
        if place.rank == 0 {
            // As in `push`, for descending inserts.
            let full = self.edit(HEAD, |head| mem::replace(head, single(key, value)));
            self.adjust_spans(path, 1);
            self.link(HEAD, 1, full, height);
            self.len += 1;
            return place;
        }
        let len = self.entries(place.node).len();
        let upper = self.edit(place.node, |entries| {
            let upper = entries.split_off(len / 2..len);
            entries.trim();
            upper
        });
        self.link(place.node, place.rank - place.index + len / 2, upper, height);
        self.insert_at_rank(place.rank, key, value)
    }

    pub(crate) fn insert_at_rank(&mut self, rank: usize, key: K, value: V) -> Place {
        // Join the node of the entry before, so that no node's first key changes.
        let mut path = Path::default();
        let before = self.seek(rank.saturating_sub(1), &mut path);
        let index = before.index + (rank - before.rank);
        self.insert_at(Place { node: before.node, index, rank }, &path, key, value)
    }

    /// Keeps a node's separators true after the key at `place` has changed.
    #[inline]
    pub(crate) fn key_changed(&mut self, place: Place) {
        if size_of::<S>() > 0 && place.index == 0 && place.rank > 0 {
            self.refresh_separators(place.node, place.rank);
        }
    }

    /// Removes an entry. One in the last node needs no true `path`.
    #[inline]
    pub(crate) fn remove_at(&mut self, place: Place, path: &Path) -> (K, V) {
        let len = self.entries(place.node).len();
        let entry = if len == 1 {
            self.cut_node(place).remove(0)
        } else {
            self.cut_within(place, path, 1, |entries| entries.remove(place.index))
        };
        if len == 1 || (len <= Self::SPARSE && self.merge_point(place).is_some()) {
            self.merge_around(place.rank);
        }
        entry
    }

    /// Removes an entry to which no path was recorded.
    #[inline]
    pub(crate) fn remove(&mut self, place: Place) -> (K, V) {
        let mut path = Path::default();
        if place.node != HEAD && place.node != self.tail {
            self.seek(place.rank, &mut path);
        }
        self.remove_at(place, &path)
    }

    /// Removes up to `limit` entries from `rank` on, stopping at the end of their node. The caller
    /// must finish with `merge_around`.
    pub(crate) fn cut_run(&mut self, rank: usize, limit: usize) -> Entries<K, V> {
        let mut path = Path::default();
        let place = self.seek(rank, &mut path);
        let len = self.entries(place.node).len();
        let count = limit.min(len - place.index);
        if count == len {
            return self.cut_node(place);
        }
        let run = place.index..place.index + count;
        self.cut_within(place, &path, count, |entries| entries.split_off(run))
    }

    /// Has `take` remove `count` entries at `place`, from a node that holds more than that.
    #[inline]
    fn cut_within<R>(
        &mut self,
        place: Place,
        path: &Path,
        count: usize,
        take: impl FnOnce(&mut Entries<K, V>) -> R,
    ) -> R {
        // No link has a span that counts the last node.
        if place.node != self.tail {
            self.adjust_spans(path, -(count as isize));
        }
        let taken = self.edit(place.node, |entries| {
            let taken = take(entries);
            entries.trim();
            taken
        });
        self.len -= count;
        self.key_changed(place);
        taken
    }

    /// Removes the whole node that starts at `place`.
    fn cut_node(&mut self, place: Place) -> Entries<K, V> {
        let count = self.entries(place.node).len();
        self.len -= count;
        if self.len == 0 {
            return self.take().edit(HEAD, |only| mem::replace(only, Entries::new()));
        }
        let entries = if place.rank == 0 {
            // The head's tower stays, and takes over the second node's entries.
            let second = self.unlink(self.next(HEAD), count);
            self.edit(HEAD, |head| mem::replace(head, second))
        } else {
            self.unlink(place.node, place.rank)
        };
        let mut path = Path::default();
        self.seek(place.rank.saturating_sub(1), &mut path);
        self.adjust_spans(&path, -(count as isize));
        entries
    }

    /// If the node at `place` is sparse and fits in with a neighbour, returns the later of the two
    /// and the rank at which it starts.
    fn merge_point(&self, place: Place) -> Option<(Slot, usize)> {
        let len = self.entries(place.node).len();
        let fits = |other: Slot| {
            len < Self::SPARSE
                && other != NONE
                && len + self.entries(other).len() <= Self::MAX_MERGED
        };
        let (first, next) = (place.rank - place.index, self.next(place.node));
        if fits(self.prev(place.node)) {
            Some((place.node, first))
        } else {
            fits(next).then_some((next, first + len))
        }
    }

    /// Merges the nodes on either side of `rank` for as long as they are sparse, and gives back
    /// vacant slots.
    pub(crate) fn merge_around(&mut self, rank: usize) {
        for rank in rank.saturating_sub(1)..self.len.min(rank + 1) {
            while let Some((node, first)) = self.merge_point(self.seek(rank, &mut ())) {
                let earlier = self.prev(node);
                let later = self.unlink(node, first);
                self.edit(earlier, |entries| entries.append(later));
            }
        }
        self.compact();
    }
}
