//! The standard traits, auto traits and variance.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::hash::{BuildHasher, RandomState};
use std::iter::FusedIterator;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::rc::Rc;
use std::sync::MutexGuard;

use skiplist::{Drain, IntoIter, Iter, NodeView, Score, SkipList, UnsortedError};

use crate::{inserted, scattered};

/// Compiles only if the type lacks the trait, since otherwise two impls fit.
macro_rules! assert_lacks {
    ($type:ty: $trait:path) => {{
        trait Ambiguous<Which> {
            const PROOF: () = ();
        }
        impl<T> Ambiguous<()> for T {}
        impl<T: $trait> Ambiguous<u8> for T {}
        <$type as Ambiguous<_>>::PROOF
    }};
}

const _: () = {
    const fn send<T: Send>() {}
    const fn sync<T: Sync>() {}
    const fn plain<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}
    const fn iterator<T: DoubleEndedIterator + ExactSizeIterator + FusedIterator>() {}
    const fn error<T: std::error::Error>() {}

    plain::<SkipList<Score, String>>();
    plain::<(Iter<'_, u8, String>, IntoIter<u8, String>, Drain<'_, u8, String>)>();
    plain::<(NodeView<'_, u8, String>, UnsortedError)>();
    send::<(SkipList<u8, Cell<u8>>, IntoIter<u8, Cell<u8>>, Drain<'_, u8, Cell<u8>>)>();
    sync::<SkipList<u8, MutexGuard<'_, u8>>>();
    assert_lacks!(SkipList<u8, Rc<u8>>: Send);
    assert_lacks!(SkipList<*const u8, u8>: Send);
    assert_lacks!(SkipList<u8, Cell<u8>>: Sync);
    assert_lacks!(Iter<'_, u8, Cell<u8>>: Send);
    assert_lacks!(IntoIter<u8, Rc<u8>>: Send);
    assert_lacks!(Drain<'_, u8, Rc<u8>>: Send);

    iterator::<Iter<'_, u8, String>>();
    iterator::<IntoIter<u8, String>>();
    iterator::<Drain<'_, u8, String>>();
    error::<UnsortedError>();
    assert!(size_of::<Score>() == 8);
};

type Family<'a, T> = (SkipList<T, T>, Iter<'a, T, T>, IntoIter<T, T>, Drain<'a, T, T>);

/// Compiles only if every type is covariant.
const _: for<'a> fn(Family<'a, &'static str>) -> Family<'a, &'a str> = |family| family;

#[test]
fn equality_and_hash_ignore_the_shape() {
    let packed: SkipList<_, _> = (0..2000).map(|n| (n, n)).collect();
    let mut grown = inserted(scattered(2000).map(|n| (n, n)));
    assert_ne!(packed.nodes().count(), grown.nodes().count());
    let hasher = RandomState::new();
    assert_eq!((&packed, hasher.hash_one(&packed)), (&grown, hasher.hash_one(&grown)));
    grown.set_score(1999, &1999, 2000);
    assert_ne!(packed, grown);
    assert_ne!(hasher.hash_one(&packed), hasher.hash_one(&grown));
}

#[test]
fn default_iterators_are_empty() {
    let (mut borrowed, mut owned) =
        (Iter::<u8, String>::default(), IntoIter::<u8, String>::default());
    assert_eq!((borrowed.len(), borrowed.next(), borrowed.next_back()), (0, None, None));
    assert_eq!((owned.len(), owned.next(), owned.next_back()), (0, None, None));
}

#[test]
fn equal_scores_hash_alike() {
    let hasher = RandomState::new();
    assert_eq!(hasher.hash_one(Score::new(-0.0)), hasher.hash_one(Score::new(0.0)));
}

#[test]
fn lists_compare_and_print_as_sets_of_pairs() {
    let samples: [&[(u8, char)]; 4] = [&[], &[(1, 'a')], &[(2, 'a'), (1, 'a')], &[(1, 'b')]];
    let both = samples.map(|pairs| {
        (SkipList::from_iter(pairs.iter().copied()), BTreeSet::from_iter(pairs.iter().copied()))
    });
    for (list, set) in &both {
        assert_eq!(format!("{list:?}"), format!("{set:?}"));
        assert_eq!(format!("{:?}", list.iter()), format!("{:?}", Vec::from_iter(set)));
        for (other_list, other_set) in &both {
            assert_eq!(list.cmp(other_list), set.cmp(other_set));
            assert_eq!(list.partial_cmp(other_list), set.partial_cmp(other_set));
        }
    }
}

#[test]
fn a_clone_is_independent() {
    let list = inserted(scattered(2000).map(|n| (n, n.to_string())));
    let mut copy = list.clone();
    copy.check_invariants();
    assert_eq!(copy, list);
    copy.drain(1..);
    assert_eq!((copy.len(), list.len()), (1, 2000));
}

#[test]
fn collecting_sorts_and_keeps_the_first_of_equal_pairs() {
    let zero = |value| (Score::new(value).unwrap(), 'z');
    let list = SkipList::from([(Score::from(1), 'a'), zero(-0.0), zero(0.0)]);
    assert_eq!(format!("{list:?}"), "{(-0.0, 'z'), (1.0, 'a')}");
}

#[test]
fn a_list_extends_from_another_by_reference() {
    let mut list = SkipList::from([(1, 'a'), (3, 'c')]);
    list.extend(&SkipList::from([(2, 'b'), (3, 'c')]));
    assert!(list.into_iter().eq([(1, 'a'), (2, 'b'), (3, 'c')]));
}

#[test]
fn the_two_ends_of_each_iterator_meet_once() {
    fn zigzag(mut scores: impl DoubleEndedIterator<Item = u64> + ExactSizeIterator) {
        for n in 0..600 {
            assert_eq!(scores.len() as u64, 1200 - 2 * n);
            assert_eq!((scores.next(), scores.next_back()), (Some(n), Some(1199 - n)));
        }
        assert_eq!([scores.next(), scores.next_back(), scores.next()], [None; 3]);
    }

    let list = inserted(scattered(1200).map(|n| (n, ())));
    zigzag(list.iter().map(|entry| entry.0));
    zigzag(list.clone().drain(..).map(|entry| entry.0));
    zigzag(list.into_iter().map(|entry| entry.0));
}
