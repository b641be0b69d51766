//! Walking the elements from both ends.

use core::iter::FusedIterator;
use core::ops::Range;
use core::{fmt, option};

use adlist::Cursor;
use ziplist::OwnedEntry;

use crate::{Element, Node, Quicklist};

/// The elements of one node.
#[derive(Clone)]
pub(crate) enum Chunk<'a> {
    Borrowed(ziplist::Iter<'a>),
    /// A compressed ziplist's, from a copy.
    Owned(ziplist::IntoIter),
    One(option::IntoIter<Element<'a>>),
}

/// Calls one method of whichever iterator a chunk holds.
macro_rules! forward {
    ($method:ident($($n:ident)?)) => {
        #[inline]
        fn $method(&mut self $(, $n: usize)?) -> Option<Element<'a>> {
            match self {
                Self::Borrowed(entries) => entries.$method($($n)?).map(Element::from),
                Self::Owned(entries) => entries.$method($($n)?).map(Element::from),
                Self::One(element) => element.$method($($n)?),
            }
        }
    };
}

impl<'a> Iterator for Chunk<'a> {
    type Item = Element<'a>;

    forward!(next());
    forward!(nth(n));

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        match self {
            Self::Borrowed(entries) => entries.size_hint(),
            Self::Owned(entries) => entries.size_hint(),
            Self::One(element) => element.size_hint(),
        }
    }
}

impl<'a> DoubleEndedIterator for Chunk<'a> {
    forward!(next_back());
    forward!(nth_back(n));
}

impl ExactSizeIterator for Chunk<'_> {}

/// One end of an [`Iter`]. It finds its node only when it is first used.
#[derive(Clone)]
struct Side<'a> {
    /// A node, and the index of its first element.
    node: Cursor<'a, Node>,
    first: usize,
    /// What this side has yet to yield of that node. Empty until the node is read.
    chunk: Chunk<'a>,
}

impl<'a> Side<'a> {
    /// Reads the node that holds element `index` of `len`, and returns the index within it.
    #[inline(never)]
    fn seek(&mut self, index: usize, len: usize) -> usize {
        let (nodes, distance) = (self.node.as_list(), index.abs_diff(self.first));
        if index < distance.min(len - index) {
            (self.node, self.first) = (nodes.cursor_front(), 0);
        } else if len - index < distance {
            self.node = nodes.cursor_back();
            self.first = len - self.node().len();
        }
        while index < self.first {
            self.node.move_prev();
            self.first -= self.node().len();
        }
        while index - self.first >= self.node().len() {
            self.first += self.node().len();
            self.node.move_next();
        }
        self.chunk = self.node().elements();
        index - self.first
    }

    fn node(&self) -> &'a Node {
        self.node.current().expect("the index is within the list")
    }
}

/// An iterator over a list's elements, made by [`Quicklist::iter`] and [`Quicklist::range`].
///
/// `nth` and `nth_back` step over whole nodes without reading them.
#[derive(Clone)]
#[must_use = "iterators are lazy"]
pub struct Iter<'a> {
    /// The indexes that are left. This alone keeps the two sides from crossing.
    range: Range<usize>,
    list_len: usize,
    front: Side<'a>,
    back: Side<'a>,
}

impl<'a> Iter<'a> {
    #[inline]
    pub(crate) fn new(list: &'a Quicklist, range: Range<usize>) -> Self {
        let chunk = || Chunk::Borrowed(ziplist::Iter::default());
        let side = || Side { node: list.nodes.cursor_front(), first: 0, chunk: chunk() };
        Self { range, list_len: list.len(), front: side(), back: side() }
    }
}

impl Default for Iter<'_> {
    fn default() -> Self {
        static EMPTY: Quicklist = Quicklist::new();
        EMPTY.iter()
    }
}

impl<'a> Iterator for Iter<'a> {
    type Item = Element<'a>;

    #[inline]
    fn next(&mut self) -> Option<Element<'a>> {
        if let Chunk::Borrowed(entries) = &mut self.front.chunk
            && entries.len() > 0
        {
            self.range.next()?;
            return entries.next().map(Element::from);
        }
        self.nth(0)
    }

    fn nth(&mut self, mut n: usize) -> Option<Element<'a>> {
        let index = self.range.nth(n)?;
        if n >= self.front.chunk.len() {
            n = self.front.seek(index, self.list_len);
        }
        self.front.chunk.nth(n)
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.range.size_hint()
    }

    fn count(self) -> usize {
        self.len()
    }

    fn last(mut self) -> Option<Element<'a>> {
        self.next_back()
    }
}

impl<'a> DoubleEndedIterator for Iter<'a> {
    #[inline]
    fn next_back(&mut self) -> Option<Element<'a>> {
        if let Chunk::Borrowed(entries) = &mut self.back.chunk
            && entries.len() > 0
        {
            self.range.next_back()?;
            return entries.next_back().map(Element::from);
        }
        self.nth_back(0)
    }

    fn nth_back(&mut self, mut n: usize) -> Option<Element<'a>> {
        let index = self.range.nth_back(n)?;
        if n >= self.back.chunk.len() {
            let offset = self.back.seek(index, self.list_len);
            n = self.back.chunk.len() - 1 - offset;
        }
        self.back.chunk.nth_back(n)
    }
}

impl ExactSizeIterator for Iter<'_> {}
impl FusedIterator for Iter<'_> {}

impl fmt::Debug for Iter<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}

/// An iterator that takes the elements out of a list, freeing its nodes as it goes.
#[derive(Clone, Debug, Default)]
pub struct IntoIter(Quicklist);

impl IntoIterator for Quicklist {
    type Item = OwnedEntry;
    type IntoIter = IntoIter;

    fn into_iter(self) -> IntoIter {
        IntoIter(self)
    }
}

impl<'a> IntoIterator for &'a Quicklist {
    type Item = Element<'a>;
    type IntoIter = Iter<'a>;

    fn into_iter(self) -> Iter<'a> {
        self.iter()
    }
}

impl Iterator for IntoIter {
    type Item = OwnedEntry;

    #[inline]
    fn next(&mut self) -> Option<OwnedEntry> {
        self.0.pop_front()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.0.len(), Some(self.0.len()))
    }
}

impl DoubleEndedIterator for IntoIter {
    #[inline]
    fn next_back(&mut self) -> Option<OwnedEntry> {
        self.0.pop_back()
    }
}

impl ExactSizeIterator for IntoIter {}
impl FusedIterator for IntoIter {}
