//! `SkipList` beside indexset and, where it has the operation, std's `BTreeSet`.
//!
//! Every set holds the same `(u64, u64)` pairs, inserted one at a time in the same order. Each pass
//! checks its answers against a sorted `Vec`.

use std::cell::LazyCell;
use std::collections::BTreeSet;
use std::time::Duration;

use benches::{SIZES, random_keys, shuffled};
use criterion::{BatchSize, Bencher, BenchmarkId, Criterion, SamplingMode, Throughput};

type Pair = (u64, u64);
type SkipList = skiplist::SkipList<u64, u64>;
type IndexSet = indexset::BTreeSet<Pair>;

/// The lookups in a pass: too many for the branch predictor to learn.
const LOOKUPS: usize = if cfg!(debug_assertions) { 1000 } else { 200_000 };

/// The entries that each range reads.
const PAGE: usize = 100;

trait Set: Default {
    const NAME: &str;

    fn add(&mut self, pair: Pair) -> bool;
    fn take(&mut self, pair: Pair) -> bool;
    /// Returns the pairs from the first with this score or a higher one.
    fn pairs_from(&self, score: u64) -> impl Iterator<Item = Pair>;
}

trait Ranked: Set {
    fn rank_of(&self, pair: Pair) -> Option<usize>;
    fn select(&self, rank: usize) -> Option<Pair>;
}

impl Set for SkipList {
    const NAME: &str = "skiplist";

    fn add(&mut self, (score, member): Pair) -> bool {
        self.insert(score, member)
    }

    fn take(&mut self, (score, member): Pair) -> bool {
        self.remove(score, &member).is_some()
    }

