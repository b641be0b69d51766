//! The keyspace as a whole: making one, its settings and its databases.

mod evict;
mod lent;
mod maintain;
mod snapshots;
mod write;

use std::any::Any;
use std::ops::Deref;
use std::sync::Arc;
use std::{fmt, mem};

use self::evict::EvictionPool;
use self::lent::Lent;
pub(crate) use self::write::Need;
use crate::clock::ClockSource;
use crate::gate::WriteContext;
use crate::storage::env::Env;
use crate::storage::shards::{Shard, Shards};
use crate::{Clock, Config, Database, Effect, Error, Event, Observer, Policy, Result, Stats};

/// Redis's keyspace as a value: numbered databases under one memory limit.
///
/// Operations have Redis's names and argument order, and act on the selected database. Those that
/// write are methods of this type. Those that only read belong to [`Database`], to which it derefs,
/// and take `&self`, so readers can share a lock.
///
/// An operation that fails has changed nothing. Any that can need memory fails with
/// [`Error::OutOfMemory`] when the limit is passed and nothing can be evicted.
///
/// ```
/// let mut db = keyspace::Keyspace::new();
/// db.zadd("board", 12.5, "ada")?;
/// db.zadd("board", 9.0, "bob")?;
/// assert_eq!(db.zrank("board", "ada")?, Some(1));
/// # Ok::<(), keyspace::Error>(())
/// ```
pub struct Keyspace {
    /// A guest has none of its own. So it is told from others by the check of an index, which is made anyway.
    pub(crate) databases: Box<[Database]>,
    pub(crate) lent: Option<Lent>,
    pub(crate) selected: usize,
    pub(crate) context: WriteContext,
    pub(crate) pool: EvictionPool,
}

/// Makes a [`Keyspace`] that differs from the default.
///
/// ```
/// use keyspace::{Keyspace, Policy};
///
/// let cache = Keyspace::builder().maxmemory(64 << 20, Policy::AllKeysLru).build();
/// assert_eq!(cache.config().maxmemory, Some(64 << 20));
/// ```
#[must_use]
pub struct KeyspaceBuilder {
    databases: usize,
    clock: ClockSource,
    seed: Option<u64>,
    config: Config,
}

impl KeyspaceBuilder {
    /// Sets the number of databases, which is 16 by default.
    ///
    /// # Panics
    ///
    /// Panics if `count` is zero.
    pub fn databases(self, count: usize) -> Self {
        assert!(count > 0, "a keyspace needs a database");
        Self { databases: count, ..self }
    }

    /// Supplies the time.
    pub fn clock(self, clock: impl Clock) -> Self {
        Self { clock: ClockSource::supplied(clock), ..self }
    }

    /// Makes random picks, evictions and the order of keys and members repeat from run to run.
    ///
    /// Whoever knows the seed can choose keys that collide.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// Sets the memory limit, and what to evict at it. As in Redis, zero means no limit.
    pub fn maxmemory(self, bytes: usize, policy: Policy) -> Self {
        let limit = (bytes > 0).then_some(bytes);
        self.configure(|config| (config.maxmemory, config.maxmemory_policy) = (limit, policy))
    }

    /// Changes any of the settings.
    pub fn configure(mut self, change: impl FnOnce(&mut Config)) -> Self {
        change(&mut self.config);
        self
    }

    /// Makes the keyspace, empty and with database 0 selected.
    pub fn build(mut self) -> Keyspace {
        self.config.limits.hash_seed = self.config.limits.hash_seed.or(self.seed);
        let env = Arc::new(Env::new(self.clock, self.seed));
        env.configure(&self.config);
        let database = |_| Database::new(Shards::one(&env), Arc::clone(&env));
        Keyspace {
            databases: (0..self.databases).map(database).collect(),
            lent: None,
            selected: 0,
            context: WriteContext { config: self.config, ..WriteContext::default() },
            pool: EvictionPool::default(),
        }
    }
}

impl fmt::Debug for KeyspaceBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut builder = f.debug_struct("KeyspaceBuilder");
        builder.field("databases", &self.databases).field("config", &self.config);
        builder.finish_non_exhaustive()
    }
}

impl Keyspace {
    /// Makes an empty keyspace with Redis's defaults: 16 databases and no memory limit.
    pub fn new() -> Self {
        Self::builder().build()
    }

    /// Starts to make a keyspace with other settings, another clock or a seed.
    pub fn builder() -> KeyspaceBuilder {
        KeyspaceBuilder {
            databases: 16,
            clock: ClockSource::SYSTEM,
            seed: None,
            config: Config::default(),
        }
    }

