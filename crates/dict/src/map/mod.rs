//! The map, with its entries and iterators.

mod entry;
mod entry_ref;
mod equivalent;
mod iter;

use core::borrow::Borrow;
use core::hash::{BuildHasher, Hash};
use core::ops::Index;
use core::{fmt, mem};

pub use entry::{Entry, OccupiedEntry, OccupiedError, VacantEntry};
pub use entry_ref::{EntryRef, VacantEntryRef};
pub use iter::{
    Drain, ExtractIf, IntoIter, IntoKeys, IntoValues, Iter, IterMut, Keys, Values, ValuesMut,
};

use crate::{DefaultHashBuilder, Equivalent, Table, table};

/// A hash map that resizes in small steps, with the methods of std's `HashMap`.
///
/// As there, a key's hash and equality must not change while it is in the map. If they do, entries
/// may go unfound, but nothing worse happens.
///
/// ```
/// let mut stock = dict::Dict::new();
/// stock.insert("apples".to_owned(), 3);
/// *stock.entry("pears".to_owned()).or_default() += 2;
///
/// assert_eq!(stock.get("pears"), Some(&2));
/// assert_eq!(stock.remove("apples"), Some(3));
/// ```
#[derive(Clone)]
pub struct Dict<K, V, S = DefaultHashBuilder> {
    table: Table<(K, V)>,
    hash_builder: S,
}

shared_api! {
    Dict<K, V>, (K, V), (&'a K, &'a V),
    key: |entry| &entry.0, view: |(key, value)| (key, value)
}

impl<K, V, S> Dict<K, V, S> {
    /// Returns an iterator over the entries, whose values can be changed.
    ///
    /// A whole pass takes *O*(*n*) time.
    pub fn iter_mut(&mut self) -> IterMut<'_, K, V> {
        IterMut { inner: self.table.iter_mut() }
    }

    /// Returns an iterator over the keys.
    ///
    /// A whole pass takes *O*(*n*) time.
    pub fn keys(&self) -> Keys<'_, K, V> {
        Keys { inner: self.table.iter() }
    }

    /// Returns an iterator over the values.
    ///
    /// A whole pass takes *O*(*n*) time.
    pub fn values(&self) -> Values<'_, K, V> {
        Values { inner: self.table.iter() }
    }

    /// Returns an iterator over the values, which can be changed.
    ///
    /// A whole pass takes *O*(*n*) time.
    pub fn values_mut(&mut self) -> ValuesMut<'_, K, V> {
        ValuesMut { inner: self.table.iter_mut() }
    }

    /// Turns the map into an iterator over its keys.
    ///
    /// A whole pass takes *O*(*n*) time.
    pub fn into_keys(self) -> IntoKeys<K, V> {
        IntoKeys { inner: self.table.into_iter() }
    }

    /// Turns the map into an iterator over its values.
    ///
    /// A whole pass takes *O*(*n*) time.
    pub fn into_values(self) -> IntoValues<K, V> {
        IntoValues { inner: self.table.into_iter() }
    }

    /// Removes the entries for which `keep` is false. If that leaves the map sparse, it shrinks
    /// now.
    ///
    /// Takes *O*(*n*) time.
    pub fn retain(&mut self, mut keep: impl FnMut(&K, &mut V) -> bool) {
        self.table.retain(|(key, value)| keep(key, value));
    }

    /// Returns an iterator that removes and yields the entries for which `pick` is true.
    ///
    /// Entries that it does not reach stay. Rehashing pauses until it is dropped.
    ///
    /// A whole pass takes *O*(*n*) time.
    pub fn extract_if<F: FnMut(&K, &mut V) -> bool>(&mut self, pick: F) -> ExtractIf<'_, K, V, F> {
        ExtractIf { sweep: self.table.sweep(), pick }
    }
}

