//! [`RankMap`], its entries and its iterators, under the names that `btree_map` has for them.

mod entry;
mod iter;
mod range;
mod search;
mod traits;

use core::borrow::Borrow;
use core::mem;

pub use self::entry::{Entry, OccupiedEntry, VacantEntry};
pub use self::iter::{
    ExtractIf, IntoIter, IntoKeys, IntoValues, Iter, IterMut, Keys, Range, RangeMut, Values,
    ValuesMut,
};
use crate::bulk::Extractor;
use crate::height::Heights;
use crate::lane::NoSeparator;
use crate::towers::{Path, Towers};

/// An ordered map like `BTreeMap`, which also finds a key's rank, and the entry at a rank, in
/// *O*(log *n*) time.
///
/// It has all of `BTreeMap`'s stable methods and traits. An entry's *rank* is the number of entries
/// before it. Times are expected times, over the random heights of the towers.
///
/// If `Ord` is not a total order, or a key changes its place in the order while in the map, answers
/// may be wrong, but the map stays safe to use and drops each key and value once. If `Ord` panics in
/// a call on one entry, the map is left as it was.
///
/// ```
/// let mut stock = skiplist::RankMap::from([("pear", 3), ("apple", 7)]);
/// *stock.entry("fig").or_insert(0) += 2;
/// assert_eq!(stock["fig"], 2);
/// assert_eq!(stock.rank("pear"), Some(2));
/// assert_eq!(stock.get_index(0), Some((&"apple", &7)));
/// assert_eq!(stock.count_range("b"..), 2);
/// ```
#[doc(alias = "BTreeMap")]
pub struct RankMap<K, V> {
    pub(crate) towers: Towers<K, V, NoSeparator>,
}

impl<K, V> RankMap<K, V> {
    /// Makes an empty map, without allocating.
    ///
    /// Its towers' heights come from a fixed seed. See [`with_seed`](Self::with_seed).
    ///
    /// Takes *O*(1) time.
    #[must_use]
    pub const fn new() -> Self {
        Self::with_seed(0)
    }

    /// Makes an empty map whose towers' heights come from `seed`, without allocating.
    ///
    /// The seed affects speed, never answers. Someone who knows it, and chooses what is inserted and
    /// removed, can leave only short towers and so make changes slow. If that matters, pass a
    /// secret random number.
    ///
    /// Takes *O*(1) time.
    #[must_use]
    pub const fn with_seed(seed: u64) -> Self {
        Self { towers: Towers::new(Heights(seed)) }
    }

    /// Takes the heights of all later towers from `seed`, as [`with_seed`](Self::with_seed) does.
    ///
    /// This is for a map that was collected or deserialised.
    ///
    /// Takes *O*(1) time.
    pub fn reseed(&mut self, seed: u64) {
        self.towers.heights = Heights(seed);
    }

    /// Returns the number of entries.
    ///
    /// Takes *O*(1) time.
    pub const fn len(&self) -> usize {
        self.towers.len
    }

    /// Returns whether there are no entries.
    ///
    /// Takes *O*(1) time.
    pub const fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Removes every entry, and frees all memory.
    ///
    /// Takes *O*(*n*) time.
    pub fn clear(&mut self) {
        drop(self.towers.take());
    }

    /// Returns the bytes that the map has allocated, not counting any that its entries own.
    ///
    /// Takes *O*(1) time.
    pub fn heap_bytes(&self) -> usize {
        self.towers.heap_bytes()
    }

    /// Returns the entry at `rank`, counting from the lowest key.
    ///
    /// Takes *O*(log *n*) time.
    ///
    /// ```
    /// let map = skiplist::RankMap::from([(30, 'a'), (10, 'b')]);
    /// assert_eq!(map.get_index(1), Some((&30, &'a')));
    /// assert_eq!(map.get_index(2), None);
    /// ```
    #[doc(alias = "select")]
    #[inline]
    pub fn get_index(&self, rank: usize) -> Option<(&K, &V)> {
        self.towers.select(rank).map(|place| self.towers.get(place))
    }

    /// Returns the entry at `rank`, with its value to change.
    ///
    /// Takes *O*(log *n*) time.
    pub fn get_index_mut(&mut self, rank: usize) -> Option<(&K, &mut V)> {
        let (key, value) = self.towers.get_mut(self.towers.select(rank)?);
        Some((key, value))
    }

    /// Removes and returns the entry at `rank`.
    ///
    /// Takes *O*(log *n*) time.
    pub fn remove_index(&mut self, rank: usize) -> Option<(K, V)> {
        (rank < self.len()).then(|| {
            let mut path = Path::default();
            let place = self.towers.seek(rank, &mut path);
            self.towers.remove_at(place, &path)
        })
    }
}

