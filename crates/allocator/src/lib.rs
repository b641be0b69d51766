#![doc = include_str!("../README.md")]
#![allow(unsafe_code)]

#[cfg(all(target_os = "linux", not(miri)))]
mod extent;
mod lock;
#[cfg(all(target_os = "linux", not(miri)))]
mod mapped;
#[cfg(all(target_os = "linux", not(miri)))]
mod medium;
mod page;
mod pool;
mod size_class;
mod source;

#[cfg(not(all(target_os = "linux", not(miri))))]
use std::alloc::System as Medium;
use std::alloc::{GlobalAlloc, Layout};
use std::fmt;
use std::ptr::{self, NonNull};

use crate::lock::Lock;
#[cfg(all(target_os = "linux", not(miri)))]
use crate::medium::Medium;
use crate::pool::PagePool;
use crate::size_class::SizeClass;

/// Block sizes are multiples of this.
const STEP: usize = 4;
/// The first block of a page is aligned to this. So is every other, if their size is a multiple.
const MAX_ALIGN: usize = 8;
/// The largest small block.
const LARGEST: usize = 512;

/// A global allocator that rounds small blocks to 4 bytes and gives them no header.
///
/// A small block has up to 512 bytes, and is aligned to no more than 8. On Linux, blocks of over 512
/// bytes and up to 16 KiB have size classes too. Anything else goes to [`System`](std::alloc::System).
pub struct Slabs {
    classes: [Lock<SizeClass>; LARGEST / STEP],
    pool: Lock<PagePool>,
    /// Serves every block that is not small.
    medium: Medium,
}

/// Returns the number of the size class that serves `layout`, if any does.
#[inline]
fn class(layout: Layout) -> Option<usize> {
    // A free block has to hold an address.
    let size = layout.pad_to_align().size().max(MAX_ALIGN);
    (size <= LARGEST && layout.align() <= MAX_ALIGN).then(|| (size - 1) / STEP)
}

impl Slabs {
    /// Makes an allocator that holds no memory yet.
    ///
    /// It is meant for a `static`. One that is dropped keeps the pages that it holds.
    pub const fn new() -> Self {
        Self {
            classes: [const { Lock::new(SizeClass::new()) }; _],
            pool: Lock::new(PagePool::new()),
            #[cfg(all(target_os = "linux", not(miri)))]
            medium: Medium::new(),
            #[cfg(not(all(target_os = "linux", not(miri))))]
            medium: Medium,
        }
    }
}

// SAFETY: a block belongs to one page, which belongs to one size class, whose lock guards it. A layout
// leads to the same place when it is freed as when it was allocated. Nothing here unwinds.
unsafe impl GlobalAlloc for Slabs {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise is passed on.
        let Some(class) = class(layout) else { return unsafe { self.medium.alloc(layout) } };
        let new_page = || self.pool.with(PagePool::take);
        let block = self.classes[class].with(|pages| pages.take((class + 1) * STEP, new_page));
        block.map_or(ptr::null_mut(), NonNull::as_ptr)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the block came from where its layout leads, so it is not null, and it is done with.
        unsafe {
            let Some(class) = class(layout) else { return self.medium.dealloc(block, layout) };
            let block = NonNull::new_unchecked(block);
            if let Some(empty) = self.classes[class].with(|pages| pages.give_back(block)) {
                self.pool.with(|pool| pool.give_back(empty));
            }
        }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise is passed on, and a block has room for its layout.
        unsafe {
            if class(layout).is_none() {
                return self.medium.alloc_zeroed(layout);
            }
            zeroed(self.alloc(layout), layout)
        }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, old: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller vouches for the block and the new size.
        unsafe {
            let new = Layout::from_size_align_unchecked(size, old.align());
            match (class(old), class(new)) {
                (None, None) => self.medium.realloc(block, old, size),
                // The caller's pointer may reach only the old size, so this one is the page's.
                (from, to) if from == to => ptr::with_exposed_provenance_mut(block.addr()),
                _ => relocate(self, block, old, new),
            }
        }
    }
}

/// Clears a new block, unless it is null.
///
/// # Safety
///
/// The block must have room for `layout`.
#[inline]
unsafe fn zeroed(block: *mut u8, layout: Layout) -> *mut u8 {
    if !block.is_null() {
        // SAFETY: as the caller vouches.
        unsafe { block.write_bytes(0, layout.size()) };
    }
    block
}

/// Moves a block's contents to a new block.
///
/// # Safety
///
/// As for [`GlobalAlloc::realloc`].
#[inline]
unsafe fn relocate(from: &impl GlobalAlloc, block: *mut u8, old: Layout, new: Layout) -> *mut u8 {
    // SAFETY: the caller vouches for the block and the layouts. Both blocks hold what is copied.
    unsafe {
        let moved = from.alloc(new);
        if !moved.is_null() {
            moved.copy_from_nonoverlapping(block, new.size().min(old.size()));
            from.dealloc(block, old);
        }
        moved
    }
}

impl Default for Slabs {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Slabs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Slabs").finish_non_exhaustive()
    }
}
