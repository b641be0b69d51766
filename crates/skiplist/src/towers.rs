//! The skip list proper: nodes, their towers of links, and the descent through them.
//!
//! Each node has a tower of random height. Its link on a level leads to the next tower that reaches
//! that level, and carries that node's first score and the *span*, the number of entries from this
//! node's first to that one's. A search starts at the top of the first tower, which is as tall as
//! any other, and goes right while it can and down when it cannot. The spans that it crosses add up
//! to its rank.
//!
//! ```text
//! level 2  o-------------------------------- 700 -------------->o
//! level 1  o------------ 400 --------->o--------- 300 --------->o
//! level 0  o--- 256 ---->o--- 144 ---->o--- 170 -->o--- 130 --->o
//!          [256 entries] [144]         [170]       [130]        [90]
//! ```
//!
//! A tower beside its entries would put every hop on a different page. So all towers lie in one
//! array, under a hundredth the size of the entries, which stays in cache: a search by score or rank
//! touches no entry until it has reached its node. A tower is a run of slots as long as its height,
//! and a node is named by the first of them. Going down is subtracting one.
//!
//! Nothing here compares, so the shape stays sound whatever `Ord` does.

use alloc::vec::Vec;
use core::mem;

use crate::entries::Entries;

pub(crate) const MAX_HEIGHT: usize = 32;

/// An index into the array of links. A tower's lowest slot also names its node.
pub(crate) type Slot = u32;

/// No slot: what lies beyond either end of the list.
pub(crate) const NONE: Slot = Slot::MAX;

/// The span of a link that leads nowhere. No rank can cross it, and it needs no upkeep, so adding
/// to the last node changes no link.
pub(crate) const ENDLESS: usize = usize::MAX;

#[derive(Clone, Copy)]
pub(crate) struct Link<S> {
    /// The target's first score; any score, if there is no target.
    pub(crate) score: S,
    pub(crate) span: usize,
    /// The target's slot on the same level.
    pub(crate) next: Slot,
}

impl<S> Link<S> {
    fn end(score: S) -> Self {
        Self { score, span: ENDLESS, next: NONE }
    }
}

pub(crate) struct Node<S, M> {
    pub(crate) entries: Entries<S, M>,
    pub(crate) prev: Slot,
    pub(crate) height: u8,
}

impl<S, M> Node<S, M> {
    const VACANT: Self = Self { entries: Entries::new(), prev: NONE, height: 0 };
}

/// Where an entry is, or would go.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub(crate) node: Slot,
    /// The position within the node.
    pub(crate) index: usize,
    /// The position within the list.
    pub(crate) rank: usize,
}

/// Is told the link at which a descent leaves each level: the one that passes over its goal.
pub(crate) trait PathRecorder {
    fn mark(&mut self, level: usize, slot: Slot, rank: usize);
}

/// Reads record nothing.
impl PathRecorder for () {
    #[inline]
    fn mark(&mut self, _: usize, _: Slot, _: usize) {}
}

/// The links whose spans change when one node gains or loses entries.
pub(crate) type Path = [Slot; MAX_HEIGHT];

impl PathRecorder for Path {
    #[inline]
    fn mark(&mut self, level: usize, slot: Slot, _: usize) {
        self[level % MAX_HEIGHT] = slot;
    }
}

/// A path, with the rank at which each link starts.
type RankedPath = [(Slot, usize); MAX_HEIGHT];

impl PathRecorder for RankedPath {
    fn mark(&mut self, level: usize, slot: Slot, rank: usize) {
        self[level] = (slot, rank);
    }
}

pub(crate) struct Towers<S, M> {
    pub(crate) links: Vec<Link<S>>,
    /// As long as `links`, and vacant except at each tower's lowest slot.
    pub(crate) nodes: Vec<Node<S, M>>,
    /// The first unused tower of each height. They are chained through their lowest links.
    pub(crate) unused: Vec<Slot>,
    pub(crate) unused_slots: usize,
    /// The heap bytes of all nodes' entries.
    pub(crate) entry_bytes: usize,
    pub(crate) head: Slot,
    pub(crate) tail: Slot,
    /// The height of the head's tower.
    pub(crate) levels: usize,
}

impl<S, M> Towers<S, M> {
    pub(crate) const fn new() -> Self {
        Self {
            links: Vec::new(),
            nodes: Vec::new(),
            unused: Vec::new(),
            unused_slots: 0,
            entry_bytes: 0,
            head: NONE,
            tail: NONE,
            levels: 0,
        }
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        self.entry_bytes
            + self.links.capacity() * size_of::<Link<S>>()
            + self.nodes.capacity() * size_of::<Node<S, M>>()
            + self.unused.capacity() * size_of::<Slot>()
    }

    #[inline]
    pub(crate) fn entries(&self, node: Slot) -> &Entries<S, M> {
        &self.nodes[node as usize].entries
    }

