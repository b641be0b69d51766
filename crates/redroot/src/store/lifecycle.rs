//! Changing a store's settings, and closing it. One such change is made at a time.

use std::sync::Arc;
use std::sync::MutexGuard;
use std::sync::atomic::Ordering::{Relaxed, Release};

use super::jobs::Job;
use super::shared::Shared;
use crate::error::Result;
use crate::settings::Settings;
use crate::sync::lock;
use crate::sync::reentry::{self, Access, Scope};

#[derive(Default)]
// A `Scope` needs its lock at an even address, and on some targets a mutex is aligned to one byte.
#[repr(align(2))]
pub(super) struct Lifecycle {
    /// Whether closing has let go of the folder, so that there is nothing to try again.
    has_ended: bool,
}

/// How to close.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Closing {
    /// Save a dump if one is needed. After a failure, keep the folder for another try.
    Retryable,
    /// The same, but there will be no other try.
    Final,
    /// Save no dump, now or later.
    WithoutSaving,
}

impl Shared {
    fn lock_lifecycle(&self) -> MutexGuard<'_, Lifecycle> {
        if self.is_reentered() || reentry::access_to(&self.lifecycle).is_some() {
            reentry::refuse();
        }
        lock(&self.lifecycle)
    }

    /// Fails if the settings ask for files, and there can be none.
    pub(crate) fn validate(&self, settings: &Settings) -> Result {
        let needs_files = settings.appendonly || !settings.save.is_empty();
        if needs_files { self.folder().map(drop) } else { Ok(()) }
    }

    pub(crate) fn configure(self: &Arc<Self>, change: impl FnOnce(&mut Settings)) -> Result {
        let _held = (self.lock_lifecycle(), Scope::enter(&self.lifecycle, Access::Exclusive));
        let mut settings = self.settings().clone();
        let had_log = settings.appendonly;
        change(&mut settings);
        self.validate(&settings)?;
        match (had_log, settings.appendonly) {
            (false, true) => self.run(Job::StartLog)?,
            (true, false) => self.run(Job::StopLog)?,
            _ => {}
        }
        self.step(|state| self.apply_settings(state, |old| *old = settings));
        Ok(())
    }

    /// Returns whether closing would save a dump: if there are changes, and either no log or some save
    /// point.
    pub(crate) fn needs_final_save(&self) -> bool {
        let Ok(folder) = self.folder() else { return false };
        _ = folder.check();
        let has_save_points = !self.settings().save.is_empty();
        let changes = self.changes();
        let is_stale =
            self.jobs.status().unsaved(changes) > 0 || folder.has_lost_dump.load(Relaxed);
        is_stale && (has_save_points || self.log.sizes().is_none())
    }

    pub(crate) fn close(self: &Arc<Self>, how: Closing) -> Result {
        let mut lifecycle = self.lock_lifecycle();
        if lifecycle.has_ended {
            return Ok(());
        }
        self.step(|state| {
            state.cancel_all();
            self.is_closed.store(true, Release);
        });
        self.background.stop();
        self.log_writer.stop();
        let mut outcome = Ok(());
        if let Ok(folder) = self.folder() {
            let _permit = self.wait_for_permit(Job::Close);
            let synced = self.sync().or_else(|_| self.run_with_permit(Job::Rewrite));
            if let (Err(error), true) = (&synced, how != Closing::Retryable) {
                _ = self.close_failure.set(error.clone());
            }
            let saves = how != Closing::WithoutSaving && self.needs_final_save();
            outcome = synced.and(if saves { self.run_with_permit(Job::Save) } else { Ok(()) });
            if outcome.is_ok() || how != Closing::Retryable {
                lifecycle.has_ended = true;
                self.stop_logging();
                folder.unlock();
            }
        }
        drop(lifecycle);
        self.frontend.get().inspect(|frontend| frontend.close());
        outcome
    }
}
