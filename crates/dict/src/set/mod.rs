//! The set, with its iterators.

mod algebra;
mod entry;
mod equivalent;

use core::borrow::Borrow;
use core::hash::{BuildHasher, Hash};
use core::{fmt, mem};

pub use algebra::{Difference, Intersection, SymmetricDifference, Union};
pub use entry::{Entry, OccupiedEntry, VacantEntry};

use crate::table::{self, Sweep};
use crate::{DefaultHashBuilder, Equivalent, Table};

/// A hash set that resizes in small steps, with the methods of std's `HashSet`.
///
/// As there, a member's hash and equality must not change while it is in the set. If they do,
/// members may go unfound, but nothing worse happens.
///
/// ```
/// use dict::DictSet;
///
/// let mut tags = DictSet::from(["rust", "redis"]);
/// assert!(tags.insert("hash"));
/// assert_eq!(&tags & &DictSet::from(["rust", "go"]), DictSet::from(["rust"]));
/// ```
#[derive(Clone)]
pub struct DictSet<T, S = DefaultHashBuilder> {
    table: Table<T>,
    hash_builder: S,
}

shared_api! {
    DictSet<T>, T, &'a T,
    key: |member| member, view: |member| member
}

impl<T, S> DictSet<T, S> {
    /// Removes the members for which `keep` is false. If that leaves the set sparse, it shrinks
    /// now.
    ///
    /// Takes *O*(*n*) time.
    pub fn retain(&mut self, mut keep: impl FnMut(&T) -> bool) {
        self.table.retain(|member| keep(member));
    }

    /// Returns an iterator that removes and yields the members for which `pick` is true.
    ///
    /// Members that it does not reach stay. Rehashing pauses until it is dropped.
    ///
    /// A whole pass takes *O*(*n*) time.
    pub fn extract_if<F: FnMut(&T) -> bool>(&mut self, pick: F) -> ExtractIf<'_, T, F> {
        ExtractIf { sweep: self.table.sweep(), pick }
    }
}

impl<T: Eq + Hash, S: BuildHasher> DictSet<T, S> {
    /// Adds `member`, and returns whether it is new. An equal one that is there already is kept.
    ///
    /// Takes *O*(1) expected time, also when the set grows.
    ///
    /// # Panics
    ///
    /// Panics when [`Dict::insert`](crate::Dict::insert) would.
    #[inline]
    pub fn insert(&mut self, member: T) -> bool {
        self.try_insert_entry(member).is_ok()
    }

    /// Adds `member`, and returns the equal one that it replaces.
    ///
    /// Takes *O*(1) expected time.
    pub fn replace(&mut self, member: T) -> Option<T> {
        let (stored, member) = self.try_insert_entry(member).err()?;
        Some(mem::replace(stored, member))
    }

