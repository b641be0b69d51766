//! The index as a whole: segments that divide the hashes evenly, in order.
//!
//! It grows by a third, and shrinks when it is a third full. Either way a new row of segments is built
//! from the first to the last, while the old ones are freed, over the writes that follow. So there is
//! never a second index, and no record moves. Large indexes have segments of one size, which is that of
//! a chunk of records too, so that whatever is freed can be used again.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::chunk::Record;
use super::records::{Records, clone_with_room};
use super::segment::{self, Segment};

/// A resize moves about this many entries for each write.
const PACE: usize = 32;
/// From this many segments on, all have the full size.
const MANY: usize = 16;
/// Records of fewer bytes in all are likely to be in the processor's own cache.
const CACHED_BYTES: usize = 256 << 10;

/// Returns the part of a hash that puts it in order. Positions are less than [`END`].
#[inline(always)]
pub(super) fn position(hash: u64) -> u64 {
    hash >> 32
}

pub(super) const END: u64 = 1 << 32;

/// Returns the capacity for so many `entries` and those to come.
fn roomy(entries: usize) -> usize {
    entries + entries / 3 + 1
}

/// The records, and how to hash one.
pub(super) struct Hashes<'a, H>(pub(super) &'a Records, pub(super) H);

impl<H: Fn(Record<'_>) -> u64> Hashes<'_, H> {
    /// Returns the hash and the id of each entry of a segment.
    fn of(&self, segment: &Segment) -> Vec<(u64, u32)> {
        /// How many records are on their way into the cache at a time.
        const AHEAD: usize = 24;
        let (Self(records, hasher), ids) = (self, segment.ids());
        let is_large = records.live_bytes >= CACHED_BYTES;
        let mut ahead = ids.get(AHEAD..).filter(|_| is_large).unwrap_or_default().iter();
        Vec::from_iter(ids.iter().map(|&id| {
            if let Some(later) = ahead.next().and_then(|&id| records.get_short(id)) {
                later.prefetch();
            }
            (hasher(records.get(id)), id)
        }))
    }
}

/// The segments for one capacity.
pub(super) struct Row {
    /// While a row is being built its last ones are missing, and while it is being freed its first.
    pub(super) segments: Vec<Option<Segment>>,
    count: u64,
    /// The buckets of a new segment.
    buckets: usize,
    /// No segment has more slots.
    pub(super) max_slots: usize,
    heap_bytes: usize,
}

impl Clone for Row {
    fn clone(&self) -> Self {
        Self { segments: clone_with_room(&self.segments), ..*self }
    }
}

impl Row {
    const EMPTY: Self =
        Self { segments: Vec::new(), count: 0, buckets: 0, max_slots: 0, heap_bytes: 0 };

    fn with_capacity(entries: usize) -> Self {
        let buckets = segment::buckets_for(entries);
        let count = buckets.div_ceil(segment::FULL_SIZE);
        let buckets = if count < MANY {
            segment::rounded(buckets.div_ceil(count))
        } else {
            segment::FULL_SIZE
        };
        let segments = Vec::with_capacity(count);
        let heap_bytes = segments.capacity() * size_of::<Option<Segment>>();
        Self { segments, count: count as u64, buckets, max_slots: 0, heap_bytes }
    }

    fn capacity(&self) -> usize {
        segment::capacity_of(self.count as usize * self.buckets)
    }

    /// Returns the number of a position's segment, and how far along that it is, in 2³²nds.
    #[inline(always)]
    fn locate(&self, position: u64) -> (usize, u32) {
        let scaled = position * self.count;
        ((scaled >> 32) as usize, scaled as u32)
    }

    #[inline(always)]
    fn segment(&self, position: u64) -> Option<(&Segment, u32)> {
        let (number, fraction) = self.locate(position);
        Some((self.segments.get(number)?.as_ref()?, fraction))
    }

    /// Returns the first position that is at least so far along a segment.
    fn position_at(&self, number: usize, fraction: u64) -> u64 {
        (((number as u64) << 32) + fraction).div_ceil(self.count)
    }

    /// Gives a segment room for `more` entries. It is full only by great chance, or a poor hash.
    #[inline]
    fn make_room(
        &mut self,
        number: usize,
        more: usize,
        hashes: &Hashes<'_, impl Fn(Record<'_>) -> u64>,
    ) {
        let segment = self.segments[number].as_ref().expect("the segment is in use");
        if more > segment.room() {
            core::hint::cold_path();
            let mut larger = Segment::new(segment::buckets_for(roomy(segment.len() + more)));
            for (hash, id) in hashes.of(segment) {
                larger.insert(self.locate(position(hash)).1, hash, id);
            }
            self.take(number);
            self.put(number, larger);
        }
    }

    fn put(&mut self, number: usize, segment: Segment) {
        self.max_slots = self.max_slots.max(segment.slots());
        self.heap_bytes += segment.heap_bytes();
        self.segments.resize(self.segments.len().max(number + 1), None);
        self.segments[number] = Some(segment);
    }

    fn take(&mut self, number: usize) {
        self.heap_bytes -= self.segments[number].take().map_or(0, |it| it.heap_bytes());
    }
}

