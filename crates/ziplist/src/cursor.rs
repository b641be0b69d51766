//! Places in a list, to read or to edit.

use core::fmt;
use core::ops::Range;

use crate::buffer::Buffer;
use crate::codec::{self, HEADER, UNCOUNTED};
use crate::compact::ShortZiplist;
use crate::edit::{self, Storage};
use crate::{Entry, Error, ZiplistDeque, ZiplistRef, find};

/// An entry, or the end of the list.
#[derive(Clone, Copy)]
pub(crate) struct Position {
    pub(crate) offset: usize,
    pub(crate) index: usize,
}

impl Position {
    pub(crate) const FRONT: Self = Self { offset: 0, index: 0 };

    #[inline]
    pub(crate) fn advance(&mut self, body: &[u8]) -> bool {
        let moves = self.offset < body.len();
        if moves {
            *self = Self { offset: codec::skip(body, self.offset), index: self.index + 1 };
        }
        moves
    }
}

/// A place in a list: on an entry, or at the end, just past the last one.
///
/// ```
/// let user = ziplist::Ziplist::from_iter(["name", "ada", "born", "1815"]);
/// let field = user.find("born", 2).unwrap();
/// assert_eq!((field.index(), field.peek_next()), (2, Some(1815.into())));
/// ```
#[derive(Clone)]
pub struct Cursor<'a> {
    list: ZiplistRef<'a>,
    at: Position,
}

impl<'a> Cursor<'a> {
    #[inline]
    pub(crate) fn new(list: ZiplistRef<'a>) -> Self {
        Self { list, at: Position::FRONT }
    }

    #[inline]
    pub(crate) fn position(&self) -> Position {
        self.at
    }

    #[inline]
    pub(crate) fn offset(&self) -> usize {
        self.at.offset
    }

    /// Returns the index of the current entry, or the list's length at the end.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn index(&self) -> usize {
        self.at.index
    }

    /// Returns the current entry, or `None` at the end.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn current(&self) -> Option<Entry<'a>> {
        let body = self.list.body();
        (self.at.offset < body.len()).then(|| codec::read(body, self.at.offset).0)
    }

    /// Returns the current entry as it is stored: its `prevlen`, its encoding and its content.
    ///
    /// A string's encoding includes its length. Takes *O*(1) time.
    ///
    /// ```
    /// let list = ziplist::Ziplist::from_iter(["hi"]);
    /// assert_eq!(list.cursor_front().current_raw(), Some([&[0][..], &[2], b"hi"]));
    /// ```
    pub fn current_raw(&self) -> Option<[&'a [u8]; 3]> {
        let entry = self.current()?;
        let rest = &self.list.as_bytes()[HEADER + self.at.offset..];
        let (value, end) = (codec::width_at(rest, 0), codec::skip(rest, 0));
        let content = match entry {
            Entry::Bytes(bytes) => end - bytes.len(),
            Entry::Int(_) => value + 1,
        };
        Some([&rest[..value], &rest[value..content], &rest[content..end]])
    }

    /// Returns the entry after the current one.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn peek_next(&self) -> Option<Entry<'a>> {
        let mut next = self.clone();
        next.move_next();
        next.current()
    }

    /// Returns the entry before the current one.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn peek_prev(&self) -> Option<Entry<'a>> {
        let mut previous = self.clone();
        previous.move_prev().then(|| previous.current())?
    }

    /// Moves one place towards the end, or returns `false` if it is there already.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn move_next(&mut self) -> bool {
        self.at.advance(self.list.body())
    }

    /// Moves one place towards the front, or returns `false` if it is there already.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn move_prev(&mut self) -> bool {
        let moves = self.at.index > 0;
        if moves {
            self.at.offset -= self.list.size_before(self.at.offset);
            self.at.index -= 1;
        }
        moves
    }

    /// Moves to the entry at `index`, or to the end if there is none.
    ///
    /// Takes *O*(*n*) time, walking from here or from an end, whichever is nearest.
    pub fn seek(&mut self, index: usize) {
        let len = self.list.stored_count();
        let mut cursor = self.clone();
        if index < cursor.at.index / 2 {
            cursor.at = Position::FRONT;
        } else if len != UNCOUNTED && len.saturating_sub(index) < index.abs_diff(cursor.at.index) {
            cursor.at = Position { offset: self.list.body().len(), index: len };
        }
        while cursor.at.index < index && cursor.move_next() {}
        while cursor.at.index > index && cursor.move_prev() {}
        self.at = cursor.at;
    }

    /// Moves to the first entry that equals `value`, trying this one and every `stride`th after it.
    ///
    /// Returns `false`, and stays where it is, if none does. Takes *O*(*n*) time.
    ///
    /// # Panics
    ///
    /// Panics if `stride` is zero.
    #[inline]
    pub fn find<'e>(&mut self, value: impl Into<Entry<'e>>, stride: usize) -> bool {
        assert!(stride > 0, "the stride is zero");
        let found = find::find(self.list, self.at, value.into(), stride);
        self.at = found.unwrap_or(self.at);
        found.is_some()
    }
}

impl fmt::Debug for Cursor<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Cursor").field(&self.index()).field(&self.current()).finish()
    }
}