impl<K: Eq + Hash, V, S: BuildHasher> Dict<K, V, S> {
    /// Sets the value of `key`, and returns the old one. A key that is there already is kept.
    ///
    /// Takes *O*(1) expected time, also when the map grows.
    ///
    /// # Panics
    ///
    /// Panics if 2²⁴ entries overflow from 256 neighbouring buckets, which takes a constant hash or
    /// a long veto. So does every other way to insert.
    #[inline]
    pub fn insert(&mut self, key: K, value: V) -> Option<V> {
        let (entry, (_, value)) = self.try_insert_entry((key, value)).err()?;
        Some(mem::replace(&mut entry.1, value))
    }

    /// Returns the entry for `key`, or the place for one.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn entry(&mut self, key: K) -> Entry<'_, K, V> {
        match self.find_entry(&key) {
            table::Entry::Occupied(inner) => Entry::Occupied(OccupiedEntry { inner }),
            table::Entry::Vacant(inner) => Entry::Vacant(VacantEntry { inner, key }),
        }
    }

    /// Does what [`entry`](Self::entry) does with a borrowed key, of which an owned one is made only
    /// to insert it.
    ///
    /// Takes *O*(1) expected time.
    ///
    /// ```
    /// let mut counts = dict::Dict::<String, u32>::new();
    /// for word in "to be or not to be".split(' ') {
    ///     *counts.entry_ref(word).or_default() += 1;
    /// }
    /// assert_eq!(counts["be"], 2);
    /// ```
    #[inline]
    pub fn entry_ref<'a, 'q, Q>(&'a mut self, key: &'q Q) -> EntryRef<'a, 'q, K, Q, V>
    where
        Q: Equivalent<K> + Hash + ?Sized,
    {
        match self.find_entry(key) {
            table::Entry::Occupied(inner) => EntryRef::Occupied(OccupiedEntry { inner }),
            table::Entry::Vacant(inner) => EntryRef::Vacant(VacantEntryRef { inner, key }),
        }
    }

    /// Inserts a key that is not present, and returns its value.
    ///
    /// Takes *O*(1) expected time.
    ///
    /// # Errors
    ///
    /// If the key is present, nothing changes, and the error has its entry and `value`.
    #[inline]
    pub fn try_insert(&mut self, key: K, value: V) -> Result<&mut V, OccupiedError<'_, K, V>> {
        match self.entry(key) {
            Entry::Occupied(entry) => Err(OccupiedError { entry, value }),
            Entry::Vacant(entry) => Ok(entry.insert(value)),
        }
    }

    /// Returns the value of `key`.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn get<Q: Eq + Hash + ?Sized>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        self.find(key).map(|(_, value)| value)
    }

    /// Returns the stored key that equals `key`, and its value.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn get_key_value<Q: Eq + Hash + ?Sized>(&self, key: &Q) -> Option<(&K, &V)>
    where
        K: Borrow<Q>,
    {
        self.find(key).map(view)
    }

    /// Returns whether `key` is present.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn contains_key<Q: Eq + Hash + ?Sized>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.find(key).is_some()
    }

    /// Returns the value of `key`, to be changed.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn get_mut<Q: Eq + Hash + ?Sized>(&mut self, key: &Q) -> Option<&mut V>
    where
        K: Borrow<Q>,
    {
        self.get_mut_equiv(key)
    }

    /// Returns the stored key that equals `key`, and its value to be changed.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn get_key_value_mut<Q: Hash + Eq + ?Sized>(&mut self, key: &Q) -> Option<(&K, &mut V)>
    where
        K: Borrow<Q>,
    {
        self.find_mut(key)
    }

    #[inline]
    fn find_mut<Q: Equivalent<K> + Hash + ?Sized>(&mut self, key: &Q) -> Option<(&K, &mut V)> {
        self.table.step(rehasher(&self.hash_builder));
        let (key, value) = self.table.find_mut(self.hash_builder.hash_one(key), has_key(key))?;
        Some((key, value))
    }

    /// Returns the values of several keys, all to be changed at once.
    ///
    /// Takes *O*(`N`²) expected time.
    ///
    /// # Panics
    ///
    /// Panics if two of the keys lead to the same entry.
    pub fn get_disjoint_mut<Q: Eq + Hash + ?Sized, const N: usize>(
        &mut self,
        keys: [&Q; N],
    ) -> [Option<&mut V>; N]
    where
        K: Borrow<Q>,
    {
        self.table.step(rehasher(&self.hash_builder));
        let queries = keys.map(|key| (self.hash_builder.hash_one(key), has_key(key)));
        self.table.find_disjoint_mut(queries).map(|entry| entry.map(|(_, value)| value))
    }

    /// Does [`get`](Self::get) for each key, and yields the results in the same order.
    ///
    /// It reads a few dozen keys ahead, and prefetches for them on x86. That pays once the map is
    /// too large for the processor's caches.
    ///
    /// Takes *O*(1) expected time for each key.
    ///
    /// ```
    /// let prices = dict::Dict::from([("tea", 3), ("cake", 5)]);
    /// let found: Vec<_> = prices.get_batch(["cake", "jam"].iter()).collect();
    /// assert_eq!(found, [Some(&5), None]);
    /// ```
    #[doc(alias = "MGET")]
    #[inline]
    pub fn get_batch<'q, Q: Eq + Hash + ?Sized + 'q>(
        &self,
        keys: impl IntoIterator<Item = &'q Q>,
    ) -> impl Iterator<Item = Option<&V>>
    where
        K: Borrow<Q>,
    {
        self.find_batch(keys).map(|entry| entry.map(|(_, value)| value))
    }

    /// Removes `key`, and returns its value.
    ///
    /// Takes *O*(1) expected time, also when the map shrinks.
    #[inline]
    pub fn remove<Q: Eq + Hash + ?Sized>(&mut self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        self.find_and_remove(key).map(|(_, value)| value)
    }

    /// Removes `key`, and returns the stored key and its value.
    ///
    /// Takes *O*(1) expected time, also when the map shrinks.
    #[inline]
    pub fn remove_entry<Q: Eq + Hash + ?Sized>(&mut self, key: &Q) -> Option<(K, V)>
    where
        K: Borrow<Q>,
    {
        self.find_and_remove(key)
    }
}