    #[inline]
    pub(crate) fn next(&self, node: Slot) -> Slot {
        self.links[node as usize].next
    }

    #[inline]
    pub(crate) fn prev(&self, node: Slot) -> Slot {
        self.nodes[node as usize].prev
    }

    pub(crate) fn tower(&self, node: Slot) -> &[Link<S>] {
        &self.links[node as usize..][..self.nodes[node as usize].height.into()]
    }

    /// Changes a node's entries, and keeps count of their bytes.
    #[inline]
    pub(crate) fn edit<R>(&mut self, node: Slot, f: impl FnOnce(&mut Entries<S, M>) -> R) -> R {
        let entries = &mut self.nodes[node as usize].entries;
        let others = self.entry_bytes - entries.heap_bytes();
        let result = f(entries);
        self.entry_bytes = others + entries.heap_bytes();
        result
    }

    /// Goes right along each link that `follow` accepts, given its level and the rank at its start.
    /// Returns the node where that ends, and the rank of its first entry.
    ///
    /// The list must not be empty, and `follow` must refuse links that lead nowhere.
    #[inline]
    fn descend(
        &self,
        recorder: &mut impl PathRecorder,
        mut follow: impl FnMut(&Link<S>, usize, usize) -> bool,
    ) -> (Slot, usize) {
        let mut level = self.levels - 1;
        let (mut slot, mut rank) = (self.head + level as Slot, 0);
        loop {
            let link = &self.links[slot as usize];
            if follow(link, level, rank) {
                (slot, rank) = (link.next, rank + link.span);
            } else {
                recorder.mark(level, slot, rank);
                if level == 0 {
                    return (slot, rank);
                }
                (slot, level) = (slot - 1, level - 1);
            }
        }
    }

    /// Finds the last node that `accept` accepts, given its first score and its slot, or else the
    /// head. Returns it with the rank of its first entry. The list must not be empty.
    ///
    /// A node refused on one level fences off the levels below. That saves asking twice, and keeps
    /// the recorded path correct if `accept` would change its mind.
    #[inline]
    pub(crate) fn last_accepted(
        &self,
        recorder: &mut impl PathRecorder,
        mut accept: impl FnMut(S, Slot) -> bool,
    ) -> (Slot, usize)
    where
        S: Copy,
    {
        let mut fence = NONE;
        self.descend(recorder, |link, level, _| {
            let accepted = link.next != fence && accept(link.score, link.next - level as Slot);
            if !accepted && link.next != NONE {
                fence = link.next.wrapping_sub(1);
            }
            accepted
        })
    }

    /// Finds the entry at `rank`, which must exist.
    #[inline]
    pub(crate) fn seek(&self, rank: usize, recorder: &mut impl PathRecorder) -> Place {
        let (node, first) = self.descend(recorder, |link, _, from| link.span <= rank - from);
        Place { node, index: rank - first, rank }
    }

    /// Records that the node at the end of `path` has gained `change` entries.
    #[inline]
    pub(crate) fn adjust_spans(&mut self, path: &Path, change: isize) {
        for &slot in &path[..self.levels] {
            let span = &mut self.links[slot as usize].span;
            *span = if *span == ENDLESS { ENDLESS } else { span.wrapping_add_signed(change) };
        }
    }

    /// Returns the links that reach or pass `rank`, which must not be zero.
    fn path_before(&self, rank: usize) -> RankedPath {
        let mut path = [(NONE, 0); MAX_HEIGHT];
        self.seek(rank - 1, &mut path);
        path
    }

    /// Makes `prev` the node before `node`, or the tail if there is no `node`.
    fn set_prev(&mut self, node: Slot, prev: Slot) {
        match node {
            NONE => self.tail = prev,
            _ => self.nodes[node as usize].prev = prev,
        }
    }
}

impl<S: Copy, M> Towers<S, M> {
    /// Links up nodes, given in order with their heights, in linear time and with no slot to spare.
    pub(crate) fn from_nodes(
        mut nodes: impl AsMut<[(Entries<S, M>, usize)]> + IntoIterator<Item = (Entries<S, M>, usize)>,
    ) -> Self {
        let mut towers = Self::new();
        let Some((head, rest)) = nodes.as_mut().split_first_mut() else { return towers };
        head.1 = rest.iter().map(|&(_, height)| height).max().unwrap_or(1);
        (towers.head, towers.levels) = (0, head.1);
        let slots = nodes.as_mut().iter().map(|&(_, height)| height).sum();
        towers.links.reserve_exact(slots);
        towers.nodes.reserve_exact(slots);

        let mut last: RankedPath = [(NONE, 0); MAX_HEIGHT];
        let mut rank = 0;
        for (entries, height) in nodes {
            let (score, len) = (entries.scores()[0], entries.len());
            let node = towers.allocate_tower(entries, height, towers.tail);
            for (next, last) in (node..).zip(&mut last[..height]) {
                let (slot, from) = mem::replace(last, (next, rank));
                if slot != NONE {
                    towers.links[slot as usize] = Link { score, span: rank - from, next };
                }
            }
            towers.tail = node;
            rank += len;
        }
        towers
    }

