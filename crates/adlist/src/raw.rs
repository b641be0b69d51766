//! Nodes, and the few operations that rewrite their links.
//!
//! ```text
//!           head                    tail
//!            ↓                       ↓
//!   None ← [ a ] ⇄ [ b ] ⇄ … ⇄ [ z ] → None
//! ```
//!
//! The chain has no cycle and no sentinel, so an empty list allocates nothing and a list can be moved
//! freely. Still, it helps to think of `None` as one more node, the *ghost*, that lies after the tail
//! and before the head: `head` is its forward link and `tail` its backward one. Then every insertion
//! is "between two neighbours", and the ends are no special case.
//!
//! Links are read and written through raw pointers, a field at a time. No reference to a whole node
//! is ever made, so following a link does not disturb a borrow of the value beside it.

#![allow(unsafe_code)]

use alloc::boxed::Box;
use core::marker::PhantomData;
use core::mem;
use core::panic::UnwindSafe;
use core::ptr::NonNull;

use crate::registry::Registry;

pub(crate) struct Node<T> {
    pub(crate) prev: Link<T>,
    pub(crate) next: Link<T>,
    pub(crate) value: T,
}

pub(crate) type NodePtr<T> = NonNull<Node<T>>;

/// A node, or the ghost.
pub(crate) type Link<T> = Option<NodePtr<T>>;

/// A doubly linked list with cursors and handles.
///
/// See the [crate's documentation](crate) for an overview.
#[doc(alias = "adlist")]
pub struct List<T> {
    head: Link<T>,
    tail: Link<T>,
    len: usize,
    /// The nodes that have handles. Every node in it is in this list.
    registry: Option<Box<Registry>>,
    owns: PhantomData<Box<Node<T>>>,
}

// SAFETY: a list owns its nodes alone, as a `Box` would. A handle holds no pointer to one. It does
// share a reference count with the list, so this needs that count to be atomic.
#[cfg(target_has_atomic = "ptr")]
unsafe impl<T: Send> Send for List<T> {}
// SAFETY: nothing is changed through `&List`, and it gives out only `&T`.
#[cfg(target_has_atomic = "ptr")]
unsafe impl<T: Sync> Sync for List<T> {}
impl<T: UnwindSafe> UnwindSafe for List<T> {}

impl<T> List<T> {
    /// Makes an empty list, without allocating.
    ///
    /// Takes *O*(1) time.
    #[doc(alias = "listCreate")]
    pub const fn new() -> Self {
        Self { head: None, tail: None, len: 0, registry: None, owns: PhantomData }
    }

    /// Returns the number of elements.
    ///
    /// Takes *O*(1) time.
    #[doc(alias = "listLength")]
    pub const fn len(&self) -> usize {
        self.len
    }

    /// Returns the bytes that the list has allocated, without those that its elements own.
    ///
    /// Takes *O*(1) time.
    pub fn heap_bytes(&self) -> usize {
        self.len * size_of::<Node<T>>() + self.registry().map_or(0, Registry::heap_bytes)
    }

    pub(crate) fn head(&self) -> Link<T> {
        self.head
    }

    pub(crate) fn tail(&self) -> Link<T> {
        self.tail
    }

    pub(crate) fn registry(&self) -> Option<&Registry> {
        self.registry.as_deref()
    }

    pub(crate) fn registry_mut(&mut self) -> &mut Registry {
        self.registry.get_or_insert_default()
    }

    /// # Safety
    ///
    /// `at` is the ghost or a node of this list.
    pub(crate) unsafe fn after(&self, at: Link<T>) -> Link<T> {
        // SAFETY: a node of this list is live.
        at.map_or(self.head, |node| unsafe { (*node.as_ptr()).next })
    }

    /// # Safety
    ///
    /// `at` is the ghost or a node of this list.
    pub(crate) unsafe fn before(&self, at: Link<T>) -> Link<T> {
        // SAFETY: a node of this list is live.
        at.map_or(self.tail, |node| unsafe { (*node.as_ptr()).prev })
    }

    /// Makes `left` and `right` neighbours.
    ///
    /// # Safety
    ///
    /// Each is the ghost or a node that this list owns. The caller leaves the chain whole.
    unsafe fn join(&mut self, left: Link<T>, right: Link<T>) {
        match left {
            // SAFETY: the node is live, and `&mut self` excludes other access to its links.
            Some(node) => unsafe { (*node.as_ptr()).next = right },
            None => self.head = right,
        }
        match right {
            // SAFETY: as above.
            Some(node) => unsafe { (*node.as_ptr()).prev = left },
            None => self.tail = left,
        }
    }

    /// Puts `value` in a new node between `prev` and `next`.
    ///
    /// # Safety
    ///
    /// `prev` and `next` are neighbours in this list.
    #[inline]
    pub(crate) unsafe fn insert_between(&mut self, prev: Link<T>, next: Link<T>, value: T) {
        let node = Some(NonNull::from(Box::leak(Box::new(Node { prev, next, value }))));
        // SAFETY: the list owns the new node, and the two joins close the chain around it.
        unsafe {
            self.join(prev, node);
            self.join(node, next);
        }
        self.len += 1;
    }

