//! Staying under the memory limit.
//!
//! LRU and LFU are approximate, as in Redis: each eviction looks at a few keys, and a pool keeps the
//! best candidates between evictions. Where Redis draws keys at random, a cursor sweeps the table a
//! bucket at a time. That looks at every key equally often, and its cache misses overlap.

use rand::RngExt;
use redis_object::Value;

use crate::gate::WriteContext;
use crate::storage::access::Access;
use crate::storage::entry::Entry;
use crate::{Database, Error, Event, Keyspace, Policy, Result, has_expired};

const POOL: usize = 16;
/// The LRU ticks that pass while as many bytes are added as the limit allows.
const TICKS_A_TURNOVER: usize = 64;

/// The keys that a write in a store evicts, before it leaves the rest to the store's background work.
const STORE_SHARE: usize = 256;
/// A write does evict more, if the backlog has grown by this part of the limit.
const BACKLOG_PARTS: usize = 8;

#[derive(Default)]
pub(super) struct EvictionPool {
    /// The best candidate comes last.
    candidates: Vec<Candidate>,
    grown_this_tick: usize,
    /// The most that one write, or a change of the settings, has added to the bytes over the limit since
    /// there were last none.
    largest_jump: usize,
}

/// A key as it was when it was looked at. It is passed over if it has been used since.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Candidate {
    db: usize,
    hash: u64,
    clock: u32,
}

impl EvictionPool {
    /// Makes the pool for new settings, which find the keyspace so many bytes over its limit.
    pub(super) fn with_backlog(bytes: usize) -> Self {
        Self { largest_jump: bytes, ..Self::default() }
    }
    fn offer(&mut self, access: Access<'_>, db: usize, database: &Database, entry: Entry<'_>) {
        let clock = entry.clock();
        let is_worse = |other: &Candidate| access.staleness(other.clock) < access.staleness(clock);
        let is_full = self.candidates.len() == POOL;
        if is_full && !is_worse(&self.candidates[0]) {
            return;
        }
        let candidate = Candidate { db, hash: database.table.hash(entry.key()), clock };
        if !self.candidates.contains(&candidate) {
            self.candidates.drain(..usize::from(is_full));
            self.candidates.insert(self.candidates.partition_point(is_worse), candidate);
        }
    }
}

impl Database {
    /// Returns the number of keys that `policy` may take.
    fn evictable(&self, policy: Policy) -> usize {
        match policy {
            Policy::NoEviction => 0,
            _ if policy.is_volatile() => self.table.expiring().count,
            _ => self.table.len(),
        }
    }
}

impl Keyspace {
    /// Takes note of the bytes that the last write added. The LRU clock runs with them, since they are
    /// what pushes old keys out.
    #[inline]
    pub(crate) fn note_growth(&mut self, grown: usize, limit: usize) {
        let is_over = self.context.used > limit;
        self.pool.largest_jump = if is_over { self.pool.largest_jump.max(grown) } else { 0 };
        if self.context.config.maxmemory_policy.is_lru() {
            self.pool.grown_this_tick += grown;
            if self.pool.grown_this_tick > limit / TICKS_A_TURNOVER {
                self.pool.grown_this_tick = 0;
                self.env.access().add_tick();
            }
        }
    }

    /// Evicts down to the memory limit, as a write that needs memory does first. Values that are waiting
    /// to be freed do not count. In a store, most of a large backlog is left to its background work.
    ///
    /// # Errors
    ///
    /// Fails with [`Error::OutOfMemory`] if such a write would.
    #[inline]
    pub fn make_room(&mut self) -> Result<()> {
        let exceeded = self.context.config.maxmemory.filter(|&limit| self.context.used > limit);
        exceeded.map_or(Ok(()), |limit| self.evict_down_to(limit))
    }

