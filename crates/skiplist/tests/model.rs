//! Random sequences of operations.

use std::ops::Bound;

use proptest::prelude::*;

use crate::ops::{Bounds, Op, run};

fn bounds<T: Clone + std::fmt::Debug>(
    value: impl Strategy<Value = T> + Clone,
) -> impl Strategy<Value = Bounds<T>> {
    let bound = (0..7, value).prop_map(|(kind, value)| match kind {
        0 => Bound::Unbounded,
        1..4 => Bound::Included(value),
        _ => Bound::Excluded(value),
    });
    (bound.clone(), bound)
}

fn op() -> impl Strategy<Value = Op> {
    let score = || prop_oneof![0..4_u16, 0..2000_u16];
    let entry = || (score(), prop_oneof![0..3_u16, any::<u16>()]);
    let count = || 0..if cfg!(miri) { 600 } else { 1800_u16 };
    let pick = || 0..10_000_usize;
    let skip = prop_oneof![-3..3_i16, -800..800_i16];
    prop_oneof![
        4 => entry().prop_map(Op::Insert),
        12 => (entry(), (-2..3_i16, -2..3_i16), count())
            .prop_map(|(from, step, count)| Op::InsertRun { from, step, count }),
        2 => entry().prop_map(Op::Remove),
        4 => (pick(), 0..4_usize, count())
            .prop_map(|(pick, stride, count)| Op::RemoveRun { pick, stride, count }),
        2 => count().prop_map(Op::PopFirst),
        2 => count().prop_map(Op::PopLast),
        4 => (pick(), prop_oneof![-2..3_i16, -900..900_i16], 0..300_u16)
            .prop_map(|(pick, change, count)| Op::SetScores { pick, change, count }),
        3 => bounds(0..6000_usize).prop_map(Op::Drain),
        4 => (bounds(0..6000_usize), prop::collection::vec(skip, 0..12))
            .prop_map(|(ranks, steps)| Op::Walk(ranks, steps)),
        3 => bounds(score()).prop_map(Op::Scores),
        1 => bounds(any::<u16>()).prop_map(Op::Members),
        2 => entry().prop_map(Op::Rank),
        1 => prop_oneof![Just(Op::Clone), Just(Op::Rebuild), Just(Op::Clear)],
    ]
}

/// Operations that keep every score at zero, and so the members in order.
fn op_on_equal_scores() -> impl Strategy<Value = Op> {
    let member = || 0..4000_u16;
    prop_oneof![
        (member(), -3..4_i16, 0..1200_u16).prop_map(|(from, step, count)| Op::InsertRun {
            from: (0, from),
            step: (0, step),
            count
        }),
        member().prop_map(|member| Op::Remove((0, member))),
        member().prop_map(|member| Op::Rank((0, member))),
        bounds(member()).prop_map(Op::Members),
    ]
}

proptest! {
    #![proptest_config(testkit::seeded(200))]

    #[test]
    fn a_list_behaves_as_a_sorted_vec(seed: u64, ops in prop::collection::vec(op(), 0..60)) {
        run(seed, ops);
    }

    #[test]
    fn so_does_a_list_of_equal_scores(
        seed: u64,
        ops in prop::collection::vec(op_on_equal_scores(), 0..30),
    ) {
        run(seed, ops);
    }
}

proptest! {
    #![proptest_config(testkit::seeded(8))]

    /// A hundred nodes make towers tall enough, and leave enough of them unused, to be moved about.
    #[test]
    fn so_does_a_long_list(
        seed: u64,
        ops in prop::collection::vec(op(), 40),
        cuts in prop::collection::vec((0..20_000_usize, 0..6000_usize), 20),
    ) {
        let count = if cfg!(miri) { 2000 } else { 60_000 };
        let mut all = vec![Op::InsertRun { from: (0, 0), step: (1, 1), count }];
        for (ops, (start, len)) in ops.chunks(2).zip(cuts) {
            all.extend(ops.iter().filter(|op| !matches!(op, Op::Clear | Op::Drain(_))).cloned());
            all.push(Op::Drain((Bound::Included(start), Bound::Excluded(start + len))));
        }
        run(seed, all);
    }
}
