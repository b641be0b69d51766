//! The memory that records lie in: chunks of records of one size, and blocks of one long record.
//!
//! Nothing here makes a reference to a record's bytes unless its caller asks for one. That is what lets
//! the owner of a table keep atomics and pointers in them.

#![allow(unsafe_code)]

use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::ops::RangeInclusive;
use core::ptr::NonNull;
use core::{fmt, slice};

use super::block::Block;
use crate::tags::prefetch;

/// A record of a [`RawTable`](super::RawTable), with its id.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    start: NonNull<u8>,
    size: usize,
    id: u32,
    bytes: PhantomData<&'a [u8]>,
}

// SAFETY: it stands for a `&[u8]`.
unsafe impl Send for Record<'_> {}
// SAFETY: as above.
unsafe impl Sync for Record<'_> {}

impl<'a> Record<'a> {
    /// Returns the number by which its table knows it, until a removal or a resize moves it.
    #[inline]
    pub fn id(self) -> u32 {
        self.id
    }

    /// Returns its bytes.
    #[inline]
    pub fn bytes(self) -> &'a [u8] {
        // SAFETY: they are initialised, and only the exclusive owner of a block changes it.
        unsafe { slice::from_raw_parts(self.start.as_ptr(), self.size) }
    }

    /// Returns where it lies, which is aligned to the largest power of two that divides its size, up to 8.
    ///
    /// This is for records that are more than bytes. The owner of a table that has no clone may write
    /// anything through the pointer: atomically while the table is shared, and otherwise freely. It must
    /// then not ask for that record as a slice. The table moves records as untyped memory, and drops
    /// nothing that is in them.
    #[inline]
    pub fn as_ptr(self) -> NonNull<[u8]> {
        NonNull::slice_from_raw_parts(self.start, self.size)
    }

    /// Starts to load its first bytes into the cache, where its key is likely to be.
    #[inline]
    pub(super) fn prefetch(self) {
        prefetch(self.start.as_ptr());
        prefetch(self.start.as_ptr().wrapping_add(self.size.clamp(1, 40) - 1));
    }
}

impl fmt::Debug for Record<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Record").field("id", &self.id).field("size", &self.size).finish()
    }
}

/// Records of these sizes are written as two halves, which may overlap, and so without a call.
const SHORT: RangeInclusive<usize> = HALF..=2 * HALF;
const HALF: usize = 16;

/// Writes a record of `size` bytes that begins as `kept` does, and goes on with zeros.
///
/// # Safety
///
/// `start` must be good for writing `size` bytes, which do not overlap `kept`.
#[inline]
unsafe fn fill(start: NonNull<u8>, size: usize, kept: Option<Record<'_>>) {
    // SAFETY: no more is copied than either side has.
    unsafe {
        if kept.is_none() && SHORT.contains(&size) {
            start.write_bytes(0, HALF);
            return start.add(size - HALF).write_bytes(0, HALF);
        }
        let kept = kept.map_or(0, |kept| {
            start.copy_from_nonoverlapping(kept.start, kept.size.min(size));
            kept.size.min(size)
        });
        start.add(kept).write_bytes(0, size - kept);
    }
}

/// One record, in a block of its own that it fills.
#[derive(Clone)]
pub(super) struct Long(Block);

impl Long {
    pub(super) fn new(size: usize, kept: Option<Record<'_>>) -> Self {
        let block = Block::new(size);
        // SAFETY: the block is new, and of that size.
        unsafe { fill(block.start(), size, kept) };
        Self(block)
    }

    #[inline]
    pub(super) fn size(&self) -> usize {
        self.0.capacity()
    }

    #[inline]
    pub(super) fn record(&self, id: u32) -> Record<'_> {
        Record { start: self.0.start(), size: self.size(), id, bytes: PhantomData }
    }

    pub(super) fn bytes_mut(&mut self) -> &mut [u8] {
        // SAFETY: all its bytes are initialised, and nobody shares them now.
        unsafe { slice::from_raw_parts_mut(self.0.start_mut().as_ptr(), self.size()) }
    }
}

