//! Splitting and merging nodes after a change to a leaf.
//!
//! Every node is at least a quarter full, except at the two ends of the order. There a leaf has at
//! least one entry and a branch two children.

use std::mem;

use triomphe::Arc;

use super::branch::{Branch, Child, FANOUT, Node};
use super::leaf::{Leaf, MAX_LEN};
use super::{Order, Path};

/// What happened to a leaf.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Change {
    /// It gained the lowest entry of all.
    Prepended,
    /// It gained the highest entry of all.
    Appended,
    /// It gained any other entry, or had one replaced.
    Other,
    /// It lost an entry.
    Removed,
}

impl Change {
    /// Returns where to split `width` items, leaving at least `least` on each side.
    ///
    /// Splitting at the end that grew leaves full nodes behind inserts that come in order.
    fn split_point(self, width: usize, least: usize) -> usize {
        match self {
            Self::Prepended => least,
            Self::Appended => width - least,
            Self::Other | Self::Removed => width / 2,
        }
    }
}

impl Node {
    #[inline]
    pub(super) fn is_overfull(&self) -> bool {
        self.width() > if let Self::Leaf(_) = self { MAX_LEN } else { FANOUT - 1 }
    }

    #[inline]
    pub(super) fn is_sparse(&self) -> bool {
        self.width() < if let Self::Leaf(_) = self { MAX_LEN / 4 } else { FANOUT / 4 }
    }
}

impl Order {
    /// Mends the nodes on `path`, whose leaf may have a new first entry, or too many or too few.
    pub(super) fn rebalance(&mut self, path: Path, change: Change) {
        if let Node::Branch(root) = &mut self.root {
            rebalance_below(Branch::make_mut(root), path, change, &mut self.bytes);
        }
        if self.root.is_overfull() {
            let root = mem::replace(&mut self.root, Node::Leaf(Leaf::new()));
            let halves = regroup(root, None, change, &mut self.bytes);
            self.root = Node::Branch(Arc::new(Branch::new(halves)));
            self.bytes += self.root.heap_bytes();
        } else if let Node::Branch(root) = &self.root
            && let [only] = &*root.children
        {
            self.bytes -= self.root.heap_bytes();
            self.root = only.clone();
        }
    }
}

fn rebalance_below(branch: &mut Branch, mut path: Path, change: Change, bytes: &mut usize) {
    let index = path.next_child();
    let child = &mut branch.children[index];
    if let Node::Branch(child) = child {
        rebalance_below(Branch::make_mut(child), path, change, bytes);
    }
    if child.is_overfull() || change == Change::Removed && child.is_sparse() {
        replace_child(branch, index, change, bytes);
    } else {
        branch.refresh_first(index);
    }
}

/// Splits the child at `index` if it is overfull, and otherwise evens it out with a neighbour.
#[cold]
fn replace_child(branch: &mut Branch, index: usize, change: Change, bytes: &mut usize) {
    let mut children = branch.take_children();
    let (index, next) = if children[index].node.is_overfull() {
        (index, None)
    } else {
        let first = index.saturating_sub(1);
        (first, Some(children.remove(first + 1).node))
    };
    let nodes = regroup(children.remove(index).node, next, change, bytes);
    children.splice(index..index, nodes);
    *branch = Branch::new(children);
}

/// Puts what `node` and `next` hold into one node, or into two if one would be overfull.
#[cold]
fn regroup(node: Node, next: Option<Node>, change: Change, bytes: &mut usize) -> Vec<Child> {
    *bytes -= node.heap_bytes() + next.as_ref().map_or(0, Node::heap_bytes);
    let nodes = match (node, next) {
        (Node::Leaf(leaf), None) => regroup_entries(leaf, change),
        (Node::Leaf(leaf), Some(Node::Leaf(next))) => regroup_entries(leaf.joined(&next), change),
        (Node::Branch(branch), None) => regroup_children([branch], change),
        (Node::Branch(branch), Some(Node::Branch(next))) => {
            regroup_children([branch, next], change)
        }
        _ => unreachable!("all leaves are on one level"),
    };
    *bytes += nodes.iter().map(Node::heap_bytes).sum::<usize>();
    nodes.into_iter().map(Child::from).collect()
}

fn regroup_entries(leaf: Leaf, change: Change) -> Vec<Node> {
    if leaf.len() <= MAX_LEN {
        return vec![Node::Leaf(leaf)];
    }
    leaf.split_at(change.split_point(leaf.len(), 1)).map(Node::Leaf).into()
}

fn regroup_children<const N: usize>(branches: [Arc<Branch>; N], change: Change) -> Vec<Node> {
    let children = branches.map(|branch| Arc::unwrap_or_clone(branch).take_children());
    let mut children = Vec::from_iter(children.into_iter().flatten());
    let width = children.len();
    let rest = (width >= FANOUT).then(|| children.split_off(change.split_point(width, 2)));
    let branch = |children| Node::Branch(Arc::new(Branch::new(children)));
    [children].into_iter().chain(rest).map(branch).collect()
}
