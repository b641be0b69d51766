//! AVX2, on the x86-64 processors that have it.

#![allow(unsafe_code)]

use core::arch::x86_64::*;

use super::{BLOCK, Unit};
use crate::intersect::mark_shared;
use crate::lane::decode;

#[derive(Clone, Copy)]
pub(super) struct Avx2(());

impl Avx2 {
    #[inline]
    pub(super) fn detect() -> Option<Self> {
        let present = cfg_select! {
            any(feature = "std", test) => std::is_x86_feature_detected!("avx2"),
            _ => cfg!(target_feature = "avx2"),
        };
        present.then_some(Self(()))
    }

    /// Runs [`mark_shared`], compiled as a whole for AVX2.
    #[inline]
    pub(super) fn mark_shared<const A: usize, const B: usize>(
        self,
        a: &[[u8; A]],
        b: &[[u8; B]],
        marks: &mut [u64],
    ) {
        #[target_feature(enable = "avx2")]
        fn run<const A: usize, const B: usize>(
            unit: Avx2,
            a: &[[u8; A]],
            b: &[[u8; B]],
            marks: &mut [u64],
        ) {
            mark_shared(unit, a, b, marks);
        }
        // SAFETY: `self` proves that AVX2 is present.
        unsafe { run(self, a, b, marks) }
    }
}

impl Unit for Avx2 {
    #[inline(always)]
    fn matches<const A: usize, const B: usize>(
        self,
        block: &[u8; BLOCK],
        needles: &[[u8; B]],
    ) -> u32 {
        // SAFETY: `self` proves that AVX2 is present. The load is of the block's 32 bytes, and
        // needs no alignment.
        unsafe {
            let block = _mm256_loadu_si256(block.as_ptr().cast());
            let mut hits = _mm256_setzero_si256();
            for needle in needles {
                let needle = decode(needle);
                let equal = match A {
                    2 => _mm256_cmpeq_epi16(block, _mm256_set1_epi16(needle as i16)),
                    4 => _mm256_cmpeq_epi32(block, _mm256_set1_epi32(needle as i32)),
                    _ => _mm256_cmpeq_epi64(block, _mm256_set1_epi64x(needle)),
                };
                hits = _mm256_or_si256(hits, equal);
            }
            let bits = match A {
                2 => _mm_movemask_epi8(_mm_packs_epi16(
                    _mm256_castsi256_si128(hits),
                    _mm256_extracti128_si256::<1>(hits),
                )),
                4 => _mm256_movemask_ps(_mm256_castsi256_ps(hits)),
                _ => _mm256_movemask_pd(_mm256_castsi256_pd(hits)),
            };
            bits as u32
        }
    }
}
