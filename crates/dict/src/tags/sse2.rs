//! Compares sixteen bytes at once with SSE2, which every x86-64 processor has.

#![allow(unsafe_code)]

#[cfg(target_arch = "x86")]
use core::arch::x86 as arch;
#[cfg(target_arch = "x86_64")]
use core::arch::x86_64 as arch;

/// Returns a mask with bit `i` set if `bytes[i]` is `wanted`.
#[inline]
pub(crate) fn equal(bytes: &[u8; 16], wanted: u8) -> u16 {
    equal_repeated(bytes, u32::from(wanted) * 0x0101_0101)
}

/// Does [`equal`] for the byte that `wanted` has four times.
#[inline]
pub(crate) fn equal_repeated(bytes: &[u8; 16], wanted: u32) -> u16 {
    // SAFETY: this module is only built with SSE2 on, and the load takes any alignment.
    unsafe {
        let bytes = arch::_mm_loadu_si128(bytes.as_ptr().cast());
        let wanted = arch::_mm_set1_epi32(wanted.cast_signed());
        arch::_mm_movemask_epi8(arch::_mm_cmpeq_epi8(bytes, wanted)) as u16
    }
}

/// Returns a mask with bit `i` set if `bytes[i]` is 0 or 1.
#[inline]
pub(crate) fn below_two(bytes: &[u8; 16]) -> u16 {
    // SAFETY: as above.
    unsafe {
        let bytes = arch::_mm_loadu_si128(bytes.as_ptr().cast());
        let lowered = arch::_mm_min_epu8(bytes, arch::_mm_set1_epi8(1));
        arch::_mm_movemask_epi8(arch::_mm_cmpeq_epi8(bytes, lowered)) as u16
    }
}

/// Asks for the cache line at `address`, which need not be valid.
#[inline]
pub(crate) fn prefetch<T>(address: *const T) {
    // SAFETY: SSE2 implies SSE, and a prefetch never faults.
    unsafe { arch::_mm_prefetch::<{ arch::_MM_HINT_T0 }>(address.cast()) }
}
