//! The hash table under large hashes, sets and sorted sets: one thin pointer a slot.

use std::hash::{BuildHasher, Hasher};

use dict::table::Entry::{Occupied, Vacant};
use dict::{DefaultHashBuilder, Table};
use rand::Rng;

use crate::Limits;

/// An item that carries its own key.
pub(crate) trait Keyed {
    fn key(&self) -> &[u8];
    fn heap_bytes(&self) -> usize;
}

/// Items by key. All changes go through here, which keeps the sum of their sizes true.
pub(crate) struct Index<T> {
    table: Table<T>,
    state: DefaultHashBuilder,
    item_bytes: usize,
}

/// The hasher mixes the length in by itself, which `Hash` for a slice would do again.
#[inline]
fn hash(state: &DefaultHashBuilder, key: &[u8]) -> u64 {
    let mut hasher = state.build_hasher();
    hasher.write(key);
    hasher.finish()
}

#[inline]
fn hasher<T: Keyed>(state: &DefaultHashBuilder) -> impl Fn(&T) -> u64 {
    |item| hash(state, item.key())
}

#[inline]
fn is<T: Keyed>(key: &[u8]) -> impl Fn(&T) -> bool {
    #[inline(always)]
    |item| sds::same_bytes(item.key(), key)
}

impl<T: Keyed> Index<T> {
    pub(crate) fn new(limits: &Limits) -> Self {
        Self { table: Table::new(), state: limits.hasher(), item_bytes: 0 }
    }

    pub(crate) fn stats(&self) -> dict::Stats {
        self.table.stats()
    }

    /// Makes an empty index that hashes as this one does, so that a scan can go on in it.
    pub(crate) fn empty_with_same_hasher(&self) -> Self {
        Self {
            table: Table::with_capacity(self.table.len()),
            state: self.state.clone(),
            item_bytes: 0,
        }
    }

    /// Returns a seed that is as hard to guess as the table's key.
    pub(crate) fn secret(&self) -> u64 {
        self.state.hash_one(0_u8)
    }

    #[inline]
    pub(crate) fn table(&self) -> &Table<T> {
        &self.table
    }

    pub(crate) fn into_table(self) -> Table<T> {
        self.table
    }

    #[inline]
    pub(crate) fn heap_bytes(&self) -> usize {
        self.table.heap_bytes() + self.item_bytes
    }

    pub(crate) fn reserve(&mut self, additional: usize) {
        self.table.reserve(additional, hasher(&self.state));
    }

    #[inline]
    pub(crate) fn get(&self, key: &[u8]) -> Option<&T> {
        self.table.find(hash(&self.state, key), is(key))
    }

    /// Shows `change` the item under `key`, if there is one, and stores any that it returns.
    ///
    /// `change` may edit the item in ways that keep its key and size. Returns whether there was one.
    #[inline]
    pub(crate) fn update(
        &mut self,
        key: &[u8],
        change: impl FnOnce(Option<&mut T>) -> Option<T>,
    ) -> bool {
        let hash = hash(&self.state, key);
        match self.table.entry(hash, is(key), hasher(&self.state)) {
            Occupied(found) => {
                let old = found.into_mut();
                if let Some(new) = change(Some(old)) {
                    self.item_bytes = self.item_bytes - old.heap_bytes() + new.heap_bytes();
                    *old = new;
                }
                true
            }
            Vacant(place) => {
                if let Some(new) = change(None) {
                    self.item_bytes += new.heap_bytes();
                    place.insert(new);
                }
                false
            }
        }
    }

    /// Adds an item whose key is known to be absent.
    pub(crate) fn insert_unique(&mut self, item: T) {
        self.item_bytes += item.heap_bytes();
        self.table.insert_unique(hash(&self.state, item.key()), item, hasher(&self.state));
    }

    #[inline]
    pub(crate) fn remove(&mut self, key: &[u8]) -> Option<T> {
        let hash = hash(&self.state, key);
        let item = self.table.remove(hash, is(key), hasher(&self.state))?;
        self.item_bytes -= item.heap_bytes();
        Some(item)
    }

    pub(crate) fn remove_random(&mut self, rng: &mut (impl Rng + ?Sized)) -> Option<T> {
        let item = self.table.remove_random(rng, hasher(&self.state))?;
        self.item_bytes -= item.heap_bytes();
        Some(item)
    }

    pub(crate) fn check_invariants(&self) {
        self.table.check_invariants();
        self.table.check_hashes(hasher(&self.state));
        assert_eq!(self.item_bytes, self.table.iter().map(T::heap_bytes).sum(), "the items' size");
        for item in &self.table {
            let first = self.get(item.key());
            assert!(first.is_some_and(|first| std::ptr::eq(first, item)), "a key is there twice");
        }
    }
}

impl<T: Keyed + Clone> Clone for Index<T> {
    fn clone(&self) -> Self {
        let table = self.table.clone();
        let item_bytes = table.iter().map(T::heap_bytes).sum();
        Self { table, state: self.state.clone(), item_bytes }
    }
}
