//! Background work: freeing expired keys and huge values, and evicting.

use redis_object::Value;

use crate::gate::WriteContext;
use crate::storage::entry::Entry;
use crate::{Keyspace, has_expired};

/// The expired keys that a write frees. It is more than the one that a write can add.
const EXPIRY_SHARE: usize = 2;
/// The pieces of garbage that a write frees at the least.
const GARBAGE_SHARE: usize = 16;
/// No piece is smaller, so a write that frees one for this many bytes of growth keeps up.
const PIECE_BYTES: usize = 16;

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
        for db in 0..self.databases.len() {
            if self.context.config.active_expire {
                left -= self.expire_due(db, left);
                unfinished |= self.next_due(db).is_some();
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
        let WriteContext { config, garbage, used, .. } = &self.context;
        let is_over = config.maxmemory.is_some_and(|limit| *used > limit);
        let is_due = |db: usize| (config.active_expire || is_over) && self.next_due(db).is_some();
        !garbage.is_empty()
            || is_over && self.evictable_in_all(config.maxmemory_policy) > 0
            || (0..self.databases.len()).any(is_due)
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
        if self.table.earliest().is_some_and(|(first, _)| has_expired(first, self.env.coarse_now()))
            && self.context.config.active_expire
        {
            self.expire_due(self.selected, EXPIRY_SHARE);
        }
    }

    fn next_due(&self, db: usize) -> Option<Entry<'_>> {
        let table = &self.databases[db].table;
        let (deadline, id) = table.earliest()?;
        has_expired(deadline, self.env.now()).then(|| table.get(id))
    }

    /// Frees up to `budget` expired keys, and returns how many that was.
    pub(crate) fn expire_due(&mut self, db: usize, budget: usize) -> usize {
        self.at_one_time(|this| {
            let expire_next = |_: &usize| {
                let Some(due) = this.next_due(db) else { return false };
                let key = Value::copied(due.key());
                // Opening its slot frees it.
                this.with_slot(db, &key, |_| true)
            };
            (0..budget).take_while(expire_next).count()
        })
    }
}
