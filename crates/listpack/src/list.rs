//! The owned list.
//!
//! A listpack spends nothing on pointers. Each entry starts with how long it is, which leads to the next,
//! and ends with the same, which leads back. No entry describes another, so an edit changes no bytes but
//! its own and the header's.
//!
//! ```text
//! 0f 00 00 00 | 02 00 | 83 61 64 61 04 | c7 17 02 | ff
//! size          count   "ada"            1815       end
//! ```

use alloc::vec::Vec;
use core::ops::{Bound, Range, RangeBounds};

use crate::codec::{self, EMPTY, END, Encoded, HEADER, UNCOUNTED};
use crate::{Cursor, CursorMut, Entry, Error, Iter, ListpackRef, OwnedEntry, Position};

/// A list of byte strings and integers in one allocation, in Redis's format.
///
/// After the same edits its bytes are those of Valkey 9.1 and Redis 8.8. An edit that fails changes
/// nothing.
#[derive(Clone, Default)]
pub struct Listpack {
    /// A whole listpack, or else nothing, which stands for an empty one.
    bytes: Vec<u8>,
}

impl Listpack {
    /// The most bytes that a list may take: 1 GiB.
    pub const MAX_BYTES: usize = codec::MAX_BYTES;

    /// Makes an empty list, without allocating.
    ///
    /// Takes *O*(1) time.
    pub const fn new() -> Self {
        Self { bytes: Vec::new() }
    }

    /// Makes an empty list that can grow to `bytes` bytes, with its header, without reallocating.
    ///
    /// Takes *O*(1) time.
    pub fn with_capacity(bytes: usize) -> Self {
        Self { bytes: Vec::with_capacity(bytes.min(Self::MAX_BYTES)) }
    }

