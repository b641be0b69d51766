//! `List` beside std's `LinkedList`, on `u64`s.

use std::collections::LinkedList;
use std::hint::black_box;

use adlist::List;
use benches::{SIZES, random_keys};
use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};

/// A sum that depends on the order.
fn digest(values: impl Iterator<Item = u64>) -> u64 {
    values.fold(0, |sum, value| sum.rotate_left(1) ^ value)
}

/// Runs each workload on one of the lists, whose methods have the same names.
macro_rules! measure {
    ($c:ident, $side:literal, $list:ident, $values:ident) => {
        let expected = digest($values.iter().copied());
        let mut time = |workload: &str, run: &dyn Fn() -> u64| {
            $c.benchmark_group(format!("adlist/{workload}"))
                .throughput(Throughput::Elements($values.len() as u64))
                .bench_function(BenchmarkId::new($side, $values.len()), |b| {
                    b.iter(|| assert_eq!(run(), expected));
                });
        };
        time("queue", &|| {
            let mut list = $list::new();
            $values.iter().for_each(|&value| list.push_back(value));
            black_box(&mut list);
            digest(std::iter::from_fn(|| list.pop_front()))
        });
        time("stack", &|| {
            let mut list = $list::new();
            $values.iter().rev().for_each(|&value| list.push_front(value));
            digest(black_box(list).into_iter())
        });
        let list = $list::from_iter($values.iter().copied());
        time("iterate", &|| digest(black_box(&list).iter().copied()));
        drop(list);
    };
}

fn lists(c: &mut Criterion) {
    for values in SIZES.iter().map(|&len| random_keys(len, 1)) {
        measure!(c, "redroot", List, values);
        measure!(c, "LinkedList", LinkedList, values);
    }
}

criterion_group!(suite, lists);
criterion_main!(suite);
