//! Records and their index, kept in step.

use core::fmt;

use super::chunk::Record;
use super::index::{Hashes, Index, position};
use super::records::Records;
use super::segment::{Bucket, Slot};
use crate::tags::prefetch;

/// How many keys one call prefetches for. A processor has about this many loads under way at most.
pub const BATCH: usize = 16;
/// A table with fewer records is likely to be in the processor's own cache.
const CACHED: usize = 1 << 14;

/// A hash table of byte records, under hashes that the caller computes.
///
/// It is to [`PackedTable`](super::PackedTable) what [`Table`](crate::Table) is to `Dict`. Each record has
/// an id of 32 bits, by which another structure can refer to it. A record keeps its id until it is
/// resized, or until a removal moves it into a hole, and those calls say so.
///
/// A `hasher` must give the hash that a record was inserted with. If it does not, records are not found
/// or a call panics, but nothing is unsafe.
///
/// A clone shares the memory, and takes a step for every hundred records or so. A write then copies
/// the few kilobytes that it touches.
///
/// ```
/// use dict::packed::{RawTable, Record};
///
/// let state = dict::DefaultHashBuilder::default();
/// let hasher = |record: Record<'_>| state.hash_bytes(record.bytes());
///
/// let (mut words, hash) = (RawTable::new(), state.hash_bytes(b"redroot"));
/// let (id, bytes) = words.insert(hash, 7, hasher);
/// bytes.copy_from_slice(b"redroot");
/// assert_eq!(words.find(hash, |it| it.bytes() == b"redroot").map(Record::id), Some(id));
/// ```
#[derive(Clone)]
pub struct RawTable {
    pub(super) index: Index,
    pub(super) records: Records,
}

/// How a packed table's memory is used.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The records.
    pub records: usize,
    /// Those that are too long to lie in a chunk, and have an allocation of their own.
    pub long_records: usize,
    /// The different sizes of the others.
    pub size_classes: usize,
    /// The chunks that those lie in.
    pub chunks: usize,
    /// The segments of the index.
    pub segments: usize,
    /// Their slots.
    pub slots: usize,
    /// The bytes of the records.
    pub live_bytes: usize,
    /// The bytes that are allocated to hold the records, beyond those.
    pub spare_bytes: usize,
}

impl RawTable {
    /// Makes an empty table, which allocates nothing.
    pub const fn new() -> Self {
        Self { index: Index::new(), records: Records::new() }
    }

    /// Returns the number of records.
    #[inline]
    pub fn len(&self) -> usize {
        self.index.len
    }