    /// Checks the header and every entry of `bytes`, and copies them as they are.
    ///
    /// Takes *O*(*n*) time.
    ///
    /// # Errors
    ///
    /// Fails if `bytes` is not exactly one valid listpack.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        ListpackRef::from_bytes(bytes).map(Self::from)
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
        let mut list = Self::with_capacity(512);
        values.into_iter().try_for_each(|value| list.push_back(value))?;
        list.shrink_to_fit();
        Ok(list)
    }

    /// Borrows the list as a view.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn view(&self) -> ListpackRef<'_> {
        ListpackRef::trusted(if self.bytes.is_empty() { &EMPTY } else { &self.bytes })
    }

    /// Returns the list in Redis's format.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        self.view().as_bytes()
    }

    /// Returns the size of the allocation: the list's bytes, and any spare room.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn heap_bytes(&self) -> usize {
        self.bytes.capacity()
    }

    /// Gives back the spare room that growth and removals leave.
    ///
    /// Takes *O*(*n*) time.
    #[doc(alias = "lpShrinkToFit")]
    pub fn shrink_to_fit(&mut self) {
        if self.is_empty() {
            self.clear();
        }
        self.bytes.shrink_to_fit();
    }

    /// Returns the number of entries.
    ///
    /// Takes *O*(1) time below 65,535 entries, and *O*(*n*) from there on.
    #[doc(alias = "lpLength")]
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
    /// let list = listpack::Listpack::from_iter(["a", "b", "c"]);
    /// assert_eq!(list.get(-2), Some("b".into()));
    /// ```
    #[doc(alias = "lpSeek")]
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
    /// let pairs = listpack::Listpack::from_iter(["a", "b", "b", "c"]);
    /// assert_eq!(pairs.find("b", 2).unwrap().peek_next(), Some("c".into()));
    /// assert!(pairs.find("c", 2).is_none());
    /// ```
    ///
    /// # Panics
    ///
    /// Panics if `stride` is zero.
    #[doc(alias = "lpFind")]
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
        Some(CursorMut::new(self, at))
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
        CursorMut::new(self, Position::FRONT)
    }

    /// Returns a cursor at the end, past the last entry.
    ///
    /// Takes the time of [`len`](Self::len).
    #[inline]
    pub fn cursor_end(&self) -> Cursor<'_> {
        self.view().cursor_end()
    }

    /// Returns an editing cursor at the end, past the last entry.
    ///
    /// Takes the time of [`len`](Self::len).
    #[inline]
    pub fn cursor_end_mut(&mut self) -> CursorMut<'_> {
        self.cursor_from_mut(self.cursor_end().position())
    }

    /// Returns a cursor at a `position` that still holds for this list.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn cursor_from(&self, position: Position) -> Cursor<'_> {
        self.view().cursor_from(position)
    }

    /// Returns an editing cursor at a `position` that still holds for this list.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn cursor_from_mut(&mut self, position: Position) -> CursorMut<'_> {
        CursorMut::new(self, position)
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
        Some(CursorMut::new(self, at))
    }

    /// Adds `value` at the front.
    ///
    /// Takes *O*(*n*) time.
    ///
    /// # Errors
    ///
    /// Fails if the list would pass 1 GiB.
    pub fn push_front<'e>(&mut self, value: impl Into<Entry<'e>>) -> Result<(), Error> {
        self.splice(0..0, 0, &[value.into()])
    }

    /// Adds `value` at the back.
    ///
    /// Takes amortised *O*(1) time.
    ///
    /// # Errors
    ///
    /// Fails if the list would pass 1 GiB.
    #[doc(alias = "lpAppend")]
    #[inline]
    pub fn push_back<'e>(&mut self, value: impl Into<Entry<'e>>) -> Result<(), Error> {
        let (value, end) = (Encoded::new(value.into()), self.view().body().len());
        self.check_room(0, value.size())?;
        value.write(self.resize(end..end, value.size(), 0, 1));
        Ok(())
    }

    /// Removes and returns the first entry.
    ///
    /// Takes *O*(*n*) time.
    pub fn pop_front(&mut self) -> Option<OwnedEntry> {
        let entry = self.front()?.into();
        self.cursor_front_mut().remove(1);
        Some(entry)
    }

    /// Removes and returns the last entry.
    ///
    /// Takes the time of [`len`](Self::len).
    pub fn pop_back(&mut self) -> Option<OwnedEntry> {
        let entry = self.back()?.into();
        let body = self.view().body();
        self.resize(codec::skip_back(body, body.len())?..body.len(), 0, 1, 0);
        Some(entry)
    }

    /// Removes the entries whose indexes are in `range`.
    ///
    /// Takes *O*(*n*) time.
    ///
    /// # Panics
    ///
    /// Panics if the range is reversed or ends past the last entry.
    #[doc(alias = "lpDeleteRange")]
    #[track_caller]
    pub fn remove_range(&mut self, range: impl RangeBounds<usize>) {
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
        let mut cursor = self.cursor_front_mut();
        cursor.seek(start);
        cursor.remove(end - start);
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
    /// use listpack::Listpack;
    ///
    /// let mut list = Listpack::from_iter([1, 2]);
    /// list.append(&Listpack::from_iter([3]))?;
    /// assert_eq!(list, Listpack::from_iter([1, 2, 3]));
    /// # Ok::<(), listpack::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if the list would pass 1 GiB.
    #[doc(alias = "lpMerge", alias = "merge")]
    pub fn append<'o>(&mut self, other: impl Into<ListpackRef<'o>>) -> Result<(), Error> {
        let other: ListpackRef<'_> = other.into();
        let (entries, end) = (other.body(), self.view().body().len());
        self.check_room(0, entries.len())?;
        self.resize(end..end, entries.len(), 0, other.len()).copy_from_slice(entries);
        Ok(())
    }

    #[inline]
    fn check_room(&self, freed: usize, needed: usize) -> Result<(), Error> {
        let room = Self::MAX_BYTES - self.as_bytes().len() + freed;
        if needed <= room { Ok(()) } else { Err(Error::TOO_LARGE) }
    }

    /// Puts `values` in the place of the `removed` entries at the offsets `old`.
    #[inline]
    pub(crate) fn splice(
        &mut self,
        old: Range<usize>,
        removed: usize,
        values: &[Entry<'_>],
    ) -> Result<(), Error> {
        let encoded = || values.iter().map(|&value| Encoded::new(value));
        let size = encoded().fold(0, |size: usize, value| size.saturating_add(value.size()));
        self.check_room(old.len(), size)?;
        let mut room = self.resize(old, size, removed, values.len());
        for value in encoded() {
            room = value.write(room);
        }
        Ok(())
    }

    /// Turns the `removed` entries at the offsets `old` into `size` bytes of room for `added` entries.
    #[inline(always)]
    pub(crate) fn resize(
        &mut self,
        old: Range<usize>,
        size: usize,
        removed: usize,
        added: usize,
    ) -> &mut [u8] {
        let (start, end, old_total) = (HEADER + old.start, HEADER + old.end, self.as_bytes().len());
        let count = match self.view().stored_count() {
            UNCOUNTED if removed > added => self.count_without(&old) + added,
            UNCOUNTED => UNCOUNTED,
            count => count - removed + added,
        };
        let total = old_total - old.len() + size;
        if total > self.bytes.capacity() {
            // An eighth more keeps pushes amortised, and wastes little in a list that stays small.
            let capacity = (total + total / 8).next_multiple_of(16).min(Self::MAX_BYTES);
            self.bytes.reserve_exact(capacity - self.bytes.len());
        }
        if total != self.bytes.len() {
            self.bytes.resize(total.max(old_total), 0);
            if end < old_total - 1 {
                self.bytes.copy_within(end..old_total - 1, start + size);
            }
            self.bytes.truncate(total);
            self.bytes[total - 1] = END;
        }
        self.bytes[..4].copy_from_slice(&(total as u32).to_le_bytes());
        self.bytes[4..HEADER].copy_from_slice(&(count.min(UNCOUNTED) as u16).to_le_bytes());
        &mut self.bytes[start..][..size]
    }

    /// Counts the entries outside the offsets `gap`, until there are too many for the header.
    #[cold]
    fn count_without(&self, gap: &Range<usize>) -> usize {
        let body = self.view().body();
        let before = codec::count(&body[..gap.start], UNCOUNTED);
        before + codec::count(&body[gap.end..], UNCOUNTED - before)
    }
}

impl From<ListpackRef<'_>> for Listpack {
    fn from(list: ListpackRef<'_>) -> Self {
        Self { bytes: list.as_bytes().to_vec() }
    }
}
