//! The standard traits.

use std::hash::{BuildHasher, RandomState};
use std::iter::FusedIterator;
use std::panic::{RefUnwindSafe, UnwindSafe};

use ziplist::{Cursor, CursorMut, Entry, IntoIter, Iter, Ziplist, ZiplistDeque, ZiplistRef};

const fn shareable<T: Send + Sync + Unpin + RefUnwindSafe>() {}
const fn value<T: Clone + Default + Eq + UnwindSafe>() {}
const fn iterator<T: Clone + Default + DoubleEndedIterator + ExactSizeIterator + FusedIterator>() {}

const _: () = {
    shareable::<(Ziplist, ZiplistDeque, ZiplistRef, Cursor, CursorMut, Iter, IntoIter)>();
    value::<(Ziplist, ZiplistDeque)>();
    iterator::<Iter>();
    iterator::<IntoIter>();
};

type Borrows<'a> = (Entry<'a>, ZiplistRef<'a>, Iter<'a>, Cursor<'a>, CursorMut<'a>);

#[expect(dead_code, reason = "it only has to compile")]
fn borrows_are_covariant<'a>(borrows: Borrows<'static>) -> Borrows<'a> {
    borrows
}

#[test]
fn equal_values_hash_alike() {
    let state = RandomState::new();
    assert_eq!(state.hash_one(Entry::Bytes(b"12")), state.hash_one(Entry::Int(12)));
    let old = Ziplist::from_bytes(&crate::framed(&["00 c0 0500"])).unwrap();
    assert_eq!(state.hash_one(old), state.hash_one(Ziplist::from_iter([5])));
    assert_ne!(Ziplist::from_iter(["ab", "c"]), Ziplist::from_iter(["a", "bc"]));
}

#[test]
fn a_list_collects_borrowed_and_owned_values() {
    let mut list = Ziplist::from_iter([b"a\xff"]);
    list.extend([String::from("2")]);
    list.extend([vec![b'c']]);
    list.extend(list.clone().into_iter().take(1));
    assert_eq!(format!("{list:?}"), r#"["a\xff", 2, "c", "a\xff"]"#);
    list.clear();
    assert_eq!((list.len(), list.heap_bytes()), (0, 0));
}

#[test]
fn a_deque_collects_borrowed_and_owned_values() {
    let mut deque = ZiplistDeque::from_iter([String::from("a")]);
    deque.extend([2]);
    deque.extend([vec![b'c']]);
    deque.extend(deque.clone().into_iter().rev().take(2));
    assert_eq!(deque, ZiplistDeque::from_iter(["a", "2", "c", "c", "2"]));
    assert_eq!(format!("{deque:?}"), r#"["a", 2, "c", "c", 2]"#);
}
