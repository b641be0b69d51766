//! The one way in which the suites time things.
//!
//! In a *contest*, several *sides* get one input. A side's *pass* builds its structure, uses it and
//! drops it, and each step that it times is a *lap*. So one costly build serves all the lookups.

use std::cell::LazyCell;
use std::collections::BTreeMap;
use std::hint::black_box;
use std::time::{Duration, Instant};

use benches::{Effort, Plan, Unit};
use criterion::{Criterion, SamplingMode, Throughput};

type Pass<I> = dyn Fn(&I, &mut Laps);

pub(crate) struct Side<I> {
    name: &'static str,
    laps: &'static [&'static str],
    pass: Box<Pass<I>>,
}

/// Enters a side, whose `pass` runs at least the named `laps`.
pub(crate) fn side<I>(
    name: &'static str,
    laps: &'static [&'static str],
    pass: impl Fn(&I, &mut Laps) + 'static,
) -> Side<I> {
    Side { name, laps, pass: Box::new(pass) }
}

/// The laps that are wanted of a side, each with its best time: nanoseconds an operation.
pub(crate) struct Laps(BTreeMap<&'static str, f64>);

impl Laps {
    fn new(wanted: impl IntoIterator<Item = &'static str>) -> Self {
        Self(wanted.into_iter().map(|lap| (lap, f64::INFINITY)).collect())
    }

    /// Times a step that later ones need, and so runs it even if it is not wanted.
    ///
    /// Each step is compiled apart, so that none is at the mercy of its neighbours' registers.
    #[inline(never)]
    pub(crate) fn build<T>(&mut self, lap: &str, operations: usize, step: impl FnOnce() -> T) -> T {
        // glibc puts off merging freed blocks until a large one is asked for. That debt is not
        // this step's.
        drop(black_box(Vec::<u8>::with_capacity(4096)));
        let start = Instant::now();
        let result = black_box(black_box(step)());
        let time = start.elapsed().as_nanos() as f64 / operations as f64;
        if let Some(best) = self.0.get_mut(lap) {
            *best = best.min(time);
        }
        result
    }

    /// Times a step if it is wanted.
    pub(crate) fn time(&mut self, lap: &str, operations: usize, step: impl FnOnce()) {
        if self.0.contains_key(lap) {
            self.build(lap, operations, step);
        }
    }
}

pub(crate) struct Bench<'a> {
    pub(crate) plan: &'a Plan,
    criterion: Option<Criterion>,
}

impl<'a> Bench<'a> {
    pub(crate) fn taking_turns(plan: &'a Plan) -> Self {
        Self { plan, criterion: None }
    }

    pub(crate) fn under_criterion(plan: &'a Plan) -> Self {
        let criterion = Criterion::default()
            .sample_size(10)
            .warm_up_time(Duration::from_millis(200))
            .measurement_time(Duration::from_secs(1));
        Self { plan, criterion: Some(criterion.configure_from_args()) }
    }

    /// Runs the benchmarks `group/lap`. The input is made only if one of them is wanted.
    pub(crate) fn contest<I>(
        &mut self,
        group: &str,
        size: usize,
        input: impl FnOnce() -> I,
        sides: &[Side<I>],
    ) {
        let input = LazyCell::new(input);
        let pass = |side: usize, laps: &mut Laps| (sides[side].pass)(black_box(&input), laps);
        let entries = Vec::from_iter(sides.iter().map(|side| (side.name, side.laps)));
        let contest = Contest { group, size, entries: &entries, pass: &pass };
        match &mut self.criterion {
            Some(criterion) => contest.sample(criterion),
            None => contest.take_turns(self.plan),
        }
    }
}

/// A contest without its input's type.
struct Contest<'a> {
    group: &'a str,
    size: usize,
    entries: &'a [(&'static str, &'static [&'static str])],
    pass: &'a dyn Fn(usize, &mut Laps),
}

impl Contest<'_> {
    fn name(&self, lap: &str) -> String {
        format!("{}/{lap}", self.group)
    }

    /// Lets the sides take turns, so that they meet the same machine, and reports each lap's best.
    fn take_turns(&self, plan: &Plan) {
        let (fewest_rounds, least_time) = match plan.effort() {
            Effort::Check => (1, Duration::ZERO),
            Effort::Quick => (1, Duration::from_millis(250)),
            Effort::Full => (4, Duration::from_secs(1)),
        };
        let wanted = |laps: &[&'static str]| {
            Laps::new(laps.iter().copied().filter(|lap| plan.wants(&self.name(lap), self.size)))
        };
        let mut best = Vec::from_iter(self.entries.iter().map(|(_, laps)| wanted(laps)));
        if best.iter().all(|laps| laps.0.is_empty()) {
            return;
        }

        let (start, mut rounds) = (Instant::now(), 0);
        while rounds < fewest_rounds || start.elapsed() < least_time {
            // Each side has its turn at going first.
            for side in (0..best.len()).map(|turn| (turn + rounds) % self.entries.len()) {
                if !best[side].0.is_empty() {
                    (self.pass)(side, &mut best[side]);
                }
            }
            rounds += 1;
        }
        for ((side, order), laps) in self.entries.iter().zip(&best) {
            for (lap, &time) in order.iter().filter_map(|lap| laps.0.get_key_value(lap)) {
                assert!(time.is_finite(), "{side} never ran {}", self.name(lap));
                plan.report(&self.name(lap), self.size, side, time, Unit::Nanoseconds);
            }
        }
    }

    /// Hands each lap to criterion, as the time of a million operations.
    fn sample(&self, criterion: &mut Criterion) {
        const OPERATIONS: u64 = 1_000_000;
        for (side, &(side_name, laps)) in self.entries.iter().enumerate() {
            for &lap in laps {
                let once = |_| {
                    let mut laps = Laps::new([lap]);
                    (self.pass)(side, &mut laps);
                    Duration::from_nanos((laps.0[lap] * OPERATIONS as f64) as u64)
                };
                criterion
                    .benchmark_group(format!("{}/{}", self.name(lap), self.size))
                    .sampling_mode(SamplingMode::Flat)
                    .throughput(Throughput::Elements(OPERATIONS))
                    .bench_function(side_name, |b| b.iter_custom(|n| (0..n).map(once).sum()));
            }
        }
    }
}
