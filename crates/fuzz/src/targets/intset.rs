//! Sequences of operations, against a `BTreeSet` and the greatest width that it has needed.

use std::collections::BTreeSet;
use std::ops::{Bound, RangeBounds};

use intset::IntSet;

use crate::input::weighted;
use crate::{Input, Plan};

pub(super) const PLAN: Plan = Plan { run, samples: None, max_len: 280, cases: 300 };

#[derive(Clone, Debug)]
enum Op {
    Insert(i64),
    Remove(i64),
    PopFirst,
    PopLast,
    Extend(Vec<i64>),
    DropMultiples(i64),
    Clear,
    Rank(i64),
    Range(Bound<i64>, Bound<i64>),
    /// Every operation on two sets, with one that has been widened by the value beside it.
    Combine(Vec<i64>, i64),
}

fn narrowest(members: &BTreeSet<i64>) -> usize {
    let all_within = |limit: i64| members.iter().all(|member| (-limit..limit).contains(member));
    [2, 4].into_iter().find(|width| all_within(1 << (8 * width - 1))).unwrap_or(8)
}

#[track_caller]
fn assert_same(set: &IntSet, model: &BTreeSet<i64>, width: usize) {
    set.check_invariants();
    assert_eq!(Vec::from_iter(set), Vec::from_iter(model.iter().copied()));
    assert_eq!((set.len(), set.width()), (model.len(), width));
}

fn combine(a: &IntSet, x: &BTreeSet<i64>, b: &IntSet, y: &BTreeSet<i64>) {
    for (set, model) in [(a | b, x | y), (a & b, x & y), (a - b, x - y), (a ^ b, x ^ y)] {
        assert_same(&set, &model, narrowest(&model));
        assert_eq!(
            (set.is_subset(a), set.is_superset(a)),
            (model.is_subset(x), model.is_superset(x))
        );
        assert_eq!((set.is_disjoint(b), set == *b), (model.is_disjoint(y), model == *y));
    }
    assert_eq!(a.cmp(b), x.cmp(y));
}

impl Op {
    fn apply(&self, set: &mut IntSet, model: &mut BTreeSet<i64>) {
        let mut width = set.width();
        match *self {
            Op::Insert(value) => assert_eq!(set.insert(value), model.insert(value)),
            Op::Remove(value) => assert_eq!(set.remove(value), model.remove(&value)),
            Op::PopFirst => assert_eq!(set.pop_first(), model.pop_first()),
            Op::PopLast => assert_eq!(set.pop_last(), model.pop_last()),
            Op::Extend(ref values) => {
                set.extend(values);
                model.extend(values);
            }
            Op::DropMultiples(factor) => {
                set.retain(|member| member % factor != 0);
                model.retain(|member| member % factor != 0);
            }
            Op::Clear => {
                set.clear();
                model.clear();
                width = 2;
            }
            Op::Rank(value) => {
                let rank = model.iter().position(|&member| member == value);
                assert_eq!((set.rank(value), set.contains(value)), (rank, rank.is_some()));
                assert_eq!(rank.and_then(|rank| set.get(rank)), model.get(&value).copied());
            }
            Op::Range(start, end) => {
                let inside = model.iter().copied().filter(|member| (start, end).contains(member));
                assert_eq!(set.range((start, end)).len(), inside.clone().count());
                assert!(set.range((start, end)).rev().eq(inside.rev()));
            }
            Op::Combine(ref values, widener) => {
                let (mut other, other_model) =
                    (IntSet::from([widener]), values.iter().copied().collect());
                other.remove(widener);
                other.extend(values);
                combine(set, model, &other, &other_model);
                combine(&other, &other_model, set, model);
            }
        }
        assert_same(set, model, width.max(narrowest(model)));
    }
}

/// Mostly small values, so that they meet. The rest lie about the limits of the first `widths`.
pub(super) fn value(input: &mut Input<'_>, widths: usize) -> i64 {
    weighted! { input;
        5 => input.int(-200..200),
        1 => {
            let max = input.pick(&[0x7fff - 2, 0x7fff, 0x7fff_ffff, i64::MAX][..widths]);
            input.pick(&[max, !max]).saturating_add(input.int(-2..3))
        },
    }
}

fn values(input: &mut Input<'_>, widths: usize) -> Vec<i64> {
    weighted! { input;
        1 => input.vec(0..6, |it| value(it, widths)),
        1 => input.bulk(0..300, |it| value(it, widths)),
    }
}

fn op(input: &mut Input<'_>, widths: usize) -> Op {
    let any = |input: &mut Input<'_>| value(input, 4);
    weighted! { input;
        8 => Op::Insert(value(input, widths)),
        6 => Op::Remove(any(input)),
        2 => Op::PopFirst,
        2 => Op::PopLast,
        2 => Op::Extend(values(input, widths)),
        2 => Op::DropMultiples(input.int(1..5)),
        1 => Op::Clear,
        4 => Op::Rank(any(input)),
        4 => Op::Range(input.bound(any), input.bound(any)),
        3 => {
            let widths = input.int(1..5);
            Op::Combine(values(input, widths), any(input))
        },
    }
}

/// Runs steps on a set that may have members already.
pub(super) fn edit(set: &mut IntSet, input: &mut Input<'_>) {
    let (mut model, widths) = (set.iter().collect(), input.int(1..5));
    input.steps(50, |input| op(input, widths)).for_each(|op| op.apply(set, &mut model));
}

fn run(input: &mut Input<'_>) {
    let mut set = IntSet::new();
    let ((), usage) = testkit::alloc::measure(|| edit(&mut set, input));
    assert_eq!(set.heap_bytes() as isize, usage.bytes);
}
