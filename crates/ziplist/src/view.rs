//! Reading a ziplist, wherever its bytes lie.

use core::ops::{Bound, Range, RangeBounds};

use crate::codec::{self, HEADER, UNCOUNTED};
use crate::{Cursor, Entry, Error, Iter, validate};

/// A ziplist in borrowed bytes, which may have any alignment.
///
/// ```
/// let bytes = b"\x0f\0\0\0\x0c\0\0\0\x02\0\0\xf3\x02\xf6\xff";
/// let list = ziplist::ZiplistRef::from_bytes(bytes)?;
/// assert!(list.iter().eq([2.into(), 5.into()]));
/// # Ok::<(), ziplist::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct ZiplistRef<'a> {
    bytes: &'a [u8],
}

impl<'a> ZiplistRef<'a> {
    /// Checks the header and every entry of `bytes`, and reads them in place.
    ///
    /// Takes *O*(*n*) time.
    ///
    /// # Errors
    ///
    /// Fails if `bytes` is not exactly one valid ziplist.
    #[doc(alias = "ziplistValidateIntegrity")]
    pub fn from_bytes(bytes: &'a [u8]) -> Result<Self, Error> {
        validate::validate(bytes).map(|()| Self { bytes })
    }

    #[inline]
    pub(crate) fn trusted(bytes: &'a [u8]) -> Self {
        Self { bytes }
    }

    /// Returns the list in Redis's format.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn as_bytes(self) -> &'a [u8] {
        self.bytes
    }

    /// Returns the number of entries.
    ///
    /// Takes *O*(1) time below 65,535 entries, and *O*(*n*) from there on.
    #[inline]
    pub fn len(self) -> usize {
        match self.stored_count() {
            UNCOUNTED => codec::count(self.body(), usize::MAX),
            count => count,
        }
    }

    /// Returns whether there are no entries.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn is_empty(self) -> bool {
        self.bytes.len() == codec::EMPTY.len()
    }

    /// Returns the first entry.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn front(self) -> Option<Entry<'a>> {
        self.cursor_front().current()
    }

    /// Returns the last entry.
    ///
    /// Takes *O*(1) time.
    #[inline(always)]
    pub fn back(self) -> Option<Entry<'a>> {
        if self.is_empty() { None } else { Some(codec::read(self.body(), self.tail()).0) }
    }

    /// Returns the entry at `index`, where -1 is the last.
    ///
    /// Takes *O*(*n*) time, walking from the nearer end.
    pub fn get(self, index: isize) -> Option<Entry<'a>> {
        self.cursor_at(index)?.current()
    }

    /// Returns an iterator over the entries.
    ///
    /// Takes the time of [`len`](Self::len), and *O*(1) for each entry.
    #[inline]
    pub fn iter(self) -> Iter<'a> {
        Iter::new(self)
    }

    /// Returns a cursor on the first of the entries 0, `stride`, 2 × `stride`, … that equals `value`.
    ///
    /// Takes *O*(*n*) time.
    ///
    /// # Panics
    ///
    /// Panics if `stride` is zero.
    #[inline]
    pub fn find<'e>(self, value: impl Into<Entry<'e>>, stride: usize) -> Option<Cursor<'a>> {
        let mut cursor = self.cursor_front();
        cursor.find(value, stride).then_some(cursor)
    }

    /// Returns a cursor on the first entry, or at the end of an empty list.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn cursor_front(self) -> Cursor<'a> {
        Cursor::new(self)
    }

    /// Returns a cursor on the entry at `index`, where -1 is the last.
    ///
    /// Takes *O*(*n*) time, walking from the nearer end.
    pub fn cursor_at(self, index: isize) -> Option<Cursor<'a>> {
        let index = usize::try_from(index).ok().or_else(|| self.len().checked_add_signed(index))?;
        let mut cursor = self.cursor_front();
        cursor.seek(index);
        (cursor.offset() < self.body().len()).then_some(cursor)
    }

    #[inline]
    pub(crate) fn body(self) -> &'a [u8] {
        &self.bytes[HEADER..self.bytes.len() - 1]
    }

    /// Returns the offset of the last entry, or zero if there is none.
    #[inline]
    pub(crate) fn tail(self) -> usize {
        codec::read_u32(self.bytes, 4) - HEADER
    }

    #[inline]
    pub(crate) fn stored_count(self) -> usize {
        u16::from_le_bytes(codec::array(self.bytes, 8)).into()
    }

    /// Returns the size of the entry that ends at `at`, or zero at the front.
    #[inline]
    pub(crate) fn size_before(self, at: usize) -> usize {
        let body = self.body();
        if at == body.len() { at - self.tail() } else { codec::prevlen(body, at) }
    }

    /// Turns any range of indexes into a half-open one, and panics unless it is within the list.
    #[track_caller]
    pub(crate) fn resolve(self, range: impl RangeBounds<usize>) -> Range<usize> {
        let len = self.len();
        let start = match range.start_bound() {
            Bound::Included(&start) => start,
            Bound::Excluded(&start) => start.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match range.end_bound() {
            Bound::Included(&end) => end.saturating_add(1),
            Bound::Excluded(&end) => end,
            Bound::Unbounded => len,
        };
        assert!(start <= end && end <= len, "range {start}..{end} is not within {len} entries");
        start..end
    }
}
