//! Insertion and removal, with the splits and merges that they cause.

use alloc::vec::Vec;
use core::ops::Range;

use crate::Key;
use crate::branch::{Branch, NodeId};
use crate::key::{SYMBOLS, Symbol, symbol};
use crate::leaf::{Leaf, MAX_KEYS};
use crate::tree::{Location, Position, Tree};

/// A leaf of this many keys or fewer looks for a sibling to merge with.
const SPARSE: usize = MAX_KEYS / 4;
/// The most keys that a merge may leave in a leaf, so that it does not soon split again.
const MERGED: usize = MAX_KEYS * 3 / 4;

/// Adds a node to an arena. That grows by a quarter, since doubling would waste more than the keys take.
fn push<T>(arena: &mut Vec<T>, node: T) {
    if arena.len() == arena.capacity() {
        arena.reserve_exact(arena.len() / 4 + 1);
    }
    arena.push(node);
}

/// Takes a node from an arena, and moves the last into its place.
fn swap_remove<T>(arena: &mut Vec<T>, index: usize) -> T {
    let node = arena.swap_remove(index);
    if arena.len() <= arena.capacity() / 2 {
        arena.shrink_to(arena.len() + arena.len() / 4);
    }
    node
}

impl<V> Tree<V> {
    /// Adds `key`, which is absent, at the `location` that a search for it gave.
    #[inline]
    pub(crate) fn insert(
        &mut self,
        mut location: Option<Location>,
        key: &[u8],
        value: V,
    ) -> Position {
        assert!(u32::try_from(key.len()).is_ok(), "a key must be shorter than 4 GiB");
        self.len += 1;
        while let Some(Location { leaf: id, common, rank: index, subtree, .. }) = location {
            let leaf = &self.leaves[id.leaf_index()];
            if subtree == id && leaf.has_room(key, common) {
                self.edit_leaf(id, |leaf| leaf.insert(index, key, common, value));
                return Position { leaf: id, index };
            }
            let (first, shared) = (leaf.keys().get(0), leaf.keys().shared(0..leaf.len()));
            let depth = first.common_len(Key::whole(key));
            if depth < shared || leaf.len() == 1 {
                // The key parts from the whole subtree at `depth`, so it starts a leaf beside it.
                let theirs = first.symbol(depth);
                let is_after = symbol(key, depth) > theirs;
                let symbols = if is_after { theirs + 1..SYMBOLS } else { 0..theirs };
                // Removals leave a prefix short, and a search checks only that for what branches skip.
                if leaf.keys().prefix.len() < depth {
                    self.edit_leaf(id, Leaf::tighten);
                }
                return Position::start_of(self.fork(
                    subtree,
                    depth,
                    symbols,
                    Leaf::new(key, value),
                ));
            }
            self.split(id, shared, index);
            location = self.locate_for_insert(key);
        }
        self.root = self.add_leaf(Leaf::new(key, value), NodeId::NONE, NodeId::NONE);
        Position::start_of(self.root)
    }

    /// Splits a leaf whose keys first differ at `depth`, to make room for a key at `index`.
    fn split(&mut self, id: NodeId, depth: usize, index: usize) {
        let leaf = &self.leaves[id.leaf_index()];
        let (keys, len) = (leaf.keys(), leaf.len());
        let symbol = |index| symbol(keys.suffix(index), depth - keys.prefix.len());
        // Keys that arrive in order leave full leaves behind them.
        let aim = if index == 0 || index == len { index } else { len / 2 };
        let mut nearest_first = (0..len).flat_map(|step| [aim + step, aim.saturating_sub(step)]);
        let is_cut = |&cut: &usize| (1..len).contains(&cut) && symbol(cut - 1) != symbol(cut);
        let cut = nearest_first.find(is_cut).expect("the keys differ at this depth");
        let symbols = symbol(cut)..SYMBOLS;
        let right = self.edit_leaf(id, |leaf| leaf.split_off(cut));
        self.fork(id, depth, symbols, right);
    }

    /// Puts `leaf` beside `subtree`, for the keys that have one of `symbols` at `depth`.
    fn fork(
        &mut self,
        subtree: NodeId,
        depth: usize,
        symbols: Range<Symbol>,
        mut leaf: Leaf<V>,
    ) -> NodeId {
        let mut parent = self.parent(subtree);
        if self.branch(parent).is_none_or(|branch| branch.depth() < depth) {
            let id = NodeId::branch(self.branches.len());
            push(&mut self.branches, Branch::new(depth, parent, subtree));
            self.replace_child(parent, subtree, id);
            self.set_parent(subtree, id);
            parent = id;
        }
        leaf.parent = parent;
        let id = if symbols.start == 0 {
            let next = self.descend(subtree, Branch::first_child);
            self.add_leaf(leaf, self.leaves[next.leaf_index()].prev, next)
        } else {
            let prev = self.descend(subtree, Branch::last_child);
            self.add_leaf(leaf, prev, self.leaves[prev.leaf_index()].next)
        };
        self.reassign(parent, symbols, subtree, id);
        id
    }

