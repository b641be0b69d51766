//! `SkipList` beside three B-trees with ranks, std's `BTreeSet` and the `skiplist` crate, on
//! `(u64, u64)` pairs.

use std::collections::BTreeSet;

use benches::OURS;
use benches::inputs::{SIZES, indices, random, shuffled};

use crate::contest::{Bench, Laps, side};

type Pair = (u64, u64);
pub(crate) type SkipList = skiplist::SkipList<u64, u64>;
type IndexSet = indexset::BTreeSet<Pair>;
type Wabi = wabi_tree::OSBTreeSet<Pair>;
type Sweep = sweep_bptree::BPlusTreeMap<Pair, (), sweep_bptree::argument::count::Count>;
type Classic = skiplist_crate::OrderedSkipList<Pair>;

/// The entries that each range reads.
const PAGE: usize = 100;
/// Beyond this size the `skiplist` crate would take longer than all the other sides together.
const CLASSIC_LIMIT: usize = 400_000;

pub(crate) trait Set: Default {
    fn add(&mut self, pair: Pair) -> bool;
    fn take(&mut self, pair: Pair) -> bool;
    fn between(&self, first: Pair, last: Pair) -> impl Iterator<Item = Pair>;
}

pub(crate) trait Ranked: Set {
    fn rank_of(&self, pair: Pair) -> Option<usize>;
    fn select(&self, rank: usize) -> Option<Pair>;
}

impl Set for SkipList {
    fn add(&mut self, (score, member): Pair) -> bool {
        self.insert(score, member)
    }

    fn take(&mut self, (score, member): Pair) -> bool {
        self.remove(score, &member).is_some()
    }

    /// Needs distinct scores.
    fn between(&self, (lowest, _): Pair, (highest, _): Pair) -> impl Iterator<Item = Pair> {
        self.range_by_score(lowest..=highest).map(|(score, &member)| (score, member))
    }
}

impl Ranked for SkipList {
    fn rank_of(&self, (score, member): Pair) -> Option<usize> {
        self.rank(score, &member)
    }

    fn select(&self, rank: usize) -> Option<Pair> {
        self.get(rank).map(|(score, &member)| (score, member))
    }
}

macro_rules! b_trees {
    ($($set:ty),+) => {$(
        impl Set for $set {
            fn add(&mut self, pair: Pair) -> bool {
                self.insert(pair)
            }

            fn take(&mut self, pair: Pair) -> bool {
                self.remove(&pair)
            }

            fn between(&self, first: Pair, last: Pair) -> impl Iterator<Item = Pair> {
                self.range(first..=last).copied()
            }
        }
    )+};
}

b_trees!(IndexSet, BTreeSet<Pair>);

impl Ranked for IndexSet {
    fn rank_of(&self, pair: Pair) -> Option<usize> {
        Some(self.rank(&pair))
    }

    fn select(&self, rank: usize) -> Option<Pair> {
        self.get_index(rank).copied()
    }
}

impl Set for Classic {
    /// It allows duplicates, so every pair is new to it.
    fn add(&mut self, pair: Pair) -> bool {
        self.insert(pair);
        true
    }

    fn take(&mut self, pair: Pair) -> bool {
        self.take_fast(&pair).is_some()
    }

    fn between(&self, first: Pair, last: Pair) -> impl Iterator<Item = Pair> {
        self.range(first..=last).copied()
    }
}

impl Ranked for Classic {
    fn rank_of(&self, pair: Pair) -> Option<usize> {
        self.rank(&pair)
    }

    fn select(&self, rank: usize) -> Option<Pair> {
        self.get_by_index(rank).copied()
    }
}

/// Gives the score of the *n*-th pair to be inserted, from *n* and a random number.
pub(crate) type Order = fn(u64, u64) -> u64;

pub(crate) const RANDOM: Order = |_, luck| luck;
pub(crate) const AWKWARD: [(&str, Order); 3] =
    [("equal-scores", |_, _| 0), ("ascending", |n, _| n), ("descending", |n, _| !n)];

/// Pairs in the order of their insertion, and the answers that a sorted `Vec` gives.
pub(crate) struct Input {
    pairs: Vec<Pair>,
    /// Random pairs, each with its rank.
    lookups: Vec<(usize, Pair)>,
    /// The first pair, the last pair and the digest of random ranges.
    pages: Vec<(Pair, Pair, u64)>,
    removals: Vec<Pair>,
}

