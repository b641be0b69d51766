//! Background work: freeing expired keys and huge values, and finishing resizes.

use redis_object::Value;

use crate::Keyspace;
use crate::keyspace::Books;

/// The expired keys that a write frees. It is more than the one that a write can add.
const EXPIRY_SHARE: usize = 2;
/// The pieces of garbage that a write frees at the least.
const GARBAGE_SHARE: usize = 16;
/// No piece is smaller, so a write that frees one for this many bytes of growth keeps up.
const PIECE_BYTES: usize = 16;

impl Keyspace {
    /// Does up to `budget` steps of background work, and returns whether any remains.
    ///
    /// A step frees an expired key or one element of a removed value, evicts a key, or moves one
    /// bucket of a table. Keys are freed in the order of their deadlines, and none that is due is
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
            if self.books.config.active_expire {
                left -= self.expire_due(db, left);
                unfinished |= self.next_due(db).is_some();
            }
        }
        while self.books.config.maxmemory.is_some_and(|limit| self.books.used > limit) {
            if left == 0 {
                return true;
            } else if !self.evict() {
                break;
            }
            left -= 1;
        }
        left -= self.books.garbage.advance(left);
        for database in &mut self.databases {
            let was_rehashing = database.table.is_rehashing();
            unfinished |= database.table.rehash(left, database.env.hasher());
            if was_rehashing {
                left = 0;
            }
            database.recount(&mut self.books.used);
        }
        unfinished || !self.books.garbage.is_empty()
    }

    /// Returns whether [`maintain`](Self::maintain) has anything to do. Ask this under a shared lock,
    /// so as not to hold readers up for nothing.
    pub fn needs_maintenance(&self) -> bool {
        let Books { config, garbage, used, .. } = &self.books;
        let is_over = config.maxmemory.is_some_and(|limit| *used > limit);
        let is_due = |db: usize| (config.active_expire || is_over) && self.next_due(db).is_some();
        !garbage.is_empty()
            || is_over && self.evictable_in_all(config.maxmemory_policy) > 0
            || (0..self.databases.len())
                .any(|db| self.databases[db].table.is_rehashing() || is_due(db))
    }

    /// Hands over whatever is waiting to be freed. Dropping the result frees it, on any thread.
    pub fn take_garbage(&mut self) -> Option<impl Send + use<>> {
        (!self.books.garbage.is_empty()).then(|| std::mem::take(&mut self.books.garbage))
    }

    /// Does one write's share of the work, after the last one has `grown` the keyspace by so much.
    #[inline]
    pub(crate) fn do_share(&mut self, grown: usize) {
        if !self.books.garbage.is_empty() {
            self.books.garbage.advance(GARBAGE_SHARE + grown / PIECE_BYTES);
        }
        if self.ledger.deadlines.first().is_some_and(|(first, _)| first < self.env.coarse_now())
            && self.books.config.active_expire
        {
            self.expire_due(self.selected, EXPIRY_SHARE);
        }
    }

    fn next_due(&self, db: usize) -> Option<(i64, u64)> {
        self.databases[db].ledger.deadlines.first().filter(|&(first, _)| first < self.env.now())
    }

    /// Frees up to `budget` expired keys, and returns how many that was.
    pub(crate) fn expire_due(&mut self, db: usize, budget: usize) -> usize {
        self.at_one_time(|this| {
            let expire_next = |_: &usize| {
                let Some(due) = this.next_due(db) else { return false };
                let key = Value::copied(this.databases[db].by_deadline(due).key());
                // The gate expires whatever passes it.
                this.pass(db, &key, |_| true)
            };
            (0..budget).take_while(expire_next).count()
        })
    }
}
