//! The pages of one block size.

use std::ptr::NonNull;

use crate::page::{Link, Page};

/// The pages of one size that have room, doubly linked. A full page is on no list.
pub(crate) struct SizeClass {
    first: Link,
}

// SAFETY: a size class owns its pages' headers, which any thread may use.
unsafe impl Send for SizeClass {}

impl SizeClass {
    pub(crate) const fn new() -> Self {
        Self { first: None }
    }

    #[inline]
    pub(crate) fn take(
        &mut self,
        size: usize,
        new_page: impl FnOnce() -> Link,
    ) -> Option<NonNull<u8>> {
        // SAFETY: a new page is unused, and one on the list has room. `&mut self` guards both.
        unsafe {
            if self.first.is_none() {
                let page = new_page()?;
                page.write(Page::empty(size));
                self.first = Some(page);
            }
            let page = self.first?;
            let block = Page::take(page);
            if page.as_ref().is_full() {
                self.unlink(page);
            }
            Some(block)
        }
    }

    /// Takes a block back, and returns its page if that is no longer needed.
    ///
    /// # Safety
    ///
    /// The block must come from this size class's `take`, and not be used again.
    #[inline]
    pub(crate) unsafe fn give_back(&mut self, block: NonNull<u8>) -> Link {
        // SAFETY: the block's page is this size class's, and is on the list unless it is full.
        unsafe {
            let page = NonNull::new_unchecked(Page::containing(block));
            if page.as_ref().is_full() {
                self.push(page);
            }
            Page::give_back(page, block);
            // The last page stays, or one block could take and return a page over and over.
            let Page { previous, next, .. } = *page.as_ptr();
            (page.as_ref().is_empty() && previous.or(next).is_some()).then(|| {
                self.unlink(page);
                page
            })
        }
    }

    /// # Safety
    ///
    /// The page must be this size class's, and not on the list.
    unsafe fn push(&mut self, mut page: NonNull<Page>) {
        // SAFETY: both pages are this size class's.
        unsafe {
            (page.as_mut().previous, page.as_mut().next) = (None, self.first);
            if let Some(mut second) = self.first.replace(page) {
                second.as_mut().previous = Some(page);
            }
        }
    }

    /// # Safety
    ///
    /// The page must be on the list.
    unsafe fn unlink(&mut self, page: NonNull<Page>) {
        // SAFETY: the page and its neighbours are this size class's.
        unsafe {
            let Page { previous, next, .. } = *page.as_ptr();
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
