//! Walking a map from both ends.

use alloc::vec::{self, Vec};
use core::fmt;
use core::iter::FusedIterator;

use crate::Key;
use crate::branch::NodeId;
use crate::leaf::Keys;
use crate::tree::{Position, Tree};

/// An iterator over some of a map's entries, made by [`range`](crate::RadixMap::range) and
/// [`prefix`](crate::RadixMap::prefix).
#[must_use = "iterators are lazy"]
pub struct Range<'a, V> {
    tree: &'a Tree<V>,
    front: Position,
    back: Position,
}

impl<'a, V> Range<'a, V> {
    #[inline]
    pub(crate) fn new(tree: &'a Tree<V>, front: Position, back: Position) -> Self {
        Self { tree, front, back }
    }
}

impl<'a, V> Iterator for Range<'a, V> {
    type Item = (Key<'a>, &'a V);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let at = Some(self.front).filter(|&at| at != self.back)?;
        self.front = self.tree.normalize(at.leaf, at.index + 1);
        self.tree.entry(at)
    }

    fn last(mut self) -> Option<Self::Item> {
        self.next_back()
    }
}

impl<V> DoubleEndedIterator for Range<'_, V> {
    #[inline]
    fn next_back(&mut self) -> Option<Self::Item> {
        if self.front == self.back {
            return None;
        }
        self.back = self.tree.before(self.back)?;
        self.tree.entry(self.back)
    }
}

impl<V> FusedIterator for Range<'_, V> {}

impl<V> Clone for Range<'_, V> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

impl<V: fmt::Debug> fmt::Debug for Range<'_, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}

/// An iterator over all of a map's entries, made by [`iter`](crate::RadixMap::iter).
#[must_use = "iterators are lazy"]
pub struct Iter<'a, V> {
    range: Range<'a, V>,
    len: usize,
}

impl<'a, V> Iter<'a, V> {
    pub(crate) fn new(tree: &'a Tree<V>) -> Self {
        Self {
            range: Range::new(tree, Position::start_of(tree.first), Position::END),
            len: tree.len,
        }
    }
}

impl<'a, V> Iterator for Iter<'a, V> {
    type Item = (Key<'a>, &'a V);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.len = self.len.checked_sub(1)?;
        self.range.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.len, Some(self.len))
    }

    fn last(mut self) -> Option<Self::Item> {
        self.next_back()
    }
}

impl<V> DoubleEndedIterator for Iter<'_, V> {
    #[inline]
    fn next_back(&mut self) -> Option<Self::Item> {
        self.len = self.len.checked_sub(1)?;
        self.range.next_back()
    }
}

impl<V> ExactSizeIterator for Iter<'_, V> {}
impl<V> FusedIterator for Iter<'_, V> {}

impl<V> Clone for Iter<'_, V> {
    fn clone(&self) -> Self {
        Self { range: self.range.clone(), len: self.len }
    }
}

impl<V: fmt::Debug> fmt::Debug for Iter<'_, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.range.fmt(f)
    }
}

/// The entries of one leaf that an [`IterMut`] has yet to give.
struct LeafMut<'a, V> {
    keys: Keys<'a>,
    values: core::iter::Enumerate<core::slice::IterMut<'a, V>>,
}

/// An iterator that can change a map's values, made by [`iter_mut`](crate::RadixMap::iter_mut).
#[must_use = "iterators are lazy"]
pub struct IterMut<'a, V> {
    /// In the order of their keys. The first and the last may be used up.
    leaves: vec::IntoIter<LeafMut<'a, V>>,
    len: usize,
}

impl<'a, V> IterMut<'a, V> {
    pub(crate) fn new(tree: &'a mut Tree<V>) -> Self {
        // The arena is not in the order of the keys, so each leaf is borrowed first and picked after.
        let mut arena = Vec::from_iter(tree.leaves.iter_mut().map(Some));
        let (mut leaves, mut id) = (Vec::with_capacity(arena.len()), tree.first);
        while let Some(leaf) = arena.get_mut(id.leaf_index()).and_then(Option::take) {
            id = leaf.next;
            let (keys, values) = leaf.parts_mut();
            leaves.push(LeafMut { keys, values: values.iter_mut().enumerate() });
        }
        debug_assert_eq!(id, NodeId::NONE);
        Self { leaves: leaves.into_iter(), len: tree.len }
    }
}

impl<'a, V> Iterator for IterMut<'a, V> {
    type Item = (Key<'a>, &'a mut V);

    fn next(&mut self) -> Option<Self::Item> {
        self.len = self.len.checked_sub(1)?;
        loop {
            let leaf = self.leaves.as_mut_slice().first_mut()?;
            if let Some((index, value)) = leaf.values.next() {
                return Some((leaf.keys.get(index), value));
            }
            self.leaves.next();
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.len, Some(self.len))
    }
}

impl<V> DoubleEndedIterator for IterMut<'_, V> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.len = self.len.checked_sub(1)?;
        loop {
            let leaf = self.leaves.as_mut_slice().last_mut()?;
            if let Some((index, value)) = leaf.values.next_back() {
                return Some((leaf.keys.get(index), value));
            }
            self.leaves.next_back();
        }
    }
}

impl<V> ExactSizeIterator for IterMut<'_, V> {}
impl<V> FusedIterator for IterMut<'_, V> {}

impl<V> fmt::Debug for IterMut<'_, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("IterMut").field("len", &self.len).finish_non_exhaustive()
    }
}

/// An iterator that owns a map, and copies its keys out.
#[derive(Clone)]
#[must_use = "iterators are lazy"]
pub struct IntoIter<V>(pub(crate) Tree<V>);

impl<V> Iterator for IntoIter<V> {
    type Item = (Vec<u8>, V);

    fn next(&mut self) -> Option<Self::Item> {
        self.0.take(Position::start_of(self.0.first))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.0.len, Some(self.0.len))
    }
}

impl<V> DoubleEndedIterator for IntoIter<V> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.0.take(self.0.before(Position::END)?)
    }
}

impl<V> ExactSizeIterator for IntoIter<V> {}
impl<V> FusedIterator for IntoIter<V> {}

impl<V: fmt::Debug> fmt::Debug for IntoIter<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Iter::new(&self.0).fmt(f)
    }
}
