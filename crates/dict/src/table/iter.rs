//! Iteration. Each iterator borrows or owns the table, so no bucket moves under it.

use core::fmt;
use core::iter::FusedIterator;
use core::marker::PhantomData;

use super::{Location, Side, Table};
use crate::raw::{Array, Entries, EntriesMut, IntoEntries, Place, SEGMENT_BUCKETS};
use crate::tags::Lanes;

impl<T> Table<T> {
    /// Returns an iterator over the entries, in no particular order.
    ///
    /// A whole pass takes *O*(*n*) time.
    pub fn iter(&self) -> Iter<'_, T> {
        Iter { entries: Entries::new(self.arrays()), left: self.len }
    }

    /// Returns an iterator over the entries, to be changed in ways that keep their hashes.
    ///
    /// A whole pass takes *O*(*n*) time.
    pub fn iter_mut(&mut self) -> IterMut<'_, T> {
        IterMut { left: self.len, entries: EntriesMut::new(self.arrays_mut()) }
    }

    /// Empties the table at once, and returns an iterator over what it held.
    ///
    /// A whole pass takes *O*(*n*) time.
    pub fn drain(&mut self) -> Drain<'_, T> {
        Drain::new(self.take().into_iter())
    }

    /// Removes the entries for which `keep` is false. If that leaves the table sparse, it shrinks
    /// now.
    ///
    /// Takes *O*(*n*) time.
    pub fn retain(&mut self, mut keep: impl FnMut(&mut T) -> bool) {
        self.extract_if(|value| !keep(value)).for_each(drop);
        self.shrink_now_if_sparse();
    }

    /// Returns an iterator that removes and yields the entries for which `pick` is true.
    ///
    /// Entries that it does not reach stay. Rehashing pauses until it is dropped.
    ///
    /// A whole pass takes *O*(*n*) time.
    #[doc(alias = "dictGetSafeIterator")]
    pub fn extract_if<F: FnMut(&mut T) -> bool>(&mut self, pick: F) -> ExtractIf<'_, T, F> {
        ExtractIf { sweep: self.sweep(), pick }
    }

    pub(crate) fn sweep(&mut self) -> Sweep<'_, T> {
        let (left, nodes) = (self.len, self.array.nodes_in(0));
        Sweep { table: self, left, side: Side::Old, nodes, next: 0, lanes: Lanes::default() }
    }
}

/// Counts down the entries that a raw iterator yields.
macro_rules! counted {
    ($name:ident<$($life:lifetime,)? T>, $item:ty) => {
        impl<$($life,)? T> Iterator for $name<$($life,)? T> {
            type Item = $item;

            #[inline]
            fn next(&mut self) -> Option<$item> {
                self.left = self.left.checked_sub(1)?;
                self.entries.next()
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                (self.left, Some(self.left))
            }
        }

        impl<$($life,)? T> ExactSizeIterator for $name<$($life,)? T> {}
        impl<$($life,)? T> FusedIterator for $name<$($life,)? T> {}
    };
}

/// The iterator of [`Table::iter`].
pub struct Iter<'a, T> {
    pub(super) entries: Entries<'a, T>,
    left: usize,
}

counted!(Iter<'a, T>, &'a T);

impl<T> Clone for Iter<'_, T> {
    fn clone(&self) -> Self {
        Self { entries: self.entries.clone(), left: self.left }
    }
}

impl<T> Default for Iter<'_, T> {
    fn default() -> Self {
        Self { entries: Entries::new([None, None]), left: 0 }
    }
}

impl<T: fmt::Debug> fmt::Debug for Iter<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}

/// The iterator of [`Table::iter_mut`].
pub struct IterMut<'a, T> {
    entries: EntriesMut<'a, T>,
    left: usize,
}

counted!(IterMut<'a, T>, &'a mut T);

impl<T> Default for IterMut<'_, T> {
    fn default() -> Self {
        Self { entries: EntriesMut::new([None, None]), left: 0 }
    }
}

impl<T: fmt::Debug> fmt::Debug for IterMut<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.entries.rest()).finish()
    }
}

/// An iterator that owns a table's entries.
///
/// It frees each segment as it passes, so a huge table can be dropped in small steps.
pub struct IntoIter<T> {
    entries: IntoEntries<T>,
    left: usize,
}

