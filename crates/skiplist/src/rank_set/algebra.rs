//! Unions, intersections and differences.
//!
//! All four walk both sets in step. Where only one set's keys are wanted, the other catches up by a
//! search once a few steps have not been enough, so a small set costs little against a large one.

use core::cmp::Ordering;
use core::fmt::{self, Debug};
use core::iter::FusedIterator;
use core::mem;
use core::ops::{BitAnd, BitOr, BitXor, Sub};

use super::{Range, RankSet};
use crate::RankMap;
use crate::towers::Towers;
use crate::walk::Walk;

/// About as many steps as a search costs.
const STEPS_BEFORE_SEARCH: usize = 8;

/// What is left of one set.
struct Side<'a, K> {
    set: &'a RankSet<K>,
    first: Option<&'a K>,
    rest: Range<'a, K>,
}

impl<'a, K> Side<'a, K> {
    fn new(set: &'a RankSet<K>) -> Self {
        let mut rest = set.range_by_rank(..);
        Self { set, first: rest.next(), rest }
    }

    fn len(&self) -> usize {
        usize::from(self.first.is_some()) + self.rest.len()
    }

    #[inline]
    fn pop(&mut self) -> Option<&'a K> {
        mem::replace(&mut self.first, self.rest.next())
    }

    /// Passes the keys below `goal`, and returns whether the next is equal to it.
    #[inline]
    fn advance_to(&mut self, goal: &K) -> bool
    where
        K: Ord,
    {
        for _ in 0..STEPS_BEFORE_SEARCH {
            match self.first.map(|first| first.cmp(goal)) {
                Some(Ordering::Less) => self.pop(),
                order => return order == Some(Ordering::Equal),
            };
        }
        let towers = &self.set.map.towers;
        let found = self.set.map.search(goal, &mut ());
        let (Ok(place) | Err(place)) = found;
        // Only an `Ord` that is not a total order could lead backwards, and so round for ever.
        if place.rank >= towers.len - self.len() {
            self.rest = Range(Walk::between(towers, (place, towers.end())));
            self.pop();
        }
        found.is_ok()
    }
}

impl<K> Clone for Side<'_, K> {
    fn clone(&self) -> Self {
        Self { rest: self.rest.clone(), ..*self }
    }
}

impl<K: Debug> Debug for Side<'_, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.first).entries(self.rest.clone()).finish()
    }
}

/// Takes the lowest key that is left, from each side that has it.
#[inline]
fn pop_lowest<'a, K: Ord>(a: &mut Side<'a, K>, b: &mut Side<'a, K>) -> [Option<&'a K>; 2] {
    match a.first.zip(b.first).map(|(a, b)| a.cmp(b)) {
        Some(Ordering::Less) => [a.pop(), None],
        Some(Ordering::Greater) => [None, b.pop()],
        _ => [a.pop(), b.pop()],
    }
}

/// Declares an iterator over two sets, and the operator that collects it.
macro_rules! operation {
    ($(#[$doc:meta])* $name:ident, $method:ident, $operator:ident::$call:ident) => {
        $(#[$doc])*
        #[must_use = "iterators are lazy"]
        #[derive(Debug)]
        pub struct $name<'a, K>(Side<'a, K>, Side<'a, K>);

        impl<K> Clone for $name<'_, K> {
            fn clone(&self) -> Self {
                Self(self.0.clone(), self.1.clone())
            }
        }

        impl<K: Ord> FusedIterator for $name<'_, K> {}

        #[doc = concat!("Clones the keys of [`RankSet::", stringify!($method), "`] into a new set.")]
        impl<K: Ord + Clone> $operator<&RankSet<K>> for &RankSet<K> {
            type Output = RankSet<K>;

            fn $call(self, other: &RankSet<K>) -> RankSet<K> {
                let towers = Towers::packed(self.$method(other).map(|key| (key.clone(), ())));
                RankSet { map: RankMap { towers } }
            }
        }
    };
}

operation! {
    /// An iterator over the keys that are in either of two [`RankSet`]s, in order.
    Union, union, BitOr::bitor
}

impl<'a, K: Ord> Iterator for Union<'a, K> {
    type Item = &'a K;

    fn next(&mut self) -> Option<&'a K> {
        let [a, b] = pop_lowest(&mut self.0, &mut self.1);
        a.or(b)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.0.len().max(self.1.len()), self.0.len().checked_add(self.1.len()))
    }

    fn min(mut self) -> Option<&'a K> {
        self.next()
    }
}

