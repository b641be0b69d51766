//! `Quicklist` beside `VecDeque<Vec<u8>>`, on elements of 16 bytes.

use std::collections::VecDeque;

use benches::{SIZES, random_keys};
use criterion::measurement::WallTime;
use criterion::{BatchSize, BenchmarkGroup, BenchmarkId, Criterion, Throughput};
use criterion::{criterion_group, criterion_main};
use quicklist::{Entry, Quicklist};

type Value = [u8; 16];
type Peer = VecDeque<Vec<u8>>;

/// What is measured of each side. Reading an element gives its last byte, for a checksum.
trait Queue: Default {
    const NAME: &str;
    fn push_front(&mut self, value: &[u8]);
    fn push_back(&mut self, value: &[u8]);
    fn pop_front(&mut self) -> Option<u64>;
    fn pop_back(&mut self) -> Option<u64>;
    fn sum(&self) -> u64;
}

fn last(bytes: &[u8]) -> u64 {
    bytes[bytes.len() - 1].into()
}

fn last_of(entry: Entry<'_>) -> u64 {
    entry.with_bytes(last)
}

impl Queue for Quicklist {
    const NAME: &str = "redroot";

    fn push_front(&mut self, value: &[u8]) {
        self.push_front(value);
    }

    fn push_back(&mut self, value: &[u8]) {
        self.push_back(value);
    }

    fn pop_front(&mut self) -> Option<u64> {
        self.pop_front().map(|value| last_of(value.as_entry()))
    }

    fn pop_back(&mut self) -> Option<u64> {
        self.pop_back().map(|value| last_of(value.as_entry()))
    }

    fn sum(&self) -> u64 {
        self.iter().map(|element| last_of(element.as_entry())).sum()
    }
}

impl Queue for Peer {
    const NAME: &str = "VecDeque";

    fn push_front(&mut self, value: &[u8]) {
        self.push_front(value.to_vec());
    }

    fn push_back(&mut self, value: &[u8]) {
        self.push_back(value.to_vec());
    }

    fn pop_front(&mut self) -> Option<u64> {
        self.pop_front().map(|value| last(&value))
    }

    fn pop_back(&mut self) -> Option<u64> {
        self.pop_back().map(|value| last(&value))
    }

    fn sum(&self) -> u64 {
        self.iter().map(|value| last(value)).sum()
    }
}

fn values(len: usize) -> Vec<Value> {
    let text = |key: u64| format!("job:{:012x}", key >> 16).into_bytes().try_into().unwrap();
    random_keys(len, 1).into_iter().map(text).collect()
}

fn filled<Q: Queue>(values: &[Value], push: impl Fn(&mut Q, &[u8])) -> Q {
    let mut queue = Q::default();
    values.iter().for_each(|value| push(&mut queue, std::hint::black_box(value)));
    queue
}

fn side<Q: Queue>(group: &mut BenchmarkGroup<'_, WallTime>, operation: &str, values: &[Value]) {
    let sum: u64 = values.iter().map(|value| last(value)).sum();
    let full = || filled(values, Q::push_back);
    let check = |mut queue: Q, read: fn(&mut Q, &[Value]) -> u64| {
        assert_eq!(read(&mut queue, values), sum);
        queue
    };
    assert_eq!([full().sum(), filled(values, Q::push_front).sum()], [sum; 2]);

    group.bench_function(BenchmarkId::new(Q::NAME, values.len()), |b| {
        let read: fn(&mut Q, &[Value]) -> u64 = match operation {
            "push_back" => return b.iter_batched(|| (), |()| full(), BatchSize::PerIteration),
            "push_front" => {
                let fill = |()| filled(values, Q::push_front);
                return b.iter_batched(|| (), fill, BatchSize::PerIteration);
            }
            "pop_front" => |queue, _| std::iter::from_fn(|| queue.pop_front()).sum(),
            "pop_back" => |queue, _| std::iter::from_fn(|| queue.pop_back()).sum(),
            "iter" => |queue, _| queue.sum(),
            "churn" => |queue, values| {
                let turn = |value: &Value| {
                    queue.push_back(std::hint::black_box(value));
                    queue.pop_front()
                };
                values.iter().filter_map(turn).sum()
            },
            _ => unreachable!("no benchmark is named {operation}"),
        };
        b.iter_batched(full, |queue| check(queue, read), BatchSize::PerIteration);
    });
}

fn queues(c: &mut Criterion) {
    for operation in ["push_back", "push_front", "pop_front", "pop_back", "churn", "iter"] {
        let mut group = c.benchmark_group(format!("quicklist/{operation}"));
        group.sample_size(10);
        for &len in SIZES {
            let values = values(len);
            group.throughput(Throughput::Elements(len as u64));
            side::<Quicklist>(&mut group, operation, &values);
            side::<Peer>(&mut group, operation, &values);
        }
    }
}

criterion_group!(suite, queues);
criterion_main!(suite);
