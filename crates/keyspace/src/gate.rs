//! The one way in for writes.
//!
//! A write is first *admitted*: it does a share of the background work and, if it can need memory,
//! evicts down to the limit. Then each key that it changes *passes* the gate, and the operation gets
//! a [`Slot`]. The slot does the rest, so that no operation can forget it.

use std::mem;

use redis_object::{Collection, Limits};

use crate::entry::Content;
use crate::keyspace::Books;
use crate::observer::Scribe;
use crate::slot::{Change, Slot};
use crate::{Database, Event, Keyspace, Result};

/// Whether a write can need more memory, and so is refused at the limit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Need {
    Memory,
    Nothing,
}

/// One key's passage. Dropping it brings the table and the memory count up to date.
pub(crate) struct Gate<'a> {
    pub(crate) database: &'a mut Database,
    pub(crate) books: &'a mut Books,
    pub(crate) key: &'a [u8],
    pub(crate) hash: u64,
    pub(crate) change: Change,
}

impl Drop for Gate<'_> {
    fn drop(&mut self) {
        let Self { database, books, key, hash, change } = self;
        match mem::replace(change, Change::None) {
            Change::Insert(entry) => {
                database
                    .rule_on_growth(books.config.maxmemory.map(|it| it.saturating_sub(books.used)));
                database.table.insert_unique(*hash, entry, database.env.hasher());
            }
            Change::Remove => {
                database.table.remove(*hash, |entry| entry.has_key(key), database.env.hasher());
                // An empty table keeps its last few slots, which would add up over many databases.
                if database.table.is_empty() {
                    database.table.clear();
                }
            }
            Change::None if database.table.is_rehashing() => {
                database.table.rehash(1, database.env.hasher());
            }
            Change::None => {}
        }
        database.recount(&mut books.used);
    }
}

impl Keyspace {
    #[inline]
    fn admit(&mut self, need: Need) -> Result<()> {
        let grown = self.books.used.saturating_sub(self.books.used_before);
        self.do_share(grown);
        let admitted = self.books.config.maxmemory.map_or(Ok(()), |limit| {
            self.age_keys(grown, limit);
            let is_bound = need == Need::Memory && !self.books.is_limit_waived;
            if is_bound { self.make_room(limit) } else { Ok(()) }
        });
        self.books.used_before = self.books.used;
        admitted
    }

    /// Runs an admitted write on one key of any database.
    #[inline]
    pub(crate) fn pass<R>(
        &mut self,
        db: usize,
        key: &[u8],
        write: impl FnOnce(&mut Slot<'_>) -> R,
    ) -> R {
        let (database, books) = (&mut self.databases[db], &mut self.books);
        let hash = database.env.hash(key);
        write(&mut Slot::open(&mut Gate { database, books, key, hash, change: Change::None }, db))
    }

    /// Runs a write on one key of the selected database.
    #[inline]
    pub(crate) fn write<R>(
        &mut self,
        need: Need,
        key: &[u8],
        write: impl FnOnce(&mut Slot<'_>) -> Result<R>,
    ) -> Result<R> {
        self.admit(need)?;
        self.pass(self.selected, key, write)
    }

    /// Runs a write on several keys, each of which it takes through [`pass`](Self::pass). None is
    /// evicted or expires meanwhile, so what the write has checked stays true.
    #[inline]
    pub(crate) fn write_many<R>(
        &mut self,
        need: Need,
        write: impl FnOnce(&mut Self) -> Result<R>,
    ) -> Result<R> {
        self.admit(need)?;
        self.at_one_time(write)
    }

    /// Runs a write that adds to a collection, which is made if need be.
    #[inline]
    pub(crate) fn grow<C: Collection, R>(
        &mut self,
        key: &[u8],
        write: impl FnOnce(&mut C, &mut Scribe<'_>) -> Result<R>,
    ) -> Result<R> {
        self.write(Need::Memory, key, |slot| {
            let (collection, scribe) = slot.collection_or_new()?;
            write(collection, scribe)
        })
    }

    /// Runs a write that takes from a collection. If there is none, the result is the default.
    #[inline]
    pub(crate) fn shrink<C: Collection, R: Default>(
        &mut self,
        key: &[u8],
        write: impl FnOnce(&mut C, &mut Scribe<'_>) -> R,
    ) -> Result<R> {
        self.write(Need::Nothing, key, |slot| slot.edit(write))
    }

    /// Runs a write that takes from the first of these collections that exists.
    pub(crate) fn shrink_first<K: AsRef<[u8]>, C: Collection, R: Default>(
        &mut self,
        keys: impl IntoIterator<Item = K>,
        write: impl FnOnce(&mut C, &mut Scribe<'_>) -> R,
    ) -> Result<Option<(K, R)>> {
        self.write_many(Need::Nothing, |this| {
            let Some(key) = keys.into_iter().find(|key| this.exists(key)) else { return Ok(None) };
            let result = this.pass(this.selected, key.as_ref(), |slot| slot.edit(write))?;
            Ok(Some((key, result)))
        })
    }

    /// Stores the collection that `compute` makes of other keys, and returns its length. An empty
    /// one removes the key.
    pub(crate) fn store<C: Collection>(
        &mut self,
        key: &[u8],
        event: Event,
        compute: impl FnOnce(&Database, &Limits) -> Result<C>,
    ) -> Result<usize> {
        self.write_many(Need::Memory, |this| {
            let result = compute(this, &this.books.config.limits)?;
            let len = result.len();
            this.pass(this.selected, key, |slot| match len {
                0 => _ = slot.remove(Event::DEL),
                _ => slot.replace(Content::Object(result.into()), None, event),
            });
            Ok(len)
        })
    }
}

impl Database {
    /// Brings this database's part of `total` up to date.
    #[inline]
    pub(crate) fn recount(&mut self, total: &mut usize) {
        let bytes = self.heap_bytes();
        *total = *total - self.counted + bytes;
        self.counted = bytes;
    }
}
