//! Allocations that clones share until one of them writes.

#![allow(unsafe_code)]

use alloc::alloc::{alloc, dealloc, handle_alloc_error, realloc};
use core::alloc::Layout;
use core::marker::PhantomData;
use core::ops::Deref;
use core::ptr::NonNull;
use core::slice;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicUsize, fence};

#[repr(C, align(8))]
struct Header {
    owners: AtomicUsize,
    capacity: usize,
}

/// What a block allocates beyond its capacity.
pub(super) const HEADER: usize = size_of::<Header>();

/// Bytes behind a reference count, which may be uninitialised.
pub(super) struct Block(NonNull<Header>);

// SAFETY: as in an `Arc<[u8]>`, the count is atomic and only a sole owner writes.
unsafe impl Send for Block {}
// SAFETY: as above.
unsafe impl Sync for Block {}

fn layout(capacity: usize) -> Layout {
    Layout::from_size_align(HEADER.saturating_add(capacity), align_of::<Header>())
        .expect("the record fits in memory")
}

impl Block {
    pub(super) fn new(capacity: usize) -> Self {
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
    pub(super) fn start(&self) -> NonNull<u8> {
        // SAFETY: the bytes follow the header.
        unsafe { self.0.add(1).cast() }
    }

    #[inline]
    pub(super) fn capacity(&self) -> usize {
        self.header().capacity
    }

    #[inline]
    fn is_shared(&self) -> bool {
        self.header().owners.load(Acquire) != 1
    }

    /// Makes it a block that nobody shares, with this capacity and as many of its bytes as fit.
    #[inline(never)]
    pub(super) fn reallocate(&mut self, capacity: usize) {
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
    pub(super) fn start_mut(&mut self) -> NonNull<u8> {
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

/// An array in a block, with a count of its user's in what would be padding.
///
/// It aligns the items by itself. glibc cannot serve an aligned request with a freed block of the same
/// size, and so would leave a hole for each array that is replaced.
#[derive(Clone)]
pub(super) struct Array<T> {
    block: Block,
    len: u32,
    pub(super) count: u32,
    items: PhantomData<T>,
}

impl<T: Copy> Array<T> {
    /// What an array allocates beyond its items.
    pub(super) const OVERHEAD: usize =
        HEADER + align_of::<T>().saturating_sub(align_of::<Header>());

    /// Makes an array of `len` items, or of one if that is zero.
    pub(super) fn from_fn(len: u32, item: impl Fn(usize) -> T) -> Self {
        let len = len.max(1);
        let block = Block::new(
            size_of::<T>().saturating_mul(len as usize).saturating_add(Self::OVERHEAD - HEADER),
        );
        let array = Self { block, len, count: 0, items: PhantomData };
        // SAFETY: the block has room for the padding and the items. Dropping it reads none of them.
        (0..len as usize).for_each(|nth| unsafe { array.start().add(nth).write(item(nth)) });
        array
    }

    #[inline(always)]
    fn start(&self) -> *mut T {
        let mask = align_of::<T>() - 1;
        self.block.start().as_ptr().map_addr(|address| (address + mask) & !mask).cast()
    }

    /// Returns the item that lies `fraction` 2³²nds of the way along.
    #[inline(always)]
    pub(super) fn at_fraction(&self, fraction: u32) -> &T {
        // SAFETY: the array is not empty, and the fraction is less than one.
        unsafe { &*self.start().add(((u64::from(fraction) * u64::from(self.len)) >> 32) as usize) }
    }

    /// Opens the items for writing, after copying them if they are shared.
    #[inline(always)]
    pub(super) fn make_mut(&mut self) -> &mut [T] {
        if self.block.is_shared() {
            self.unshare();
        }
        // SAFETY: they are initialised, and nobody shares them now.
        unsafe { slice::from_raw_parts_mut(self.start(), self.len as usize) }
    }

    #[cold]
    fn unshare(&mut self) {
        *self = Self { count: self.count, ..Self::from_fn(self.len, |nth| self[nth]) };
    }
}

impl<T: Copy> Deref for Array<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: they are initialised, and only a sole owner writes.
        unsafe { slice::from_raw_parts(self.start(), self.len as usize) }
    }
}
