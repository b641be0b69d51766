//! The crate's tests, in one binary.

mod contract;
mod entries;
mod hashers;
mod memory;
mod packed;
mod random;
mod scan;
mod serde;
mod soundness;
mod traits;

use std::hash::{BuildHasherDefault, Hasher};

use dict::{DefaultHashBuilder, Dict};

#[global_allocator]
static ALLOCATOR: testkit::alloc::Counting = testkit::alloc::Counting;

/// A hasher under which all keys collide.
type Constant = BuildHasherDefault<Zero>;

#[derive(Default)]
struct Zero;

impl Hasher for Zero {
    fn write(&mut self, _: &[u8]) {}

    fn finish(&self) -> u64 {
        0
    }
}

/// Returns `size`, or as much of it as Miri has time for.
const fn scaled(size: u64) -> u64 {
    if cfg!(miri) && size > 300 { 300 } else { size }
}

/// Returns an empty map that behaves the same in every run.
fn seeded<K, V>() -> Dict<K, V> {
    Dict::with_hasher(DefaultHashBuilder::with_seed(6379))
}

/// Returns a map of each number below `len` to itself, with no resize under way.
fn numbers(len: u64) -> Dict<u64, u64> {
    let mut dict = seeded();
    dict.extend((0..len).map(|key| (key, key)));
    dict.rehash(usize::MAX);
    dict
}

/// Returns such a map, of `least` numbers or more, that is about halfway through growing.
fn half_grown(least: u64) -> Dict<u64, u64> {
    let mut dict = numbers(least);
    while !dict.is_rehashing() {
        dict.insert(dict.len() as u64, dict.len() as u64);
    }
    rehash_half(&mut dict);
    dict
}

/// Returns such a map, of fewer than `most` numbers, that is about halfway through shrinking.
fn half_shrunk(most: u64) -> Dict<u64, u64> {
    let mut dict = numbers(most);
    while !dict.is_rehashing() {
        dict.remove(&(dict.len() as u64 - 1));
    }
    rehash_half(&mut dict);
    dict
}

fn rehash_half(dict: &mut Dict<u64, u64>) {
    let stats = dict.stats();
    assert!(dict.rehash((stats.main.buckets / 2).saturating_sub(stats.rehash_index.unwrap())));
}

/// Returns the number of slots that the map has, or is resizing to.
fn slots<K, V, S>(dict: &Dict<K, V, S>) -> usize {
    let stats = dict.stats();
    stats.target.unwrap_or(stats.main).slots
}
