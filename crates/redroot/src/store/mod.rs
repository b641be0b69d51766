//! A keyspace shared between threads and kept on disk.

mod background;
pub(crate) mod blocking;
mod builder;
mod calls;
mod counts;
mod futures;
pub(crate) mod jobs;
mod keyed;
mod lifecycle;
mod listeners;
mod loading;
pub(crate) mod pubsub;
mod saving;
mod shared;
mod state;
mod wait_queues;
pub(crate) mod watches;
mod worker;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use keyspace::{Keyspace, LoadReport};

pub use self::blocking::Pop;
pub use self::builder::StoreBuilder;
use self::jobs::Job;
pub(crate) use self::lifecycle::Closing;
pub use self::pubsub::{Message, Subscription};
pub(crate) use self::shared::{Caller, Frontend, Shared};
pub(crate) use self::state::State;
pub(crate) use self::wait_queues::name_cost;
use crate::disk::{Recovered, TornTail};
use crate::error::StoreError;
use crate::settings::Settings;
use crate::sync::flights::Flights;

/// A [`Keyspace`] that threads share, in memory or kept on disk.
///
/// Clones are cheap, and are all the same store. It closes when the last one is dropped. What fails
/// in the background, such as a save, is reported through the [`log`] facade.
///
/// ```
/// let store = redroot::Store::new(); // or `Store::open(folder)?`
/// std::thread::scope(|scope| {
///     for _ in 0..4 {
///         scope.spawn(|| store.incrby("hits", 1));
///     }
/// });
/// assert_eq!(store.get("hits")?, Some(4));
/// # Ok::<(), redroot::StoreError>(())
/// ```
#[derive(Clone)]
pub struct Store {
    owner: Arc<Owner>,
}

/// What keeps a store open. Its threads, pops and subscriptions hold only what is [`Shared`].
struct Owner {
    shared: Arc<Shared>,
    recovered: Recovered,
    loads: Flights,
}

impl Drop for Owner {
    fn drop(&mut self) {
        if let Err(error) = self.shared.close(Closing::Final) {
            log::error!("the store was dropped with writes that may not be on disk: {error}");
        }
    }
}

impl Store {
    /// Makes an empty store in memory.
    ///
    /// # Panics
    ///
    /// Panics if the system will not start the background thread.
    pub fn new() -> Self {
        Self::builder().build()
    }

