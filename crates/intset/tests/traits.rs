//! The standard traits, and serde's.

use std::collections::HashSet;
use std::iter::FusedIterator;
use std::panic::{RefUnwindSafe, UnwindSafe};

use intset::{IntSet, IntoIter, Iter};
use serde::Deserialize;
use serde::de::value::{Error, SeqDeserializer};

const _: () = {
    const fn plain<T: Clone + Default + Send + Sync + UnwindSafe + RefUnwindSafe>() {}
    plain::<(IntSet, Iter, IntoIter)>();
    assert!(size_of::<Option<IntSet>>() == size_of::<usize>());
};

#[test]
fn equality_and_hashing_ignore_the_width() {
    let mut wide = IntSet::from([1, 2, i64::MAX]);
    wide.pop_last();
    assert_ne!(wide, IntSet::from([1, 3]));
    assert!(HashSet::from([wide]).contains(&IntSet::from([1, 2])));
}

#[test]
fn sets_and_iterators_show_their_members() {
    let set = IntSet::from([3, -1, 2]);
    assert_eq!(format!("{set:?} {:?}", set.range(0..)), "{-1, 2, 3} [2, 3]");
}

#[test]
fn iterators_skip_and_meet_in_the_middle() {
    fn check(
        mut iter: impl ExactSizeIterator<Item = i64> + DoubleEndedIterator + FusedIterator + Clone,
    ) {
        assert_eq!((iter.nth(2), iter.nth_back(1), iter.len()), (Some(2), Some(8), 5));
        assert_eq!((iter.clone().sum::<i64>(), iter.clone().last()), (25, Some(7)));
        assert_eq!([iter.nth(5), iter.next(), iter.next_back()], [None; 3]);
        assert_eq!((iter.clone().count(), iter.sum::<i64>()), (0, 0));
    }
    let set: IntSet = (0..10).collect();
    check(set.iter());
    check(set.into_iter());
}

#[test]
fn json_is_written_in_order_and_read_in_any() {
    let set: IntSet = serde_json::from_str("[70000,-1,70000]").unwrap();
    set.check_invariants();
    assert_eq!(serde_json::to_string(&set).unwrap(), "[-1,70000]");
    assert!(serde_json::from_str::<IntSet>("[1,9223372036854775808]").is_err());
}

#[test]
fn postcard_round_trips_and_refuses_a_short_input() {
    let set = IntSet::from([i64::MIN, 0, i64::MAX]);
    let bytes = postcard::to_allocvec(&set).unwrap();
    assert_eq!(postcard::from_bytes(&bytes), Ok(set));
    assert!(postcard::from_bytes::<IntSet>(&bytes[..bytes.len() - 1]).is_err());
}

#[test]
fn a_size_hint_is_not_trusted() {
    let boast = SeqDeserializer::<_, Error>::new(testkit::Boastful([2_i64, 1].into_iter()));
    assert_eq!(IntSet::deserialize(boast), Ok(IntSet::from([1, 2])));
}
