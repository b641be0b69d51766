//! The portable code and this processor's, each against a plain walk.

use alloc::vec;
use alloc::vec::Vec;

use proptest::collection::btree_set;
use proptest::prelude::*;

use super::{WINDOW, portable};
use crate::intersect;
use crate::lane::{encode, fits};

fn positions_are_right<const W: usize>() {
    // Neighbours share one half of a lane or the other, and zero is what a short load pads with.
    let halves = |n: i64| ((n / 3) << (4 * W)) + n % 3;
    for len in 0..=WINDOW / W {
        let values: Vec<_> = (1..=len as i64).map(|n| halves(2 * n - 7)).collect();
        let window: Vec<[u8; W]> = values.iter().map(|&value| encode(value)).collect();
        for value in (-9..70).map(halves) {
            let expected = values.iter().position(|&member| member == value);
            assert_eq!(portable::position(&window, value), expected, "{value} in {values:?}");
            assert_eq!(super::position(&window, value), expected, "{value} in {values:?}");
        }
    }
}

#[test]
fn a_value_is_found_at_every_place_in_a_window_of_every_size() {
    positions_are_right::<2>();
    positions_are_right::<4>();
    positions_are_right::<8>();
}

fn marks_are_right<const A: usize, const B: usize>(a: &[i64], b: &[i64]) {
    let a: Vec<_> = a.iter().copied().filter(|&value| fits::<A>(value)).collect();
    let b: Vec<_> = b.iter().copied().filter(|&value| fits::<B>(value)).collect();
    let [mut expected, mut portable, mut best] = [(); 3].map(|()| vec![0; a.len().div_ceil(64)]);
    for (index, value) in a.iter().enumerate() {
        expected[index / 64] |= u64::from(b.contains(value)) << (index % 64);
    }
    let a: Vec<[u8; A]> = a.into_iter().map(encode).collect();
    let b: Vec<[u8; B]> = b.into_iter().map(encode).collect();
    intersect::mark_shared(portable::Portable, &a, &b, &mut portable);
    super::mark_shared(&a, &b, &mut best);
    assert_eq!((&portable, &best), (&expected, &expected), "widths {A} and {B}");
}

/// Sets of very different sizes, with wide values whose low bytes equal narrow ones.
fn ascending() -> impl Strategy<Value = Vec<i64>> {
    let high = prop_oneof![4 => Just(0), 1 => (-1..=1_i64, 1..=2).prop_map(|(n, k)| n << (16 * k))];
    let value = (high, -150..150_i64).prop_map(|(high, low)| high + low);
    let size = prop_oneof![Just(4_usize), Just(40), Just(400)];
    size.prop_flat_map(move |size| btree_set(value.clone(), 0..size)).prop_map(Vec::from_iter)
}

proptest! {
    #![proptest_config(testkit::seeded(200))]

    #[test]
    fn shared_values_are_marked_at_every_pair_of_widths(a in ascending(), b in ascending()) {
        marks_are_right::<2, 2>(&a, &b);
        marks_are_right::<2, 4>(&a, &b);
        marks_are_right::<2, 8>(&a, &b);
        marks_are_right::<4, 2>(&a, &b);
        marks_are_right::<4, 4>(&a, &b);
        marks_are_right::<4, 8>(&a, &b);
        marks_are_right::<8, 2>(&a, &b);
        marks_are_right::<8, 4>(&a, &b);
        marks_are_right::<8, 8>(&a, &b);
    }
}
