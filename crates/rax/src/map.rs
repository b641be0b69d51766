//! The public map.

use alloc::vec::Vec;
use core::iter::FusedIterator;
use core::ops::Bound::{Excluded, Included, Unbounded};

use crate::tree::{Location, Position, Tree};
use crate::{Iter, IterMut, Key, KeyRange, Range};

/// A map from byte strings to `V`, in the order of their bytes.
///
/// A key is anything that is `AsRef<[u8]>`, and comes back as a [`Key`]. In the costs, *k* is the length
/// of a key and *d* the depth of the tree, which is at most the length of the longest key plus one.
#[derive(Clone)]
#[doc(alias = "rax")]
pub struct RadixMap<V>(pub(crate) Tree<V>);

impl<V> RadixMap<V> {
    /// Makes an empty map, without allocating.
    ///
    /// Takes *O*(1) time.
    pub const fn new() -> Self {
        Self(Tree::new())
    }

    /// Returns the number of entries.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn len(&self) -> usize {
        self.0.len
    }

    /// Returns whether there are no entries.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Returns the bytes that the map has allocated, without what its values own.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn heap_bytes(&self) -> usize {
        fn arena<T>(nodes: &Vec<T>) -> usize {
            nodes.capacity() * size_of::<T>()
        }
        arena(&self.0.branches) + arena(&self.0.leaves) + self.0.node_bytes
    }

    /// Returns the value of `key`.
    ///
    /// Takes *O*(*k* + *d*) time.
    #[doc(alias = "raxFind")]
    #[inline]
    pub fn get(&self, key: impl AsRef<[u8]>) -> Option<&V> {
        let at = self.0.find(key.as_ref())?;
        self.0.leaf(at.leaf)?.values.get(at.index)
    }

    /// Returns the value of `key`, to change.
    ///
    /// Takes *O*(*k* + *d*) time.
    #[inline]
    pub fn get_mut(&mut self, key: impl AsRef<[u8]>) -> Option<&mut V> {
        self.0.find(key.as_ref()).map(|at| self.0.value_mut(at))
    }

    /// Returns whether `key` has a value.
    ///
    /// Takes *O*(*k* + *d*) time.
    #[inline]
    pub fn contains_key(&self, key: impl AsRef<[u8]>) -> bool {
        self.0.find(key.as_ref()).is_some()
    }

    /// Sets the value of `key`, and returns the one that it had.
    ///
    /// Takes amortised *O*(*k* + *d*) time.
    ///
    /// # Panics
    ///
    /// Panics if `key` has 4 GiB or more.
    #[doc(alias = "raxInsert")]
    pub fn insert(&mut self, key: impl AsRef<[u8]>, value: V) -> Option<V> {
        let key = key.as_ref();
        let location = self.0.locate_for_insert(key);
        if let Some(at) = location.as_ref().and_then(Location::found) {
            return Some(core::mem::replace(self.0.value_mut(at), value));
        }
        self.0.insert(location, key, value);
        None
    }

    /// Returns the value of `key`, after setting it to what `make` returns if it had none.
    ///
    /// Takes amortised *O*(*k* + *d*) time.
    ///
    /// ```
    /// let mut hits = rax::RadixMap::new();
    /// *hits.get_or_insert_with("/about", || 0) += 1;
    /// assert_eq!(hits["/about"], 1);
    /// ```
    ///
    /// # Panics
    ///
    /// Panics if `key` has 4 GiB or more.
    #[doc(alias = "entry", alias = "raxTryInsert")]
    pub fn get_or_insert_with(
        &mut self,
        key: impl AsRef<[u8]>,
        make: impl FnOnce() -> V,
    ) -> &mut V {
        let key = key.as_ref();
        let location = self.0.locate_for_insert(key);
        let found = location.as_ref().and_then(Location::found);
        let at = found.unwrap_or_else(|| self.0.insert(location, key, make()));
        self.0.value_mut(at)
    }

    /// Removes `key`, and returns its value.
    ///
    /// Takes amortised *O*(*k* + *d*) time.
    #[doc(alias = "raxRemove")]
    pub fn remove(&mut self, key: impl AsRef<[u8]>) -> Option<V> {
        self.0.find(key.as_ref()).map(|at| self.0.remove(at))
    }

    /// Removes every entry, and frees all memory.
    ///
    /// Takes *O*(*n*) time.
    pub fn clear(&mut self) {
        *self = Self::new();
    }

    /// Returns the entry with the smallest key.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn first_key_value(&self) -> Option<(Key<'_>, &V)> {
        self.0.entry(Position::start_of(self.0.first))
    }

    /// Returns the entry with the largest key.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn last_key_value(&self) -> Option<(Key<'_>, &V)> {
        self.0.entry(self.0.before(Position::END)?)
    }

    /// Returns the entry with the smallest key, to change its value.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn first_mut(&mut self) -> Option<(Key<'_>, &mut V)> {
        self.0.entry_mut(Position::start_of(self.0.first))
    }

    /// Returns the entry with the largest key, to change its value.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn last_mut(&mut self) -> Option<(Key<'_>, &mut V)> {
        self.0.entry_mut(self.0.before(Position::END)?)
    }

    /// Removes and returns the entry with the smallest key.
    ///
    /// Takes amortised *O*(*k*) time.
    pub fn pop_first(&mut self) -> Option<(Vec<u8>, V)> {
        self.0.take(Position::start_of(self.0.first))
    }

    /// Removes and returns the entry with the largest key.
    ///
    /// Takes amortised *O*(*k*) time.
    pub fn pop_last(&mut self) -> Option<(Vec<u8>, V)> {
        self.0.take(self.0.before(Position::END)?)
    }

    /// Returns the entry with the largest key that is at most `key`.
    ///
    /// Takes *O*(*k* + *d*) time.
    ///
    /// ```
    /// let map = rax::RadixMap::from([("b", 1), ("d", 2)]);
    /// assert_eq!(map.floor("c").unwrap().0, "b");
    /// assert_eq!(map.ceiling("c").unwrap().0, "d");
    /// assert!(map.floor("a").is_none());
    /// ```
    #[doc(alias = "raxSeek", alias = "seek", alias = "predecessor")]
    #[inline]
    pub fn floor(&self, key: impl AsRef<[u8]>) -> Option<(Key<'_>, &V)> {
        self.0.entry(self.0.floor(key.as_ref())?)
    }

    /// Does as [`floor`](Self::floor), with a value to change.
    ///
    /// Takes *O*(*k* + *d*) time.
    #[inline]
    pub fn floor_mut(&mut self, key: impl AsRef<[u8]>) -> Option<(Key<'_>, &mut V)> {
        self.0.entry_mut(self.0.floor(key.as_ref())?)
    }

    /// Returns the entry with the smallest key that is at least `key`.
    ///
    /// Takes *O*(*k* + *d*) time.
    #[doc(alias = "successor", alias = "lower_bound")]
    #[inline]
    pub fn ceiling(&self, key: impl AsRef<[u8]>) -> Option<(Key<'_>, &V)> {
        self.0.entry(self.0.seek(key.as_ref(), true))
    }

    /// Returns the entry with the longest key that `key` starts with, which may be `key` itself.
    ///
    /// Takes *O*(*k* + *d*) time.
    ///
    /// ```
    /// let routes = rax::RadixMap::from([("/", "home"), ("/docs/", "manual")]);
    /// assert_eq!(routes.longest_prefix("/docs/start").unwrap().1, &"manual");
    /// assert_eq!(routes.longest_prefix("/dogs").unwrap().1, &"home");
    /// ```
    pub fn longest_prefix(&self, key: impl AsRef<[u8]>) -> Option<(Key<'_>, &V)> {
        self.0.entry(self.0.longest_prefix(key.as_ref())?)
    }

    /// Returns an iterator over the entries whose keys are in `range`. A reversed range has none.
    ///
    /// Takes *O*(*k* + *d*) time, and *O*(1) for each entry.
    ///
    /// ```
    /// let map = rax::RadixMap::from([("a", 1), ("b", 2), ("c", 3)]);
    /// assert!(map.range("b"..).rev().map(|(_, value)| *value).eq([3, 2]));
    /// ```
    #[inline]
    pub fn range(&self, range: impl KeyRange) -> Range<'_, V> {
        let (start, end) = range.bounds();
        let front = match start {
            Included(key) => self.0.seek(key, true),
            Excluded(key) => self.0.seek(key, false),
            Unbounded => Position::start_of(self.0.first),
        };
        let back = match (start, end) {
            (Included(start), Included(end)) if start > end => front,
            (Included(start), Excluded(end)) | (Excluded(start), Included(end) | Excluded(end))
                if start >= end =>
            {
                front
            }
            (_, Included(key)) => self.0.seek(key, false),
            (_, Excluded(key)) => self.0.seek(key, true),
            (_, Unbounded) => Position::END,
        };
        Range::new(&self.0, front, back)
    }

    /// Returns an iterator over the entries whose keys start with `prefix`.
    ///
    /// Takes *O*(*k* + *d*) time, and *O*(1) for each entry.
    ///
    /// ```
    /// let map = rax::RadixMap::from([("romane", 1), ("romulus", 2), ("rubens", 3)]);
    /// assert_eq!(map.prefix("rom").count(), 2);
    /// ```
    pub fn prefix(&self, prefix: impl AsRef<[u8]>) -> Range<'_, V> {
        let prefix = prefix.as_ref();
        Range::new(&self.0, self.0.seek(prefix, true), self.0.seek_past_prefix(prefix))
    }

    /// Returns an iterator over the entries, in the order of their keys.
    ///
    /// Takes *O*(1) time, and *O*(1) for each entry.
    pub fn iter(&self) -> Iter<'_, V> {
        Iter::new(&self.0)
    }

    /// Does as [`iter`](Self::iter), with values to change.
    ///
    /// Takes *O*(*n*) time, and allocates a list of the leaves.
    pub fn iter_mut(&mut self) -> IterMut<'_, V> {
        IterMut::new(&mut self.0)
    }

    /// Returns an iterator over the keys, in order.
    ///
    /// Takes *O*(1) time, and *O*(1) for each key.
    pub fn keys(
        &self,
    ) -> impl DoubleEndedIterator<Item = Key<'_>> + ExactSizeIterator + FusedIterator + Clone {
        self.iter().map(|(key, _)| key)
    }

    /// Returns an iterator over the values, in the order of their keys.
    ///
    /// Takes *O*(1) time, and *O*(1) for each value.
    pub fn values(
        &self,
    ) -> impl DoubleEndedIterator<Item = &V> + ExactSizeIterator + FusedIterator + Clone {
        self.iter().map(|(_, value)| value)
    }

    /// Panics, naming the fault, unless the tree is sound and every key can be found.
    #[doc(hidden)]
    pub fn check_invariants(&self) {
        self.0.check_invariants();
    }
}
