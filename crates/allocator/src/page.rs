//! A page: a header, and then blocks of one size.
//!
//! A page is aligned to its size, so a block's address leads to its header. Blocks are cut off as
//! they are first needed, which leaves the rest of a new page untouched and so not resident.

use std::ptr::NonNull;

use crate::MAX_ALIGN;
use crate::source::{ALIGN, SIZE, Source};

pub(crate) type Link = Option<NonNull<Page>>;

pub(crate) struct Page {
    pub(crate) previous: Link,
    pub(crate) next: Link,
    /// The block that was freed last. Each free block holds the address of the one before.
    freed: Option<NonNull<u8>>,
    /// The offset of what has not been cut into blocks yet.
    uncut: usize,
    block_size: usize,
    in_use: usize,
}

impl Page {
    /// Gets the memory for a page from the system.
    pub(crate) fn allocate(source: &mut Source) -> Link {
        let page = source.take()?.cast::<Self>();
        // A block's pointer may have been narrowed to the block by the time that it comes back.
        page.expose_provenance();
        // SAFETY: the memory is ours, and aligned.
        unsafe { page.write(Self::empty(MAX_ALIGN)) };
        Some(page)
    }

    pub(crate) fn empty(block_size: usize) -> Self {
        let uncut = size_of::<Self>().next_multiple_of(MAX_ALIGN);
        Self { previous: None, next: None, freed: None, uncut, block_size, in_use: 0 }
    }

    /// Returns the page that a block lies in.
    #[inline]
    pub(crate) fn containing(block: NonNull<u8>) -> *mut Self {
        std::ptr::with_exposed_provenance_mut(block.addr().get() & !(ALIGN - 1))
    }

    #[inline]
    pub(crate) fn is_full(&self) -> bool {
        self.freed.is_none() && self.uncut + self.block_size > SIZE
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.in_use == 0
    }

    /// # Safety
    ///
    /// The page must not be full, and nobody else may be using its header.
    #[inline]
    pub(crate) unsafe fn take(page: NonNull<Self>) -> NonNull<u8> {
        // SAFETY: a free block holds the next one's address. With none, there is room to cut one.
        unsafe {
            let header = &mut *page.as_ptr();
            header.in_use += 1;
            if let Some(block) = header.freed {
                header.freed = block.cast().read_unaligned();
                return block;
            }
            header.uncut += header.block_size;
            page.cast::<u8>().add(header.uncut - header.block_size)
        }
    }

    /// # Safety
    ///
    /// The block must be one of the page's that was in use, and nobody else may be using the header.
    #[inline]
    pub(crate) unsafe fn give_back(page: NonNull<Self>, block: NonNull<u8>) {
        let block = page.cast::<u8>().with_addr(block.addr());
        // SAFETY: the block is ours again, and is large enough for an address.
        unsafe {
            let header = &mut *page.as_ptr();
            block.cast().write_unaligned(header.freed.replace(block));
            header.in_use -= 1;
        }
    }
}
