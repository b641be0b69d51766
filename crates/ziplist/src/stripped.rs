//! A ziplist of a few small entries, without the bytes that can be worked out again.
//!
//! ```text
//! | size of the values: 2 | count: 1 | each entry's encoding and content |
//! ```
//!
//! That saves eight bytes, and one more for each entry. The price is that the last entry is found by a
//! walk. The count is never zero, and that byte of a ziplist under 64 KiB always is.

use core::ops::Range;

use crate::codec::{self, EMPTY, END, HEADER, NARROW, WIDE_MARK};
use crate::ends::Header;
use crate::{Entry, ZiplistRef};

/// The size of the two fields.
pub(crate) const FIELDS: usize = 3;
const MAX_COUNT: usize = 16;
/// The most bytes in the ziplist that it stands for.
pub(crate) const MAX_SIZE: usize = 1 << 10;

/// A view of a stripped ziplist, which is also an iterator over its entries.
#[derive(Clone, Debug, Default)]
pub struct Stripped<'a> {
    pub(crate) values: &'a [u8],
    pub(crate) count: usize,
}

impl<'a> Stripped<'a> {
    /// Views the list that `room` starts with, unless that is a whole ziplist.
    #[inline(always)]
    pub(crate) fn of(room: &'a [u8]) -> Option<Self> {
        let [low, high, count @ 1..=u8::MAX, ref rest @ ..] = *room else { return None };
        Some(Self { values: &rest[..u16::from_le_bytes([low, high]).into()], count: count.into() })
    }

    /// Returns the size of the ziplist that it stands for.
    #[inline(always)]
    pub(crate) fn ziplist_size(&self) -> usize {
        EMPTY.len() + self.count * NARROW + self.values.len()
    }

    /// Returns whether it can take a value of `size` bytes. The next entry's `prevlen` has to be narrow.
    #[inline(always)]
    pub(crate) fn has_room(&self, size: usize) -> bool {
        self.count < MAX_COUNT
            && codec::width_for(NARROW + size) == NARROW
            && self.ziplist_size() + NARROW + size <= MAX_SIZE
    }

    /// Returns where the values of the entries in `range` lie.
    #[inline]
    pub(crate) fn span(&self, range: Range<usize>) -> Range<usize> {
        let skip = |at, count| (0..count).fold(at, |at, _| codec::skip_value(self.values, at));
        let start = skip(0, range.start);
        start..skip(start, range.len())
    }

    /// Writes the ziplist that it stands for into `buffer`.
    pub(crate) fn expand<'b>(&self, buffer: &'b mut [u8; MAX_SIZE]) -> ZiplistRef<'b> {
        let (mut from, mut to, mut previous) = (0, HEADER, 0);
        while from < self.values.len() {
            let value = &self.values[from..codec::skip_value(self.values, from)];
            buffer[to] = previous as u8;
            codec::copy(&mut buffer[to + NARROW..][..value.len()], value);
            previous = NARROW + value.len();
            (from, to) = (from + value.len(), to + previous);
        }
        buffer[to] = END;
        Header { size: to + 1, tail: to - previous, count: self.count }.write(buffer);
        ZiplistRef::trusted(&buffer[..=to])
    }
}

#[inline(always)]
pub(crate) fn write_fields(room: &mut [u8], size: usize, count: usize) {
    let [low, high] = (size as u16).to_le_bytes();
    room[..FIELDS].copy_from_slice(&[low, high, count as u8]);
}

/// Strips `list` into `buffer`, if it is small and would expand to the same bytes.
pub(crate) fn strip<'b>(list: ZiplistRef<'_>, buffer: &'b mut [u8; MAX_SIZE]) -> Option<&'b [u8]> {
    let (body, count) = (list.body(), list.stored_count());
    if !(1..=MAX_COUNT).contains(&count) || list.as_bytes().len() > MAX_SIZE {
        return None;
    }
    let (mut from, mut to) = (0, FIELDS);
    while from < body.len() {
        let end = codec::skip(body, from);
        if body[from] >= WIDE_MARK || codec::width_for(end - from) != NARROW {
            return None;
        }
        let value = &body[from + NARROW..end];
        codec::copy(&mut buffer[to..][..value.len()], value);
        (from, to) = (end, to + value.len());
    }
    write_fields(buffer, to - FIELDS, count);
    Some(&buffer[..to])
}

impl<'a> Iterator for Stripped<'a> {
    type Item = Entry<'a>;

    #[inline]
    fn next(&mut self) -> Option<Entry<'a>> {
        self.count = self.count.checked_sub(1)?;
        let (entry, size) = codec::read_value(self.values, 0);
        self.values = &self.values[size..];
        Some(entry)
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.count, Some(self.count))
    }
}

impl<'a> DoubleEndedIterator for Stripped<'a> {
    #[inline]
    fn next_back(&mut self) -> Option<Entry<'a>> {
        self.nth_back(0)
    }

    #[inline]
    fn nth_back(&mut self, nth: usize) -> Option<Entry<'a>> {
        let Some(index) = self.count.checked_sub(nth.saturating_add(1)) else {
            self.count = 0;
            return None;
        };
        let (values, rest) = self.values.split_at(self.span(0..index).end);
        *self = Self { values, count: index };
        Some(codec::read_value(rest, 0).0)
    }
}

impl ExactSizeIterator for Stripped<'_> {}
