//! How a handle is checked.
//!
//! A handle is never trusted with a pointer. It carries three claims, and the list checks each:
//!
//! 1. *Which list.* The address of a reference-counted allocation. The handle keeps that allocation
//!    alive, so no other list can ever be given the same address.
//! 2. *Which node.* The node's address, as a key into the list's table of nodes that have handles. A
//!    node leaves the table before it leaves the list.
//! 3. *Which tenant.* A serial number, since the allocator may give a freed node's address to a new one.
//!
//! Keeping all this beside the list leaves a node with its two links and nothing more.

#[cfg(not(target_has_atomic = "ptr"))]
use alloc::rc::Rc as Shared;
#[cfg(target_has_atomic = "ptr")]
use alloc::sync::Arc as Shared;
use core::fmt;
use core::hash::{Hash, Hasher};
use core::ptr::NonNull;

use hashbrown::HashTable;

/// Names one element of one [`List`](crate::List), without borrowing it.
///
/// It is good until the element leaves that list. After that, and on any other list, it is refused.
/// Two handles are equal if they name the same element.
///
/// ```
/// let mut list = adlist::List::new();
/// let handle = list.push_back_handle('a');
/// assert_eq!(list.get(&handle), Some(&'a'));
/// assert_eq!(list.clone().get(&handle), None);
/// ```
#[derive(Clone)]
pub struct Handle {
    list: Shared<()>,
    address: usize,
    serial: u64,
}

impl PartialEq for Handle {
    fn eq(&self, other: &Self) -> bool {
        Shared::ptr_eq(&self.list, &other.list) && self.serial == other.serial
    }
}

impl Eq for Handle {}

impl Hash for Handle {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (Shared::as_ptr(&self.list), self.serial).hash(state);
    }
}

impl fmt::Debug for Handle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = Shared::as_ptr(&self.list);
        f.debug_struct("Handle").field("list", &list).field("serial", &self.serial).finish()
    }
}

struct Entry {
    node: NonNull<()>,
    serial: u64,
}

impl Entry {
    #[inline]
    fn hash(&self) -> u64 {
        spread(self.node.addr().get())
    }
}

/// Hashes an address. The table reads both ends of the hash, and a product is weak at the low one.
#[inline]
fn spread(address: usize) -> u64 {
    let product = u128::from(address as u64) * 0x9e37_79b9_7f4a_7c15;
    (product >> 64) as u64 ^ product as u64
}

/// The nodes of one list that have handles.
pub(crate) struct Registry {
    name: Shared<()>,
    entries: HashTable<Entry>,
    /// Serial numbers used so far. At one a nanosecond they last for five centuries.
    issued: u64,
}

impl Default for Registry {
    fn default() -> Self {
        // Not `default`, which is free to share one allocation among its callers.
        Self { name: Shared::new(()), entries: HashTable::new(), issued: 0 }
    }
}

impl Registry {
    /// A table this small is kept, so that a short queue does not reallocate it all the time.
    const SMALL: usize = 16;

    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        let reference_counts = 2 * size_of::<usize>();
        size_of::<Self>() + reference_counts + self.entries.allocation_size()
    }

    /// Returns the handle of `node`, making one if it has none.
    #[inline]
    pub(crate) fn issue(&mut self, node: NonNull<()>) -> Handle {
        let address = node.addr().get();
        let entry = self.entries.entry(spread(address), |entry| entry.node == node, Entry::hash);
        let entry = entry.or_insert_with(|| {
            self.issued += 1;
            Entry { node, serial: self.issued }
        });
        Handle { list: Shared::clone(&self.name), address, serial: entry.get().serial }
    }

    /// Returns the node that `handle` names, if it is still here.
    #[inline]
    pub(crate) fn resolve(&self, handle: &Handle) -> Option<NonNull<()>> {
        if !Shared::ptr_eq(&self.name, &handle.list) {
            return None;
        }
        let entry = self.entries.find(spread(handle.address), |e| e.serial == handle.serial)?;
        Some(entry.node)
    }

    pub(crate) fn holds(&self, node: NonNull<()>) -> bool {
        self.entries.find(spread(node.addr().get()), |entry| entry.node == node).is_some()
    }

    /// Ends the handles of `node`, if it has any.
    pub(crate) fn revoke(&mut self, node: NonNull<()>) {
        let found = self.entries.find_entry(spread(node.addr().get()), |entry| entry.node == node);
        if let Ok(entry) = found {
            entry.remove();
            if self.entries.num_buckets() > Self::SMALL.max(8 * self.len()) {
                self.entries.shrink_to(2 * self.len(), Entry::hash);
            }
        }
    }
}
