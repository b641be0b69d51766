//! Seeded inputs, so that each side of a comparison gets the same ones in every run.

use rand::rngs::SmallRng;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};

/// The collection sizes to measure.
///
/// They lie at different distances from a power of two, so that no table is always caught at its
/// best or worst load.
pub const SIZES: &[usize] = &[10_000, 75_000, 400_000, 1_500_000, 5_000_000];

/// Those, and the small sizes that most maps have.
pub const MAP_SIZES: &[usize] = &[100, 1000, 10_000, 75_000, 400_000, 1_500_000, 5_000_000];

/// Returns how many maps of this size to fill, each with keys of its own.
///
/// One small map would take too little time for the clock, and the processor would learn its branches.
pub fn maps_of(size: usize) -> usize {
    10_000_usize.div_ceil(size)
}

/// A key, member or value: sixteen bytes of text.
pub type Word = [u8; 16];

/// Returns endless random numbers.
pub fn random(seed: u64) -> impl Iterator<Item = u64> {
    let mut rng = SmallRng::seed_from_u64(seed);
    std::iter::repeat_with(move || rng.next_u64())
}

/// Returns `count` random numbers.
pub fn numbers(count: usize, seed: u64) -> Vec<u64> {
    random(seed).take(count).collect()
}

/// Returns `count` random indices below `len`, which may repeat.
pub fn indices(count: usize, len: usize, seed: u64) -> Vec<usize> {
    random(seed).take(count).map(|luck| (luck % len as u64) as usize).collect()
}

/// Returns `items` in a random order.
pub fn shuffled<T>(items: impl IntoIterator<Item = T>, seed: u64) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.shuffle(&mut SmallRng::seed_from_u64(seed));
    items
}

/// Returns the word for `number`, such as `key:000000000042`.
pub fn word(prefix: &[u8; 4], mut number: usize) -> Word {
    let mut word = [0; 16];
    word[..4].copy_from_slice(prefix);
    for digit in word[4..].iter_mut().rev() {
        *digit = b'0' + (number % 10) as u8;
        number /= 10;
    }
    word
}

/// Returns `count` distinct words in a random order.
pub fn words(prefix: &[u8; 4], count: usize, seed: u64) -> Vec<Word> {
    shuffled((0..count).map(|number| word(prefix, number)), seed)
}
