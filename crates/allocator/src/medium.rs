//! Blocks of over 512 bytes and up to 16 KiB.
//!
//! `malloc` wastes little on these, but returns only the top of its heap, so one block that stays
//! keeps all below it resident.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr::{self, NonNull};

use crate::LARGEST as LARGEST_SMALL;
use crate::extent::{self, Extent, Link};
use crate::lock::Lock;
use crate::mapped::Mappings;

const LARGEST: usize = 16 << 10;
/// The size classes from one power of two to the next.
const STEPS: usize = 32;

/// Serves medium blocks, and passes any other to [`System`].
pub(crate) struct Medium {
    classes: [Lock<Extents>; (LARGEST / LARGEST_SMALL).ilog2() as usize * STEPS],
    /// No huge pages, which would make the untouched part of every class's last extent resident.
    pool: Lock<ExtentPool<false>>,
    /// For the few classes that are powers of two. Large tables and lists are made of those.
    huge_pool: Lock<ExtentPool<true>>,
}

/// The empty extents that any size class may take. A block that grows leaves one class after another, and
/// the pages that it has touched go along with it.
struct ExtentPool<const HUGE_PAGES: bool> {
    /// Without these, one block could take and return an extent over and over.
    spares: [Link; 4],
    source: Mappings<{ extent::SIZE }, HUGE_PAGES>,
}

// SAFETY: the extents are owned and unused.
unsafe impl<const HUGE_PAGES: bool> Send for ExtentPool<HUGE_PAGES> {}

impl<const HUGE_PAGES: bool> ExtentPool<HUGE_PAGES> {
    const fn new() -> Self {
        Self { spares: [None; _], source: Mappings::new() }
    }
    fn take(&mut self) -> Option<NonNull<u8>> {
        self.spares
            .iter_mut()
            .find_map(Option::take)
            .map(NonNull::cast)
            .or_else(|| self.source.take())
    }

    /// # Safety
    ///
    /// The extent must come from `take`, and not be used again.
    unsafe fn give_back(&mut self, extent: NonNull<Extent>) {
        match self.spares.iter_mut().find(|spare| spare.is_none()) {
            Some(spare) => *spare = Some(extent),
            // SAFETY: the caller's promise is passed on.
            None => unsafe { self.source.give_back(extent.cast()) },
        }
    }
}

/// Returns the number of the size class that serves `layout`, and the size of its blocks.
#[inline]
fn class(layout: Layout) -> Option<(usize, usize)> {
    let last = layout.pad_to_align().size().wrapping_sub(1);
    ((LARGEST_SMALL..LARGEST).contains(&last) && layout.align() <= extent::MAX_ALIGN).then(|| {
        let (doublings, shift) = ((last / LARGEST_SMALL).ilog2(), (last / STEPS).ilog2());
        (doublings as usize * STEPS + (last >> shift) - STEPS, ((last >> shift) + 1) << shift)
    })
}

/// The extents of one size that have room, doubly linked. A full extent is on no list.
struct Extents {
    first: Link,
}

// SAFETY: a size class owns its extents' headers, which any thread may use.
unsafe impl Send for Extents {}

impl Extents {
    fn take(
        &mut self,
        size: usize,
        new_extent: impl FnOnce() -> Option<NonNull<u8>>,
    ) -> Option<NonNull<u8>> {
        // SAFETY: a new extent is unused, and one on the list has room. `&mut self` guards both.
        unsafe {
            if self.first.is_none() {
                let extent = new_extent()?.cast();
                // A block's pointer may have been narrowed to the block by the time that it comes back.
                extent.expose_provenance();
                extent.write(Extent::empty(size));
                self.first = Some(extent);
            }
            let extent = self.first?;
            let offset = (*extent.as_ptr()).take();
            if extent.as_ref().is_full() {
                self.unlink(extent);
            }
            Some(extent.cast().add(offset))
        }
    }

