//! The calls that return iterators, and ranges by key and by rank.

use core::borrow::Borrow;
use core::cmp::Ordering;
use core::marker::PhantomData;
use core::ops::Bound::{Excluded, Included};
use core::ops::{self, RangeBounds};

use super::{
    ExtractIf, IntoKeys, IntoValues, Iter, IterMut, Keys, Range, RangeMut, RankMap, Values,
    ValuesMut,
};
use crate::bulk::Extractor;
use crate::lane::NoSeparator;
use crate::owned::IntoEntries;
use crate::range::clamp_ranks;
use crate::towers::Place;
use crate::walk::{Walk, WalkMut};

impl<K, V> RankMap<K, V> {
    /// Returns an iterator over the entries, from the lowest key.
    ///
    /// Takes *O*(1) time, and so does each step.
    pub fn iter(&self) -> Iter<'_, K, V> {
        Iter(Walk::all(&self.towers))
    }

    /// Like [`iter`](Self::iter), with the values to change.
    pub fn iter_mut(&mut self) -> IterMut<'_, K, V> {
        IterMut(WalkMut::new(&mut self.towers, |towers| Walk::all(towers)))
    }

    /// Like [`iter`](Self::iter), with only the keys.
    pub fn keys(&self) -> Keys<'_, K, V> {
        Keys(self.iter().0)
    }

    /// Like [`iter`](Self::iter), with only the values.
    pub fn values(&self) -> Values<'_, K, V> {
        Values(self.iter().0)
    }

    /// Like [`iter_mut`](Self::iter_mut), with only the values.
    pub fn values_mut(&mut self) -> ValuesMut<'_, K, V> {
        ValuesMut(self.iter_mut().0)
    }

    /// Turns the map into an iterator over its keys, in order.
    pub fn into_keys(self) -> IntoKeys<K, V> {
        IntoKeys(IntoEntries::new(self.towers))
    }

    /// Turns the map into an iterator over its values, in the order of their keys.
    pub fn into_values(self) -> IntoValues<K, V> {
        IntoValues(IntoEntries::new(self.towers))
    }

    /// Returns an iterator over the entries whose ranks are in `ranks`.
    ///
    /// Ranks past the end are ignored, and an inverted range is empty.
    ///
    /// Takes *O*(log *n*) time for the first step from either end, and *O*(1) for each other.
    ///
    /// ```
    /// let map = skiplist::RankMap::from([(10, 'a'), (20, 'b'), (30, 'c')]);
    /// assert!(map.range_by_rank(1..10).eq([(&20, &'b'), (&30, &'c')]));
    /// ```
    pub fn range_by_rank(&self, ranks: impl RangeBounds<usize>) -> Range<'_, K, V> {
        Range(Walk::new(&self.towers, clamp_ranks(ranks, self.len())))
    }

    /// Like [`range_by_rank`](Self::range_by_rank), with the values to change.
    pub fn range_by_rank_mut(&mut self, ranks: impl RangeBounds<usize>) -> RangeMut<'_, K, V> {
        let ranks = clamp_ranks(ranks, self.len());
        RangeMut(WalkMut::new(&mut self.towers, |towers| Walk::new(towers, ranks)))
    }
}

impl<K: Ord, V> RankMap<K, V> {
    /// Finds the ends of a range, and refuses those that std does. `name` is the type to blame.
    #[inline]
    #[track_caller]
    pub(crate) fn checked_places<Q>(&self, keys: impl RangeBounds<Q>, name: &str) -> (Place, Place)
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        let (start, end) = (keys.start_bound(), keys.end_bound());
        // A new `BTreeMap` lets any range pass, so an empty map must.
        if let (Included(low) | Excluded(low), Included(high) | Excluded(high)) = (start, end)
            && !self.is_empty()
        {
            match (low.cmp(high), start, end) {
                (Ordering::Greater, ..) => {
                    panic!("range start is greater than range end in {name}")
                }
                (Ordering::Equal, Excluded(_), Excluded(_)) => {
                    panic!("range start and end are equal and excluded in {name}")
                }
                _ => {}
            }
        }
        self.places(start, end)
    }

    /// Returns an iterator over the entries whose keys are in `keys`. It knows its length.
    ///
    /// Takes *O*(log *n*) time, and *O*(1) for each step.
    ///
    /// # Panics
    ///
    /// Panics if the range starts after it ends, or excludes one key at both ends, unless the map is
    /// empty.
    ///
    /// ```
    /// let map = skiplist::RankMap::from([(10, 'a'), (20, 'b'), (30, 'c')]);
    /// assert_eq!(map.range(..25).next_back(), Some((&20, &'b')));
    /// ```
    #[inline]
    #[track_caller]
    pub fn range<Q, R>(&self, keys: R) -> Range<'_, K, V>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
        R: RangeBounds<Q>,
    {
        Range(Walk::between(&self.towers, self.checked_places(keys, "RankMap")))
    }

    /// Like [`range`](Self::range), with the values to change.
    ///
    /// # Panics
    ///
    /// Panics where `range` does.
    #[track_caller]
    pub fn range_mut<Q, R>(&mut self, keys: R) -> RangeMut<'_, K, V>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
        R: RangeBounds<Q>,
    {
        let places = self.checked_places(keys, "RankMap");
        RangeMut(WalkMut::new(&mut self.towers, |towers| Walk::between(towers, places)))
    }

    /// Returns the ranks of the entries whose keys are in `keys`. An inverted range is empty.
    ///
    /// Takes *O*(log *n*) time.
    ///
    /// ```
    /// let map = skiplist::RankMap::from([(10, 'a'), (20, 'b'), (30, 'c')]);
    /// assert_eq!(map.ranks(15..=30), 1..3);
    /// ```
    pub fn ranks<Q, R>(&self, keys: R) -> ops::Range<usize>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
        R: RangeBounds<Q>,
    {
        let (start, end) = self.places(keys.start_bound(), keys.end_bound());
        start.rank..end.rank.max(start.rank)
    }

    /// Returns the number of keys in `keys`. An inverted range is empty.
    ///
    /// Takes *O*(log *n*) time.
    pub fn count_range<Q, R>(&self, keys: R) -> usize
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
        R: RangeBounds<Q>,
    {
        self.ranks(keys).len()
    }

    pub(crate) fn extractor(
        &mut self,
        keys: impl RangeBounds<K>,
    ) -> Extractor<'_, K, V, NoSeparator> {
        let (start, end) = self.places(keys.start_bound(), keys.end_bound());
        Extractor::new(&mut self.towers, start, end.rank.saturating_sub(start.rank))
    }

    /// Returns an iterator that tests the entries in `keys`, in order, and removes and yields those
    /// that are `wanted`. Entries that it does not reach stay in the map.
    ///
    /// Takes *O*(log *n*) time, *O*(1) for each entry tested, and *O*(log *n*) for each removed.
    ///
    /// ```
    /// let mut map: skiplist::RankMap<_, _> = (0..8).map(|n| (n, n * n)).collect();
    /// assert!(map.extract_if(3.., |key, _| key % 2 == 0).eq([(4, 16), (6, 36)]));
    /// assert_eq!(map.len(), 6);
    /// ```
    pub fn extract_if<F, R>(&mut self, keys: R, wanted: F) -> ExtractIf<'_, K, V, R, F>
    where
        R: RangeBounds<K>,
        F: FnMut(&K, &mut V) -> bool,
    {
        ExtractIf { extractor: self.extractor(keys), wanted, range: PhantomData }
    }
}
