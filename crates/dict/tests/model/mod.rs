//! Random sequences of operations against std's collections.

mod map;
mod table;

use dict::{Growth, ResizePolicy};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use testkit::seeded;

const STEPS: usize = if cfg!(miri) { 12 } else { 60 };

fn table_op(keys: u16) -> impl Strategy<Value = table::Op> {
    use table::Op;
    let key = || 0..keys;
    let few = || 0..keys / 16 + 2;
    prop_oneof![
        6 => (key(), any::<u32>()).prop_map(|(key, value)| Op::Insert(key, value)),
        8 => (key(), key()).prop_map(|(first, count)| Op::InsertRun { first: first / 2, count }),
        2 => (key(), any::<u32>()).prop_map(|(key, value)| Op::Change(key, value)),
        1 => Just(Op::ChangeAll),
        3 => key().prop_map(Op::Remove),
        3 => key().prop_map(Op::RemoveEntry),
        4 => (key(), key()).prop_map(|(first, count)| Op::RemoveRun { first, count }),
        2 => key().prop_map(Op::RemoveRandom),
        1 => (1..40_u16).prop_map(|modulus| Op::Retain { modulus }),
        3 => (1..4_u16, key()).prop_map(|(modulus, limit)| Op::Extract { modulus, limit }),
        1 => key().prop_map(|limit| Op::Drain { limit }),
        2 => few().prop_map(Op::Sample),
        8 => few().prop_map(|calls| Op::Scan { calls }),
        5 => few().prop_map(Op::Rehash),
        4 => key().prop_map(|additional| Op::Reserve(additional * 2)),
        1 => key().prop_map(Op::ShrinkTo),
        2 => select(&[ResizePolicy::Allow, ResizePolicy::Avoid][..]).prop_map(Op::Policy),
        2 => select(&[Growth::Allowed, Growth::Vetoed][..]).prop_map(Op::Veto),
        2 => Just(Op::Clone),
    ]
}

fn map_op() -> impl Strategy<Value = map::Op> {
    use map::Op;
    let (byte, pair) = (any::<u8>, any::<(u8, u8)>);
    prop_oneof![
        4 => pair().prop_map(|(key, value)| Op::Insert(key, value)),
        4 => vec(pair(), 0..120).prop_map(Op::Extend),
        4 => byte().prop_map(Op::Get),
        4 => pair().prop_map(|(key, value)| Op::Change(key, value)),
        4 => pair().prop_map(|(key, value)| Op::Upsert(key, value)),
        4 => pair().prop_map(|(key, value)| Op::Toggle(key, value)),
        4 => byte().prop_map(Op::Remove),
        2 => byte().prop_map(|below| Op::Retain { below }),
        2 => byte().prop_map(|below| Op::Extract { below }),
        4 => prop_oneof![vec(byte(), 0..3), vec(byte(), 0..200)].prop_map(Op::Combine),
        1 => Just(Op::Clear),
    ]
}

fn run_table(mask: u64, ops: &[table::Op]) {
    let mut model = table::Model::new(mask);
    ops.iter().for_each(|op| model.apply(op));
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn a_small_table_matches_the_model_however_its_hashes_collide(
        mask in select(&[!0, 0, 0xff << 56, 0xffff, !0b11][..]),
        ops in prop_oneof![vec(table_op(12), 0..STEPS), vec(table_op(200), 0..STEPS)],
    ) {
        run_table(mask, &ops);
    }

    #[test]
    fn the_map_and_the_set_match_stds(seed: u64, ops in vec(map_op(), 0..STEPS)) {
        let mut model = map::Model::new(seed);
        ops.iter().for_each(|op| model.apply(op));
    }
}

proptest! {
    #![proptest_config(seeded(10))]

    #[test]
    fn a_table_of_many_segments_matches_the_model(
        mask in select(&[!0, !0b101][..]),
        ops in vec(table_op(if cfg!(miri) { 300 } else { 16_000 }), 0..STEPS),
    ) {
        run_table(mask, &ops);
    }
}
