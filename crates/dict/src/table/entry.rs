//! A lookup that is kept, so that acting on it needs no second one.

use core::fmt;

use super::{Location, Table};

/// The result of [`Table::entry`].
#[derive(Debug)]
pub enum Entry<'a, T> {
    /// An entry was found.
    Occupied(OccupiedEntry<'a, T>),
    /// None was.
    Vacant(VacantEntry<'a, T>),
}

impl<'a, T> Entry<'a, T> {
    /// Returns the entry, after inserting `default()` if there was none.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn or_insert_with(self, default: impl FnOnce() -> T) -> OccupiedEntry<'a, T> {
        match self {
            Self::Occupied(entry) => entry,
            Self::Vacant(entry) => entry.insert(default()),
        }
    }
}

/// An entry in a [`Table`].
pub struct OccupiedEntry<'a, T> {
    pub(super) table: &'a mut Table<T>,
    pub(super) location: Location,
}

impl<'a, T> OccupiedEntry<'a, T> {
    /// Returns the entry.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn get(&self) -> &T {
        self.table.get_at(self.location).expect("the location is occupied")
    }

    /// Returns the entry, to be changed in a way that keeps its hash.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn get_mut(&mut self) -> &mut T {
        self.table.get_mut_at(self.location).expect("the location is occupied")
    }

    /// Does what [`get_mut`](Self::get_mut) does, for as long as the table is borrowed.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn into_mut(self) -> &'a mut T {
        self.table.get_mut_at(self.location).expect("the location is occupied")
    }

    /// Removes and returns the entry.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn remove(self) -> T {
        self.table.remove_at(self.location)
    }
}

impl<T: fmt::Debug> fmt::Debug for OccupiedEntry<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("OccupiedEntry").field(self.get()).finish()
    }
}

/// The place for a new entry in a [`Table`].
pub struct VacantEntry<'a, T> {
    pub(super) table: &'a mut Table<T>,
    pub(super) hash: u64,
}

impl<'a, T> VacantEntry<'a, T> {
    /// Inserts `value` under the hash that was looked up.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn insert(self, value: T) -> OccupiedEntry<'a, T> {
        let (location, _) = self.table.put(self.hash, value);
        OccupiedEntry { table: self.table, location }
    }

    /// Does `insert(value).into_mut()`, without finding the slot again.
    #[inline]
    pub(crate) fn insert_mut(self, value: T) -> &'a mut T {
        self.table.put(self.hash, value).1
    }
}

impl<T> fmt::Debug for VacantEntry<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("VacantEntry").finish_non_exhaustive()
    }
}
