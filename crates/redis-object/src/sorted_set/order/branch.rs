//! A node above the leaves, with the first entry and the rank of each of its children.

use std::cmp::Ordering;
use std::mem;

use triomphe::Arc;

use super::Entry;
use super::leaf::Leaf;
use super::search::{count_below, partition_point};
use crate::tagged::COUNT_BYTES;

/// The children that a branch has room for. It is split once it has that many.
pub(super) const FANOUT: usize = 32;

#[derive(Clone)]
pub(super) enum Node {
    Leaf(Leaf),
    Branch(Arc<Branch>),
}

impl Node {
    /// Returns its entries if it is a leaf, and otherwise its children.
    #[inline]
    pub(super) fn width(&self) -> usize {
        match self {
            Self::Leaf(leaf) => leaf.len(),
            Self::Branch(branch) => branch.children.len(),
        }
    }

    /// Returns the number of entries in or under it.
    #[inline]
    pub(super) fn len(&self) -> usize {
        match self {
            Self::Leaf(leaf) => leaf.len(),
            Self::Branch(branch) => branch.start(branch.children.len()),
        }
    }

    #[inline]
    pub(super) fn first(&self) -> Entry {
        match self {
            Self::Leaf(leaf) => leaf.get(0),
            Self::Branch(branch) => branch.first_of(0),
        }
    }

    /// Returns the bytes of this node alone, and of its place in its parent's list of children.
    pub(super) fn heap_bytes(&self) -> usize {
        size_of::<Self>()
            + match self {
                Self::Leaf(leaf) => leaf.heap_bytes(),
                Self::Branch(_) => {
                    COUNT_BYTES.next_multiple_of(align_of::<Branch>()) + size_of::<Branch>()
                }
            }
    }
}

/// A node with what its parent knows of it, so that moving it does not have to read it.
pub(super) struct Child {
    first: Entry,
    len: u32,
    pub(super) node: Node,
}

impl From<Node> for Child {
    fn from(node: Node) -> Self {
        Self { first: node.first(), len: node.len() as u32, node }
    }
}

/// The arrays are searched whole, so their unused ends hold values that no search counts.
///
/// No search reads the first child's first entry. So the lowest entry of all is not kept up to date
/// here, which makes it quicker to add and to remove.
#[derive(Clone)]
pub(super) struct Branch {
    /// The score of each child's first entry, and then NaN.
    scores: [f64; FANOUT],
    /// The id of each child's first entry.
    ids: [u32; FANOUT],
    /// The entries before each child, then all the entries, and then `u32::MAX`.
    starts: [u32; FANOUT + 1],
    pub(super) children: Box<[Node]>,
}

impl Branch {
    pub(super) fn new(children: Vec<Child>) -> Self {
        let (mut scores, mut ids, mut starts) = ([f64::NAN; _], [0; _], [u32::MAX; _]);
        starts[0] = 0;
        for (index, Child { first, len, .. }) in children.iter().enumerate() {
            (scores[index], ids[index]) = (first.score, first.id);
            starts[index + 1] = starts[index] + len;
        }
        let mut nodes = Vec::with_capacity(children.len());
        nodes.extend(children.into_iter().map(|child| child.node));
        Self { scores, ids, starts, children: nodes.into() }
    }

    /// Opens a branch for writing, copying it first if it is shared.
    #[inline(always)]
    pub(super) fn make_mut(branch: &mut Arc<Self>) -> &mut Self {
        if !branch.is_unique() {
            Self::copy(branch);
        }
        Arc::get_mut(branch).expect("a shared branch was copied")
    }

    /// This is out of line so that the usual write has no branch-sized frame to set up.
    #[cold]
    #[inline(never)]
    fn copy(branch: &mut Arc<Self>) {
        *branch = Arc::new(Self::clone(branch));
    }

    /// Takes the children out, after which the branch must be replaced or dropped.
    pub(super) fn take_children(&mut self) -> Vec<Child> {
        let mut children = Vec::with_capacity(self.children.len() + 1);
        let nodes = mem::take(&mut self.children).into_iter().enumerate();
        children.extend(nodes.map(|(index, node)| {
            let len = self.starts[index + 1] - self.starts[index];
            Child { first: self.first_of(index), len, node }
        }));
        children
    }

    #[inline]
    pub(super) fn first_of(&self, child: usize) -> Entry {
        Entry { score: self.scores[child], id: self.ids[child] }
    }

    /// Notes the first entry of `child` again.
    #[inline]
    pub(super) fn refresh_first(&mut self, child: usize) {
        Entry { score: self.scores[child], id: self.ids[child] } = self.children[child].first();
    }

    /// Returns the number of entries before `child`.
    #[inline]
    pub(super) fn start(&self, child: usize) -> usize {
        self.starts[child] as usize
    }

    /// Notes that `child` has `change` more entries.
    #[inline]
    pub(super) fn resize_child(&mut self, child: usize, change: i32) {
        for start in &mut self.starts[child + 1..self.children.len() + 1] {
            *start = start.wrapping_add_signed(change);
        }
    }

    /// Returns the child that holds the entry at `rank`, which must exist.
    #[inline]
    pub(super) fn child_at(&self, rank: usize) -> usize {
        count_below(&self.starts[1..], |&end| end <= rank as u32)
    }

    /// Returns the last child whose first score is `below`, or else the first.
    #[inline]
    pub(super) fn child_by_score(&self, below: impl Fn(f64) -> bool) -> usize {
        count_below(&self.scores[1..], |&score| below(score))
    }

    /// Returns the last child whose first id is `before`, or else the first.
    #[inline]
    pub(super) fn child_by_id(&self, before: impl Fn(u32) -> bool) -> usize {
        partition_point(&self.ids[1..self.children.len()], |&id| before(id))
    }

    /// Returns the child in which an entry is, or belongs.
    #[inline]
    pub(super) fn child_for(&self, score: f64, tie: impl Fn(u32) -> Ordering) -> usize {
        let last = self.child_by_score(|other| other <= score);
        if self.scores[last] != score {
            return last;
        }
        let first = self.child_by_score(|other| other < score);
        first + partition_point(&self.ids[first + 1..last + 1], |&id| tie(id).is_le())
    }
}
