//! The empty pages that any size class may take.

use std::ptr::NonNull;

use crate::page::{Link, Page};
use crate::source::Source;

/// The empty pages that are kept however little is in use.
const MIN_SPARES: usize = 16;
/// Beyond those, one empty page is kept for this many in use.
const IN_USE_PER_SPARE: usize = 8;

/// Empty pages. Some are kept at hand, and the rest go back to the system, for blocks of any size.
pub(crate) struct PagePool {
    first: Link,
    kept: usize,
    in_use: usize,
    source: Source,
}

// SAFETY: the pages are owned and unused.
unsafe impl Send for PagePool {}

impl PagePool {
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
            while self.kept > MIN_SPARES + self.in_use / IN_USE_PER_SPARE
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