/// Up to 255 records of one size, side by side. Its block holds the first `len`, initialised.
#[derive(Clone, Default)]
pub(super) struct Chunk {
    /// There is one unless the chunk is vacant, in which case it has no records.
    block: Option<Block>,
    /// The number of the chunk before it in its size class, or among the vacant ones.
    pub(super) previous: u32,
    size: u16,
    len: u8,
    /// How many chunks come before it in its size class, up to 255.
    pub(super) depth: u8,
}

const _: () = assert!(size_of::<Chunk>() <= 16);

impl Chunk {
    pub(super) fn new(size: u16, capacity: usize, previous: u32, depth: u8) -> Self {
        Self { block: Some(Block::new(capacity)), previous, size, len: 0, depth }
    }

    pub(super) fn vacant(previous: u32) -> Self {
        Self { previous, ..Self::default() }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len.into()
    }

    /// Returns the size of each of its records.
    #[inline]
    pub(super) fn size(&self) -> usize {
        self.size.into()
    }

    /// Returns the bytes that it has room for.
    #[inline]
    pub(super) fn capacity(&self) -> usize {
        self.block.as_ref().map_or(0, |block| block.capacity())
    }

    pub(super) fn set_capacity(&mut self, capacity: usize) {
        assert!(capacity >= self.len() * self.size(), "the records stay");
        self.block.as_mut().expect("the chunk is in use").reallocate(capacity);
    }

    /// Returns the record whose place in the chunk is the low byte of `id`.
    #[inline(always)]
    pub(super) fn get(&self, id: u32) -> Option<Record<'_>> {
        let (nth, size) = (id as u8, self.size());
        (nth < self.len).then(|| {
            // SAFETY: a chunk with records has a block, which holds them all.
            let start = unsafe {
                self.block.as_ref().unwrap_unchecked().start().add(usize::from(nth) * size)
            };
            Record { start, size, id, bytes: PhantomData }
        })
    }

    /// Returns the start of the `nth` record, in a block that nobody shares.
    #[inline]
    fn start_mut(&mut self, nth: u8) -> NonNull<u8> {
        let (offset, len) = (usize::from(nth) * self.size(), self.len);
        let block = self.block.as_mut().filter(|_| nth < len).expect("a record has this id");
        // SAFETY: the block holds that record.
        unsafe { block.start_mut().add(offset) }
    }

    #[inline]
    pub(super) fn get_mut(&mut self, nth: u8) -> &mut [u8] {
        // SAFETY: the record is initialised, and borrowed as `self` is.
        unsafe { slice::from_raw_parts_mut(self.start_mut(nth).as_ptr(), self.size()) }
    }

    /// Adds a record that begins as `kept` does. There must be room for it.
    #[inline]
    pub(super) fn push(&mut self, kept: Option<Record<'_>>) {
        let (end, size) = (self.len() * self.size(), self.size());
        assert!(end + size <= self.capacity() && self.len < u8::MAX, "the chunk has room");
        let block = self.block.as_mut().expect("the chunk is in use");
        // SAFETY: the block has room. It is not shared, so `kept` lies in another.
        unsafe { fill(block.start_mut().add(end), size, kept) };
        self.len += 1;
    }

    /// Forgets its last record.
    #[inline]
    pub(super) fn pop(&mut self) {
        self.len = self.len.saturating_sub(1);
    }

    /// Writes the last record of `source`, or else its own last, over its `nth`.
    #[inline]
    pub(super) fn overwrite_with_last(&mut self, nth: u8, source: Option<&Self>) {
        let to = self.start_mut(nth);
        let source = source.unwrap_or(self);
        let last = source.get(source.len.wrapping_sub(1).into()).expect("it has a record");
        let size = last.size.min(self.size());
        // SAFETY: both records hold what is copied, and nobody shares the one that is written.
        unsafe {
            if !SHORT.contains(&size) {
                return to.copy_from(last.start, size);
            }
            type Half = MaybeUninit<[u8; HALF]>;
            let halves = [0, size - HALF].map(|at| (at, last.start.add(at).cast::<Half>().read()));
            halves.into_iter().for_each(|(at, half)| to.add(at).cast().write(half));
        }
    }
}
