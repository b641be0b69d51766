//! The count that a histogram of ranks implies, by Otmar Ertl's improved estimator.
//!
//! The order of the operations decides the rounding, and so whether the count is Redis's.

use core::f64::consts::LN_2;

use crate::dense;
use crate::format::{MAX_RANK, REGISTERS};

/// How many registers have each rank. No element gives one past `MAX_RANK`, and those count for nothing.
pub(crate) type Histogram = [u32; 64];

/// Counts the registers of each rank. Neighbours are often equal, so each of four has its own counts.
pub(crate) fn histogram(groups: impl Iterator<Item = [u8; 4]>) -> Histogram {
    let mut counts: [Histogram; 4] = [[0; _]; _];
    for group in groups {
        for (counts, rank) in counts.iter_mut().zip(group) {
            counts[usize::from(rank & dense::MASK)] += 1;
        }
    }
    core::array::from_fn(|rank| counts.iter().map(|counts| counts[rank]).sum())
}

/// Adds terms to `sum` until one no longer changes it.
fn converge(mut sum: f64, mut term: impl FnMut() -> f64) -> f64 {
    loop {
        let next = sum + term();
        if next == sum {
            return sum;
        }
        sum = next;
    }
}

/// Corrects for the share of the registers that are still zero.
fn sigma(share: f64) -> f64 {
    if share == 1.0 {
        return f64::INFINITY;
    }
    let (mut power, mut weight) = (share, 0.5);
    converge(share, || {
        (power, weight) = (power * power, weight * 2.0);
        power * weight
    })
}

/// Corrects for the registers at the highest rank, given the share that are not.
fn tau(share: f64) -> f64 {
    if share == 0.0 {
        return 0.0;
    }
    let (mut root, mut weight) = (share, 1.0);
    let term = || {
        (root, weight) = (libm::sqrt(root), weight * 0.5);
        -(1.0 - root) * (1.0 - root) * weight
    };
    converge(1.0 - share, term) / 3.0
}

/// Returns the count, or 2⁶³ if it is more.
pub(crate) fn estimate(histogram: &Histogram) -> u64 {
    const ALL: f64 = REGISTERS as f64;
    let share = |rank: usize| f64::from(histogram[rank]) / ALL;
    let halve = |sum: f64, &count: &u32| (sum + f64::from(count)) * 0.5;
    let sum = histogram[1..MAX_RANK].iter().rfold(ALL * tau(1.0 - share(MAX_RANK)), halve);
    let count = 0.5 / LN_2 * ALL * ALL / (sum + ALL * sigma(share(0)));
    (libm::round(count) as u64).min(1 << 63)
}
