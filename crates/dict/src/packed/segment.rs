//! One piece of the index: from a hash to the ids of the records that may have it.
//!
//! A bucket is one cache line, with a byte of hash and an id for each of 12 slots. An entry that finds
//! its home bucket full goes on to the next. Each bucket counts the entries that have passed it, and
//! keeps a filter of their tags. So most searches end at the first bucket, and a removal needs no tombstone.
//!
//! The tag is the low byte of a hash. Its home is a *fraction* of the way along the segment, in 2³²nds.

use alloc::vec::Vec;
use core::iter;

use super::block::Array;
use crate::tags::{LANES, lanes_equal};

const SLOTS: usize = 12;
const ALL_SLOTS: u32 = (1 << SLOTS) - 1;
/// The id in an empty slot. It is no short record's, so a search need not ask whether a slot is in use.
const NO_ID: u32 = u32::MAX;
/// The entries in four buckets at which an index grows.
const LOAD_OF_FOUR: usize = 41;
const OVERHEAD: usize = Array::<Bucket>::OVERHEAD;
/// The buckets in 8 KiB.
pub(super) const FULL_SIZE: usize = ((8 << 10) - OVERHEAD) / size_of::<Bucket>();

pub(super) fn buckets_for(entries: usize) -> usize {
    (entries as u64 * 4).div_ceil(LOAD_OF_FOUR as u64).max(1) as usize
}

pub(super) fn capacity_of(buckets: usize) -> usize {
    (buckets as u64 * LOAD_OF_FOUR as u64 / 4) as usize
}

/// Adds buckets to fill one of sixteen sizes between two powers of two. With few sizes, an allocator can
/// give one table the block that another has outgrown.
pub(super) fn rounded(buckets: usize) -> usize {
    let size = OVERHEAD + buckets * size_of::<Bucket>();
    (size.next_multiple_of(size.next_power_of_two() / 32) - OVERHEAD) / size_of::<Bucket>()
}

#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Bucket {
    /// The tags, of which those in use come first, and then the three fields below. One load reads it all.
    head: [u8; LANES],
    ids: [u32; SLOTS],
}

/// Two bytes: a bit for each slot whose entry has another home, and above those the number of slots in use.
const STATE: usize = SLOTS;
/// A bit for each tag that has passed since the count was last zero.
const FILTER: usize = STATE + 2;
/// The count of entries that have passed.
const PASSED: usize = FILTER + 1;

/// The number of a bucket, and of a slot in it.
pub(super) type Slot = (usize, usize);

impl Bucket {
    const EMPTY: Self = Self { head: [0; LANES], ids: [NO_ID; SLOTS] };

    /// Returns the slots that have the tag of `hash`, as bits. Some may be empty.
    #[inline(always)]
    fn matching(&self, hash: u64) -> u32 {
        u32::from(lanes_equal(&self.head, tag(hash))) & ALL_SLOTS
    }

    /// Returns the id in the first of those, which may be no record's.
    #[inline(always)]
    pub(super) fn first_match(&self, hash: u64) -> Option<u32> {
        bits(self.matching(hash)).next().map(|lane| self.ids[lane])
    }

    #[inline(always)]
    fn state(&self) -> u16 {
        u16::from_le_bytes([self.head[STATE], self.head[STATE + 1]])
    }

    #[inline(always)]
    fn set_state(&mut self, state: u16) {
        self.head[STATE..FILTER].copy_from_slice(&state.to_le_bytes());
    }

    /// Returns whether a search for `hash` has to go on to the next bucket.
    #[inline(always)]
    pub(super) fn may_have_passed(&self, hash: u64) -> bool {
        u32::from(self.head[FILTER]) >> (tag(hash) % 8) & 1 != 0
    }

    #[inline]
    fn has_overflowed(&self) -> bool {
        self.head[PASSED] != 0
    }

    #[inline]
    fn count_passing(&mut self, hash: u64) {
        self.head[PASSED] = self.head[PASSED].saturating_add(1);
        self.head[FILTER] |= 1 << (tag(hash) % 8);
    }

    /// A count that has reached its limit is no longer exact, and so stays there.
    #[inline]
    fn uncount_passing(&mut self) {
        self.head[PASSED] -= u8::from(self.head[PASSED] != u8::MAX);
        if !self.has_overflowed() {
            self.head[FILTER] = 0;
        }
    }

    #[inline(always)]
    fn len(&self) -> usize {
        usize::from(self.state() >> SLOTS)
    }

    #[inline(always)]
    fn occupied(&self) -> u32 {
        (1 << self.len()) - 1
    }

    #[inline]
    fn displaced(&self) -> u32 {
        u32::from(self.state()) & ALL_SLOTS
    }

    /// Fills the first empty slot, if there is one.
    #[inline(always)]
    fn push(&mut self, hash: u64, id: u32, is_displaced: bool) -> bool {
        let (lane, state) = (self.len(), self.state());
        if lane < SLOTS {
            (self.head[lane], self.ids[lane]) = (tag(hash), id);
            self.set_state(state + (1 << SLOTS) + (u16::from(is_displaced) << lane));
        }
        lane < SLOTS
    }

    /// Moves the last entry over the one in `lane`.
    #[inline(always)]
    fn swap_remove(&mut self, lane: usize) {
        let (last, state) = (self.len() - 1, self.state() - (1 << SLOTS));
        (self.head[lane], self.ids[lane]) = (self.head[last], self.ids[last]);
        (self.head[last], self.ids[last]) = (0, NO_ID);
        self.set_state((state & !(1 << lane) | (state >> last & 1) << lane) & !(1 << last));
    }

    #[inline]
    fn ids(&self, lanes: u32) -> impl Iterator<Item = u32> {
        bits(lanes).map(|lane| self.ids[lane])
    }
}