    /// Removes the entry at `at`, unless that is the end, and copies its key out.
    pub(crate) fn take(&mut self, at: Position) -> Option<(Vec<u8>, V)> {
        Some((self.entry(at)?.0.to_vec(), self.remove(at)))
    }

    pub(crate) fn remove(&mut self, at: Position) -> V {
        self.len -= 1;
        let value = self.edit_leaf(at.leaf, |leaf| leaf.remove(at.index));
        let leaf = &self.leaves[at.leaf.leaf_index()];
        let (prev, next) = (leaf.prev, leaf.next);
        if self.len == 0 {
            *self = Self::new();
        } else if leaf.len() == 0 {
            let heir = self.branches[leaf.parent.branch_index()].sibling(at.leaf);
            self.remove_leaf(at.leaf, heir);
        } else if leaf.len() <= SPARSE && !self.merge(prev, at.leaf) {
            self.merge(at.leaf, next);
        }
        value
    }

    /// Merges two neighbouring leaves, if they have one parent and few enough keys.
    fn merge(&mut self, left: NodeId, right: NodeId) -> bool {
        let Ok([a, b]) = self.leaves.get_disjoint_mut([left, right].map(NodeId::leaf_index)) else {
            return false;
        };
        let old_bytes = a.heap_bytes();
        let merges = a.parent == b.parent && a.len() + b.len() <= MERGED && a.append(b);
        if merges {
            self.node_bytes = self.node_bytes - old_bytes + a.heap_bytes();
            self.remove_leaf(right, left);
        }
        merges
    }

    fn add_leaf(&mut self, leaf: Leaf<V>, prev: NodeId, next: NodeId) -> NodeId {
        let id = NodeId::leaf(self.leaves.len());
        self.node_bytes += leaf.heap_bytes();
        push(&mut self.leaves, leaf);
        self.link(prev, id);
        self.link(id, next);
        id
    }

    /// Frees an empty leaf, and gives its symbols to the sibling `heir`.
    fn remove_leaf(&mut self, id: NodeId, heir: NodeId) {
        let Leaf { parent, prev, next, .. } = self.leaves[id.leaf_index()];
        self.link(prev, next);
        self.replace_child(parent, id, heir);
        let branch = &self.branches[parent.branch_index()];
        if branch.first_child() == branch.last_child() {
            let grandparent = branch.parent;
            self.replace_child(grandparent, parent, heir);
            self.set_parent(heir, grandparent);
            self.free_branch(parent);
        }

        self.node_bytes -= swap_remove(&mut self.leaves, id.leaf_index()).heap_bytes();
        if let Some(&Leaf { parent, prev, next, .. }) = self.leaf(id) {
            self.replace_child(parent, NodeId::leaf(self.leaves.len()), id);
            self.link(prev, id);
            self.link(id, next);
        }
    }

    /// Frees a branch that no node names any more.
    fn free_branch(&mut self, id: NodeId) {
        self.node_bytes -= swap_remove(&mut self.branches, id.branch_index()).heap_bytes();
        if let Some(moved) = self.branch(id).cloned() {
            self.replace_child(moved.parent, NodeId::branch(self.branches.len()), id);
            moved.children().for_each(|child| self.set_parent(child, id));
        }
    }

    /// Makes two leaves neighbours. With no leaf on one side, the other is the first or the last.
    fn link(&mut self, prev: NodeId, next: NodeId) {
        *self.leaves.get_mut(prev.leaf_index()).map_or(&mut self.first, |it| &mut it.next) = next;
        *self.leaves.get_mut(next.leaf_index()).map_or(&mut self.last, |it| &mut it.prev) = prev;
    }

    fn set_parent(&mut self, id: NodeId, parent: NodeId) {
        match self.branches.get_mut(id.branch_index()) {
            Some(branch) => branch.parent = parent,
            None => self.leaves[id.leaf_index()].parent = parent,
        }
    }

    fn replace_child(&mut self, parent: NodeId, old: NodeId, new: NodeId) {
        match parent {
            NodeId::NONE => self.root = new,
            _ => self.reassign(parent, 0..SYMBOLS, old, new),
        }
    }

    fn reassign(&mut self, id: NodeId, symbols: Range<Symbol>, old: NodeId, new: NodeId) {
        let branch = &mut self.branches[id.branch_index()];
        self.node_bytes -= branch.heap_bytes();
        branch.reassign(symbols, old, new);
        self.node_bytes += branch.heap_bytes();
    }

    #[inline(always)]
    fn edit_leaf<R>(&mut self, id: NodeId, edit: impl FnOnce(&mut Leaf<V>) -> R) -> R {
        let leaf = &mut self.leaves[id.leaf_index()];
        self.node_bytes -= leaf.heap_bytes();
        let result = edit(leaf);
        self.node_bytes += leaf.heap_bytes();
        result
    }
}