    /// Opens the store in `folder`, which is made if need be. Every write is logged, and the log is
    /// synced once a second.
    ///
    /// # Errors
    ///
    /// Fails as [`StoreBuilder::open`] does.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self, StoreError> {
        Self::builder().open(folder)
    }

    /// Starts to make a store with other settings, or around a keyspace of your own.
    pub fn builder() -> StoreBuilder {
        StoreBuilder::default()
    }

    #[inline]
    pub(crate) fn shared(&self) -> &Arc<Shared> {
        &self.owner.shared
    }

    /// Runs `reads` beside other readers, while nothing writes. Database 0 is selected.
    ///
    /// Time goes on, so a key can expire between two calls. A reader can see a write whose own
    /// thread is still waiting for the disk.
    ///
    /// # Panics
    ///
    /// Panics if it is called inside a [`write`](Self::write) or a keyed step of the same store.
    #[inline]
    pub fn read<T>(&self, reads: impl FnOnce(&Keyspace) -> T) -> T {
        self.shared().read_keyspace(reads)
    }

    /// Runs `writes` as one step: nobody sees a part of it, and a crash leaves all of it or none.
    /// Database 0 is selected at first, and time stands still.
    ///
    /// As in Redis's `MULTI`, nothing is rolled back. What was written before an error or a panic
    /// stays, and is logged. So once `writes` has changed anything, the memory limit evicts what it can
    /// and fails nothing more. `writes` may [`publish`](Self::publish).
    ///
    /// ```
    /// # let store = redroot::Store::new();
    /// let left = store.write(|db| {
    ///     db.incrby("savings", 30)?;
    ///     db.decrby("wallet", 30)
    /// })?;
    /// assert_eq!(left, -30);
    /// # Ok::<(), redroot::StoreError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if `writes` does, if the store is closed, or if its log has failed.
    ///
    /// # Panics
    ///
    /// Panics if it is called inside a closure of the same store, where it would wait for itself. So
    /// does every other call that needs the lock, such as a save or a client's command.
    #[inline]
    pub fn write<T>(
        &self,
        writes: impl FnOnce(&mut Keyspace) -> keyspace::Result<T>,
    ) -> Result<T, StoreError> {
        let shared = self.shared();
        shared.retry_log();
        let (outcome, position) = shared.write_keyspace(writes);
        let outcome = outcome?;
        shared.log.commit(position).map_err(StoreError::after_write)?;
        Ok(outcome?)
    }

    /// Returns the settings.
    pub fn settings(&self) -> Settings {
        self.shared().settings().clone()
    }

    /// Changes the settings. The keyspace's own are changed in a [`write`](Self::write).
    ///
    /// Switching the log on writes it, and switching it off saves a dump and removes it. This call
    /// waits for that, while other threads go on.
    ///
    /// # Errors
    ///
    /// Fails if the log cannot be switched, or if a setting needs a folder and there is none. The
    /// settings are then as they were.
    #[doc(alias = "CONFIG")]
    pub fn configure(&self, change: impl FnOnce(&mut Settings)) -> Result<(), StoreError> {
        self.shared().configure(change)
    }

    /// Saves `dump.rdb`, and returns once it is on disk. It holds one point in time, though other
    /// threads go on writing.
    ///
    /// # Errors
    ///
    /// Fails if the store is closed or has no folder, or if the file cannot be written. The old dump
    /// then stays.
    #[doc(alias = "BGSAVE")]
    pub fn save(&self) -> Result<(), StoreError> {
        self.shared().run(Job::Save)
    }

    /// Replaces the log with a short one that gives the same state, while other threads go on
    /// writing. The store does this by itself once the log has doubled, or a sync has failed.
    ///
    /// # Errors
    ///
    /// Fails if the store is closed or has no log, or if the file cannot be written. The old log
    /// then stays.
    #[doc(alias = "BGREWRITEAOF")]
    pub fn rewrite_log(&self) -> Result<(), StoreError> {
        self.shared().run(Job::Rewrite)
    }

    /// Returns once every write so far is on disk, whatever [`Fsync`](crate::Fsync) is set. Without a
    /// log it does nothing.
    ///
    /// # Errors
    ///
    /// Fails if the log does.
    pub fn sync(&self) -> Result<(), StoreError> {
        self.shared().sync()
    }

    /// Does one round of what the background threads do, and returns whether work remains.
    ///
    /// A round frees some expired keys and removed values, and does any sync, rewrite or save that is
    /// due. A store [without those threads](StoreBuilder::without_threads) needs about ten a second.
    pub fn maintain(&self) -> bool {
        self.shared().maintain_files();
        self.shared().maintain_keyspace()
    }

    /// Returns what opening found at the end of the log and set aside, if anything.
    pub fn torn_tail(&self) -> Option<&TornTail> {
        self.owner.recovered.torn_tail.as_ref()
    }

    /// Returns what opening took and left out of the dump, or of the dump that the log starts with.
    /// There is none if there was no file.
    pub fn load_report(&self) -> Option<&LoadReport> {
        self.owner.recovered.report.as_ref()
    }

    /// Closes the store for all its clones: syncs the log or else saves a dump, ends the threads,
    /// pops and subscriptions, and unlocks the folder. Reads go on, and writes fail.
    ///
    /// Dropping the last clone does the same, but can only log an error.
    ///
    /// # Errors
    ///
    /// Fails if some write may not be on disk. The store then takes no more writes, but keeps its data
    /// and its folder. Call this again once the cause is gone, or [save](Keyspace::save) elsewhere.
    pub fn close(&self) -> Result<(), StoreError> {
        self.shared().close(Closing::Retryable)
    }

    /// Returns whether the store has been closed, by [`close`](Self::close) or a `SHUTDOWN`.
    pub fn is_closed(&self) -> bool {
        self.shared().is_closed()
    }
}

impl Default for Store {
    fn default() -> Self {
        Self::new()
    }
}

/// Makes a store in memory around the keyspace.
impl From<Keyspace> for Store {
    fn from(keyspace: Keyspace) -> Self {
        Self::builder().keyspace(keyspace).build()
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let folder = self.shared().folder().ok().map(|folder| folder.path());
        let mut store = f.debug_struct("Store");
        store.field("folder", &folder).field("is_closed", &self.is_closed()).finish_non_exhaustive()
    }
}
