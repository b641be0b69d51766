//! Tells the address sanitizer which slots are vacant, in the build that `cargo xtask fuzz` makes.
//!
//! A segment is one allocation, so a read of a vacant slot would otherwise pass unseen. In any other
//! build these functions are empty.

#![allow(unsafe_code)]
#![cfg_attr(not(redroot_asan), expect(unused_variables))]

use core::ptr::NonNull;

#[cfg(redroot_asan)]
unsafe extern "C" {
    fn __asan_poison_memory_region(start: *const u8, size: usize);
    fn __asan_unpoison_memory_region(start: *const u8, size: usize);
}

/// Makes any use of `count` values from `first` on an error.
///
/// # Safety
///
/// They must lie in an allocation that the caller owns.
#[inline(always)]
pub(super) unsafe fn poison<T>(first: NonNull<T>, count: usize) {
    #[cfg(redroot_asan)]
    // SAFETY: the caller's promise.
    unsafe {
        __asan_poison_memory_region(first.as_ptr().cast(), count * size_of::<T>());
    }
}

/// Undoes [`poison`] for one value.
///
/// # Safety
///
/// It must lie in an allocation that the caller owns.
#[inline(always)]
pub(super) unsafe fn unpoison<T>(slot: NonNull<T>) {
    #[cfg(redroot_asan)]
    // SAFETY: the caller's promise.
    unsafe {
        __asan_unpoison_memory_region(slot.as_ptr().cast(), size_of::<T>());
    }
}
