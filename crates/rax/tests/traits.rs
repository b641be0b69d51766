//! The standard traits, and values that panic.

use std::hash::{BuildHasher, RandomState};
use std::ops::Bound::{Excluded, Unbounded};

use rax::RadixMap;
use testkit::probe::{self, Call, Probe};

#[test]
fn maps_compare_and_hash_by_their_entries_whatever_their_history() {
    let entries = (0..500).map(|n| (format!("key:{n}"), n));
    let (forwards, mut backwards) =
        (RadixMap::from_iter(entries.clone()), RadixMap::from_iter(entries.rev()));
    let state = RandomState::new();
    assert_eq!((&forwards, state.hash_one(&forwards)), (&backwards, state.hash_one(&backwards)));
    assert_eq!(forwards, forwards.iter().map(|(key, value)| (key, *value)).collect());
    backwards.iter_mut().for_each(|(_, value)| *value += 1);
    assert!(forwards < backwards && backwards["key:7"] == 8);
}

#[test]
fn debug_escapes_keys() {
    let map = RadixMap::from([(b"a\xff", 1), (b"ab", 2)]);
    assert_eq!(format!("{map:?}"), r#"{"ab": 2, "a\xff": 1}"#);
}

#[test]
fn every_form_of_range_needs_no_annotation() {
    let map = RadixMap::from([("a", ()), ("b", ()), ("c", ())]);
    let ranges = [
        map.range(..),
        map.range(b"b"..),
        map.range(.."b"),
        map.range(..=String::from("b")),
        map.range(&b"a"[..]..&b"c"[..]),
        map.range((Excluded("a"), Unbounded)),
        map.range("c"..="a"),
    ];
    assert_eq!(ranges.map(Iterator::count), [3, 2, 1, 2, 2, 2, 0]);
}

#[test]
fn a_value_that_panics_leaves_the_map_whole_and_leaks_nothing() {
    let mut map = RadixMap::from_iter((0..200).map(|n| (n.to_string(), Probe::new(n))));
    assert!(probe::panicking_at(Call::Clone, 100, || map.clone()).is_none());
    let make = || Probe::new(0).clone();
    assert!(
        probe::panicking_at(Call::Clone, 0, || _ = map.get_or_insert_with("new", make)).is_none()
    );
    map.check_invariants();
    assert_eq!((map.len(), probe::alive()), (200, 200));
    assert!(probe::panicking_at(Call::Drop, 100, || map.clear()).is_none());
    map.check_invariants();
    assert_eq!((map.len(), probe::alive()), (0, 0));
}
