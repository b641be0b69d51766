//! Where pages come from, and where they go back to.

#[cfg(not(all(target_os = "linux", not(miri))))]
pub(crate) use self::portable::Source;

/// Pages from mappings of our own. Among `malloc`'s blocks, each would leave a hole by its alignment.
#[cfg(all(target_os = "linux", not(miri)))]
pub(crate) type Source = crate::mapped::Mappings<ALIGN, true>;

/// A page's alignment.
pub(crate) const ALIGN: usize = 64 << 10;
/// The system's allocator puts a header before each page. With room for it, pages lie end to end.
pub(crate) const SIZE: usize = ALIGN - 16;

/// Pages from the system's allocator.
#[cfg(any(test, not(all(target_os = "linux", not(miri)))))]
mod portable {
    use std::alloc::{GlobalAlloc, Layout, System};
    use std::ptr::NonNull;

    const LAYOUT: Layout = match Layout::from_size_align(super::SIZE, super::ALIGN) {
        Ok(layout) => layout,
        Err(_) => unreachable!(),
    };

    pub(crate) struct Source;

    impl Source {
        pub(crate) const fn new() -> Self {
            Self
        }

        pub(crate) fn take(&mut self) -> Option<NonNull<u8>> {
            // SAFETY: the layout is not empty.
            NonNull::new(unsafe { System.alloc(LAYOUT) })
        }

        /// # Safety
        ///
        /// The page must come from `take`, and not be used again.
        pub(crate) unsafe fn give_back(&mut self, page: NonNull<u8>) {
            // SAFETY: as the caller vouches.
            unsafe { System.dealloc(page.as_ptr(), LAYOUT) };
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    /// Takes and returns the pages of several mappings.
    macro_rules! exercise {
        ($source:expr) => {{
            let mut source = $source;
            for count in if cfg!(miri) { [3, 5] } else { [1100, 1200] } {
                let pages = BTreeSet::from_iter((0..count).map(|_| source.take().unwrap()));
                assert_eq!(pages.len(), count);
                for page in pages {
                    assert!(page.addr().get().is_multiple_of(ALIGN));
                    // SAFETY: the page has that size, and is given back once.
                    unsafe {
                        page.add(SIZE - 1).write(1);
                        source.give_back(page);
                    }
                }
            }
        }};
    }

    #[test]
    fn pages_are_aligned_and_distinct_from_either_source() {
        exercise!(Source::new());
        exercise!(portable::Source::new());
    }
}
