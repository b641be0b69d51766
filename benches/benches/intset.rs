//! `IntSet` beside a sorted `Vec` of the same width: its `binary_search`, and a scalar merge.

use std::cmp::Ordering;
use std::collections::HashSet;
use std::hint::black_box;

use benches::random_keys;
use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use intset::IntSet;

/// Redis keeps up to 512 members in an intset. The larger sizes are for other users.
const SIZES: &[usize] =
    if cfg!(debug_assertions) { &[100] } else { &[20, 100, 500, 10_000, 400_000, 5_000_000] };

/// Members or queries in one pass: too many for the branch predictor to learn.
const WORK: usize = if cfg!(debug_assertions) { 1_000 } else { 100_000 };

trait Member: Copy + Ord + Into<i64> + TryFrom<i64, Error: std::fmt::Debug> {
    /// A value that needs this width.
    const BASE: i64 = -(1 << (8 * size_of::<Self>() - 2));

    /// The sizes that this width has enough values for.
    fn sizes() -> impl Iterator<Item = usize> {
        SIZES.iter().copied().filter(|&len| Self::try_from(Self::BASE + 2 * len as i64).is_ok())
    }

    fn at(offset: u64) -> Self {
        Self::try_from(Self::BASE + offset as i64).unwrap()
    }

    /// One of each two neighbouring values, so that half of all queries hit.
    fn sample(len: usize, seed: u64) -> (IntSet, Vec<Self>) {
        let offsets = (0..).zip(random_keys(len, seed)).map(|(pair, key)| 2 * pair + key % 2);
        let sorted = Vec::from_iter(offsets.map(Self::at));
        let set = IntSet::from_iter(sorted.iter().map(|&member| member.into()));
        assert_eq!(set.width(), size_of::<Self>());
        (set, sorted)
    }
}

impl Member for i16 {}
impl Member for i32 {}
impl Member for i64 {}

fn search<T: Member>(c: &mut Criterion) {
    let mut group = c.benchmark_group(format!("intset/search/i{}", 8 * size_of::<T>()));
    group.throughput(Throughput::Elements(WORK as u64));
    for len in T::sizes() {
        let (set, sorted) = T::sample(len, 1);
        let queries =
            Vec::from_iter(random_keys(WORK, 2).iter().map(|key| T::at(key % (2 * len as u64))));
        let members = HashSet::<i64>::from_iter(&set);
        let hits = queries.iter().filter(|&&query| members.contains(&query.into())).count();

        let ours = |query: &&T| black_box(&set).contains((**query).into());
        group.bench_function(BenchmarkId::new("redroot", len), |b| {
            b.iter(|| assert_eq!(queries.iter().filter(ours).count(), hits));
        });
        let peer = |query: &&T| black_box(&sorted).binary_search(query).is_ok();
        group.bench_function(BenchmarkId::new("binary_search", len), |b| {
            b.iter(|| assert_eq!(queries.iter().filter(peer).count(), hits));
        });
    }
}

fn merge<T: Member>(a: &[T], b: &[T]) -> Vec<T> {
    let mut shared = Vec::with_capacity(a.len().min(b.len()));
    let (mut i, mut j) = (0, 0);
    while i < a.len() && j < b.len() {
        match a[i].cmp(&b[j]) {
            Ordering::Less => i += 1,
            Ordering::Greater => j += 1,
            Ordering::Equal => {
                shared.push(a[i]);
                (i, j) = (i + 1, j + 1);
            }
        }
    }
    shared
}

fn intersection<T: Member>(c: &mut Criterion) {
    let mut group = c.benchmark_group(format!("intset/intersection/i{}", 8 * size_of::<T>()));
    for len in T::sizes() {
        let pairs = WORK.div_ceil(len);
        let (sets, sorted): (Vec<_>, Vec<_>) =
            (0..=pairs).map(|n| T::sample(len, n as u64)).unzip();
        let ours = || sets.array_windows().map(|[a, b]| black_box(a.intersection(b)));
        let peer = || sorted.array_windows().map(|[a, b]| black_box(merge(a, b)));
        for (set, merged) in ours().zip(peer()) {
            assert!(set.iter().eq(merged.into_iter().map(T::into)));
        }

        group.throughput(Throughput::Elements((pairs * len) as u64));
        group
            .bench_function(BenchmarkId::new("redroot", len), |b| b.iter(|| ours().for_each(drop)));
        group.bench_function(BenchmarkId::new("merge", len), |b| b.iter(|| peer().for_each(drop)));
    }
}

criterion_group!(searches, search<i16>, search<i32>, search<i64>);
criterion_group!(intersections, intersection<i16>, intersection<i32>, intersection<i64>);
criterion_main!(searches, intersections);
