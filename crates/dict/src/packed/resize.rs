//! Growing and shrinking by linear hashing, one segment at a time.
//!
//! A hash's low bits choose its segment. With *n* segments, the next to split is the one that differs
//! from *n* in the top bit of *n*, and the half of its records that have that bit go to a new last
//! segment. Merging undoes that. So there is no directory to double, and no second table.

use alloc::vec::Vec;

use triomphe::Arc;

use super::PackedTable;
use super::segment::Segment;

/// The mean records and bytes a segment at which one splits. One that is next has up to twice as many,
/// which is under 16 KiB: allocators reuse larger blocks less well.
const SPLIT_RECORDS: usize = 384;
const SPLIT_BYTES: usize = 7 << 10;
/// Segments merge when the means are this many times lower.
const SPARSE: usize = 3;
/// The bits of a hash that may choose the segment.
pub(super) const SEGMENT_BITS: u32 = 24;

/// Returns the number of the segment that splits into the one with this `number`.
fn parent(number: usize) -> usize {
    number ^ 1 << number.ilog2()
}

impl PackedTable {
    /// Returns the number of the segment for a hash. It is out of bounds only if there is none.
    #[inline]
    pub(super) fn locate(&self, hash: u64) -> usize {
        let number = hash as usize & self.mask;
        core::hint::select_unpredictable(
            number < self.segments.len(),
            number,
            number & self.mask >> 1,
        )
    }

    /// Returns how many of a hash's low bits all records of this segment share.
    pub(super) fn depth(&self, number: usize) -> u32 {
        let top = self.mask ^ self.mask >> 1;
        self.mask.count_ones() - u32::from(number | top >= self.segments.len())
    }

    #[inline]
    pub(super) fn grow_if_due(&mut self) {
        let segments = self.segments.len();
        if self.len > segments * SPLIT_RECORDS || self.live_bytes > segments * SPLIT_BYTES {
            self.split();
        }
    }

    #[inline]
    pub(super) fn shrink_if_due(&mut self) {
        let fewer = self.segments.len() - 1;
        if self.len <= fewer * (SPLIT_RECORDS / SPARSE)
            && self.live_bytes <= fewer * (SPLIT_BYTES / SPARSE)
        {
            self.merge();
        }
    }

    /// Makes room in the index for `additional` more keys, so that inserting them is quicker.
    ///
    /// Takes *O*(*n* + `additional`) time.
    pub fn reserve(&mut self, additional: usize) {
        let total = self.len.saturating_add(additional);
        if additional == 0 {
            return;
        } else if self.segments.is_empty() {
            self.push(Segment::with_capacity(0, 0));
        }
        (self.segments.len()..total.div_ceil(SPLIT_RECORDS).min(1 << SEGMENT_BITS))
            .for_each(|_| self.split());
        for number in 0..self.segments.len() {
            // A segment's share varies by about its square root.
            let share = total >> self.depth(number);
            let capacity = share + if self.segments.len() > 1 { 2 * share.isqrt() } else { 0 };
            if capacity > self.segments[number].index.capacity() {
                self.edit(number, |segment, state| segment.reindex(capacity, state));
            }
        }
    }

    pub(super) fn push(&mut self, segment: Segment) {
        self.segment_bytes += segment.heap_bytes();
        if self.segments.is_empty() {
            self.segments.reserve_exact(1);
        }
        self.segments.push(Arc::new(segment));
        self.mask = self.segments.len().next_power_of_two() - 1;
    }

    fn replace(&mut self, number: usize, segment: Segment) {
        self.segment_bytes =
            self.segment_bytes + segment.heap_bytes() - self.segments[number].heap_bytes();
        self.max_segment_len = self.max_segment_len.max(segment.len);
        self.segments[number] = Arc::new(segment);
    }

    #[inline(never)]
    fn split(&mut self) {
        let new = self.segments.len();
        if new == 1 << SEGMENT_BITS {
            return;
        }
        let (old, bit) = (&self.segments[parent(new)], new.ilog2());
        let (mut records, mut sizes) = (Vec::with_capacity(old.len), [(0, 0); 2]);
        old.for_each(&self.state, |hash, content| {
            let (len, bytes) = &mut sizes[(hash >> bit & 1) as usize];
            (*len, *bytes) = (*len + 1, *bytes + content.size());
            records.push((hash, content));
        });
        let mut halves = sizes.map(|(len, bytes)| Segment::expecting(len, bytes));
        records
            .into_iter()
            .for_each(|(hash, it)| halves[(hash >> bit & 1) as usize].append(hash, it));
        let [low, high] = halves;
        self.replace(parent(new), low);
        self.push(high);
    }

    #[inline(never)]
    fn merge(&mut self) {
        if self.len == 0 {
            return self.clear();
        }
        let last =
            self.segments.pop().expect("a table with keys and no other segment is not sparse");
        let number = parent(self.segments.len());
        let both = [&self.segments[number], &last];
        let len = both[0].len + both[1].len;
        let mut merged =
            Segment::with_capacity(len + len / 8 + 1, both[0].live_bytes() + both[1].live_bytes());
        both.iter()
            .for_each(|it| it.for_each(&self.state, |hash, content| merged.append(hash, content)));
        self.segment_bytes -= last.heap_bytes();
        self.replace(number, merged);
        self.mask = self.segments.len().next_power_of_two() - 1;
        if self.segments.len() <= self.segments.capacity() / 4 {
            self.segments.shrink_to(2 * self.segments.len());
        }
    }
}
