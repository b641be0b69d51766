//! AVX2, on x86-64.

#![allow(unsafe_code)]

use core::arch::x86_64::*;

use super::{BLOCK, Portable, Unit};
use crate::lane::decode;
use crate::marks::Marks;

#[derive(Clone, Copy)]
pub(super) struct Avx2(());

impl Avx2 {
    #[inline]
    pub(super) fn detect() -> Option<Self> {
        #[cfg(any(feature = "std", test))]
        let present = std::is_x86_feature_detected!("avx2");
        #[cfg(not(any(feature = "std", test)))]
        let present = cfg!(target_feature = "avx2");
        present.then_some(Self(()))
    }

    #[inline]
    pub(super) fn search<const W: usize>(
        self,
        lanes: &[[u8; W]],
        value: i64,
    ) -> Result<usize, usize> {
        #[target_feature(enable = "avx2")]
        fn run<const W: usize>(unit: Avx2, lanes: &[[u8; W]], value: i64) -> Result<usize, usize> {
            crate::search::search(unit, lanes, value)
        }
        // SAFETY: `self` proves that AVX2 is present.
        unsafe { run(self, lanes, value) }
    }

    #[inline]
    pub(super) fn shared<const A: usize, const B: usize>(
        self,
        a: &[[u8; A]],
        b: &[[u8; B]],
    ) -> Marks {
        #[target_feature(enable = "avx2")]
        fn run<const A: usize, const B: usize>(unit: Avx2, a: &[[u8; A]], b: &[[u8; B]]) -> Marks {
            crate::search::shared(unit, a, b)
        }
        // SAFETY: `self` proves that AVX2 is present.
        unsafe { run(self, a, b) }
    }
}

impl Unit for Avx2 {
    #[inline(always)]
    fn locate<const W: usize>(self, window: &[[u8; W]], value: i64) -> (usize, bool) {
        let bytes = window.as_flattened();
        let (Some(head), Some(tail)) = (bytes.first_chunk::<32>(), bytes.last_chunk::<32>()) else {
            return Portable.locate(window, value);
        };
        // SAFETY: `self` proves that AVX2 is present.
        unsafe {
            let (head, tail, needle) = (load(head), load(tail), splat::<W>(value));
            let mask = |v| u64::from(_mm256_movemask_epi8(v) as u32);
            let below = mask(greater::<W>(needle, head))
                | mask(greater::<W>(needle, tail)) << (bytes.len() - 32);
            let found = mask(_mm256_or_si256(equal::<W>(needle, head), equal::<W>(needle, tail)));
            (below.count_ones() as usize / W, found != 0)
        }
    }

    #[inline(always)]
    fn matches<const A: usize, const B: usize>(
        self,
        block: &[u8; BLOCK],
        needles: &[[u8; B]],
    ) -> u32 {
        // SAFETY: `self` proves that AVX2 is present.
        unsafe {
            let (block, mut hits) = (load(block), _mm256_setzero_si256());
            for needle in needles {
                hits = _mm256_or_si256(hits, equal::<A>(block, splat::<A>(decode(needle))));
            }
            lane_bits::<A>(hits)
        }
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn load(bytes: &[u8; 32]) -> __m256i {
    // SAFETY: there are 32 bytes, and this load needs no alignment.
    unsafe { _mm256_loadu_si256(bytes.as_ptr().cast()) }
}

#[inline]
#[target_feature(enable = "avx2")]
fn splat<const W: usize>(value: i64) -> __m256i {
    match W {
        2 => _mm256_set1_epi16(value as i16),
        4 => _mm256_set1_epi32(value as i32),
        _ => _mm256_set1_epi64x(value),
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn equal<const W: usize>(a: __m256i, b: __m256i) -> __m256i {
    match W {
        2 => _mm256_cmpeq_epi16(a, b),
        4 => _mm256_cmpeq_epi32(a, b),
        _ => _mm256_cmpeq_epi64(a, b),
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn greater<const W: usize>(a: __m256i, b: __m256i) -> __m256i {
    match W {
        2 => _mm256_cmpgt_epi16(a, b),
        4 => _mm256_cmpgt_epi32(a, b),
        _ => _mm256_cmpgt_epi64(a, b),
    }
}

/// One bit for each lane of a comparison's result.
#[inline]
#[target_feature(enable = "avx2")]
fn lane_bits<const W: usize>(hits: __m256i) -> u32 {
    (match W {
        2 => {
            let (low, high) = (_mm256_castsi256_si128(hits), _mm256_extracti128_si256::<1>(hits));
            _mm_movemask_epi8(_mm_packs_epi16(low, high))
        }
        4 => _mm256_movemask_ps(_mm256_castsi256_ps(hits)),
        _ => _mm256_movemask_pd(_mm256_castsi256_pd(hits)),
    }) as u32
}
