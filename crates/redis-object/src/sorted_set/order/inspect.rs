//! Describing the tree, and checking it.

use std::iter::successors;

use super::branch::Node;
use super::{Entry, Order};

fn children(node: &Node) -> &[Node] {
    if let Node::Branch(branch) = node { &branch.children } else { &[] }
}

impl Order {
    /// Returns the nodes of each level, from the root down.
    fn nodes(&self) -> impl Iterator<Item = Vec<&Node>> {
        successors(Some(vec![&self.root]), |level| {
            Some(Vec::from_iter(level.iter().flat_map(|node| children(node))))
                .filter(|below| !below.is_empty())
        })
    }

    /// Returns the number of entries in or under each node, level by level from the root.
    pub(in crate::sorted_set) fn levels(&self) -> Vec<Vec<usize>> {
        self.nodes().map(|level| level.into_iter().map(Node::len).collect()).collect()
    }

    /// Checks the tree's shape and its sums, and shows `visit` each entry, from the lowest.
    pub(in crate::sorted_set) fn check_invariants(&self, mut visit: impl FnMut(Entry)) {
        let mut bytes = 0;
        for (depth, level) in self.nodes().enumerate() {
            for (index, node) in level.iter().enumerate() {
                bytes += node.heap_bytes();
                let is_at_an_end = index == 0 || index == level.len() - 1;
                assert!(
                    !node.is_overfull() && (is_at_an_end || !node.is_sparse()),
                    "a node's fill"
                );
                assert_eq!(children(node).is_empty(), children(level[0]).is_empty(), "the depth");
                match node {
                    Node::Leaf(leaf) => {
                        assert!(depth == 0 || leaf.len() > 0, "a leaf is empty");
                        for entry in (0..leaf.len()).map(|index| leaf.get(index)) {
                            assert!((self.floor..=self.ceiling).contains(&entry.score), "bounds");
                            visit(entry);
                        }
                    }
                    Node::Branch(branch) => {
                        assert!(branch.children.len() > 1 && branch.start(0) == 0, "a branch");
                        for (nth, child) in branch.children.iter().enumerate() {
                            let is_lowest = (index, nth) == (0, 0);
                            assert!(
                                is_lowest || branch.first_of(nth) == child.first(),
                                "a first entry"
                            );
                            let len = branch.start(nth + 1) - branch.start(nth);
                            assert_eq!(len, child.len(), "a child's length");
                        }
                    }
                }
            }
        }
        assert_eq!(bytes, self.bytes, "the nodes' size");
    }
}
