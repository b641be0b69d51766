//! A read-only view of the nodes and their towers.

use core::{fmt, iter};

use crate::entries::Entries;
use crate::towers::{NONE, Slot};
use crate::{Iter, SkipList};

/// One node of a [`SkipList`], for drawing or measuring its layout.
///
/// How entries are shared among nodes may change from one release to the next.
pub struct NodeView<'a, S, M> {
    list: &'a SkipList<S, M>,
    node: Slot,
    rank: usize,
}

impl<S, M> SkipList<S, M> {
    /// Returns an iterator over the nodes, in order. The first is as tall as any other.
    ///
    /// Takes *O*(1) time, and so does each step.
    ///
    /// ```
    /// let list = skiplist::SkipList::from([(1, 'a'), (2, 'b')]);
    /// let node = list.nodes().next().unwrap();
    /// assert_eq!((node.len(), node.height()), (2, 1));
    /// assert!(node.spans().eq([2]));
    /// ```
    pub fn nodes(&self) -> impl Iterator<Item = NodeView<'_, S, M>> {
        let view = |node, rank| (node != NONE).then_some(NodeView { list: self, node, rank });
        iter::successors(view(self.towers.head, 0), move |last| {
            view(self.towers.next(last.node), last.rank + last.len())
        })
    }
}

impl<'a, S, M> NodeView<'a, S, M> {
    pub(crate) fn entries(&self) -> &'a Entries<S, M> {
        self.list.towers.entries(self.node)
    }

    /// Returns the rank of the node's first entry, in *O*(1) time.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// Returns the number of entries, in *O*(1) time.
    #[expect(clippy::len_without_is_empty, reason = "no node is empty")]
    pub fn len(&self) -> usize {
        self.entries().len()
    }

    /// Returns the number of entries that the node has allocated room for, in *O*(1) time.
    pub fn capacity(&self) -> usize {
        self.entries().capacity()
    }

    /// Returns the number of links in the tower, from 1 to 32, in *O*(1) time.
    pub fn height(&self) -> usize {
        self.list.towers.tower(self.node).len()
    }

    /// Returns each link's span, from the lowest level up, in *O*(1) time each.
    ///
    /// A span counts the entries from this node's first up to the next node that reaches that level,
    /// or to the end of the list.
    pub fn spans(
        &self,
    ) -> impl DoubleEndedIterator<Item = usize> + ExactSizeIterator + use<'a, S, M> {
        let to_end = self.list.len - self.rank;
        self.list.towers.tower(self.node).iter().map(move |link| link.span.min(to_end))
    }

    /// Returns an iterator over the node's entries, at the cost of [`SkipList::range`].
    pub fn iter(&self) -> Iter<'a, S, M> {
        Iter::new(self.list, self.rank..self.rank + self.len())
    }
}

impl<S, M> fmt::Debug for NodeView<'_, S, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("NodeView")
            .field("rank", &self.rank)
            .field("len", &self.len())
            .field("height", &self.height())
            .finish_non_exhaustive()
    }
}