    /// Frees `node` and returns its value.
    ///
    /// # Safety
    ///
    /// `node` is in this list.
    #[inline]
    pub(crate) unsafe fn unlink(&mut self, node: NodePtr<T>) -> T {
        if let Some(registry) = &mut self.registry {
            registry.revoke(node.cast());
        }
        self.len -= 1;
        // SAFETY: the node came from a `Box`. Once its neighbours are joined, nothing points to it.
        unsafe {
            let Node { prev, next, value } = *Box::from_raw(node.as_ptr());
            self.join(prev, next);
            value
        }
    }

    /// Moves `node` to just before `next`.
    ///
    /// # Safety
    ///
    /// `node` is in this list, and `next` is too or is the ghost.
    pub(crate) unsafe fn relink(&mut self, node: NodePtr<T>, next: Link<T>) {
        let node = Some(node);
        if node != next {
            // SAFETY: the first join closes the gap, and leaves `next` in the chain as it is not
            // `node`. The other two put `node` back.
            unsafe {
                self.join(self.before(node), self.after(node));
                self.join(self.before(next), node);
                self.join(node, next);
            }
        }
    }

    /// Rotates the list so that it starts at `node`.
    ///
    /// # Safety
    ///
    /// `node` is in this list.
    pub(crate) unsafe fn start_at(&mut self, node: NodePtr<T>) {
        // SAFETY: this closes the chain into a ring, and opens it again just before `node`.
        unsafe {
            self.join(self.tail, self.head);
            self.join(self.before(Some(node)), None);
            self.join(None, Some(node));
        }
    }

    /// Moves all of `other` between `prev` and `next`. Its handles end with its registry.
    ///
    /// # Safety
    ///
    /// `prev` and `next` are neighbours in this list.
    pub(crate) unsafe fn splice_between(&mut self, prev: Link<T>, next: Link<T>, mut other: Self) {
        if other.len > 0 {
            self.len += mem::take(&mut other.len);
            // SAFETY: `other` gives up its nodes, and both ends of their chain are joined to ours.
            unsafe {
                self.join(prev, other.head.take());
                self.join(other.tail.take(), next);
            }
        }
    }

    /// Moves the `len` nodes that lie between `prev` and `next` to a new list.
    ///
    /// # Safety
    ///
    /// Walking forwards from `prev` in this list passes exactly `len` nodes, and no ghost, before it
    /// comes to `next`.
    pub(crate) unsafe fn cut_between(&mut self, prev: Link<T>, next: Link<T>, len: usize) -> Self {
        let mut cut = Self::new();
        if len == 0 {
            return cut;
        }
        // SAFETY: `first` to `last` is a run of our nodes. It is closed at both ends in `cut`, and
        // the gap is closed here.
        unsafe {
            let (first, last) = (self.after(prev), self.before(next));
            self.join(prev, next);
            cut.join(None, first);
            cut.join(last, None);
        }
        self.len -= len;
        cut.len = len;

        // Put back only once it is true again, so that unwinding cannot leave it naming lost nodes.
        if let Some(mut registry) = self.registry.take() {
            cut.nodes().for_each(|node| registry.revoke(node.cast()));
            self.registry = Some(registry);
        }
        cut
    }

    fn nodes(&self) -> impl Iterator<Item = NodePtr<T>> {
        // SAFETY: each node was reached from our head.
        core::iter::successors(self.head, |&node| unsafe { self.after(Some(node)) })
    }

    /// Panics, naming the invariant, if one is broken.
    #[doc(hidden)]
    pub fn check_invariants(&self) {
        let (mut len, mut registered, mut last) = (0, 0, None);
        for node in self.nodes() {
            // SAFETY: the node is in this list.
            assert!(unsafe { self.before(Some(node)) } == last, "links agree in both directions");
            len += 1;
            assert!(len <= self.len, "the chain is no longer than the length");
            registered += usize::from(self.registry().is_some_and(|all| all.holds(node.cast())));
            last = Some(node);
        }
        assert_eq!(len, self.len, "the chain is no shorter than the length");
        assert!(self.tail == last, "the tail is the last node");
        let handles = self.registry().map_or(0, Registry::len);
        assert_eq!(registered, handles, "every registered node is in the list");
    }
}

impl<T> Drop for List<T> {
    fn drop(&mut self) {
        /// Drops the remaining elements if one of them panics.
        struct Rest<'a, T>(&'a mut List<T>);

        impl<T> Drop for Rest<'_, T> {
            fn drop(&mut self) {
                while self.0.pop_front().is_some() {}
            }
        }

        self.registry = None;
        let rest = Rest(self);
        while rest.0.pop_front().is_some() {}
    }
}