impl<K, V, S, Q> Index<&Q> for Dict<K, V, S>
where
    K: Eq + Hash + Borrow<Q>,
    Q: Eq + Hash + ?Sized,
    S: BuildHasher,
{
    type Output = V;

    /// Returns the value of `key`.
    ///
    /// # Panics
    ///
    /// Panics if `key` is not present.
    #[inline]
    #[track_caller]
    fn index(&self, key: &Q) -> &V {
        self.get(key).expect("the key is not in the dict")
    }
}

impl<K: fmt::Debug, V: fmt::Debug, S> fmt::Debug for Dict<K, V, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self).finish()
    }
}

impl<K: Eq + Hash, V: PartialEq, S: BuildHasher> PartialEq for Dict<K, V, S> {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.iter().all(|(key, value)| other.get(key) == Some(value))
    }
}

impl<K: Eq + Hash, V: Eq, S: BuildHasher> Eq for Dict<K, V, S> {}

impl<K: Eq + Hash, V, S: BuildHasher> Extend<(K, V)> for Dict<K, V, S> {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, entries: I) {
        entries.into_iter().for_each(|(key, value)| drop(self.insert(key, value)));
    }
}

impl<'a, K: Eq + Hash + Copy, V: Copy, S: BuildHasher> Extend<(&'a K, &'a V)> for Dict<K, V, S> {
    fn extend<I: IntoIterator<Item = (&'a K, &'a V)>>(&mut self, entries: I) {
        self.extend(entries.into_iter().map(|(&key, &value)| (key, value)));
    }
}

impl<'a, K: Eq + Hash + Copy, V: Copy, S: BuildHasher> Extend<&'a (K, V)> for Dict<K, V, S> {
    fn extend<I: IntoIterator<Item = &'a (K, V)>>(&mut self, entries: I) {
        self.extend(entries.into_iter().copied());
    }
}

impl<'a, K, V, S> IntoIterator for &'a mut Dict<K, V, S> {
    type Item = (&'a K, &'a mut V);
    type IntoIter = IterMut<'a, K, V>;

    fn into_iter(self) -> IterMut<'a, K, V> {
        self.iter_mut()
    }
}
