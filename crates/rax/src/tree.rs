//! The tree, and the searches in it.
//!
//! Paths are compressed as in PATRICIA: a branch names the byte that it looks at, and skips those before
//! it unseen. The leaf that a search reaches has its keys' whole prefix, so the skipped bytes are checked
//! once, there.
//!
//! ```text
//! branch at byte 1 ─┬─ up to "o" ─ leaf "rom": "ane" "anus" "ulus"
//!                   └─ from "p" ── leaf "rub": "ens" "er" "icon"
//! ```
//!
//! Nodes lie in two arenas and name each other by index. Each knows its parent, and each leaf its
//! neighbours, so no operation recurses or keeps a stack, whatever the depth.

use alloc::vec::Vec;

use crate::Key;
use crate::branch::{Branch, NodeId};
use crate::key::{common_len, symbol};
use crate::leaf::{self, Leaf};

pub(crate) struct Tree<V> {
    pub(crate) branches: Vec<Branch>,
    /// None is empty.
    pub(crate) leaves: Vec<Leaf<V>>,
    pub(crate) root: NodeId,
    pub(crate) first: NodeId,
    pub(crate) last: NodeId,
    pub(crate) len: usize,
    /// What the nodes have allocated, apart from the arenas.
    pub(crate) node_bytes: usize,
}

/// An entry, or the gap just before it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Position {
    pub(crate) leaf: NodeId,
    pub(crate) index: usize,
}

impl Position {
    /// The gap after the last entry.
    pub(crate) const END: Self = Self::start_of(NodeId::NONE);

    #[inline]
    pub(crate) const fn start_of(leaf: NodeId) -> Self {
        Self { leaf, index: 0 }
    }
}

/// Where a key is, or would be.
pub(crate) struct Location {
    /// The leaf that the branches lead to.
    pub(crate) leaf: NodeId,
    /// How much of that leaf's prefix the key starts with.
    pub(crate) common: usize,
    /// How many of that leaf's keys are at most the key.
    pub(crate) rank: usize,
    pub(crate) is_found: bool,
    /// The highest node whose keys all share a byte that the key lacks, or else the leaf.
    pub(crate) subtree: NodeId,
}

impl Location {
    #[inline(always)]
    pub(crate) fn found(&self) -> Option<Position> {
        self.is_found.then(|| Position { leaf: self.leaf, index: self.rank - 1 })
    }
}

impl<V> Tree<V> {
    pub(crate) const fn new() -> Self {
        let [root, first, last] = [NodeId::NONE; 3];
        Self { branches: Vec::new(), leaves: Vec::new(), root, first, last, len: 0, node_bytes: 0 }
    }

    #[inline(always)]
    pub(crate) fn leaf(&self, id: NodeId) -> Option<&Leaf<V>> {
        self.leaves.get(id.leaf_index())
    }

    #[inline(always)]
    pub(crate) fn branch(&self, id: NodeId) -> Option<&Branch> {
        self.branches.get(id.branch_index())
    }

    #[inline]
    pub(crate) fn parent(&self, id: NodeId) -> NodeId {
        self.branch(id).map_or_else(|| self.leaves[id.leaf_index()].parent, |it| it.parent)
    }

    /// Goes down from `id` to a leaf, through the children that `pick` chooses.
    #[inline(always)]
    pub(crate) fn descend(&self, mut id: NodeId, pick: impl Fn(&Branch) -> NodeId) -> NodeId {
        while let Some(branch) = self.branch(id) {
            id = pick(branch);
        }
        id
    }

    #[inline]
    pub(crate) fn find(&self, key: &[u8]) -> Option<Position> {
        let tag = leaf::tag(key);
        let leaf = self.descend(self.root, |branch| branch.child_for(key));
        Some(Position { leaf, index: self.leaf(leaf)?.find(key, tag)? })
    }

    /// Returns `None` only if the tree is empty.
    #[inline(always)]
    pub(crate) fn locate(&self, key: &[u8]) -> Option<Location> {
        let id = self.descend(self.root, |branch| branch.child_for(key));
        let leaf = self.leaf(id)?;
        let keys = leaf.keys();
        if key.starts_with(keys.prefix) {
            let (common, (rank, is_found)) = (keys.prefix.len(), keys.search(key));
            return Some(Location { leaf: id, common, rank, is_found, subtree: id });
        }
        Some(self.locate_outside(key, id))
    }

    /// Does as [`Self::locate`], with no search for a key that goes at the end of the last leaf.
    ///
    /// Times and IDs arrive in order, so nearly all of their insertions are of that kind.
    #[inline]
    pub(crate) fn locate_for_insert(&self, key: &[u8]) -> Option<Location> {
        let (leaf, keys) = (self.last, self.leaf(self.last)?.keys());
        let (common, rank) = (keys.prefix.len(), keys.len());
        if key.strip_prefix(keys.prefix).is_some_and(|rest| rest > keys.suffix(rank - 1)) {
            return Some(Location { leaf, common, rank, is_found: false, subtree: leaf });
        }
        self.locate(key)
    }

    /// Places a key that lacks the prefix of the leaf that it led to.
    #[inline(never)]
    fn locate_outside(&self, key: &[u8], id: NodeId) -> Location {
        let leaf = &self.leaves[id.leaf_index()];
        let prefix = leaf.keys().prefix;
        let common = common_len(key, prefix);
        let rank = if symbol(key, common) < symbol(prefix, common) { 0 } else { leaf.len() };
        let (mut subtree, mut parent) = (id, leaf.parent);
        while let Some(branch) = self.branch(parent).filter(|it| it.depth() > common) {
            (subtree, parent) = (parent, branch.parent);
        }
        Location { leaf: id, common, rank, is_found: false, subtree }
    }

