//! The array that owns a list's nodes.
//!
//! This would be a `Vec<Node>`, but for the drop check. std's maps may hold references to values
//! that are dropped before the map is, and a type with a generic `Drop` may not. So the `Drop` here
//! is on a type with no parameters, and a marker tells the compiler what is really dropped.

#![allow(unsafe_code)]

use alloc::vec::Vec;
use core::marker::PhantomData;
use core::mem::{self, ManuallyDrop};
use core::ops::{Deref, DerefMut};
use core::panic::{RefUnwindSafe, UnwindSafe};
use core::ptr::NonNull;
use core::slice;

use crate::entries::Entries;

/// A node's index in the array.
pub(crate) type Slot = u32;

/// The slot of the first node.
pub(crate) const HEAD: Slot = 0;

/// No slot: what lies beyond either end of the list.
pub(crate) const NONE: Slot = Slot::MAX;

pub(crate) struct Node<K, V> {
    pub(crate) entries: Entries<K, V>,
    pub(crate) prev: Slot,
    pub(crate) next: Slot,
    /// The height of its tower, or zero if the slot is vacant.
    pub(crate) height: u8,
}

/// The parts of a `Vec<Node<K, V>>`, and the function that drops it.
struct Erased {
    start: NonNull<()>,
    len: Slot,
    capacity: Slot,
    drop: unsafe fn(&mut Self),
}

impl Erased {
    /// Puts the vector together again.
    ///
    /// # Safety
    ///
    /// `K` and `V` must be the types that were erased, and only one owner may drop the nodes.
    unsafe fn to_vec<K, V>(&self) -> Vec<Node<K, V>> {
        let (len, capacity) = (self.len as usize, self.capacity as usize);
        // SAFETY: the caller's promise.
        unsafe { Vec::from_raw_parts(self.start.as_ptr().cast(), len, capacity) }
    }

    /// Drops the entries from the lowest up, as `BTreeMap` does.
    ///
    /// # Safety
    ///
    /// As for `to_vec`.
    unsafe fn drop_nodes<K, V>(&mut self) {
        // SAFETY: the caller's promise.
        let mut nodes = unsafe { self.to_vec::<K, V>() };
        let mut slot = HEAD;
        while let Some(node) = nodes.get_mut(slot as usize) {
            slot = node.next;
            drop(mem::replace(&mut node.entries, Entries::new()));
        }
    }
}

impl Drop for Erased {
    fn drop(&mut self) {
        // SAFETY: the function is that of the types which the entries were last written as, and nothing uses them after it.
        unsafe { (self.drop)(self) };
    }
}

pub(crate) struct Nodes<K, V> {
    erased: Erased,
    owned: PhantomData<(K, V)>,
}

// SAFETY: `Nodes` owns its keys and values, as a `Vec` would.
unsafe impl<K: Send, V: Send> Send for Nodes<K, V> {}
// SAFETY: a shared `Nodes` gives out only shared references to them.
unsafe impl<K: Sync, V: Sync> Sync for Nodes<K, V> {}

// These two are as `BTreeMap` has them, and not as the marker would.
impl<K, V> Unpin for Nodes<K, V> {}
impl<K: RefUnwindSafe, V: RefUnwindSafe> UnwindSafe for Nodes<K, V> {}

impl<K, V> Nodes<K, V> {
    pub(crate) const fn new() -> Self {
        let start = NonNull::<Node<K, V>>::dangling().cast();
        let erased = Erased { start, len: 0, capacity: 0, drop: Erased::drop_nodes::<K, V> };
        Self { erased, owned: PhantomData }
    }

    /// Takes the types afresh, as is needed before any entry is written. The array may have been coerced
    /// to a supertype since, such as from `for<'a> fn(&'a str)` to `fn(&'static str)`, which is dropped by
    /// other code.
    #[inline(always)]
    pub(crate) fn retype(&mut self) {
        self.erased.drop = Erased::drop_nodes::<K, V>;
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        self.erased.capacity as usize * size_of::<Node<K, V>>()
    }

    pub(crate) fn push(&mut self, node: Node<K, V>) -> Slot {
        self.retype();
        let slot = self.erased.len;
        assert!(slot < NONE / 2, "capacity overflow");
        // SAFETY: the types are ours, and this copy is never dropped.
        let mut nodes = ManuallyDrop::new(unsafe { self.erased.to_vec() });
        if slot == self.erased.capacity {
            // Most lists never have a second node.
            nodes.reserve_exact(1 + slot as usize / 2);
        }
        nodes.push(node);
        self.erased.start = NonNull::new(nodes.as_mut_ptr().cast()).expect("a vector is not null");
        (self.erased.len, self.erased.capacity) = (slot + 1, nodes.capacity() as Slot);
        slot
    }
}

impl<K, V> Deref for Nodes<K, V> {
    type Target = [Node<K, V>];

    #[inline]
    fn deref(&self) -> &Self::Target {
        // SAFETY: these are a vector's elements, borrowed with `self`.
        unsafe { slice::from_raw_parts(self.erased.start.as_ptr().cast(), self.erased.len as _) }
    }
}

impl<K, V> DerefMut for Nodes<K, V> {
    #[inline]
    fn deref_mut(&mut self) -> &mut Self::Target {
        self.retype();
        let Erased { start, len, .. } = self.erased;
        // SAFETY: these are a vector's elements, borrowed exclusively with `self`.
        unsafe { slice::from_raw_parts_mut(start.as_ptr().cast(), len as usize) }
    }
}
