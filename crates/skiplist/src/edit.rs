//! Changes at a known place, and the splitting and merging of nodes that they cause.
//!
//! Every comparison is over by the time these run, so a panic in `Ord` finds the list unchanged.

use core::mem;

use crate::SkipList;
use crate::entries::{Entries, MAX_LEN};
use crate::towers::{MAX_HEIGHT, NONE, Path, Place, Slot, Towers};

/// A node with fewer entries than this looks for a neighbour to merge with.
pub(crate) const SPARSE: usize = MAX_LEN / 4;

/// The most entries that a merge may gather, which leaves it far from the next split.
const MAX_MERGED: usize = MAX_LEN - SPARSE;

fn single<S: Copy, M>(score: S, member: M) -> Entries<S, M> {
    let mut entries = Entries::with_capacity(1);
    entries.push(score, member);
    entries
}

impl<S: Copy, M> SkipList<S, M> {
    /// Adds an entry after all others.
    #[inline]
    pub(crate) fn push(&mut self, score: S, member: M) {
        if self.is_empty() {
            self.towers = Towers::from_nodes([(single(score, member), 1)]);
        } else if self.towers.entries(self.towers.tail).len() == MAX_LEN {
            // Starting a new node, instead of splitting, leaves full nodes behind ascending inserts.
            self.towers.link(self.len, single(score, member), self.heights.draw());
        } else {
            self.towers.edit(self.towers.tail, |entries| entries.push(score, member));
        }
        self.len += 1;
    }

    #[inline]
    pub(crate) fn insert_at(&mut self, place: Place, path: &Path, score: S, member: M) {
        if self.towers.entries(place.node).len() == MAX_LEN {
            return self.insert_in_full(place, path, score, member);
        }
        self.towers.edit(place.node, |entries| entries.insert(place.index, score, member));
        self.towers.adjust_spans(path, 1);
        self.len += 1;
        self.score_changed(place);
    }

    #[cold]
    fn insert_in_full(&mut self, place: Place, path: &Path, score: S, member: M) {
        if place.rank == 0 {
            // As in `push`, for descending inserts.
            let full =
                self.towers.edit(place.node, |head| mem::replace(head, single(score, member)));
            self.towers.adjust_spans(path, 1);
            self.towers.link(1, full, self.heights.draw());
            self.len += 1;
        } else {
            let upper = self.towers.edit(place.node, |entries| {
                let upper = entries.split_off(MAX_LEN / 2..MAX_LEN);
                entries.trim();
                upper
            });
            self.towers.link(place.rank - place.index + MAX_LEN / 2, upper, self.heights.draw());
            self.insert_at_rank(place.rank, score, member);
        }
    }

    pub(crate) fn insert_at_rank(&mut self, rank: usize, score: S, member: M) {
        if rank == self.len {
            return self.push(score, member);
        }
        // Join the node of the entry before, so that no node's first score changes.
        let mut path = [NONE; MAX_HEIGHT];
        let before = self.towers.seek(rank.saturating_sub(1), &mut path);
        let index = before.index + (rank - before.rank);
        self.insert_at(Place { node: before.node, index, rank }, &path, score, member);
    }

    /// Keeps the links to a node true after the score at `place` has changed.
    #[inline]
    pub(crate) fn score_changed(&mut self, place: Place) {
        if place.index == 0 && place.rank > 0 {
            self.towers.refresh_score(place.node, place.rank);
        }
    }

    #[inline]
    pub(crate) fn remove_at(&mut self, place: Place, path: &Path) -> (S, M) {
        let len = self.towers.entries(place.node).len();
        let entry = if len == 1 {
            self.cut_node(place).remove(0)
        } else {
            self.cut_within(place, path, 1, |entries| entries.remove(place.index))
        };
        if len == 1 || (len <= SPARSE && self.merge_point(place).is_some()) {
            self.merge_around(place.rank);
        }
        entry
    }

    /// Removes up to `limit` entries from `rank` on, stopping at the end of their node. The caller
    /// must finish with `merge_around`.
    pub(crate) fn cut_run(&mut self, rank: usize, limit: usize) -> Entries<S, M> {
        let mut path = [NONE; MAX_HEIGHT];
        let place = self.towers.seek(rank, &mut path);
        let len = self.towers.entries(place.node).len();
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
        take: impl FnOnce(&mut Entries<S, M>) -> R,
    ) -> R {
        let taken = self.towers.edit(place.node, |entries| {
            let taken = take(entries);
            entries.trim();
            taken
        });
        self.towers.adjust_spans(path, -(count as isize));
        self.len -= count;
        self.score_changed(place);
        taken
    }

    /// Removes the whole node that starts at `place`.
    fn cut_node(&mut self, place: Place) -> Entries<S, M> {
        let count = self.towers.entries(place.node).len();
        self.len -= count;
        if self.is_empty() {
            let mut towers = mem::replace(&mut self.towers, Towers::new());
            return towers.edit(place.node, |only| mem::replace(only, Entries::new()));
        }
        let entries = if place.rank == 0 {
            // The head's tower stays, and takes over the second node's entries.
            let second = self.towers.unlink(count);
            self.towers.edit(self.towers.head, |head| mem::replace(head, second))
        } else {
            self.towers.unlink(place.rank)
        };
        let mut path = [NONE; MAX_HEIGHT];
        self.towers.seek(place.rank.saturating_sub(1), &mut path);
        self.towers.adjust_spans(&path, -(count as isize));
        entries
    }

    /// If the node at `place` is sparse and fits in with a neighbour, returns the rank at which the
    /// later of the two starts.
    fn merge_point(&self, place: Place) -> Option<usize> {
        let len = self.towers.entries(place.node).len();
        let fits = |other: Slot| {
            len < SPARSE && other != NONE && len + self.towers.entries(other).len() <= MAX_MERGED
        };
        let first = place.rank - place.index;
        if fits(self.towers.prev(place.node)) {
            Some(first)
        } else {
            fits(self.towers.next(place.node)).then_some(first + len)
        }
    }

    /// Merges the nodes on either side of a removal at `rank` for as long as they are sparse, and
    /// gives back unused towers.
    pub(crate) fn merge_around(&mut self, rank: usize) {
        for rank in rank.saturating_sub(1)..self.len.min(rank + 1) {
            while let Some(point) = self.merge_point(self.towers.seek(rank, &mut ())) {
                let later = self.towers.unlink(point);
                let earlier = self.towers.seek(point - 1, &mut ()).node;
                self.towers.edit(earlier, |entries| entries.append(later));
            }
        }
        self.towers.compact();
    }
}
