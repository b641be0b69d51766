//! Search and intersection, each written once for any vector [`Unit`].

use core::hint::select_unpredictable;

use crate::lane::{decode, fits, lanes};
use crate::marks::Marks;
use crate::vector::{BLOCK, Unit, WINDOW};

/// When one set is this many times the size of the other, searching beats walking both.
const SKEW: usize = 16;

/// Returns the index of `value`, or else the index that it would get.
///
/// Halves the lanes until a window's worth is left, then compares all of those at once.
#[inline(always)]
pub(crate) fn search<const W: usize>(
    unit: impl Unit,
    lanes: &[[u8; W]],
    value: i64,
) -> Result<usize, usize> {
    if !fits::<W>(value) {
        return Err(if value < 0 { 0 } else { lanes.len() });
    }
    let (mut start, mut size) = (0, lanes.len());
    while size > WINDOW / W {
        let half = size / 2;
        start = select_unpredictable(decode(&lanes[start + half]) <= value, start + half, start);
        size -= half;
    }
    let (below, found) = unit.locate(&lanes[start..start + size], value);
    if found { Ok(start + below) } else { Err(start + below) }
}

/// Marks the lanes of `a` whose values are in `b`.
#[inline(always)]
pub(crate) fn shared<const A: usize, const B: usize>(
    unit: impl Unit,
    a: &[[u8; A]],
    b: &[[u8; B]],
) -> Marks {
    let mut marks = Marks::new(a.len());
    // What is left of `b` can be compared at the width of `a`.
    let b = &b[b.partition_point(|lane| decode(lane) < 0 && !fits::<A>(decode(lane)))..];
    let b = &b[..b.partition_point(|lane| fits::<A>(decode(lane)))];
    if b.len() < BLOCK / A || b.len() < a.len() / SKEW {
        for lane in b {
            if let Ok(index) = search(unit, a, decode(lane)) {
                marks.set(index, 1);
            }
        }
        return marks;
    }
    let done = if a.len() < b.len() / SKEW { 0 } else { walk(unit, a, b, &mut marks) };
    for (index, lane) in a.iter().enumerate().skip(done) {
        marks.set(index, search(unit, b, decode(lane)).is_ok().into());
    }
    marks
}

/// Merges a block at a time: compares all pairs of two blocks, then leaves the one that ends first.
/// Returns how many lanes of `a` that settles, which is all but an incomplete last block.
#[inline(always)]
fn walk<const A: usize, const B: usize>(
    unit: impl Unit,
    a: &[[u8; A]],
    b: &[[u8; B]],
    marks: &mut Marks,
) -> usize {
    let step = BLOCK / A;
    let blocks = lanes::<BLOCK>(a.as_flattened());
    let (mut i, mut j) = (0, 0);
    while i < blocks.len() && j < b.len() {
        // The last block of `b` overlaps the one before it, which does no harm.
        let needles = &b[j.min(b.len() - step)..][..step];
        marks.set(i * step, unit.matches::<A, B>(&blocks[i], needles).into());
        let (x, y) = (decode(&lanes::<A>(&blocks[i])[step - 1]), decode(&needles[step - 1]));
        i += usize::from(x <= y);
        j += usize::from(y <= x) * step;
    }
    blocks.len() * step
}
