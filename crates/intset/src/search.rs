//! Finding one value.
//!
//! A binary search is a chain of loads, each waiting for the one before. This one shortens the
//! chain twice: a step probes three lanes at once and keeps a quarter, and the last cache line's
//! worth of lanes is compared all together.

#![allow(unsafe_code)]

use core::hint::select_unpredictable;

use crate::lane::{decode, fits};
use crate::vector::{self, WINDOW};

/// Returns the index of `value` among the ascending `lanes`.
#[inline(always)]
pub(crate) fn find<const W: usize>(lanes: &[[u8; W]], value: i64) -> Option<usize> {
    if !fits::<W>(value) {
        return None;
    }
    let window = WINDOW / W;
    if lanes.len() <= window {
        return vector::position(lanes, value);
    }
    let (mut start, mut size) = (0, lanes.len());
    let advance = |start: usize, probe: usize| {
        // SAFETY: `start + size` never exceeds the length, and each probe is below that sum.
        let member = decode(unsafe { lanes.get_unchecked(probe) });
        select_unpredictable(member <= value, probe, start)
    };
    while size > 2 * window {
        let (base, quarter) = (start, size / 4);
        start = (1..4).fold(base, |start, part| advance(start, base + part * quarter));
        size -= 3 * quarter;
    }
    if size > window {
        start = advance(start, start + size / 2);
    }
    // A whole window is the quickest to compare, so it takes in lanes that are ruled out.
    start = start.min(lanes.len() - window);
    let index = vector::position(&lanes[start..][..window], value);
    select_unpredictable(index.is_some(), Some(start + index.unwrap_or(0)), None)
}

/// Counts the ascending `lanes` that are less than `value`.
#[inline]
pub(crate) fn count_below<const W: usize>(lanes: &[[u8; W]], value: i64) -> usize {
    lanes.partition_point(|lane| decode(lane) < value)
}
