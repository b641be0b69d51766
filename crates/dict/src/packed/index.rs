//! A segment's index: from a hash to the offsets of the records that may have it.
//!
//! A bucket is one cache line, with a byte of hash and a 24-bit offset for each of 15 slots. An entry
//! that finds its home bucket full goes on to the next. Each bucket counts the entries that have passed
//! it, so a search ends at the first with none, and a removal needs no tombstone.
//!
//! Of a hash, the low 24 bits choose the segment, bits 32 to 47 the bucket, and the top 8 are the tag.

use alloc::boxed::Box;
use alloc::vec;

use crate::tags::{LANES, Tag, lanes_equal};

const SLOTS: usize = LANES - 1;
/// The entries a bucket at which an index is full.
const MAX_LOAD: usize = 13;
/// No offset may be this large.
pub(super) const OFFSET_END: usize = 1 << 24;
/// The number of positions within a segment that hashes have. Buckets divide them evenly, in order.
pub(super) const POSITIONS: usize = 1 << 16;

#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Bucket {
    /// The tags, where zero is an empty slot, and then the count of entries that have passed.
    tags: [u8; LANES],
    offsets: [[u8; 3]; LANES],
}

impl Bucket {
    /// Returns the slots whose tags are `tag`, as bits.
    #[inline]
    fn matching(&self, tag: u8) -> u32 {
        u32::from(lanes_equal(&self.tags, tag)) & ((1 << SLOTS) - 1)
    }

    #[inline]
    fn offset(&self, lane: usize) -> usize {
        let [low, middle, high] = self.offsets[lane % LANES];
        u32::from_le_bytes([low, middle, high, 0]) as usize
    }

    #[inline]
    fn set_offset(&mut self, lane: usize, offset: usize) {
        let [low, middle, high, _] = (offset as u32).to_le_bytes();
        self.offsets[lane % LANES] = [low, middle, high];
    }

    fn occupied(&self) -> impl Iterator<Item = usize> {
        (0..SLOTS).filter(|&lane| self.tags[lane] != 0).map(|lane| self.offset(lane))
    }
}

/// Where an entry is.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    bucket: usize,
    lane: usize,
    pub(super) offset: usize,
}

#[inline]
pub(super) fn position(hash: u64) -> usize {
    (hash >> 32) as usize % POSITIONS
}

#[derive(Clone)]
pub(super) struct Index(Box<[Bucket]>);

impl Index {
    pub(super) fn with_capacity(entries: usize) -> Self {
        let empty = Bucket { tags: [0; LANES], offsets: [[0; 3]; LANES] };
        Self(vec![empty; entries.div_ceil(MAX_LOAD).max(1)].into())
    }

    #[inline]
    pub(super) fn capacity(&self) -> usize {
        self.0.len() * MAX_LOAD
    }

    #[inline]
    pub(super) fn heap_bytes(&self) -> usize {
        size_of_val(&*self.0)
    }

    pub(super) fn slots(&self) -> usize {
        self.0.len() * SLOTS
    }

    /// Returns the offset in the `nth` of all slots, if it is in use.
    pub(super) fn get(&self, nth: usize) -> Option<usize> {
        let (bucket, lane) = (&self.0[nth / SLOTS], nth % SLOTS);
        (bucket.tags[lane] != 0).then(|| bucket.offset(lane))
    }

    /// Returns the home bucket of the hashes at this position.
    #[inline]
    pub(super) fn home(&self, position: usize) -> usize {
        (position as u64 * self.0.len() as u64 / POSITIONS as u64) as usize
    }

    /// Returns the first position whose home is after `bucket`, which may be [`POSITIONS`].
    pub(super) fn position_after(&self, bucket: usize) -> usize {
        ((bucket as u64 + 1) * POSITIONS as u64).div_ceil(self.0.len() as u64) as usize
    }

    #[inline]
    fn next(&self, bucket: usize) -> usize {
        if bucket + 1 == self.0.len() { 0 } else { bucket + 1 }
    }

    /// Finds the entry with this hash of whose offset `read` makes something.
    #[inline(always)]
    pub(super) fn find<T>(
        &self,
        hash: u64,
        read: impl Fn(usize) -> Option<T>,
    ) -> Option<(Slot, T)> {
        let (tag, home) = (Tag::of(hash).byte(), self.home(position(hash)));
        let mut at = home;
        loop {
            let bucket = self.0.get(at)?;
            let mut lanes = bucket.matching(tag);
            while lanes != 0 {
                let lane = lanes.trailing_zeros() as usize;
                let offset = bucket.offset(lane);
                if let Some(found) = read(offset) {
                    return Some((Slot { bucket: at, lane, offset }, found));
                }
                lanes &= lanes - 1;
            }
            at = self.next(at);
            if bucket.tags[SLOTS] == 0 || at == home {
                return None;
            }
        }
    }

    /// Adds an entry. The index must not be full.
    #[inline]
    pub(super) fn insert(&mut self, hash: u64, offset: usize) {
        let mut at = self.home(position(hash));
        loop {
            let bucket = &mut self.0[at];
            if let empty @ 1.. = bucket.matching(0) {
                let lane = empty.trailing_zeros() as usize;
                bucket.tags[lane % LANES] = Tag::of(hash).byte();
                return bucket.set_offset(lane, offset);
            }
            bucket.tags[SLOTS] = bucket.tags[SLOTS].saturating_add(1);
            at = self.next(at);
        }
    }

    #[inline]
    pub(super) fn remove(&mut self, hash: u64, slot: Slot) {
        self.0[slot.bucket].tags[slot.lane] = 0;
        let mut at = self.home(position(hash));
        while at != slot.bucket {
            // A count that has reached its limit is no longer exact, and so stays there.
            let passed = &mut self.0[at].tags[SLOTS];
            *passed -= u8::from(*passed != u8::MAX);
            at = self.next(at);
        }
    }

    /// Returns the offsets of all entries whose home is this bucket, among those of some others.
    pub(super) fn around(&self, home: usize) -> impl Iterator<Item = usize> {
        let goes_on = move |&at: &usize| {
            Some(self.next(at)).filter(|&next| self.0[at].tags[SLOTS] != 0 && next != home)
        };
        core::iter::successors(Some(home), goes_on).flat_map(|at| self.0[at].occupied())
    }
}