counted!(IntoIter<T>, T);

impl<T> Default for IntoIter<T> {
    fn default() -> Self {
        Table::new().into_iter()
    }
}

impl<T> fmt::Debug for IntoIter<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("IntoIter").field("len", &self.left).finish_non_exhaustive()
    }
}

/// The iterator of [`Table::drain`].
pub struct Drain<'a, T> {
    entries: IntoEntries<T>,
    left: usize,
    borrow: PhantomData<&'a ()>,
}

counted!(Drain<'a, T>, T);

impl<T> Drain<'_, T> {
    fn new(IntoIter { entries, left }: IntoIter<T>) -> Self {
        Self { entries, left, borrow: PhantomData }
    }
}

impl<T> Default for Drain<'_, T> {
    fn default() -> Self {
        Self::new(IntoIter::default())
    }
}

impl<T> fmt::Debug for Drain<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Drain").field("len", &self.left).finish_non_exhaustive()
    }
}

impl<T> IntoIterator for Table<T> {
    type Item = T;
    type IntoIter = IntoIter<T>;

    fn into_iter(self) -> IntoIter<T> {
        let new = self.resize.map_or(Array::empty(), |resize| resize.to);
        IntoIter { entries: IntoEntries::new([self.array, new]), left: self.len }
    }
}

impl<'a, T> IntoIterator for &'a Table<T> {
    type Item = &'a T;
    type IntoIter = Iter<'a, T>;

    fn into_iter(self) -> Iter<'a, T> {
        self.iter()
    }
}

impl<'a, T> IntoIterator for &'a mut Table<T> {
    type Item = &'a mut T;
    type IntoIter = IterMut<'a, T>;

    fn into_iter(self) -> IterMut<'a, T> {
        self.iter_mut()
    }
}

/// A pass over a table that may remove each entry that it visits.
///
/// A removal fills its gap with an overflow node. So in each segment the nodes go first, last to
/// first, and whatever fills a gap has been visited already.
pub(crate) struct Sweep<'a, T> {
    table: &'a mut Table<T>,
    /// The number of entries not yet visited.
    pub(crate) left: usize,
    side: Side,
    /// The number of nodes not yet visited in the segment of bucket `next`.
    nodes: usize,
    next: usize,
    /// What is left of the bucket before `next`.
    lanes: Lanes,
}

impl<T> Sweep<'_, T> {
    /// Removes and returns the next entry for which `pick` is true.
    #[inline]
    pub(crate) fn extract(&mut self, mut pick: impl FnMut(&mut T) -> bool) -> Option<T> {
        while self.left > 0 {
            let (hash, place) = self.advance()?;
            let location = Location { side: self.side, hash, place };
            self.left -= 1;
            if pick(self.table.get_mut_at(location)?) {
                return Some(self.table.take_at(location));
            }
        }
        None
    }

    #[inline]
    fn advance(&mut self) -> Option<(u64, Place)> {
        loop {
            if let Some(lane) = self.lanes.next() {
                return Some((self.next as u64 - 1, Place::Lane(lane)));
            }
            let array = self.table.array(self.side);
            if self.nodes > 0 {
                self.nodes -= 1;
                return array.node_at(self.next / SEGMENT_BUCKETS, self.nodes);
            }
            if self.next < array.size().buckets() {
                self.lanes =
                    array.bucket(self.next as u64).map(|b| b.occupied()).unwrap_or_default();
                self.next += 1;
                if self.next.is_multiple_of(SEGMENT_BUCKETS) {
                    self.nodes = array.nodes_in(self.next / SEGMENT_BUCKETS);
                }
            } else if self.side == Side::Old {
                (self.side, self.next) = (Side::New, 0);
                self.nodes = self.table.array(Side::New).nodes_in(0);
            } else {
                return None;
            }
        }
    }
}

impl<T> Drop for Sweep<'_, T> {
    fn drop(&mut self) {
        self.table.shrink_if_sparse();
    }
}

/// The iterator of [`Table::extract_if`].
#[must_use = "entries are only removed as the iterator is advanced"]
pub struct ExtractIf<'a, T, F> {
    sweep: Sweep<'a, T>,
    pick: F,
}

extracting_iterator!(ExtractIf<T>, FnMut(&mut T), T, |pick, value| pick(value));