/// The list under a [`CursorMut`].
pub(crate) enum Owner<'a> {
    List(&'a mut Buffer),
    Deque(&'a mut ZiplistDeque),
    Short(&'a mut ShortZiplist),
}

impl Storage for Owner<'_> {
    #[inline]
    fn view(&self) -> ZiplistRef<'_> {
        match self {
            Self::List(list) => list.view(),
            Self::Deque(deque) => deque.view(),
            Self::Short(list) => list.view(),
        }
    }

    fn resize(&mut self, range: Range<usize>, size: usize) {
        match self {
            Self::List(list) => list.resize(range, size),
            Self::Deque(deque) => deque.resize(range, size),
            Self::Short(list) => list.resize(range, size),
        }
    }

    #[inline]
    fn parts_mut(&mut self) -> (&mut [u8; 6], &mut [u8]) {
        match self {
            Self::List(list) => list.parts_mut(),
            Self::Deque(deque) => deque.parts_mut(),
            Self::Short(list) => list.parts_mut(),
        }
    }
}

/// A [`Cursor`] that can edit its list.
///
/// An edit keeps the cursor's index, and one that fails changes nothing.
///
/// ```
/// use ziplist::Ziplist;
///
/// let mut user = Ziplist::from_iter(["name", "ada", "born", "1815"]);
/// let mut cursor = user.cursor_front_mut();
/// cursor.remove(2)?;
/// cursor.move_next();
/// cursor.replace(1816)?;
/// assert_eq!(user, Ziplist::from_iter(["born", "1816"]));
/// # Ok::<(), ziplist::Error>(())
/// ```
pub struct CursorMut<'a> {
    owner: Owner<'a>,
    at: Position,
}

impl<'a> CursorMut<'a> {
    #[inline]
    pub(crate) fn new(owner: Owner<'a>, at: Position) -> Self {
        Self { owner, at }
    }

    /// Returns a cursor that reads from the same place.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn as_cursor(&self) -> Cursor<'_> {
        Cursor { list: self.owner.view(), at: self.at }
    }

    #[inline]
    fn travel<R>(&mut self, f: impl FnOnce(&mut Cursor<'_>) -> R) -> R {
        let mut cursor = self.as_cursor();
        let result = f(&mut cursor);
        self.at = cursor.at;
        result
    }

    /// Returns the index, as [`Cursor::index`] does.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn index(&self) -> usize {
        self.at.index
    }

    /// Returns the current entry, as [`Cursor::current`] does.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn current(&self) -> Option<Entry<'_>> {
        self.as_cursor().current()
    }

    /// Returns the next entry, as [`Cursor::peek_next`] does.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn peek_next(&self) -> Option<Entry<'_>> {
        self.as_cursor().peek_next()
    }

    /// Returns the previous entry, as [`Cursor::peek_prev`] does.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn peek_prev(&self) -> Option<Entry<'_>> {
        self.as_cursor().peek_prev()
    }

    /// Moves towards the end, as [`Cursor::move_next`] does.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn move_next(&mut self) -> bool {
        self.travel(|cursor| cursor.move_next())
    }

    /// Moves towards the front, as [`Cursor::move_prev`] does.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn move_prev(&mut self) -> bool {
        self.travel(|cursor| cursor.move_prev())
    }

    /// Moves to an index, as [`Cursor::seek`] does.
    ///
    /// Takes *O*(*n*) time.
    pub fn seek(&mut self, index: usize) {
        self.travel(|cursor| cursor.seek(index));
    }

    /// Moves to a value, as [`Cursor::find`] does.
    ///
    /// Takes *O*(*n*) time.
    ///
    /// # Panics
    ///
    /// Panics if `stride` is zero.
    #[inline]
    pub fn find<'e>(&mut self, value: impl Into<Entry<'e>>, stride: usize) -> bool {
        self.travel(|cursor| cursor.find(value, stride))
    }

    /// Inserts `value` before the current entry, or at the end, and stands on it.
    ///
    /// Takes *O*(*n*) time.
    ///
    /// # Errors
    ///
    /// Fails if the list would pass 1 GiB.
    #[doc(alias = "ziplistInsert")]
    pub fn insert<'e>(&mut self, value: impl Into<Entry<'e>>) -> Result<(), Error> {
        self.insert_many(&[value.into()])
    }

    /// Inserts `values` before the current entry, or at the end, and stands on the first of them.
    ///
    /// The bytes are those of inserting each after the one before. Takes *O*(*n* + *m*) time and at
    /// most one reallocation.
    ///
    /// # Errors
    ///
    /// Fails if the list would pass 1 GiB.
    pub fn insert_many(&mut self, values: &[Entry<'_>]) -> Result<(), Error> {
        edit::insert(&mut self.owner, self.at.offset, values)
    }

    /// Replaces the current entry.
    ///
    /// Takes *O*(*n*) time, or only that of the copy if `value` is stored in as many bytes.
    ///
    /// # Errors
    ///
    /// Fails if the list would pass 1 GiB.
    ///
    /// # Panics
    ///
    /// Panics if the cursor is at the end.
    #[doc(alias = "ziplistReplace")]
    pub fn replace<'e>(&mut self, value: impl Into<Entry<'e>>) -> Result<(), Error> {
        assert!(self.at.offset < self.owner.view().body().len(), "the cursor is at the end");
        edit::replace(&mut self.owner, self.at.offset, value.into())
    }

    /// Removes up to `count` entries, from the current one on, and returns how many it removed.
    ///
    /// The bytes are those of removing them one by one. Takes *O*(*n*) time.
    ///
    /// # Errors
    ///
    /// Fails if the list would pass 1 GiB. A removal can start a cascade, and so add bytes.
    #[doc(alias = "ziplistDelete")]
    pub fn remove(&mut self, count: usize) -> Result<usize, Error> {
        edit::remove(&mut self.owner, self.at.offset, count)
    }
}

impl fmt::Debug for CursorMut<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("CursorMut").field(&self.index()).field(&self.current()).finish()
    }
}
