//! The memory that records lie in: blocks that clones share, and chunks of records of one size.
//!
//! Nothing here makes a reference to a record's bytes unless its caller asks for one. That is what lets
//! the owner of a table keep atomics and pointers in them.

#![allow(unsafe_code)]

use alloc::alloc::{alloc, dealloc, handle_alloc_error, realloc};
use core::alloc::Layout;
use core::marker::PhantomData;
use core::ptr::NonNull;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicUsize, fence};
use core::{fmt, slice};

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
}

impl fmt::Debug for Record<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Record").field("id", &self.id).field("size", &self.size).finish()
    }
}

/// Writes a record of `size` bytes that begins as `kept` does, and goes on with zeros.
///
/// # Safety
///
/// `start` must be good for writing `size` bytes, which do not overlap `kept`.
#[inline]
unsafe fn fill(start: NonNull<u8>, size: usize, kept: Option<Record<'_>>) {
    // SAFETY: no more is copied than either side has.
    unsafe {
        let kept = kept.map_or(0, |kept| {
            start.copy_from_nonoverlapping(kept.start, kept.size.min(size));
            kept.size.min(size)
        });
        start.add(kept).write_bytes(0, size - kept);
    }
}

#[repr(C, align(8))]
struct Header {
    owners: AtomicUsize,
    capacity: usize,
}

/// What a block allocates beyond its capacity.
pub(super) const HEADER: usize = size_of::<Header>();

/// Bytes behind a reference count, which may be uninitialised.
struct Block(NonNull<Header>);

// SAFETY: as in an `Arc<[u8]>`, the count is atomic and only a sole owner writes.
unsafe impl Send for Block {}
// SAFETY: as above.
unsafe impl Sync for Block {}

fn layout(capacity: usize) -> Layout {
    Layout::from_size_align(HEADER.saturating_add(capacity), align_of::<Header>())
        .expect("the record fits in memory")
}

impl Block {
    fn new(capacity: usize) -> Self {
        // SAFETY: the layout is not empty.
        unsafe { Self::adopt(alloc(layout(capacity)), capacity) }
    }

    /// # Safety
    ///
    /// `start` must be null, or a new allocation with the layout for `capacity`.
    unsafe fn adopt(start: *mut u8, capacity: usize) -> Self {
        let Some(header) = NonNull::new(start.cast::<Header>()) else {
            handle_alloc_error(layout(capacity))
        };
        // SAFETY: the layout begins with a header.
        unsafe { header.write(Header { owners: AtomicUsize::new(1), capacity }) };
        Self(header)
    }

    #[inline]
    fn header(&self) -> &Header {
        // SAFETY: an owner keeps it alive.
        unsafe { self.0.as_ref() }
    }

    #[inline]
    fn start(&self) -> NonNull<u8> {
        // SAFETY: the bytes follow the header.
        unsafe { self.0.add(1).cast() }
    }

    #[inline]
    fn is_shared(&self) -> bool {
        self.header().owners.load(Acquire) != 1
    }

    /// Makes it a block that nobody shares, with this capacity and as many of its bytes as fit.
    #[inline(never)]
    fn reallocate(&mut self, capacity: usize) {
        let (old, new) = (self.header().capacity, layout(capacity));
        // SAFETY: both blocks hold what is copied. A sole owner may move its block, and `realloc` has
        // freed the old one, which is therefore not dropped.
        unsafe {
            if self.is_shared() {
                let copy = Self::new(capacity);
                copy.start().copy_from_nonoverlapping(self.start(), old.min(capacity));
                *self = copy;
            } else {
                let moved = realloc(self.0.as_ptr().cast(), layout(old), new.size());
                (&raw mut *self).write(Self::adopt(moved, capacity));
            }
        }
    }

    /// Returns the start for writing, after copying the block if it is shared.
    #[inline]
    fn start_mut(&mut self) -> NonNull<u8> {
        if self.is_shared() {
            core::hint::cold_path();
            self.reallocate(self.header().capacity);
        }
        self.start()
    }
}

impl Clone for Block {
    #[inline]
    fn clone(&self) -> Self {
        // Only leaked clones could get this far. The count is restored, so it never wraps.
        if self.header().owners.fetch_add(1, Relaxed) > isize::MAX as usize {
            self.header().owners.fetch_sub(1, Relaxed);
            panic!("a packed table has too many clones");
        }
        Self(self.0)
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        if self.header().owners.fetch_sub(1, Release) == 1 {
            fence(Acquire);
            // SAFETY: this was the last owner, and the header has the capacity that was allocated.
            unsafe { dealloc(self.0.as_ptr().cast(), layout(self.header().capacity)) };
        }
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
        self.0.header().capacity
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
        self.block.as_ref().map_or(0, |block| block.header().capacity)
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
        // SAFETY: both records hold what is copied, and nobody shares the one that is written.
        unsafe { to.copy_from(last.start, last.size.min(self.size())) };
    }
}
