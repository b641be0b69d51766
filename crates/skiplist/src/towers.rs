//! The skip list proper: nodes, their towers, and the descent through them.
//!
//! Each node has a tower of random height. Its link on a level leads to the next tower that reaches
//! that level, and has a *span*, the number of entries from this node's first to that one's. A
//! search starts at the top of the first tower, which is as tall as any other, and on each level
//! goes as far right as it can. The spans that it crosses add up to its rank.
//!
//! ```text
//! level 2  o-------------------------------- 700 -------------->o
//! level 1  o------------ 400 --------->o--------- 300 --------->o
//! level 0  o--- 256 ---->o--- 144 ---->o--- 170 -->o--- 130 --->o
//!          [256 entries] [144]         [170]       [130]        [90]
//! ```
//!
//! A tower beside its entries would put every hop on a different page. So the links lie apart, in
//! [lanes](crate::lane) that are small enough to stay in cache: a search by score or rank touches
//! no entry until it has reached its node.
//!
//! Nothing here compares, so the shape stays sound whatever `Ord` does.

use alloc::boxed::Box;
use core::{iter, mem};

use crate::entries::Entries;
use crate::height::Heights;
use crate::lane::{Lane, MAX_TIERS, Separator, top_tier};
use crate::nodes::{HEAD, NONE, Node, Nodes, Slot};
use crate::prefetch::prefetch;
use crate::scan::{count_below, halve};

/// The top lane stands for all the levels above it too, until it has more towers than this.
pub(crate) const MAX_TOP_LEN: usize = 128;

/// A list of more bytes than this is taken to have left the processor's nearer caches.
const CACHED_BYTES: usize = 2 << 20;

/// Where an entry is, or would go.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub(crate) node: Slot,
    /// The position within the node.
    pub(crate) index: usize,
    /// The position within the list.
    pub(crate) rank: usize,
}

impl Place {
    pub(crate) const FIRST: Self = Self { node: HEAD, index: 0, rank: 0 };
}

/// Is told the tower at which a descent leaves each lane.
pub(crate) trait PathRecorder {
    fn mark(&mut self, depth: usize, index: usize);
}

/// Reads record nothing.
impl PathRecorder for () {
    #[inline]
    fn mark(&mut self, _: usize, _: usize) {}
}

/// The way to a node: an index in each lane, from the top down. The default leads to the head.
pub(crate) type Path = [u32; MAX_TIERS];

impl PathRecorder for Path {
    #[inline]
    fn mark(&mut self, depth: usize, index: usize) {
        self[depth] = index as u32;
    }
}

/// A sequence of keys and values, with separators of type `S`. It is all of a list, map or set but
/// for the comparing.
pub(crate) struct Towers<K, V, S> {
    /// Empty if the list is.
    pub(crate) nodes: Nodes<K, V>,
    /// There is none until there are two nodes.
    pub(crate) top: Option<Box<Lane<S>>>,
    /// The tier of the top lane.
    pub(crate) tier: u8,
    pub(crate) tail: Slot,
    /// The first vacant slot. They are chained through `next`.
    pub(crate) vacant: Slot,
    pub(crate) vacancies: u32,
    pub(crate) len: usize,
    /// The heap bytes of all nodes' entries.
    pub(crate) entry_bytes: usize,
    pub(crate) heights: Heights,
}

impl<K, V, S> Towers<K, V, S> {
    pub(crate) const fn new(heights: Heights) -> Self {
        Self {
            nodes: Nodes::new(),
            top: None,
            tier: 0,
            tail: NONE,
            vacant: NONE,
            vacancies: 0,
            len: 0,
            entry_bytes: 0,
            heights,
        }
    }

    /// Takes everything, and leaves an empty list that goes on with the same heights.
    pub(crate) fn take(&mut self) -> Self {
        mem::replace(self, Self::new(self.heights))
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        let lanes = self.top.as_ref().map_or(0, |top| size_of::<Lane<S>>() + top.bytes);
        self.entry_bytes + self.nodes.heap_bytes() + lanes
    }

    #[inline]
    pub(crate) fn entries(&self, node: Slot) -> &Entries<K, V> {
        &self.nodes[node as usize].entries
    }

    #[inline]
    pub(crate) fn next(&self, node: Slot) -> Slot {
        self.nodes[node as usize].next
    }

    #[inline]
    pub(crate) fn prev(&self, node: Slot) -> Slot {
        self.nodes[node as usize].prev
    }

    /// Returns the nodes in order.
    pub(crate) fn slots(&self) -> impl Iterator<Item = Slot> {
        let head = (self.len > 0).then_some(HEAD);
        iter::successors(head, |&node| Some(self.next(node)).filter(|&next| next != NONE))
    }

