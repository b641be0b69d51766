//! Sequences of operations, against a `BTreeSet` and the greatest width that it has needed.

use std::collections::BTreeSet;
use std::ops::{Bound, RangeBounds};

use intset::IntSet;
use proptest::collection::vec;
use proptest::prelude::*;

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
fn value(widths: usize) -> impl Strategy<Value = i64> + Clone {
    let limit = (0..widths, any::<bool>(), -2..=2_i64).prop_map(|(width, negative, offset)| {
        let max = [0x7fff - 2, 0x7fff, 0x7fff_ffff, i64::MAX][width];
        (if negative { !max } else { max }).saturating_add(offset)
    });
    prop_oneof![5 => -200..200_i64, 1 => limit]
}

fn op(widths: usize) -> impl Strategy<Value = Op> {
    let values = |widths| prop_oneof![vec(value(widths), 0..6), vec(value(widths), 0..300)];
    let bound = || {
        proptest::arbitrary::any::<Bound<()>>()
            .prop_flat_map(|kind| value(4).prop_map(move |at| kind.map(|()| at)))
    };
    prop_oneof![
        8 => value(widths).prop_map(Op::Insert),
        6 => value(4).prop_map(Op::Remove),
        2 => Just(Op::PopFirst),
        2 => Just(Op::PopLast),
        2 => values(widths).prop_map(Op::Extend),
        2 => (1..5_i64).prop_map(Op::DropMultiples),
        1 => Just(Op::Clear),
        4 => value(4).prop_map(Op::Rank),
        4 => (bound(), bound()).prop_map(|(start, end)| Op::Range(start, end)),
        3 => (1..=4_usize).prop_flat_map(move |widths| (values(widths), value(4)))
            .prop_map(|(values, widener)| Op::Combine(values, widener)),
    ]
}

proptest! {
    #![proptest_config(testkit::seeded(300))]

    #[test]
    fn a_set_behaves_as_a_btree_set_and_accounts_for_its_memory(
        ops in (1..=4_usize).prop_flat_map(|widths| vec(op(widths), 0..50)),
    ) {
        let (set, usage) = testkit::alloc::measure(|| {
            let (mut set, mut model) = (IntSet::new(), BTreeSet::new());
            ops.iter().for_each(|op| op.apply(&mut set, &mut model));
            set
        });
        prop_assert_eq!(set.heap_bytes() as isize, usage.bytes);
    }
}
