//! The fairness and cost of random picks.

use std::collections::BTreeMap;
use std::convert::Infallible;

use dict::{Dict, Growth};
use rand::rngs::SmallRng;
use rand::{SeedableRng, TryRng};

use crate::{Constant, half_grown, half_shrunk, numbers, scaled, seeded};

pub(crate) fn rng() -> SmallRng {
    SmallRng::seed_from_u64(6379)
}

/// A generator that a closure drives.
pub(crate) struct Scripted<F>(pub(crate) F);

impl<F: FnMut() -> u64> TryRng for Scripted<F> {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(self.0() as u32)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.0())
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        bytes.fill_with(|| self.0() as u8);
        Ok(())
    }
}

/// Checks that the chi-squared statistic of `picks` is under five standard deviations above its
/// mean.
#[track_caller]
pub(crate) fn assert_fair_among<K: Ord>(
    keys: impl Iterator<Item = K>,
    picks: impl Iterator<Item = K>,
) {
    let each = if cfg!(miri) { 2 } else { 50 };
    let mut counts: BTreeMap<_, _> = keys.map(|key| (key, 0.0)).collect();
    picks.take(each * counts.len()).for_each(|key| *counts.get_mut(&key).unwrap() += 1.0);
    let (each, freedom) = (each as f64, counts.len() as f64 - 1.0);
    let statistic: f64 = counts.values().map(|count| (count - each).powi(2) / each).sum();
    assert!(statistic < freedom + 5.0 * (2.0 * freedom).sqrt(), "{statistic} for {freedom}");
}

#[track_caller]
fn assert_fair<S>(dict: &Dict<u64, u64, S>, picks: impl Iterator<Item = u64>) {
    assert_fair_among(dict.keys().copied(), picks);
}

#[track_caller]
fn assert_picks_are_fair<S>(dict: &Dict<u64, u64, S>) {
    let mut rng = rng();
    assert_fair(dict, std::iter::repeat_with(|| *dict.random(&mut rng).unwrap().0));
}

#[test]
fn picks_are_fair_on_small_full_and_half_moved_tables() {
    let size = scaled(7000);
    for dict in [numbers(3), numbers(size), half_grown(size), half_shrunk(size)] {
        assert_picks_are_fair(&dict);
    }
}

#[test]
fn picks_are_fair_on_a_sparse_table() {
    let mut dict = numbers(50);
    dict.reserve(scaled(5000) as usize);
    assert_picks_are_fair(&dict);
}

#[test]
fn picks_are_fair_between_slots_and_chains() {
    let mut overloaded = numbers(scaled(5000) / 2);
    overloaded.reserve(scaled(5000) as usize / 2);
    overloaded.set_growth(Growth::Veto);
    overloaded.extend((0..scaled(12_000)).map(|key| (key, key)));
    assert_picks_are_fair(&overloaded);
    assert_picks_are_fair(&(0..200).map(|key| (key, key)).collect::<Dict<_, _, Constant>>());
}

#[test]
fn removing_99_percent_at_random_takes_few_draws_and_leaves_picks_fair() {
    let len = scaled(100_000);
    let (mut dict, mut source, mut draws) = (numbers(len), rng(), 0);
    let mut counted = Scripted(|| {
        draws += 1;
        rand::Rng::next_u64(&mut source)
    });
    while dict.len() as u64 > len / 100 {
        let (key, _) = dict.remove_random(&mut counted).unwrap();
        assert!(!dict.contains_key(&key));
    }
    assert!(draws < 6 * len, "{draws} draws");
    assert_picks_are_fair(&dict);
}

#[test]
fn samples_are_fair_in_their_members_and_their_order() {
    let (dict, mut rng) = (half_grown(200), rng());
    for amount in [5, 150] {
        let mut sample = || dict.sample(&mut rng, amount).into_iter().map(|(&key, _)| key);
        assert_fair(&dict, std::iter::repeat_with(&mut sample).flatten());
        assert_fair(&dict, std::iter::repeat_with(|| sample().next().unwrap()));
    }
}

#[test]
fn a_sample_is_at_most_everything() {
    assert_eq!(numbers(7).sample(&mut rng(), usize::MAX).len(), 7);
    assert!(numbers(7).sample(&mut rng(), 0).is_empty());

    let mut empty = seeded::<u64, u64>();
    assert!(empty.sample(&mut rng(), 3).is_empty());
    assert_eq!(empty.random(&mut rng()), None);
    assert_eq!(empty.remove_random(&mut rng()), None);
}

#[test]
fn a_stuck_generator_still_gets_its_entries() {
    let dict = numbers(200);
    for stuck in [0, 1 << 62, u64::MAX] {
        assert!(dict.random(&mut Scripted(|| stuck)).is_some());
        assert_eq!(dict.sample(&mut Scripted(|| stuck), 5).len(), 5);
    }
}
