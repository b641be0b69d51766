//! Lookups by a type that the key cannot lend.
//!
//! They have names of their own. If `get` took any equivalent type, then `map.get(&id.into())` would no
//! longer tell the compiler which.

use core::hash::{BuildHasher, Hash};

use super::{Dict, view};
use crate::Equivalent;

impl<K: Eq + Hash, V, S: BuildHasher> Dict<K, V, S> {
    /// Does what [`get`](Self::get) does, for an [`Equivalent`] key.
    ///
    /// Takes *O*(1) expected time.
    ///
    /// ```
    /// #[derive(Hash)] // It must hash as the key does.
    /// struct Name<'a>(&'a str, &'a str);
    ///
    /// impl dict::Equivalent<(String, String)> for Name<'_> {
    ///     fn equivalent(&self, key: &(String, String)) -> bool {
    ///         self.0 == key.0 && self.1 == key.1
    ///     }
    /// }
    ///
    /// let born = dict::Dict::from([(("Ada".to_owned(), "King".to_owned()), 1815)]);
    /// assert_eq!(born.get_equiv(&Name("Ada", "King")), Some(&1815));
    /// ```
    #[inline]
    pub fn get_equiv<Q: Equivalent<K> + Hash + ?Sized>(&self, key: &Q) -> Option<&V> {
        self.find(key).map(|(_, value)| value)
    }

    /// Does what [`get_key_value`](Self::get_key_value) does, for an [`Equivalent`] key.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn get_key_value_equiv<Q: Equivalent<K> + Hash + ?Sized>(
        &self,
        key: &Q,
    ) -> Option<(&K, &V)> {
        self.find(key).map(view)
    }

    /// Does what [`contains_key`](Self::contains_key) does, for an [`Equivalent`] key.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn contains_key_equiv<Q: Equivalent<K> + Hash + ?Sized>(&self, key: &Q) -> bool {
        self.find(key).is_some()
    }

    /// Does what [`get_mut`](Self::get_mut) does, for an [`Equivalent`] key.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn get_mut_equiv<Q: Equivalent<K> + Hash + ?Sized>(&mut self, key: &Q) -> Option<&mut V> {
        self.find_mut(key).map(|(_, value)| value)
    }

    /// Does what [`remove`](Self::remove) does, for an [`Equivalent`] key.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn remove_equiv<Q: Equivalent<K> + Hash + ?Sized>(&mut self, key: &Q) -> Option<V> {
        self.find_and_remove(key).map(|(_, value)| value)
    }

    /// Does what [`remove_entry`](Self::remove_entry) does, for an [`Equivalent`] key.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn remove_entry_equiv<Q: Equivalent<K> + Hash + ?Sized>(
        &mut self,
        key: &Q,
    ) -> Option<(K, V)> {
        self.find_and_remove(key)
    }
}
