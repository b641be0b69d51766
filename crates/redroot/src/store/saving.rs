//! Saving a dump and rewriting the log, each from a snapshot.
//!
//! A job takes the lock only to begin the snapshot and to fetch each batch. It encodes, compresses
//! and writes without it.

use std::iter;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use keyspace::SnapshotBatch;
use keyspace::host::Snapshot;

use super::Shared;
use super::jobs::Job;
use crate::disk::{DUMP, LOG, Log, aux_fields};
use crate::error::{Result, StoreError};

/// The keys that one hold of the lock looks at.
const BATCH: usize = 256;

/// A job whose point in time has been fixed. Dropping it ends the snapshot, however far it has got.
pub(super) struct Saver {
    shared: Arc<Shared>,
    job: Job,
    snapshot: Snapshot,
    /// The keyspace's count of changes at that point, and the log's position.
    changes: u64,
    position: u64,
    longest_hold: Duration,
    has_ended: bool,
}

impl Shared {
    pub(super) fn stop_logging(&self) {
        self.step(|state| state.set_logging(None));
        self.log.switch_off();
    }
}

impl Saver {
    pub(super) fn begin(shared: &Arc<Shared>, job: Job) -> Result<Self> {
        if job == Job::StartLog {
            shared.log.open_spool(shared.folder()?)?;
        }
        let (saver, _) = shared.step(|state| {
            let began = Instant::now();
            if job.writes_log() {
                state.set_logging(Some(shared.log.clone()));
            }
            Self {
                shared: shared.clone(),
                job,
                snapshot: state.keyspace.begin_store_snapshot(),
                changes: state.keyspace.changes(),
                position: shared.log.begin_rewrite(),
                longest_hold: began.elapsed(),
                has_ended: false,
            }
        });
        Ok(saver)
    }

    fn next_batch(&mut self) -> Option<SnapshotBatch> {
        if self.has_ended {
            return None;
        }
        let (batch, _) = self.shared.step(|state| {
            let began = Instant::now();
            let batch = state.keyspace.store_snapshot_batch(BATCH);
            self.longest_hold = self.longest_hold.max(began.elapsed());
            batch
        });
        self.has_ended = batch.is_none();
        batch
    }

    fn write_file(&mut self) -> Result {
        let (shared, snapshot, is_log) =
            (self.shared.clone(), self.snapshot, self.job.writes_log());
        let folder = shared.folder()?;
        let (file, aux) =
            (folder.create_temp(if is_log { LOG } else { DUMP })?, aux_fields(folder, is_log));
        if !file
            .fill(|file| snapshot.write_dump(file, &aux, iter::from_fn(|| self.next_batch())))?
        {
            return Err(StoreError::Disturbed);
        }
        if is_log {
            return shared.log.finish_rewrite(self.position, file, folder);
        }
        file.publish()?;
        folder.sync()?;
        folder.has_lost_dump.store(false, Relaxed);
        if self.job == Job::StopLog {
            // A log that stayed would be taken for the newer of the two files.
            folder.file(LOG).remove()?;
            shared.stop_logging();
            // If this fails, a power cut may bring back a log that was whole a moment ago.
            _ = folder.sync();
        }
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result {
        let outcome = self.write_file();
        if self.job == Job::StartLog {
            let folder = self.shared.folder()?;
            // The failure may have come after the rename.
            let is_named = self.shared.log.sizes().is_some();
            if outcome.is_err() {
                self.shared.stop_logging();
                _ = is_named.then(|| folder.file(LOG).remove());
            }
            Log::remove_spool(folder);
        }
        self.shared.jobs.note(self.job, &outcome, self.changes, self.longest_hold);
        outcome
    }
}

impl Drop for Saver {
    fn drop(&mut self) {
        while self.next_batch().is_some() {}
    }
}