impl<K: Ord, V> RankMap<K, V> {
    /// Returns the number of keys below `key`, if it is present. For a key that may not be, use
    /// [`count_range(..key)`](Self::count_range).
    ///
    /// Takes *O*(log *n*) time.
    ///
    /// ```
    /// let map = skiplist::RankMap::from([("b".to_owned(), 1), ("a".to_owned(), 2)]);
    /// assert_eq!((map.rank("b"), map.rank("c")), (Some(1), None));
    /// ```
    pub fn rank<Q>(&self, key: &Q) -> Option<usize>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        self.search(key, &mut ()).ok().map(|place| place.rank)
    }

    /// Returns a key's value.
    ///
    /// Takes *O*(log *n*) time.
    #[inline]
    pub fn get<Q>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        self.get_key_value(key).map(|(_, value)| value)
    }

    /// Returns the map's own copy of a key, and its value.
    ///
    /// Takes *O*(log *n*) time.
    #[inline]
    pub fn get_key_value<Q>(&self, key: &Q) -> Option<(&K, &V)>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        self.search(key, &mut ()).ok().map(|place| self.towers.get(place))
    }

    /// Returns a key's value, to change.
    ///
    /// Takes *O*(log *n*) time.
    pub fn get_mut<Q>(&mut self, key: &Q) -> Option<&mut V>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        self.search(key, &mut ()).ok().map(|place| self.towers.get_mut(place).1)
    }

    /// Returns whether a key is present.
    ///
    /// Takes *O*(log *n*) time.
    pub fn contains_key<Q>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        self.search(key, &mut ()).is_ok()
    }

    /// Sets a key's value, and returns the old one. A key that is present is not replaced.
    ///
    /// Takes *O*(log *n*) time. A key above all others needs no search.
    pub fn insert(&mut self, key: K, value: V) -> Option<V> {
        let mut path = Path::default();
        match self.search_to_insert(&key, &mut path) {
            Ok(place) => Some(mem::replace(self.towers.get_mut(place).1, value)),
            Err(place) => {
                self.towers.insert_at(place, &path, key, value);
                None
            }
        }
    }

    /// Removes a key, and returns its value.
    ///
    /// Takes *O*(log *n*) time.
    pub fn remove<Q>(&mut self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        self.remove_entry(key).map(|(_, value)| value)
    }

    /// Removes a key, and returns it with its value.
    ///
    /// Takes *O*(log *n*) time.
    pub fn remove_entry<Q>(&mut self, key: &Q) -> Option<(K, V)>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        let mut path = Path::default();
        let place = self.search(key, &mut path).ok()?;
        Some(self.towers.remove_at(place, &path))
    }

    /// Returns the entry with the lowest key.
    ///
    /// Takes *O*(1) time.
    pub fn first_key_value(&self) -> Option<(&K, &V)> {
        self.towers.first().map(|place| self.towers.get(place))
    }

    /// Returns the entry with the highest key.
    ///
    /// Takes *O*(1) time.
    pub fn last_key_value(&self) -> Option<(&K, &V)> {
        self.towers.last().map(|place| self.towers.get(place))
    }

    /// Removes and returns the entry with the lowest key.
    ///
    /// Takes *O*(log *n*) time.
    pub fn pop_first(&mut self) -> Option<(K, V)> {
        self.towers.first().map(|place| self.towers.remove(place))
    }

    /// Removes and returns the entry with the highest key.
    ///
    /// Takes *O*(log *n*) time.
    pub fn pop_last(&mut self) -> Option<(K, V)> {
        self.towers.last().map(|place| self.towers.remove(place))
    }

    /// Removes the entries that `keep` refuses. It sees each once, in order.
    ///
    /// Takes *O*(*n*) time, and *O*(log *n*) for each entry that it removes.
    pub fn retain<F>(&mut self, mut keep: F)
    where
        F: FnMut(&K, &mut V) -> bool,
    {
        let mut extractor = Extractor::all(&mut self.towers);
        while extractor.next(|key, value| !keep(key, value)).is_some() {}
    }

    /// Moves all the entries of `other` here. A key that both have takes its value from `other`.
    ///
    /// Takes *O*(log *n*) time for each node of `other` if its keys all come after this map's.
    /// Otherwise it takes *O*(*n* + *m*), or *O*(*m* log *n*) if `other` is much the smaller. If
    /// `Ord` or `Drop` panics, either map may have lost entries.
    pub fn append(&mut self, other: &mut Self) {
        self.towers.merge(&mut other.towers, |a, b| a.0.cmp(b.0), mem::swap);
        self.extend(Self { towers: other.towers.take() });
    }

    /// Moves the entries from `key` on to a new map.
    ///
    /// Takes *O*(log *n*) time for each node of the smaller part.
    ///
    /// ```
    /// let mut low = skiplist::RankMap::from([(1, 'a'), (3, 'b'), (5, 'c')]);
    /// let high = low.split_off(&3);
    /// assert!(low.keys().eq(&[1]) && high.keys().eq(&[3, 5]));
    /// ```
    pub fn split_off<Q>(&mut self, key: &Q) -> Self
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        let (Ok(place) | Err(place)) = self.search(key, &mut ());
        Self { towers: self.towers.split_off(place.rank) }
    }
}