    fn pairs_from(&self, score: u64) -> impl Iterator<Item = Pair> {
        self.range_by_score(score..).map(|(score, &member)| (score, member))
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

macro_rules! peers {
    ($($set:ty: $name:literal),+) => {$(
        impl Set for $set {
            const NAME: &str = $name;

            fn add(&mut self, pair: Pair) -> bool {
                self.insert(pair)
            }

            fn take(&mut self, pair: Pair) -> bool {
                self.remove(&pair)
            }

            fn pairs_from(&self, score: u64) -> impl Iterator<Item = Pair> {
                self.range((score, 0)..).copied()
            }
        }
    )+};
}

peers!(IndexSet: "indexset", BTreeSet<Pair>: "std");

impl Ranked for IndexSet {
    fn rank_of(&self, pair: Pair) -> Option<usize> {
        Some(self.rank(&pair))
    }

    fn select(&self, rank: usize) -> Option<Pair> {
        self.get_index(rank).copied()
    }
}

/// Pairs in the order of their insertion, and the answers to expect.
struct Input {
    pairs: Vec<Pair>,
    sorted: Vec<Pair>,
    /// Random pairs, each with its rank.
    lookups: Vec<(usize, Pair)>,
}

impl Input {
    fn new(size: usize, score: fn(usize, u64) -> u64) -> Self {
        let scores = random_keys(size, 1).into_iter().enumerate().map(|(n, luck)| score(n, luck));
        let pairs: Vec<_> = scores.zip(random_keys(size, 2)).collect();
        let mut sorted = pairs.clone();
        sorted.sort_unstable();
        let ranks = random_keys(LOOKUPS, 3).into_iter().map(|luck| (luck % size as u64) as usize);
        let lookups = ranks.map(|rank| (rank, sorted[rank])).collect();
        Self { pairs, sorted, lookups }
    }

    fn build<T: Set>(&self) -> T {
        let mut set = T::default();
        self.pairs.iter().for_each(|&pair| assert!(set.add(pair)));
        set
    }
}

fn digest(pairs: impl Iterator<Item = Pair>) -> u64 {
    pairs.take(PAGE).fold(0, |sum, (score, member)| sum.wrapping_add(score ^ member))
}

/// Runs benchmarks on one input, and makes it only if the filter lets one through.
struct Suite<'a> {
    criterion: &'a mut Criterion,
    shape: &'a str,
    size: usize,
    input: &'a dyn Fn() -> &'a Input,
}

impl Suite<'_> {
    fn run<T: Set>(&mut self, name: &str, steps: usize, mut f: impl FnMut(&mut Bencher, &Input)) {
        let mut group = self.criterion.benchmark_group(format!("skiplist/{name}/{}", self.shape));
        group.sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements(steps as u64));
        group.bench_function(BenchmarkId::new(T::NAME, self.size), |b| f(b, (self.input)()));
    }

    fn insert<T: Set>(&mut self) {
        self.run::<T>("insert", self.size, |b, input| {
            b.iter_batched(|| (), |()| input.build::<T>(), BatchSize::PerIteration);
        });
    }

    fn remove<T: Set>(&mut self) {
        self.run::<T>("remove", self.size, |b, input| {
            let order = shuffled(&input.pairs, 4);
            let empty = |set: &mut T| order.iter().for_each(|&pair| assert!(set.take(pair)));
            b.iter_batched_ref(|| input.build(), empty, BatchSize::PerIteration);
        });
    }

    /// Times `pass` on a set that is built once.
    fn read<T: Set>(&mut self, name: &str, pass: impl Fn(&T, &Input)) {
        let mut set = None;
        self.run::<T>(name, LOOKUPS, |b, input| {
            let set = &*set.get_or_insert_with(|| input.build());
            b.iter(|| pass(set, input));
        });
    }

    fn rank<T: Ranked>(&mut self) {
        self.read("rank", |set: &T, input| {
            input.lookups.iter().for_each(|&(rank, pair)| assert!(set.rank_of(pair) == Some(rank)));
        });
    }

    fn select<T: Ranked>(&mut self) {
        self.read("select", |set: &T, input| {
            input.lookups.iter().for_each(|&(rank, pair)| assert!(set.select(rank) == Some(pair)));
        });
    }

    /// Needs distinct scores, so that each page starts at its lookup's rank.
    fn range<T: Set>(&mut self) {
        let mut prepared = None;
        self.run::<T>("range", LOOKUPS, |b, input| {
            let (set, pages) = &*prepared.get_or_insert_with(|| {
                let page = |rank| digest(input.sorted[rank..].iter().copied());
                let pages = input.lookups.iter().map(|&(rank, (score, _))| (score, page(rank)));
                (input.build::<T>(), pages.collect::<Vec<_>>())
            });
            b.iter(|| {
                pages
                    .iter()
                    .for_each(|&(score, sum)| assert!(digest(set.pairs_from(score)) == sum));
            });
        });
    }
}

fn measure(
    criterion: &mut Criterion,
    (shape, size): (&str, usize),
    score: fn(usize, u64) -> u64,
    benchmarks: fn(&mut Suite),
) {
    let input = LazyCell::new(|| Input::new(size, score));
    benchmarks(&mut Suite { criterion, shape, size, input: &|| &input });
}

fn every_operation(suite: &mut Suite) {
    insert_and_rank(suite);
    suite.select::<SkipList>();
    suite.select::<IndexSet>();
    suite.remove::<SkipList>();
    suite.remove::<IndexSet>();
    suite.remove::<BTreeSet<_>>();
    suite.range::<SkipList>();
    suite.range::<IndexSet>();
    suite.range::<BTreeSet<_>>();
}

fn insert_and_rank(suite: &mut Suite) {
    suite.insert::<SkipList>();
    suite.insert::<IndexSet>();
    suite.insert::<BTreeSet<_>>();
    suite.rank::<SkipList>();
    suite.rank::<IndexSet>();
}

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1))
        .configure_from_args();
    for &size in SIZES {
        measure(&mut criterion, ("random", size), |_, luck| luck, every_operation);
    }
    let size = SIZES[SIZES.len() - 1].min(1_000_000);
    measure(&mut criterion, ("equal", size), |_, _| 0, insert_and_rank);
    measure(&mut criterion, ("ascending", size), |n, _| n as u64, insert_and_rank);
    measure(&mut criterion, ("descending", size), |n, _| !(n as u64), insert_and_rank);
    criterion.final_summary();
}
