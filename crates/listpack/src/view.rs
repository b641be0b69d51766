//! Reading a listpack, wherever its bytes lie.

use crate::codec::{self, HEADER, UNCOUNTED};
use crate::{Cursor, Entry, Error, Iter, Position, validate};

/// A listpack in borrowed bytes, which may have any alignment.
///
/// ```
/// let bytes = b"\x0b\0\0\0\x02\0\x02\x01\x05\x01\xff";
/// let list = listpack::ListpackRef::from_bytes(bytes)?;
/// assert!(list.iter().eq([2.into(), 5.into()]));
/// # Ok::<(), listpack::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct ListpackRef<'a> {
    bytes: &'a [u8],
}

impl<'a> ListpackRef<'a> {
    /// Checks the header and every entry of `bytes`, and reads them in place.
    ///
    /// Takes *O*(*n*) time.
    ///
    /// # Errors
    ///
    /// Fails if `bytes` is not exactly one valid listpack.
    #[doc(alias = "lpValidateIntegrity")]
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
    #[inline]
    pub fn back(self) -> Option<Entry<'a>> {
        let body = self.body();
        codec::read(body, codec::skip_back(body, body.len())?).map(|(entry, _)| entry)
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
        self.cursor_from(Position::FRONT)
    }

    /// Returns a cursor at the end, past the last entry.
    ///
    /// Takes the time of [`len`](Self::len).
    #[inline]
    pub fn cursor_end(self) -> Cursor<'a> {
        self.cursor_from(Position { offset: self.body().len(), index: self.len() })
    }

    /// Returns a cursor at a `position` that still holds for this list.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn cursor_from(self, position: Position) -> Cursor<'a> {
        Cursor::new(self, position)
    }

    /// Returns a cursor on the entry at `index`, where -1 is the last.
    ///
    /// Takes *O*(*n*) time, walking from the nearer end.
    pub fn cursor_at(self, index: isize) -> Option<Cursor<'a>> {
        let index = usize::try_from(index).ok().or_else(|| self.len().checked_add_signed(index))?;
        let mut cursor = self.cursor_front();
        cursor.seek(index);
        (cursor.position().offset < self.body().len()).then_some(cursor)
    }

    #[inline]
    pub(crate) fn body(self) -> &'a [u8] {
        &self.bytes[HEADER..self.bytes.len() - 1]
    }

    #[inline]
    pub(crate) fn stored_count(self) -> usize {
        u16::from_le_bytes([self.bytes[4], self.bytes[5]]).into()
    }
}
