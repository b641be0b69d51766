//! An allocator that counts, thread by thread, so that tests can run side by side.
//!
//! ```
//! #[global_allocator]
//! static ALLOCATOR: testkit::alloc::Counting = testkit::alloc::Counting;
//!
//! let (_buffer, usage) = testkit::alloc::measure(|| std::hint::black_box(vec![0_u8; 100]));
//! assert_eq!((usage.calls, usage.bytes), (1, 100));
//! ```

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::hint::black_box;
use std::ptr;

/// What a stretch of code asked of the allocator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Usage {
    /// Allocations and reallocations made.
    pub calls: usize,
    /// Allocations made, less those freed.
    pub blocks: isize,
    /// Bytes allocated, less those freed.
    pub bytes: isize,
    /// The highest that `bytes` rose.
    pub peak: isize,
}

const UNUSED: Usage = Usage { calls: 0, blocks: 0, bytes: 0, peak: 0 };

thread_local! {
    static USAGE: Cell<Usage> = const { Cell::new(UNUSED) };
    static GRANTS: Cell<Option<usize>> = const { Cell::new(None) };
}

/// Runs `f`, and returns its result with this thread's use of the allocator meanwhile.
///
/// Calls do not nest.
///
/// # Panics
///
/// Panics unless [`Counting`] is the global allocator, since every count would be zero.
pub fn measure<R>(f: impl FnOnce() -> R) -> (R, Usage) {
    USAGE.set(UNUSED);
    drop(black_box(Box::new(0_u8)));
    assert_eq!(USAGE.replace(UNUSED).calls, 1, "`Counting` is not the global allocator");
    let result = f();
    (result, USAGE.get())
}

/// Runs `f` with the first `grants` allocations succeeding and all later ones failing.
pub fn failing_after<R>(grants: usize, f: impl FnOnce() -> R) -> R {
    GRANTS.set(Some(grants));
    let result = f();
    GRANTS.set(None);
    result
}

fn granted() -> bool {
    let grants = GRANTS.get();
    GRANTS.set(grants.map(|left| left.saturating_sub(1)));
    grants != Some(0) || std::thread::panicking()
}

fn record(calls: usize, blocks: isize, bytes: isize) {
    let mut usage = USAGE.get();
    usage.calls += calls;
    usage.blocks += blocks;
    usage.bytes += bytes;
    usage.peak = usage.peak.max(usage.bytes);
    USAGE.set(usage);
}

/// The system allocator, counted.
#[derive(Debug)]
pub struct Counting;

// SAFETY: each call either reports failure or goes to `System` with its arguments unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are the ones that `System` needs.
        let block = if granted() { unsafe { System.alloc(layout) } } else { ptr::null_mut() };
        if !block.is_null() {
            record(1, 1, layout.size() as isize);
        }
        block
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        record(0, -1, -(layout.size() as isize));
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        if !granted() {
            return ptr::null_mut();
        }
        // SAFETY: as above.
        let block = unsafe { System.realloc(block, layout, size) };
        if !block.is_null() {
            record(1, 0, size as isize - layout.size() as isize);
        }
        block
    }
}
