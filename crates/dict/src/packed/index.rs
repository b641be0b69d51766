//! The index as a whole, which grows and shrinks by linear hashing, one segment at a time.
//!
//! A hash's low bits choose its segment. With *n* segments, the next to split is the one that differs
//! from *n* in the top bit of *n*, and the half of its entries that have that bit go to a new last
//! segment. Merging undoes that. So there is no second table, and no record moves.

use alloc::vec::Vec;
use core::hint::select_unpredictable;

use super::chunk::Record;
use super::records::{Records, clone_with_room};
use super::segment::Segment;
use crate::tags::prefetch;

/// The mean entries a segment at which one splits. The one that is next has up to twice as many.
const SPLIT_AT: usize = 768;
/// Segments merge when the mean is this many times lower.
const SPARSE: usize = 3;
/// The bits of a hash that may choose the segment.
pub(super) const SEGMENT_BITS: u32 = 24;

/// Returns the number of the segment that splits into the one with this `number`.
fn parent(number: usize) -> usize {
    number ^ 1 << number.ilog2()
}

/// Returns the capacity for so many `entries` and those to come. At a little over √2 times as many, a
/// segment is outgrown only once before it has doubled and is split.
fn roomy(entries: usize) -> usize {
    entries + entries * 2 / 5 + 1
}

/// The records, and how to hash one.
pub(super) struct Hashes<'a, H>(pub(super) &'a Records, pub(super) H);

impl<H: Fn(Record<'_>) -> u64> Hashes<'_, H> {
    /// Returns the hash and the id of each entry of these segments.
    fn of(&self, segments: &[&Segment]) -> Vec<(u64, u32)> {
        /// How many records are on their way into the cache at a time.
        const AHEAD: usize = 24;
        let mut entries = Vec::with_capacity(segments.iter().map(|segment| segment.len()).sum());
        segments.iter().flat_map(|segment| segment.ids()).for_each(|id| entries.push((0, id)));
        for nth in 0..entries.len() {
            if let Some(later) = entries.get(nth + AHEAD).and_then(|it| self.0.get_short(it.1)) {
                later.prefetch();
            }
            entries[nth].0 = self.1(self.0.get(entries[nth].1));
        }
        entries
    }
}

impl Record<'_> {
    /// Starts to load its first bytes into the cache, where its key is likely to be.
    #[inline]
    pub(super) fn prefetch(self) {
        let start = self.as_ptr().cast::<u8>().as_ptr();
        prefetch(start);
        prefetch(start.wrapping_add(self.as_ptr().len().clamp(1, 40) - 1));
    }
}

pub(super) struct Index {
    pub(super) segments: Vec<Segment>,
    /// One less than the first power of two that is at least their number.
    mask: usize,
    pub(super) len: usize,
    /// No segment has more slots.
    pub(super) max_slots: usize,
    /// All that it has allocated.
    pub(super) heap_bytes: usize,
}

impl Clone for Index {
    fn clone(&self) -> Self {
        Self { segments: clone_with_room(&self.segments), ..*self }
    }
}

impl Index {
    pub(super) const fn new() -> Self {
        Self { segments: Vec::new(), mask: 0, len: 0, max_slots: 0, heap_bytes: 0 }
    }

    /// Returns the number of the segment for a hash. It is out of bounds only if there is none.
    #[inline(always)]
    pub(super) fn locate(&self, hash: u64) -> usize {
        let number = hash as usize & self.mask;
        select_unpredictable(number < self.segments.len(), number, number & self.mask >> 1)
    }

    #[inline(always)]
    pub(super) fn segment(&self, hash: u64) -> Option<&Segment> {
        self.segments.get(self.locate(hash))
    }

    /// Returns how many of a hash's low bits all entries of this segment share.
    pub(super) fn depth(&self, number: usize) -> u32 {
        let top = self.mask ^ self.mask >> 1;
        self.mask.count_ones() - u32::from(number | top >= self.segments.len())
    }

