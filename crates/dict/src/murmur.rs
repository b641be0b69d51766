//! MurmurHash64A, the 64-bit form of MurmurHash2.

use core::hash::{BuildHasher, Hasher};

const MULTIPLIER: u64 = 0xc6a4_a793_5bd1_e995;
const SHIFT: u32 = 47;

/// Builds hashers for MurmurHash64A, with which Redis hashes the elements of a HyperLogLog.
///
/// The hash of a byte string is the same on every machine and in every release. But there are keys
/// that collide under every seed, so do not use it for keys that outsiders choose.
///
/// ```
/// use dict::{Dict, MurmurHashBuilder};
///
/// let mut ports = Dict::with_hasher(MurmurHashBuilder::with_seed(5381));
/// ports.insert("redis", 6379);
/// assert_eq!(ports["redis"], 6379);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct MurmurHashBuilder {
    seed: u64,
}

impl MurmurHashBuilder {
    /// Makes a builder whose hashers start from `seed`. The default is 0.
    ///
    /// Takes *O*(1) time.
    pub const fn with_seed(seed: u64) -> Self {
        Self { seed }
    }
}

impl BuildHasher for MurmurHashBuilder {
    type Hasher = MurmurHasher;

    #[inline]
    fn build_hasher(&self) -> MurmurHasher {
        MurmurHasher { state: self.seed }
    }
}

/// The hasher that a [`MurmurHashBuilder`] builds.
///
/// One `write` gives the standard hash of its bytes. Each further one takes the hash so far as its
/// seed, since the algorithm needs the length first.
#[derive(Clone, Debug, Default)]
pub struct MurmurHasher {
    state: u64,
}

impl Hasher for MurmurHasher {
    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        let scramble = |x: u64| x.wrapping_mul(MULTIPLIER);
        let fold = |x: u64| x ^ x >> SHIFT;

        let (words, tail) = bytes.as_chunks();
        let mut hash = self.state ^ scramble(bytes.len() as u64);
        for &word in words {
            hash = scramble(hash ^ scramble(fold(scramble(u64::from_le_bytes(word)))));
        }
        if !tail.is_empty() {
            hash = scramble(hash ^ tail.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)));
        }
        self.state = fold(scramble(fold(hash)));
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.state
    }
}
