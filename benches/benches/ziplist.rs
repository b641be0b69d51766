//! `Ziplist::find` beside a plain walk over the same list, and the cascade at two sizes.

use std::hint::black_box;

use benches::{random_keys, shuffled};
use criterion::{BatchSize, BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use ziplist::{Entry, Ziplist};

/// Numbers of field and value pairs, up to the most that Redis keeps in a ziplist.
const PAIRS: &[usize] = if cfg!(debug_assertions) { &[10] } else { &[10, 100, 500] };
const CASCADES: &[usize] = if cfg!(debug_assertions) { &[100] } else { &[1_000, 10_000] };

fn walk(list: &Ziplist, field: Entry<'_>) -> Option<usize> {
    list.iter().step_by(2).position(|entry| entry == field).map(|pair| 2 * pair)
}

fn find(list: &Ziplist, field: Entry<'_>) -> Option<usize> {
    list.find(field, 2).map(|cursor| cursor.index())
}

fn finds(c: &mut Criterion, shape: &str, name: fn(usize) -> String) {
    for outcome in ["hit", "miss"] {
        let mut group = c.benchmark_group(format!("ziplist/find/{shape}/{outcome}"));
        for &pairs in PAIRS {
            let values = random_keys(pairs, 1).into_iter().map(|n| format!("v{:x}", n >> (n % 48)));
            let list: Ziplist =
                values.enumerate().flat_map(|(i, value)| [name(i), value]).collect();
            let first = if outcome == "hit" { 0 } else { pairs };
            let wanted = shuffled(&Vec::from_iter((first..first + pairs).cycle().take(1_000)), 2);
            let names = Vec::from_iter(wanted.iter().map(|&i| name(i)));
            let answers = Vec::from_iter(wanted.iter().map(|&i| (i < pairs).then_some(2 * i)));

            group.throughput(Throughput::Elements(names.len() as u64));
            for (side, search) in [("redroot", find as fn(&_, Entry<'_>) -> _), ("walk", walk)] {
                group.bench_function(BenchmarkId::new(side, pairs), |b| {
                    b.iter(|| {
                        for (name, answer) in names.iter().zip(&answers) {
                            assert_eq!(search(black_box(&list), name.into()), *answer);
                        }
                    });
                });
            }
        }
    }
}

fn find_fields(c: &mut Criterion) {
    finds(c, "text", |i| format!("field:{i}"));
    finds(c, "int", |i| (1_000 + 37 * i).to_string());
}

/// One push widens every `prevlen`. The time for each entry should not grow with their number.
fn cascade(c: &mut Criterion) {
    let mut group = c.benchmark_group("ziplist/cascade");
    for &len in CASCADES {
        let list = Ziplist::from_iter(std::iter::repeat_n(&[b'x'; 250], len));
        let push = |mut grown: Ziplist| {
            grown.push_front(&[b'y'; 251]).unwrap();
            assert_eq!(grown.as_bytes().len(), list.as_bytes().len() + 254 + 4 * len);
            grown
        };
        group.throughput(Throughput::Elements(len as u64));
        group.bench_function(BenchmarkId::new("redroot", len), |b| {
            b.iter_batched(|| list.clone(), push, BatchSize::LargeInput);
        });
    }
}

criterion_group!(suite, find_fields, cascade);
criterion_main!(suite);
