//! Background work: freeing expired keys and huge values, and evicting.

use redis_object::Value;

use crate::gate::WriteContext;
use crate::storage::entry::Entry;
use crate::storage::shards::each_shard;
use crate::{Database, Keyspace, has_expired};

/// The expired keys that a write frees. It is more than the one that a write can add.
const EXPIRY_SHARE: usize = 2;
/// The pieces of garbage that a write frees at the least.
const GARBAGE_SHARE: usize = 16;
/// No piece is smaller, so a write that frees one for this many bytes of growth keeps up.
const PIECE_BYTES: usize = 16;

impl Database {
    /// Moves on to the next shard for a write's share of expiry, and returns it if any key is due there.
    #[inline]
    fn take_expiry_turn(&mut self) -> Option<usize> {
        if !self.shards.is_inline() {
            self.expiry_turn = self.shards.next_from(self.expiry_turn + 1)?;
        }
        let (first, _) = self.shards.at(self.expiry_turn).table.earliest()?;
        has_expired(first, self.env.coarse_now()).then_some(self.expiry_turn)
    }

    /// Returns the earliest deadline within reach, with its shard.
    pub(super) fn earliest(&self) -> Option<(i64, usize)> {
        let first = |shard| Some((self.shards.at(shard).table.earliest()?.0, shard));
        each_shard(self.shards.reach()).filter_map(first).min()
    }

    fn next_due(&self, shard: usize) -> Option<Entry<'_>> {
        let table = &self.shards.at(shard).table;
        let (deadline, id) = table.earliest()?;
        has_expired(deadline, self.env.now()).then(|| table.get(id))
    }

    /// Returns whether any key of this set of shards has expired.
    fn has_due(&self, shards: u64) -> bool {
        each_shard(self.shards.reach() & shards).any(|shard| self.next_due(shard).is_some())
    }
}

impl Keyspace {
    /// Does up to `budget` steps of background work, and returns whether any remains.
    ///
    /// A step frees an expired key or one element of a removed value, or evicts a
    /// key. Keys are freed in the order of their deadlines, and none that is due is
    /// left behind once this returns `false`. With nothing to do, it only looks at each database.
    ///
    /// Each write does a little of this work too. So calling it is optional, but a keyspace that is
    /// only read gives no memory back without it.
    ///
    /// ```
    /// # let mut db = keyspace::Keyspace::new();
    /// while db.maintain(1000) {
    ///     // Let other work in.
    /// }
    /// ```
    pub fn maintain(&mut self, budget: usize) -> bool {
        let mut left = budget;
        let mut unfinished = false;
        self.check_whole();
        for db in 0..self.databases.len() {
            if self.context.config.active_expire {
                left -= self.expire_in_order(db, left);
                unfinished |= self.databases[db].has_due(u64::MAX);
            }
        }
        while self.context.config.maxmemory.is_some_and(|limit| self.context.used > limit) {
            if left == 0 {
                return true;
            } else if !self.evict() {
                break;
            }
            left -= 1;
        }
        self.context.garbage.advance(left);
        unfinished || !self.context.garbage.is_empty()
    }

    /// Returns whether [`maintain`](Self::maintain) has anything to do. Ask this under a shared lock,
    /// so as not to hold readers up for nothing.
    pub fn needs_maintenance(&self) -> bool {
        self.check_whole();
        self.has_work_in(u64::MAX, self.context.used)
    }

    /// Does the same for a set of shards, given the bytes that are in use.
    pub(crate) fn has_work_in(&self, shards: u64, used: usize) -> bool {
        let WriteContext { config, garbage, .. } = &self.context;
        let (is_over, mut databases) =
            (config.maxmemory.is_some_and(|limit| used > limit), self.databases.iter());
        !garbage.is_empty()
            || databases.any(|database| {
                is_over && database.has_evictable(config.maxmemory_policy, shards)
                    || (config.active_expire || is_over) && database.has_due(shards)
            })
    }

    /// Hands over whatever is waiting to be freed. Dropping the result frees it, on any thread.
    pub fn take_garbage(&mut self) -> Option<impl Send + use<>> {
        (!self.context.garbage.is_empty()).then(|| std::mem::take(&mut self.context.garbage))
    }

    /// Does one write's share of the work.
    #[inline]
    pub(super) fn maintain_a_little(&mut self) {
        let WriteContext { garbage, used, used_before, .. } = &mut self.context;
        if !garbage.is_empty() {
            // A write that replaces a large value has taken new memory, though `used` is as it was.
            let grown = (*used + garbage.new_bytes()).saturating_sub(*used_before);
            garbage.advance(GARBAGE_SHARE + grown / PIECE_BYTES);
        }
        if self.context.has_had_deadlines
            && let Some(shard) = self.open(self.selected).0.take_expiry_turn()
            && self.context.config.active_expire
        {
            self.expire_due(self.selected, EXPIRY_SHARE, |_| Some(shard));
        }
    }

    fn expire_in_order(&mut self, db: usize, budget: usize) -> usize {
        self.expire_due(db, budget, |database| Some(database.earliest()?.1))
    }

    /// Frees up to `budget` expired keys, each from the shard that `pick` gives. Returns how many that was.
    fn expire_due(
        &mut self,
        db: usize,
        budget: usize,
        pick: impl Fn(&Database) -> Option<usize>,
    ) -> usize {
        self.at_one_time(|this| {
            let expire_next = |_: &usize| {
                let database = &this.databases()[db];
                let Some(due) = pick(database).and_then(|it| database.next_due(it)) else {
                    return false;
                };
                let key = Value::copied(due.key());
                // Opening its slot frees it.
                this.with_found(db, &key, |_| true)
            };
            (0..budget).take_while(expire_next).count()
        })
    }
}
