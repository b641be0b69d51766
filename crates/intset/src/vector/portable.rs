//! Plain loops without branches, which the compiler is free to vectorise.

use super::{BLOCK, Unit};
use crate::lane::{decode, encode, lanes};

#[derive(Clone, Copy)]
pub(super) struct Portable;

impl Unit for Portable {
    #[inline]
    fn locate<const W: usize>(self, window: &[[u8; W]], value: i64) -> (usize, bool) {
        let below = window.partition_point(|lane| decode(lane) < value);
        (below, window.get(below) == Some(&encode(value)))
    }

    #[inline]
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
