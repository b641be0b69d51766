//! The one way in for a write to a key.
//!
//! [`with_slot`] finds the key once, and gives the operation a [`Slot`]. The slot does all that every
//! write has to, so that no operation can forget it. The commonest writes try a [`direct`] path first.

mod context;
pub(crate) mod direct;
mod recorder;
mod slot;

use std::mem;

use dict::Growth;

pub use self::context::Stats;
pub(crate) use self::context::WriteContext;
pub(crate) use self::recorder::ChangeRecorder;
pub(crate) use self::slot::Slot;
use self::slot::TableChange;
use crate::Database;

/// The load, in times a table's capacity, at which its chains cost as much as growing it would.
const VETO_LOAD: usize = 2;

/// A key, with its hash and the number of its database.
#[derive(Clone, Copy)]
pub(crate) struct Place<'a> {
    db: usize,
    key: &'a [u8],
    hash: u64,
}

impl<'a> Place<'a> {
    #[inline(always)]
    pub(crate) fn new(database: &Database, db: usize, key: &'a [u8]) -> Self {
        Self { db, key, hash: database.env.hash(key) }
    }
}

/// Runs `write` on one key of `database`.
#[inline]
pub(crate) fn with_slot<R>(
    database: &mut Database,
    context: &mut WriteContext,
    place: Place<'_>,
    write: impl FnOnce(&mut Slot<'_>) -> R,
) -> R {
    let gate = &mut Gate { database, context, place, change: TableChange::None };
    write(&mut Slot::open(gate.database, gate.context, place, &mut gate.change))
}

/// What outlives a [`Slot`], which borrows from the table and so cannot insert or remove. Dropping it
/// does that, and brings the memory count up to date.
struct Gate<'a> {
    database: &'a mut Database,
    context: &'a mut WriteContext,
    place: Place<'a>,
    change: TableChange,
}

impl Drop for Gate<'_> {
    fn drop(&mut self) {
        let Self { database, context, place: Place { key, hash, .. }, change } = self;
        match mem::replace(change, TableChange::None) {
            TableChange::Insert(entry) => {
                database.limit_growth(
                    context.config.maxmemory.map(|it| it.saturating_sub(context.used)),
                );
                database.table.insert_unique(*hash, entry, database.env.hasher());
            }
            TableChange::Remove => {
                database.table.remove(*hash, |entry| entry.has_key(key), database.env.hasher());
                // An empty table keeps its last few slots, which would add up over many databases.
                if database.table.is_empty() {
                    database.table.clear();
                }
            }
            TableChange::None if database.table.is_rehashing() => {
                database.table.rehash(1, database.env.hasher());
            }
            TableChange::None => {}
        }
        database.recount(&mut context.used);
    }
}

impl Database {
    /// Vetoes the growth of a table that is due to grow by more than the bytes to `spare`.
    #[inline]
    fn limit_growth(&mut self, spare: Option<usize>) {
        let len = self.table.len();
        let is_too_large = spare.is_some() && self.table.due_growth_bytes() > spare;
        self.vetoed_at = is_too_large.then(|| self.vetoed_at.unwrap_or(len));
        let vetoed = self.vetoed_at.is_some_and(|capacity| len < VETO_LOAD * capacity);
        self.table.set_growth(if vetoed { Growth::Veto } else { Growth::Allow });
    }

    /// Brings this database's part of `total` up to date.
    #[inline]
    pub(crate) fn recount(&mut self, total: &mut usize) {
        let bytes = self.heap_bytes();
        *total = *total - self.counted + bytes;
        self.counted = bytes;
    }
}
