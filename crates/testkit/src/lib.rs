//! Instruments that the workspace's tests share: a counting allocator, a value that misbehaves on
//! demand, and seeded property tests.

pub mod alloc;
pub mod probe;

use proptest::test_runner::{Config, RngSeed};

/// Returns the settings for a property test of `cases` cases.
///
/// The seed is fixed, so a failure repeats. `PROPTEST_RNG_SEED` and `PROPTEST_CASES` override both
/// for a longer search.
pub fn seeded(cases: u32) -> Config {
    let mut config = Config { failure_persistence: None, ..Config::default() };
    if std::env::var_os("PROPTEST_CASES").is_none() {
        config.cases = if cfg!(miri) { 2 } else { cases };
    }
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(6379);
    }
    config
}

/// An iterator that claims to hold vastly more items than it does.
///
/// Wrap it in one of serde's value deserializers to see whether a size hint is trusted.
#[derive(Clone, Debug)]
pub struct Boastful<I>(pub I);

impl<I: Iterator> Iterator for Boastful<I> {
    type Item = I::Item;

    fn next(&mut self) -> Option<I::Item> {
        self.0.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (usize::MAX / 2, Some(usize::MAX / 2))
    }
}