    /// Returns `true` if there are no records.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Returns the bytes that the table has allocated, counting shared ones in full.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn heap_bytes(&self) -> usize {
        self.index.heap_bytes + self.records.heap_bytes
    }

    /// Returns the part of [`heap_bytes`](Self::heap_bytes) that is the index and the records themselves.
    /// It falls with every removal, where the whole falls a chunk at a time.
    #[inline]
    pub fn used_bytes(&self) -> usize {
        self.index.heap_bytes + self.records.live_bytes
    }

    /// Finds a record with this hash that `accept` takes.
    ///
    /// Takes *O*(1) expected time.
    #[inline(always)]
    pub fn find(&self, hash: u64, accept: impl Fn(Record<'_>) -> bool) -> Option<Record<'_>> {
        // Nine searches in ten end at the first slot that they look at, or at a bucket with none.
        let (segment, fraction) = self.index.segment(position(hash))?;
        let bucket = segment.home_bucket(fraction);
        match bucket.first_match(hash).map(|id| self.records.get_short(id)) {
            Some(Some(record)) if accept(record) => Some(record),
            None if !bucket.may_have_passed(hash) => None,
            _ => self.search(hash, accept),
        }
    }

    #[cold]
    #[inline(never)]
    fn search(&self, hash: u64, accept: impl Fn(Record<'_>) -> bool) -> Option<Record<'_>> {
        let (segment, fraction) = self.index.segment(position(hash))?;
        segment.find(fraction, hash, |_, id| Some(self.get(id)).filter(|&it| accept(it)))
    }

    #[inline(always)]
    fn home_bucket(&self, hash: u64) -> Option<&Bucket> {
        self.index.segment(position(hash)).map(|(segment, fraction)| segment.home_bucket(fraction))
    }

    /// Starts to load into the cache the part of the index that a search for `hash` will read.
    #[inline]
    pub fn prefetch(&self, hash: u64) {
        if let Some(bucket) = self.home_bucket(hash) {
            prefetch(bucket);
        }
    }

    /// Starts to load the record that a search for `hash` will read first. Finding that reads the index, so
    /// [`prefetch`](Self::prefetch) should come a while before.
    #[inline]
    pub fn prefetch_record(&self, hash: u64) {
        let id = self.home_bucket(hash).and_then(|bucket| bucket.first_match(hash));
        id.and_then(|id| self.records.get_short(id)).into_iter().for_each(Record::prefetch);
    }

    /// Starts to load all that searches for these hashes will read, so that their cache misses overlap.
    /// It takes the first [`BATCH`], and none if the table is small enough to be cached.
    #[inline]
    pub fn prefetch_batch(&self, hashes: impl IntoIterator<Item = u64>) {
        if self.len() < CACHED {
            return;
        }
        let mut buckets = [None; BATCH];
        for (place, hash) in buckets.iter_mut().zip(hashes) {
            *place = self.home_bucket(hash).inspect(|&it| prefetch(it)).map(|it| (it, hash));
        }
        let ids =
            buckets.into_iter().flatten().filter_map(|(bucket, hash)| bucket.first_match(hash));
        ids.filter_map(|id| self.records.get_short(id)).for_each(Record::prefetch);
    }

    /// Returns the record with this id.
    ///
    /// # Panics
    ///
    /// Panics if there is none.
    #[inline(always)]
    pub fn get(&self, id: u32) -> Record<'_> {
        self.records.get(id)
    }

    /// Returns a record's bytes for writing. Its hash must stay as it is.
    ///
    /// # Panics
    ///
    /// Panics if no record has this id.
    #[inline]
    pub fn get_mut(&mut self, id: u32) -> &mut [u8] {
        self.records.get_mut(id)
    }

    /// Adds a record of `size` zeros, and returns its id and its bytes to fill in.
    ///
    /// Takes *O*(1) expected time, and at worst that of hashing about 1,500 records.
    ///
    /// # Panics
    ///
    /// Panics if the table has run out of ids, which takes two billion records or 256 GB of them.
    #[inline]
    pub fn insert(
        &mut self,
        hash: u64,
        size: usize,
        hasher: impl Fn(Record<'_>) -> u64,
    ) -> (u32, &mut [u8]) {
        self.index.before_insert(hash, &Hashes(&self.records, hasher));
        let id = self.records.push(size, None);
        let (segment, fraction) = self.index.segment_mut(hash);
        segment.insert(fraction, hash, id);
        self.index.len += 1;
        (id, self.records.get_mut(id))
    }

    /// Removes a record. If another is moved into its place, and so has `id` now, returns the id
    /// that the other had.
    ///
    /// Takes the time that [`insert`](Self::insert) does.
    ///
    /// # Panics
    ///
    /// Panics if no record has this id and this hash.
    #[inline]
    pub fn remove(
        &mut self,
        hash: u64,
        id: u32,
        hasher: impl Fn(Record<'_>) -> u64,
    ) -> Option<u32> {
        // This comes first, so that a hasher that panics has nothing half done.
        self.index.before_removal(&Hashes(&self.records, &hasher));
        let slot = self.slot_of(hash, id);
        let moved = self.fill_hole(id, self.last_like(id, hasher));
        let (segment, fraction) = self.index.segment_mut(hash);
        segment.remove(fraction, slot);
        self.index.len -= 1;
        if self.is_empty() {
            *self = Self::new();
        }
        moved
    }

    /// Gives a record another size, by cutting it short or by adding zeros. Returns its new id, and what
    /// [`remove`](Self::remove) would have returned for its old one.
    ///
    /// Takes *O*(`size`) expected time.
    ///
    /// # Panics
    ///
    /// Panics as `insert` and `remove` do.
    pub fn resize(
        &mut self,
        hash: u64,
        id: u32,
        size: usize,
        hasher: impl Fn(Record<'_>) -> u64,
    ) -> (u32, Option<u32>) {
        let slot = self.slot_of(hash, id);
        if self.get(id).as_ptr().len() == size {
            return (id, None);
        }
        let last = self.last_like(id, hasher);
        let new = self.records.push(size, Some(id));
        // A long record that stays long is now the last of those, and takes its own place.
        if self.records.last_like(id) == new {
            self.records.swap_remove(id, new);
            return (id, None);
        }
        self.index.segment_mut(hash).0.set_id(slot, new);
        (new, self.fill_hole(id, last))
    }

    #[inline]
    fn slot_of(&self, hash: u64, id: u32) -> Slot {
        let (segment, fraction) = self.index.segment(position(hash)).expect("a record has this id");
        segment.slot_of(fraction, hash, id)
    }

    /// Finds the record that is to take the place of `id`, unless that is the last of its size.
    #[inline]
    fn last_like(&self, id: u32, hasher: impl Fn(Record<'_>) -> u64) -> Option<Last> {
        let id = Some(self.records.last_like(id)).filter(|&last| last != id)?;
        let hash = hasher(self.get(id));
        Some(Last { id, hash, slot: self.slot_of(hash, id) })
    }

    #[inline]
    fn fill_hole(&mut self, id: u32, last: Option<Last>) -> Option<u32> {
        self.records.swap_remove(id, last.map_or(id, |last| last.id));
        last.inspect(|last| self.index.segment_mut(last.hash).0.set_id(last.slot, id))
            .map(|last| last.id)
    }

    /// Makes room in the index for `additional` more records, so that inserting them is quicker.
    ///
    /// Takes *O*(*n* + `additional`) time.
    pub fn reserve(&mut self, additional: usize, hasher: impl Fn(Record<'_>) -> u64) {
        if additional > 0 {
            self.index.reserve(additional, &Hashes(&self.records, hasher));
        }
    }

    /// Returns how its memory is used.
    ///
    /// Takes a step for every hundred records or so.
    pub fn stats(&self) -> Stats {
        let Self { index, records } = self;
        Stats {
            records: index.len,
            long_records: records.long_records(),
            size_classes: records.size_classes(),
            chunks: records.chunks.iter().filter(|chunk| chunk.len() > 0).count(),
            segments: index.segments().count(),
            slots: index.segments().map(|segment| segment.slots()).sum(),
            live_bytes: records.live_bytes,
            spare_bytes: records.heap_bytes - records.live_bytes,
        }
    }

    /// Panics, naming the cause, if the table is inconsistent.
    #[doc(hidden)]
    pub fn check_invariants(&self, hasher: impl Fn(Record<'_>) -> u64) {
        self.index.check_invariants();
        self.records.check_invariants();
        let in_chunks: usize = self.records.chunks.iter().map(|chunk| chunk.len()).sum();
        assert_eq!(self.len(), in_chunks + self.records.long_records(), "the table's length");
        for record in self {
            let found = self.find(hasher(record), |other| other.id() == record.id());
            assert!(found.is_some(), "a record is not in the index");
        }
    }
}

/// The last record of a size, and its entry in the index.
#[derive(Clone, Copy)]
struct Last {
    id: u32,
    hash: u64,
    slot: Slot,
}

impl Default for RawTable {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for RawTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self).finish()
    }
}
