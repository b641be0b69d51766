//! Staying under the memory limit.
//!
//! LRU and LFU are approximate, as in Redis: each eviction looks at a few keys, and a pool keeps the
//! best candidates between evictions. Where Redis draws keys at random, a hand sweeps the table a
//! bucket at a time. That looks at every key equally often, and its cache misses overlap.

use dict::Growth;
use rand::RngExt;
use redis_object::Value;

use crate::access::Access;
use crate::entry::Entry;
use crate::{Database, Error, Event, Keyspace, Policy, Result};

const POOL: usize = 16;
/// The LRU ticks that pass while as many bytes are added as the limit allows.
const TICKS_A_TURNOVER: usize = 64;
/// The load, in times a table's capacity, at which its chains cost as much as growing it would.
const VETO_LOAD: usize = 2;

#[derive(Default)]
pub(crate) struct Pool {
    /// The best candidate comes last.
    candidates: Vec<Candidate>,
    grown_this_tick: usize,
}

/// A key as it was when it was looked at. It is passed over if it has been used since.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Candidate {
    db: usize,
    hash: u64,
    clock: u32,
}

impl Pool {
    fn offer(&mut self, access: Access<'_>, db: usize, database: &Database, entry: &Entry) {
        let clock = entry.clock();
        let is_worse = |other: &Candidate| access.staleness(other.clock) < access.staleness(clock);
        let is_full = self.candidates.len() == POOL;
        if is_full && !is_worse(&self.candidates[0]) {
            return;
        }
        let candidate = Candidate { db, hash: database.env.hash(entry.key()), clock };
        if !self.candidates.contains(&candidate) {
            self.candidates.drain(..usize::from(is_full));
            self.candidates.insert(self.candidates.partition_point(is_worse), candidate);
        }
    }
}

impl Database {
    /// Vetoes the growth of a table that is due to grow by more than the bytes to `spare`.
    #[inline]
    pub(crate) fn rule_on_growth(&mut self, spare: Option<usize>) {
        let len = self.table.len();
        let too_dear = spare.is_some() && self.table.due_growth_bytes() > spare;
        self.vetoed_at = too_dear.then(|| self.vetoed_at.unwrap_or(len));
        let vetoed = self.vetoed_at.is_some_and(|capacity| len < VETO_LOAD * capacity);
        self.table.set_growth(if vetoed { Growth::Veto } else { Growth::Allow });
    }

    /// Returns the number of keys that `policy` may take.
    fn evictable(&self, policy: Policy) -> usize {
        match policy {
            Policy::NoEviction => 0,
            _ if policy.is_volatile() => self.ledger.deadlines.len(),
            _ => self.table.len(),
        }
    }

    fn random_expiring(&self) -> Option<&Entry> {
        let rank = self.env.rng().random_range(0..self.ledger.deadlines.len().max(1));
        self.ledger.deadlines.get(rank).map(|pair| self.by_deadline(pair))
    }
}

impl Keyspace {
    /// Lets the LRU clock run with the bytes that writes add, which is what pushes old keys out.
    #[inline]
    pub(crate) fn age_keys(&mut self, grown: usize, limit: usize) {
        if self.books.config.maxmemory_policy.is_lru() {
            self.pool.grown_this_tick += grown;
            if self.pool.grown_this_tick > limit / TICKS_A_TURNOVER {
                self.pool.grown_this_tick = 0;
                self.env.access().add_tick();
            }
        }
    }

    /// Evicts until memory is within `limit`. Values that are waiting to be freed do not count.
    #[inline]
    pub(crate) fn make_room(&mut self, limit: usize) -> Result<()> {
        while self.books.used > limit {
            if !self.evict() {
                return Err(Error::OutOfMemory);
            }
        }
        Ok(())
    }

    /// Frees a key that has expired or else one that the policy picks, if there is any.
    pub(crate) fn evict(&mut self) -> bool {
        let (now, policy) = (self.env.now(), self.books.config.maxmemory_policy);
        let deadlines = self.databases.iter().map(|database| database.ledger.deadlines.first());
        let nearest = deadlines.zip(0..).filter_map(|(first, db)| Some((first?, db))).min();
        let victim = match nearest {
            Some((first, db)) if first.0 < now || policy == Policy::VolatileTtl => {
                Some((db, self.databases[db].by_deadline(first)))
            }
            _ if policy.is_lru() || policy.is_lfu() => self.stalest(policy),
            _ if policy == Policy::NoEviction => None,
            _ => self.random_victim(policy),
        };
        let Some((db, key)) = victim.map(|(db, entry)| (db, Value::copied(entry.key()))) else {
            return false;
        };
        let evicted = self.pass(db, &key, |slot| slot.remove(Event::EVICTED));
        self.books.stats.evicted_keys += u64::from(evicted);
        true
    }

    pub(crate) fn evictable_in_all(&self, policy: Policy) -> usize {
        self.databases.iter().map(|database| database.evictable(policy)).sum()
    }

    fn random_victim(&self, policy: Policy) -> Option<(usize, &Entry)> {
        let mut rng = self.env.rng();
        let rank = rng.random_range(0..self.evictable_in_all(policy).max(1));
        let mut passed = 0;
        let db = self.databases.iter().position(|database| {
            passed += database.evictable(policy);
            rank < passed
        })?;
        let database = &self.databases[db];
        let entry = if policy.is_volatile() {
            database.random_expiring()
        } else {
            database.table.random(&mut rng)
        };
        Some((db, entry?))
    }

    fn stalest(&mut self, policy: Policy) -> Option<(usize, &Entry)> {
        if self.evictable_in_all(policy) == 0 {
            return None;
        }
        loop {
            self.fill_pool(policy);
            while let Some(Candidate { db, hash, clock }) = self.pool.candidates.pop() {
                let unchanged = |entry: &Entry| {
                    entry.clock() == clock && (entry.deadline().is_some() || !policy.is_volatile())
                };
                if self.databases[db].by_hash(hash, unchanged).is_some() {
                    return self.databases[db].by_hash(hash, unchanged).map(|entry| (db, entry));
                }
            }
        }
    }

    fn fill_pool(&mut self, policy: Policy) {
        for (db, database) in self.databases.iter_mut().enumerate() {
            let samples =
                database.evictable(policy).min(self.books.config.maxmemory_samples.max(1));
            if samples == 0 {
                continue;
            }
            let (access, mut hand, mut seen) = (database.env.access(), database.hand, 0);
            while seen < samples {
                let mut offer = |entry| {
                    self.pool.offer(access, db, database, entry);
                    seen += 1;
                };
                if policy.is_volatile() {
                    database.random_expiring().into_iter().for_each(offer);
                } else {
                    hand = database.table.scan(hand, &mut offer);
                }
            }
            database.hand = hand;
        }
    }
}