    /// Makes room for an entry with this hash, and returns the number of its segment.
    #[inline]
    pub(super) fn make_room(
        &mut self,
        hash: u64,
        hashes: &Hashes<'_, impl Fn(Record<'_>) -> u64>,
    ) -> usize {
        if self.len >= self.segments.len() * SPLIT_AT {
            self.split(hashes);
        }
        let number = self.locate(hash);
        let segment = &self.segments[number];
        if segment.len() == segment.capacity() {
            self.rebuild(number, roomy(segment.len()), hashes);
        }
        number
    }

    #[inline]
    pub(super) fn shrink_if_due(&mut self, hashes: &Hashes<'_, impl Fn(Record<'_>) -> u64>) {
        match &self.segments[..] {
            [only] if SPARSE * (self.len + 4) < only.capacity() => {
                self.rebuild(0, roomy(self.len), hashes);
            }
            [_, others @ ..] if SPARSE * self.len < others.len() * SPLIT_AT => self.merge(hashes),
            _ => {}
        }
    }

    pub(super) fn reserve(
        &mut self,
        additional: usize,
        hashes: &Hashes<'_, impl Fn(Record<'_>) -> u64>,
    ) {
        let total = self.len.saturating_add(additional).min(u32::MAX as usize);
        (self.segments.len()..total.div_ceil(SPLIT_AT)).for_each(|_| self.split(hashes));
        for number in 0..self.segments.len() {
            // A segment's share varies by about its square root.
            let share = total >> self.depth(number);
            let capacity = share + if self.segments.len() > 1 { 2 * share.isqrt() } else { 0 };
            if capacity > self.segments[number].capacity() {
                self.rebuild(number, capacity, hashes);
            }
        }
    }

    /// Puts a segment in the place of another, or after the last.
    fn put(&mut self, number: usize, segment: Segment) {
        let others = if self.segments.len() > 1 || number > 0 { self.max_slots } else { 0 };
        self.max_slots = others.max(segment.slots());
        self.heap_bytes += segment.heap_bytes();
        match self.segments.get_mut(number) {
            Some(old) => self.heap_bytes -= core::mem::replace(old, segment).heap_bytes(),
            None => self.edit_directory(|segments| {
                if segments.len() == segments.capacity() {
                    segments.reserve_exact(segments.len().max(1));
                }
                segments.push(segment);
            }),
        }
    }

    fn edit_directory(&mut self, change: impl FnOnce(&mut Vec<Segment>)) {
        self.heap_bytes -= self.segments.capacity() * size_of::<Segment>();
        change(&mut self.segments);
        self.heap_bytes += self.segments.capacity() * size_of::<Segment>();
        self.mask = self.segments.len().next_power_of_two() - 1;
    }

    #[inline(never)]
    fn rebuild(
        &mut self,
        number: usize,
        capacity: usize,
        hashes: &Hashes<'_, impl Fn(Record<'_>) -> u64>,
    ) {
        self.put(number, Segment::new(&hashes.of(&[&self.segments[number]]), capacity));
    }

    #[inline(never)]
    fn split(&mut self, hashes: &Hashes<'_, impl Fn(Record<'_>) -> u64>) {
        let new = self.segments.len();
        if new == 0 {
            return self.put(0, Segment::new(&[], 0));
        }
        let (mut entries, mut low) = (hashes.of(&[&self.segments[parent(new)]]), 0);
        // A partition with no branch to mispredict.
        for nth in 0..entries.len() {
            entries.swap(low, nth);
            low += (!entries[low].0 >> new.ilog2() & 1) as usize;
        }
        for (number, half) in [(parent(new), &entries[..low]), (new, &entries[low..])] {
            self.put(number, Segment::new(half, roomy(half.len())));
        }
    }

    #[inline(never)]
    fn merge(&mut self, hashes: &Hashes<'_, impl Fn(Record<'_>) -> u64>) {
        let last = self.segments.len() - 1;
        let entries = hashes.of(&[&self.segments[parent(last)], &self.segments[last]]);
        self.heap_bytes -= self.segments[last].heap_bytes();
        self.edit_directory(|segments| {
            segments.truncate(last);
            if last <= segments.capacity() / 4 {
                segments.shrink_to(2 * last);
            }
        });
        self.put(parent(last), Segment::new(&entries, entries.len() + entries.len() / 8));
    }

    pub(super) fn check_invariants(&self) {
        let mut sums = (0, self.segments.capacity() * size_of::<Segment>());
        for segment in &self.segments {
            assert_eq!(segment.len(), segment.ids().count(), "a segment's length");
            assert!(segment.len() <= segment.capacity(), "a segment is too full");
            assert!(segment.slots() <= self.max_slots, "the bound on a segment's slots");
            sums = (sums.0 + segment.len(), sums.1 + segment.heap_bytes());
        }
        assert_eq!((self.len, self.heap_bytes), sums, "the index's sums");
    }
}