    #[inline]
    pub(crate) fn get(&self, place: Place) -> (&K, &V) {
        self.entries(place.node).get(place.index)
    }

    #[inline]
    pub(crate) fn get_mut(&mut self, place: Place) -> (&mut K, &mut V) {
        self.nodes[place.node as usize].entries.get_mut(place.index)
    }

    #[inline]
    pub(crate) fn first(&self) -> Option<Place> {
        (self.len > 0).then_some(Place::FIRST)
    }

    #[inline]
    pub(crate) fn last(&self) -> Option<Place> {
        let (node, rank) = (self.tail, self.len.checked_sub(1)?);
        Some(Place { node, index: self.entries(node).len() - 1, rank })
    }

    /// Returns the place after the last entry.
    #[inline]
    pub(crate) fn end(&self) -> Place {
        let after = |last: Place| Place { index: last.index + 1, rank: self.len, ..last };
        self.last().map_or(Place::FIRST, after)
    }

    /// Changes a node's entries, and keeps count of their bytes.
    #[inline]
    pub(crate) fn edit<R>(&mut self, node: Slot, f: impl FnOnce(&mut Entries<K, V>) -> R) -> R {
        let entries = &mut self.nodes[node as usize].entries;
        let others = self.entry_bytes - entries.heap_bytes();
        let result = f(entries);
        self.entry_bytes = others + entries.heap_bytes();
        result
    }

    /// Goes down from the tower that `choose` picks in each lane, given the rank at which the lane
    /// starts. Returns the node where that ends, and the rank of its first entry.
    #[inline(always)]
    pub(crate) fn descend(
        &self,
        recorder: &mut impl PathRecorder,
        mut choose: impl FnMut(&Lane<S>, usize) -> usize,
    ) -> (Slot, usize) {
        let Some(mut lane) = self.top.as_deref() else { return (HEAD, 0) };
        let (mut depth, mut rank) = (0, 0);
        loop {
            let index = choose(lane, rank);
            recorder.mark(depth, index);
            rank += lane.start(index);
            if lane.below.is_empty() {
                return (lane.nodes[index], rank);
            }
            (lane, depth) = (&lane.below[index], depth + 1);
        }
    }

    /// Returns how many of a node's keys are `below`, for keys that are cheap to compare.
    #[inline(always)]
    pub(crate) fn count_in_node(&self, node: Slot, below: impl Fn(&K) -> bool) -> usize {
        let entries = self.entries(node);
        let (start, keys) = halve(entries.keys(), &below);
        if self.entry_bytes > CACHED_BYTES {
            // One wait for all of it is shorter than a wait for each round and then for the value.
            prefetch(keys);
            if size_of::<V>() <= 16 {
                prefetch(&entries.values()[start..][..keys.len()]);
            }
        }
        start + count_below(keys, below)
    }

    /// Finds the entry at `rank`, which must exist.
    #[inline]
    pub(crate) fn seek(&self, rank: usize, recorder: &mut impl PathRecorder) -> Place {
        // Out of cache, the time goes in waiting for the entry, and a short search lets the
        // processor start on the caller's next one meanwhile.
        let (node, first) = if self.entry_bytes > CACHED_BYTES {
            self.descend(recorder, |lane, from| lane.interpolate(rank - from))
        } else {
            self.descend(recorder, |lane, from| lane.position(rank - from))
        };
        Place { node, index: rank - first, rank }
    }

    /// Finds the entry at `rank`, if there is one.
    #[inline]
    pub(crate) fn select(&self, rank: usize) -> Option<Place> {
        (rank < self.len).then(|| self.seek(rank, &mut ()))
    }

    /// Records that the node at the end of `path` has gained `change` entries.
    #[inline]
    pub(crate) fn adjust_spans(&mut self, path: &Path, change: isize) {
        let mut next = self.top.as_deref_mut();
        for &index in path {
            let Some(lane) = next else { break };
            lane.adjust(index as usize, change);
            next = lane.below.get_mut(index as usize);
        }
    }

    /// Makes `prev` the node before `node`, or the tail if there is no `node`.
    fn set_prev(&mut self, node: Slot, prev: Slot) {
        match node {
            NONE => self.tail = prev,
            _ => self.nodes[node as usize].prev = prev,
        }
    }
}

impl<K, V, S: Separator<K>> Towers<K, V, S> {
    /// Adds a node after all others. It must have entries.
    pub(crate) fn push_node(&mut self, entries: Entries<K, V>, height: u8) {
        let count = entries.len();
        if self.len == 0 {
            self.entry_bytes = entries.heap_bytes();
            self.tail = self.nodes.push(Node { entries, prev: NONE, next: NONE, height: 1 });
        } else {
            self.link(self.tail, self.len, entries, height);
        }
        self.len += count;
    }

