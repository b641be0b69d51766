//! Operations on two sets.

use core::fmt;
use core::hash::{BuildHasher, Hash};
use core::iter::{Chain, FusedIterator};
use core::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, BitXor, BitXorAssign, Sub, SubAssign};

use super::{DictSet, Iter};
use crate::{DefaultHashBuilder, table};

impl<T: Eq + Hash, S: BuildHasher> DictSet<T, S> {
    /// Returns the members that are not in `other`.
    ///
    /// A whole pass takes *O*(*n*) expected time.
    pub fn difference<'a>(&'a self, other: &'a Self) -> Difference<'a, T, S> {
        Difference { inner: Sieve { members: self.iter(), other } }
    }

    /// Returns the members that are in exactly one of the sets.
    ///
    /// A whole pass takes *O*(*n* + *m*) expected time.
    pub fn symmetric_difference<'a>(&'a self, other: &'a Self) -> SymmetricDifference<'a, T, S> {
        SymmetricDifference { inner: self.difference(other).chain(other.difference(self)) }
    }

    /// Returns the members that are in both sets. Each may come from either.
    ///
    /// A whole pass takes *O*(min(*n*, *m*)) expected time.
    pub fn intersection<'a>(&'a self, other: &'a Self) -> Intersection<'a, T, S> {
        let [smaller, larger] = by_len(self, other);
        Intersection { inner: Sieve { members: smaller.iter(), other: larger } }
    }

    /// Returns the members that are in either set, once each.
    ///
    /// A whole pass takes *O*(*n* + *m*) expected time.
    pub fn union<'a>(&'a self, other: &'a Self) -> Union<'a, T, S> {
        let [smaller, larger] = by_len(self, other);
        Union { inner: larger.iter().chain(smaller.difference(larger)) }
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

/// The members that `other` has, or else those that it lacks.
struct Sieve<'a, T, S, const IS_IN_OTHER: bool> {
    members: Iter<'a, T>,
    other: &'a DictSet<T, S>,
}

impl<T, S, const IS_IN_OTHER: bool> Clone for Sieve<'_, T, S, IS_IN_OTHER> {
    fn clone(&self) -> Self {
        Self { members: self.members.clone(), other: self.other }
    }
}

impl<'a, T: Eq + Hash, S: BuildHasher, const IS_IN_OTHER: bool> Iterator
    for Sieve<'a, T, S, IS_IN_OTHER>
{
    type Item = &'a T;

    #[inline]
    fn next(&mut self) -> Option<&'a T> {
        self.members.find(|&member| self.other.contains(member) == IS_IN_OTHER)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, Some(self.members.len()))
    }
}

macro_rules! iterators {
    ($($name:ident of $method:ident is $inner:ty),+) => {$(
        #[doc = concat!("The iterator of [`DictSet::", stringify!($method), "`].")]
        #[must_use = "iterators are lazy"]
        pub struct $name<'a, T, S = DefaultHashBuilder> {
            inner: $inner,
        }

        impl<'a, T: Eq + Hash, S: BuildHasher> Iterator for $name<'a, T, S> {
            type Item = &'a T;

            #[inline]
            fn next(&mut self) -> Option<&'a T> {
                self.inner.next()
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                self.inner.size_hint()
            }
        }

        impl<T: Eq + Hash, S: BuildHasher> FusedIterator for $name<'_, T, S> {}

        impl<T: Eq + Hash + fmt::Debug, S: BuildHasher> fmt::Debug for $name<'_, T, S> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_list().entries(self.clone()).finish()
            }
        }

        clone_iterator!($name<'a, T, S>);
    )+};
}

iterators! {
    Difference of difference is Sieve<'a, T, S, false>,
    Intersection of intersection is Sieve<'a, T, S, true>,
    SymmetricDifference of symmetric_difference is Chain<Difference<'a, T, S>, Difference<'a, T, S>>,
    Union of union is Chain<Iter<'a, T>, Difference<'a, T, S>>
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

impl<T: Eq + Hash, S: BuildHasher> BitAndAssign<&Self> for DictSet<T, S> {
    /// Keeps the members that are in `other`, in *O*(*n*) expected time.
    fn bitand_assign(&mut self, other: &Self) {
        self.retain(|member| other.contains(member));
    }
}

impl<T: Eq + Hash + Clone, S: BuildHasher> BitOrAssign<&Self> for DictSet<T, S> {
    /// Clones the members of `other` that are missing, in *O*(*m*) expected time.
    fn bitor_assign(&mut self, other: &Self) {
        for member in other {
            self.find_entry(member).or_insert_with(|| member.clone());
        }
    }
}

impl<T: Eq + Hash + Clone, S: BuildHasher> BitXorAssign<&Self> for DictSet<T, S> {
    /// Removes the members that are in `other` and clones the rest of those, in *O*(*m*) expected time.
    fn bitxor_assign(&mut self, other: &Self) {
        for member in other {
            match self.find_entry(member) {
                table::Entry::Occupied(entry) => drop(entry.remove()),
                table::Entry::Vacant(entry) => _ = entry.insert_mut(member.clone()),
            }
        }
    }
}

impl<T: Eq + Hash, S: BuildHasher> SubAssign<&Self> for DictSet<T, S> {
    /// Removes the members that are in `other`, in *O*(min(*n*, *m*)) expected time.
    fn sub_assign(&mut self, other: &Self) {
        if other.len() < self.len() {
            other.iter().for_each(|member| _ = self.remove(member));
        } else {
            self.retain(|member| !other.contains(member));
        }
    }
}
