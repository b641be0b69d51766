//! One piece of the index: from a hash to the ids of the records that may have it.
//!
//! A bucket is one cache line, with a byte of hash and an id for each of 12 slots. An entry that finds
//! its home bucket full goes on to the next. Each bucket counts the entries that have passed it, so a
//! search ends at the first with none, and a removal needs no tombstone.
//!
//! Of a hash, the low 24 bits choose the segment, bits 32 to 47 the bucket, and the top 8 are the tag.

use core::iter::{self, repeat_n};

use triomphe::Arc;

use crate::tags::{LANES, Tag, lanes_equal};

const SLOTS: usize = 12;
/// Where a bucket's tags are followed by a bit for each slot whose entry has another home.
const DISPLACED: usize = SLOTS;
/// Where those are followed by the count of entries that have passed.
const PASSED: usize = LANES - 1;
/// The entries in two buckets at which a segment is full.
const MAX_LOAD_OF_TWO: usize = 21;
/// The number of positions within a segment that hashes have. Buckets divide them evenly, in order.
pub(super) const POSITIONS: usize = 1 << 16;

#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Bucket {
    /// A zero stands for an empty slot.
    tags: [u8; LANES],
    ids: [u32; SLOTS],
}

impl Bucket {
    /// Returns the slots whose tags are `tag`, as bits.
    #[inline(always)]
    fn matching(&self, tag: u8) -> u32 {
        u32::from(lanes_equal(&self.tags, tag)) & ((1 << SLOTS) - 1)
    }

    /// Returns the id in the first slot whose tag is that of `hash`.
    #[inline(always)]
    pub(super) fn first_match(&self, hash: u64) -> Option<u32> {
        let lanes = u32::from(lanes_equal(&self.tags, Tag::of(hash).byte()));
        self.ids.get((lanes | 1 << LANES).trailing_zeros() as usize).copied()
    }

    /// Returns whether a search has to go on to the next bucket.
    #[inline(always)]
    pub(super) fn has_overflowed(&self) -> bool {
        self.tags[PASSED] != 0
    }

    #[inline]
    fn occupied(&self) -> u32 {
        self.matching(0) ^ ((1 << SLOTS) - 1)
    }

    #[inline]
    fn displaced(&self) -> u32 {
        u16::from_le_bytes([self.tags[DISPLACED], self.tags[DISPLACED + 1]]).into()
    }

    #[inline]
    fn flip_displaced(&mut self, lane: usize) {
        self.tags[DISPLACED + lane / 8] ^= 1 << (lane % 8);
    }

    #[inline]
    fn ids(&self, lanes: u32) -> impl Iterator<Item = u32> {
        bits(lanes).map(|lane| self.ids[lane])
    }
}

#[inline(always)]
fn bits(mut mask: u32) -> impl Iterator<Item = usize> {
    iter::from_fn(move || {
        let lowest = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        lowest
    })
}

#[inline(always)]
pub(super) fn position(hash: u64) -> usize {
    (hash >> 32) as usize % POSITIONS
}

#[inline(always)]
fn home(buckets: &[Bucket], position: usize) -> usize {
    (position as u64 * buckets.len() as u64 / POSITIONS as u64) as usize
}

#[inline]
fn next(buckets: &[Bucket], bucket: usize) -> usize {
    if bucket + 1 == buckets.len() { 0 } else { bucket + 1 }
}

#[inline(always)]
fn insert(buckets: &mut [Bucket], hash: u64, id: u32) {
    let home = home(buckets, position(hash));
    let mut at = home;
    loop {
        let bucket = &mut buckets[at];
        if let Some(lane) = bits(bucket.matching(0)).next() {
            (bucket.tags[lane], bucket.ids[lane]) = (Tag::of(hash).byte(), id);
            if at != home {
                bucket.flip_displaced(lane);
            }
            return;
        }
        bucket.tags[PASSED] = bucket.tags[PASSED].saturating_add(1);
        at = next(buckets, at);
    }
}

#[derive(Clone)]
pub(super) struct Segment {
    /// Clones share them.
    buckets: Arc<[Bucket]>,
    len: usize,
}

impl Segment {
    /// Makes a segment of these hashes and ids, with room for at least `capacity`.
    pub(super) fn new(entries: &[(u64, u32)], capacity: usize) -> Self {
        // With the reference count, it takes one of eight sizes between two powers of two. So an allocator can
        // give one segment the block that another has outgrown.
        let lines = 1 + (2 * capacity.max(entries.len())).div_ceil(MAX_LOAD_OF_TWO).max(1);
        let lines = lines.next_multiple_of((lines.next_power_of_two() / 16).max(1));
        let empty = repeat_n(Bucket { tags: [0; LANES], ids: [0; SLOTS] }, lines - 1);
        let mut segment =
            Self { buckets: Arc::from_header_and_iter((), empty).into(), len: entries.len() };
        let buckets = segment.edit();
        entries.iter().for_each(|&(hash, id)| insert(buckets, hash, id));
        segment
    }

