//! The pages of one block size, and the empty pages that any size may take.

use std::ptr::NonNull;

use crate::page::{Link, Page};
use crate::source::Source;

/// The empty pages that are kept however little is in use.
const FEW_SPARES: usize = 16;
/// Beyond those, one empty page is kept for this many in use.
const IN_USE_A_SPARE: usize = 8;

/// The pages of one size that have room, doubly linked. A full page is on no list.
pub(crate) struct Shelf {
    first: Link,
}

// SAFETY: a shelf owns its pages' headers, which any thread may use.
unsafe impl Send for Shelf {}

impl Shelf {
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
    /// The block must come from this shelf's `take`, and not be used again.
    #[inline]
    pub(crate) unsafe fn give_back(&mut self, block: NonNull<u8>) -> Link {
        // SAFETY: the block's page is this shelf's, and is on the list unless it is full.
        unsafe {
            let page = NonNull::new_unchecked(Page::around(block));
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
    /// The page must be this shelf's, and not on the list.
    unsafe fn push(&mut self, mut page: NonNull<Page>) {
        // SAFETY: both pages are this shelf's.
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
        // SAFETY: the page and its neighbours are this shelf's.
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

/// Empty pages. Some are kept at hand, and the rest go back to the system, for blocks of any size.
pub(crate) struct Spares {
    first: Link,
    kept: usize,
    in_use: usize,
    source: Source,
}

// SAFETY: the pages are owned and unused.
unsafe impl Send for Spares {}

impl Spares {
    pub(crate) const fn new() -> Self {
        Self { first: None, kept: 0, in_use: 0, source: Source::new() }
    }

    #[cold]
    pub(crate) fn take(&mut self) -> Link {
        self.pop().or_else(|| Page::allocate(&mut self.source)).inspect(|_| self.in_use += 1)
    }

    /// # Safety
    ///
    /// The page must come from `take`, with none of its blocks in use, and not be used again.
    #[cold]
    pub(crate) unsafe fn give_back(&mut self, mut page: NonNull<Page>) {
        // SAFETY: the page is ours again, as is each that `pop` returns.
        unsafe {
            page.as_mut().next = self.first.replace(page);
            (self.kept, self.in_use) = (self.kept + 1, self.in_use - 1);
            while self.kept > FEW_SPARES + self.in_use / IN_USE_A_SPARE
                && let Some(surplus) = self.pop()
            {
                self.source.give_back(surplus.cast());
            }
        }
    }

    fn pop(&mut self) -> Link {
        let page = self.first?;
        // SAFETY: a kept page has a header, which links to the next.
        self.first = unsafe { page.as_ref().next };
        self.kept -= 1;
        Some(page)
    }
}
