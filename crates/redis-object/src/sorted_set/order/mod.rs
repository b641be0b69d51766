//! The order of a large sorted set: a B+-tree of scores and ids, with ranks.
//!
//! ```text
//! branch   first entry    (1.5, #7)          (4.0, #2)          (9.5, #31)
//!          entries before  0                  128                225
//!                          │                  │                  │
//! leaves   ids            [#7  #90 …]        [#2  #55 …]        [#31 #4  …]
//!          scores         [1.5 1.5 …]        [4.0 4.2 …]        [9.5 9.9 …]
//! ```
//!
//! An id names a member, which the tree does not hold. So a search takes a function, `tie`, that
//! says how the member with some id compares to the one sought. It is asked only where scores tie.
//!
//! A clone shares every node, and a write copies those on the way to its leaf.

mod balance;
mod branch;
mod inspect;
mod iter;
mod leaf;
mod search;

use std::cmp::Ordering;
use std::ops::Range;

use self::balance::Change;
use self::branch::{Branch, FANOUT, Node};
pub(super) use self::iter::Ids;
use self::leaf::{Leaf, MAX_LEN};

/// The score is never NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Entry {
    pub(super) score: f64,
    pub(super) id: u32,
}

/// The child to take in each branch, the root's in the lowest bits.
///
/// It has room for twelve branches. Quarter-full nodes reach 2³² entries with ten.
#[derive(Clone, Copy)]
struct Path(u64);

impl Path {
    const BITS: u32 = FANOUT.ilog2();

    #[inline]
    fn next_child(&mut self) -> usize {
        let child = self.0 as usize % FANOUT;
        self.0 >>= Self::BITS;
        child
    }
}

/// Where an entry is, or belongs. It holds until the next change.
#[derive(Clone, Copy)]
struct Place {
    path: Path,
    /// Within the leaf.
    index: usize,
    rank: usize,
}

impl Place {
    /// Returns whether a branch has a copy of this entry, as the first of a child.
    #[inline]
    fn is_in_a_branch(self) -> bool {
        self.index == 0 && self.rank > 0
    }
}

#[derive(Clone)]
pub(super) struct Order {
    root: Node,
    /// The sum of the nodes' `heap_bytes`.
    bytes: usize,
    /// The lowest and the highest score that there has been. A new score that is not between them
    /// is likely to belong at an end, which takes no search.
    floor: f64,
    ceiling: f64,
}

impl Order {
    pub(super) fn new() -> Self {
        let root = Node::Leaf(Leaf::new());
        Self { bytes: root.heap_bytes(), root, floor: f64::INFINITY, ceiling: f64::NEG_INFINITY }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.root.len()
    }

    #[inline]
    pub(super) fn heap_bytes(&self) -> usize {
        // The root is in no list of children.
        self.bytes - size_of::<Node>()
    }

    /// Goes down by the child that `choose` picks in each branch, to the index that `find` picks in
    /// the leaf. Both are told how many entries come before their node.
    #[inline(always)]
    fn descend(
        &self,
        choose: impl Fn(&Branch, usize) -> usize,
        find: impl FnOnce(&Leaf, usize) -> usize,
    ) -> (&Leaf, Place) {
        let (mut node, mut path, mut shift, mut passed) = (&self.root, 0, 0, 0);
        loop {
            match node {
                Node::Branch(branch) => {
                    let child = choose(branch, passed);
                    path |= (child as u64) << shift;
                    shift += Path::BITS;
                    passed += branch.start(child);
                    node = &branch.children[child];
                }
                Node::Leaf(leaf) => {
                    let index = find(leaf, passed);
                    return (leaf, Place { path: Path(path), index, rank: passed + index });
                }
            }
        }
    }

    /// Finds the entry at `rank`, which must exist.
    #[inline]
    fn seek(&self, rank: usize) -> (&Leaf, Place) {
        if rank == 0 {
            return self.descend(|_, _| 0, |_, _| 0);
        }
        self.descend(|branch, passed| branch.child_at(rank - passed), |_, passed| rank - passed)
    }

    /// Finds `entry`, which must exist. `tie` is not asked about the entry's own id.
    #[inline]
    fn find(&self, entry: Entry, tie: impl Fn(u32) -> Ordering) -> (&Leaf, Place) {
        let tie = |id| if id == entry.id { Ordering::Equal } else { tie(id) };
        self.descend(
            |branch, _| branch.child_for(entry.score, tie),
            |leaf, _| leaf.position(entry.id),
        )
    }

    /// Opens the leaf on `path` for a change that adds `growth` entries to it.
    #[inline(always)]
    fn leaf_mut(root: &mut Node, mut path: Path, growth: i32) -> &mut Leaf {
        let mut node = root;
        loop {
            match node {
                Node::Branch(branch) => {
                    let (branch, child) = (Branch::make_mut(branch), path.next_child());
                    if growth != 0 {
                        branch.resize_child(child, growth);
                    }
                    node = &mut branch.children[child];
                }
                Node::Leaf(leaf) => return leaf,
            }
        }
    }

    /// Returns the rank of `entry`, which must exist.
    #[inline]
    pub(super) fn rank(&self, entry: Entry, tie: impl Fn(u32) -> Ordering) -> usize {
        self.find(entry, tie).1.rank
    }

