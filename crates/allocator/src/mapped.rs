//! Aligned pieces of address space, cut from mappings of our own.
//!
//! Huge pages spare most page faults and misses of the TLB. But `khugepaged` makes a whole huge page
//! of any marked range in which one small page is resident, and so would undo each return of memory.
//! A *frame*, the range of one huge page, is therefore marked only while none of it is free.

use std::ptr::{self, NonNull};

use rustix::mm::{Advice, MapFlags, ProtFlags, madvise, mmap_anonymous, munmap};

const FRAME: usize = 2 << 20;
/// The size of a mapping, and its alignment.
const RUN: usize = 16 * FRAME;
/// The room for a run's header: the largest page size that Linux has.
const HEADER: usize = 64 << 10;
/// A program that uses less than this gets no huge pages, so a frame's unused part is at most 6%.
const SMALL_HEAP: usize = 32 << 20;

/// The header that lies before each run.
struct Run {
    /// The next run that has a free piece.
    next: Option<NonNull<Run>>,
    /// For each frame, a bit for each piece that is free. Those are not resident.
    free: [u32; RUN / FRAME],
}

/// Hands out pieces of `PIECE` bytes, aligned to that.
pub(crate) struct Mappings<const PIECE: usize, const HUGE_PAGES: bool> {
    /// The runs that have a free piece.
    runs: Option<NonNull<Run>>,
    /// What is left of the latest frame that was taken whole. It may be resident, so it goes first.
    next: *mut u8,
    left: usize,
    in_use: usize,
}

// SAFETY: the headers and the free pieces are owned.
unsafe impl<const PIECE: usize, const HUGE_PAGES: bool> Send for Mappings<PIECE, HUGE_PAGES> {}

impl<const PIECE: usize, const HUGE_PAGES: bool> Mappings<PIECE, HUGE_PAGES> {
    const ALL_FREE: u32 = u32::MAX >> (32 - FRAME / PIECE);

    pub(crate) const fn new() -> Self {
        Self { runs: None, next: ptr::null_mut(), left: 0, in_use: 0 }
    }

    pub(crate) fn take(&mut self) -> Option<NonNull<u8>> {
        if self.left == 0 {
            (self.next, self.left) = self.take_from_run()?;
        }
        let piece = self.next;
        (self.next, self.left) = (piece.wrapping_add(PIECE), self.left - 1);
        self.in_use += 1;
        NonNull::new(piece)
    }

    /// Takes a whole frame or one piece, and returns its start and the number of pieces.
    fn take_from_run(&mut self) -> Option<(*mut u8, usize)> {
        let header = self.runs.or_else(|| map_run(Self::ALL_FREE))?;
        // SAFETY: a header is ours, and `&mut self` guards it.
        let run = unsafe { &mut *header.as_ptr() };
        let index = run.free.iter().position(|&free| free != 0)?;
        let frame = header.as_ptr().cast::<u8>().wrapping_add(HEADER + index * FRAME);
        let free = &mut run.free[index];
        let first = frame.wrapping_add(free.trailing_zeros() as usize * PIECE);
        let is_whole = *free == Self::ALL_FREE;
        *free = if is_whole { 0 } else { *free & (*free - 1) };
        if HUGE_PAGES && *free == 0 && self.in_use * PIECE >= SMALL_HEAP {
            // SAFETY: the frame is ours, and this advice changes no contents.
            _ = unsafe { madvise(frame.cast(), FRAME, Advice::LinuxHugepage) };
        }
        self.runs = if run.is_full() { run.next.take() } else { Some(header) };
        Some((first, if is_whole { FRAME / PIECE } else { 1 }))
    }

    /// # Safety
    ///
    /// The piece must come from `take`, and not be used again.
    pub(crate) unsafe fn give_back(&mut self, piece: NonNull<u8>) {
        let (piece, offset) = (piece.as_ptr(), piece.addr().get() % RUN);
        self.in_use -= 1;
        // SAFETY: the piece lies in a run, whose header `&mut self` guards. Only free pieces are
        // discarded.
        unsafe {
            let (header, frame) = (piece.sub(offset + HEADER).cast(), piece.sub(offset % FRAME));
            let run: &mut Run = &mut *header;
            if run.is_full() {
                run.next = self.runs.replace(NonNull::new_unchecked(header));
            }
            let free = &mut run.free[offset / FRAME];
            if HUGE_PAGES && *free == 0 {
                unmark_frame(frame);
            }
            *free |= 1 << (offset % FRAME / PIECE);
            // Discarding a whole frame lets the kernel free its page table, which would stand in the
            // way of a huge page.
            let (start, len) =
                if *free == Self::ALL_FREE { (frame, FRAME) } else { (piece, PIECE) };
            _ = madvise(start.cast(), len, Advice::LinuxDontNeed);
        }
    }
}

impl Run {
    fn is_full(&self) -> bool {
        self.free.iter().all(|&free| free == 0)
    }
}

/// Maps a run with its header, and gives each frame the `free` pieces.
fn map_run(free: u32) -> Option<NonNull<Run>> {
    let (len, access) = (HEADER + 2 * RUN, ProtFlags::READ | ProtFlags::WRITE);
    // SAFETY: the system picks an address that is not in use, and all that follows is within that.
    unsafe {
        let start = mmap_anonymous(ptr::null_mut(), len, access, MapFlags::PRIVATE).ok()?;
        let skipped = start.byte_add(HEADER).addr().wrapping_neg() % RUN;
        let header = start.byte_add(skipped);
        if skipped > 0 {
            _ = munmap(start, skipped);
        }
        _ = munmap(header.byte_add(HEADER + RUN), RUN - skipped);
        // Some systems give huge pages to every range that does not decline them.
        _ = madvise(header, HEADER + RUN, Advice::LinuxNoHugepage);
        header.cast::<Run>().write(Run { next: None, free: [free; _] });
        NonNull::new(header.cast())
    }
}

/// Takes the mark for huge pages off the frame that an address is in.
///
/// # Safety
///
/// The address must be within a piece.
pub(crate) unsafe fn unmark_frame(address: *mut u8) {
    // SAFETY: the frame is ours, and this advice changes no contents.
    _ = unsafe {
        madvise(address.sub(address.addr() % FRAME).cast(), FRAME, Advice::LinuxNoHugepage)
    };
}

/// Returns to the system the pages that lie wholly within `len` bytes from `start`.
///
/// # Safety
///
/// The bytes must be within a piece, and their contents must be done with.
pub(crate) unsafe fn discard(start: *mut u8, len: usize) {
    // SAFETY: the query has no preconditions. The range is narrowed to whole pages, since the kernel
    // would widen it.
    unsafe {
        let page = libc::sysconf(libc::_SC_PAGESIZE) as usize;
        let skipped = start.addr().wrapping_neg() % page;
        let len = len.saturating_sub(skipped) / page * page;
        if len > 0 {
            _ = madvise(start.add(skipped).cast(), len, Advice::LinuxDontNeed);
        }
    }
}
