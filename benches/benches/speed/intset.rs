//! `IntSet` beside a sorted `Vec` of the same width: its `binary_search`, and a scalar merge.

use std::cmp::Ordering;
use std::fmt::Debug;

use benches::OURS;
use benches::inputs::{indices, random};
use intset::IntSet;

use crate::contest::{Bench, Laps, side};

/// Redis keeps up to 512 members in an intset. The larger sizes are for other users.
const SIZES: &[usize] = &[20, 500, 10_000, 400_000, 5_000_000];

trait Member: Copy + Ord + Into<i64> + TryFrom<i64, Error: Debug> + 'static {
    /// A value that needs this width.
    const BASE: i64 = -(1 << (8 * size_of::<Self>() - 2));

    fn at(offset: usize) -> Result<Self, Self::Error> {
        Self::try_from(Self::BASE + offset as i64)
    }
}

impl Member for i16 {}
impl Member for i32 {}
impl Member for i64 {}

/// Sets that hold one of each two neighbouring values, so that half of all queries hit.
struct Input<T> {
    /// Enough sets that the branch predictor cannot learn them.
    sets: Vec<IntSet>,
    sorted: Vec<Vec<T>>,
    /// The members that each set shares with the next, in all.
    shared: usize,
    queries: Vec<T>,
    /// The queries that the first set holds.
    hits: usize,
}

impl<T: Member> Input<T> {
    fn new(size: usize, work: usize) -> Self {
        let offsets = |seed| (0..size).zip(random(seed)).map(|(n, luck)| 2 * n + luck as usize % 2);
        let offsets =
            Vec::from_iter((0..=work.div_ceil(size) as u64).map(offsets).map(Vec::from_iter));
        let members = |offsets: &Vec<_>| offsets.iter().map(|&at| T::at(at).unwrap()).collect();
        let sorted: Vec<Vec<T>> = offsets.iter().map(members).collect();
        let set = |members: &Vec<T>| IntSet::from_iter(members.iter().map(|&it| it.into()));
        let sets = Vec::from_iter(sorted.iter().map(set));
        assert_eq!(sets[0].width(), size_of::<T>());

        let queries = indices(work, 2 * size, u64::MAX);
        let neighbours = offsets.array_windows().flat_map(|[a, b]| a.iter().zip(b));
        Self {
            shared: neighbours.filter(|(a, b)| a == b).count(),
            hits: queries.iter().filter(|&&query| offsets[0][query / 2] == query).count(),
            queries: members(&queries),
            sets,
            sorted,
        }
    }

    fn pass<S>(
        &self,
        laps: &mut Laps,
        sets: &[S],
        contains: impl Fn(&S, T) -> bool,
        shared: impl Fn(&S, &S) -> usize,
    ) {
        laps.time("search", self.queries.len(), || {
            assert_eq!(
                self.queries.iter().filter(|&&it| contains(&sets[0], it)).count(),
                self.hits
            );
        });
        laps.time("intersection", (sets.len() - 1) * self.sorted[0].len(), || {
            assert_eq!(sets.array_windows().map(|[a, b]| shared(a, b)).sum::<usize>(), self.shared);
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

fn ours<T: Member>(input: &Input<T>, laps: &mut Laps) {
    let contains = |set: &IntSet, member: T| set.contains(member.into());
    input.pass(laps, &input.sets, contains, |a, b| std::hint::black_box(a.intersection(b)).len());
}

fn sorted_vec<T: Member>(input: &Input<T>, laps: &mut Laps) {
    let contains = |set: &Vec<T>, member| set.binary_search(&member).is_ok();
    input.pass(laps, &input.sorted, contains, |a, b| std::hint::black_box(merge(a, b)).len());
}

fn compare<T: Member>(bench: &mut Bench) {
    let sides = [
        side(OURS, &["search", "intersection"], ours::<T>),
        side("binary_search", &["search"], sorted_vec),
        side("a scalar merge", &["intersection"], sorted_vec),
    ];
    let (group, work) = (format!("intset/i{}", 8 * size_of::<T>()), bench.plan.scaled(200_000));
    for &size in bench.plan.sizes(SIZES).iter().filter(|&&size| T::at(2 * size).is_ok()) {
        bench.contest(&group, size, || Input::new(size, work), &sides);
    }
}

pub(crate) fn suite(bench: &mut Bench) {
    compare::<i16>(bench);
    compare::<i32>(bench);
    compare::<i64>(bench);
}