    /// Gives `entries` a tower, whose links lead nowhere yet.
    fn allocate_tower(&mut self, entries: Entries<S, M>, height: usize, prev: Slot) -> Slot {
        let end = Link::end(entries.scores()[0]);
        let node = match self.unused.get_mut(height - 1) {
            Some(first) if *first != NONE => {
                let node = mem::replace(first, self.links[*first as usize].next);
                self.links[node as usize..][..height].fill(end);
                self.unused_slots -= height;
                node
            }
            _ => {
                let slots = self.links.len() + height;
                assert!(slots < NONE as usize, "capacity overflow");
                self.links.resize(slots, end);
                self.nodes.resize_with(slots, || Node::VACANT);
                (slots - height) as Slot
            }
        };
        self.entry_bytes += entries.heap_bytes();
        self.nodes[node as usize] = Node { entries, prev, height: height as u8 };
        node
    }

    /// Takes a node's entries, and keeps its tower for another node of that height.
    fn free_tower(&mut self, node: Slot) -> Entries<S, M> {
        let Node { entries, height, .. } =
            mem::replace(&mut self.nodes[node as usize], Node::VACANT);
        let height = usize::from(height);
        if self.unused.len() < height {
            self.unused.resize(height, NONE);
        }
        self.links[node as usize].next = mem::replace(&mut self.unused[height - 1], node);
        self.unused_slots += height;
        self.entry_bytes -= entries.heap_bytes();
        entries
    }

    /// Moves the head to a tower of `levels` levels.
    fn resize_head(&mut self, levels: usize) {
        let (old, second) = (self.head as usize, self.next(self.head));
        let entries = self.free_tower(self.head);
        self.head = self.allocate_tower(entries, levels, NONE);
        self.links.copy_within(old..old + levels.min(self.levels), self.head as usize);
        self.links[self.head as usize].next = second;
        self.set_prev(second, self.head);
        self.levels = levels;
    }

    /// Adds a node that starts at `rank`. The spans must already count its entries, as the last of
    /// the node before it.
    pub(crate) fn link(&mut self, rank: usize, entries: Entries<S, M>, height: usize) {
        if height > self.levels {
            self.resize_head(height);
        }
        let path = self.path_before(rank);
        let score = entries.scores()[0];
        let node = self.allocate_tower(entries, height, path[0].0);
        for (next, &(slot, from)) in (node..).zip(&path[..height]) {
            let span = rank - from;
            let old = mem::replace(&mut self.links[slot as usize], Link { score, span, next });
            if old.next != NONE {
                self.links[next as usize] = Link { span: old.span - span, ..old };
            }
        }
        self.set_prev(self.next(node), node);
    }

    /// Removes the node that starts at `rank`, which must not be the head. The spans go on counting
    /// its entries, as the last of the node before it. The head may change its slot.
    pub(crate) fn unlink(&mut self, rank: usize) -> Entries<S, M> {
        let path = self.path_before(rank);
        let node = self.next(path[0].0);
        for (own, &(slot, from)) in (node..).zip(&path[..self.tower(node).len()]) {
            let link = self.links[own as usize];
            let span = link.span.saturating_add(rank - from);
            self.links[slot as usize] = Link { span, ..link };
        }
        self.set_prev(self.next(node), path[0].0);
        let entries = self.free_tower(node);

        let levels = self.tower(self.head).iter().filter(|link| link.next != NONE).count().max(1);
        if levels < self.levels {
            self.resize_head(levels);
        }
        entries
    }

    /// Gives back the slots of unused towers, once they are most of the array. The spans must be
    /// true, and any node may change its slot.
    pub(crate) fn compact(&mut self) {
        if self.unused_slots * 4 <= self.links.len() * 3 {
            return;
        }
        let mut nodes = Vec::new();
        let mut node = self.head;
        while node != NONE {
            let taken = mem::replace(&mut self.nodes[node as usize], Node::VACANT);
            nodes.push((taken.entries, taken.height.into()));
            node = self.next(node);
        }
        *self = Self::from_nodes(nodes);
    }

    /// Updates the links to `node`, which starts at `rank`, after its first score has changed.
    pub(crate) fn refresh_score(&mut self, node: Slot, rank: usize) {
        let score = self.entries(node).scores()[0];
        for &(slot, _) in &self.path_before(rank)[..self.tower(node).len()] {
            self.links[slot as usize].score = score;
        }
    }
}
