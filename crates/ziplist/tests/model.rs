//! Random sequences of edits, on values whose sizes lie where the format changes.

use proptest::collection::vec;
use proptest::prelude::*;
use ziplist::Ziplist;

use crate::ops::{Lists, Op};

pub(crate) fn value() -> impl Strategy<Value = Vec<u8>> {
    prop_oneof![
        8 => (245..256_usize, any::<u8>()).prop_map(|(len, byte)| vec![byte; len]),
        2 => vec(any::<u8>(), 0..4),
        2 => vec(any::<u8>(), 0..70),
        3 => (any::<i64>(), 0..64_u32).prop_map(|(int, shift)| (int >> shift).to_string().into()),
        1 => (0..14_u8).prop_map(|int| int.to_string().into()),
    ]
}

fn op() -> impl Strategy<Value = Op> {
    let index = || 0..1000_usize;
    prop_oneof![
        3 => value().prop_map(Op::PushFront),
        3 => value().prop_map(Op::PushBack),
        2 => Just(Op::PopFront),
        1 => Just(Op::PopBack),
        3 => (index(), vec(value(), 0..4)).prop_map(|(at, values)| Op::Insert(at, values)),
        3 => (index(), value()).prop_map(|(at, value)| Op::Replace(at, value)),
        2 => (index(), 0..4_usize).prop_map(|(at, count)| Op::Remove(at, count)),
        1 => (index(), 0..6_usize).prop_map(|(at, count)| Op::RemoveRange(at, count)),
        1 => vec(value(), 0..5).prop_map(Op::Append),
        1 => Just(Op::Shrink),
    ]
}

proptest! {
    #![proptest_config(testkit::seeded(300))]

    #[test]
    fn edits_give_the_bytes_of_one_entry_at_a_time(ops in vec(op(), 0..60)) {
        let mut lists = Lists::default();
        ops.iter().for_each(|op| lists.apply(op));
    }

    #[test]
    fn iterators_skip_from_both_ends(len in 0..30_i64, steps in vec((any::<bool>(), 0..9_usize), 0..9)) {
        let list = Ziplist::from_iter(0..len);
        let (mut borrowed, mut owned, mut model) = (list.iter(), list.clone().into_iter(), 0..len);
        for (forwards, n) in steps {
            let (a, b, expected) = if forwards {
                (borrowed.nth(n), owned.nth(n), model.nth(n))
            } else {
                (borrowed.nth_back(n), owned.nth_back(n), model.nth_back(n))
            };
            prop_assert_eq!(a, expected.map(Into::into));
            prop_assert_eq!(b.as_ref().map(Into::into), a);
            prop_assert_eq!([borrowed.len(), owned.len()], [model.clone().count(); 2]);
        }
    }
}
