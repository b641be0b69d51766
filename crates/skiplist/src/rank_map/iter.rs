//! The map's iterators. Those that borrow skip any number of entries in *O*(log *n*) time.

use core::fmt::{self, Debug};
use core::iter::FusedIterator;
use core::marker::PhantomData;
use core::ops::RangeBounds;

use super::RankMap;
use crate::bulk::Extractor;
use crate::forward::{forward_clone, forward_debug, forward_default, forward_iterator};
use crate::lane::NoSeparator;
use crate::owned::IntoEntries;
use crate::walk::{Walk, WalkMut};

/// An iterator over a [`RankMap`]'s entries, in order.
#[must_use = "iterators are lazy"]
pub struct Iter<'a, K, V>(pub(super) Walk<'a, K, V, NoSeparator>);

forward_iterator!(['a, K, V] Iter<'a, K, V>, (&'a K, &'a V), |entry| entry, sorted);
forward_debug!([K: Debug, V: Debug] Iter<'_, K, V>, |iter| iter.clone());

/// An iterator over a [`RankMap`]'s entries, in order, with the values to change.
#[must_use = "iterators are lazy"]
pub struct IterMut<'a, K, V>(pub(super) WalkMut<'a, K, V, NoSeparator>);

forward_iterator!(['a, K, V] IterMut<'a, K, V>, (&'a K, &'a mut V), |entry| entry, sorted);
forward_debug!([K: Debug, V: Debug] IterMut<'_, K, V>, |iter| iter.0.rest());

/// An iterator over a range of a [`RankMap`]'s entries, in order.
#[must_use = "iterators are lazy"]
pub struct Range<'a, K, V>(pub(super) Walk<'a, K, V, NoSeparator>);

forward_iterator!(['a, K, V] Range<'a, K, V>, (&'a K, &'a V), |entry| entry, sorted);
forward_debug!([K: Debug, V: Debug] Range<'_, K, V>, |iter| iter.clone());

/// An iterator over a range of a [`RankMap`]'s entries, in order, with the values to change.
#[must_use = "iterators are lazy"]
pub struct RangeMut<'a, K, V>(pub(super) WalkMut<'a, K, V, NoSeparator>);

forward_iterator!(['a, K, V] RangeMut<'a, K, V>, (&'a K, &'a mut V), |entry| entry, sorted);
forward_debug!([K: Debug, V: Debug] RangeMut<'_, K, V>, |iter| iter.0.rest());

/// An iterator over a [`RankMap`]'s keys, in order.
#[must_use = "iterators are lazy"]
pub struct Keys<'a, K, V>(pub(super) Walk<'a, K, V, NoSeparator>);

forward_iterator!(['a, K, V] Keys<'a, K, V>, &'a K, |(key, _)| key, sorted);
forward_debug!([K: Debug, V] Keys<'_, K, V>, |iter| iter.clone());

/// An iterator over a [`RankMap`]'s values, in the order of their keys.
#[must_use = "iterators are lazy"]
pub struct Values<'a, K, V>(pub(super) Walk<'a, K, V, NoSeparator>);

forward_iterator!(['a, K, V] Values<'a, K, V>, &'a V, |(_, value)| value);
forward_debug!([K, V: Debug] Values<'_, K, V>, |iter| iter.clone());

/// An iterator over a [`RankMap`]'s values to change, in the order of their keys.
#[must_use = "iterators are lazy"]
pub struct ValuesMut<'a, K, V>(pub(super) WalkMut<'a, K, V, NoSeparator>);

forward_iterator!(['a, K, V] ValuesMut<'a, K, V>, &'a mut V, |(_, value)| value);
forward_debug!([K, V: Debug] ValuesMut<'_, K, V>, |iter| Values(iter.0.rest()));

/// An iterator that moves the entries out of a [`RankMap`], in order. It frees each node as it passes.
pub struct IntoIter<K, V>(IntoEntries<K, V, NoSeparator>);

forward_iterator!([K, V] IntoIter<K, V>, (K, V), |entry| entry, sorted);
forward_debug!([K: Debug, V: Debug] IntoIter<K, V>, |iter| iter.0.rest());

/// An iterator that moves the keys out of a [`RankMap`], in order.
#[must_use = "iterators are lazy"]
pub struct IntoKeys<K, V>(pub(super) IntoEntries<K, V, NoSeparator>);

forward_iterator!([K, V] IntoKeys<K, V>, K, |(key, _)| key, sorted);
forward_debug!([K: Debug, V] IntoKeys<K, V>, |iter| iter.0.rest().map(|(key, _)| key));

/// An iterator that moves the values out of a [`RankMap`], in the order of their keys.
#[must_use = "iterators are lazy"]
pub struct IntoValues<K, V>(pub(super) IntoEntries<K, V, NoSeparator>);

forward_iterator!([K, V] IntoValues<K, V>, V, |(_, value)| value);
forward_debug!([K, V: Debug] IntoValues<K, V>, |iter| iter.0.rest().map(|(_, value)| value));

forward_clone!([K, V] Iter<'_, K, V>, Range<'_, K, V>, Keys<'_, K, V>, Values<'_, K, V>);
forward_default!([K, V] Iter<'_, K, V>, Range<'_, K, V>, Keys<'_, K, V>, Values<'_, K, V>);
forward_default!([K, V] IterMut<'_, K, V>, RangeMut<'_, K, V>, ValuesMut<'_, K, V>);
forward_default!([K, V] IntoIter<K, V>, IntoKeys<K, V>, IntoValues<K, V>);

/// The iterator of [`RankMap::extract_if`]. Dropping or forgetting it leaves the rest in the map.
#[must_use = "iterators are lazy; to drop the entries, use `retain`"]
pub struct ExtractIf<'a, K, V, R, F> {
    pub(super) extractor: Extractor<'a, K, V, NoSeparator>,
    pub(super) wanted: F,
    /// The range has been turned into ranks. Its type is here because std's iterator has it.
    pub(super) range: PhantomData<fn() -> R>,
}

impl<K, V, R, F> Iterator for ExtractIf<'_, K, V, R, F>
where
    R: RangeBounds<K>,
    F: FnMut(&K, &mut V) -> bool,
{
    type Item = (K, V);

    fn next(&mut self) -> Option<(K, V)> {
        self.extractor.next(&mut self.wanted)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, Some(self.extractor.left))
    }
}

impl<K, V, R, F> FusedIterator for ExtractIf<'_, K, V, R, F>
where
    R: RangeBounds<K>,
    F: FnMut(&K, &mut V) -> bool,
{
}

impl<K: Debug, V: Debug, R, F> Debug for ExtractIf<'_, K, V, R, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ExtractIf").field("peek", &self.extractor.peek()).finish_non_exhaustive()
    }
}

impl<K, V> IntoIterator for RankMap<K, V> {
    type Item = (K, V);
    type IntoIter = IntoIter<K, V>;

    fn into_iter(self) -> Self::IntoIter {
        IntoIter(IntoEntries::new(self.towers))
    }
}

impl<'a, K, V> IntoIterator for &'a RankMap<K, V> {
    type Item = (&'a K, &'a V);
    type IntoIter = Iter<'a, K, V>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<'a, K, V> IntoIterator for &'a mut RankMap<K, V> {
    type Item = (&'a K, &'a mut V);
    type IntoIter = IterMut<'a, K, V>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter_mut()
    }
}
