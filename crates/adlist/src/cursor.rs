//! Cursors: a borrow of a list, and a place in it.
//!
//! Every cursor's `place` is the ghost or a node of its list, and an index that it knows is right.
//! The borrow keeps anyone else from changing that.

#![allow(unsafe_code)]

use core::fmt;

use crate::raw::{Link, NodePtr};
use crate::{Handle, List};

struct Place<T> {
    node: Link<T>,
    /// The node's index. It is unknown after starting from a handle, and of no meaning at the ghost.
    index: Option<usize>,
}

impl<T> Clone for Place<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Place<T> {}

// SAFETY: a place is only followed under its cursor's borrow of the list, and that borrow's type
// decides whether the cursor may cross threads.
unsafe impl<T> Send for Place<T> {}
// SAFETY: as above.
unsafe impl<T> Sync for Place<T> {}

impl<T> Place<T> {
    const GHOST: Self = Self { node: None, index: None };

    fn front(list: &List<T>) -> Self {
        Self { node: list.head(), index: Some(0) }
    }

    fn back(list: &List<T>) -> Self {
        Self { node: list.tail(), index: list.len().checked_sub(1) }
    }

    fn of(list: &List<T>, handle: &Handle) -> Option<Self> {
        Some(Self { node: Some(list.resolve(handle)?), index: None })
    }

    /// Notes that `count` more elements lie before the place.
    fn shift(&mut self, count: isize) {
        self.index = self.index.map(|index| index.wrapping_add_signed(count));
    }
}

/// A place in a [`List`], from which to read and to walk either way.
///
/// A cursor rests on an element, or on the *ghost*: an empty place that lies after the back and
/// before the front.
///
/// ```
/// let list = adlist::List::from([1, 2]);
/// let mut cursor = list.cursor_back();
/// cursor.move_next();
/// assert_eq!(cursor.current(), None);
/// assert_eq!((cursor.peek_prev(), cursor.peek_next()), (Some(&2), Some(&1)));
/// ```
#[doc(alias = "listIter")]
pub struct Cursor<'a, T> {
    list: &'a List<T>,
    place: Place<T>,
}

/// A [`Cursor`] that can also change the list.
///
/// ```
/// let mut list = adlist::List::from([1, 2, 4]);
/// let mut cursor = list.cursor_at_mut(1);
/// cursor.insert_after(3);
/// assert_eq!(cursor.remove_current(), Some(2));
/// assert_eq!(cursor.current(), Some(&mut 3));
/// assert!(list.iter().eq(&[1, 3, 4]));
/// ```
pub struct CursorMut<'a, T> {
    list: &'a mut List<T>,
    place: Place<T>,
}

