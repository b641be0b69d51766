//! The heap that a map holds while it grows, counted at the allocator.

use std::hash::RandomState;

use benches::inputs::{SIZES, numbers};
use benches::{OURS, Plan, Unit};
use testkit::alloc::{Counting, measure};

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The points of each curve.
const STEPS: usize = 250;

/// After one step of inserts: the items, the bytes held, and the most that were held during it.
struct Step {
    len: usize,
    held: f64,
    peak: f64,
}

fn grow(keys: &[u64], mut insert: impl FnMut(u64, u64) -> Option<u64>) -> Vec<Step> {
    let (mut len, mut held) = (0, 0.0);
    let step = |keys: &[u64]| {
        let ((), usage) =
            measure(|| keys.iter().for_each(|&key| assert!(insert(key, 0).is_none())));
        let peak = held + usage.peak as f64;
        (len, held) = (len + keys.len(), held + usage.bytes as f64);
        Step { len, held, peak }
    };
    keys.chunks(keys.len().div_ceil(STEPS)).map(step).collect()
}

fn compare(plan: &Plan, size: usize) {
    let keys = numbers(size, 1);
    let mut ours = dict::Dict::with_hasher(RandomState::new());
    let mut hashbrown = hashbrown::HashMap::with_hasher(RandomState::new());
    let mut griddle = griddle::HashMap::with_hasher(RandomState::new());
    let sides = [
        (OURS, grow(&keys, |key, value| ours.insert(key, value))),
        ("hashbrown", grow(&keys, |key, value| hashbrown.insert(key, value))),
        ("griddle", grow(&keys, |key, value| griddle.insert(key, value))),
    ];
    for (side, steps) in sides {
        let peak = steps.iter().map(|step| step.peak).fold(0.0, f64::max);
        plan.report("heap/peak", size, side, peak, Unit::Bytes);
        if side == OURS {
            let held = steps[steps.len() - 1].held;
            assert_eq!(held, ours.heap_bytes() as f64);
            plan.report("heap/peak", size, "its final size", held, Unit::Bytes);
        }
        if plan.sizes(SIZES).last() == Some(&size) {
            for step in steps {
                plan.report("heap/curve", step.len, side, step.peak, Unit::Bytes);
            }
        }
    }
}

fn main() {
    let plan = Plan::from_args();
    plan.isolated("heap", || {
        let sizes = plan.sizes(SIZES).iter().filter(|&&size| plan.wants("heap/peak", size));
        sizes.for_each(|&size| compare(&plan, size));
    });
}