#[inline(always)]
fn tag(hash: u64) -> u8 {
    hash as u8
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
fn home(buckets: &[Bucket], fraction: u32) -> usize {
    ((u64::from(fraction) * buckets.len() as u64) >> 32) as usize
}

#[inline]
fn next(buckets: &[Bucket], bucket: usize) -> usize {
    if bucket + 1 == buckets.len() { 0 } else { bucket + 1 }
}

#[inline(always)]
fn insert(buckets: &mut [Bucket], fraction: u32, hash: u64, id: u32) {
    let home = home(buckets, fraction);
    let mut at = home;
    while !buckets[at].push(hash, id, at != home) {
        buckets[at].count_passing(hash);
        at = next(buckets, at);
    }
}

/// Its buckets, with the count of its entries.
#[derive(Clone)]
pub(super) struct Segment(Array<Bucket>);

impl Segment {
    pub(super) fn new(buckets: usize) -> Self {
        Self(Array::from_fn(buckets as u32, |_| Bucket::EMPTY))
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.0.count as usize
    }

    /// Returns how many more entries it takes, before searches for absent ones would go too far.
    #[inline]
    pub(super) fn room(&self) -> usize {
        self.slots() - self.0.len() / 2 - self.len()
    }

    pub(super) fn heap_bytes(&self) -> usize {
        OVERHEAD + size_of_val(&*self.0)
    }

    #[inline]
    pub(super) fn slots(&self) -> usize {
        self.0.len() * SLOTS
    }

    /// Returns the id in the `nth` of all slots, if there is such a slot and it is in use.
    pub(super) fn get(&self, nth: usize) -> Option<u32> {
        let (bucket, lane) = (self.0.get(nth / SLOTS)?, nth % SLOTS);
        (lane < bucket.len()).then(|| bucket.ids[lane])
    }

    /// Returns the ids of its entries.
    pub(super) fn ids(&self) -> Vec<u32> {
        let mut ids = Vec::with_capacity(self.len() + SLOTS);
        for bucket in &*self.0 {
            // Copying every slot leaves no branch to mispredict.
            let len = ids.len() + bucket.len();
            ids.extend_from_slice(&bucket.ids);
            ids.truncate(len);
        }
        ids
    }

    #[inline(always)]
    pub(super) fn home_bucket(&self, fraction: u32) -> &Bucket {
        self.0.at_fraction(fraction)
    }

    /// Returns the first fraction that has a later home, which may be a whole one.
    pub(super) fn fraction_after(&self, fraction: u32) -> u64 {
        ((home(&self.0, fraction) as u64 + 1) << 32).div_ceil(self.0.len() as u64)
    }

    /// Finds the entry with this hash of whose bucket, slot and id `read` makes something.
    #[inline(always)]
    pub(super) fn find<T>(
        &self,
        fraction: u32,
        hash: u64,
        mut read: impl FnMut(Slot, u32) -> Option<T>,
    ) -> Option<T> {
        let (buckets, home) = (&*self.0, home(&self.0, fraction));
        let mut at = home;
        loop {
            let bucket = &buckets[at];
            for lane in bits(bucket.matching(hash) & bucket.occupied()) {
                if let found @ Some(_) = read((at, lane), bucket.ids[lane]) {
                    return found;
                }
            }
            at = next(buckets, at);
            if !bucket.may_have_passed(hash) || at == home {
                return None;
            }
        }
    }

    /// Returns the bucket and the slot of an entry.
    #[inline(always)]
    pub(super) fn slot_of(&self, fraction: u32, hash: u64, id: u32) -> Slot {
        let at = home(&self.0, fraction);
        match bits(self.0[at].matching(hash)).next() {
            Some(lane) if self.0[at].ids[lane] == id => (at, lane),
            _ => self.search_for(fraction, hash, id),
        }
    }

    #[cold]
    fn search_for(&self, fraction: u32, hash: u64, id: u32) -> Slot {
        self.find(fraction, hash, |slot, found| (found == id).then_some(slot))
            .expect("a record has this id and this hash")
    }

    /// Adds an entry. There must be room for it.
    #[inline(always)]
    pub(super) fn insert(&mut self, fraction: u32, hash: u64, id: u32) {
        self.0.count += 1;
        insert(self.0.make_mut(), fraction, hash, id);
    }

    #[inline]
    pub(super) fn set_id(&mut self, (bucket, lane): Slot, id: u32) {
        self.0.make_mut()[bucket].ids[lane] = id;
    }

    #[inline]
    pub(super) fn remove(&mut self, fraction: u32, (bucket, lane): Slot) {
        self.0.count -= 1;
        let buckets = self.0.make_mut();
        let mut at = home(buckets, fraction);
        buckets[bucket].swap_remove(lane);
        while at != bucket {
            buckets[at].uncount_passing();
            at = next(buckets, at);
        }
    }

    /// Returns the ids of the entries that are in their home, which is that of `fraction`.
    #[inline]
    pub(super) fn at_home(&self, fraction: u32) -> impl Iterator<Item = u32> {
        let bucket = self.home_bucket(fraction);
        bucket.ids(bucket.occupied() & !bucket.displaced())
    }

    /// Returns the ids of the entries that have passed this home, among those of some others.
    pub(super) fn displaced_from(&self, fraction: u32) -> impl Iterator<Item = u32> {
        let (buckets, home) = (&*self.0, home(&self.0, fraction));
        let goes_on = move |&at: &usize| {
            Some(next(buckets, at)).filter(|&next| buckets[at].has_overflowed() && next != home)
        };
        let later = iter::successors(goes_on(&home), goes_on);
        later.flat_map(|at| buckets[at].ids(buckets[at].displaced()))
    }
}
