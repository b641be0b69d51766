//! `Sds` beside `Vec<u8>`: a string built from nothing, piece by piece.

use std::hint::black_box;
use std::ops::RangeInclusive;

use benches::random_keys;
use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, BenchmarkId, Criterion, Throughput};
use criterion::{criterion_group, criterion_main};
use sds::Sds;

/// Final lengths. Growth passes through the 8-, 16- and 32-bit headers, and past a mebibyte.
const LENGTHS: &[usize] =
    if cfg!(debug_assertions) { &[1_000] } else { &[200, 10_000, 400_000, 5_000_000] };

fn text(len: usize) -> Vec<u8> {
    random_keys(len, 1).into_iter().map(|key| key as u8).collect()
}

/// Cuts `text` into pieces of random sizes.
fn pieces<'a>(mut text: &'a [u8], sizes: &RangeInclusive<usize>) -> Vec<&'a [u8]> {
    let sizes = Vec::from_iter(sizes.clone());
    let cut = |key: u64| {
        let size = sizes[key as usize % sizes.len()].min(text.len());
        text.split_off(..size).filter(|piece| !piece.is_empty())
    };
    let keys = random_keys(4_096, 2);
    keys.into_iter().cycle().map_while(cut).collect()
}

/// Times appending each of `pieces`, which together make `text`.
fn build<S: Default + AsRef<[u8]>, P: Copy>(
    group: &mut BenchmarkGroup<'_, WallTime>,
    side: &str,
    (text, pieces): (&[u8], &[P]),
    append: impl Fn(&mut S, P),
) {
    let run = || {
        let mut string = S::default();
        black_box(pieces).iter().for_each(|&piece| append(&mut string, piece));
        string
    };
    assert_eq!(run().as_ref(), text);
    group.throughput(Throughput::Elements(pieces.len() as u64));
    group.bench_function(BenchmarkId::new(side, text.len()), |b| b.iter(run));
}

fn append(c: &mut Criterion) {
    for (shape, sizes) in [("16", 16..=16), ("mixed", 1..=40), ("100", 100..=100)] {
        let mut group = c.benchmark_group(format!("sds/append/{shape}"));
        for text in LENGTHS.iter().map(|&len| text(len)) {
            let input = (&text[..], &pieces(&text, &sizes)[..]);
            build(&mut group, "redroot", input, Sds::extend_from_slice);
            build(&mut group, "Vec", input, Vec::extend_from_slice);
        }
    }
}

/// The worst case: a `Vec` keeps its length in a register, and an `Sds` in its header.
fn push(c: &mut Criterion) {
    let mut group = c.benchmark_group("sds/push");
    for text in LENGTHS.iter().map(|&len| text(len)) {
        build(&mut group, "redroot", (&text, &text), Sds::push);
        build(&mut group, "Vec", (&text, &text), Vec::push);
    }
}

criterion_group!(suite, append, push);
criterion_main!(suite);
