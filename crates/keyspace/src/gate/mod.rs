//! The one way in for a write to a key.
//!
//! A [`Slot`] finds the key once, and does all that every write has to, so that no operation can forget
//! it. The commonest writes try a [`direct`] path first.

mod context;
pub(crate) mod direct;
mod recorder;
mod slot;

pub use self::context::Stats;
pub(crate) use self::context::WriteContext;
pub(crate) use self::recorder::ChangeRecorder;
pub(crate) use self::slot::Slot;
use crate::Database;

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
        Self { db, key, hash: database.table.hash(key) }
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
    write(&mut Slot::open(database, context, place))
}