    /// Returns how many scores are `below`, given that those come first. NaN must not be.
    #[inline]
    pub(super) fn count_scores(&self, below: impl Fn(f64) -> bool + Copy) -> usize {
        self.descend(|branch, _| branch.child_by_score(below), |leaf, _| leaf.count_scores(below))
            .1
            .rank
    }

    /// Returns how many ids are `before`, if those come first, and otherwise some rank.
    #[inline]
    pub(super) fn count_ids(&self, before: impl Fn(u32) -> bool + Copy) -> usize {
        self.descend(|branch, _| branch.child_by_id(before), |leaf, _| leaf.count_ids(before))
            .1
            .rank
    }

    /// Adds an entry whose member is absent.
    #[inline]
    pub(super) fn insert(&mut self, entry: Entry, tie: impl Fn(u32) -> Ordering + Copy) {
        let (place, change) = self.place_for(entry.score, tie);
        let leaf = Self::leaf_mut(&mut self.root, place.path, 1);
        self.bytes -= leaf.heap_bytes();
        leaf.insert(place.index, entry);
        self.bytes += leaf.heap_bytes();
        if place.is_in_a_branch() || leaf.len() > MAX_LEN {
            self.rebalance(place.path, change);
        }
    }

    /// Finds where a new entry belongs, and widens the bounds to its score.
    #[inline]
    fn place_for(&mut self, score: f64, tie: impl Fn(u32) -> Ordering + Copy) -> (Place, Change) {
        let compare = |other: Entry| match other.score.partial_cmp(&score) {
            Some(Ordering::Equal) | None => tie(other.id),
            Some(unequal) => unequal,
        };
        let (is_low, is_high) = (score <= self.floor, score >= self.ceiling);
        if is_low {
            self.floor = score;
        }
        if is_high {
            self.ceiling = score;
            let (leaf, end) = self.descend(|it, _| it.children.len() - 1, |leaf, _| leaf.len());
            if end.index == 0 || compare(leaf.get(end.index - 1)).is_lt() {
                return (end, Change::Appended);
            }
        }
        if is_low && (self.root.width() == 0 || compare(self.seek(0).0.get(0)).is_gt()) {
            return (Place { path: Path(0), index: 0, rank: 0 }, Change::Prepended);
        }
        let (_, place) = self.descend(
            |branch, _| branch.child_for(score, tie),
            |leaf, _| leaf.place_for(score, tie),
        );
        let change = match place.rank {
            0 => Change::Prepended,
            rank if rank == self.len() => Change::Appended,
            _ => Change::Other,
        };
        (place, change)
    }

    /// Gives `entry`, which must exist, another score.
    #[inline]
    pub(super) fn set_score(
        &mut self,
        entry: Entry,
        score: f64,
        tie: impl Fn(u32) -> Ordering + Copy,
    ) {
        let (leaf, place @ Place { index, .. }) = self.find(entry, tie);
        let stays = (1..leaf.len() - 1).contains(&index)
            && leaf.get(index - 1).score < score
            && score < leaf.get(index + 1).score;
        if stays {
            Self::leaf_mut(&mut self.root, place.path, 0).set(index, Entry { score, ..entry });
        } else {
            self.remove_from(place, 1);
            self.insert(Entry { score, ..entry }, tie);
        }
    }

    /// Gives `entry`, which must exist, another id. `tie` is asked about neither.
    #[inline]
    pub(super) fn set_id(&mut self, entry: Entry, id: u32, tie: impl Fn(u32) -> Ordering) {
        let (_, place) = self.find(entry, tie);
        Self::leaf_mut(&mut self.root, place.path, 0).set_id(place.index, id);
        if place.is_in_a_branch() {
            self.rebalance(place.path, Change::Other);
        }
    }

    /// Removes `entry`, which must exist.
    #[inline]
    pub(super) fn remove(&mut self, entry: Entry, tie: impl Fn(u32) -> Ordering) {
        self.remove_from(self.find(entry, tie).1, 1);
    }

    /// Removes entries from the start of `ranks`, which must exist, and returns their ids.
    ///
    /// It stops at the end of a leaf, or when `ids` is full.
    #[inline]
    pub(super) fn remove_run<'a>(
        &mut self,
        ranks: Range<usize>,
        ids: &'a mut [u32],
    ) -> &'a mut [u32] {
        let (leaf, place) = self.seek(ranks.start);
        let run = &leaf.ids()[place.index..];
        let len = run.len().min(ranks.len()).min(ids.len());
        let ids = &mut ids[..len];
        ids.iter_mut().zip(run).for_each(|(id, &bytes)| *id = u32::from_ne_bytes(bytes));
        self.remove_from(place, len);
        ids
    }

    /// Removes `len` entries of one leaf.
    fn remove_from(&mut self, place: Place, len: usize) {
        let leaf = Self::leaf_mut(&mut self.root, place.path, -(len as i32));
        self.bytes -= leaf.heap_bytes();
        leaf.remove(place.index..place.index + len);
        self.bytes += leaf.heap_bytes();
        if place.is_in_a_branch() || leaf.len() < MAX_LEN / 4 {
            self.rebalance(place.path, Change::Removed);
        }
    }
}
