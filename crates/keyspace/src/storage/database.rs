//! One numbered database, and how reads find a key in it.

use std::fmt;
use std::sync::Arc;

use dict::packed::BATCH;
use rand::{Rng, RngExt};
use redis_object::{Collection, ObjectRef, StringRef};

use crate::storage::deadlines::Tally;
use crate::storage::entry::Entry;
use crate::storage::env::Env;
use crate::storage::shards::{Shard, Shards, each_shard, shard_of};
use crate::storage::table::{KeyTable, by_length};
use crate::{Error, Result};

/// One of a [`Keyspace`](crate::Keyspace)'s numbered databases, with every operation that only reads.
///
/// A keyspace derefs to the database that it has selected. A key that has expired reads as absent,
/// and an absent key as an empty collection.
pub struct Database {
    pub(crate) shards: Shards,

    pub(crate) env: Arc<Env>,
    /// The shards in which a write last looked for expired keys, and in which eviction sweeps.
    pub(crate) expiry_turn: usize,
    pub(crate) eviction_turn: usize,
}

/// A key, with its value and deadline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record<'a> {
    /// The key.
    pub key: &'a [u8],
    /// The value.
    pub value: ObjectRef<'a>,
    /// The last millisecond of the key's life, in Unix time.
    pub deadline_ms: Option<i64>,
}

impl<'a> Entry<'a> {
    pub(crate) fn record(self) -> Record<'a> {
        Record { key: self.key(), value: self.view(), deadline_ms: self.deadline() }
    }
}

/// Takes a value as a `C`, and no value as an empty one.
#[inline]
pub(crate) fn as_collection<C: Collection>(value: Option<ObjectRef<'_>>) -> Result<&C> {
    value.map_or(Some(C::empty()), ObjectRef::collection).ok_or(Error::WrongType)
}