    /// Returns the settings.
    pub fn config(&self) -> &Config {
        &self.context.config
    }

    /// Changes the settings. They apply from the next write, which evicts down to a lowered limit
    /// unless [`maintain`](Self::maintain) has done so.
    #[doc(alias = "CONFIG")]
    pub fn configure(&mut self, change: impl FnOnce(&mut Config)) {
        self.check_whole();
        let mut config = self.context.config.clone();
        change(&mut config);
        self.env.configure(&config);
        let backlog = config.maxmemory.map_or(0, |limit| self.context.used.saturating_sub(limit));
        (self.context.config, self.pool) = (config, EvictionPool::with_backlog(backlog));
    }

    /// Attaches an observer, in place of any other.
    pub fn set_observer(&mut self, observer: impl Observer) {
        self.check_whole();
        self.context.observers.get_or_insert_default().user = Some(Box::new(observer));
    }

    /// Returns the observer, if one of this type is attached.
    pub fn observer_mut<O: Observer>(&mut self) -> Option<&mut O> {
        self.check_whole();
        (self.context.observers.as_mut()?.user.as_deref_mut()? as &mut dyn Any).downcast_mut()
    }

    /// Detaches the observer, and returns it.
    pub fn take_observer(&mut self) -> Option<Box<dyn Observer>> {
        self.check_whole();
        let observer = self.context.observers.as_mut()?.user.take();
        self.context.observers.take_if(|observers| observers.journal().is_none());
        observer
    }

    /// Returns the bytes that the keys, values and tables have asked the allocator for, with those of
    /// values that are waiting to be freed. The allocator's own overhead comes on top, and so does that
    /// of the chunks that keys lie in: mostly room for more, of under 16 KiB for each size of entry.
    ///
    /// Takes *O*(1) time.
    pub fn used_memory(&self) -> usize {
        self.check_whole();
        self.context.used + self.context.garbage.bytes()
    }

    /// Returns how many keys have expired and been evicted and, in a store, how many reads have found theirs.
    pub fn stats(&self) -> Stats {
        self.check_whole();
        let Some(meter) = self.shards.meter() else { return self.context.stats };
        let Stats { expired_keys, evicted_keys, typed_steps, .. } = self.context.stats;
        Stats {
            expired_keys: expired_keys + meter.sum(|it| it.expired_keys.get()),
            evicted_keys: evicted_keys + meter.sum(|it| it.evicted_keys.get()),
            keyspace_hits: meter.sum(|it| it.lookups[1].get()),
            keyspace_misses: meter.sum(|it| it.lookups[0].get()),
            typed_steps: typed_steps + meter.sum(|it| it.typed_steps.get()),
        }
    }

    /// Returns the time by the keyspace's clock, in Unix milliseconds.
    pub fn now_ms(&self) -> i64 {
        self.env.now()
    }

    /// Runs `steps` while time stands still, so that no key expires between two of them.
    #[inline]
    pub fn at_one_time<R>(&mut self, steps: impl FnOnce(&mut Self) -> R) -> R {
        struct Resume<'a>(&'a mut Keyspace, bool);

