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
use crate::storage::env::Env;
use crate::storage::shards::{Shard, shard_of};

/// A key, with its hash, its shard and the number of its database.
pub(crate) struct Place<'a> {
    shard: &'a mut Shard,
    env: &'a Env,
    db: usize,
    key: &'a [u8],
    hash: u64,
}

impl<'a> Place<'a> {
    /// Places a key that the caller has given.
    #[inline(always)]
    pub(crate) fn new(database: &'a mut Database, db: usize, key: &'a [u8]) -> Self {
        let hash = database.hash(key);
        Self { shard: database.shards.of_mut(hash, key), env: &database.env, db, key, hash }
    }

    /// Places a key that was found in a shard within reach, and so need not have been named.
    pub(crate) fn of_found(database: &'a mut Database, db: usize, key: &'a [u8]) -> Self {
        let hash = database.hash(key);
        let shard = database.shards.at_mut(shard_of(hash, database.shards.count()));
        Self { shard, env: &database.env, db, key, hash }
    }
}

/// Runs `write` on one key.
#[inline]
pub(crate) fn with_slot<R>(
    context: &mut WriteContext,
    place: Place<'_>,
    write: impl FnOnce(&mut Slot<'_>) -> R,
) -> R {
    write(&mut Slot::open(context, place))
}
