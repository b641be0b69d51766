//! The slowest single insert while a map or a keyspace grows, and the slowest removal from a map.

use std::time::Instant;

use benches::inputs::{numbers, shuffled, words};
use benches::{OURS, Plan, Unit};
use keyspace::Keyspace;

use crate::dict::{Dict, Griddle, Hashbrown, Map};

/// Each call counts with its best of this many runs. A resize falls on the same call in every run,
/// and the operating system's pauses do not.
const RUNS: usize = 3;
/// The points of each curve.
const STEPS: usize = 250;

/// Makes each call, and lowers its best time in nanoseconds.
fn time_each<K: Copy>(keys: &[K], best: &mut [f32], mut call: impl FnMut(K) -> bool) {
    for (&key, best) in keys.iter().zip(best) {
        let start = Instant::now();
        assert!(call(key));
        *best = best.min(start.elapsed().as_nanos() as f32);
    }
}

fn grow<M: Map<u64>>(keys: &[u64], best: &mut [f32]) -> M {
    let mut map = M::empty();
    time_each(keys, best, |key| map.put(key, 0).is_none());
    map
}

fn slowest(times: &[f32]) -> f64 {
    times.iter().copied().fold(0.0, f32::max).into()
}

pub(crate) fn measure(plan: &Plan) {
    let size = plan.scaled(5_000_000);
    if !plan.wants("pause/insert", size) && !plan.wants("pause/remove", size) {
        return;
    }
    let keys = numbers(size, 1);
    let order = shuffled(keys.iter().copied(), 2);
    let [mut ours, mut hashbrown, mut griddle, mut removals] =
        [(); 4].map(|()| vec![f32::MAX; size]);
    for _ in 0..RUNS {
        let mut dict = grow::<Dict<u64>>(&keys, &mut ours);
        time_each(&order, &mut removals, |key| dict.take(&key).is_some());
        grow::<Hashbrown<u64>>(&keys, &mut hashbrown);
        grow::<Griddle<u64>>(&keys, &mut griddle);
    }

    let report = |name, size, side, times: &[f32]| {
        plan.report(name, size, side, slowest(times), Unit::Nanoseconds);
    };
    let step = size / STEPS;
    for (side, inserts) in [(OURS, &ours), ("hashbrown", &hashbrown), ("griddle", &griddle)] {
        report("pause/insert", size, side, inserts);
        for (times, steps) in inserts.chunks(step).zip(1..) {
            report("pause/curve", steps * step, side, times);
        }
    }
    report("pause/remove", size, OURS, &removals);
    report("pause/remove", size, "its slowest insert", &ours);
}

/// Strings of 16 bytes, beside a map that holds the same keys in its table.
pub(crate) fn measure_keyspace(plan: &Plan) {
    let (name, size) = ("pause/keyspace-insert", plan.scaled(5_000_000));
    if !plan.wants(name, size) {
        return;
    }
    let keys = words(b"key:", size, 1);
    let [mut ours, mut hashbrown] = [(); 2].map(|()| vec![f32::MAX; size]);
    for _ in 0..RUNS {
        let mut db = Keyspace::builder().seed(1).build();
        time_each(&keys, &mut ours, |key| db.set(key, key).is_ok());
        assert_eq!(db.dbsize(), size);
        let mut map = Hashbrown::empty();
        time_each(&keys, &mut hashbrown, |key| map.put(key, 0).is_none());
    }
    for (side, times) in [(OURS, &ours), ("hashbrown", &hashbrown)] {
        plan.report(name, size, side, slowest(times), Unit::Nanoseconds);
    }
}
