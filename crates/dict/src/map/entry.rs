//! A lookup that is kept, so that acting on it needs no second one.

use core::{fmt, mem};

use crate::table;

/// The result of [`Dict::entry`](super::Dict::entry).
#[derive(Debug)]
pub enum Entry<'a, K, V> {
    /// The key is present.
    Occupied(OccupiedEntry<'a, K, V>),
    /// It is not.
    Vacant(VacantEntry<'a, K, V>),
}

impl<'a, K, V> Entry<'a, K, V> {
    /// Returns the key.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn key(&self) -> &K {
        match self {
            Self::Occupied(entry) => entry.key(),
            Self::Vacant(entry) => entry.key(),
        }
    }

    /// Returns the value, after inserting `default` if there was none.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn or_insert(self, default: V) -> &'a mut V {
        self.or_insert_with(|| default)
    }

    /// Returns the value, after inserting `default()` if there was none.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn or_insert_with(self, default: impl FnOnce() -> V) -> &'a mut V {
        self.or_insert_with_key(|_| default())
    }

    /// Returns the value, after inserting `default(key)` if there was none.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn or_insert_with_key(self, default: impl FnOnce(&K) -> V) -> &'a mut V {
        match self {
            Self::Occupied(entry) => entry.into_mut(),
            Self::Vacant(entry) => {
                let value = default(entry.key());
                entry.insert(value)
            }
        }
    }

    /// Returns the value, after inserting the default one if there was none.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn or_default(self) -> &'a mut V
    where
        V: Default,
    {
        self.or_insert_with(V::default)
    }

    /// Calls `change` on the value, if there is one.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn and_modify(mut self, change: impl FnOnce(&mut V)) -> Self {
        if let Self::Occupied(entry) = &mut self {
            change(entry.get_mut());
        }
        self
    }

    /// Sets the value, and returns the entry.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn insert_entry(self, value: V) -> OccupiedEntry<'a, K, V> {
        match self {
            Self::Occupied(mut entry) => {
                entry.insert(value);
                entry
            }
            Self::Vacant(entry) => entry.insert_entry(value),
        }
    }

    /// Does what [`insert_entry`](Self::insert_entry) does, under hashbrown's name.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn insert(self, value: V) -> OccupiedEntry<'a, K, V> {
        self.insert_entry(value)
    }
}

/// An entry in a [`Dict`](super::Dict).
pub struct OccupiedEntry<'a, K, V> {
    pub(super) inner: table::OccupiedEntry<'a, (K, V)>,
}

impl<'a, K, V> OccupiedEntry<'a, K, V> {
    /// Returns the stored key.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn key(&self) -> &K {
        &self.inner.get().0
    }

    /// Returns the value.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn get(&self) -> &V {
        &self.inner.get().1
    }

    /// Returns the value, to be changed.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn get_mut(&mut self) -> &mut V {
        &mut self.inner.get_mut().1
    }

    /// Returns the value, to be changed for as long as the map is borrowed.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn into_mut(self) -> &'a mut V {
        &mut self.inner.into_mut().1
    }

    /// Sets the value, and returns the old one.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn insert(&mut self, value: V) -> V {
        mem::replace(self.get_mut(), value)
    }

    /// Removes the entry, and returns its value.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn remove(self) -> V {
        self.remove_entry().1
    }

    /// Removes the entry, and returns its key and value.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn remove_entry(self) -> (K, V) {
        self.inner.remove()
    }
}

impl<K: fmt::Debug, V: fmt::Debug> fmt::Debug for OccupiedEntry<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OccupiedEntry").field("key", self.key()).field("value", self.get()).finish()
    }
}

/// The place for a new entry in a [`Dict`](super::Dict).
pub struct VacantEntry<'a, K, V> {
    pub(super) inner: table::VacantEntry<'a, (K, V)>,
    pub(super) key: K,
}

impl<'a, K, V> VacantEntry<'a, K, V> {
    /// Returns the key that was looked up.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn key(&self) -> &K {
        &self.key
    }

    /// Gives back the key that was looked up.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn into_key(self) -> K {
        self.key
    }

    /// Inserts the key with `value`, and returns the value.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn insert(self, value: V) -> &'a mut V {
        &mut self.inner.insert_mut((self.key, value)).1
    }

    /// Inserts the key with `value`, and returns the entry.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn insert_entry(self, value: V) -> OccupiedEntry<'a, K, V> {
        OccupiedEntry { inner: self.inner.insert((self.key, value)) }
    }
}

impl<K: fmt::Debug, V> fmt::Debug for VacantEntry<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("VacantEntry").field(self.key()).finish()
    }
}

/// The error of [`Dict::try_insert`](super::Dict::try_insert): the key is present.
#[derive(Debug)]
#[non_exhaustive]
pub struct OccupiedError<'a, K, V> {
    /// The key's entry.
    pub entry: OccupiedEntry<'a, K, V>,
    /// The value that was not inserted.
    pub value: V,
}

impl<K: fmt::Debug, V> fmt::Display for OccupiedError<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the key {:?} is already in the dict", self.entry.key())
    }
}

impl<K: fmt::Debug, V: fmt::Debug> core::error::Error for OccupiedError<'_, K, V> {}
