//! `BITCOUNT`, with its lookup of the key, beside a loop over the words of a slice.

use std::hint::black_box;

use benches::OURS;
use benches::inputs::random;
use keyspace::Keyspace;

use crate::contest::{Bench, Laps, side};

/// In bytes, from a bitmap that is in the nearest cache to one that is in none.
const SIZES: &[usize] = &[1_000, 10_000, 400_000, 5_000_000, 100_000_000];

struct Input {
    db: Keyspace,
    bytes: Vec<u8>,
    ones: u64,
    calls: usize,
}

impl Input {
    fn new(size: usize, calls: usize) -> Self {
        let bytes = Vec::from_iter(random(1).take(size).map(|luck| luck as u8));
        let mut db = Keyspace::new();
        db.set("bitmap", &bytes).unwrap();
        Self { db, ones: byte_loop(&bytes), bytes, calls }
    }

    fn pass(&self, laps: &mut Laps, count: impl Fn(&Self) -> u64) {
        laps.time("whole", self.calls, || {
            assert!((0..self.calls).all(|_| count(black_box(self)) == self.ones));
        });
    }
}

fn byte_loop(bytes: &[u8]) -> u64 {
    bytes.iter().map(|byte| u64::from(byte.count_ones())).sum()
}

fn word_loop(bytes: &[u8]) -> u64 {
    let (words, rest) = bytes.as_chunks();
    let ones = words.iter().map(|&word| u64::from(u64::from_ne_bytes(word).count_ones()));
    ones.sum::<u64>() + byte_loop(rest)
}

pub(crate) fn suite(bench: &mut Bench) {
    let sides = [
        side(OURS, &["whole"], |input: &Input, laps| {
            input.pass(laps, |input| input.db.bitcount("bitmap").unwrap());
        }),
        side("a word loop", &["whole"], |input: &Input, laps| {
            input.pass(laps, |input| word_loop(&input.bytes));
        }),
    ];
    for &size in bench.plan.sizes(SIZES) {
        let calls = bench.plan.scaled(20_000_000_usize.div_ceil(size));
        bench.contest("bitcount", size, || Input::new(size, calls), &sides);
    }
}
