//! A lookup that is kept, so that acting on it needs no second one.

use core::fmt;

use crate::table;

/// The result of [`DictSet::entry`](super::DictSet::entry).
#[derive(Debug)]
pub enum Entry<'a, T> {
    /// The member is present.
    Occupied(OccupiedEntry<'a, T>),
    /// It is not.
    Vacant(VacantEntry<'a, T>),
}

impl<'a, T> Entry<'a, T> {
    /// Returns the stored member, or else the one that was looked up.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn get(&self) -> &T {
        match self {
            Self::Occupied(entry) => entry.get(),
            Self::Vacant(entry) => entry.get(),
        }
    }

    /// Inserts the member if it is not present, and returns its entry.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn insert(self) -> OccupiedEntry<'a, T> {
        match self {
            Self::Occupied(entry) => entry,
            Self::Vacant(entry) => entry.insert(),
        }
    }

    /// Inserts the member if it is not present.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn or_insert(self) {
        self.insert();
    }
}

/// A member of a [`DictSet`](super::DictSet).
pub struct OccupiedEntry<'a, T> {
    pub(super) inner: table::OccupiedEntry<'a, T>,
}

impl<T> OccupiedEntry<'_, T> {
    /// Returns the stored member.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn get(&self) -> &T {
        self.inner.get()
    }

    /// Removes and returns the stored member.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn remove(self) -> T {
        self.inner.remove()
    }
}

impl<T: fmt::Debug> fmt::Debug for OccupiedEntry<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.fmt(f)
    }
}

/// The place for a new member of a [`DictSet`](super::DictSet).
pub struct VacantEntry<'a, T> {
    pub(super) inner: table::VacantEntry<'a, T>,
    pub(super) member: T,
}

impl<'a, T> VacantEntry<'a, T> {
    /// Returns the member that was looked up.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn get(&self) -> &T {
        &self.member
    }

    /// Gives back the member that was looked up.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn into_value(self) -> T {
        self.member
    }

    /// Inserts the member, and returns its entry.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn insert(self) -> OccupiedEntry<'a, T> {
        OccupiedEntry { inner: self.inner.insert(self.member) }
    }
}

impl<T: fmt::Debug> fmt::Debug for VacantEntry<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("VacantEntry").field(self.get()).finish()
    }
}
