//! Staying under the memory limit.
//!
//! LRU and LFU are approximate, as in Redis: each eviction looks at a few keys, and a pool keeps the
//! best candidates between evictions. Where Redis draws keys at random, a cursor sweeps the table a
//! bucket at a time. That looks at every key equally often, and its cache misses overlap.

use std::mem;
use std::sync::atomic::Ordering::Relaxed;

use rand::{Rng, RngExt};
use redis_object::Value;

use crate::gate::WriteContext;
use crate::storage::access::Access;
use crate::storage::entry::Entry;
use crate::storage::shards::{each_shard, shard_of};
use crate::storage::table::KeyTable;
use crate::{Database, Error, Event, Keyspace, Policy, Result, has_expired};

const POOL: usize = 16;
/// The LRU ticks that pass while as many bytes are added as the limit allows.
const TICKS_A_TURNOVER: usize = 64;

/// The keys that a write in a store evicts, before it leaves the rest to the store's background work.
const STORE_SHARE: usize = 256;
/// A write does evict more, if the backlog has grown by this part of the limit.
const BACKLOG_PARTS: usize = 8;

#[derive(Default)]
pub(crate) struct EvictionPool {
    /// The best candidate comes last.
    candidates: Vec<Candidate>,
    grown_this_tick: usize,
    /// The most that one write, or a change of the settings, has added to the bytes over the limit since
    /// there were last none.
    pub(crate) largest_jump: usize,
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
        let candidate = Candidate { db, hash: database.hash(entry.key()), clock };
        if !self.candidates.contains(&candidate) {
            self.candidates.drain(..usize::from(is_full));
            self.candidates.insert(self.candidates.partition_point(is_worse), candidate);
        }
    }
}

/// Returns the number of keys that `policy` may take.
fn evictable(table: &KeyTable, policy: Policy) -> usize {
    match policy {
        Policy::NoEviction => 0,
        _ if policy.is_volatile() => table.expiring().count,
        _ => table.len(),
    }
}

impl Database {
    /// Returns the number of keys within reach that `policy` may take, or at least `enough` of them.
    fn evictable(&self, policy: Policy, enough: usize) -> usize {
        let mut count = 0;
        _ = self.tables_in_reach().any(|table| {
            count += evictable(table, policy);
            count >= enough
        });
        count
    }

    /// Returns whether `policy` may take any key of this set of shards.
    pub(crate) fn has_evictable(&self, policy: Policy, shards: u64) -> bool {
        each_shard(self.shards.reach() & shards)
            .any(|it| evictable(&self.shards.at(it).table, policy) > 0)
    }

    fn random_evictable(&self, policy: Policy, rng: &mut impl Rng) -> Option<Entry<'_>> {
        let table = self.random_table(rng, |table| evictable(table, policy))?;
        if policy.is_volatile() { table.random_expiring(rng) } else { table.random(rng) }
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
            // A guest is told before its step whether there is room.
            if self.lent.is_some() || !self.evict() {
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
        let deadlines = self.databases().iter().map(Database::earliest);
        let nearest = deadlines.zip(0..).filter_map(|(first, db)| Some((first?, db))).min();
        let victim = match nearest {
            Some(((first, shard), db))
                if has_expired(first, now) || policy == Policy::VolatileTtl =>
            {
                let table = &self.databases()[db].shards.at(shard).table;
                table.earliest().map(|(_, id)| (db, table.get(id)))
            }
            _ if policy.is_lru() || policy.is_lfu() => self.stalest(policy),
            _ if policy == Policy::NoEviction => None,
            _ => self.random_victim(policy),
        };
        let Some((db, key)) = victim.map(|(db, entry)| (db, Value::copied(entry.key()))) else {
            return false;
        };
        let evicted = self.with_found(db, &key, |slot| slot.remove(Event::EVICTED));
        self.context.stats.evicted_keys += u64::from(evicted);
        true
    }

