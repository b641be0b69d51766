//! Inputs that the benchmarks share, so that each side of a comparison gets the same ones.

use rand::rngs::SmallRng;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};

/// The collection sizes to measure.
///
/// They lie at different distances from a power of two, so that no table is always caught at its
/// best or worst load. An unoptimised build only checks the answers, and gets one small size.
pub const SIZES: &[usize] = if cfg!(debug_assertions) {
    &[10_000]
} else {
    &[10_000, 75_000, 400_000, 1_500_000, 5_000_000]
};

/// Returns `count` random numbers, the same for the same `seed`.
pub fn random_keys(count: usize, seed: u64) -> Vec<u64> {
    let mut rng = SmallRng::seed_from_u64(seed);
    (0..count).map(|_| rng.next_u64()).collect()
}

/// Returns `items` in a random order, the same for the same `seed`.
pub fn shuffled<T: Clone>(items: &[T], seed: u64) -> Vec<T> {
    let mut items = items.to_vec();
    items.shuffle(&mut SmallRng::seed_from_u64(seed));
    items
}
