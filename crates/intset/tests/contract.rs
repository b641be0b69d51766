//! Widths, search, memory and chance.

use std::panic::{AssertUnwindSafe, catch_unwind};

use intset::IntSet;
use rand::SeedableRng;
use rand::rngs::SmallRng;
use testkit::alloc::measure;

/// A value of each width.
const BASES: [i64; 3] = [-9_000, 1 << 20, -(1 << 40)];

#[test]
fn a_value_one_past_a_limit_widens_the_set_and_lands_at_an_end() {
    for (max, narrow, wide) in [(i64::from(i16::MAX), 2, 4), (i64::from(i32::MAX), 4, 8)] {
        let min = -max - 1;
        let (mut up, mut down) = (IntSet::from([min, 0, max]), IntSet::from([min, 0, max]));
        assert_eq!(up.width(), narrow);
        assert!(up.insert(max + 1) && down.insert(min - 1));
        assert!(up.iter().eq([min, 0, max, max + 1]) && down.iter().eq([min - 1, min, 0, max]));
        assert_eq!((up.width(), down.width()), (wide, wide));
    }
}

#[test]
fn widening_takes_one_reallocation_and_no_second_block() {
    let mut set: IntSet = (0..99).collect();
    let (_, usage) = measure(|| set.insert(i64::MIN));
    assert_eq!((usage.calls, usage.blocks, usage.peak), (1, 0, 808 - 208));
}

#[test]
fn removal_keeps_the_width_even_of_an_emptied_set() {
    let mut set = IntSet::from([1, i64::MAX]);
    assert!(set.remove(i64::MAX) && set.remove(1));
    assert_eq!((set.width(), set.heap_bytes(), set.clone().width()), (8, 0, 8));
    set.insert(1);
    assert_eq!(set.width(), 8);
}

#[test]
fn a_wide_value_is_not_mistaken_for_its_low_bytes() {
    assert!(!IntSet::from([5]).contains(0x1_0005));
    assert!(!IntSet::from([0x1_0005]).contains(0x1_0001_0005));
}

#[test]
fn every_member_and_no_gap_is_found_at_every_size() {
    let sizes =
        if cfg!(miri) { vec![0, 3, 9, 70] } else { (0..300).chain([1_023, 4_999]).collect() };
    for base in BASES {
        for &len in &sizes {
            let set: IntSet = (0..len).map(|n| base + 2 * n).collect();
            for n in -1..=len {
                assert_eq!(set.rank(base + 2 * n), (0..len).contains(&n).then_some(n as usize));
                assert!(!set.contains(base + 2 * n + 1));
            }
        }
    }
}

#[test]
fn large_sets_of_like_and_unlike_sizes_combine() {
    let len = if cfg!(miri) { 600 } else { 15_000 };
    for base in BASES {
        let those = |keep: &dyn Fn(i64) -> bool| -> IntSet {
            (0..len).filter(|&n| keep(n)).map(|n| base + n).collect()
        };
        for (p, q) in [(1, 1), (2, 3), (2, 101), (101, 2)] {
            let (a, b) = (those(&|n| n % p == 0), those(&|n| n % q == 0));
            assert_eq!(&a & &b, those(&|n| n % p == 0 && n % q == 0));
            assert_eq!(&a - &b, those(&|n| n % p == 0 && n % q != 0));
            assert_eq!(&a | &b, those(&|n| n % p == 0 || n % q == 0));
        }
    }
}

#[test]
fn a_set_takes_its_bytes_rounded_up_to_eight_and_none_if_empty() {
    for (len, bytes) in [(0, 0), (1, 16), (4, 16), (5, 24), (100, 208)] {
        let (set, usage) = measure(|| IntSet::from_iter(0..len));
        assert_eq!((set.heap_bytes(), usage.bytes), (bytes, bytes as isize));
        assert_eq!(measure(|| drop(set)).1.bytes, -usage.bytes);
    }
}

#[test]
fn an_intersection_of_up_to_512_members_allocates_only_its_result() {
    let (a, b) = (IntSet::from_iter(0..512), IntSet::from_iter(500..1_012));
    let (shared, usage) = measure(|| a.intersection(&b));
    assert_eq!((shared.len(), usage.calls, usage.peak), (12, 1, 32));
}

#[test]
fn the_pointer_is_even_whether_or_not_the_set_is_empty() {
    for base in BASES {
        let mut set = IntSet::from([base]);
        for _ in 0..2 {
            #[allow(unsafe_code)]
            // SAFETY: `IntSet` guarantees that it is one pointer.
            let pointer: *const u8 = unsafe { std::mem::transmute_copy(&set) };
            assert!(!pointer.is_null() && pointer.addr().is_multiple_of(2));
            set.remove(base);
        }
    }
}

#[test]
fn random_members_are_fair() {
    let mut rng = SmallRng::seed_from_u64(1);
    assert_eq!(IntSet::new().random(&mut rng), None);

    let set: IntSet = (0..10).map(|n| n * n).collect();
    let mut counts = [0.0_f64; 10];
    for _ in 0..10_000 {
        counts[set.rank(set.random(&mut rng).unwrap()).unwrap()] += 1.0;
    }
    let chi_squared: f64 = counts.iter().map(|count| (count - 1_000.0).powi(2) / 1_000.0).sum();
    // Nine degrees of freedom exceed this once in a thousand.
    assert!(chi_squared < 27.9, "{counts:?}");
}

#[test]
fn a_panicking_callback_leaves_the_set_unchanged() {
    let mut set = IntSet::from([1, 2, 3]);
    let check = |n: i64| if n < 3 { n } else { panic!("planned") };
    assert!(catch_unwind(AssertUnwindSafe(|| set.retain(|n| check(n) == 2))).is_err());
    assert!(catch_unwind(AssertUnwindSafe(|| set.extend((-5..5).map(check)))).is_err());
    assert!(set.iter().eq([1, 2, 3]));
}
