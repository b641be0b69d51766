//! `RankMap` beside std's `BTreeMap`, which has no ranks to keep.

use std::collections::BTreeMap;

use benches::OURS;
use benches::inputs::{indices, numbers, shuffled, words};
use skiplist::RankMap;

use crate::contest::{Bench, Laps, side};

/// Small and middling sizes are where most maps live.
const SIZES: &[usize] = &[1000, 10_000, 75_000, 400_000];

/// The entries that each range reads.
const PAGE: usize = 100;

/// Entries in the order of their insertion, and the answers that a sorted `Vec` gives.
struct Input<K> {
    entries: Vec<(K, u64)>,
    lookups: Vec<(K, u64)>,
    /// The first key, the last key and the sum of the values of random ranges.
    pages: Vec<(K, K, u64)>,
    removals: Vec<(K, u64)>,
}

impl<K: Ord + Clone> Input<K> {
    fn new(keys: Vec<K>, lookups: usize) -> Self {
        let (size, entries) = (keys.len(), Vec::from_iter(keys.into_iter().zip(0..)));
        let mut sorted = Vec::from_iter(&entries);
        sorted.sort_unstable();
        let page = |rank: usize| {
            let page = &sorted[rank..rank + PAGE];
            (page[0].0.clone(), page[PAGE - 1].0.clone(), page.iter().map(|it| it.1).sum())
        };
        Self {
            lookups: indices(lookups, size, 3).into_iter().map(|at| entries[at].clone()).collect(),
            pages: indices(lookups / 10, size - PAGE, 4).into_iter().map(page).collect(),
            removals: shuffled(entries.iter().take(lookups), 5).into_iter().cloned().collect(),
            entries,
        }
    }
}

/// The two maps have the same methods, but no trait that says so.
macro_rules! pass {
    ($map:ident) => {
        |Input { entries, lookups, pages, removals }: &Input<K>, laps: &mut Laps| {
            let (mut map, mut owned) = ($map::new(), entries.clone());
            laps.build("insert", entries.len(), || {
                assert!(owned.drain(..).all(|(key, value)| map.insert(key, value).is_none()));
            });
            laps.time("get", lookups.len(), || {
                assert!(lookups.iter().all(|(key, value)| map.get(key) == Some(value)));
            });
            laps.time("range", pages.len(), || {
                let sum = |first, last| map.range::<K, _>(first..=last).map(|it| it.1).sum::<u64>();
                assert!(pages.iter().all(|(first, last, total)| sum(first, last) == *total));
            });
            laps.time("remove", removals.len(), || {
                assert!(removals.iter().all(|(key, value)| map.remove(key) == Some(*value)));
            });
        }
    };
}

fn contests<K: Ord + Clone + 'static>(bench: &mut Bench, group: &str, keys: fn(usize) -> Vec<K>) {
    const LAPS: &[&str] = &["insert", "get", "remove", "range"];
    let lookups = bench.plan.scaled(100_000);
    let sides = [side(OURS, LAPS, pass!(RankMap)), side("std", LAPS, pass!(BTreeMap))];
    for &size in bench.plan.sizes(SIZES) {
        bench.contest(group, size, || Input::new(keys(size), lookups), &sides);
    }
}

pub(crate) fn suite(bench: &mut Bench) {
    contests(bench, "rankmap/u64", |size| numbers(size, 1));
    contests(bench, "rankmap/string", |size| {
        let text = |word: [u8; 16]| String::from_utf8_lossy(&word).into_owned();
        words(b"key:", size, 1).into_iter().map(text).collect()
    });
}