    /// Takes a block back, and returns its extent if that is no longer needed.
    ///
    /// # Safety
    ///
    /// The block must come from this list's `take`, and not be used again.
    unsafe fn give_back(&mut self, block: *mut u8) -> Link {
        // SAFETY: the block's extent is this size class's, and is on the list unless it is full.
        unsafe {
            let extent = NonNull::new_unchecked(Extent::containing(block));
            let header = &mut *extent.as_ptr();
            if header.is_full() {
                (header.previous, header.next) = (None, self.first.replace(extent));
                if let Some(mut second) = header.next {
                    second.as_mut().previous = Some(extent);
                }
            }
            header.give_back(block.addr() % extent::SIZE);
            if header.is_due_for_purge() {
                header.purge(extent.as_ptr().cast());
            }
            header.is_empty().then(|| {
                self.unlink(extent);
                extent
            })
        }
    }

    /// # Safety
    ///
    /// The extent must be on the list.
    unsafe fn unlink(&mut self, extent: NonNull<Extent>) {
        // SAFETY: the extent and its neighbours are this size class's.
        unsafe {
            let Extent { previous, next, .. } = *extent.as_ptr();
            match previous {
                Some(mut previous) => previous.as_mut().next = next,
                None => self.first = next,
            }
            if let Some(mut next) = next {
                next.as_mut().previous = previous;
            }
        }
    }
}

impl Medium {
    pub(crate) const fn new() -> Self {
        Self {
            classes: [const { Lock::new(Extents { first: None }) }; _],
            pool: Lock::new(ExtentPool::new()),
            huge_pool: Lock::new(ExtentPool::new()),
        }
    }
}

// SAFETY: a block belongs to one extent, which belongs to one size class, whose lock guards it. A
// class's size is a multiple of the alignment of every layout that leads to it. Nothing here unwinds.
unsafe impl GlobalAlloc for Medium {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise is passed on.
        let Some((class, size)) = class(layout) else { return unsafe { System.alloc(layout) } };
        let new_extent = || {
            if extent::has_huge_pages(size) {
                self.huge_pool.with(ExtentPool::take)
            } else {
                self.pool.with(ExtentPool::take)
            }
        };
        let block = self.classes[class].with(|extents| extents.take(size, new_extent));
        block.map_or(ptr::null_mut(), NonNull::as_ptr)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the block came from where its layout leads, and it is done with.
        unsafe {
            let Some((class, size)) = class(layout) else { return System.dealloc(block, layout) };
            if let Some(empty) = self.classes[class].with(|extents| extents.give_back(block)) {
                if extent::has_huge_pages(size) {
                    self.huge_pool.with(|pool| pool.give_back(empty));
                } else {
                    self.pool.with(|pool| pool.give_back(empty));
                }
            }
        }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise is passed on, and a block has room for its layout.
        unsafe {
            if class(layout).is_none() {
                return System.alloc_zeroed(layout);
            }
            crate::zeroed(self.alloc(layout), layout)
        }
    }

    unsafe fn realloc(&self, block: *mut u8, old: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller vouches for the block and the new size.
        unsafe {
            let new = Layout::from_size_align_unchecked(size, old.align());
            match (class(old), class(new)) {
                (None, None) => System.realloc(block, old, size),
                // The caller's pointer may reach only the old size, so this one is the extent's.
                (from, to) if from == to => ptr::with_exposed_provenance_mut(block.addr()),
                _ => crate::relocate(self, block, old, new),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_class_has_one_size_that_wastes_under_a_32nd() {
        let mut last = (0, 528);
        for size in LARGEST_SMALL + 1..=LARGEST {
            let (number, block) = class(Layout::from_size_align(size, 1).unwrap()).unwrap();
            assert!(block >= size && (block - size) * 32 < size);
            assert_eq!(number, last.0 + usize::from(block != last.1));
            assert!(block.trailing_zeros() >= size.trailing_zeros());
            last = (number, block);
        }
        assert_eq!(last, (Medium::new().classes.len() - 1, LARGEST));
    }
}
