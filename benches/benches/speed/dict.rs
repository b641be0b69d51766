//! `Dict` beside hashbrown, std and griddle, all with the same hasher.

use std::hash::Hash;

use ahash::RandomState;
use benches::OURS;
use benches::inputs::{MAP_SIZES, indices, maps_of, numbers, shuffled};

use crate::contest::{Bench, Laps, side};

pub(crate) type Dict<K> = dict::Dict<K, u64, RandomState>;
pub(crate) type Hashbrown<K> = hashbrown::HashMap<K, u64, RandomState>;
pub(crate) type Griddle<K> = griddle::HashMap<K, u64, RandomState>;
type Std<K> = std::collections::HashMap<K, u64, RandomState>;

pub(crate) trait Map<K>: Clone {
    fn empty() -> Self;
    fn put(&mut self, key: K, value: u64) -> Option<u64>;
    fn value(&self, key: &K) -> Option<u64>;
    fn take(&mut self, key: &K) -> Option<u64>;
    fn sum(&self) -> u64;

    /// Adds up the values of `keys`, by the map's fastest way to look up many.
    fn batch_sum(&self, keys: &[K]) -> u64 {
        keys.iter().filter_map(|key| self.value(key)).sum()
    }
}

/// The wrappers always inline, so that each loop is compiled as if it called the map itself.
macro_rules! map {
    ($map:ident $(, $extra:item)?) => {
        impl<K: Clone + Eq + Hash> Map<K> for $map<K> {
            fn empty() -> Self {
                Self::with_hasher(RandomState::with_seeds(1, 2, 3, 4))
            }

            #[inline(always)]
            fn put(&mut self, key: K, value: u64) -> Option<u64> {
                self.insert(key, value)
            }

            #[inline(always)]
            fn value(&self, key: &K) -> Option<u64> {
                self.get(key).copied()
            }

            #[inline(always)]
            fn take(&mut self, key: &K) -> Option<u64> {
                self.remove(key)
            }

            #[inline(always)]
            fn sum(&self) -> u64 {
                let mut sum = 0;
                for (_, value) in self {
                    sum += value;
                }
                sum
            }

            $($extra)?
        }
    };
}

map!(
    Dict,
    fn batch_sum(&self, keys: &[K]) -> u64 {
        self.get_batch(keys).flatten().sum()
    }
);
map!(Hashbrown);
map!(Griddle);
map!(Std);

pub(crate) struct Input<K> {
    size: usize,
    /// The keys of each map in turn. A key's value is its index in its map.
    keys: Vec<K>,
    /// Keys of the first map.
    hits: Vec<K>,
    sum_of_hits: u64,
    misses: Vec<K>,
    removals: Vec<K>,
}

impl<K: Copy> Input<K> {
    pub(crate) fn new(size: usize, lookups: usize, key: fn(u64) -> K) -> Self {
        let keys = Vec::from_iter(numbers(size * maps_of(size), 1).into_iter().map(key));
        let hits = indices(lookups, size, 2);
        Self {
            size,
            hits: hits.iter().map(|&index| keys[index]).collect(),
            sum_of_hits: hits.iter().map(|&index| index as u64).sum(),
            misses: numbers(lookups, 3).into_iter().map(key).collect(),
            removals: keys.chunks(size).flat_map(|keys| shuffled(keys.to_vec(), 4)).collect(),
            keys,
        }
    }
}

pub(crate) fn pass<K: Copy, M: Map<K>>(input: &Input<K>, laps: &mut Laps) {
    let &Input { size, ref keys, ref hits, sum_of_hits, ref misses, ref removals } = input;
    let mut maps = laps.build("insert", keys.len(), || {
        Vec::from_iter(keys.chunks(size).map(|keys| {
            let mut map = M::empty();
            keys.iter().zip(0..).for_each(|(&key, value)| assert!(map.put(key, value).is_none()));
            map
        }))
    });
    let map = &maps[0];
    laps.time("hit", hits.len(), || {
        assert_eq!(hits.iter().filter_map(|key| map.value(key)).sum::<u64>(), sum_of_hits);
    });
    laps.time("miss", misses.len(), || assert!(misses.iter().all(|key| map.value(key).is_none())));
    laps.time("batch", hits.len(), || assert_eq!(map.batch_sum(hits), sum_of_hits));
    let sum = size as u64 * (size as u64 - 1) / 2;
    laps.time("iterate", keys.len(), || assert!(maps.iter().all(|map| map.sum() == sum)));
    let mut clones = Vec::new();
    laps.time("clone", keys.len(), || clones = maps.clone());
    assert!(clones.into_iter().all(|clone| clone.sum() == sum));
    laps.time("remove", keys.len(), || {
        for (map, keys) in maps.iter_mut().zip(removals.chunks(size)) {
            assert!(keys.iter().all(|key| map.take(key).is_some()));
        }
    });
}

fn compare<K: Copy + Eq + Hash + 'static>(bench: &mut Bench, group: &str, key: fn(u64) -> K) {
    const ALL: &[&str] = &["insert", "hit", "miss", "remove", "iterate", "clone", "batch"];
    let sides = [
        side(OURS, ALL, pass::<K, Dict<K>>),
        side("hashbrown", ALL, pass::<K, Hashbrown<K>>),
        side("std", &ALL[..4], pass::<K, Std<K>>),
        side("griddle", &ALL[..4], pass::<K, Griddle<K>>),
    ];
    let lookups = bench.plan.scaled(1_000_000);
    for &size in bench.plan.sizes(MAP_SIZES) {
        bench.contest(group, size, || Input::new(size, lookups, key), &sides);
    }
}

pub(crate) fn suite(bench: &mut Bench) {
    compare(bench, "dict/u64", |number| number);
    compare(bench, "dict/bytes16", |number| {
        (u128::from(number) << 64 | u128::from(number.reverse_bits())).to_le_bytes()
    });
}
