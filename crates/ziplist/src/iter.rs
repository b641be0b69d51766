//! Walking a list from both ends.

use core::fmt;
use core::iter::FusedIterator;

use crate::{Entry, OwnedEntry, Ziplist, ZiplistDeque, ZiplistRef, codec};

/// The entries not yet visited: the offsets of the first and the last, and how many there are.
#[derive(Clone, Copy, Default)]
struct Span {
    front: usize,
    back: usize,
    len: usize,
}

impl Span {
    #[inline]
    fn whole(list: ZiplistRef<'_>) -> Self {
        Self { front: 0, back: list.tail(), len: list.len() }
    }

    #[inline]
    fn next<'a>(&mut self, body: &'a [u8]) -> Option<Entry<'a>> {
        self.len = self.len.checked_sub(1)?;
        let entry;
        (entry, self.front) = codec::read(body, self.front);
        Some(entry)
    }

    #[inline]
    fn next_back<'a>(&mut self, body: &'a [u8]) -> Option<Entry<'a>> {
        self.len = self.len.checked_sub(1)?;
        let at = self.back;
        self.back -= codec::prevlen(body, at);
        Some(codec::read(body, at).0)
    }

    /// Returns the offset of the entry `n` places from the front, walking from the nearer end.
    fn offset_of(&self, body: &[u8], n: usize) -> usize {
        if n <= self.len / 2 {
            (0..n).fold(self.front, |at, _| codec::skip(body, at))
        } else {
            (n + 1..self.len).fold(self.back, |at, _| at - codec::prevlen(body, at))
        }
    }

    #[inline]
    fn nth<'a>(&mut self, body: &'a [u8], n: usize) -> Option<Entry<'a>> {
        if n < self.len {
            self.front = self.offset_of(body, n);
        }
        self.len = self.len.saturating_sub(n);
        self.next(body)
    }

    #[inline]
    fn nth_back<'a>(&mut self, body: &'a [u8], n: usize) -> Option<Entry<'a>> {
        if n < self.len {
            self.back = self.offset_of(body, self.len - 1 - n);
        }
        self.len = self.len.saturating_sub(n);
        self.next_back(body)
    }
}

/// An iterator over a list's entries, made by [`Ziplist::iter`].
#[derive(Clone, Default)]
#[must_use = "iterators are lazy"]
pub struct Iter<'a> {
    body: &'a [u8],
    span: Span,
}

impl<'a> Iter<'a> {
    #[inline]
    pub(crate) fn new(list: ZiplistRef<'a>) -> Self {
        Self { body: list.body(), span: Span::whole(list) }
    }
}

impl<'a> Iterator for Iter<'a> {
    type Item = Entry<'a>;

    #[inline]
    fn next(&mut self) -> Option<Entry<'a>> {
        self.span.next(self.body)
    }

    #[inline]
    fn nth(&mut self, n: usize) -> Option<Entry<'a>> {
        self.span.nth(self.body, n)
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.span.len, Some(self.span.len))
    }

    fn count(self) -> usize {
        self.span.len
    }

    fn last(mut self) -> Option<Entry<'a>> {
        self.next_back()
    }
}

impl<'a> DoubleEndedIterator for Iter<'a> {
    #[inline]
    fn next_back(&mut self) -> Option<Entry<'a>> {
        self.span.next_back(self.body)
    }

    #[inline]
    fn nth_back(&mut self, n: usize) -> Option<Entry<'a>> {
        self.span.nth_back(self.body, n)
    }
}

impl ExactSizeIterator for Iter<'_> {}
impl FusedIterator for Iter<'_> {}

impl fmt::Debug for Iter<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}

/// An iterator that owns a list and copies its entries out.
#[derive(Clone, Default)]
#[must_use = "iterators are lazy"]
pub struct IntoIter {
    list: Ziplist,
    span: Span,
}

impl IntoIterator for Ziplist {
    type Item = OwnedEntry;
    type IntoIter = IntoIter;

    fn into_iter(self) -> IntoIter {
        IntoIter { span: Span::whole(self.view()), list: self }
    }
}

/// Copies the list first, to leave its spare room behind.
impl IntoIterator for ZiplistDeque {
    type Item = OwnedEntry;
    type IntoIter = IntoIter;

    fn into_iter(self) -> IntoIter {
        Ziplist::from(self.view()).into_iter()
    }
}

impl Iterator for IntoIter {
    type Item = OwnedEntry;

    #[inline]
    fn next(&mut self) -> Option<OwnedEntry> {
        self.span.next(self.list.view().body()).map(OwnedEntry::from)
    }

    fn nth(&mut self, n: usize) -> Option<OwnedEntry> {
        self.span.nth(self.list.view().body(), n).map(OwnedEntry::from)
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.span.len, Some(self.span.len))
    }
}

impl DoubleEndedIterator for IntoIter {
    #[inline]
    fn next_back(&mut self) -> Option<OwnedEntry> {
        self.span.next_back(self.list.view().body()).map(OwnedEntry::from)
    }

    fn nth_back(&mut self, n: usize) -> Option<OwnedEntry> {
        self.span.nth_back(self.list.view().body(), n).map(OwnedEntry::from)
    }
}

impl ExactSizeIterator for IntoIter {}
impl FusedIterator for IntoIter {}

impl fmt::Debug for IntoIter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Iter { body: self.list.view().body(), span: self.span }.fmt(f)
    }
}
