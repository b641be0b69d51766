//! Every unit that this processor has, against loops over single bytes.

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use super::Unit;

fn noise(len: usize, seed: u64) -> Vec<u8> {
    let mut bytes = vec![0; len];
    SmallRng::seed_from_u64(seed).fill_bytes(&mut bytes);
    bytes
}

/// Starts and lengths on both sides of every vector, block and batch.
fn cases() -> impl Iterator<Item = (Unit, std::ops::Range<usize>)> {
    let lengths = || (0..140).chain([255, 256, 257, 991, 992, 1024, 1025, 3000]);
    let spans = move || (0..65).flat_map(move |start| lengths().map(move |len| start..start + len));
    let step = if cfg!(miri) { 499 } else { 1 };
    Unit::available().flat_map(move |unit| spans().step_by(step).map(move |span| (unit, span)))
}

#[test]
fn every_unit_counts_the_set_bits() {
    for bytes in [noise(3100, 1), vec![0xff; 3100]] {
        for (unit, span) in cases() {
            let ones = bytes[span.clone()].iter().map(|byte| u64::from(byte.count_ones())).sum();
            assert_eq!(unit.count_ones(&bytes[span.clone()]), ones, "{unit:?} {span:?}");
        }
    }
}

#[test]
fn every_unit_finds_the_first_other_byte() {
    for filler in [0, 0xff] {
        let mut bytes = vec![filler; 3600];
        for (unit, span) in cases() {
            bytes[span.end] ^= 0x10;
            assert_eq!(unit.skip(&bytes[span.clone()], filler), None, "{unit:?} {span:?}");
            assert_eq!(unit.skip(&bytes[span.start..], filler), Some(span.len()), "{unit:?}");
            bytes[span.end] = filler;
        }
    }
}

#[test]
fn every_unit_combines_just_the_bytes_that_it_is_given() {
    let (ours, theirs) = (noise(3100, 2), noise(3100, 3));
    for (unit, span) in cases() {
        let (mut result, mut expected) = (ours.clone(), ours.clone());
        unit.zip(&mut result[span.start..], &theirs[span.clone()], |a, b| a & b);
        unit.invert(&mut result[span.clone()]);
        span.clone().for_each(|at| expected[at] = !(ours[at] & theirs[at]));
        assert!(result == expected, "{unit:?} {span:?}");
    }
}