    /// Returns the gap after `key`, or before it if `is_included`. It may be at the end of a leaf.
    #[inline(always)]
    fn gap(&self, key: &[u8], is_included: bool) -> Option<Position> {
        let Location { leaf, rank, is_found, subtree, .. } = self.locate(key)?;
        Some(if subtree == leaf {
            Position { leaf, index: rank - usize::from(is_found & is_included) }
        } else if rank == 0 {
            Position::start_of(self.descend(subtree, Branch::first_child))
        } else {
            let leaf = self.descend(subtree, Branch::last_child);
            Position { leaf, index: self.leaf(leaf)?.len() }
        })
    }

    /// Returns the first entry above `key`, or the key's own if `is_included`.
    pub(crate) fn seek(&self, key: &[u8], is_included: bool) -> Position {
        self.gap(key, is_included).map_or(Position::END, |at| self.normalize(at.leaf, at.index))
    }

    /// Returns the last entry that is at most `key`.
    #[inline]
    pub(crate) fn floor(&self, key: &[u8]) -> Option<Position> {
        self.before(self.gap(key, false)?)
    }

    /// Returns the first entry that is above all keys that start with `prefix`.
    pub(crate) fn seek_past_prefix(&self, prefix: &[u8]) -> Position {
        // The way down stops at the first branch that looks past the prefix: its keys agree on it.
        let mut id = self.root;
        while let Some(branch) = self.branch(id).filter(|it| it.depth() < prefix.len()) {
            id = branch.child_for(prefix);
        }
        let id = self.descend(id, Branch::last_child);
        let Some(keys) = self.leaf(id).map(Leaf::keys) else { return Position::END };
        let last = prefix.strip_prefix(keys.prefix).map_or_else(
            || keys.prefix.starts_with(prefix).then_some(leaf::MAX_KEYS),
            |rest| (0..keys.len()).rfind(|&index| keys.suffix(index).starts_with(rest)),
        );
        // If no key has the prefix, the range ends where it starts.
        last.map_or_else(|| self.seek(prefix, true), |last| self.normalize(id, last + 1))
    }

    /// Turns an index past the end of a leaf into the start of the next.
    #[inline(always)]
    pub(crate) fn normalize(&self, id: NodeId, index: usize) -> Position {
        let leaf = &self.leaves[id.leaf_index()];
        if index < leaf.len() {
            Position { leaf: id, index }
        } else {
            Position::start_of(leaf.next)
        }
    }

    /// Returns the entry before `at`.
    #[inline(always)]
    pub(crate) fn before(&self, at: Position) -> Option<Position> {
        if let Some(index) = at.index.checked_sub(1) {
            return Some(Position { index, ..at });
        }
        let leaf = self.leaf(at.leaf).map_or(self.last, |leaf| leaf.prev);
        Some(Position { leaf, index: self.leaf(leaf)?.len() - 1 })
    }

    #[inline(always)]
    pub(crate) fn entry(&self, at: Position) -> Option<(Key<'_>, &V)> {
        self.leaf(at.leaf).map(|leaf| (leaf.keys().get(at.index), &leaf.values[at.index]))
    }

    #[inline]
    pub(crate) fn entry_mut(&mut self, at: Position) -> Option<(Key<'_>, &mut V)> {
        let (keys, values) = self.leaves.get_mut(at.leaf.leaf_index())?.parts_mut();
        Some((keys.get(at.index), &mut values[at.index]))
    }

    #[inline(always)]
    pub(crate) fn value_mut(&mut self, at: Position) -> &mut V {
        &mut self.leaves[at.leaf.leaf_index()].values[at.index]
    }

    /// Returns the entry with the longest key that `key` starts with.
    pub(crate) fn longest_prefix(&self, key: &[u8]) -> Option<Position> {
        let Location { leaf: id, common, rank, .. } = self.locate(key)?;
        let leaf = self.leaf(id)?;
        let keys = leaf.keys();
        if common == keys.prefix.len()
            && let Some(index) = (0..rank).rfind(|&it| key[common..].starts_with(keys.suffix(it)))
        {
            return Some(Position { leaf: id, index });
        }
        // Any other prefix ends at a branch on the way down, and is that branch's first key.
        let mut parent = leaf.parent;
        while let Some(branch) = self.branch(parent) {
            let first = Position::start_of(branch.first_child());
            let ends_here = |(key, _): (Key<'_>, _)| key.len() == branch.depth();
            if branch.depth() <= common && self.entry(first).is_some_and(ends_here) {
                return Some(first);
            }
            parent = branch.parent;
        }
        None
    }

    /// Adds up what [`Self::node_bytes`] keeps count of.
    pub(crate) fn count_node_bytes(&self) -> usize {
        let branches = self.branches.iter().map(Branch::heap_bytes);
        branches.chain(self.leaves.iter().map(Leaf::heap_bytes)).sum()
    }
}

impl<V: Clone> Clone for Tree<V> {
    fn clone(&self) -> Self {
        let tree = Self { branches: self.branches.clone(), leaves: self.leaves.clone(), ..*self };
        // The copies have no spare room.
        Self { node_bytes: tree.count_node_bytes(), ..tree }
    }
}