impl<T> List<T> {
    /// Returns a cursor on the first element, or on the ghost if there is none.
    ///
    /// Takes *O*(1) time.
    pub fn cursor_front(&self) -> Cursor<'_, T> {
        Cursor { place: Place::front(self), list: self }
    }

    /// Returns an editing cursor on the first element, or on the ghost if there is none.
    ///
    /// Takes *O*(1) time.
    pub fn cursor_front_mut(&mut self) -> CursorMut<'_, T> {
        CursorMut { place: Place::front(self), list: self }
    }

    /// Returns a cursor on the last element, or on the ghost if there is none.
    ///
    /// Takes *O*(1) time.
    pub fn cursor_back(&self) -> Cursor<'_, T> {
        Cursor { place: Place::back(self), list: self }
    }

    /// Returns an editing cursor on the last element, or on the ghost if there is none.
    ///
    /// Takes *O*(1) time.
    pub fn cursor_back_mut(&mut self) -> CursorMut<'_, T> {
        CursorMut { place: Place::back(self), list: self }
    }

    /// Returns a cursor on the element at `index`, or on the ghost if the list is too short.
    ///
    /// Takes *O*(min(`index`, *n* − `index`)) time.
    #[doc(alias = "listIndex")]
    pub fn cursor_at(&self, index: usize) -> Cursor<'_, T> {
        let mut cursor = Cursor { list: self, place: Place::GHOST };
        if index < self.len() / 2 {
            (0..=index).for_each(|_| cursor.move_next());
        } else {
            (index..self.len()).for_each(|_| cursor.move_prev());
        }
        cursor
    }

    /// Returns an editing cursor on the element at `index`, or on the ghost if the list is too short.
    ///
    /// Takes *O*(min(`index`, *n* − `index`)) time.
    pub fn cursor_at_mut(&mut self, index: usize) -> CursorMut<'_, T> {
        CursorMut { place: self.cursor_at(index).place, list: self }
    }

    /// Returns a cursor on the element of `handle`, or `None` if the handle is refused.
    ///
    /// Takes *O*(1) time.
    pub fn cursor(&self, handle: &Handle) -> Option<Cursor<'_, T>> {
        Some(Cursor { place: Place::of(self, handle)?, list: self })
    }

    /// Returns an editing cursor on the element of `handle`, or `None` if the handle is refused.
    ///
    /// Takes *O*(1) time.
    pub fn cursor_mut(&mut self, handle: &Handle) -> Option<CursorMut<'_, T>> {
        Some(CursorMut { place: Place::of(self, handle)?, list: self })
    }

    /// Returns a cursor on the first element that `accept` is true of.
    ///
    /// Takes *O*(*n*) time.
    ///
    /// ```
    /// let list = adlist::List::from([1, 4, 9]);
    /// assert_eq!(list.find(|n| n % 2 == 0).unwrap().peek_next(), Some(&9));
    /// ```
    #[doc(alias = "listSearchKey", alias = "search")]
    pub fn find(&self, mut accept: impl FnMut(&T) -> bool) -> Option<Cursor<'_, T>> {
        let mut cursor = self.cursor_front();
        while !accept(cursor.current()?) {
            cursor.move_next();
        }
        Some(cursor)
    }

    /// Returns an editing cursor on the first element that `accept` is true of.
    ///
    /// Takes *O*(*n*) time.
    pub fn find_mut(&mut self, accept: impl FnMut(&T) -> bool) -> Option<CursorMut<'_, T>> {
        Some(CursorMut { place: self.find(accept)?.place, list: self })
    }

    pub(crate) fn cursor_ghost_mut(&mut self) -> CursorMut<'_, T> {
        CursorMut { place: Place::GHOST, list: self }
    }
}

impl<'a, T> Cursor<'a, T> {
    /// Returns the index of the current element, or `None` at the ghost.
    ///
    /// Takes *O*(1) time, or *O*(*n*) if the cursor started from a handle.
    pub fn index(&self) -> Option<usize> {
        self.place.node?;
        self.place.index.or_else(|| {
            let mut walker = self.clone();
            let earlier = core::iter::from_fn(|| {
                walker.move_prev();
                walker.place.node
            });
            Some(earlier.count())
        })
    }

    /// Steps towards the back: from the last element to the ghost, and from there to the first.
    ///
    /// Takes *O*(1) time.
    pub fn move_next(&mut self) {
        if self.place.node.is_none() {
            self.place = Place::front(self.list);
        } else {
            self.place.node = self.next();
            self.place.shift(1);
        }
    }

    /// Steps towards the front: from the first element to the ghost, and from there to the last.
    ///
    /// Takes *O*(1) time.
    pub fn move_prev(&mut self) {
        if self.place.node.is_none() {
            self.place = Place::back(self.list);
        } else {
            self.place.node = self.prev();
            self.place.shift(-1);
        }
    }