#[derive(Clone)]
pub(super) struct Index {
    pub(super) row: Row,
    /// The row that is being built, which has the entries of the positions before `moved`.
    next: Option<Box<Row>>,
    moved: u64,
    /// The writes until a resize takes its next step.
    pause: usize,
    pub(super) len: usize,
    /// A write has work to do unless the length is within these. They are equal during a resize.
    calm: core::ops::Range<usize>,
    /// All that it has allocated.
    pub(super) heap_bytes: usize,
}

impl Index {
    pub(super) const fn new() -> Self {
        Self { row: Row::EMPTY, next: None, moved: 0, pause: 0, len: 0, calm: 0..0, heap_bytes: 0 }
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = &Row> + Clone {
        [Some(&self.row), self.next.as_deref()].into_iter().flatten()
    }

    pub(super) fn segments(&self) -> impl Iterator<Item = &Segment> {
        self.rows().flat_map(|row| row.segments.iter().flatten())
    }

    /// Frees some segment of an index that will not be searched again.
    pub(super) fn free_a_segment(&mut self) {
        let next = self.next.as_mut().and_then(|next| next.segments.pop());
        next.or_else(|| self.row.segments.pop());
    }

    #[inline(always)]
    fn row_mut(&mut self, position: u64) -> &mut Row {
        match &mut self.next {
            Some(next) if position < self.moved => next,
            _ => &mut self.row,
        }
    }

    /// Returns the segment of a position and how far along that it is, unless the index is empty.
    #[inline(always)]
    pub(super) fn segment(&self, position: u64) -> Option<(&Segment, u32)> {
        self.row.segment(position).or_else(|| {
            core::hint::cold_path();
            self.next.as_ref()?.segment(position)
        })
    }

    #[inline(always)]
    pub(super) fn segment_mut(&mut self, hash: u64) -> (&mut Segment, u32) {
        let row = self.row_mut(position(hash));
        let (number, fraction) = row.locate(position(hash));
        (row.segments[number].as_mut().expect("the segment is in use"), fraction)
    }

    /// Returns the first position after this one that has another home bucket.
    pub(super) fn position_after(&self, position: u64) -> u64 {
        let Some((segment, fraction)) = self.segment(position) else { return END };
        let row = self.next.as_deref().filter(|_| position < self.moved).unwrap_or(&self.row);
        let after = row.position_at(row.locate(position).0, segment.fraction_after(fraction));
        if position < self.moved { after.min(self.moved) } else { after }
    }

    /// Does a removal's share of any resizing that is due.
    #[inline]
    pub(super) fn before_removal(&mut self, hashes: &Hashes<'_, impl Fn(Record<'_>) -> u64>) {
        if !self.calm.contains(&self.len) {
            self.resize_a_little(hashes);
        }
    }