operation! {
    /// An iterator over the keys that are in just one of two [`RankSet`]s, in order.
    SymmetricDifference, symmetric_difference, BitXor::bitxor
}

impl<'a, K: Ord> Iterator for SymmetricDifference<'a, K> {
    type Item = &'a K;

    fn next(&mut self) -> Option<&'a K> {
        loop {
            match pop_lowest(&mut self.0, &mut self.1) {
                [Some(_), Some(_)] => {}
                [a, b] => return a.or(b),
            }
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, self.0.len().checked_add(self.1.len()))
    }

    fn min(mut self) -> Option<&'a K> {
        self.next()
    }
}

operation! {
    /// An iterator over the keys that are in both of two [`RankSet`]s, in order.
    Intersection, intersection, BitAnd::bitand
}

impl<'a, K: Ord> Iterator for Intersection<'a, K> {
    type Item = &'a K;

    fn next(&mut self) -> Option<&'a K> {
        loop {
            let key = self.0.pop()?;
            if self.1.advance_to(key) {
                self.1.pop();
                return Some(key);
            }
            self.0.advance_to(self.1.first?);
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, Some(self.0.len().min(self.1.len())))
    }

    fn min(mut self) -> Option<&'a K> {
        self.next()
    }
}

operation! {
    /// An iterator over the keys that are in one [`RankSet`] and not in another, in order.
    Difference, difference, Sub::sub
}

impl<'a, K: Ord> Iterator for Difference<'a, K> {
    type Item = &'a K;

    fn next(&mut self) -> Option<&'a K> {
        loop {
            let key = self.0.pop()?;
            if !self.1.advance_to(key) {
                return Some(key);
            }
            self.1.pop();
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.0.len().saturating_sub(self.1.len()), Some(self.0.len()))
    }

    fn min(mut self) -> Option<&'a K> {
        self.next()
    }
}

impl<K: Ord> RankSet<K> {
    /// Returns the keys that are in either set. Of equal keys, it gives this set's.
    ///
    /// Takes *O*(*n* + *m*) time in all.
    ///
    /// ```
    /// use skiplist::RankSet;
    ///
    /// let (a, b) = (RankSet::from([1, 2]), RankSet::from([2, 3]));
    /// assert!(a.union(&b).eq(&[1, 2, 3]));
    /// assert_eq!(&a ^ &b, RankSet::from([1, 3]));
    /// ```
    pub fn union<'a>(&'a self, other: &'a Self) -> Union<'a, K> {
        Union(Side::new(self), Side::new(other))
    }

    /// Returns the keys that are in one set or the other, but not in both.
    ///
    /// Takes *O*(*n* + *m*) time in all.
    pub fn symmetric_difference<'a>(&'a self, other: &'a Self) -> SymmetricDifference<'a, K> {
        SymmetricDifference(Side::new(self), Side::new(other))
    }

    /// Returns this set's keys that are also in `other`.
    ///
    /// Takes at most a search of the larger set for each key of the smaller.
    pub fn intersection<'a>(&'a self, other: &'a Self) -> Intersection<'a, K> {
        Intersection(Side::new(self), Side::new(other))
    }

    /// Returns this set's keys that are not in `other`.
    ///
    /// Takes at most a search of `other` for each key of this set.
    pub fn difference<'a>(&'a self, other: &'a Self) -> Difference<'a, K> {
        Difference(Side::new(self), Side::new(other))
    }

    /// Returns whether no key is in both sets, at the cost of [`intersection`](Self::intersection).
    pub fn is_disjoint(&self, other: &Self) -> bool {
        self.intersection(other).next().is_none()
    }

    /// Returns whether `other` has every key of this set, at the cost of
    /// [`difference`](Self::difference).
    pub fn is_subset(&self, other: &Self) -> bool {
        self.len() <= other.len() && self.difference(other).next().is_none()
    }

    /// Returns whether this set has every key of `other`.
    pub fn is_superset(&self, other: &Self) -> bool {
        other.is_subset(self)
    }
}