    fn evict_down_to(&mut self, limit: usize) -> Result<()> {
        let step = self.context.journal().map(|step| (step.is_limit_waived, step.has_written));
        let (is_limit_waived, has_written) = step.unwrap_or_default();
        let mut evicted = 0;
        while self.context.used > limit {
            if is_limit_waived
                || evicted >= STORE_SHARE && step.is_some() && self.may_leave_backlog(limit)
            {
                return Ok(());
            }
            evicted += 1;
            if !self.evict() {
                // A store's step cannot be rolled back, so it is not failed halfway.
                return if has_written { Ok(()) } else { Err(Error::OutOfMemory) };
            }
        }
        self.pool.largest_jump = 0;
        Ok(())
    }

    fn may_leave_backlog(&self, limit: usize) -> bool {
        let WriteContext { used, used_before, .. } = self.context;
        let jump = self.pool.largest_jump.max(used.saturating_sub(used_before));
        used - limit <= jump + limit / BACKLOG_PARTS
    }

    /// Frees a key that has expired or else one that the policy picks, if there is any.
    pub(crate) fn evict(&mut self) -> bool {
        let (now, policy) = (self.env.now(), self.context.config.maxmemory_policy);
        let deadlines = self.databases.iter().map(|database| database.table.earliest());
        let nearest = deadlines.zip(0..).filter_map(|(first, db)| Some((first?, db))).min();
        let victim = match nearest {
            Some((first, db)) if has_expired(first.0, now) || policy == Policy::VolatileTtl => {
                Some((db, self.databases[db].table.get(first.1)))
            }
            _ if policy.is_lru() || policy.is_lfu() => self.stalest(policy),
            _ if policy == Policy::NoEviction => None,
            _ => self.random_victim(policy),
        };
        let Some((db, key)) = victim.map(|(db, entry)| (db, Value::copied(entry.key()))) else {
            return false;
        };
        let evicted = self.with_slot(db, &key, |slot| slot.remove(Event::EVICTED));
        self.context.stats.evicted_keys += u64::from(evicted);
        true
    }

    pub(crate) fn evictable_in_all(&self, policy: Policy) -> usize {
        self.databases.iter().map(|database| database.evictable(policy)).sum()
    }

    fn random_victim(&self, policy: Policy) -> Option<(usize, Entry<'_>)> {
        let mut rng = self.env.rng();
        let rank = rng.random_range(0..self.evictable_in_all(policy).max(1));
        let mut passed = 0;
        let db = self.databases.iter().position(|database| {
            passed += database.evictable(policy);
            rank < passed
        })?;
        let database = &self.databases[db];
        let entry = if policy.is_volatile() {
            database.table.random_expiring(&mut rng)
        } else {
            database.table.random(&mut rng)
        };
        Some((db, entry?))
    }

    fn stalest(&mut self, policy: Policy) -> Option<(usize, Entry<'_>)> {
        if self.evictable_in_all(policy) == 0 {
            return None;
        }
        loop {
            self.fill_pool(policy);
            while let Some(Candidate { db, hash, clock }) = self.pool.candidates.pop() {
                let unchanged = |entry: Entry<'_>| {
                    entry.clock() == clock && (entry.deadline().is_some() || !policy.is_volatile())
                };
                if self.databases[db].table.by_hash(hash, unchanged).is_some() {
                    return self.databases[db]
                        .table
                        .by_hash(hash, unchanged)
                        .map(|entry| (db, entry));
                }
            }
        }
    }

    fn fill_pool(&mut self, policy: Policy) {
        let mut rng = None;
        for (db, database) in self.databases.iter_mut().enumerate() {
            let samples =
                database.evictable(policy).min(self.context.config.maxmemory_samples.max(1));
            if samples == 0 {
                continue;
            }
            let (access, mut cursor, mut seen) =
                (database.env.access(), database.eviction_cursor, 0);
            while seen < samples {
                let mut offer = |entry| {
                    self.pool.offer(access, db, database, entry);
                    seen += 1;
                };
                if policy.is_volatile() {
                    database
                        .table
                        .random_expiring(rng.get_or_insert_with(|| database.env.rng()))
                        .into_iter()
                        .for_each(offer);
                } else {
                    cursor = database.table.scan(cursor, &mut offer);
                }
            }
            database.eviction_cursor = cursor;
        }
    }
}
