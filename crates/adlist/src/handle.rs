//! What a list does with a handle. [`crate::registry`] explains how one is checked.

#![allow(unsafe_code)]

use crate::raw::NodePtr;
use crate::{Handle, List};

impl<T> List<T> {
    /// Adds `value` at the front, and returns a handle to it.
    ///
    /// Takes *O*(1) time.
    pub fn push_front_handle(&mut self, value: T) -> Handle {
        self.push_front(value);
        self.cursor_front_mut().handle().expect("the list is not empty")
    }

    /// Adds `value` at the back, and returns a handle to it.
    ///
    /// Takes *O*(1) time.
    pub fn push_back_handle(&mut self, value: T) -> Handle {
        self.push_back(value);
        self.cursor_back_mut().handle().expect("the list is not empty")
    }

    /// Returns the element of `handle`, or `None` if the handle is refused.
    ///
    /// Takes *O*(1) time.
    pub fn get(&self, handle: &Handle) -> Option<&T> {
        self.cursor(handle)?.current()
    }

    /// Returns the element of `handle` to change, or `None` if the handle is refused.
    ///
    /// Takes *O*(1) time.
    pub fn get_mut(&mut self, handle: &Handle) -> Option<&mut T> {
        self.cursor_mut(handle)?.into_current()
    }

    /// Removes and returns the element of `handle`, or returns `None` if the handle is refused.
    ///
    /// Takes *O*(1) time.
    #[doc(alias = "listDelNode", alias = "unlink")]
    pub fn remove(&mut self, handle: &Handle) -> Option<T> {
        self.cursor_mut(handle)?.remove_current()
    }

    /// Moves the element of `handle` to the front. Returns `false` if the handle is refused.
    ///
    /// Takes *O*(1) time.
    pub fn move_to_front(&mut self, handle: &Handle) -> bool {
        let Some(node) = self.resolve(handle) else { return false };
        // SAFETY: the node and the head are in this list.
        unsafe { self.relink(node, self.head()) };
        true
    }

    /// Moves the element of `handle` to the back. Returns `false` if the handle is refused.
    ///
    /// Takes *O*(1) time.
    pub fn move_to_back(&mut self, handle: &Handle) -> bool {
        let Some(node) = self.resolve(handle) else { return false };
        // SAFETY: the node is in this list.
        unsafe { self.relink(node, None) };
        true
    }

    /// Moves the element of `handle` to just before that of `anchor`. Returns `false` if either is
    /// refused. If they are the same, nothing moves.
    ///
    /// Takes *O*(1) time.
    ///
    /// ```
    /// let mut list = adlist::List::new();
    /// let [_, b, c] = ['a', 'b', 'c'].map(|letter| list.push_back_handle(letter));
    /// assert!(list.move_before(&c, &b));
    /// assert_eq!(String::from_iter(list), "acb");
    /// ```
    pub fn move_before(&mut self, handle: &Handle, anchor: &Handle) -> bool {
        let Some((node, anchor)) = self.resolve(handle).zip(self.resolve(anchor)) else {
            return false;
        };
        // SAFETY: both nodes are in this list.
        unsafe { self.relink(node, Some(anchor)) };
        true
    }

    /// Moves the element of `handle` to just after that of `anchor`. Returns `false` if either is
    /// refused. If they are the same, nothing moves.
    ///
    /// Takes *O*(1) time.
    pub fn move_after(&mut self, handle: &Handle, anchor: &Handle) -> bool {
        let Some((node, anchor)) = self.resolve(handle).zip(self.resolve(anchor)) else {
            return false;
        };
        // SAFETY: both nodes are in this list, so what follows the anchor is too or is the ghost.
        unsafe { self.relink(node, self.after(Some(anchor))) };
        true
    }

    /// Returns the node of `handle`, which is then certain to be in this list.
    pub(crate) fn resolve(&self, handle: &Handle) -> Option<NodePtr<T>> {
        Some(self.registry()?.resolve(handle)?.cast())
    }
}
