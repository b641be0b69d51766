//! Sequences of operations on the dict's table, map and set, against std's collections.

mod map;
mod table;

use crate::input::weighted;
use crate::{Input, Plan};

pub(super) const PLAN: Plan = Plan { run, samples: None, max_len: 200, cases: 400 };

/// From a good hasher to one under which all keys collide.
const MASKS: &[u64] = &[!0, 0, 0xff << 56, 0xffff, !0b11];
/// Long chains would make a large table too slow.
const MILD_MASKS: &[u64] = &[!0, !0b101];

/// Enough keys for a table of many segments.
const MANY: u16 = if cfg!(miri) { 300 } else { 16_000 };
/// A step on such a table takes as long as a whole case on a small one.
const STEPS_ON_MANY: usize = if cfg!(fuzzing) { 12 } else { 60 };

fn run(input: &mut Input<'_>) {
    weighted! { input;
        8 => table::run(input, 12, MASKS, 60),
        8 => table::run(input, 200, MASKS, 60),
        4 => table::run(input, MANY / 16, MILD_MASKS, 60),
        1 => table::run(input, MANY, MILD_MASKS, STEPS_ON_MANY),
        11 => map::run(input),
    }
}
