//! Looking for a few bytes in the body of a ziplist or a listpack, sixteen offsets at a time.
//!
//! A general substring search spends longer on preparing its needle than a small list takes to read.
//! This one prepares nothing. It tests the needle's first byte and its last two, since the names in one
//! list tend to share their beginning.

#![allow(unsafe_code)]

const LANES: usize = 16;

type Block = [u8; LANES];

/// Returns the first offset in `bytes` at which `first` is followed by `rest`, which is not empty.
#[inline(always)]
pub fn find_substring(bytes: &[u8], first: u8, rest: &[u8]) -> Option<usize> {
    let len = rest.len();
    let is_at = |at: usize| bytes[at] == first && bytes[at + 1..][..len] == *rest;
    let starts = bytes.len().checked_sub(len)?;
    let Some(last_block) = starts.checked_sub(LANES) else {
        return (0..starts).find(|&at| is_at(at));
    };
    let wanted = [first, len.checked_sub(2).map_or(first, |at| rest[at]), rest[len - 1]];
    let (a, b, c) = (&bytes[..starts], &bytes[len - 1..][..starts], &bytes[len..][..starts]);
    let confirm = |start: usize, mut lanes: u32| {
        while lanes != 0 {
            let at = start + lanes.trailing_zeros() as usize;
            if is_at(at) {
                return Some(at);
            }
            lanes &= lanes - 1;
        }
        None
    };

    let blocks = a.as_chunks().0.iter().zip(b.as_chunks().0).zip(c.as_chunks().0);
    for (index, ((a, b), c)) in blocks.enumerate() {
        let lanes = matching_lanes([a, b, c], wanted);
        if lanes != 0 {
            core::hint::cold_path();
            if let Some(at) = confirm(index * LANES, lanes) {
                return Some(at);
            }
        }
    }
    // The last block overlaps the one before it.
    confirm(last_block, matching_lanes([a.last_chunk()?, b.last_chunk()?, c.last_chunk()?], wanted))
}

/// Returns a bit for each lane in which all three blocks hold their `wanted` bytes.
#[inline(always)]
fn matching_lanes(blocks: [&Block; 3], wanted: [u8; 3]) -> u32 {
    cfg_select! {
        all(target_arch = "x86_64", target_feature = "sse2") => { sse2(blocks, wanted) }
        _ => { portable(blocks, wanted) }
    }
}

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
#[inline(always)]
fn sse2(blocks: [&Block; 3], wanted: [u8; 3]) -> u32 {
    use core::arch::x86_64::*;

    // SAFETY: SSE2 is enabled at compile time, and each load reads one whole block.
    unsafe {
        let equal = |i: usize| {
            let block = _mm_loadu_si128(blocks[i].as_ptr().cast());
            _mm_cmpeq_epi8(block, _mm_set1_epi8(wanted[i] as i8))
        };
        _mm_movemask_epi8(_mm_and_si128(equal(0), _mm_and_si128(equal(1), equal(2)))) as u32
    }
}

#[cfg(any(test, not(all(target_arch = "x86_64", target_feature = "sse2"))))]
#[inline(always)]
fn portable(blocks: [&Block; 3], wanted: [u8; 3]) -> u32 {
    const LOW_SEVEN: u64 = u64::from_le_bytes([0x7F; 8]);
    let lanes_of = |half: usize| {
        let differ = |i: usize| {
            u64::from_le_bytes(blocks[i].as_chunks().0[half]) ^ u64::from_le_bytes([wanted[i]; 8])
        };
        let any = differ(0) | differ(1) | differ(2);
        let zeroes = !(((any & LOW_SEVEN) + LOW_SEVEN) | any | LOW_SEVEN);
        // The product gathers the top bit of each byte in the highest byte.
        (zeroes.wrapping_mul(0x0002_0408_1020_4081) >> 56) as u32
    };
    lanes_of(0) | lanes_of(1) << 8
}

#[cfg(test)]
mod tests {
    use proptest::array::{uniform3, uniform16};
    use proptest::prelude::*;
    use proptest::{collection::vec, sample::select};

    use super::*;

    fn byte() -> impl Strategy<Value = u8> {
        select(&[0, 1, 0x80][..])
    }

    proptest! {
        #![proptest_config(testkit::seeded(2_000))]

        #[test]
        fn both_twins_match_the_right_lanes(
            blocks in uniform3(uniform16(byte())),
            wanted in uniform3(byte()),
        ) {
            let blocks = blocks.each_ref();
            let lanes = (0..LANES).filter(|&lane| blocks.map(|block| block[lane]) == wanted);
            let expected: u32 = lanes.map(|lane| 1 << lane).sum();
            prop_assert_eq!(matching_lanes(blocks, wanted), expected);
            prop_assert_eq!(portable(blocks, wanted), expected);
        }

        #[test]
        fn the_first_match_is_found(bytes in vec(byte(), 0..80), needle in vec(byte(), 2..6)) {
            let expected = bytes.windows(needle.len()).position(|window| window == needle);
            prop_assert_eq!(find_substring(&bytes, needle[0], &needle[1..]), expected);
        }
    }
}
