//! What the README promises, beyond what the model in the fuzz crate reaches.

use std::hash::{BuildHasher, RandomState};

use listpack::{Entry, ErrorKind, Listpack};
use testkit::alloc::measure;

use crate::framed;

#[test]
fn from_65_535_entries_on_the_count_is_walked() {
    let mut list = Listpack::from_iter(0..65_534);
    let stored = |list: &Listpack| u16::from_le_bytes([list.as_bytes()[4], list.as_bytes()[5]]);
    assert_eq!(stored(&list), 65_534);
    list.extend([1, 2, 3]);
    assert_eq!((stored(&list), list.len(), list.get(-2)), (65_535, 65_537, Some(2.into())));
    assert_eq!(list.find(65_533, 1).unwrap().index(), 65_533);
    list.pop_back();
    assert_eq!((stored(&list), list.len()), (65_535, 65_536));
    list.remove_range(5..8);
    assert_eq!((stored(&list), list.len()), (65_533, 65_533));
}

#[test]
fn an_edit_that_would_pass_the_cap_changes_and_allocates_nothing() {
    let (mut list, megabyte) = (Listpack::from_iter(["a"]), vec![0; 1 << 20]);
    let values = [Entry::Bytes(&megabyte); 1024];
    let (result, usage) = measure(|| list.cursor_front_mut().insert_many(&values));
    assert_eq!((result.unwrap_err().kind(), usage.calls), (ErrorKind::TooLarge, 0));
    assert_eq!(list.as_bytes(), framed(&["816102"]));
}

#[test]
fn reads_and_a_replacement_of_the_same_size_allocate_nothing() {
    let mut list = Listpack::from_iter(["count", "200", "name", "ada"]);
    let last = list.cursor_at(-1).unwrap().position();
    let ((), usage) = measure(|| {
        list.cursor_at_mut(1).unwrap().replace(4_000).unwrap();
        assert_eq!(list.cursor_from(last).current(), Some("ada".into()));
        assert_eq!(list.find("count", 2).unwrap().peek_next(), Some(4_000.into()));
        assert!(Listpack::new().iter().next().is_none());
    });
    assert_eq!(usage.calls, 0);
}

#[test]
fn pushes_reallocate_seldom_and_waste_an_eighth_at_most() {
    let mut list = Listpack::new();
    let ((), usage) = measure(|| list.extend(0..50_000));
    let size = list.as_bytes().len();
    assert!(usage.calls < 100 && list.heap_bytes() <= size + size / 8 + 16);
    assert_eq!(usage.bytes, list.heap_bytes() as isize);
    list.shrink_to_fit();
    assert_eq!(list.heap_bytes(), size);

    let mut list = Listpack::with_capacity(size);
    assert_eq!(measure(|| list.extend(0..50_000)).1.calls, 0);
}

#[test]
fn lists_compare_and_hash_by_value() {
    let (wide, narrow) = (
        Listpack::from_bytes(&framed(&["f1050003", "813602"])).unwrap(),
        Listpack::from_iter([5, 6]),
    );
    let state = RandomState::new();
    assert_eq!((&wide, state.hash_one(&wide)), (&narrow, state.hash_one(&narrow)));
    assert_ne!(wide, Listpack::from_iter([5, 7]));
}

#[test]
fn values_pass_to_a_ziplist_and_back() {
    let list = Listpack::from_iter(["ada", "1815"]);
    let ziplist = ziplist::Ziplist::from_iter(list.clone().into_iter().rev());
    assert_eq!(Listpack::from_iter(ziplist.iter().rev()).as_bytes(), list.as_bytes());
}

#[test]
#[should_panic = "range 1..3 is not within 2 entries"]
fn a_range_past_the_end_panics() {
    Listpack::from_iter([1, 2]).remove_range(1..3);
}
