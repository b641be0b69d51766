//! AVX2 and AVX-512, on the x86-64 processors that have them.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::count_by_words;

/// Defines a type whose values prove that the processor has some features.
macro_rules! unit {
    ($Unit:ident, $count_ones:ident, $($feature:tt),*) => {
        #[derive(Clone, Copy, Debug)]
        pub(in crate::bytes::bitmap) struct $Unit(());

        impl $Unit {
            #[inline]
            pub(super) fn detect() -> Option<Self> {
                ($(is_x86_feature_detected!($feature))&&*).then_some(Self(()))
            }

            #[inline]
            pub(super) fn run<R>(self, work: impl FnOnce() -> R) -> R {
                $(#[target_feature(enable = $feature)])*
                fn enabled<R>(work: impl FnOnce() -> R) -> R {
                    work()
                }
                // SAFETY: `self` proves that the features are present.
                unsafe { enabled(work) }
            }

            #[inline]
            pub(super) fn count_ones(self, bytes: &[u8]) -> u64 {
                // SAFETY: as above, and the function needs no others.
                unsafe { $count_ones(bytes) }
            }
        }
    };
}

unit!(Avx2, count_by_nibbles, "avx2", "popcnt");
unit!(Avx512, count_by_lanes, "avx512f", "avx512bw", "avx512vpopcntdq", "popcnt");

/// Asks for the bytes a page further on, since the processor's own guess stops at the end of a page.
#[target_feature(enable = "sse")]
fn prefetch<T>(vector: &T) {
    _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(vector).cast::<i8>().wrapping_add(4096));
}

/// Looks up the count of each half byte with a shuffle.
#[target_feature(enable = "avx2,popcnt")]
fn count_by_nibbles(bytes: &[u8]) -> u64 {
    // A vector adds at most 8 to each byte of the sums.
    const BATCH: usize = u8::MAX as usize / 8;
    // SAFETY: any bytes are a valid vector.
    let (head, vectors, tail) = unsafe { bytes.align_to::<__m256i>() };
    let table = _mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4);
    let (table, zero) = (_mm256_broadcastsi128_si256(table), _mm256_setzero_si256());
    let low_ones = |it| _mm256_shuffle_epi8(table, _mm256_and_si256(it, _mm256_set1_epi8(0xf)));
    let mut totals = zero;
    for batch in vectors.chunks(BATCH) {
        let mut sums = zero;
        for vector in batch {
            prefetch(vector);
            let vector = *vector;
            let ones = _mm256_add_epi8(low_ones(vector), low_ones(_mm256_srli_epi16::<4>(vector)));
            sums = _mm256_add_epi8(sums, ones);
        }
        totals = _mm256_add_epi64(totals, _mm256_sad_epu8(sums, zero));
    }
    let halves =
        _mm_add_epi64(_mm256_castsi256_si128(totals), _mm256_extracti128_si256::<1>(totals));
    let total = _mm_cvtsi128_si64(halves) + _mm_extract_epi64::<1>(halves);
    count_by_words(head) + total as u64 + count_by_words(tail)
}

/// Counts eight words with one instruction.
#[target_feature(enable = "avx512f,avx512bw,avx512vpopcntdq")]
fn count_by_lanes(bytes: &[u8]) -> u64 {
    // SAFETY: any bytes are a valid vector.
    let (head, vectors, tail) = unsafe { bytes.align_to::<__m512i>() };
    let mut totals = _mm512_setzero_si512();
    let mut count = |vector| totals = _mm512_add_epi64(totals, _mm512_popcnt_epi64(vector));
    for vector in vectors {
        prefetch(vector);
        count(*vector);
    }
    for edge in [head, tail] {
        for part in edge.chunks(64) {
            let mask = u64::MAX >> (64 - part.len());
            // SAFETY: the mask lets only the bytes of `part` be read.
            count(unsafe { _mm512_maskz_loadu_epi8(mask, part.as_ptr().cast()) });
        }
    }
    _mm512_reduce_add_epi64(totals) as u64
}
