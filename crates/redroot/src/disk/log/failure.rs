//! A log that has failed, and what repairs it. Until then the store refuses writes.

use std::io::ErrorKind::{QuotaExceeded, StorageFull};
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::{Guard, Log, State};
use crate::disk::folder::Folder;
use crate::disk::tail::set_aside;
use crate::error::{Result, StoreError};
use crate::sync::lock;

/// A repair that fails within this time may be tried again at once. Otherwise there is a pause, so that
/// trying takes about a tenth of the time.
const QUICK: Duration = Duration::from_millis(10);

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Repair {
    /// A write has failed. The queue still has it, so it can be made again in the same place.
    Append,
    /// Opening has found no room for the torn tail, which is still in the file.
    MoveTail,
    /// A sync has failed, after which nobody knows what the disk holds, or the file is gone.
    Rewrite,
}

pub(super) struct Failure {
    error: StoreError,
    repair: Repair,
    /// Whether data that the store has taken may be in no file.
    pub(super) risks_data: bool,
    is_disk_full: bool,
    retry_at: Instant,
    is_reported: bool,
}

impl State {
    pub(super) fn check(&self) -> Result {
        self.failure.as_ref().map_or(Ok(()), |failure| Err(failure.error.clone()))
    }

    fn repair(&self) -> Option<Repair> {
        self.failure.as_ref().map(|failure| failure.repair)
    }

    pub(super) fn needs_rewrite(&self) -> bool {
        self.repair() == Some(Repair::Rewrite)
    }

    pub(super) fn has_torn_tail(&self) -> bool {
        self.repair() == Some(Repair::MoveTail)
    }

    /// Drops the steps that a failed log has not taken. The keyspace has them, for a rewrite to save.
    pub(super) fn abandon_queue(&mut self) {
        self.lost = self.queue.end();
        self.queue.discard_to(self.lost);
        self.failure.iter_mut().for_each(|failure| failure.repair = Repair::Rewrite);
    }
}

impl Log {
    #[inline]
    pub(crate) fn has_failed(&self) -> bool {
        self.has_failed.load(Relaxed)
    }

    /// Fails if the log has.
    #[inline]
    pub(crate) fn check(&self) -> Result {
        if self.has_failed() { lock(&self.state).check() } else { Ok(()) }
    }

    pub(super) fn fail(&self, state: &mut State, error: StoreError, repair: Repair) {
        if repair == Repair::Rewrite {
            state.lost = state.lost.max(state.written);
        }
        if state.repair() < Some(repair) {
            let is_disk_full = matches!(error.io_kind(), Some(StorageFull | QuotaExceeded));
            let (error, retry_at) = (StoreError::LogFailed(error.into()), Instant::now());
            let risks_data = repair != Repair::MoveTail;
            state.failure = Some(Failure {
                error,
                repair,
                risks_data,
                is_disk_full,
                retry_at,
                is_reported: false,
            });
            self.has_failed.store(true, Relaxed);
        }
    }

    /// Returns the failure, and logs it if it is new. The logger is the user's code, so it runs with
    /// the lock released.
    pub(super) fn report(&self, mut state: Guard<'_>) -> Result {
        let is_new =
            state.failure.as_mut().is_some_and(|it| !std::mem::replace(&mut it.is_reported, true));
        let outcome = state.check();
        drop(state);
        outcome.inspect_err(|error| {
            if is_new {
                log::error!("{error}");
            }
        })
    }

    /// Ends the failure, if there is one, and lets go of the file.
    pub(super) fn recover(&self, mut state: Guard<'_>) {
        let had_failed = state.failure.take().is_some();
        self.has_failed.store(false, Relaxed);
        self.release(&mut state);
        drop(state);
        if had_failed {
            log::warn!("the log has been written, and writes are taken again");
        }
    }

    /// Notes that opening has met `error` in moving the torn tail.
    pub(in crate::disk) fn await_room_for_tail(&self, error: StoreError) {
        let mut state = lock(&self.state);
        self.fail(&mut state, error, Repair::MoveTail);
        _ = self.report(state);
    }

    /// Notes that opening has met `error` in making a log to go on with.
    pub(crate) fn await_rewrite(&self, error: StoreError, risks_data: bool) {
        let mut state = lock(&self.state);
        self.fail(&mut state, error, Repair::Rewrite);
        state.is_on = true;
        state.failure.iter_mut().for_each(|failure| failure.risks_data = risks_data);
        _ = self.report(state);
    }

    /// Makes the log fail if its file has been deleted or replaced, unless the store itself `may_be_replacing` it.
    pub(crate) fn check_file(&self, may_be_replacing: impl FnOnce() -> bool) {
        let Some(file) = lock(&self.state).file.clone() else { return };
        if file.is_unlinked() && !may_be_replacing() {
            let mut state = lock(&self.state);
            if state.file.as_ref().is_some_and(|current| std::sync::Arc::ptr_eq(current, &file)) {
                self.fail(&mut state, file.path.deleted(), Repair::Rewrite);
                _ = self.report(state);
            }
        }
    }

    /// Returns whether a rewrite is worth trying. A write may fail for good because of its file, and
    /// not the disk. But on a full disk, a rewrite would only take the room that writes wait for.
    pub(crate) fn wants_rewrite(&self) -> bool {
        lock(&self.state).failure.as_ref().is_some_and(|failure| match failure.repair {
            Repair::Append => !failure.is_disk_full,
            Repair::MoveTail => false,
            Repair::Rewrite => true,
        })
    }

    /// Tries to repair a log that has failed, if that needs no rewrite.
    #[inline]
    pub(crate) fn retry(&self, folder: &Folder) {
        if self.has_failed.load(Relaxed) {
            self.retry_now(folder);
        }
    }

    #[cold]
    fn retry_now(&self, folder: &Folder) {
        let (mut state, began) = (lock(&self.state), Instant::now());
        let is_due = state.failure.as_ref().is_some_and(|failure| failure.retry_at <= began);
        let can_retry = is_due && !state.is_busy && !state.needs_rewrite();
        let Some(file) = state.file.clone().filter(|_| can_retry) else {
            _ = self.report(state);
            return;
        };
        state.is_busy = true;
        let (has_torn_tail, len) = (state.has_torn_tail(), state.sizes.current);
        drop(state);

        let moved = has_torn_tail.then(|| set_aside(folder, &file, len)).transpose();
        if let Ok(Some(path)) = &moved {
            log::warn!("the log's torn tail has been moved to {}", path.display());
        }
        let cut = moved.and_then(|_| file.truncate(len));
        let mut state = lock(&self.state);
        let mut is_repaired = cut.is_ok();
        if is_repaired {
            state
                .failure
                .iter_mut()
                .filter(|it| it.repair == Repair::MoveTail)
                .for_each(|it| it.repair = Repair::Append);
            let outcome;
            (state, outcome) = self.write_queue(state);
            is_repaired = outcome.is_ok() && !state.needs_rewrite();
        }
        if is_repaired {
            return self.recover(state);
        }
        let pause = 10 * began.elapsed().saturating_sub(QUICK);
        state.failure.iter_mut().for_each(|failure| failure.retry_at = Instant::now() + pause);
        self.release(&mut state);
        _ = self.report(state);
    }
}