    /// Returns the set of shards that a guest needs to [`evict`](Self::evict) one key, if its policy
    /// lets it: that of its best candidate, and `sampled`.
    pub(crate) fn plan_eviction(&mut self, sampled: usize) -> Option<u64> {
        let (policy, count) = (self.context.config.maxmemory_policy, self.shards.count());
        self.databases_mut().iter_mut().for_each(|database| database.eviction_turn = sampled);
        let best = self.pool.candidates.last().map_or(sampled, |it| shard_of(it.hash, count));
        (policy.is_lru() || policy.is_lfu()).then_some(1 << sampled | 1 << best)
    }

    fn evictable_in_all(&self, policy: Policy) -> usize {
        self.databases.iter().map(|database| database.evictable(policy, usize::MAX)).sum()
    }

    fn random_victim(&self, policy: Policy) -> Option<(usize, Entry<'_>)> {
        let mut rng = self.env.rng();
        let rank = rng.random_range(0..self.evictable_in_all(policy).max(1));
        let mut passed = 0;
        let db = self.databases.iter().position(|database| {
            passed += database.evictable(policy, usize::MAX);
            rank < passed
        })?;
        Some((db, self.databases[db].random_evictable(policy, &mut rng)?))
    }

    fn stalest(&mut self, policy: Policy) -> Option<(usize, Entry<'_>)> {
        let is_guest = self.lent.is_some();
        loop {
            // A guest sees few keys at a time, so it picks none before it has seen enough to compare.
            if !self.fill_pool(policy) && !is_guest
                || is_guest && self.pool.candidates.len() < POOL / 2
            {
                return None;
            }
            while let Some(&candidate) = self.pool.candidates.last() {
                let shards = &self.databases()[candidate.db].shards;
                if is_guest && shards.reach() >> shard_of(candidate.hash, shards.count()) & 1 == 0 {
                    return None;
                }
                self.pool.candidates.pop();
                if self.unchanged(candidate, policy).is_some() {
                    return self.unchanged(candidate, policy).map(|entry| (candidate.db, entry));
                }
            }
            if is_guest {
                return None;
            }
        }
    }

    /// Returns a candidate's entry, unless it has gone or has been used since it was looked at.
    fn unchanged(
        &self,
        Candidate { db, hash, clock }: Candidate,
        policy: Policy,
    ) -> Option<Entry<'_>> {
        let shards = &self.databases()[db].shards;
        shards.at(shard_of(hash, shards.count())).table.by_hash(hash, |entry| {
            entry.clock() == clock && (entry.has_deadline() || !policy.is_volatile())
        })
    }

    /// Looks at a few keys of each database, and returns whether there were any.
    fn fill_pool(&mut self, policy: Policy) -> bool {
        let (mut rng, mut pool) = (None, mem::take(&mut self.pool));
        let (wanted, mut has_any) = (self.context.config.maxmemory_samples.max(1), false);
        for (db, database) in self.databases_mut().iter_mut().enumerate() {
            let samples = database.evictable(policy, wanted).min(wanted);
            if samples == 0 {
                continue;
            }
            let (access, mut turn, mut seen) = (database.env.access(), database.eviction_turn, 0);
            while seen < samples {
                let mut offer = |entry| {
                    pool.offer(access, db, database, entry);
                    seen += 1;
                };
                if policy.is_volatile() {
                    let rng = rng.get_or_insert_with(|| database.env.rng());
                    database.random_evictable(policy, rng).into_iter().for_each(offer);
                } else {
                    turn = database.shards.next_from(turn).expect("some shard has keys");
                    let shard = database.shards.at(turn);
                    let cursor = shard.table.scan(shard.eviction_cursor.load(Relaxed), &mut offer);
                    shard.eviction_cursor.store(cursor, Relaxed);
                    turn += usize::from(cursor == 0);
                }
            }
            (database.eviction_turn, has_any) = (turn, true);
        }
        self.pool = pool;
        has_any
    }
}
