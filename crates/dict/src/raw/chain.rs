//! Overflow: the entries that found their bucket full.
//!
//! A segment keeps all its chains in one dense vector, so overflow costs no allocation an entry,
//! and iteration and random picks can ignore the links.

use alloc::vec::Vec;
use core::iter;

use crate::TryReserveError;
use crate::tags::Tag;

/// The link that ends a chain. A link has 24 bits.
const END: u32 = u32::MAX >> 8;
/// The fewest nodes worth an allocation.
const MIN_NODES: usize = 4;
/// The room that is never given back, which covers any ordinary load.
///
/// Thousands of segments reach each load together. If they all freed a small block then, an
/// allocator that sorts its free blocks lazily would stall some later request.
const KEPT_NODES: usize = 512;

/// The start of a bucket's chain: a link, above a filter with one bit set for each chained tag.
///
/// The filter lies beside the bucket's tags, so most misses never leave that cache line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Head(u32);

impl Head {
    pub(super) const EMPTY: Self = Self::new(END, 0);

    const fn new(link: u32, filter: u32) -> Self {
        Self(link << 8 | filter)
    }

    fn link(self) -> u32 {
        self.0 >> 8
    }

    fn filter(self) -> u32 {
        self.0 & 0xff
    }

    #[inline]
    pub(super) fn may_hold(self, tag: Tag) -> bool {
        self.0 & tag.filter_bit() != 0
    }

    /// Returns the index of the newest node.
    #[inline]
    pub(super) fn first(self) -> Option<usize> {
        (self != Self::EMPTY).then_some((self.0 >> 8) as usize)
    }
}

#[derive(Clone)]
pub(super) struct Node<T> {
    pub(super) value: T,
    next: u32,
    pub(super) tag: Tag,
    /// The bucket within the segment, so that the link to a node can be found when it moves.
    pub(super) bucket: u8,
}

/// The nodes of one segment's chains.
#[derive(Clone)]
pub(super) struct Chains<T> {
    pub(super) nodes: Vec<Node<T>>,
}

impl<T> Chains<T> {
    pub(super) const fn new() -> Self {
        Self { nodes: Vec::new() }
    }

    pub(super) fn heap_bytes(&self) -> usize {
        self.nodes.capacity() * size_of::<Node<T>>()
    }

    /// Returns a chain's nodes with their indexes, newest first.
    pub(super) fn walk(&self, head: Head) -> impl Iterator<Item = (usize, &Node<T>)> {
        let mut link = head.link() as usize;
        iter::from_fn(move || {
            let node = self.nodes.get(link)?;
            Some((core::mem::replace(&mut link, node.next as usize), node))
        })
    }

    /// Puts `value` at the front of a bucket's chain. `heads` has each bucket's head.
    pub(super) fn push(
        &mut self,
        heads: &mut [impl AsMut<Head>],
        bucket: usize,
        tag: Tag,
        value: T,
    ) {
        let index = self.nodes.len();
        if index == END as usize {
            TryReserveError::CapacityOverflow.raise();
        }
        if index == self.nodes.capacity() {
            self.nodes.reserve_exact(MIN_NODES.max(heads.len() / 16).max(index / 2));
        }
        let head = heads[bucket].as_mut();
        self.nodes.push(Node { value, next: head.link(), tag, bucket: bucket as u8 });
        *head = Head::new(index as u32, head.filter() | tag.filter_bit());
    }

    /// Removes any node. `heads` has each bucket's head.
    pub(super) fn remove(&mut self, heads: &mut [impl AsMut<Head>], index: usize) -> Node<T> {
        let Node { next, bucket, .. } = self.nodes[index];
        let head = heads[usize::from(bucket)].as_mut();
        self.relink(head, index, next);
        let filter = self.walk(*head).fold(0, |filter, (_, node)| filter | node.tag.filter_bit());
        *head = Head::new(head.link(), filter);
        self.release(heads, index)
    }

    /// Removes the newest node of a chain that is being emptied, so its filter can wait.
    pub(super) fn pop(&mut self, heads: &mut [impl AsMut<Head>], bucket: usize) -> Node<T> {
        let head = heads[bucket].as_mut();
        let index = head.link() as usize;
        let next = self.nodes[index].next;
        *head = if next == END { Head::EMPTY } else { Head::new(next, head.filter()) };
        self.release(heads, index)
    }

    /// Takes out an unlinked node, and moves the last one into its place.
    fn release(&mut self, heads: &mut [impl AsMut<Head>], index: usize) -> Node<T> {
        let last = self.nodes.len() - 1;
        if index != last {
            self.relink(heads[usize::from(self.nodes[last].bucket)].as_mut(), last, index as u32);
        }
        self.nodes.swap_remove(index)
    }

    /// Points the link that leads to node `from` at `to` instead.
    fn relink(&mut self, head: &mut Head, from: usize, to: u32) {
        if head.link() as usize == from {
            *head = Head::new(to, head.filter());
        } else {
            let before = self.walk(*head).find(|(_, node)| node.next as usize == from);
            let (before, _) = before.expect("every node is on its bucket's chain");
            self.nodes[before].next = to;
        }
    }

    /// Gives memory back after an overload, once three quarters of it is unused.
    pub(super) fn trim(&mut self) {
        if self.nodes.capacity() > KEPT_NODES && self.nodes.len() <= self.nodes.capacity() / 4 {
            self.nodes.shrink_to(self.nodes.len() * 2);
        }
    }

    /// Checks one bucket's chain, and returns its length.
    pub(super) fn check_chain(&self, head: Head, bucket: usize) -> usize {
        let (mut len, mut filter, mut end) = (0, 0, head.link());
        for (_, node) in self.walk(head) {
            assert_eq!(usize::from(node.bucket), bucket, "a node is on another bucket's chain");
            (len, filter, end) = (len + 1, filter | node.tag.filter_bit(), node.next);
            assert!(len <= self.nodes.len(), "a chain has a cycle");
        }
        assert_eq!(end, END, "a link leads outside the nodes");
        assert_eq!(head.filter(), filter, "a filter does not match its chain");
        len
    }
}
