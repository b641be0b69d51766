//! The list, and what reads it.
//!
//! A ziplist is compact but must move its bytes to change; a linked list changes cheaply but spends
//! two pointers and an allocation on each element. A quicklist links ziplists of a few KiB, so an
//! edit moves a few KiB at most and the pointers are shared by hundreds of elements.
//!
//! ```text
//! [ ..spare | a b c ] ⇄ [ LZF ] ⇄ [ one large element ] ⇄ [ LZF ] ⇄ [ x y z | spare.. ]
//! ```
//!
//! The end nodes keep spare room, so that a push or a pop moves nothing but a ziplist's header.

use core::ops::{Bound, Range, RangeBounds};

use adlist::List;
use ziplist::Entry;

use crate::{Element, Form, Iter, Node, Options};

/// A double-ended queue of byte strings, packed into linked ziplists.
///
/// In the costs that its methods state, *k* is the number of nodes and *b* is the size of one. With
/// compression, an edit that adds or removes a node also visits the raw nodes at the ends.
///
/// A clone takes *O*(*k* + *b*) time. It shares the blocks of 1 KiB or more between the end nodes, and
/// an edit of either list copies only those that it changes.
#[derive(Clone, Default)]
pub struct Quicklist {
    pub(crate) nodes: List<Node>,
    pub(crate) totals: Totals,
    pub(crate) options: Options,
}

/// One end of a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum End {
    /// The end with index 0: Redis's head, or left.
    Front,
    /// The other end: Redis's tail, or right.
    Back,
}

impl End {
    pub(crate) fn opposite(self) -> Self {
        match self {
            Self::Front => Self::Back,
            Self::Back => Self::Front,
        }
    }
}

/// The sums over all nodes of their lengths and of their memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Totals {
    pub(crate) len: usize,
    pub(crate) bytes: usize,
}

impl Totals {
    pub(crate) fn of(nodes: &List<Node>) -> Self {
        let mut totals = Self::default();
        nodes.iter().for_each(|node| totals.add(node));
        totals
    }

    pub(crate) fn add(&mut self, node: &Node) {
        self.len += node.len();
        self.bytes += node.allocated_bytes();
    }

    pub(crate) fn subtract(&mut self, node: &Node) {
        self.len -= node.len();
        self.bytes -= node.allocated_bytes();
    }
}

impl Quicklist {
    /// Makes an empty list with nodes of 8 KiB and no compression, without allocating.
    ///
    /// Takes *O*(1) time.
    pub const fn new() -> Self {
        Self::with_options(Options::new(-2, 0))
    }

    /// Makes an empty list with `options`, without allocating.
    ///
    /// Takes *O*(1) time.
    #[doc(alias = "quicklistNew")]
    pub const fn with_options(options: Options) -> Self {
        Self { nodes: List::new(), totals: Totals { len: 0, bytes: 0 }, options }
    }

    /// Returns the options that the list was made with.
    ///
    /// Takes *O*(1) time.
    pub const fn options(&self) -> Options {
        self.options
    }

    /// Returns the number of elements.
    ///
    /// Takes *O*(1) time.
    #[doc(alias = "LLEN")]
    #[inline]
    pub const fn len(&self) -> usize {
        self.totals.len
    }

    /// Returns whether there are no elements.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub const fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Returns the bytes that the list has allocated, including those that it shares with a clone.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn heap_bytes(&self) -> usize {
        self.totals.bytes
    }

    /// Returns the first element. It is never [`Element::Owned`].
    ///
    /// Takes *O*(1) time.
    pub fn front(&self) -> Option<Element<'_>> {
        self.nodes.front()?.elements().next()
    }

    /// Returns the last element. It is never [`Element::Owned`].
    ///
    /// Takes *O*(1) time.
    pub fn back(&self) -> Option<Element<'_>> {
        self.nodes.back()?.elements().next_back()
    }

    /// Returns the element at `index`. A compressed node stays compressed.
    ///
    /// Takes *O*(*k* + *b*) time, walking from the nearer end.
    #[doc(alias = "LINDEX")]
    pub fn get(&self, index: usize) -> Option<Element<'_>> {
        self.iter().nth(index)
    }

    /// Returns whether an element equals `value`.
    ///
    /// Takes *O*(*n*) time.
    pub fn contains<'e>(&self, value: impl Into<Entry<'e>>) -> bool {
        let value = value.into();
        self.nodes.iter().any(|node| node.position(value).is_some())
    }

    /// Returns an iterator over the elements. Compressed nodes stay compressed.
    ///
    /// Takes *O*(1) time, and amortised *O*(1) for each element.
    #[inline]
    pub fn iter(&self) -> Iter<'_> {
        Iter::new(self, 0..self.len())
    }

    /// Returns an iterator over the elements whose indexes are in `range`.
    ///
    /// Takes *O*(*k* + *b*) time for the first element from either end, and amortised *O*(1) for each
    /// further one.
    ///
    /// ```
    /// let list = quicklist::Quicklist::from_iter(0..10);
    /// assert!(list.range(..3).rev().map(|element| element.to_vec()).eq([b"2", b"1", b"0"]));
    /// ```
    ///
    /// # Panics
    ///
    /// Panics if the range is reversed or ends past the last element.
    #[doc(alias = "LRANGE")]
    #[track_caller]
    pub fn range(&self, range: impl RangeBounds<usize>) -> Iter<'_> {
        Iter::new(self, self.resolve(range))
    }

    /// Removes every element, and frees all the list's memory.
    ///
    /// Takes *O*(*k*) time.
    pub fn clear(&mut self) {
        *self = Self::with_options(self.options);
    }

    #[track_caller]
    pub(crate) fn resolve(&self, range: impl RangeBounds<usize>) -> Range<usize> {
        let after = |index: &usize| index.saturating_add(1);
        let range = match range.start_bound() {
            Bound::Unbounded => 0,
            Bound::Included(start) => *start,
            Bound::Excluded(start) => after(start),
        }..match range.end_bound() {
            Bound::Unbounded => self.len(),
            Bound::Included(end) => after(end),
            Bound::Excluded(end) => *end,
        };
        let within = range.start <= range.end && range.end <= self.len();
        assert!(within, "range {range:?} is not within {} elements", self.len());
        range
    }

    /// Panics, naming the invariant, if one is broken.
    #[doc(hidden)]
    pub fn check_invariants(&self) {
        self.nodes.check_invariants();
        assert_eq!(self.totals, Totals::of(&self.nodes), "the totals are the nodes' sums");
        for (index, node) in self.nodes.iter().enumerate() {
            let mut raw = node.to_raw().into_owned();
            assert!(raw.len() == node.len() && node.len() > 0, "node {index} knows its length");
            if let Form::Ziplist(list) = raw.form() {
                let valid = ziplist::ZiplistRef::from_bytes(list.as_bytes());
                assert_eq!(valid.err(), None, "node {index} is a ziplist");
            } else {
                assert!(node.size() > self.options.max_bytes(), "plain node {index} is oversized");
            }
            let is_end = index == 0 || index == self.nodes.len() - 1;
            assert!(!(is_end && node.is_shared()), "end node {index} is the list's own");
            if self.options.compresses(index, self.nodes.len()) {
                raw.compress();
            }
            assert_eq!(node.is_compressed(), raw.is_compressed(), "node {index} is in its form");
        }
    }
}
