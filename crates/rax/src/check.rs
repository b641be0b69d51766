//! The invariants, for tests.

use alloc::vec;

use crate::branch::{Branch, NodeId};
use crate::tree::{Position, Tree};

impl<V> Tree<V> {
    pub(crate) fn check_invariants(&self) {
        assert_eq!(self.node_bytes, self.count_node_bytes(), "the count of bytes has drifted");
        if self.len == 0 {
            assert!(self.leaves.is_empty() && self.branches.is_empty());
            return assert_eq!([self.root, self.first, self.last], [NodeId::NONE; 3]);
        }
        assert_eq!(self.parent(self.root), NodeId::NONE);

        let (mut pending, mut nodes, mut len) = (vec![self.root], 0, 0);
        // The walk goes from the last leaf to the first.
        let mut next = NodeId::NONE;
        while let Some(id) = pending.pop() {
            nodes += 1;
            if let Some(branch) = self.branch(id) {
                self.check_branch(id, branch);
                pending.extend(branch.children());
            } else {
                self.check_leaf(id, next);
                (next, len) = (id, len + self.leaves[id.leaf_index()].len());
            }
        }
        assert_eq!((next, self.leaves[next.leaf_index()].prev), (self.first, NodeId::NONE));
        assert_eq!((nodes, len), (self.leaves.len() + self.branches.len(), self.len));
    }

    fn check_branch(&self, id: NodeId, branch: &Branch) {
        assert!(branch.children().count() >= 2, "a path is not compressed");
        assert!(branch.children().all(|child| self.parent(child) == id));
        assert!(self.branch(branch.parent).is_none_or(|parent| parent.depth() < branch.depth()));
        let [first, last] = [Branch::first_child, Branch::last_child]
            .map(|pick| self.leaves[self.descend(id, pick).leaf_index()].keys().get(0));
        assert_eq!(first.common_len(last), branch.depth(), "a branch is not where keys part");
    }

    fn check_leaf(&self, id: NodeId, next: NodeId) {
        let leaf = &self.leaves[id.leaf_index()];
        let keys = leaf.keys();
        assert!(leaf.len() > 0, "a leaf is empty");
        assert_eq!((leaf.next, self.leaf(next).map_or(self.last, |it| it.prev)), (next, id));
        assert!(self.branch(leaf.parent).is_none_or(|it| it.depth() <= keys.prefix.len()));
        let following = self.leaf(next).map(|it| it.keys().get(0));
        assert!(keys.iter().chain(following).is_sorted_by(|a, b| a < b), "keys are out of order");
        for (index, key) in keys.iter().enumerate() {
            let (key, at) = (key.to_vec(), Position { leaf: id, index });
            assert!(self.find(&key) == Some(at) && self.seek(&key, true) == at, "a key is lost");
        }
    }
}
