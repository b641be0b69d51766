//! An entry that was looked up by a borrowed key.

use alloc::borrow::ToOwned;
use core::borrow::Borrow;
use core::fmt;

use super::OccupiedEntry;
use crate::{Equivalent, table};

/// The result of [`Dict::entry_ref`](super::Dict::entry_ref).
#[derive(Debug)]
pub enum EntryRef<'a, 'q, K, Q: ?Sized, V> {
    /// The key is present.
    Occupied(OccupiedEntry<'a, K, V>),
    /// It is not.
    Vacant(VacantEntryRef<'a, 'q, K, Q, V>),
}

impl<K, Q: ?Sized, V> EntryRef<'_, '_, K, Q, V> {
    /// Returns the key.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn key(&self) -> &Q
    where
        K: Borrow<Q>,
    {
        match self {
            Self::Occupied(entry) => entry.key().borrow(),
            Self::Vacant(entry) => entry.key(),
        }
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
}

impl<'a, K, Q: ToOwned<Owned = K> + ?Sized, V> EntryRef<'a, '_, K, Q, V> {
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
    pub fn or_insert_with_key(self, default: impl FnOnce(&Q) -> V) -> &'a mut V {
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

    /// Sets the value, and returns the entry.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn insert(self, value: V) -> OccupiedEntry<'a, K, V> {
        match self {
            Self::Occupied(mut entry) => {
                entry.insert(value);
                entry
            }
            Self::Vacant(entry) => entry.insert_entry(value),
        }
    }
}

/// The place for a new entry in a [`Dict`](super::Dict), with the borrowed key that led to it.
pub struct VacantEntryRef<'a, 'q, K, Q: ?Sized, V> {
    pub(super) inner: table::VacantEntry<'a, (K, V)>,
    pub(super) key: &'q Q,
}

impl<'a, 'q, K, Q: ?Sized, V> VacantEntryRef<'a, 'q, K, Q, V> {
    /// Returns the key that was looked up.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn key(&self) -> &'q Q {
        self.key
    }

    /// Inserts an owned copy of the key with `value`, and returns the value.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn insert(self, value: V) -> &'a mut V
    where
        Q: ToOwned<Owned = K>,
    {
        &mut self.inner.insert_mut((self.key.to_owned(), value)).1
    }

    /// Inserts an owned copy of the key with `value`, and returns the entry.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn insert_entry(self, value: V) -> OccupiedEntry<'a, K, V>
    where
        Q: ToOwned<Owned = K>,
    {
        OccupiedEntry { inner: self.inner.insert((self.key.to_owned(), value)) }
    }

    /// Inserts `key` with `value`, and returns the value. It is for keys that `to_owned` does not
    /// make, such as a `Box<str>`.
    ///
    /// Takes *O*(1) expected time.
    ///
    /// # Panics
    ///
    /// Panics if `key` is not the one that was looked up.
    #[inline]
    pub fn insert_with_key(self, key: K, value: V) -> &'a mut V
    where
        Q: Equivalent<K>,
    {
        assert!(self.key.equivalent(&key), "the key is not the one that was looked up");
        &mut self.inner.insert_mut((key, value)).1
    }
}

impl<K, Q: fmt::Debug + ?Sized, V> fmt::Debug for VacantEntryRef<'_, '_, K, Q, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("VacantEntryRef").field(&self.key).finish()
    }
}
