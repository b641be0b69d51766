//! A few hundred records side by side, and their index.
//!
//! An insert appends, and a removal leaves dead bytes. Whenever the index is full, or too many bytes are
//! dead, or the table splits or merges, segments are built again from their live records.

use alloc::vec::Vec;
use core::hash::{BuildHasher, Hasher};

use super::index::{Index, OFFSET_END, Slot};
use super::record::{Content, HEADER, Long, Pair, Record, mark_dead};
use crate::DefaultHashBuilder;

/// The hasher mixes the length in by itself, which `Hash` for a slice would do again.
#[inline]
pub(super) fn hash(state: &DefaultHashBuilder, key: &[u8]) -> u64 {
    let mut hasher = state.build_hasher();
    hasher.write(key);
    hasher.finish()
}

/// Compares the commonest lengths of keys as two words, without a call.
#[inline(always)]
fn is_same_key(a: &[u8], b: &[u8]) -> bool {
    let ends = |key: &[u8]| key.first_chunk::<8>().copied().zip(key.last_chunk::<8>().copied());
    a.len() == b.len() && if (8..=16).contains(&a.len()) { ends(a) == ends(b) } else { a == b }
}

/// Returns the capacity of an index for so many `records` and those to come. At a little over √2 times
/// as many, a segment outgrows its index only once before it has doubled and is split.
fn roomy(records: usize) -> usize {
    records + records * 9 / 20 + 1
}

/// Rounds a size up to one of eight between two powers of two. With few sizes, an allocator can give one
/// segment the block that another has outgrown.
fn rounded(size: usize) -> usize {
    size.next_multiple_of((size.next_power_of_two() / 16).max(1))
}

pub(super) struct Segment {
    pub(super) index: Index,
    records: Vec<u8>,
    pub(super) len: usize,
    dead_bytes: usize,
    longs: Vec<Option<Long>>,
    long_bytes: usize,
}

/// Keeps the spare room too, so that a table's size does not change when it copies a shared segment.
impl Clone for Segment {
    fn clone(&self) -> Self {
        fn with_room<T: Clone>(items: &Vec<T>) -> Vec<T> {
            let mut copy = Vec::with_capacity(items.capacity());
            copy.extend_from_slice(items);
            copy
        }

        let (records, longs) = (with_room(&self.records), with_room(&self.longs));
        Self { index: self.index.clone(), records, longs, ..*self }
    }
}

impl Segment {
    pub(super) fn with_capacity(records: usize, bytes: usize) -> Self {
        let (index, records) = (Index::with_capacity(records), Vec::with_capacity(rounded(bytes)));
        Self { index, records, len: 0, dead_bytes: 0, longs: Vec::new(), long_bytes: 0 }
    }

    /// Makes an empty segment for so many `records`, and for some more.
    pub(super) fn expecting(records: usize, bytes: usize) -> Self {
        Self::with_capacity(roomy(records), bytes)
    }

    #[inline]
    pub(super) fn live_bytes(&self) -> usize {
        self.records.len() - self.dead_bytes
    }

    pub(super) fn dead_bytes(&self) -> usize {
        self.dead_bytes
    }

    pub(super) fn long_records(&self) -> usize {
        self.longs.iter().flatten().count()
    }

    /// Returns the allocations that it has at most: itself, its index, its records and the long ones.
    pub(super) fn pieces(&self) -> usize {
        3 + self.longs.len()
    }

    /// Returns the bytes that it has allocated, with itself and its reference count.
    #[inline]
    pub(super) fn heap_bytes(&self) -> usize {
        let longs = self.longs.capacity() * size_of::<Long>() + self.long_bytes;
        size_of::<(usize, Self)>() + self.index.heap_bytes() + self.records.capacity() + longs
    }

    #[inline(always)]
    fn read<'a>(&'a self, record: Record<'a>) -> Pair<'a> {
        record.inline().unwrap_or_else(|| self.long(record.long()).pair())
    }

    #[inline]
    fn long(&self, number: usize) -> &Long {
        self.longs[number].as_ref().expect("a live record has its long part")
    }