    /// Opens it for writing, after copying it if it is shared.
    #[inline(always)]
    fn edit(&mut self) -> &mut [Bucket] {
        #[cold]
        fn unshare(segment: &mut Segment) {
            segment.buckets = Arc::from(&segment.buckets[..]);
        }

        if !self.buckets.is_unique() {
            unshare(self);
        }
        Arc::get_mut(&mut self.buckets).expect("nobody shares it")
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(super) fn capacity(&self) -> usize {
        self.buckets.len() * MAX_LOAD_OF_TWO / 2
    }

    pub(super) fn heap_bytes(&self) -> usize {
        (1 + self.buckets.len()) * size_of::<Bucket>()
    }

    pub(super) fn slots(&self) -> usize {
        self.buckets.len() * SLOTS
    }

    /// Returns the id in the `nth` of all slots, if there is such a slot and it is in use.
    pub(super) fn get(&self, nth: usize) -> Option<u32> {
        let (bucket, lane) = (self.buckets.get(nth / SLOTS)?, nth % SLOTS);
        (bucket.tags[lane] != 0).then(|| bucket.ids[lane])
    }

    #[inline]
    pub(super) fn ids(&self) -> impl Iterator<Item = u32> {
        self.buckets.iter().flat_map(|bucket| bucket.ids(bucket.occupied()))
    }

    /// Returns the number of the home bucket of the hashes at this position.
    #[inline]
    pub(super) fn home(&self, position: usize) -> usize {
        home(&self.buckets, position)
    }

    #[inline(always)]
    pub(super) fn home_bucket(&self, hash: u64) -> Option<&Bucket> {
        self.buckets.get(self.home(position(hash)))
    }

    /// Returns the first position whose home is after `bucket`, which may be [`POSITIONS`].
    pub(super) fn position_after(&self, bucket: usize) -> usize {
        ((bucket as u64 + 1) * POSITIONS as u64).div_ceil(self.buckets.len() as u64) as usize
    }

    /// Finds the entry with this hash of whose bucket, slot and id `read` makes something.
    #[inline(always)]
    pub(super) fn find<T>(
        &self,
        hash: u64,
        mut read: impl FnMut((usize, usize), u32) -> Option<T>,
    ) -> Option<T> {
        let (buckets, home) = (&self.buckets, self.home(position(hash)));
        let mut at = home;
        loop {
            let bucket = &buckets[at];
            for lane in bits(bucket.matching(Tag::of(hash).byte())) {
                if let found @ Some(_) = read((at, lane), bucket.ids[lane]) {
                    return found;
                }
            }
            at = next(buckets, at);
            if !bucket.has_overflowed() || at == home {
                return None;
            }
        }
    }

    /// Returns the bucket and the slot of an entry.
    #[inline]
    pub(super) fn slot_of(&self, hash: u64, id: u32) -> (usize, usize) {
        self.find(hash, |slot, found| (found == id).then_some(slot))
            .expect("a record has this id and this hash")
    }

    /// Adds an entry. The segment must not be full.
    #[inline]
    pub(super) fn insert(&mut self, hash: u64, id: u32) {
        self.len += 1;
        insert(self.edit(), hash, id);
    }

    #[inline]
    pub(super) fn set_id(&mut self, (bucket, lane): (usize, usize), id: u32) {
        self.edit()[bucket].ids[lane] = id;
    }

    #[inline]
    pub(super) fn remove(&mut self, hash: u64, (bucket, lane): (usize, usize)) {
        self.len -= 1;
        let buckets = self.edit();
        let mut at = home(buckets, position(hash));

        buckets[bucket].tags[lane] = 0;
        if at != bucket {
            buckets[bucket].flip_displaced(lane);
        }
        while at != bucket {
            // A count that has reached its limit is no longer exact, and so stays there.
            let passed = &mut buckets[at].tags[PASSED];
            *passed -= u8::from(*passed != u8::MAX);
            at = next(buckets, at);
        }
    }

    /// Returns the ids of the entries that are in their home, which is this bucket.
    #[inline]
    pub(super) fn at_home(&self, home: usize) -> impl Iterator<Item = u32> {
        let bucket = &self.buckets[home];
        bucket.ids(bucket.occupied() & !bucket.displaced())
    }

    /// Returns the ids of the entries that have passed this home, among those of some others.
    pub(super) fn displaced_from(&self, home: usize) -> impl Iterator<Item = u32> {
        let buckets = &self.buckets;
        let goes_on = move |&at: &usize| {
            Some(next(buckets, at)).filter(|&next| buckets[at].has_overflowed() && next != home)
        };
        let later = iter::successors(goes_on(&home), goes_on);
        later.flat_map(|at| buckets[at].ids(buckets[at].displaced()))
    }
}
