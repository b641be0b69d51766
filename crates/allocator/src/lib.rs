#![doc = include_str!("../README.md")]
#![allow(unsafe_code)]

mod lock;
mod page;
mod pool;
mod size_class;
mod source;

use std::alloc::{GlobalAlloc, Layout, System};
use std::fmt;
use std::ptr::{self, NonNull};

use crate::lock::Lock;
use crate::pool::PagePool;
use crate::size_class::SizeClass;

/// Block sizes are multiples of this.
const STEP: usize = 4;
/// The first block of a page is aligned to this. So is every other, if their size is a multiple.
const MAX_ALIGN: usize = 8;
/// Above this size, what the system's allocator adds is a few percent.
const LARGEST: usize = 512;

/// A global allocator that rounds small blocks to 4 bytes and gives them no header.
///
/// Anything larger than 512 bytes, or aligned to more than 8, goes to [`System`].
pub struct Slabs {
    classes: [Lock<SizeClass>; LARGEST / STEP],
    pool: Lock<PagePool>,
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
        }
    }
}

// SAFETY: a block belongs to one page, which belongs to one size class, whose lock guards it. A layout
// leads to the same place when it is freed as when it was allocated. Nothing here unwinds.
unsafe impl GlobalAlloc for Slabs {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise is passed on.
        let Some(class) = class(layout) else { return unsafe { System.alloc(layout) } };
        let new_page = || self.pool.with(PagePool::take);
        let block = self.classes[class].with(|pages| pages.take((class + 1) * STEP, new_page));
        block.map_or(ptr::null_mut(), NonNull::as_ptr)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the block came from where its layout leads, so it is not null, and it is done with.
        unsafe {
            let Some(class) = class(layout) else { return System.dealloc(block, layout) };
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
                return System.alloc_zeroed(layout);
            }
            let block = self.alloc(layout);
            if !block.is_null() {
                block.write_bytes(0, layout.size());
            }
            block
        }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, old: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller vouches for the block and the new size. Both blocks hold what is copied.
        unsafe {
            let new = Layout::from_size_align_unchecked(size, old.align());
            match (class(old), class(new)) {
                (None, None) => System.realloc(block, old, size),
                // The caller's pointer may reach only the old size, so this one is the page's.
                (from, to) if from == to => ptr::with_exposed_provenance_mut(block.addr()),
                _ => {
                    let moved = self.alloc(new);
                    if !moved.is_null() {
                        moved.copy_from_nonoverlapping(block, size.min(old.size()));
                        self.dealloc(block, old);
                    }
                    moved
                }
            }
        }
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
