//! The traits that std's map and set have.

use std::cell::Cell;
use std::fmt::Debug;
use std::iter::FusedIterator;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::MutexGuard;

use dict::{Dict, DictSet, Table, map, set, table};

use crate::half_grown;

/// Fails to compile if the type has the trait, because the call is then ambiguous.
macro_rules! lacks {
    ($type:ty: $trait:path) => {{
        trait Ambiguous<A> {
            fn call() {}
        }
        impl<T> Ambiguous<()> for T {}
        impl<T: $trait> Ambiguous<u8> for T {}
        <$type as Ambiguous<_>>::call();
    }};
}

macro_rules! covariant {
    ($($type:ty),+) => {$({
        type Of<'a, T> = ($type, &'a ());
        let _: for<'a> fn(Of<'a, &'static str>) -> Of<'a, &'a str> = |value| value;
    })+};
}

const _: fn() = || {
    fn shareable<T: Send + Sync + Unpin>() {}
    fn sendable<T: Send>() {}
    fn unwind_safe<T: UnwindSafe + RefUnwindSafe>() {}

    shareable::<(Dict<u8, u8>, DictSet<u8>, Table<u8>, map::Entry<u8, u8>)>();
    shareable::<(map::Iter<u8, u8>, map::IterMut<u8, u8>, map::IntoIter<u8, u8>)>();
    shareable::<(set::Drain<u8>, set::ExtractIf<u8, fn(&u8) -> bool>)>();
    sendable::<(Table<Cell<u8>>, table::IterMut<Cell<u8>>, table::Iter<MutexGuard<u8>>)>();
    unwind_safe::<(Dict<u8, u8>, DictSet<u8>)>();

    lacks!(Dict<u8, Cell<u8>>: Sync);
    lacks!(Dict<u8, MutexGuard<u8>>: Send);
    lacks!(table::Iter<Cell<u8>>: Send);
    lacks!(table::IterMut<Cell<u8>>: Sync);
    lacks!(table::IterMut<MutexGuard<u8>>: Send);
    lacks!(table::IntoIter<MutexGuard<u8>>: Send);

    covariant!(Dict<T, T>, DictSet<T>, Table<T>);
    covariant!(map::Iter<'a, T, T>, map::IntoIter<T, T>, map::Drain<'a, T, T>);
};

#[test]
fn every_iterator_is_exact_and_fused() {
    fn check<I: ExactSizeIterator + FusedIterator + Default + Debug>(mut iter: I, len: usize) {
        for left in (1..=len).rev() {
            assert_eq!(iter.len(), left);
            assert!(iter.next().is_some());
        }
        assert!(iter.next().is_none() && iter.next().is_none());
        assert!(I::default().next().is_none());
    }
    let mut map = half_grown(200);
    let (mut set, len) = (map.keys().copied().collect::<DictSet<_>>(), map.len());
    check(map.iter().clone(), len);
    check(map.keys().clone(), len);
    check(map.values().clone(), len);
    check((&mut map).into_iter(), len);
    check(map.values_mut(), len);
    check(map.clone().into_iter(), len);
    check(map.clone().into_keys(), len);
    check(map.clone().into_values(), len);
    check(map.drain(), len);
    check(set.iter().clone(), len);
    check(set.clone().into_iter(), len);
    check(set.drain(), len);
}

#[test]
fn a_batch_can_be_finished_on_another_thread() {
    let map = half_grown(200);
    let keys = [3, u64::MAX, 7];
    let mut batch = map.get_batch(&keys);
    assert_eq!(batch.next(), Some(Some(&3)));
    let rest = std::thread::scope(|scope| scope.spawn(|| Vec::from_iter(batch)).join().unwrap());
    assert_eq!(rest, [None, Some(&7)]);
}

#[test]
fn a_vacant_entry_gives_its_key_back_and_inserts_nothing() {
    let mut map = Dict::<&str, u8>::new();
    let map::Entry::Vacant(entry) = map.entry("a") else { panic!("the map is empty") };
    assert_eq!((entry.into_key(), map.len()), ("a", 0));
}

#[test]
fn set_algebra_has_named_iterators() {
    let (a, b) = (DictSet::from([1, 2]), DictSet::from([2]));
    let all: (set::Difference<_>, set::Intersection<_>, set::SymmetricDifference<_>) =
        (a.difference(&b), a.intersection(&b), b.symmetric_difference(&a));
    let union: set::Union<_> = b.union(&b);
    assert_eq!(format!("{all:?} {union:?}"), "([1], [2], [1]) [2]");
}

#[test]
fn debug_output_is_like_stds() {
    let mut map = Dict::from([("a", 1)]);
    assert_eq!(format!("{map:?} {:?}", DictSet::from([1])), r#"{"a": 1} {1}"#);
    let entry = format!("{:?}", map.entry("a"));
    assert_eq!(entry, r#"Occupied(OccupiedEntry { key: "a", value: 1 })"#);
}

#[test]
fn equality_ignores_order_capacity_and_the_hashers_key() {
    let map = half_grown(200);
    let mut other = Dict::with_capacity(1000);
    other.extend(&map);
    assert_eq!(map, other);
    other.insert(0, 1);
    assert_ne!(map, other);
    assert_ne!(Dict::from([(1, 1)]), Dict::from([(1, 1), (2, 2)]));
    assert_ne!(DictSet::from([1]), DictSet::from([1, 2]));
}

#[test]
fn owned_keys_are_found_by_borrowed_ones() {
    let mut map = Dict::from([("a".to_owned(), 1)]);
    assert_eq!(map["a"], 1);
    assert_eq!(map.get_batch(["b", "a"]).collect::<Vec<_>>(), [None, Some(&1)]);
    assert_eq!(map.remove_entry("a"), Some(("a".to_owned(), 1)));
    assert!(DictSet::from([vec![1_u8]]).contains(&[1_u8][..]));
}

#[test]
fn insert_keeps_the_stored_key_and_replace_does_not() {
    let [first, second] = ["key", "key"].map(String::from);
    let (first, second) = (first.as_str(), second.as_str());

    let mut map = Dict::from([(first, 1), (second, 2)]);
    assert!(std::ptr::eq(*map.entry(second).key(), first));
    let mut set = DictSet::from([first, second]);
    assert!(std::ptr::eq(set.replace(second).unwrap(), first));
    assert!(std::ptr::eq(*set.get(first).unwrap(), second));
}

#[test]
#[should_panic = "the key is not in the dict"]
fn indexing_by_a_missing_key_panics() {
    let _ = Dict::from([(1, 1)])[&2];
}
