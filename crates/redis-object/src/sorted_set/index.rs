//! The hash table of a large sorted set's members: one thin pointer a slot.

use std::hash::{BuildHasher, Hasher};

use dict::table::Entry::{Occupied, Vacant};
use dict::{DefaultHashBuilder, Table};

use super::member::Member;
use crate::Limits;

/// Members by their bytes. All changes go through here, which keeps the sum of their sizes true.
pub(super) struct Index {
    table: Table<Member>,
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
fn hasher(state: &DefaultHashBuilder) -> impl Fn(&Member) -> u64 {
    |item| hash(state, item.key())
}

#[inline]
fn is(key: &[u8]) -> impl Fn(&Member) -> bool {
    #[inline(always)]
    |item| sds::same_bytes(item.key(), key)
}

impl Index {
    pub(super) fn new(limits: &Limits) -> Self {
        Self { table: Table::new(), state: limits.hasher(), item_bytes: 0 }
    }

    pub(super) fn stats(&self) -> dict::Stats {
        self.table.stats()
    }

    /// Makes an empty index that hashes as this one does, so that a scan can go on in it.
    pub(super) fn empty_with_same_hasher(&self) -> Self {
        Self {
            table: Table::with_capacity(self.table.len()),
            state: self.state.clone(),
            item_bytes: 0,
        }
    }

    /// Returns a seed that is as hard to guess as the table's key.
    pub(super) fn secret(&self) -> u64 {
        self.state.hash_one(0_u8)
    }

    #[inline]
    pub(super) fn table(&self) -> &Table<Member> {
        &self.table
    }

    pub(super) fn into_table(self) -> Table<Member> {
        self.table
    }

    #[inline]
    pub(super) fn heap_bytes(&self) -> usize {
        self.table.heap_bytes() + self.item_bytes
    }

    pub(super) fn reserve(&mut self, additional: usize) {
        self.table.reserve(additional, hasher(&self.state));
    }

    #[inline]
    pub(super) fn get(&self, key: &[u8]) -> Option<&Member> {
        self.table.find(hash(&self.state, key), is(key))
    }

    /// Shows `change` the item under `key`, if there is one, and stores any that it returns.
    ///
    /// `change` may edit the item in ways that keep its key and size. Returns whether there was one.
    #[inline]
    pub(super) fn update(
        &mut self,
        key: &[u8],
        change: impl FnOnce(Option<&mut Member>) -> Option<Member>,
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
    pub(super) fn insert_unique(&mut self, item: Member) {
        self.item_bytes += item.heap_bytes();
        self.table.insert_unique(hash(&self.state, item.key()), item, hasher(&self.state));
    }

    #[inline]
    pub(super) fn remove(&mut self, key: &[u8]) -> Option<Member> {
        let hash = hash(&self.state, key);
        let item = self.table.remove(hash, is(key), hasher(&self.state))?;
        self.item_bytes -= item.heap_bytes();
        Some(item)
    }

    pub(super) fn check_invariants(&self) {
        self.table.check_invariants();
        self.table.check_hashes(hasher(&self.state));
        assert_eq!(
            self.item_bytes,
            self.table.iter().map(Member::heap_bytes).sum(),
            "the items' size"
        );
        for item in &self.table {
            let first = self.get(item.key());
            assert!(first.is_some_and(|first| std::ptr::eq(first, item)), "a key is there twice");
        }
    }
}
