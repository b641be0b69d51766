//! A read-only view of the nodes and their towers.

use core::fmt;

use crate::lane::LEVELS;
use crate::nodes::{HEAD, Slot};
use crate::walk::Walk;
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
        self.towers.slots().scan(0, |rank, node| {
            let view = NodeView { list: self, node, rank: *rank };
            *rank += view.len();
            Some(view)
        })
    }
}

impl<'a, S, M> NodeView<'a, S, M> {
    /// Returns the rank of the node's first entry, in *O*(1) time.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// Returns the number of entries, in *O*(1) time.
    #[expect(clippy::len_without_is_empty, reason = "no node is empty")]
    pub fn len(&self) -> usize {
        self.list.towers.entries(self.node).len()
    }

    /// Returns the number of entries that the node has allocated room for, in *O*(1) time.
    pub fn capacity(&self) -> usize {
        self.list.towers.entries(self.node).capacity()
    }

    /// Returns the number of links in the tower, from 1 to 32, in *O*(1) time.
    pub fn height(&self) -> usize {
        let towers = &self.list.towers;
        let height = |&node: &Slot| towers.nodes[node as usize].height;
        let top = towers.top.as_ref().filter(|_| self.node == HEAD);
        top.and_then(|top| top.nodes.iter().map(height).max()).unwrap_or(height(&self.node)).into()
    }

    /// Returns each link's span, from the lowest level up, in *O*(log *n*) time each.
    ///
    /// A span counts the entries from this node's first up to the next node that reaches that level,
    /// or to the end of the list.
    pub fn spans(
        &self,
    ) -> impl DoubleEndedIterator<Item = usize> + ExactSizeIterator + use<'a, S, M> {
        let view = Self { ..*self };
        (0..self.height()).map(move |level| view.target(level) - view.rank)
    }

    /// Returns the rank that the link on `level` leads to.
    fn target(&self, level: usize) -> usize {
        let towers = &self.list.towers;
        let reaches = |node: Slot| usize::from(towers.nodes[node as usize].height) > level;
        let (mut next, mut from, mut target) = (towers.top.as_deref(), 0, towers.len);
        // Any tower that a lower lane has ahead of this one is nearer than those of the lanes above.
        for _ in (level / LEVELS).min(towers.tier.into())..=towers.tier.into() {
            let Some(lane) = next else { break };
            let own = lane.position(self.rank - from);
            if let Some(index) = (own + 1..lane.len()).find(|&index| reaches(lane.nodes[index])) {
                target = from + lane.start(index);
            }
            (next, from) = (lane.below.get(own), from + lane.start(own));
        }
        target
    }

    /// Returns an iterator over the node's entries, at the cost of [`SkipList::range`].
    pub fn iter(&self) -> Iter<'a, S, M> {
        Iter(Walk::new(&self.list.towers, self.rank..self.rank + self.len()))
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
