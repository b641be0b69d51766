//! The standard traits.

use std::fmt::Debug;
use std::hash::{BuildHasher, Hash, RandomState};
use std::iter::FusedIterator;

use quicklist::{Element, Form, IntoIter, IntoNodes, Iter, Nodes, Options, Quicklist};

use crate::jobs;

const fn value<T: Send + Sync + Clone + Debug + Default + Eq + Hash>() {}
const fn iterator<T>()
where
    T: Send + Sync + Clone + Debug + Default,
    T: DoubleEndedIterator + ExactSizeIterator + FusedIterator,
{
}

const _: () = {
    value::<Quicklist>();
    value::<Options>();
    iterator::<Iter>();
    iterator::<IntoIter>();
    iterator::<Nodes>();
    iterator::<IntoNodes>();
};

type Borrows<'a> = (Element<'a>, Form<'a>, Iter<'a>, Nodes<'a>);

#[expect(dead_code, reason = "it only has to compile")]
fn borrows_are_covariant<'a>(borrows: Borrows<'static>) -> Borrows<'a> {
    borrows
}

#[test]
fn lists_compare_and_hash_by_their_elements_alone() {
    let (a, b, state) = (jobs(-2, 0, 50), jobs(8, 1, 50), RandomState::new());
    assert_eq!((&a, state.hash_one(&a)), (&b, state.hash_one(&b)));
    assert_ne!(a, jobs(-2, 0, 49));
}

#[test]
fn a_list_collects_what_its_iterators_yield() {
    let list = jobs(8, 1, 50);
    assert_eq!(Quicklist::from_iter(&list), list);
    assert!(Quicklist::from_iter(list.clone().into_iter().rev()).iter().eq(list.iter().rev()));
}

#[test]
fn an_array_becomes_a_list_in_order() {
    assert!(Quicklist::from(["a", "7"]).iter().map(|element| element.to_vec()).eq([b"a", b"7"]));
}

#[test]
fn debug_shows_the_elements() {
    assert_eq!(format!("{:?}", Quicklist::from_iter([b"a\n", b"12"])), r#"["a\n", 12]"#);
}