    #[inline(always)]
    pub(super) fn pair(&self, offset: usize) -> Pair<'_> {
        self.read(Record::at(&self.records, offset))
    }

    /// Returns the first live pair from `offset` on, and moves that past it.
    #[inline]
    pub(super) fn next_pair(&self, offset: &mut usize) -> Option<Pair<'_>> {
        self.next_record(offset).map(|record| self.read(record))
    }

    #[inline]
    fn next_record(&self, offset: &mut usize) -> Option<Record<'_>> {
        while *offset < self.records.len() {
            let record = Record::at(&self.records, *offset);
            *offset += record.size();
            if !record.is_dead() {
                return Some(record);
            }
        }
        None
    }

    /// Gives `take` each live record with its hash, for building another segment.
    #[inline]
    pub(super) fn for_each<'a>(
        &'a self,
        state: &DefaultHashBuilder,
        mut take: impl FnMut(u64, Content<'a>),
    ) {
        let mut offset = 0;
        while let Some(record) = self.next_record(&mut offset) {
            let long = || Content::Long(self.long(record.long()).clone());
            take(
                hash(state, self.read(record).0),
                record.inline().map_or_else(long, Content::Inline),
            );
        }
    }

    /// Returns where `key` is, and its value.
    #[inline(always)]
    pub(super) fn find(&self, hash: u64, key: &[u8]) -> Option<(Slot, &[u8])> {
        self.index.find(
            hash,
            #[inline(always)]
            |offset| {
                let (found, value) = self.pair(offset);
                is_same_key(found, key).then_some(value)
            },
        )
    }

    /// Writes over the value of an inline record, which is of the same length.
    #[inline]
    pub(super) fn overwrite(&mut self, slot: Slot, key_len: usize, value: &[u8]) {
        let start = slot.offset + HEADER + key_len;
        self.records[start..][..value.len()].copy_from_slice(value);
    }

    /// Adds a record whose key is absent.
    #[inline]
    pub(super) fn insert(&mut self, hash: u64, content: Content<'_>, state: &DefaultHashBuilder) {
        if self.len == self.index.capacity() {
            self.reindex(roomy(self.len), state);
        }
        if self.records.capacity() - self.records.len() < content.size() {
            let len = self.records.len();
            self.records.reserve_exact(rounded(len + content.size()) - len);
        }
        self.append(hash, content);
    }

    /// Does the same where the index is known to have room.
    #[inline]
    pub(super) fn append(&mut self, hash: u64, content: Content<'_>) {
        assert!(
            self.records.len() < OFFSET_END,
            "the keys of a packed table were chosen to collide"
        );
        self.index.insert(hash, self.records.len());
        if let Content::Long(long) = &content {
            self.long_bytes += long.heap_bytes();
        }
        content.append_to(&mut self.records, &mut self.longs);
        self.len += 1;
    }

    /// Replaces the index with one for `capacity` records. They stay where they are.
    #[inline(never)]
    pub(super) fn reindex(&mut self, capacity: usize, state: &DefaultHashBuilder) {
        let (mut index, mut end) = (Index::with_capacity(capacity), 0);
        while let Some(record) = self.next_record(&mut end) {
            index.insert(hash(state, self.read(record).0), end - record.size());
        }
        self.index = index;
    }

    #[inline]
    pub(super) fn remove(&mut self, hash: u64, slot: Slot, state: &DefaultHashBuilder) {
        self.index.remove(hash, slot);
        let record = Record::at(&self.records, slot.offset);
        if record.inline().is_none() {
            self.long_bytes -= self.longs[record.long()].take().map_or(0, |long| long.heap_bytes());
        }
        (self.len, self.dead_bytes) = (self.len - 1, self.dead_bytes + record.size());
        mark_dead(&mut self.records, slot.offset);
        if self.dead_bytes > self.records.len() / 4 {
            self.compact(state);
        }
    }

    #[inline(never)]
    fn compact(&mut self, state: &DefaultHashBuilder) {
        let mut compact = Self::with_capacity(self.len + self.len / 8 + 1, self.live_bytes());
        self.for_each(state, |hash, content| compact.append(hash, content));
        *self = compact;
    }

    pub(super) fn check_invariants(&self, state: &DefaultHashBuilder) {
        let (mut end, mut len, mut live_bytes) = (0, 0, 0);
        while let Some(record) = self.next_record(&mut end) {
            let key = self.read(record).0;
            let found = self.find(hash(state, key), key).map(|(slot, _)| slot.offset);
            assert_eq!(found, Some(end - record.size()), "a key is not found, or is there twice");
            (len, live_bytes) = (len + 1, live_bytes + record.size());
        }
        let indexed = (0..self.index.slots()).filter_map(|nth| self.index.get(nth)).count();
        assert_eq!([self.len, indexed], [len; 2], "a segment's length");
        assert!(len <= self.index.capacity(), "an index is too full");
        assert_eq!(self.live_bytes(), live_bytes, "a segment's live bytes");
        let long_bytes: usize = self.longs.iter().flatten().map(Long::heap_bytes).sum();
        assert_eq!(self.long_bytes, long_bytes, "the size of the long records");
    }
}
