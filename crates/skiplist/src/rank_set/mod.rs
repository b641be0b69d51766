//! [`RankSet`] and its iterators, under the names that `btree_set` has for them.

mod algebra;
mod iter;
mod traits;

use core::borrow::Borrow;
use core::marker::PhantomData;
use core::mem;
use core::ops::{self, RangeBounds};

pub use self::algebra::{Difference, Intersection, SymmetricDifference, Union};
pub use self::iter::{ExtractIf, IntoIter, Iter, Range};
use crate::RankMap;
use crate::range::clamp_ranks;
use crate::towers::Path;
use crate::walk::Walk;

/// An ordered set like `BTreeSet`, which also finds a key's rank, and the key at a rank, in
/// *O*(log *n*) time.
///
/// It has all of `BTreeSet`'s stable methods and traits. It is a [`RankMap`] with no values, and each
/// method costs what the map's does.
///
/// ```
/// let mut times = skiplist::RankSet::from([31, 12, 47, 20]);
/// times.insert(25);
/// assert_eq!(times.get_index(times.len() / 2), Some(&25));
/// assert_eq!(times.rank(&31), Some(3));
/// assert_eq!(times.count_range(20..40), 3);
/// ```
#[doc(alias = "BTreeSet")]
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RankSet<K> {
    map: RankMap<K, ()>,
}

impl<K> RankSet<K> {
    /// Makes an empty set, without allocating.
    #[must_use]
    pub const fn new() -> Self {
        Self { map: RankMap::new() }
    }

    /// Makes an empty set whose towers' heights come from `seed`. See [`RankMap::with_seed`].
    #[must_use]
    pub const fn with_seed(seed: u64) -> Self {
        Self { map: RankMap::with_seed(seed) }
    }

    /// Takes the heights of all later towers from `seed`.
    pub fn reseed(&mut self, seed: u64) {
        self.map.reseed(seed);
    }

    /// Returns the number of keys.
    pub const fn len(&self) -> usize {
        self.map.len()
    }

    /// Returns whether there are no keys.
    pub const fn is_empty(&self) -> bool {
        self.map.is_empty()
    }

    /// Removes every key, and frees all memory.
    pub fn clear(&mut self) {
        self.map.clear();
    }

    /// Returns the bytes that the set has allocated, not counting any that its keys own.
    pub fn heap_bytes(&self) -> usize {
        self.map.heap_bytes()
    }

    /// Returns the key at `rank`, counting from the lowest.
    #[doc(alias = "select")]
    #[inline]
    pub fn get_index(&self, rank: usize) -> Option<&K> {
        self.map.get_index(rank).map(|(key, ())| key)
    }

    /// Removes and returns the key at `rank`.
    pub fn remove_index(&mut self, rank: usize) -> Option<K> {
        self.map.remove_index(rank).map(|(key, ())| key)
    }

    /// Returns an iterator over the keys, from the lowest.
    pub fn iter(&self) -> Iter<'_, K> {
        Iter(Walk::all(&self.map.towers))
    }

    /// Returns an iterator over the keys whose ranks are in `ranks`.
    ///
    /// Ranks past the end are ignored, and an inverted range is empty.
    pub fn range_by_rank(&self, ranks: impl RangeBounds<usize>) -> Range<'_, K> {
        Range(Walk::new(&self.map.towers, clamp_ranks(ranks, self.len())))
    }
}

impl<K: Ord> RankSet<K> {
    /// Returns the number of keys below `key`, if it is present. For a key that may not be, use
    /// [`count_range(..key)`](Self::count_range).
    pub fn rank<Q>(&self, key: &Q) -> Option<usize>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        self.map.rank(key)
    }

    /// Returns the ranks of the keys in `keys`. An inverted range is empty.
    pub fn ranks<Q, R>(&self, keys: R) -> ops::Range<usize>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
        R: RangeBounds<Q>,
    {
        self.map.ranks(keys)
    }

    /// Returns the number of keys in `keys`. An inverted range is empty.
    pub fn count_range<Q, R>(&self, keys: R) -> usize
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
        R: RangeBounds<Q>,
    {
        self.map.count_range(keys)
    }

    /// Returns an iterator over the keys in `keys`. It knows its length.
    ///
    /// # Panics
    ///
    /// Panics if the range starts after it ends, or excludes one key at both ends, unless the set is
    /// empty.
    #[track_caller]
    pub fn range<Q, R>(&self, keys: R) -> Range<'_, K>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
        R: RangeBounds<Q>,
    {
        Range(Walk::between(&self.map.towers, self.map.checked_places(keys, "RankSet")))
    }

    /// Returns whether a key is present.
    pub fn contains<Q>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        self.map.contains_key(key)
    }

    /// Returns the set's own copy of a key.
    pub fn get<Q>(&self, key: &Q) -> Option<&K>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        self.map.get_key_value(key).map(|(key, ())| key)
    }

    /// Returns the lowest key.
    pub fn first(&self) -> Option<&K> {
        self.map.first_key_value().map(|(key, ())| key)
    }

    /// Returns the highest key.
    pub fn last(&self) -> Option<&K> {
        self.map.last_key_value().map(|(key, ())| key)
    }

    /// Removes and returns the lowest key.
    pub fn pop_first(&mut self) -> Option<K> {
        self.map.pop_first().map(|(key, ())| key)
    }

    /// Removes and returns the highest key.
    pub fn pop_last(&mut self) -> Option<K> {
        self.map.pop_last().map(|(key, ())| key)
    }

    /// Adds a key, and returns whether it was new. If not, the set keeps the one that it has.
    pub fn insert(&mut self, key: K) -> bool {
        self.map.insert(key, ()).is_none()
    }

    /// Adds a key, and returns the equal one that it takes the place of.
    pub fn replace(&mut self, key: K) -> Option<K> {
        let mut path = Path::default();
        match self.map.search_to_insert(&key, &mut path) {
            Ok(place) => Some(mem::replace(self.map.towers.get_mut(place).0, key)),
            Err(place) => {
                self.map.towers.insert_at(place, &path, key, ());
                None
            }
        }
    }

    /// Removes a key, and returns whether it was present.
    pub fn remove<Q>(&mut self, key: &Q) -> bool
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        self.map.remove(key).is_some()
    }

    /// Removes a key, and returns the set's own copy of it.
    pub fn take<Q>(&mut self, key: &Q) -> Option<K>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        self.map.remove_entry(key).map(|(key, ())| key)
    }

    /// Removes the keys that `keep` refuses. It sees each once, in order.
    pub fn retain<F>(&mut self, mut keep: F)
    where
        F: FnMut(&K) -> bool,
    {
        self.map.retain(|key, ()| keep(key));
    }

    /// Returns an iterator that tests the keys in `keys`, in order, and removes and yields those that
    /// are `wanted`. Keys that it does not reach stay in the set.
    pub fn extract_if<F, R>(&mut self, keys: R, wanted: F) -> ExtractIf<'_, K, R, F>
    where
        R: RangeBounds<K>,
        F: FnMut(&K) -> bool,
    {
        ExtractIf { extractor: self.map.extractor(keys), wanted, range: PhantomData }
    }

    /// Moves all the keys of `other` here. Of equal keys, this set keeps its own.
    pub fn append(&mut self, other: &mut Self) {
        self.map.append(&mut other.map);
    }

    /// Moves the keys from `key` on to a new set.
    pub fn split_off<Q>(&mut self, key: &Q) -> Self
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        Self { map: self.map.split_off(key) }
    }
}
