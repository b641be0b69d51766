//! Plain loops, which the compiler is free to vectorise.

use core::hint::select_unpredictable;

use super::{BLOCK, Unit, WINDOW};
use crate::lane::{decode, encode, lanes};

/// Returns the index of `value`, which fits a lane, among a window or less of ascending lanes.
#[inline(always)]
#[cfg_attr(all(target_arch = "x86_64", not(test)), allow(dead_code, reason = "SSE2 stands in"))]
pub(crate) fn position<const W: usize>(window: &[[u8; W]], value: i64) -> Option<usize> {
    // Comparing every lane pays only where the compiler can vectorise it: many lanes, of known count.
    if W == 8 || size_of_val(window) < WINDOW {
        return window.binary_search_by_key(&value, decode).ok();
    }
    let needle = encode(value);
    let mut place = 0_u16;
    for (lane, nth) in window.iter().zip(1..) {
        place |= select_unpredictable(*lane == needle, nth, 0);
    }
    usize::from(place).checked_sub(1)
}

#[derive(Clone, Copy)]
pub(super) struct Portable;

impl Unit for Portable {
    #[inline(always)]
    fn matches<const A: usize, const B: usize>(
        self,
        block: &[u8; BLOCK],
        needles: &[[u8; B]],
    ) -> u32 {
        lanes::<A>(block).iter().rev().fold(0, |bits, lane| {
            let hits = needles.iter().map(|needle| encode(decode(needle)) == *lane);
            bits << 1 | u32::from(hits.fold(false, |any, hit| any | hit))
        })
    }
}
