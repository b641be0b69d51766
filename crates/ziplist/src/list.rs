//! The owned list.
//!
//! A ziplist spends nothing on pointers. Each entry says how long it is, which leads to the next, and
//! how long the one before it is, which leads back. A short string costs two bytes more than its
//! content, and a small integer two bytes in all. The price is that reaching an entry is a walk, and
//! an edit moves all that follows it. For a few hundred entries in a few cache lines, that is cheap.
//!
//! ```text
//! 14 00 00 00 | 0f 00 00 00 | 02 00 | 00 03 61 64 61 | 05 c0 17 07 | ff
//! zlbytes       zltail        zllen   "ada"            1815          end
//! ```

use core::ops::RangeBounds;

use crate::buffer::Buffer;
use crate::codec;
use crate::cursor::{Owner, Position};
use crate::edit::{self, Storage};
use crate::{Cursor, CursorMut, Entry, Error, Iter, OwnedEntry, ZiplistDeque, ZiplistRef};

/// A list of byte strings and integers in one allocation, in Redis's format.
///
/// After the same edits its bytes are those of Redis 6.2. An edit that fails changes nothing.
///
/// # Representation
///
/// A `Ziplist` is `#[repr(transparent)]` over one pointer. That pointer is never null and is always
/// aligned to at least 4, also when the list is empty, so an owner may use its two low bits as a tag.
/// There is no interior mutability.
#[repr(transparent)]
pub struct Ziplist(Buffer);

const _: () = assert!(size_of::<Option<Ziplist>>() == size_of::<usize>());

impl Ziplist {
    /// The most bytes that a list may take: 1 GiB.
    pub const MAX_BYTES: usize = codec::MAX_BYTES;

    /// Makes an empty list, without allocating.
    ///
    /// Takes *O*(1) time.
    pub const fn new() -> Self {
        Self(Buffer::new())
    }

