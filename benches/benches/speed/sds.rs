//! `Sds` beside `Vec<u8>`: a string built from nothing, piece by piece.

use std::hint::black_box;
use std::ops::RangeInclusive;

use benches::OURS;
use benches::inputs::random;
use sds::Sds;

use crate::contest::{Bench, Laps, side};

/// Final lengths. Growth passes through the 8-, 16- and 32-bit headers, and past a mebibyte.
const SIZES: &[usize] = &[200, 10_000, 400_000, 5_000_000];

const LAPS: &[&str] = &["append-16", "append-mixed", "append-100", "push"];
/// The lengths of the pieces in each of the appending laps.
const PIECES: [RangeInclusive<usize>; 3] = [16..=16, 1..=40, 100..=100];

struct Input {
    text: Vec<u8>,
    /// For each of `PIECES`, lengths that add up to the text's.
    cuts: [Vec<usize>; 3],
    /// The strings that a lap builds.
    strings: usize,
}

impl Input {
    fn new(size: usize, strings: usize) -> Self {
        let cut = |lengths: RangeInclusive<usize>| {
            let (lengths, mut left) = (Vec::from_iter(lengths), size);
            let next = |luck: u64| {
                let len = lengths[luck as usize % lengths.len()].min(left);
                left -= len;
                (len > 0).then_some(len)
            };
            random(2).map_while(next).collect()
        };
        let text = random(1).take(size).map(|luck| luck as u8).collect();
        Self { text, cuts: PIECES.map(cut), strings }
    }

    fn lap<S: AsRef<[u8]>>(
        &self,
        laps: &mut Laps,
        lap: &str,
        pieces: usize,
        build: impl Fn() -> S,
    ) {
        assert_eq!(build().as_ref(), self.text);
        laps.time(lap, self.strings * pieces, || {
            (0..self.strings).for_each(|_| drop(black_box(build())));
        });
    }

    fn pass<S: Default + AsRef<[u8]>>(
        &self,
        laps: &mut Laps,
        append: impl Fn(&mut S, &[u8]),
        push: impl Fn(&mut S, u8),
    ) {
        for (lap, cuts) in LAPS.iter().zip(&self.cuts) {
            self.lap(laps, lap, cuts.len(), || {
                let (mut string, mut text) = (S::default(), black_box(&self.text[..]));
                cuts.iter().for_each(|&len| append(&mut string, text.split_off(..len).unwrap()));
                string
            });
        }
        // The worst case: a `Vec` keeps its length in a register, and an `Sds` in its header.
        self.lap(laps, "push", self.text.len(), || {
            let mut string = S::default();
            black_box(&self.text).iter().for_each(|&byte| push(&mut string, byte));
            string
        });
    }
}

pub(crate) fn suite(bench: &mut Bench) {
    let sides = [
        side(OURS, LAPS, |input: &Input, laps| input.pass(laps, Sds::extend_from_slice, Sds::push)),
        side("Vec", LAPS, |input: &Input, laps| {
            input.pass(laps, Vec::extend_from_slice, Vec::push);
        }),
    ];
    for &size in bench.plan.sizes(SIZES) {
        let strings = bench.plan.scaled(1_000_000_usize.div_ceil(size));
        bench.contest("sds", size, || Input::new(size, strings), &sides);
    }
}
