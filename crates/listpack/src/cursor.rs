//! Places in a list, to read or to edit.

use core::fmt;

use crate::codec::{self, UNCOUNTED};
use crate::{Entry, Error, Listpack, ListpackRef, find};

/// A cursor's place, kept without borrowing the list.
///
/// It holds for as long as the entries before it keep their number and their sizes. A position that no
/// longer holds, or is from another list, is safe to use, but may give wrong entries, panic, or let an
/// edit leave bytes that are no listpack.
///
/// ```
/// let mut list = listpack::Listpack::from_iter(["visits", "7"]);
/// let count = list.cursor_at(1).unwrap().position();
/// list.push_back("more")?;
/// list.cursor_from_mut(count).replace(8)?;
/// assert_eq!(list.cursor_from(count).current(), Some(8.into()));
/// # Ok::<(), listpack::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    pub(crate) offset: usize,
    pub(crate) index: usize,
}

impl Position {
    pub(crate) const FRONT: Self = Self { offset: 0, index: 0 };

    /// Returns the next position, which is at `offset`.
    #[inline(always)]
    pub(crate) fn followed_by(self, offset: usize) -> Self {
        Self { offset, index: self.index + 1 }
    }

    #[inline(always)]
    pub(crate) fn before(self, body: &[u8]) -> Option<Self> {
        Some(Self {
            offset: codec::skip_back(body, self.offset)?,
            index: self.index.checked_sub(1)?,
        })
    }
}

/// A place in a list: on an entry, or at the end, just past the last one.
///
/// ```
/// let user = listpack::Listpack::from_iter(["name", "ada", "born", "1815"]);
/// let field = user.find("born", 2).unwrap();
/// assert_eq!((field.index(), field.peek_next()), (2, Some(1815.into())));
/// ```
#[derive(Clone)]
pub struct Cursor<'a> {
    list: ListpackRef<'a>,
    at: Position,
}

impl<'a> Cursor<'a> {
    #[inline]
    pub(crate) fn new(list: ListpackRef<'a>, at: Position) -> Self {
        Self { list, at }
    }

    /// Returns the place, to come back to with [`Listpack::cursor_from`].
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn position(&self) -> Position {
        self.at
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
        self.clone().read_next()
    }

    /// Returns the current entry as it is stored: its encoding, its content and its back-length.
    ///
    /// The encoding of a string includes its length, and that of a 7- or 13-bit integer its value.
    /// Takes *O*(1) time.
    ///
    /// ```
    /// let list = listpack::Listpack::from_iter(["hi"]);
    /// assert_eq!(list.cursor_front().current_raw(), Some([&[0x82][..], b"hi", &[3]]));
    /// ```
    pub fn current_raw(&self) -> Option<[&'a [u8]; 3]> {
        let rest = self.list.body().get(self.at.offset..)?;
        let (entry, size) = codec::decode(rest)?;
        let content = match entry {
            Entry::Bytes(bytes) => size - bytes.len(),
            Entry::Int(_) if rest[0] < codec::STR_12 => size,
            Entry::Int(_) => 1,
        };
        Some([&rest[..content], &rest[content..size], &rest[size..codec::skip(rest, 0)?]])
    }

    /// Returns the current entry and moves past it, or returns `None` at the end.
    ///
    /// Takes *O*(1) time.
    #[doc(alias = "lpNext")]
    #[inline(always)]
    pub fn read_next(&mut self) -> Option<Entry<'a>> {
        let (entry, next) = codec::read(self.list.body(), self.at.offset)?;
        self.at = self.at.followed_by(next);
        Some(entry)
    }

    /// Moves to the entry before the current one and returns it, or returns `None` at the front.
    ///
    /// Takes *O*(1) time.
    #[doc(alias = "lpPrev")]
    #[inline]
    pub fn read_prev(&mut self) -> Option<Entry<'a>> {
        self.move_prev().then(|| self.current())?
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
        self.clone().read_prev()
    }

    /// Moves one place towards the end, or returns `false` if it is there already.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn move_next(&mut self) -> bool {
        self.read_next().is_some()
    }

    /// Moves one place towards the front, or returns `false` if it is there already.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn move_prev(&mut self) -> bool {
        self.at.before(self.list.body()).map(|at| self.at = at).is_some()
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

/// A [`Cursor`] that can edit its list.
///
/// An edit keeps the cursor's index, and one that fails changes nothing.
///
/// ```
/// use listpack::Listpack;
///
/// let mut user = Listpack::from_iter(["name", "ada", "born", "1815"]);
/// let mut cursor = user.cursor_front_mut();
/// cursor.remove(2);
/// cursor.move_next();
/// cursor.replace(1816)?;
/// assert_eq!(user, Listpack::from_iter(["born", "1816"]));
/// # Ok::<(), listpack::Error>(())
/// ```
pub struct CursorMut<'a> {
    list: &'a mut Listpack,
    at: Position,
}

impl<'a> CursorMut<'a> {
    #[inline]
    pub(crate) fn new(list: &'a mut Listpack, at: Position) -> Self {
        Self { list, at }
    }

    /// Returns a cursor that reads from the same place.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn as_cursor(&self) -> Cursor<'_> {
        Cursor { list: self.list.view(), at: self.at }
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
    #[doc(alias = "lpInsert")]
    pub fn insert<'e>(&mut self, value: impl Into<Entry<'e>>) -> Result<(), Error> {
        self.insert_many(&[value.into()])
    }

    /// Inserts `values` before the current entry, or at the end, and stands on the first of them.
    ///
    /// Takes time linear in `values` and in the bytes after the cursor, and at most one reallocation.
    ///
    /// # Errors
    ///
    /// Fails if the list would pass 1 GiB.
    #[inline]
    pub fn insert_many(&mut self, values: &[Entry<'_>]) -> Result<(), Error> {
        self.list.splice(self.at.offset..self.at.offset, 0, values)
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
    #[doc(alias = "lpReplace")]
    #[inline]
    pub fn replace<'e>(&mut self, value: impl Into<Entry<'e>>) -> Result<(), Error> {
        let next = codec::skip(self.list.view().body(), self.at.offset);
        self.list.splice(
            self.at.offset..next.expect("the cursor is at the end"),
            1,
            &[value.into()],
        )
    }

    /// Removes up to `count` entries, from the current one on, and returns how many it removed.
    ///
    /// Takes *O*(*n*) time.
    #[doc(alias = "lpDelete")]
    pub fn remove(&mut self, count: usize) -> usize {
        let mut end = self.as_cursor();
        let removed = (0..count).take_while(|_| end.move_next()).count();
        let bytes = self.at.offset..end.at.offset;
        self.list.resize(bytes, 0, removed, 0);
        removed
    }
}

impl fmt::Debug for CursorMut<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("CursorMut").field(&self.index()).field(&self.current()).finish()
    }
}
