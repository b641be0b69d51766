//! One piece of the index: from a hash to the ids of the records that may have it.
//!
//! A bucket is one cache line, with a byte of hash and an id for each of 12 slots. An entry that finds
//! its home bucket full goes on to the next. Each bucket counts the entries that have passed it, so a
//! search ends at the first with none, and a removal needs no tombstone.
//!
//! The tag is the low byte of a hash. Its home is a *fraction* of the way along the segment, in 2³²nds.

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
    /// The tags, and then the bytes of a [`State`].
    tags: [u8; LANES],
    ids: [u32; SLOTS],
}

/// A bit for each slot that is in use; one for each whose entry has another home; and in the top byte,
/// the count of entries that have passed.
type State = u32;

/// The number of a bucket, and of a slot in it.
pub(super) type Slot = (usize, usize);

const DISPLACED_AT: usize = SLOTS;
const PASSED_AT: usize = 2 * SLOTS;

impl Bucket {
    const EMPTY: Self = Self { tags: [0; LANES], ids: [NO_ID; SLOTS] };

    /// Returns the slots that have the tag of `hash`, as bits. Some may be empty.
    #[inline(always)]
    fn matching(&self, hash: u64) -> u32 {
        u32::from(lanes_equal(&self.tags, tag(hash))) & ALL_SLOTS
    }

    /// Returns the id in the first of those, which may be no record's.
    #[inline(always)]
    pub(super) fn first_match(&self, hash: u64) -> Option<u32> {
        bits(self.matching(hash)).next().map(|lane| self.ids[lane])
    }

    #[inline(always)]
    fn state(&self) -> State {
        State::from_le_bytes(*self.tags.last_chunk().expect("four bytes are left"))
    }

    #[inline(always)]
    fn set_state(&mut self, state: State) {
        self.tags[SLOTS..].copy_from_slice(&state.to_le_bytes());
    }

    /// Returns whether a search has to go on to the next bucket.
    #[inline(always)]
    pub(super) fn has_overflowed(&self) -> bool {
        self.state() >> PASSED_AT != 0
    }

    /// Counts an entry that has passed, or one fewer. A count that has reached its limit is no longer
    /// exact, and so stays there.
    #[inline]
    fn count_passing(&mut self, change: i32) {
        if self.state() >> PASSED_AT != u8::MAX.into() {
            self.set_state(self.state().wrapping_add_signed(change << PASSED_AT));
        }
    }

    #[inline(always)]
    fn occupied(&self) -> u32 {
        self.state() & ALL_SLOTS
    }

    #[inline]
    fn displaced(&self) -> u32 {
        self.state() >> DISPLACED_AT & ALL_SLOTS
    }

    /// Fills an empty slot or empties a full one.
    #[inline(always)]
    fn toggle(&mut self, lane: usize, is_displaced: bool, (tag, id): (u8, u32)) {
        (self.tags[lane], self.ids[lane]) = (tag, id);
        self.set_state(self.state() ^ (1 | State::from(is_displaced) << DISPLACED_AT) << lane);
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
        (bucket.occupied() >> lane & 1 == 1).then(|| bucket.ids[lane])
    }

    #[inline]
    pub(super) fn ids(&self) -> impl Iterator<Item = u32> {
        self.0.iter().flat_map(|bucket| bucket.ids(bucket.occupied()))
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
            if !bucket.has_overflowed() || at == home {
                return None;
            }
        }
    }

    /// Returns the bucket and the slot of an entry.
    #[inline]
    pub(super) fn slot_of(&self, fraction: u32, hash: u64, id: u32) -> Slot {
        self.find(fraction, hash, |slot, found| (found == id).then_some(slot))
            .expect("a record has this id and this hash")
    }

    /// Adds an entry. There must be room for it.
    #[inline(always)]
    pub(super) fn insert(&mut self, fraction: u32, hash: u64, id: u32) {
        self.0.count += 1;
        let buckets = self.0.make_mut();
        let home = home(buckets, fraction);
        let mut at = home;
        loop {
            let bucket = &mut buckets[at];
            if let Some(lane) = bits(bucket.occupied() ^ ALL_SLOTS).next() {
                return bucket.toggle(lane, at != home, (tag(hash), id));
            }
            bucket.count_passing(1);
            at = next(buckets, at);
        }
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

        buckets[bucket].toggle(lane, at != bucket, (0, NO_ID));
        while at != bucket {
            buckets[at].count_passing(-1);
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
