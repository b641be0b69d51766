//! The two hashers.

use std::hash::{BuildHasher, Hasher};

use dict::{DefaultHashBuilder, Dict, MurmurHashBuilder};

use crate::scaled;

fn murmur(bytes: &[u8], seed: u64) -> u64 {
    let mut hasher = MurmurHashBuilder::with_seed(seed).build_hasher();
    hasher.write(bytes);
    hasher.finish()
}

/// The values are what `PFDEBUG GETREG` shows in Redis 6.2 after one `PFADD`.
#[test]
fn murmur_sets_the_hyperloglog_registers_that_redis_does() {
    for (element, register, value) in [
        ("", 5938, 2),
        ("a", 12_711, 2),
        ("seven77", 12_955, 1),
        ("eight888", 1834, 2),
        ("hello, world", 5834, 2),
        ("a sentence of several words", 5861, 4),
    ] {
        let hash = murmur(element.as_bytes(), 0xadc8_3b19);
        assert_eq!((hash % (1 << 14), (hash >> 14).trailing_zeros() + 1), (register, value));
    }
}

#[test]
fn murmur_has_the_verification_value_of_smhasher() {
    let bytes: Vec<u8> = (0..=255).collect();
    let hashes = (0..256).flat_map(|len| murmur(&bytes[..len], 256 - len as u64).to_le_bytes());
    assert_eq!(murmur(&hashes.collect::<Vec<_>>(), 0) as u32, 0x1f0d_3804);
}

#[test]
fn each_default_hasher_has_its_own_key_and_a_seed_fixes_it() {
    let hash = |builder: DefaultHashBuilder| builder.hash_one("key");
    assert_ne!(hash(DefaultHashBuilder::default()), hash(DefaultHashBuilder::default()));
    assert_eq!(hash(DefaultHashBuilder::with_seed(1)), hash(DefaultHashBuilder::with_seed(1)));
    assert_ne!(hash(DefaultHashBuilder::with_seed(1)), hash(DefaultHashBuilder::with_seed(2)));
}

#[test]
fn both_hashers_spread_regular_keys() {
    fn longest_chain(builder: impl BuildHasher, shift: u32) -> usize {
        let mut dict = Dict::with_hasher(builder);
        dict.extend((0..scaled(10_000)).map(|key| (key << shift, ())));
        dict.stats().main.longest_chain
    }
    for (seed, shift) in [(0, 0), (1, 12), (2, 32), (3, 48)] {
        assert!(longest_chain(DefaultHashBuilder::with_seed(seed), shift) < 16);
        assert!(longest_chain(MurmurHashBuilder::with_seed(seed), shift) < 16);
    }
}
