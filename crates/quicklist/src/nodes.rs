//! Walking the nodes.

use core::iter::FusedIterator;

use crate::{Node, Quicklist};

/// An iterator over a list's nodes, made by [`Quicklist::nodes`].
#[derive(Clone, Debug, Default)]
#[must_use = "iterators are lazy"]
pub struct Nodes<'a>(adlist::Iter<'a, Node>);

/// An iterator that takes the nodes out of a list, made by [`Quicklist::into_nodes`].
#[derive(Clone, Debug, Default)]
pub struct IntoNodes(adlist::IntoIter<Node>);

impl Quicklist {
    /// Returns an iterator over the nodes, for writing a dump or drawing the list.
    ///
    /// Takes *O*(1) time, as does each step.
    pub fn nodes(&self) -> Nodes<'_> {
        Nodes(self.nodes.iter())
    }

    /// Gives up the list for its nodes, so that a long one can be freed a few nodes at a time.
    ///
    /// Takes *O*(1) time, as does each step.
    ///
    /// ```
    /// let mut nodes = quicklist::Quicklist::from_iter(0..100_000).into_nodes();
    /// while nodes.len() > 0 {
    ///     nodes.by_ref().take(16).for_each(drop);
    /// }
    /// ```
    pub fn into_nodes(self) -> IntoNodes {
        IntoNodes(self.nodes.into_iter())
    }
}

macro_rules! node_iterator {
    ($name:ident $(<$a:lifetime>)?, $item:ty) => {
        impl$(<$a>)? Iterator for $name$(<$a>)? {
            type Item = $item;

            fn next(&mut self) -> Option<$item> {
                self.0.next()
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                self.0.size_hint()
            }
        }

        impl$(<$a>)? DoubleEndedIterator for $name$(<$a>)? {
            fn next_back(&mut self) -> Option<$item> {
                self.0.next_back()
            }
        }

        impl$(<$a>)? ExactSizeIterator for $name$(<$a>)? {}
        impl$(<$a>)? FusedIterator for $name$(<$a>)? {}
    };
}

node_iterator!(Nodes<'a>, &'a Node);
node_iterator!(IntoNodes, Node);
