//! Finding the values that two sets share, written once for any vector [`Unit`].

use crate::lane::{decode, fits, lanes};
use crate::marks::mark;
use crate::search::find;
use crate::vector::{BLOCK, Unit};

/// When one set is this many times the size of the other, searching beats walking both.
const SKEW: usize = 32;

/// Marks the lanes of `a` whose values are in `b`.
#[inline(always)]
pub(crate) fn mark_shared<const A: usize, const B: usize>(
    unit: impl Unit,
    a: &[[u8; A]],
    mut b: &[[u8; B]],
    marks: &mut [u64],
) {
    if B > A {
        // What is left of `b` can be compared at the width of `a`.
        b = &b[b.partition_point(|lane| decode(lane) < 0 && !fits::<A>(decode(lane)))..];
        b = &b[..b.partition_point(|lane| fits::<A>(decode(lane)))];
    }
    if b.len() < a.len() / SKEW {
        for index in b.iter().filter_map(|lane| find(a, decode(lane))) {
            mark(marks, index, 1);
        }
        return;
    }
    let walks = b.len() >= BLOCK / A && a.len() >= b.len() / SKEW;
    let done = if walks { walk(unit, a, b, marks) } else { 0 };
    for (index, lane) in a.iter().enumerate().skip(done) {
        mark(marks, index, find(b, decode(lane)).is_some().into());
    }
}

/// Merges a block at a time: compares all pairs of two blocks, then leaves the one that ends first.
/// Returns how many lanes of `a` that settles, which is all but an incomplete last block.
#[inline(always)]
fn walk<const A: usize, const B: usize>(
    unit: impl Unit,
    a: &[[u8; A]],
    b: &[[u8; B]],
    marks: &mut [u64],
) -> usize {
    let step = BLOCK / A;
    let blocks = lanes::<BLOCK>(a.as_flattened());
    let (mut i, mut j) = (0, 0);
    while i < blocks.len() && j < b.len() {
        // The last block of `b` overlaps the one before it, which does no harm.
        let needles = &b[j.min(b.len() - step)..][..step];
        mark(marks, i * step, unit.matches::<A, B>(&blocks[i], needles).into());
        let (x, y) = (decode(&lanes::<A>(&blocks[i])[step - 1]), decode(&needles[step - 1]));
        i += usize::from(x <= y);
        j += usize::from(y <= x) * step;
    }
    blocks.len() * step
}
