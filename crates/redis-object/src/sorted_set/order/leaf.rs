//! A run of entries in one shared allocation.
//!
//! ```text
//! | owners: 8 | ids: 4 each | spare | scores: 8 each | spare |
//! ```
//!
//! The allocation follows the length, so a half-full leaf costs half as much.

use std::cmp::Ordering;
use std::ops::Range;

use triomphe::Arc;

use super::Entry;
use super::search::{count_below, partition_point};
use crate::tagged::COUNT_BYTES;

/// The most entries that a leaf keeps. It is split once it has more.
pub(super) const MAX_LEN: usize = 128;
/// Capacities are multiples of this, which keeps the heap to a few sizes of block.
const STEP: usize = 16;

pub(super) type IdBytes = [u8; size_of::<u32>()];
type ScoreBytes = [u8; size_of::<f64>()];
const ENTRY_BYTES: usize = size_of::<IdBytes>() + size_of::<ScoreBytes>();

#[derive(Clone)]
pub(super) struct Leaf {
    block: Arc<[u8]>,
    len: u16,
    capacity: u16,
}

fn capacity_for(len: usize) -> usize {
    len.next_multiple_of(if len < STEP { 4 } else { STEP })
}

impl Leaf {
    pub(super) fn new() -> Self {
        Self::from_arrays(&[], &[])
    }

    fn from_arrays(ids: &[IdBytes], scores: &[ScoreBytes]) -> Self {
        Self::with_capacity(capacity_for(ids.len()), ids, scores)
    }

    fn with_capacity(capacity: usize, ids: &[IdBytes], scores: &[ScoreBytes]) -> Self {
        // Two leaves are joined before they are split again.
        static ZEROS: [u8; 2 * MAX_LEN * ENTRY_BYTES] = [0; _];
        let block = Arc::from(&ZEROS[..capacity * ENTRY_BYTES]);
        let mut leaf = Self { block, len: ids.len() as u16, capacity: capacity as u16 };
        let (own_ids, own_scores) = leaf.arrays_mut();
        own_ids.copy_from_slice(ids);
        own_scores.copy_from_slice(scores);
        leaf
    }

    /// Returns a leaf with the entries of both.
    pub(super) fn joined(&self, next: &Self) -> Self {
        let ids = [self.ids(), next.ids()].concat();
        Self::from_arrays(&ids, &[self.scores(), next.scores()].concat())
    }

    /// Returns the entries before `index`, and the rest.
    pub(super) fn split_at(&self, index: usize) -> [Self; 2] {
        [0..index, index..self.len()]
            .map(|part| Self::from_arrays(&self.ids()[part.clone()], &self.scores()[part]))
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len.into()
    }

    #[inline]
    pub(super) fn heap_bytes(&self) -> usize {
        COUNT_BYTES + self.block.len()
    }

    #[inline]
    pub(super) fn ids(&self) -> &[IdBytes] {
        &self.block.as_chunks().0[..self.len()]
    }

    #[inline]
    fn scores(&self) -> &[ScoreBytes] {
        &self.block[usize::from(self.capacity) * size_of::<IdBytes>()..].as_chunks().0[..self.len()]
    }

    /// Opens the entries for writing, copying them first if they are shared.
    #[inline(always)]
    fn arrays_mut(&mut self) -> (&mut [IdBytes], &mut [ScoreBytes]) {
        if !self.block.is_unique() {
            self.set_capacity(self.capacity.into());
        }
        let (len, capacity) = (self.len(), usize::from(self.capacity));
        let block = Arc::get_mut(&mut self.block).expect("a shared block was copied");
        let (ids, scores) = block.split_at_mut(capacity * size_of::<IdBytes>());
        (&mut ids.as_chunks_mut().0[..len], &mut scores.as_chunks_mut().0[..len])
    }

    #[cold]
    #[inline(never)]
    fn set_capacity(&mut self, capacity: usize) {
        *self = Self::with_capacity(capacity, self.ids(), self.scores());
    }

    #[inline]
    pub(super) fn get(&self, index: usize) -> Entry {
        let score = f64::from_ne_bytes(self.scores()[index]);
        Entry { score, id: u32::from_ne_bytes(self.ids()[index]) }
    }

    /// Returns how many scores are `below`, given that those come first.
    #[inline]
    pub(super) fn count_scores(&self, below: impl Fn(f64) -> bool) -> usize {
        count_below(self.scores(), |&score| below(f64::from_ne_bytes(score)))
    }

    /// Returns how many ids are `before`, given that those come first.
    #[inline]
    pub(super) fn count_ids(&self, before: impl Fn(u32) -> bool) -> usize {
        partition_point(self.ids(), |&id| before(u32::from_ne_bytes(id)))
    }

    /// Returns where a new entry belongs.
    #[inline]
    pub(super) fn place_for(&self, score: f64, tie: impl Fn(u32) -> Ordering) -> usize {
        let start = self.count_scores(|other| other < score);
        if self.scores().get(start).is_none_or(|&next| f64::from_ne_bytes(next) != score) {
            return start;
        }
        let tied = &self.ids()[start..self.count_scores(|other| other <= score)];
        start + partition_point(tied, |&id| tie(u32::from_ne_bytes(id)).is_lt())
    }

    /// Returns where `id` is, which must be here.
    ///
    /// Reading all the ids takes fewer cache misses in a row than a search by score, and needs no
    /// member where scores tie.
    #[inline]
    pub(super) fn position(&self, id: u32) -> usize {
        let is_it = |&other: &IdBytes| u32::from_ne_bytes(other) == id;
        // Without an early exit, a whole group is compared by vector instructions.
        let lacks_it = |group: &&[_; STEP]| !group.iter().fold(false, |any, id| any | is_it(id));
        let start = self.ids().as_chunks().0.iter().take_while(lacks_it).count() * STEP;
        start + self.ids()[start..].iter().position(is_it).expect("each member is in the order")
    }

    #[inline]
    pub(super) fn set(&mut self, index: usize, entry: Entry) {
        let (ids, scores) = self.arrays_mut();
        (ids[index], scores[index]) = (entry.id.to_ne_bytes(), entry.score.to_ne_bytes());
    }

    #[inline]
    pub(super) fn set_id(&mut self, index: usize, id: u32) {
        self.arrays_mut().0[index] = id.to_ne_bytes();
    }

    #[inline]
    pub(super) fn insert(&mut self, index: usize, entry: Entry) {
        let len = self.len();
        if self.len == self.capacity {
            self.set_capacity(capacity_for(len + 1));
        }
        self.len += 1;
        let (ids, scores) = self.arrays_mut();
        if index < len {
            ids.copy_within(index..len, index + 1);
            scores.copy_within(index..len, index + 1);
        }
        (ids[index], scores[index]) = (entry.id.to_ne_bytes(), entry.score.to_ne_bytes());
    }

    #[inline]
    pub(super) fn remove(&mut self, run: Range<usize>) {
        let (ids, scores) = self.arrays_mut();
        ids.copy_within(run.end.., run.start);
        scores.copy_within(run.end.., run.start);
        self.len -= run.len() as u16;
        // Waiting for a second step keeps a length that wavers from reallocating each time.
        if self.len() + 2 * STEP <= self.capacity.into() {
            self.set_capacity(capacity_for(self.len()));
        }
    }
}
