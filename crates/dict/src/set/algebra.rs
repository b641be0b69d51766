//! Operations on two sets.

use core::hash::{BuildHasher, Hash};
use core::iter::FusedIterator;
use core::ops::{BitAnd, BitOr, BitXor, Sub};

use super::DictSet;

impl<T: Eq + Hash, S: BuildHasher> DictSet<T, S> {
    /// Returns the members that are not in `other`.
    ///
    /// A whole pass takes *O*(*n*) expected time.
    pub fn difference<'a>(&'a self, other: &'a Self) -> impl FusedIterator<Item = &'a T> + Clone {
        self.iter().filter(|&member| !other.contains(member))
    }

    /// Returns the members that are in exactly one of the sets.
    ///
    /// A whole pass takes *O*(*n* + *m*) expected time.
    pub fn symmetric_difference<'a>(
        &'a self,
        other: &'a Self,
    ) -> impl FusedIterator<Item = &'a T> + Clone {
        self.difference(other).chain(other.difference(self))
    }

    /// Returns the members that are in both sets. Each may come from either.
    ///
    /// A whole pass takes *O*(min(*n*, *m*)) expected time.
    pub fn intersection<'a>(&'a self, other: &'a Self) -> impl FusedIterator<Item = &'a T> + Clone {
        let [smaller, larger] = by_len(self, other);
        smaller.iter().filter(|&member| larger.contains(member))
    }

    /// Returns the members that are in either set, once each.
    ///
    /// A whole pass takes *O*(*n* + *m*) expected time.
    pub fn union<'a>(&'a self, other: &'a Self) -> impl FusedIterator<Item = &'a T> + Clone {
        let [smaller, larger] = by_len(self, other);
        larger.iter().chain(smaller.difference(larger))
    }

    /// Returns whether no member is in both sets.
    ///
    /// Takes *O*(min(*n*, *m*)) expected time.
    pub fn is_disjoint(&self, other: &Self) -> bool {
        self.intersection(other).next().is_none()
    }

    /// Returns whether every member is in `other`.
    ///
    /// Takes *O*(*n*) expected time.
    pub fn is_subset(&self, other: &Self) -> bool {
        self.len() <= other.len() && self.difference(other).next().is_none()
    }

    /// Returns whether every member of `other` is in this set.
    ///
    /// Takes *O*(*m*) expected time.
    pub fn is_superset(&self, other: &Self) -> bool {
        other.is_subset(self)
    }
}

fn by_len<'a, T, S>(a: &'a DictSet<T, S>, b: &'a DictSet<T, S>) -> [&'a DictSet<T, S>; 2] {
    if a.len() <= b.len() { [a, b] } else { [b, a] }
}

macro_rules! operators {
    ($($operator:ident::$method:ident is $members:ident),+) => {$(
        impl<T: Eq + Hash + Clone, S: BuildHasher + Default> $operator for &DictSet<T, S> {
            type Output = DictSet<T, S>;

            #[doc = concat!("Clones the [`DictSet::", stringify!($members), "`] into a new set.")]
            fn $method(self, other: Self) -> DictSet<T, S> {
                self.$members(other).cloned().collect()
            }
        }
    )+};
}

operators! {
    BitAnd::bitand is intersection,
    BitOr::bitor is union,
    BitXor::bitxor is symmetric_difference,
    Sub::sub is difference
}
