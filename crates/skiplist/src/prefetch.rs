//! Asking for memory before it is needed.

#![allow(unsafe_code)]

/// Starts to load `items` into the cache, on targets that have a stable way to.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T]) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse", not(miri)))]
    for offset in (0..size_of_val(items)).step_by(64) {
        use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: the target has SSE, and a prefetch never faults.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(items.as_ptr().cast::<i8>().wrapping_add(offset)) };
    }
    let _ = items;
}
