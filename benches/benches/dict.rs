//! `Dict` beside hashbrown and std, all with the same hasher and keys.
//!
//! Criterion times whole passes. The slowest single insert and removal are printed afterwards, when
//! there is no filter or it is `pause`.

use std::hash::Hash;
use std::hint::black_box;
use std::time::{Duration, Instant};

use ahash::RandomState;
use benches::{SIZES, random_keys, shuffled};
use criterion::{BatchSize, BenchmarkId, Criterion, SamplingMode, Throughput};

type Dict<K> = dict::Dict<K, u64, RandomState>;
type Hashbrown<K> = hashbrown::HashMap<K, u64, RandomState>;
type Std<K> = std::collections::HashMap<K, u64, RandomState>;

trait Key: Copy + Eq + Hash {
    const NAME: &str;

    fn from_number(number: u64) -> Self;
}

impl Key for u64 {
    const NAME: &str = "u64";

    fn from_number(number: u64) -> Self {
        number
    }
}

impl Key for [u8; 16] {
    const NAME: &str = "bytes16";

    fn from_number(number: u64) -> Self {
        (u128::from(number) << 64 | u128::from(number.reverse_bits())).to_le_bytes()
    }
}

trait Map<K>: Clone {
    const NAME: &str;

    fn empty() -> Self;
    fn put(&mut self, key: K, value: u64) -> Option<u64>;
    fn value(&self, key: &K) -> Option<u64>;
    fn take(&mut self, key: &K) -> Option<u64>;
}

macro_rules! maps {
    ($($map:ident is $name:literal),+) => {$(
        impl<K: Key> Map<K> for $map<K> {
            const NAME: &str = $name;

            fn empty() -> Self {
                Self::with_hasher(RandomState::with_seeds(1, 2, 3, 4))
            }

            #[inline]
            fn put(&mut self, key: K, value: u64) -> Option<u64> {
                self.insert(key, value)
            }

            #[inline]
            fn value(&self, key: &K) -> Option<u64> {
                self.get(key).copied()
            }

            #[inline]
            fn take(&mut self, key: &K) -> Option<u64> {
                self.remove(key)
            }
        }
    )+};
}

maps!(Dict is "dict", Hashbrown is "hashbrown", Std is "std");

struct Workload<K> {
    /// The keys, whose values count up from 1.
    keys: Vec<K>,
    /// The same keys in another order.
    hits: Vec<K>,
    misses: Vec<K>,
}

impl<K: Key> Workload<K> {
    fn new(size: usize) -> Self {
        let keys = |seed| random_keys(size, seed).into_iter().map(K::from_number).collect();
        let (keys, misses): (Vec<K>, _) = (keys(1), keys(2));
        Self { hits: shuffled(&keys, 3), keys, misses }
    }

    fn build<M: Map<K>>(&self) -> M {
        let mut map = M::empty();
        for (&key, value) in self.keys.iter().zip(1..) {
            assert!(map.put(key, value).is_none());
        }
        map
    }

    /// Checks that `values` has each key's value.
    fn check(&self, values: impl Iterator<Item = Option<u64>>) {
        let count = self.keys.len() as u64;
        assert_eq!(values.flatten().sum::<u64>(), count * (count + 1) / 2);
    }

    /// Times `pass` on a full map, which is only built if the filter picks this benchmark.
    fn read<M: Map<K>>(&self, c: &mut Criterion, operation: &str, pass: impl Fn(&M)) {
        let mut map = None;
        self.time(c, operation, M::NAME, |b| {
            let map = map.get_or_insert_with(|| self.build());
            b.iter(|| pass(black_box(map)));
        });
    }

    fn time(
        &self,
        c: &mut Criterion,
        operation: &str,
        name: &str,
        f: impl FnMut(&mut criterion::Bencher),
    ) {
        c.benchmark_group(format!("dict/{operation}/{}", K::NAME))
            .sampling_mode(SamplingMode::Flat)
            .throughput(Throughput::Elements(self.keys.len() as u64))
            .bench_function(BenchmarkId::new(name, self.keys.len()), f);
    }

    fn insert<M: Map<K>>(&self, c: &mut Criterion) {
        self.time(c, "insert", M::NAME, |b| {
            b.iter_batched(|| (), |()| self.build::<M>(), BatchSize::PerIteration);
        });
    }

    fn hit<M: Map<K>>(&self, c: &mut Criterion) {
        self.read(c, "hit", |map: &M| self.check(self.hits.iter().map(|key| map.value(key))));
    }

    fn miss<M: Map<K>>(&self, c: &mut Criterion) {
        self.read(c, "miss", |map: &M| {
            assert!(self.misses.iter().all(|key| map.value(key).is_none()));
        });
    }

    fn remove<M: Map<K>>(&self, c: &mut Criterion) {
        self.time(c, "remove", M::NAME, |b| {
            let empty = |map: &mut M| self.check(self.hits.iter().map(|key| map.take(key)));
            b.iter_batched_ref(|| self.build(), empty, BatchSize::PerIteration);
        });
    }

    /// Returns the slowest insert and the slowest removal.
    ///
    /// Each call counts with its best of three runs, which leaves out the operating system's pauses.
    fn pauses<M: Map<K>>(&self) -> [Duration; 2] {
        fn lower(best: &mut Duration, call: impl FnOnce() -> bool) {
            let start = Instant::now();
            assert!(call());
            *best = start.elapsed().min(*best);
        }
        let mut best = [(); 2].map(|()| vec![Duration::MAX; self.keys.len()]);
        for _ in 0..3 {
            let mut map = M::empty();
            for (&key, best) in self.keys.iter().zip(&mut best[0]) {
                lower(best, || map.put(key, 0).is_none());
            }
            for (key, best) in self.hits.iter().zip(&mut best[1]) {
                lower(best, || map.take(key).is_some());
            }
        }
        best.map(|calls| calls.into_iter().max().unwrap_or_default())
    }
}

fn throughput<K: Key>(c: &mut Criterion) {
    for &size in SIZES {
        let work = Workload::<K>::new(size);
        // The maps take turns at each operation, so that they meet the same machine.
        macro_rules! compare {
            ($($operation:ident),+) => {$(
                work.$operation::<Dict<K>>(c);
                work.$operation::<Hashbrown<K>>(c);
                work.$operation::<Std<K>>(c);
            )+};
        }
        compare!(insert, remove, miss, hit);
        work.read(c, "batched-hit", |map: &Dict<K>| {
            work.check(map.get_batch(&work.hits).map(Option::<&u64>::copied));
        });
    }
}

fn report_pauses() {
    let size = SIZES[SIZES.len() - 1];
    let work = Workload::<u64>::new(size);
    let [insert, removal] = work.pauses::<Dict<u64>>();
    let [peer, _] = work.pauses::<Hashbrown<u64>>();
    println!(
        "dict/pause/{size}: slowest insert {insert:.1?}, 1/{:.0} of hashbrown's {peer:.1?}; \
         slowest removal {removal:.1?}",
        peer.div_duration_f64(insert),
    );
}

fn main() {
    let mut c = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1))
        .configure_from_args();
    throughput::<u64>(&mut c);
    throughput::<[u8; 16]>(&mut c);
    c.final_summary();

    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let unfiltered = arguments.iter().all(|argument| argument == "--bench");
    if unfiltered || arguments.iter().any(|argument| argument == "pause") {
        report_pauses();
    }
}