    /// Adds a node after `prev`, to start at `rank`. The spans must already count its entries, as
    /// the last of `prev`.
    pub(crate) fn link(&mut self, prev: Slot, rank: usize, entries: Entries<K, V>, height: u8) {
        self.entry_bytes += entries.heap_bytes();
        let next = self.next(prev);
        let new = Node { entries, prev, next, height };
        let node = match self.vacant {
            NONE => self.nodes.push(new),
            slot => {
                self.vacant = mem::replace(&mut self.nodes[slot as usize], new).next;
                self.vacancies -= 1;
                slot
            }
        };
        self.nodes[prev as usize].next = node;
        self.set_prev(next, node);

        let key = &self.nodes[node as usize].entries.keys()[0];
        let top = self.top.get_or_insert_with(|| Box::new(Lane::new(S::of(key), HEAD, None)));
        top.insert(self.tier.into(), top_tier(height), rank, key, node);
        if top.len() > MAX_TOP_LEN {
            self.add_tier();
        }
    }

    /// Puts a new top lane over the old, if any tower is tall enough to be in it.
    fn add_tier(&mut self) {
        let node = |slot: Slot| &self.nodes[slot as usize];
        let is_tall = |slot| top_tier(node(slot).height) > self.tier.into();
        let Some(old) = self.top.take_if(|top| top.nodes[1..].iter().any(|&it| is_tall(it))) else {
            return;
        };
        let separator = |slot| S::of(&node(slot).entries.keys()[0]);
        let mut top = Lane::new(separator(HEAD), HEAD, Some(*old));
        for index in (1..top.below[0].len()).rev() {
            let slot = top.below[0].nodes[index];
            if is_tall(slot) {
                top.raise(0, top.below[0].start(index), separator(slot), slot);
            }
        }
        top.trim();
        (self.top, self.tier) = (Some(Box::new(top)), self.tier + 1);
    }

    /// Removes `node`, which starts at `rank` and is not the head. The spans go on counting its
    /// entries, as the last of the node before it.
    pub(crate) fn unlink(&mut self, node: Slot, rank: usize) -> Entries<K, V> {
        let vacant = Node { entries: Entries::new(), prev: NONE, next: self.vacant, height: 0 };
        let Node { entries, prev, next, .. } = mem::replace(&mut self.nodes[node as usize], vacant);
        (self.vacant, self.vacancies) = (node, self.vacancies + 1);
        self.entry_bytes -= entries.heap_bytes();
        self.nodes[prev as usize].next = next;
        self.set_prev(next, prev);

        self.top.as_mut().expect("two nodes have a lane").remove(rank);
        self.remove_tiers();
        entries
    }

    /// Removes the top lane for as long as a search would be quicker without it.
    fn remove_tiers(&mut self) {
        let is_needless = |top: &mut Box<Lane<S>>| {
            let under: usize = top.below.iter().map(Lane::len).sum();
            top.len() == 1 || (1..=MAX_TOP_LEN / 2).contains(&under)
        };
        while let Some(mut top) = self.top.take_if(is_needless) {
            (1..top.len()).rev().for_each(|index| top.lower(index));
            (self.top, self.tier) = (top.below.pop().map(Box::new), self.tier.saturating_sub(1));
        }
    }

    /// Gives back vacant slots, once they are most of the array. Any node may change its slot.
    pub(crate) fn compact(&mut self) {
        if self.vacancies as usize <= self.nodes.len() / 4 * 3 + 2 {
            return;
        }
        let (mut old, mut slot) = (self.take(), HEAD);
        while let Some(node) = old.nodes.get_mut(slot as usize) {
            self.push_node(mem::replace(&mut node.entries, Entries::new()), node.height);
            slot = node.next;
        }
    }

    /// Updates the separators of `node`, which starts at `rank`, after its first key has changed.
    pub(crate) fn refresh_separators(&mut self, node: Slot, mut rank: usize) {
        let key = &self.nodes[node as usize].entries.keys()[0];
        let mut next = self.top.as_deref_mut();
        while let Some(lane) = next {
            let index = lane.position(rank);
            rank -= lane.start(index);
            if rank == 0 {
                lane.separators[index] = S::of(key);
            }
            next = lane.below.get_mut(index);
        }
    }
}

impl<K: Clone, V: Clone, S: Separator<K>> Clone for Towers<K, V, S> {
    fn clone(&self) -> Self {
        let mut copy = Self::new(self.heights);
        for node in self.slots().map(|slot| &self.nodes[slot as usize]) {
            copy.push_node(node.entries.clone(), node.height);
        }
        copy
    }
}
