//! Where pages come from, and where they go back to.

#[cfg(all(target_os = "linux", not(miri)))]
pub(crate) use self::mapped::Source;
#[cfg(not(all(target_os = "linux", not(miri))))]
pub(crate) use self::portable::Source;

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

/// Pages from mappings of our own. Among `malloc`'s blocks, each would leave a hole by its alignment.
#[cfg(all(target_os = "linux", not(miri)))]
mod mapped {
    use std::ptr::{self, NonNull};

    use rustix::mm::{Advice, MapFlags, ProtFlags, madvise, mmap_anonymous};

    use super::ALIGN;

    const HUGE_PAGE: usize = 2 << 20;
    /// The pages that are mapped at once. The first run is for programs that stay small, and each
    /// later one asks for huge pages, which spare most page faults and misses of the TLB.
    const RUN: usize = 8 * HUGE_PAGE / ALIGN;

    /// A page that stays resident, to list those whose memory has gone back to the system.
    struct FreeList {
        older: Option<NonNull<FreeList>>,
        len: usize,
        pages: [NonNull<u8>; CAPACITY],
    }

    /// The pages that one free list holds, so that one freed page in a thousand stays resident.
    const CAPACITY: usize = 1024;

    pub(crate) struct Source {
        /// What is left of the latest run.
        next: *mut u8,
        left: usize,
        free_list: Option<NonNull<FreeList>>,
    }

    impl Source {
        pub(crate) const fn new() -> Self {
            Self { next: ptr::null_mut(), left: 0, free_list: None }
        }

        pub(crate) fn take(&mut self) -> Option<NonNull<u8>> {
            if let Some(free_list) = self.free_list.map(NonNull::as_ptr) {
                // SAFETY: a free list is ours, and has its first `len` pages written.
                return unsafe {
                    if (*free_list).len == 0 {
                        self.free_list = (*free_list).older;
                        return NonNull::new(free_list.cast());
                    }
                    (*free_list).len -= 1;
                    Some((*free_list).pages[(*free_list).len])
                };
            }
            if self.left == 0 {
                (self.next, self.left) = (map_run(!self.next.is_null())?, RUN);
            }
            let page = self.next;
            (self.next, self.left) = (page.wrapping_add(ALIGN), self.left - 1);
            NonNull::new(page)
        }

        /// # Safety
        ///
        /// The page must come from `take`, and not be used again.
        pub(crate) unsafe fn give_back(&mut self, page: NonNull<u8>) {
            // SAFETY: the page is ours again and its contents are done with. No reference to a
            // free list is made, since its later entries are not written yet.
            unsafe {
                match self.free_list.map(NonNull::as_ptr).filter(|&it| (*it).len < CAPACITY) {
                    Some(free_list) => {
                        _ = madvise(page.as_ptr().cast(), ALIGN, Advice::LinuxDontNeed);
                        (*free_list).pages[(*free_list).len] = page;
                        (*free_list).len += 1;
                    }
                    None => {
                        let free_list = page.cast::<FreeList>().as_ptr();
                        ((*free_list).older, (*free_list).len) =
                            (self.free_list.replace(page.cast()), 0);
                    }
                }
            }
        }
    }

    /// Maps a run that starts on a huge page. What aligning skips is never touched, so costs nothing.
    fn map_run(wants_huge_pages: bool) -> Option<*mut u8> {
        let (len, access) = (RUN * ALIGN + HUGE_PAGE, ProtFlags::READ | ProtFlags::WRITE);
        // SAFETY: the system picks an address that is not in use, and the advice is about that.
        unsafe {
            let start = mmap_anonymous(ptr::null_mut(), len, access, MapFlags::PRIVATE).ok()?;
            if wants_huge_pages {
                _ = madvise(start, len, Advice::LinuxHugepage);
            }
            Some(start.cast::<u8>().map_addr(|address| address.next_multiple_of(HUGE_PAGE)))
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    /// Takes and returns more pages than one free list holds.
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
