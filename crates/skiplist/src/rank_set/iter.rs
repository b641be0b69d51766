//! The iterators over one set. Those that borrow skip any number of keys in *O*(log *n*) time.

use core::fmt::{self, Debug};
use core::iter::FusedIterator;
use core::marker::PhantomData;
use core::ops::RangeBounds;

use super::RankSet;
use crate::bulk::Extractor;
use crate::forward::{forward_clone, forward_debug, forward_default, forward_iterator};
use crate::lane::NoSeparator;
use crate::owned::IntoEntries;
use crate::walk::Walk;

/// An iterator over a [`RankSet`]'s keys, in order.
#[must_use = "iterators are lazy"]
pub struct Iter<'a, K>(pub(super) Walk<'a, K, (), NoSeparator>);

forward_iterator!(['a, K] Iter<'a, K>, &'a K, |(key, ())| key, sorted);
forward_debug!([K: Debug] Iter<'_, K>, |iter| iter.clone());

/// An iterator over a range of a [`RankSet`]'s keys, in order.
#[must_use = "iterators are lazy"]
pub struct Range<'a, K>(pub(super) Walk<'a, K, (), NoSeparator>);

forward_iterator!(['a, K] Range<'a, K>, &'a K, |(key, ())| key, sorted);
forward_debug!([K: Debug] Range<'_, K>, |iter| iter.clone());

/// An iterator that moves the keys out of a [`RankSet`], in order. It frees each node as it passes.
pub struct IntoIter<K>(IntoEntries<K, (), NoSeparator>);

forward_iterator!([K] IntoIter<K>, K, |(key, ())| key, sorted);
forward_debug!([K: Debug] IntoIter<K>, |iter| iter.0.rest().map(|(key, ())| key));

forward_clone!([K] Iter<'_, K>, Range<'_, K>);
forward_default!([K] Iter<'_, K>, Range<'_, K>, IntoIter<K>);

/// The iterator of [`RankSet::extract_if`]. Dropping or forgetting it leaves the rest in the set.
#[must_use = "iterators are lazy; to drop the keys, use `retain`"]
pub struct ExtractIf<'a, K, R, F> {
    pub(super) extractor: Extractor<'a, K, (), NoSeparator>,
    pub(super) wanted: F,
    /// The range has been turned into ranks. Its type is here because std's iterator has it.
    pub(super) range: PhantomData<fn() -> R>,
}

impl<K, R: RangeBounds<K>, F: FnMut(&K) -> bool> Iterator for ExtractIf<'_, K, R, F> {
    type Item = K;

    fn next(&mut self) -> Option<K> {
        self.extractor.next(|key, ()| (self.wanted)(key)).map(|(key, ())| key)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, Some(self.extractor.left))
    }
}

impl<K, R: RangeBounds<K>, F: FnMut(&K) -> bool> FusedIterator for ExtractIf<'_, K, R, F> {}

impl<K: Debug, R, F> Debug for ExtractIf<'_, K, R, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let next = self.extractor.peek().map(|(key, ())| key);
        f.debug_struct("ExtractIf").field("peek", &next).finish_non_exhaustive()
    }
}

impl<K> IntoIterator for RankSet<K> {
    type Item = K;
    type IntoIter = IntoIter<K>;

    fn into_iter(self) -> Self::IntoIter {
        IntoIter(IntoEntries::new(self.map.towers))
    }
}

impl<'a, K> IntoIterator for &'a RankSet<K> {
    type Item = &'a K;
    type IntoIter = Iter<'a, K>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}