    /// Returns the current element, or `None` at the ghost.
    ///
    /// Takes *O*(1) time.
    pub fn current(&self) -> Option<&'a T> {
        // SAFETY: the node is in the list, which is borrowed for `'a`.
        self.place.node.map(|node| unsafe { &(*node.as_ptr()).value })
    }

    /// Returns the element that [`move_next`](Self::move_next) would step to.
    ///
    /// Takes *O*(1) time.
    pub fn peek_next(&self) -> Option<&'a T> {
        let mut next = self.clone();
        next.move_next();
        next.current()
    }

    /// Returns the element that [`move_prev`](Self::move_prev) would step to.
    ///
    /// Takes *O*(1) time.
    pub fn peek_prev(&self) -> Option<&'a T> {
        let mut prev = self.clone();
        prev.move_prev();
        prev.current()
    }

    /// Returns the whole list.
    ///
    /// Takes *O*(1) time.
    pub fn as_list(&self) -> &'a List<T> {
        self.list
    }

    fn next(&self) -> Link<T> {
        // SAFETY: the place is in the list.
        unsafe { self.list.after(self.place.node) }
    }

    fn prev(&self) -> Link<T> {
        // SAFETY: the place is in the list.
        unsafe { self.list.before(self.place.node) }
    }
}

impl<'a, T> CursorMut<'a, T> {
    /// Returns a reading cursor at the same place.
    ///
    /// Takes *O*(1) time.
    pub fn as_cursor(&self) -> Cursor<'_, T> {
        Cursor { list: self.list, place: self.place }
    }

    /// Returns the whole list, to read.
    ///
    /// Takes *O*(1) time.
    pub fn as_list(&self) -> &List<T> {
        self.list
    }

    /// Returns the index of the current element, or `None` at the ghost.
    ///
    /// Takes *O*(1) time, or *O*(*n*) if the cursor started from a handle.
    pub fn index(&self) -> Option<usize> {
        self.as_cursor().index()
    }

    /// Steps towards the back: from the last element to the ghost, and from there to the first.
    ///
    /// Takes *O*(1) time.
    pub fn move_next(&mut self) {
        let mut cursor = self.as_cursor();
        cursor.move_next();
        self.place = cursor.place;
    }

    /// Steps towards the front: from the first element to the ghost, and from there to the last.
    ///
    /// Takes *O*(1) time.
    pub fn move_prev(&mut self) {
        let mut cursor = self.as_cursor();
        cursor.move_prev();
        self.place = cursor.place;
    }

    /// Returns the current element, or `None` at the ghost.
    ///
    /// Takes *O*(1) time.
    pub fn current(&mut self) -> Option<&mut T> {
        // SAFETY: the node is in the list, and the result holds on to the cursor's borrow of it.
        self.place.node.map(|node| unsafe { value_mut(node) })
    }

    /// Gives up the cursor for its current element, borrowed for as long as the list was.
    ///
    /// Takes *O*(1) time.
    pub fn into_current(self) -> Option<&'a mut T> {
        // SAFETY: the node is in the list, and the result takes over the cursor's borrow of it.
        self.place.node.map(|node| unsafe { value_mut(node) })
    }

    /// Returns the element that [`move_next`](Self::move_next) would step to.
    ///
    /// Takes *O*(1) time.
    pub fn peek_next(&mut self) -> Option<&mut T> {
        // SAFETY: as in `current`.
        self.as_cursor().next().map(|node| unsafe { value_mut(node) })
    }

    /// Returns the element that [`move_prev`](Self::move_prev) would step to.
    ///
    /// Takes *O*(1) time.
    pub fn peek_prev(&mut self) -> Option<&mut T> {
        // SAFETY: as in `current`.
        self.as_cursor().prev().map(|node| unsafe { value_mut(node) })
    }

    /// Returns a handle to the current element, or `None` at the ghost.
    ///
    /// Takes *O*(1) time.
    pub fn handle(&mut self) -> Option<Handle> {
        let node = self.place.node?;
        Some(self.list.registry_mut().issue(node.cast()))
    }

    /// Inserts `value` after the current element, or at the front if the cursor is at the ghost.
    ///
    /// Takes *O*(1) time.
    #[doc(alias = "listInsertNode")]
    pub fn insert_after(&mut self, value: T) {
        let next = self.as_cursor().next();
        // SAFETY: the place and the one after it are neighbours.
        unsafe { self.list.insert_between(self.place.node, next, value) };
    }

    /// Inserts `value` before the current element, or at the back if the cursor is at the ghost.
    ///
    /// Takes *O*(1) time.
    pub fn insert_before(&mut self, value: T) {
        let prev = self.as_cursor().prev();
        // SAFETY: the place and the one before it are neighbours.
        unsafe { self.list.insert_between(prev, self.place.node, value) };
        self.place.shift(1);
    }

    /// Removes the current element and steps to the next. Returns `None` at the ghost.
    ///
    /// Takes *O*(1) time.
    pub fn remove_current(&mut self) -> Option<T> {
        let node = self.place.node?;
        let next = self.as_cursor().next();
        // SAFETY: the node is in the list, and the cursor leaves it at once.
        let value = unsafe { self.list.unlink(node) };
        // Not sooner: if `unlink` unwinds for lack of memory, the node stays and keeps its index.
        self.place.node = next;
        Some(value)
    }

    /// Inserts all of `other` where [`insert_after`](Self::insert_after) would. Its handles end.
    ///
    /// Takes *O*(1) time.
    ///
    /// ```
    /// let mut list = adlist::List::from([1, 4]);
    /// list.cursor_front_mut().splice_after([2, 3].into());
    /// assert!(list.iter().eq(&[1, 2, 3, 4]));
    /// ```
    pub fn splice_after(&mut self, other: List<T>) {
        let next = self.as_cursor().next();
        // SAFETY: the place and the one after it are neighbours.
        unsafe { self.list.splice_between(self.place.node, next, other) };
    }

    /// Inserts all of `other` where [`insert_before`](Self::insert_before) would. Its handles end.
    ///
    /// Takes *O*(1) time.
    pub fn splice_before(&mut self, other: List<T>) {
        let prev = self.as_cursor().prev();
        self.place.shift(other.len().cast_signed());
        // SAFETY: the place and the one before it are neighbours.
        unsafe { self.list.splice_between(prev, self.place.node, other) };
    }

    /// Splits off the elements after the current one, or all of them at the ghost. Their handles end.
    ///
    /// Takes *O*(1) time, or *O*(*n*) if the list has given out handles.
    pub fn split_after(&mut self) -> List<T> {
        let len = self.list.len() - self.index().map_or(0, |index| index + 1);
        // SAFETY: `len` nodes lie between the place and the ghost.
        unsafe { self.list.cut_between(self.place.node, None, len) }
    }

    /// Splits off the elements before the current one, or all of them at the ghost. Their handles end.
    ///
    /// Takes *O*(1) time, or *O*(*n*) if the list has given out handles.
    pub fn split_before(&mut self) -> List<T> {
        let len = self.index().unwrap_or(self.list.len());
        self.place.index = Some(0);
        // SAFETY: `len` nodes lie between the ghost and the place.
        unsafe { self.list.cut_between(None, self.place.node, len) }
    }

    /// Rotates the list so that it starts with the current element, if there is one.
    pub(crate) fn rotate_to_front(self) {
        if let Some(node) = self.place.node {
            // SAFETY: the node is in the list.
            unsafe { self.list.start_at(node) };
        }
    }
}

/// # Safety
///
/// The node's list is borrowed exclusively for `'a`, and nothing else refers to the value.
unsafe fn value_mut<'a, T>(node: NodePtr<T>) -> &'a mut T {
    // SAFETY: promised by the caller.
    unsafe { &mut (*node.as_ptr()).value }
}

impl<T> Clone for Cursor<'_, T> {
    fn clone(&self) -> Self {
        Self { list: self.list, place: self.place }
    }
}

impl<T: fmt::Debug> fmt::Debug for Cursor<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Cursor").field(self.list).field(&self.index()).finish()
    }
}

impl<T: fmt::Debug> fmt::Debug for CursorMut<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("CursorMut").field(self.list).field(&self.index()).finish()
    }
}
