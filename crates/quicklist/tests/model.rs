//! Random sequences of operations, under many options.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use quicklist::{End, Options};

use crate::ops::{Lists, Op};

fn value() -> impl Strategy<Value = Vec<u8>> {
    let run = |lens| (lens, b'a'..b'c').prop_map(|(len, byte)| vec![byte; len]);
    prop_oneof![
        6 => run(40..42_usize),
        3 => run(248..254),
        3 => run(1500..4100),
        1 => run(8190..8196),
        4 => vec(any::<u8>(), 0..60),
        4 => (-2..3_i64).prop_map(|int| (int * 1000).to_string().into()),
    ]
}

fn op() -> impl Strategy<Value = Op> {
    let (index, end) = (|| 0..1000_usize, || select(&[End::Front, End::Back][..]));
    prop_oneof![
        12 => (end(), value()).prop_map(|(end, value)| Op::Push(end, value)),
        4 => end().prop_map(Op::Pop),
        4 => (index(), value()).prop_map(|(at, value)| Op::Insert(at, value)),
        4 => (index(), end(), value()).prop_map(|(at, side, value)| Op::InsertBeside(at, side, value)),
        4 => (index(), value()).prop_map(|(at, value)| Op::Set(at, value)),
        1 => (index(), index()).prop_map(|(i, j)| Op::Swap(i, j)),
        2 => index().prop_map(Op::Remove),
        2 => (index(), 0..12_usize).prop_map(|(at, count)| Op::RemoveRange(at, count)),
        2 => (index(), end(), 0..5_usize).prop_map(|(at, end, limit)| Op::RemoveValue(at, end, limit)),
        1 => (0..5_usize).prop_map(Op::Retain),
        1 => (index(), 0..12_usize).prop_map(|(at, count)| Op::Drain(at, count)),
        2 => index().prop_map(Op::Rotate),
        2 => vec(value(), 0..6).prop_map(Op::PushNode),
        1 => vec(value(), 0..12).prop_map(Op::Append),
        3 => (index(), index(), vec((end(), select(&[0, 0, 0, 1, 2, 9][..])), 0..12))
            .prop_map(|(at, count, steps)| Op::Read(at, count, steps)),
    ]
}

proptest! {
    #![proptest_config(testkit::seeded(300))]

    #[test]
    fn a_quicklist_acts_as_a_vec_deque(
        fill in select(&[-2, -1, 0, 2, 3, 5, 12][..]),
        compress in 0..4_u32,
        ops in vec(op(), 0..100),
    ) {
        let mut lists = Lists::new(Options::new(fill, compress));
        ops.iter().for_each(|op| lists.apply(op));
    }
}