    /// Makes room for an entry with this hash.
    #[inline]
    pub(super) fn before_insert(
        &mut self,
        hash: u64,
        hashes: &Hashes<'_, impl Fn(Record<'_>) -> u64>,
    ) {
        // Room that has been reserved is given back only by removals.
        if self.len >= self.calm.end {
            self.resize_a_little(hashes);
        }
        if self.segment(position(hash)).is_some_and(|(segment, _)| segment.room() == 0) {
            self.enlarge_segment(position(hash), hashes);
        }
    }

    #[cold]
    fn enlarge_segment(&mut self, position: u64, hashes: &Hashes<'_, impl Fn(Record<'_>) -> u64>) {
        let row = self.row_mut(position);
        row.make_room(row.locate(position).0, 1, hashes);
        self.recount();
    }

    #[inline(never)]
    fn resize_a_little(&mut self, hashes: &Hashes<'_, impl Fn(Record<'_>) -> u64>) {
        if self.next.is_none() {
            self.begin_resize(roomy(self.len));
        }
        match self.pause.checked_sub(1) {
            Some(pause) => self.pause = pause,
            None => self.move_a_segment(hashes),
        }
    }

    pub(super) fn reserve(
        &mut self,
        additional: usize,
        hashes: &Hashes<'_, impl Fn(Record<'_>) -> u64>,
    ) {
        let finish = |index: &mut Self| {
            while index.next.is_some() {
                index.move_a_segment(hashes);
            }
        };
        let total = self.len.saturating_add(additional).min(u32::MAX as usize);
        if total > self.next.as_deref().unwrap_or(&self.row).capacity() {
            finish(self);
            self.begin_resize(total.max(roomy(self.len)));
            finish(self);
        }
    }

    fn begin_resize(&mut self, capacity: usize) {
        (self.next, self.pause, self.calm) =
            (Some(Box::new(Row::with_capacity(capacity))), 0, 0..0);
        self.recount();
    }

    fn move_a_segment(&mut self, hashes: &Hashes<'_, impl Fn(Record<'_>) -> u64>) {
        let (row, Some(next)) = (&mut self.row, &mut self.next) else { return };
        let number = row.locate(self.moved).0;
        let (entries, end) = match row.segments.get(number) {
            Some(Some(segment)) => (hashes.of(segment), row.position_at(number, END)),
            _ => (Vec::new(), END),
        };
        // All that calls the hasher comes first, so that one that panics has nothing half done.
        let [first, last] = [self.moved, end - 1].map(|position| next.locate(position).0);
        for target in first..=last {
            let is_its = |&&(hash, _): &&(u64, u32)| next.locate(position(hash)).0 == target;
            let share =
                if first == last { entries.len() } else { entries.iter().filter(is_its).count() };
            if target == next.segments.len() {
                next.put(target, Segment::new(next.buckets));
            }
            next.make_room(target, share, hashes);
        }
        for &(hash, id) in &entries {
            let (target, fraction) = next.locate(position(hash));
            next.segments[target].as_mut().expect("it has been made").insert(fraction, hash, id);
        }
        (self.moved, self.pause) = (end, entries.len() / PACE);
        if let Some(next) = self.next.take_if(|_| end == END) {
            let capacity = next.capacity();
            (self.row, self.moved, self.calm) =
                (*next, 0, (capacity / 3).saturating_sub(4)..capacity);
        } else {
            self.row.take(number);
        }
        self.recount();
    }

    fn recount(&mut self) {
        let next = self.next.as_ref().map_or(0, |next| size_of::<Row>() + next.heap_bytes);
        self.heap_bytes = self.row.heap_bytes + next;
    }

    pub(super) fn check_invariants(&self) {
        for row in self.rows() {
            let mut heap_bytes = row.segments.capacity() * size_of::<Option<Segment>>();
            for segment in row.segments.iter().flatten() {
                assert_eq!(segment.len(), segment.ids().len(), "a segment's length");
                assert!(segment.slots() <= row.max_slots, "the bound on a segment's slots");
                heap_bytes += segment.heap_bytes();
            }
            assert_eq!(row.heap_bytes, heap_bytes, "a row's size");
        }
        assert_eq!(self.len, self.segments().map(Segment::len).sum(), "the index's length");
    }
}