    /// Returns the entry for `member`, or the place for it.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn entry(&mut self, member: T) -> Entry<'_, T> {
        match self.find_entry(&member) {
            table::Entry::Occupied(inner) => Entry::Occupied(OccupiedEntry { inner }),
            table::Entry::Vacant(inner) => Entry::Vacant(VacantEntry { inner, member }),
        }
    }

    /// Returns the stored member that equals `member`, after inserting it if there was none.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn get_or_insert(&mut self, member: T) -> &T {
        match self.find_entry(&member) {
            table::Entry::Occupied(entry) => entry.into_mut(),
            table::Entry::Vacant(entry) => entry.insert_mut(member),
        }
    }

    /// Returns the stored member that equals `member`, after inserting `make(member)` if there was
    /// none.
    ///
    /// Takes *O*(1) expected time.
    ///
    /// # Panics
    ///
    /// Panics if what `make` returns does not equal `member`.
    ///
    /// ```
    /// use std::rc::Rc;
    ///
    /// let mut names = dict::DictSet::<Rc<str>>::new();
    /// let [a, b] = ["ada"; 2].map(|name| names.get_or_insert_with(name, |it| it.into()).clone());
    /// assert!(Rc::ptr_eq(&a, &b));
    /// ```
    #[inline]
    pub fn get_or_insert_with<Q>(&mut self, member: &Q, make: impl FnOnce(&Q) -> T) -> &T
    where
        Q: Equivalent<T> + Hash + ?Sized,
    {
        match self.find_entry(member) {
            table::Entry::Occupied(entry) => entry.into_mut(),
            table::Entry::Vacant(entry) => {
                let made = make(member);
                assert!(member.equivalent(&made), "the member is not the one that was looked up");
                entry.insert_mut(made)
            }
        }
    }

    /// Returns whether `member` is present.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn contains<Q: Eq + Hash + ?Sized>(&self, member: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.find(member).is_some()
    }

    /// Does [`contains`](Self::contains) for each member, with the prefetching of
    /// [`Dict::get_batch`](crate::Dict::get_batch).
    ///
    /// Takes *O*(1) expected time for each member.
    #[doc(alias = "SMISMEMBER")]
    #[inline]
    pub fn contains_batch<'q, Q: Eq + Hash + ?Sized + 'q>(
        &self,
        members: impl IntoIterator<Item = &'q Q>,
    ) -> impl Iterator<Item = bool>
    where
        T: Borrow<Q>,
    {
        self.find_batch(members).map(|found| found.is_some())
    }

    /// Returns the stored member that equals `member`.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn get<Q: Eq + Hash + ?Sized>(&self, member: &Q) -> Option<&T>
    where
        T: Borrow<Q>,
    {
        self.find(member)
    }

    /// Removes `member`, and returns whether it was present.
    ///
    /// Takes *O*(1) expected time, also when the set shrinks.
    #[inline]
    pub fn remove<Q: Eq + Hash + ?Sized>(&mut self, member: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.find_and_remove(member).is_some()
    }

    /// Removes and returns the stored member that equals `member`.
    ///
    /// Takes *O*(1) expected time, also when the set shrinks.
    #[inline]
    pub fn take<Q: Eq + Hash + ?Sized>(&mut self, member: &Q) -> Option<T>
    where
        T: Borrow<Q>,
    {
        self.find_and_remove(member)
    }
}

impl<T: fmt::Debug, S> fmt::Debug for DictSet<T, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.table.fmt(f)
    }
}

impl<T: Eq + Hash, S: BuildHasher> PartialEq for DictSet<T, S> {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.is_subset(other)
    }
}

impl<T: Eq + Hash, S: BuildHasher> Eq for DictSet<T, S> {}

impl<T: Eq + Hash, S: BuildHasher> Extend<T> for DictSet<T, S> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, members: I) {
        members.into_iter().for_each(|member| _ = self.insert(member));
    }
}

impl<'a, T: Eq + Hash + Copy, S: BuildHasher> Extend<&'a T> for DictSet<T, S> {
    fn extend<I: IntoIterator<Item = &'a T>>(&mut self, members: I) {
        self.extend(members.into_iter().copied());
    }
}

wrap_iterator! {
    /// The iterator of [`DictSet::iter`].
    Iter<'a, T>(table::Iter<'a, T>), &'a T, |member| member
}

wrap_iterator! {
    /// An iterator that owns a set's members, and frees its memory piece by piece.
    IntoIter<T>(table::IntoIter<T>), T, |member| member
}

wrap_iterator! {
    /// The iterator of [`DictSet::drain`].
    Drain<'a, T>(table::Drain<'a, T>), T, |member| member
}

clone_iterator!(Iter<'a, T>);

/// The iterator of [`DictSet::extract_if`].
#[must_use = "members are only removed as the iterator is advanced"]
pub struct ExtractIf<'a, T, F> {
    sweep: Sweep<'a, T>,
    pick: F,
}

extracting_iterator!(ExtractIf<T>, FnMut(&T), T, |pick, member| pick(member));
