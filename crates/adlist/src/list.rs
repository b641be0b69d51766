//! Operations on a list's ends, and on the whole of it.

use core::mem;

use crate::List;

impl<T> List<T> {
    /// Returns `true` if there are no elements.
    ///
    /// Takes *O*(1) time.
    pub const fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Returns the first element.
    ///
    /// Takes *O*(1) time.
    #[doc(alias = "listFirst")]
    pub fn front(&self) -> Option<&T> {
        self.cursor_front().current()
    }

    /// Returns the first element, to change.
    ///
    /// Takes *O*(1) time.
    pub fn front_mut(&mut self) -> Option<&mut T> {
        self.cursor_front_mut().into_current()
    }

    /// Returns the last element.
    ///
    /// Takes *O*(1) time.
    #[doc(alias = "listLast")]
    pub fn back(&self) -> Option<&T> {
        self.cursor_back().current()
    }

    /// Returns the last element, to change.
    ///
    /// Takes *O*(1) time.
    pub fn back_mut(&mut self) -> Option<&mut T> {
        self.cursor_back_mut().into_current()
    }

    /// Adds `value` at the front.
    ///
    /// Takes *O*(1) time.
    #[doc(alias = "listAddNodeHead")]
    pub fn push_front(&mut self, value: T) {
        self.cursor_ghost_mut().insert_after(value);
    }

    /// Adds `value` at the front, and returns it to change.
    ///
    /// Takes *O*(1) time.
    #[must_use = "use `push_front` if the reference is not needed"]
    pub fn push_front_mut(&mut self, value: T) -> &mut T {
        self.push_front(value);
        self.front_mut().expect("the list is not empty")
    }

    /// Adds `value` at the back.
    ///
    /// Takes *O*(1) time.
    #[doc(alias = "listAddNodeTail")]
    pub fn push_back(&mut self, value: T) {
        self.cursor_ghost_mut().insert_before(value);
    }

    /// Adds `value` at the back, and returns it to change.
    ///
    /// Takes *O*(1) time.
    #[must_use = "use `push_back` if the reference is not needed"]
    pub fn push_back_mut(&mut self, value: T) -> &mut T {
        self.push_back(value);
        self.back_mut().expect("the list is not empty")
    }

    /// Removes and returns the first element.
    ///
    /// Takes *O*(1) time.
    pub fn pop_front(&mut self) -> Option<T> {
        self.cursor_front_mut().remove_current()
    }

    /// Removes and returns the last element.
    ///
    /// Takes *O*(1) time.
    pub fn pop_back(&mut self) -> Option<T> {
        self.cursor_back_mut().remove_current()
    }

    /// Removes every element, and frees all the list's memory.
    ///
    /// Takes *O*(*n*) time.
    #[doc(alias = "listEmpty")]
    pub fn clear(&mut self) {
        drop(mem::take(self));
    }

    /// Returns `true` if an element equals `value`.
    ///
    /// Takes *O*(*n*) time.
    pub fn contains(&self, value: &T) -> bool
    where
        T: PartialEq,
    {
        self.iter().any(|element| element == value)
    }

    /// Moves all of `other` to the back of this list. The handles of `other` end.
    ///
    /// Takes *O*(1) time.
    #[doc(alias = "listJoin")]
    pub fn append(&mut self, other: &mut Self) {
        self.cursor_ghost_mut().splice_before(mem::take(other));
    }

    /// Moves all of `other` to the front of this list. The handles of `other` end.
    ///
    /// Takes *O*(1) time.
    pub fn prepend(&mut self, other: &mut Self) {
        self.cursor_ghost_mut().splice_after(mem::take(other));
    }

    /// Splits off the elements from index `at` on. Their handles end.
    ///
    /// Takes *O*(min(`at`, *n* − `at`)) time, or *O*(*n* − `at`) if the list has given out handles.
    ///
    /// # Panics
    ///
    /// Panics if `at` is greater than the length.
    #[must_use = "the elements that are split off are dropped with the result"]
    #[track_caller]
    pub fn split_off(&mut self, at: usize) -> Self {
        assert!(at <= self.len(), "cannot split a list of {} at {at}", self.len());
        let mut cursor = self.cursor_at_mut(at);
        cursor.move_prev();
        cursor.split_after()
    }

    /// Moves the first `count` elements to the back.
    ///
    /// Takes *O*(min(`count`, *n* − `count`)) time.
    ///
    /// # Panics
    ///
    /// Panics if `count` is greater than the length.
    ///
    /// ```
    /// let mut turns = adlist::List::from(["ada", "bob", "cy"]);
    /// turns.rotate_left(1);
    /// assert!(turns.iter().eq(&["bob", "cy", "ada"]));
    /// ```
    #[doc(alias = "listRotateHeadToTail")]
    #[track_caller]
    pub fn rotate_left(&mut self, count: usize) {
        assert!(count <= self.len(), "cannot rotate a list of {} by {count}", self.len());
        self.cursor_at_mut(count).rotate_to_front();
    }

    /// Moves the last `count` elements to the front.
    ///
    /// Takes *O*(min(`count`, *n* − `count`)) time.
    ///
    /// # Panics
    ///
    /// Panics if `count` is greater than the length.
    #[doc(alias = "listRotateTailToHead")]
    #[track_caller]
    pub fn rotate_right(&mut self, count: usize) {
        assert!(count <= self.len(), "cannot rotate a list of {} by {count}", self.len());
        self.rotate_left(self.len() - count);
    }

    /// Removes the elements that `keep` is false of, going from the front.
    ///
    /// Takes *O*(*n*) time.
    pub fn retain(&mut self, mut keep: impl FnMut(&T) -> bool) {
        self.retain_mut(|value| keep(value));
    }

    /// As [`retain`](Self::retain), but `keep` may change the elements.
    ///
    /// Takes *O*(*n*) time.
    pub fn retain_mut(&mut self, mut keep: impl FnMut(&mut T) -> bool) {
        self.extract_if(|value| !keep(value)).for_each(drop);
    }
}