impl Input {
    pub(crate) fn new(size: usize, lookups: usize, order: Order) -> Self {
        let scores = (0..).zip(random(1)).map(|(n, luck)| order(n, luck));
        let pairs = Vec::from_iter(scores.zip(random(2)).take(size));
        let mut sorted = pairs.clone();
        sorted.sort_unstable();
        let page = |rank: usize| {
            let page = &sorted[rank..rank + PAGE];
            (page[0], page[PAGE - 1], digest(page.iter().copied()))
        };
        Self {
            lookups: indices(lookups, size, 3).into_iter().map(|at| (at, sorted[at])).collect(),
            pages: indices(lookups / 10, size - PAGE, 4).into_iter().map(page).collect(),
            removals: shuffled(pairs.iter().copied().take(lookups), 5),
            pairs,
        }
    }
}

fn digest(pairs: impl Iterator<Item = Pair>) -> u64 {
    pairs.fold(0, |sum, (score, member)| sum.wrapping_add(score ^ member))
}

fn pass<T: Set>(input: &Input, laps: &mut Laps, by_rank: impl FnOnce(&T, &mut Laps)) {
    let Input { pairs, pages, removals, .. } = input;
    let mut set = laps.build("insert", pairs.len(), || {
        let mut set = T::default();
        pairs.iter().for_each(|&pair| assert!(set.add(pair)));
        set
    });
    by_rank(&set, laps);
    laps.time("range", pages.len(), || {
        assert!(pages.iter().all(|&(first, last, sum)| digest(set.between(first, last)) == sum));
    });
    laps.time("remove", removals.len(), || assert!(removals.iter().all(|&pair| set.take(pair))));
}

pub(crate) fn ranked_pass<T: Ranked>(input: &Input, laps: &mut Laps) {
    let lookups = &input.lookups;
    pass(input, laps, |set: &T, laps| {
        laps.time("rank", lookups.len(), || {
            assert!(lookups.iter().all(|&(rank, pair)| set.rank_of(pair) == Some(rank)));
        });
        laps.time("select", lookups.len(), || {
            assert!(lookups.iter().all(|&(rank, pair)| set.select(rank) == Some(pair)));
        });
    });
}

/// The laps on which the other trees with ranks are compared.
const RANKED: &[&str] = &["insert", "rank", "select"];

fn short_pass<T>(
    Input { pairs, lookups, .. }: &Input,
    laps: &mut Laps,
    mut set: T,
    add: impl Fn(&mut T, Pair) -> bool,
    rank_of: impl Fn(&T, &Pair) -> Option<usize>,
    select: impl Fn(&T, usize) -> Option<&Pair>,
) {
    laps.build("insert", pairs.len(), || assert!(pairs.iter().all(|&pair| add(&mut set, pair))));
    laps.time("rank", lookups.len(), || {
        assert!(lookups.iter().all(|(rank, pair)| rank_of(&set, pair) == Some(*rank)));
    });
    laps.time("select", lookups.len(), || {
        assert!(lookups.iter().all(|(rank, pair)| select(&set, *rank) == Some(pair)));
    });
}

fn wabi_pass(input: &Input, laps: &mut Laps) {
    short_pass(input, laps, Wabi::new(), Wabi::insert, Wabi::rank_of, Wabi::get_by_rank);
}

fn sweep_pass(input: &Input, laps: &mut Laps) {
    short_pass(
        input,
        laps,
        Sweep::new(),
        |set, pair| set.insert(pair, ()).is_none(),
        |set, pair| set.rank_by_argument(pair).ok(),
        |set, rank| set.get_by_argument(rank).map(|(pair, ())| pair),
    );
}

pub(crate) fn suite(bench: &mut Bench) {
    const ALL: &[&str] = &["insert", "rank", "select", "remove", "range"];
    let lookups = bench.plan.scaled(200_000);
    let sides = [
        side(OURS, ALL, ranked_pass::<SkipList>),
        side("indexset", ALL, ranked_pass::<IndexSet>),
        side("wabi_tree", RANKED, wabi_pass),
        side("sweep-bptree", RANKED, sweep_pass),
        side("std", &["insert", "remove", "range"], |input, laps| {
            pass::<BTreeSet<Pair>>(input, laps, |_, _| {});
        }),
        side("skiplist crate", ALL, ranked_pass::<Classic>),
    ];
    for &size in bench.plan.sizes(SIZES) {
        let sides = if size <= CLASSIC_LIMIT { &sides } else { &sides[..5] };
        bench.contest("skiplist/random", size, || Input::new(size, lookups, RANDOM), sides);
    }

    let size = bench.plan.scaled(1_000_000);
    let sides = [
        side(OURS, &ALL[..2], ranked_pass::<SkipList>),
        side("indexset", &ALL[..2], ranked_pass::<IndexSet>),
    ];
    for (name, order) in AWKWARD {
        let input = || Input::new(size, lookups, order);
        bench.contest(&format!("skiplist/{name}"), size, input, &sides);
    }
}