        impl Drop for Resume<'_> {
            fn drop(&mut self) {
                if self.1 {
                    self.0.env.resume_time();
                }
            }
        }

        let was_running = self.env.stop_time();
        steps(Resume(self, was_running).0)
    }

    /// Returns all the databases, by number.
    #[inline]
    pub fn databases(&self) -> &[Database] {
        if self.lent.is_some() { self.lent_databases() } else { &self.databases }
    }

    /// Returns the number of the selected database.
    pub fn selected(&self) -> usize {
        self.selected
    }

    /// Selects the database that operations act on.
    ///
    /// # Errors
    ///
    /// Fails if there is no such database.
    #[inline]
    pub fn select(&mut self, db: usize) -> Result<()> {
        self.selected = self.existing(db)?;
        Ok(())
    }

    #[inline]
    pub(crate) fn existing(&self, db: usize) -> Result<usize> {
        if db < self.databases.len() || db < self.databases().len() {
            Ok(db)
        } else {
            Err(Error::NoSuchDatabase)
        }
    }

    /// Exchanges the contents of two databases.
    ///
    /// Takes *O*(1) time.
    ///
    /// # Errors
    ///
    /// Fails if either does not exist.
    pub fn swapdb(&mut self, first: usize, second: usize) -> Result<()> {
        self.check_whole();
        let dbs = [self.existing(first)?, self.existing(second)?];
        if let Some(observers) = &mut self.context.observers {
            observers.swapping(dbs, dbs.map(|db| &self.databases[db]));
        }
        self.databases.swap(first, second);
        Ok(())
    }

    /// Removes every key from the selected database, and frees them.
    ///
    /// Takes *O*(*n*) time.
    pub fn flushdb(&mut self) {
        self.flush_now(self.selected);
    }

    /// Removes every key from every database, and frees them.
    ///
    /// Takes *O*(*n*) time.
    pub fn flushall(&mut self) {
        self.check_whole();
        (0..self.databases.len()).for_each(|db| self.flush_now(db));
    }

    /// Removes every key from the selected database, and leaves them to be freed later.
    ///
    /// Takes *O*(1) time.
    pub fn flushdb_async(&mut self) {
        self.flush_later(self.selected);
    }

    /// Removes every key from every database, and leaves them to be freed later.
    ///
    /// Takes *O*(1) time for each database.
    pub fn flushall_async(&mut self) {
        self.check_whole();
        (0..self.databases.len()).for_each(|db| self.flush_later(db));
    }

    fn flush_now(&mut self, db: usize) {
        let old = self.flush(db);
        if let Some(journal) =
            self.context.journal().filter(|_| old.tables().any(|it| !it.is_empty()))
        {
            journal.dead.push(Box::new(old));
        }
    }

    fn flush_later(&mut self, db: usize) {
        for Shard { table, accounting, .. } in self.flush(db).shards.all_mut() {
            self.context.garbage.add_keys(table, accounting.object_bytes);
        }
    }

    /// Empties a database, and returns what is left to free.
    pub(crate) fn flush(&mut self, db: usize) -> Database {
        self.check_whole();
        let database = &mut self.databases[db];
        if let Some(observers) = &mut self.context.observers {
            observers.flushing(db, database);
        }
        let mut old = mem::replace(database, database.empty_sibling());
        self.context.used -= old.counted();
        old.shards.all_mut().iter_mut().for_each(|it| self.context.snapshots.keep_flushed(it));
        old
    }

    /// Makes a keyspace with no limit and no observer, whose databases can become this one's.
    pub(crate) fn empty_sibling(&self) -> Self {
        self.check_whole();
        let config = Config { maxmemory: None, ..self.context.config.clone() };
        let snapshots = self.context.snapshots.sibling();
        Self {
            databases: self.databases.iter().map(Database::empty_sibling).collect(),
            lent: None,
            selected: 0,
            context: WriteContext { config, snapshots, ..WriteContext::default() },
            pool: EvictionPool::default(),
        }
    }

    /// Replaces the contents of all databases with those of a sibling.
    pub(crate) fn take_over(&mut self, sibling: Self) {
        for (db, database) in sibling.databases.into_iter().enumerate() {
            drop(self.flush(db));
            self.context.used += database.counted();
            self.context.has_had_deadlines |= database.has_deadlines();
            self.databases[db] = database;
            let Some(observers) = &mut self.context.observers else { continue };
            for entry in self.databases[db].all_stored() {
                let effect = Effect::Replaced { value: entry.view(), deadline: entry.deadline() };
                observers.effect(db, entry.key(), Some(Event::RESTORE), effect);
                observers.event(db, entry.key(), Event::RESTORE);
            }
        }
    }

    /// Panics, naming the cause, if the keyspace or a structure under it is inconsistent.
    #[doc(hidden)]
    pub fn check_invariants(&self) {
        self.check_whole();
        self.databases.iter().for_each(Database::check_invariants);
        let used: usize = self.databases.iter().map(Database::counted).sum();
        assert_eq!(self.context.used, used, "the memory in use");
    }
}

impl Default for Keyspace {
    fn default() -> Self {
        Self::new()
    }
}

impl Deref for Keyspace {
    type Target = Database;

    #[inline]
    fn deref(&self) -> &Database {
        self.databases.get(self.selected).unwrap_or_else(|| {
            std::hint::cold_path();
            &self.lent_databases()[self.selected]
        })
    }
}

/// Shows the databases that hold keys, by number.
impl fmt::Debug for Keyspace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.lent.is_some() {
            return f.debug_struct("Keyspace").finish_non_exhaustive();
        }
        let databases = self.databases.iter().enumerate();
        f.debug_map().entries(databases.filter(|(_, db)| db.dbsize() > 0)).finish()
    }
}
