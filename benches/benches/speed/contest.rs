//! The one way in which the suites time things.
//!
//! In a *contest*, several *sides* get one input. A side's *pass* builds its structure, uses it and
//! drops it, and each step that it times is a *lap*. So one costly build serves all the lookups.

use std::cell::LazyCell;
use std::collections::BTreeMap;
use std::hint::black_box;
use std::time::{Duration, Instant};

use benches::{Effort, Plan, Unit};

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
pub(crate) struct Laps(pub(crate) BTreeMap<&'static str, f64>);

impl Laps {
    pub(crate) fn new(wanted: impl IntoIterator<Item = &'static str>) -> Self {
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

/// Runs a contest's passes, and reports their times.
type Runner<'a> = Box<dyn FnMut(&Contest<'_>) + 'a>;

pub(crate) struct Bench<'a> {
    pub(crate) plan: &'a Plan,
    pub(crate) runner: Runner<'a>,
}

impl<'a> Bench<'a> {
    pub(crate) fn taking_turns(plan: &'a Plan) -> Self {
        Self { plan, runner: Box::new(|contest| contest.take_turns(plan)) }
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
        (self.runner)(&Contest { group, size, entries: &entries, pass: &pass });
    }
}

/// A contest without its input's type.
pub(crate) struct Contest<'a> {
    group: &'a str,
    pub(crate) size: usize,
    /// Each side's name and laps.
    pub(crate) entries: &'a [(&'static str, &'static [&'static str])],
    pub(crate) pass: &'a dyn Fn(usize, &mut Laps),
}

impl Contest<'_> {
    pub(crate) fn name(&self, lap: &str) -> String {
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
}
