//! From an element to its register and its rank.

use crate::format::{INDEX_BITS, MAX_RANK, REGISTERS};

/// MurmurHash64A, under Redis's seed.
#[inline]
fn murmur(bytes: &[u8]) -> u64 {
    const SEED: u64 = 0xadc8_3b19;
    let scramble = |x: u64| x.wrapping_mul(0xc6a4_a793_5bd1_e995);
    let fold = |x: u64| x ^ x >> 47;

    let (words, tail) = bytes.as_chunks();
    let mut hash = SEED ^ scramble(bytes.len() as u64);
    for &word in words {
        hash = scramble(hash ^ scramble(fold(scramble(u64::from_le_bytes(word)))));
    }
    if !tail.is_empty() {
        hash = scramble(hash ^ tail.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)));
    }
    fold(scramble(fold(hash)))
}

/// Returns the register that `element` falls in, and its rank.
#[inline]
pub(crate) fn index_and_rank(element: &[u8]) -> (usize, u8) {
    let hash = murmur(element);
    let rest = hash >> INDEX_BITS | 1 << (MAX_RANK - 1);
    (hash as usize % REGISTERS, rest.trailing_zeros() as u8 + 1)
}
