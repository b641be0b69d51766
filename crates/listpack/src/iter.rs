//! Walking a list from both ends.

use core::fmt;
use core::iter::FusedIterator;

use crate::{Entry, Listpack, ListpackRef, OwnedEntry, codec};

/// The entries not yet visited: where they start and end, and how many there are.
#[derive(Clone, Copy, Default)]
struct Span {
    front: usize,
    back: usize,
    len: usize,
}

impl Span {
    #[inline]
    fn whole(list: ListpackRef<'_>) -> Self {
        Self { front: 0, back: list.body().len(), len: list.len() }
    }

    #[inline(always)]
    fn next<'a>(&mut self, body: &'a [u8]) -> Option<Entry<'a>> {
        self.len = self.len.checked_sub(1)?;
        let entry;
        (entry, self.front) = codec::read(body, self.front)?;
        Some(entry)
    }

    #[inline]
    fn next_back<'a>(&mut self, body: &'a [u8]) -> Option<Entry<'a>> {
        self.len = self.len.checked_sub(1)?;
        self.back = codec::skip_back(body, self.back)?;
        codec::read(body, self.back).map(|(entry, _)| entry)
    }
}

/// An iterator over a list's entries, made by [`Listpack::iter`].
#[derive(Clone, Default)]
#[must_use = "iterators are lazy"]
pub struct Iter<'a> {
    body: &'a [u8],
    span: Span,
}

impl<'a> Iter<'a> {
    #[inline]
    pub(crate) fn new(list: ListpackRef<'a>) -> Self {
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
    list: Listpack,
    span: Span,
}

impl IntoIterator for Listpack {
    type Item = OwnedEntry;
    type IntoIter = IntoIter;

    fn into_iter(self) -> IntoIter {
        IntoIter { span: Span::whole(self.view()), list: self }
    }
}

impl Iterator for IntoIter {
    type Item = OwnedEntry;

    #[inline]
    fn next(&mut self) -> Option<OwnedEntry> {
        self.span.next(self.list.view().body()).map(OwnedEntry::from)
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
}

impl ExactSizeIterator for IntoIter {}
impl FusedIterator for IntoIter {}

impl fmt::Debug for IntoIter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Iter { body: self.list.view().body(), span: self.span }.fmt(f)
    }
}
