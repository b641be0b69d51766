//! Writes, syncs and saves as futures.

use std::future::poll_fn;

use keyspace::Keyspace;

use super::worker::Work;
use super::{Shared, Store};
use crate::error::{Result, StoreError};
use crate::sync::nonblocking;

/// Futures, which run on any runtime and leave the disk to the store's own threads. A store
/// [without threads](crate::StoreBuilder::without_threads) has none, so there a future does what its
/// blocking form does when it is first polled.
///
/// [`read`](Self::read) never touches the disk, and so has no such form.
impl Store {
    /// Does what [`write`](Self::write) does, but awaits the log. Writers that wait share one write to
    /// the file, and one sync.
    ///
    /// The first poll takes the store's lock and runs `writes`, on the polling thread. The future is
    /// `Send` if `writes` and `T` are.
    ///
    /// If it is dropped before that poll, it has done nothing. If it is dropped later, the whole step
    /// has been made and still goes to the log. Only the outcome is lost.
    ///
    /// ```
    /// async fn visit(store: &redroot::Store, page: &str) -> Result<i64, redroot::StoreError> {
    ///     store.write_async(|db| db.hincrby("visits", page, 1)).await
    /// }
    /// ```
    ///
    /// # Errors
    ///
    /// Fails as [`write`](Self::write) does. It does not try to repair a log that has failed, which
    /// the store does ten times a second.
    ///
    /// # Panics
    ///
    /// Panics if it is polled inside a closure of the same store.
    pub async fn write_async<T>(
        &self,
        writes: impl FnOnce(&mut Keyspace) -> keyspace::Result<T>,
    ) -> Result<T, StoreError> {
        let shared = self.shared();
        Ok(shared.commit_async(|| shared.write_keyspace(writes)).await??)
    }

    /// Does what [`sync`](Self::sync) does, for every write before the first poll. Those who wait
    /// share a sync. Once it has been polled, dropping it does not stop the sync.
    ///
    /// # Errors
    ///
    /// Fails if the log does, or if the system will not start a thread.
    pub async fn sync_async(&self) -> Result<(), StoreError> {
        self.shared().offload(Work::Sync).await
    }

    /// Does what [`save`](Self::save) does. The dump holds a point in time after the first poll, and
    /// those who wait share one. Once it has been polled, dropping it does not stop the save, though
    /// closing the store stops one that has not begun.
    ///
    /// # Errors
    ///
    /// Fails as [`save`](Self::save) does, or if the system will not start a thread.
    ///
    /// # Panics
    ///
    /// Panics if it is polled inside a closure of the same store.
    pub async fn save_async(&self) -> Result<(), StoreError> {
        self.shared().forbid_reentry();
        self.shared().offload(Work::Save).await
    }
}

impl Shared {
    /// Runs `step`, which returns its outcome or its refusal with the log's position, and awaits the
    /// log. Every kind of write that is a future goes through here.
    pub(super) async fn commit_async<T>(
        &self,
        step: impl FnOnce() -> (Result<T>, u64),
    ) -> Result<T> {
        let (outcome, position) = if self.background.is_threadless {
            self.retry_log();
            step()
        } else {
            nonblocking::scope(step)
        };
        let outcome = outcome?;
        let logged = poll_fn(|cx| self.poll_commit(position, Some(cx.waker()))).await;
        // A log that has been let go of counts every position as reached.
        let lost = self.close_failure.get().cloned();
        match (logged, lost) {
            (Err(error), _) => Err(error.after_write()),
            (Ok(()), Some(error)) => Err(StoreError::Unlogged(error.into())),
            (Ok(()), None) => Ok(outcome),
        }
    }
}