#[inline]
pub(crate) fn as_string(value: Option<ObjectRef<'_>>) -> Result<Option<StringRef<'_>>> {
    value.map(|value| value.string().ok_or(Error::WrongType)).transpose()
}

impl Database {
    pub(crate) fn new(shards: Shards, env: Arc<Env>) -> Self {
        Self { shards, env, expiry_turn: 0, eviction_turn: 0 }
    }

    /// Makes an empty one that is divided as this is.
    pub(crate) fn empty_sibling(&self) -> Self {
        let (env, count) = (&*self.env, self.shards.count());
        let shards = match self.shards.meter() {
            Some(meter) => {
                Shards::row(env, (0..count).map(|_| Shard::new(env)).collect(), meter.clone())
            }
            None => Shards::one(env),
        };
        Self::new(shards, Arc::clone(&self.env))
    }

    #[inline(always)]
    pub(crate) fn hash(&self, key: &[u8]) -> u64 {
        self.shards.inline_table().hash(key)
    }

    /// Returns the table of each shard. A guest panics.
    #[inline]
    pub(crate) fn tables(&self) -> impl Iterator<Item = &KeyTable> + Clone {
        self.shards.all().iter().map(|shard| &shard.table)
    }

    /// Returns the same, or a guest's part of them.
    #[inline]
    pub(crate) fn tables_in_reach(&self) -> impl Iterator<Item = &KeyTable> + Clone {
        each_shard(self.shards.reach()).map(|index| &self.shards.at(index).table)
    }

    /// Picks a table within reach, with a chance in proportion to its `weight`.
    pub(crate) fn random_table(
        &self,
        rng: &mut impl Rng,
        weight: impl Fn(&KeyTable) -> usize,
    ) -> Option<&KeyTable> {
        if self.shards.is_inline() {
            return Some(self.shards.inline_table());
        }
        let total: usize = self.tables_in_reach().map(&weight).sum();
        let (rank, mut passed) = (rng.random_range(0..total.max(1)), 0);
        self.tables_in_reach().find(|table| {
            passed += weight(table);
            rank < passed
        })
    }

    /// Returns every entry, whether or not it has expired.
    pub(crate) fn all_stored(&self) -> impl Iterator<Item = Entry<'_>> + Clone {
        self.tables().flat_map(KeyTable::iter)
    }

    pub(crate) fn has_deadlines(&self) -> bool {
        self.tables().any(|table| table.expiring().count > 0)
    }

    /// Returns the bytes that it counts for in the keyspace's total.
    pub(crate) fn counted(&self) -> usize {
        self.shards.all().iter().map(|shard| shard.accounting.counted).sum()
    }

    /// Finds a key's entry, whether or not it has expired.
    #[inline(always)]
    fn stored(&self, key: &[u8]) -> Option<Entry<'_>> {
        let hash = self.hash(key);
        self.shards.of(hash, key).table.find(hash, key).map(|(_, entry)| entry)
    }

    /// Finds a key that has not expired, without counting that as a use.
    #[inline]
    pub(crate) fn peek(&self, key: &[u8]) -> Option<Entry<'_>> {
        self.stored(key).filter(|&entry| !self.env.has_expired(entry))
    }

    /// Finds the value of a key that has not expired, and counts that as a use.
    #[inline(always)]
    pub(crate) fn read(&self, key: &[u8]) -> Option<ObjectRef<'_>> {
        Some(self.visit(key)?.view())
    }

    /// The part of `read` that is compiled once. The rest gains from knowing the type that is wanted.
    #[inline(never)]
    fn visit(&self, key: &[u8]) -> Option<Entry<'_>> {
        if !self.shards.is_inline() {
            return if self.shards.is_lent() {
                self.visit_as_guest(key)
            } else {
                self.visit_as_owner(key)
            };
        }
        by_length(
            key,
            #[inline(always)]
            |key| self.env.visit(self.shards.inline_table().find(self.hash(key), key)?.1),
        )
    }

    /// Does what `visit_in_row` does. A keyed step must be short for the cache misses of one to overlap those
    /// of the next, so its usual case has a path of its own.
    #[inline(never)]
    fn visit_as_guest(&self, key: &[u8]) -> Option<Entry<'_>> {
        let Some((shard, hash, counts)) = self.shards.of_known(key) else {
            return self.visit_in_row(key);
        };
        let entry = shard.table.find(hash, key).and_then(|(_, entry)| self.env.visit(entry));
        counts.count_lookup(entry.is_some());
        entry
    }

    /// Does the same for a step on the whole of a store's keyspace.
    #[inline(never)]
    fn visit_as_owner(&self, key: &[u8]) -> Option<Entry<'_>> {
        by_length(
            key,
            #[inline(always)]
            |key| {
                let hash = self.hash(key);
                let (shard, meter) = self.shards.of_owned(hash)?;
                let entry =
                    shard.table.find(hash, key).and_then(|(_, entry)| self.env.visit(entry));
                meter.count_lookup(entry.is_some());
                entry
            },
        )
    }

    /// Does what `visit` does in the key's shard, and counts the hit or the miss.
    #[inline(never)]
    fn visit_in_row(&self, key: &[u8]) -> Option<Entry<'_>> {
        let entry = self.stored(key).and_then(|entry| self.env.visit(entry));
        self.shards.count_lookup(entry.is_some());
        entry
    }

    /// Returns a `read` for which all keys expire by one and the same time.
    pub(crate) fn reader<'a>(&'a self) -> impl FnMut(&[u8]) -> Option<ObjectRef<'a>> {
        let mut now = None;
        move |key| {
            let now = || *now.get_or_insert_with(|| self.env.now());
            let entry = self.stored(key).filter(|entry| !entry.has_expired(now));
            self.shards.count_lookup(entry.is_some());
            entry.inspect(|&entry| self.env.touch(entry)).map(Entry::view)
        }
    }

    #[inline(always)]
    pub(crate) fn string(&self, key: &[u8]) -> Result<Option<StringRef<'_>>> {
        as_string(self.read(key))
    }

    #[inline(always)]
    pub(crate) fn collection<C: Collection>(&self, key: &[u8]) -> Result<&C> {
        as_collection(self.read(key))
    }

    /// Returns the entries that have not expired.
    pub(crate) fn entries(&self) -> impl Iterator<Item = Entry<'_>> + Clone {
        let now = self.env.now();
        self.tables().flat_map(move |table| {
            // Objects lie all over the heap, so each is asked for before its turn.
            let mut ahead = table.iter().skip(8);
            table.iter().filter(move |entry| {
                ahead.next().inspect(|later| later.prefetch_value());
                !entry.has_expired(|| now)
            })
        })
    }

    /// Returns every key with its value and deadline, in no particular order.
    ///
    /// This does not count as a use of the keys.
    pub fn iter(&self) -> impl Iterator<Item = Record<'_>> + Clone {
        self.entries().map(Entry::record)
    }

    /// Returns a key with its value, of whatever type, and its deadline.
    ///
    /// This does not count as a use of the key. Takes *O*(1) time.
    pub fn record(&self, key: impl AsRef<[u8]>) -> Option<Record<'_>> {
        self.peek(key.as_ref()).map(Entry::record)
    }

    /// Starts to load the first sixteen of these keys into the cache, so that using them next is quicker.
    ///
    /// It does not count as a use of the keys.
    #[inline]
    pub fn prefetch(&self, keys: impl IntoIterator<Item: AsRef<[u8]>>) {
        /// A database with fewer keys is likely to be in the processor's own cache.
        const CACHED: usize = 1 << 14;
        let hashes = keys.into_iter().map(|key| self.hash(key.as_ref()));
        let Some(first) = self.tables_in_reach().next() else { return };
        if self.shards.count() == 1 {
            return first.prefetch_batch(hashes);
        } else if first.len() * self.shards.count() < CACHED {
            return;
        }
        let mut batch = [None; BATCH];
        for (place, hash) in batch.iter_mut().zip(hashes) {
            *place = self.shards.allows(hash).then(|| (&self.shards.of(hash, b"").table, hash));
            place.inspect(|(table, hash)| table.prefetch(*hash));
        }
        batch.into_iter().flatten().for_each(|(table, hash)| table.prefetch_entry(hash));
    }

    /// Counts the keys that have a deadline which has not passed at `now`.
    fn unexpired(&self, now: i64) -> Tally {
        let mut all = Tally::default();
        self.tables().for_each(|table| all += table.expiring() - table.expired(now));
        all
    }

    /// Returns the number of keys.
    ///
    /// Takes *O*(1) time, and a step for every hundred keys that have expired and are not yet freed.
    pub fn dbsize(&self) -> usize {
        let now = self.env.now();
        self.tables().map(|table| table.len() - table.expired(now).count).sum()
    }

    /// Returns the number of keys that have a deadline.
    ///
    /// Takes the time that [`dbsize`](Self::dbsize) does.
    pub fn expiring(&self) -> usize {
        self.unexpired(self.env.now()).count
    }

    /// Returns the mean of the milliseconds that expiring keys have left.
    ///
    /// Takes the time that [`dbsize`](Self::dbsize) does.
    #[doc(alias = "avg_ttl")]
    pub fn mean_ttl(&self) -> i64 {
        let now = self.env.now();
        let live = self.unexpired(now);
        let mean = live.sum.checked_div(live.count as i128);
        mean.map_or(0, |mean| (mean as i64).saturating_sub(now))
    }

    pub(crate) fn check_invariants(&self) {
        for (index, Shard { table, accounting, .. }) in self.shards.all().iter().enumerate() {
            table.check_invariants();
            for entry in table.iter() {
                assert_eq!(self.shard_of(entry.key()), index, "a key's shard");
                assert!(!entry.view().is_empty_collection(), "a key is empty");
                entry.object().inspect(|object| object.check_invariants());
            }
            let object_bytes: usize = table.iter().map(Entry::object_bytes).sum();
            assert_eq!(accounting.object_bytes, object_bytes, "the objects' size");
            assert_eq!(accounting.counted, object_bytes + table.used_bytes(), "the size");
        }
    }

    fn shard_of(&self, key: &[u8]) -> usize {
        shard_of(self.hash(key), self.shards.count())
    }
}

/// Databases are equal if they hold the same keys, values and deadlines.
impl PartialEq for Database {
    fn eq(&self, other: &Self) -> bool {
        self.dbsize() == other.dbsize() && self.iter().all(|it| other.record(it.key) == Some(it))
    }
}

impl fmt::Debug for Database {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.shards.is_lent() {
            return f.debug_struct("Database").finish_non_exhaustive();
        }
        f.debug_map().entries(self.iter().map(|it| (sds::quote(it.key), it.value))).finish()
    }
}
