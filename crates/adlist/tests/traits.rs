//! The standard traits, and serde's.

use std::cell::Cell;
use std::collections::{HashSet, LinkedList};
use std::sync::MutexGuard;

use adlist::{Cursor, CursorMut, Handle, IntoIter, Iter, IterMut, List};
use serde::Deserialize;
use serde::de::value::{Error, SeqDeserializer};

const _: () = {
    type OnlySend = Cell<u8>;
    type OnlySync = MutexGuard<'static, u8>;
    const fn send<T: Send>() {}
    const fn sync<T: Sync>() {}
    send::<(Handle, List<OnlySend>, IntoIter<OnlySend>, IterMut<OnlySend>, CursorMut<OnlySend>)>();
    send::<(Iter<OnlySync>, Cursor<OnlySync>)>();
    sync::<(Handle, List<OnlySync>, Iter<OnlySync>, IterMut<OnlySync>, CursorMut<OnlySync>)>();

    type _Covariant<'a, T> = (List<T>, IntoIter<T>, Iter<'a, T>, Cursor<'a, T>);
    fn _shorten<'a>(all: _Covariant<'a, &'static str>) -> _Covariant<'a, &'a str> {
        all
    }
};

#[test]
fn lists_compare_as_linked_lists_do() {
    let samples: [&[f64]; 5] = [&[], &[1.0], &[1.0, 2.0], &[2.0], &[1.0, f64::NAN]];
    for (a, b) in samples.iter().flat_map(|a| samples.map(|b| (*a, b))) {
        let [ours_a, ours_b] = [a, b].map(|values| List::from_iter(values.to_vec()));
        let [std_a, std_b] = [a, b].map(|values| LinkedList::from_iter(values.to_vec()));
        assert_eq!(ours_a == ours_b, std_a == std_b);
        assert_eq!(ours_a.partial_cmp(&ours_b), std_a.partial_cmp(&std_b));
        assert_eq!(format!("{ours_a:?}"), format!("{std_a:?}"));
    }
}

#[test]
fn equal_lists_hash_alike_with_or_without_handles() {
    let mut list = List::from([1]);
    list.push_back_handle(2);
    assert!(HashSet::from([list]).contains(&List::from([1, 2])));
}

#[test]
fn both_ends_of_an_iterator_meet_once() {
    let mut list = List::from([1, 2, 3]);
    let mut iter = list.iter_mut();
    let (first, last) = (iter.next().unwrap(), iter.next_back().unwrap());
    assert_eq!((iter.len(), format!("{iter:?}")), (1, "[2]".into()));
    let middle = iter.next_back().unwrap();
    assert_eq!((iter.next(), iter.next_back()), (None, None));
    (*first, *middle, *last) = (*last, 0, *first);

    let mut owned = list.into_iter();
    assert_eq!((owned.next_back(), owned.len()), (Some(1), 2));
    assert!(owned.eq([3, 0]));
}

#[test]
fn the_ends_can_be_changed_in_place() {
    let mut list = List::new();
    *list.push_back_mut(1) += 10;
    *list.push_front_mut(2) += 20;
    *list.front_mut().unwrap() *= 2;
    *list.back_mut().unwrap() *= 3;
    assert_eq!(Vec::from_iter(list), [44, 33]);
}

#[test]
fn a_list_is_a_sequence_in_json_and_postcard() {
    let list = List::from([7_u8, 8]);
    assert_eq!(serde_json::to_string(&list).unwrap(), "[7,8]");
    assert_eq!(serde_json::from_str::<List<u8>>("[7,8]").unwrap(), list);
    assert_eq!(postcard::to_allocvec(&list).unwrap(), [2, 7, 8]);
    assert_eq!(postcard::from_bytes(&[2, 7, 8]), Ok(list));
    assert!(postcard::from_bytes::<List<u8>>(&[3, 7, 8]).is_err());
}

#[test]
fn a_boastful_sequence_costs_only_its_elements() {
    let elements = SeqDeserializer::<_, Error>::new(testkit::Boastful(0..3_u64));
    let (list, usage) = testkit::alloc::measure(|| List::<u64>::deserialize(elements).unwrap());
    assert_eq!((list.len(), usage.peak), (3, list.heap_bytes() as isize));
}
