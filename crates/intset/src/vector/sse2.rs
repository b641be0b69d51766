//! SSE2, which is part of x86-64.

#![allow(unsafe_code)]

use core::arch::x86_64::*;
use core::hint::select_unpredictable;

use crate::lane::encode;

/// The twin of [`portable::position`](super::portable::position).
#[inline(always)]
pub(crate) fn position<const W: usize>(window: &[[u8; W]], value: i64) -> Option<usize> {
    match size_of_val(window) {
        33.. => among_ends::<W, 32>(window, value),
        17.. => among_ends::<W, 16>(window, value),
        8.. => among_ends::<W, 8>(window, value),
        // Three lanes at most.
        _ => [0, window.len() / 2, window.len().checked_sub(1)?].iter().fold(None, |found, &at| {
            select_unpredictable(window[at] == encode(value), Some(at), found)
        }),
    }
}

/// Looks in the first and the last `N` bytes, which may overlap. So no size needs a loop.
#[inline(always)]
fn among_ends<const W: usize, const N: usize>(window: &[[u8; W]], value: i64) -> Option<usize> {
    let bytes = window.as_flattened();
    let mut hits = compare::<W, N>(bytes.first_chunk()?, bytes.last_chunk()?, value);
    if W == 8 {
        // A lane is equal where both its halves are.
        hits &= hits >> 1 & 0x5555;
    }
    let lane = hits.trailing_zeros() as usize / W.div_ceil(4);
    let index = select_unpredictable(lane < N / W, lane, (lane + window.len()).wrapping_sub(2 * N / W));
    select_unpredictable(hits != 0, Some(index), None)
}

/// Compares `head` and then `tail` with `value`. Returns a bit for each lane, or for each half of
/// an eight-byte lane, since SSE2 compares four bytes at most.
#[inline(always)]
fn compare<const W: usize, const N: usize>(head: &[u8; N], tail: &[u8; N], value: i64) -> u32 {
    const { assert!(matches!(N, 8 | 16 | 32)) };
    let (head, tail) = (head.as_ptr().cast::<__m128i>(), tail.as_ptr().cast::<__m128i>());
    // SAFETY: this module is only compiled with SSE2. Each arm loads `N` bytes from each array,
    // with instructions that need no alignment.
    unsafe {
        let equal = |lanes| match W {
            2 => _mm_cmpeq_epi16(lanes, _mm_set1_epi16(value as i16)),
            4 => _mm_cmpeq_epi32(lanes, _mm_set1_epi32(value as i32)),
            _ => _mm_cmpeq_epi32(lanes, _mm_set1_epi64x(value)),
        };
        // Packing two results into one halves the bytes that each lane has.
        let pair = |a, b| _mm_packs_epi16(equal(_mm_loadu_si128(a)), equal(_mm_loadu_si128(b)));
        let none = _mm_setzero_si128();
        let (low, high) = match N {
            8 => {
                let both = _mm_unpacklo_epi64(_mm_loadl_epi64(head), _mm_loadl_epi64(tail));
                (_mm_packs_epi16(equal(both), none), none)
            }
            16 => (pair(head, tail), none),
            _ => (pair(head, head.add(1)), pair(tail, tail.add(1))),
        };
        let bits = match W {
            2 => _mm_movemask_epi8(low) | _mm_movemask_epi8(high) << 16,
            _ => _mm_movemask_epi8(_mm_packs_epi16(low, high)),
        };
        bits as u32
    }
}
