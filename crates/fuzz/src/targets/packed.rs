//! Sequences of operations on a packed table, against a `BTreeMap`, with a scan and a clone under way.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use dict::{DefaultHashBuilder, PackedTable};
use rand::SeedableRng;
use rand::rngs::SmallRng;

use crate::input::weighted;
use crate::{Input, Plan};

pub(super) const PLAN: Plan = Plan { run, samples: None, max_len: 240, cases: 60 };

/// Enough keys for a few segments, and for several chunks of a size.
const KEYS: usize = if cfg!(miri) { 40 } else { 2000 };

type Model = BTreeMap<Vec<u8>, Vec<u8>>;

#[derive(Debug)]
enum Op {
    /// Keys by number, and the length and byte of their value.
    Insert(Range<usize>, usize, u8),
    Remove(Range<usize>),
    Reserve(usize),
    /// So many calls.
    Scan(usize),
    Sample(usize),
    Clone,
    Clear,
}

/// The first key is empty, and one in 64 is about as long as one byte can count.
fn key(number: usize) -> Vec<u8> {
    let width = if number % 64 == 63 { 250 + number / 64 % 8 } else { number % 20 };
    if number == 0 { Vec::new() } else { format!("{number:0width$}").into() }
}

#[track_caller]
fn assert_same(table: &PackedTable, model: &Model) {
    table.check_invariants();
    assert_eq!([table.len(), table.iter().len(), table.iter().count()], [model.len(); 3]);
    model.iter().for_each(|(key, value)| assert_eq!(table.get(key), Some(&value[..])));
}

#[derive(Default)]
struct Subject {
    table: PackedTable,
    model: Model,
    clone: (PackedTable, Model),
    cursor: u64,
    /// The keys that the scan under way has yet to meet.
    due: BTreeSet<Vec<u8>>,
    met: BTreeSet<Vec<u8>>,
}

impl Subject {
    fn apply(&mut self, op: Op) {
        let Self { table, model, clone, cursor, due, met } = self;
        match op {
            Op::Insert(numbers, len, byte) => numbers.map(key).for_each(|key| {
                assert_eq!(
                    table.insert(&key, vec![byte; len]),
                    model.insert(key, vec![byte; len]).is_none()
                );
            }),
            Op::Remove(numbers) => numbers.map(key).for_each(|key| {
                assert_eq!(table.remove(&key), model.remove(&key).is_some());
                assert!(!table.contains_key(&key));
                due.remove(&key);
            }),
            Op::Reserve(additional) => table.reserve(additional),
            Op::Scan(calls) => (0..calls).for_each(|_| {
                if *cursor == 0 {
                    (*due, *met) = (model.keys().cloned().collect(), BTreeSet::new());
                }
                *cursor = table.scan(*cursor, |key, value| {
                    assert_eq!(model[key], value);
                    due.remove(key);
                    assert!(met.insert(key.to_vec()), "the scan met {key:?} twice");
                });
                assert!(*cursor != 0 || due.is_empty(), "the scan missed {due:?}");
            }),
            Op::Sample(amount) => {
                let mut rng = SmallRng::seed_from_u64(amount as u64);
                let sample = table.sample(&mut rng, amount);
                assert_eq!(
                    [sample.len(), BTreeSet::from_iter(&sample).len()],
                    [amount.min(model.len()); 2]
                );
                let pick = table.random(&mut rng);
                assert_eq!(pick.is_none(), model.is_empty());
                sample
                    .into_iter()
                    .chain(pick)
                    .for_each(|(key, value)| assert_eq!(model[key], value));
            }
            Op::Clone => {
                assert_same(&clone.0, &clone.1);
                *clone = (table.clone(), model.clone());
            }
            Op::Clear => {
                table.clear();
                model.clear();
                due.clear();
            }
        }
        assert_same(table, model);
    }
}

fn numbers(input: &mut Input<'_>) -> Range<usize> {
    let most = input.pick(&[2, 20, KEYS, KEYS]);
    let start = input.int(0..most);
    start / 2..start + input.int(1..most)
}

fn op(input: &mut Input<'_>) -> Op {
    weighted! { input;
        8 => Op::Insert(numbers(input), input.pick(&[0, 0, 1, 8, 40, 250, 500, 600]), input.any()),
        8 => Op::Remove(numbers(input)),
        1 => Op::Reserve(input.int(0..2 * KEYS)),
        8 => Op::Scan(input.int(1..60)),
        2 => Op::Sample(input.int(0..100)),
        2 => Op::Clone,
        1 => Op::Clear,
    }
}

fn run(input: &mut Input<'_>) {
    let hasher = DefaultHashBuilder::with_seed(input.setting(|it| it.any::<u8>()).into());
    let (table, usage) = testkit::alloc::measure(|| {
        let mut subject = Subject { table: PackedTable::with_hasher(hasher), ..Subject::default() };
        input.steps(30, op).for_each(|op| subject.apply(op));
        assert_same(&subject.clone.0, &subject.clone.1);
        subject.table
    });
    assert_eq!(table.heap_bytes() as isize, usage.bytes);
}