    /// Checks the header and every entry of `bytes`, and copies them as they are.
    ///
    /// Takes *O*(*n*) time.
    ///
    /// # Errors
    ///
    /// Fails if `bytes` is not exactly one valid ziplist.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        ZiplistRef::from_bytes(bytes).map(Self::from)
    }

    /// Builds a list from `values`.
    ///
    /// Takes *O*(*n*) time and *O*(log *n*) allocations.
    ///
    /// # Errors
    ///
    /// Fails if the list would pass 1 GiB.
    pub fn try_from_iter<'e>(
        values: impl IntoIterator<Item = impl Into<Entry<'e>>>,
    ) -> Result<Self, Error> {
        let mut list = ZiplistDeque::with_capacity(512);
        values.into_iter().try_for_each(|value| list.push_back(value))?;
        Ok(list.view().into())
    }

    /// Borrows the list as a view.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn view(&self) -> ZiplistRef<'_> {
        self.0.view()
    }

    /// Returns the list in Redis's format.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        self.view().as_bytes()
    }

    /// Returns the size of the allocation: the list's bytes, rounded up by under 8 or under 1/64.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn heap_bytes(&self) -> usize {
        self.0.heap_bytes()
    }

    /// Returns the number of entries.
    ///
    /// Takes *O*(1) time below 65,535 entries, and *O*(*n*) from there on.
    #[doc(alias = "ziplistLen")]
    #[inline]
    pub fn len(&self) -> usize {
        self.view().len()
    }

    /// Returns whether there are no entries.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.view().is_empty()
    }

    /// Returns the first entry.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn front(&self) -> Option<Entry<'_>> {
        self.view().front()
    }

    /// Returns the last entry.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn back(&self) -> Option<Entry<'_>> {
        self.view().back()
    }

    /// Returns the entry at `index`, where -1 is the last.
    ///
    /// Takes *O*(*n*) time, walking from the nearer end.
    ///
    /// ```
    /// let list = ziplist::Ziplist::from_iter(["a", "b", "c"]);
    /// assert_eq!(list.get(-2), Some("b".into()));
    /// ```
    #[doc(alias = "ziplistIndex")]
    #[inline]
    pub fn get(&self, index: isize) -> Option<Entry<'_>> {
        self.view().get(index)
    }

    /// Returns an iterator over the entries.
    ///
    /// Takes the time of [`len`](Self::len), and *O*(1) for each entry.
    #[inline]
    pub fn iter(&self) -> Iter<'_> {
        self.view().iter()
    }

    /// Returns a cursor on the first of the entries 0, `stride`, 2 × `stride`, … that equals `value`.
    ///
    /// Takes *O*(*n*) time.
    ///
    /// ```
    /// let pairs = ziplist::Ziplist::from_iter(["a", "b", "b", "c"]);
    /// assert_eq!(pairs.find("b", 2).unwrap().peek_next(), Some("c".into()));
    /// assert!(pairs.find("c", 2).is_none());
    /// ```
    ///
    /// # Panics
    ///
    /// Panics if `stride` is zero.
    #[doc(alias = "ziplistFind")]
    #[inline]
    pub fn find<'e>(&self, value: impl Into<Entry<'e>>, stride: usize) -> Option<Cursor<'_>> {
        self.view().find(value, stride)
    }

    /// Does as [`find`](Self::find), with a cursor that can edit.
    ///
    /// Takes *O*(*n*) time.
    ///
    /// # Panics
    ///
    /// Panics if `stride` is zero.
    #[inline]
    pub fn find_mut<'e>(
        &mut self,
        value: impl Into<Entry<'e>>,
        stride: usize,
    ) -> Option<CursorMut<'_>> {
        let at = self.find(value, stride)?.position();
        Some(CursorMut::new(Owner::List(&mut self.0), at))
    }

    /// Returns a cursor on the first entry, or at the end of an empty list.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn cursor_front(&self) -> Cursor<'_> {
        self.view().cursor_front()
    }

    /// Returns an editing cursor on the first entry, or at the end of an empty list.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn cursor_front_mut(&mut self) -> CursorMut<'_> {
        CursorMut::new(Owner::List(&mut self.0), Position::FRONT)
    }

    /// Returns an editing cursor at the end, past the last entry.
    ///
    /// Takes the time of [`len`](Self::len).
    pub fn cursor_end_mut(&mut self) -> CursorMut<'_> {
        let mut cursor = self.cursor_front_mut();
        cursor.seek(usize::MAX);
        cursor
    }

    /// Returns a cursor on the entry at `index`, where -1 is the last.
    ///
    /// Takes *O*(*n*) time, walking from the nearer end.
    pub fn cursor_at(&self, index: isize) -> Option<Cursor<'_>> {
        self.view().cursor_at(index)
    }

    /// Returns an editing cursor on the entry at `index`, where -1 is the last.
    ///
    /// Takes *O*(*n*) time, walking from the nearer end.
    pub fn cursor_at_mut(&mut self, index: isize) -> Option<CursorMut<'_>> {
        let at = self.cursor_at(index)?.position();
        Some(CursorMut::new(Owner::List(&mut self.0), at))
    }

    /// Adds `value` at the front.
    ///
    /// Takes *O*(*n*) time.
    ///
    /// # Errors
    ///
    /// Fails if the list would pass 1 GiB.
    pub fn push_front<'e>(&mut self, value: impl Into<Entry<'e>>) -> Result<(), Error> {
        edit::insert(&mut self.0, 0, &[value.into()])
    }

    /// Adds `value` at the back.
    ///
    /// Takes amortised *O*(1) time, though a short list reallocates on most pushes.
    ///
    /// # Errors
    ///
    /// Fails if the list would pass 1 GiB.
    #[doc(alias = "ziplistPush")]
    pub fn push_back<'e>(&mut self, value: impl Into<Entry<'e>>) -> Result<(), Error> {
        edit::push_back(&mut self.0, value.into())
    }

    /// Removes and returns the first entry.
    ///
    /// Takes *O*(*n*) time.
    pub fn pop_front(&mut self) -> Option<OwnedEntry> {
        let entry = self.front()?.into();
        let first = 0..codec::skip(self.view().body(), 0);
        edit::pop(&mut self.0, first);
        Some(entry)
    }

    /// Removes and returns the last entry.
    ///
    /// Takes the time of [`len`](Self::len).
    pub fn pop_back(&mut self) -> Option<OwnedEntry> {
        let entry = self.back()?.into();
        let last = self.view().tail()..self.view().body().len();
        edit::pop(&mut self.0, last);
        Some(entry)
    }

    /// Removes the entries whose indexes are in `range`.
    ///
    /// Takes *O*(*n*) time.
    ///
    /// # Errors
    ///
    /// Fails if the list would pass 1 GiB. A removal between two entries can start a cascade, and so
    /// add bytes.
    ///
    /// # Panics
    ///
    /// Panics if the range is reversed or ends past the last entry.
    #[doc(alias = "ziplistDeleteRange")]
    #[track_caller]
    pub fn remove_range(&mut self, range: impl RangeBounds<usize>) -> Result<(), Error> {
        let range = self.view().resolve(range);
        edit::remove_range(&mut self.0, range)
    }

    /// Removes every entry, and frees the allocation.
    ///
    /// Takes *O*(1) time.
    pub fn clear(&mut self) {
        *self = Self::new();
    }

    /// Copies the entries of `other` to the back, as they are stored.
    ///
    /// Takes *O*(*m*) time and at most one reallocation.
    ///
    /// ```
    /// use ziplist::Ziplist;
    ///
    /// let mut list = Ziplist::from_iter([1, 2]);
    /// list.append(&Ziplist::from_iter([3]))?;
    /// assert_eq!(list, Ziplist::from_iter([1, 2, 3]));
    /// # Ok::<(), ziplist::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if the list would pass 1 GiB.
    #[doc(alias = "ziplistMerge", alias = "merge")]
    pub fn append<'o>(&mut self, other: impl Into<ZiplistRef<'o>>) -> Result<(), Error> {
        edit::append(&mut self.0, other.into())
    }

    /// Panics, naming the fault, unless the bytes are a valid ziplist.
    #[doc(hidden)]
    pub fn check_invariants(&self) {
        if let Err(error) = ZiplistRef::from_bytes(self.as_bytes()) {
            panic!("{error}");
        }
    }
}

impl From<ZiplistRef<'_>> for Ziplist {
    fn from(list: ZiplistRef<'_>) -> Self {
        Self(Buffer::copy_of(list))
    }
}
