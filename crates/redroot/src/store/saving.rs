//! Saving a dump and rewriting the log: one job at a time, each from a snapshot.
//!
//! A job takes the lock only to begin the snapshot and to fetch each batch. It encodes, compresses
//! and writes without it.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use keyspace::{SnapshotBatch, Value};
use rdb::Compression;

use super::{FinalSave, Shared};
use crate::disk::{DUMP, Draft, LOG};
use crate::error::Result;
use crate::{StoreError, lock};

/// The keys that one hold of the lock looks at.
const BATCH: usize = 256;
const FIRST_RETRY: Duration = Duration::from_secs(1);
const LAST_RETRY: Duration = Duration::from_secs(32);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Job {
    Save,
    Rewrite,
    /// Writes a log where there was none.
    StartLog,
    /// Saves a dump, and removes the log.
    StopLog,
    /// Holds the turn while the store closes.
    Close,
}

impl Job {
    pub(crate) fn writes_log(self) -> bool {
        matches!(self, Self::Rewrite | Self::StartLog)
    }
}

pub(crate) struct Jobs {
    ledger: Mutex<Ledger>,
    ended: Condvar,
}

pub(crate) struct Ledger {
    pub(crate) running: Option<Job>,
    /// What was asked for when it could not begin.
    pub(crate) scheduled: Vec<Job>,
    /// When the last dump was saved, or else the store was opened.
    pub(crate) saved_at: SystemTime,
    /// The state's `changes` as of that dump.
    pub(crate) saved_changes: u64,
    pub(crate) saves: Record,
    pub(crate) rewrites: Record,
    /// The longest that the last job held the lock.
    pub(crate) longest_hold: Duration,
}

/// How jobs of one kind have gone.
#[derive(Default)]
pub(crate) struct Record {
    pub(crate) succeeded: u64,
    /// Why the last one failed, if it did, and when and after how long a wait to try again.
    pub(crate) failure: Option<(StoreError, Instant, Duration)>,
}

impl Record {
    fn note(&mut self, outcome: &Result) {
        let wait = self.failure.take().map_or(FIRST_RETRY, |(.., wait)| LAST_RETRY.min(2 * wait));
        self.failure = outcome.clone().err().map(|error| (error, Instant::now() + wait, wait));
        self.succeeded += u64::from(outcome.is_ok());
    }

    fn may_retry(&self) -> bool {
        self.failure.as_ref().is_none_or(|&(_, at, _)| at <= Instant::now())
    }
}

impl Jobs {
    pub(super) fn new() -> Self {
        let ledger = Ledger {
            running: None,
            scheduled: Vec::new(),
            saved_at: SystemTime::now(),
            saved_changes: 0,
            saves: Record::default(),
            rewrites: Record::default(),
            longest_hold: Duration::ZERO,
        };
        Self { ledger: Mutex::new(ledger), ended: Condvar::new() }
    }

    pub(crate) fn ledger(&self) -> MutexGuard<'_, Ledger> {
        lock(&self.ledger)
    }

    /// Leaves a job for the background to start.
    pub(crate) fn schedule(&self, job: Job) {
        let scheduled = &mut self.ledger().scheduled;
        if !scheduled.contains(&job) {
            scheduled.push(job);
        }
    }
}

/// The right to take a snapshot and to replace files.
struct Turn(Arc<Shared>);

impl Drop for Turn {
    fn drop(&mut self) {
        self.0.jobs.ledger().running = None;
        self.0.jobs.ended.notify_all();
    }
}

/// A job whose point in time has been fixed. Dropping it ends the snapshot, however far it has got.
struct Snapshot {
    shared: Arc<Shared>,
    job: Job,
    /// The keys that are still to come.
    missing: usize,
    changes: u64,
    compression: Compression,
    longest_hold: Duration,
    has_ended: bool,
}

impl Shared {
    fn wait_for_turn(self: &Arc<Self>, job: Job) -> Turn {
        let ledger = self.jobs.ended.wait_while(self.jobs.ledger(), |it| it.running.is_some());
        ledger.unwrap_or_else(PoisonError::into_inner).running = Some(job);
        Turn(self.clone())
    }

    /// Fails if the job cannot be done, whoever's turn it is.
    pub(crate) fn can(&self, job: Job) -> Result {
        self.folder()?;
        if self.is_closed() {
            Err(StoreError::Closed)
        } else if job == Job::Rewrite && self.log.sizes().is_none() {
            Err(StoreError::NoLog)
        } else {
            Ok(())
        }
    }

    /// Does a job on this thread, after any that is under way.
    pub(crate) fn run(self: &Arc<Self>, job: Job) -> Result {
        let _turn = self.wait_for_turn(job);
        self.can(job)?;
        Snapshot::begin(self, job)?.finish()
    }

    /// Begins a job, and leaves the rest to a thread of its own. If another is under way, it returns
    /// that one instead.
    pub(crate) fn start(self: &Arc<Self>, job: Job) -> Result<Option<Job>> {
        let turn = match &mut *self.jobs.ledger() {
            Ledger { running: Some(other), .. } => return Ok(Some(*other)),
            Ledger { running, scheduled, .. } => {
                scheduled.retain(|&other| other != job);
                *running = Some(job);
                Turn(self.clone())
            }
        };
        self.can(job)?;
        let work = (Snapshot::begin(self, job)?, turn);
        let finish = move || {
            let (snapshot, _turn) = { work };
            // The ledger has the outcome.
            _ = snapshot.finish();
        };
        if self.background.is_threadless {
            finish();
        } else if let Err(error) = thread::Builder::new().name("redroot-save".into()).spawn(finish)
        {
            let path = self.folder()?.path().into();
            return Err(StoreError::Io {
                action: "start a thread to save",
                path,
                error: error.into(),
            });
        }
        Ok(None)
    }

    /// Returns the job that the background should start.
    pub(super) fn due_job(&self) -> Option<Job> {
        self.folder().ok()?;
        let (changes, settings) = (self.read().changes, self.settings().clone());
        let has_outgrown = self.log.sizes().is_some_and(|sizes| {
            let percentage = u128::from(settings.auto_aof_rewrite_percentage);
            let bound = u128::from(sizes.base) * (100 + percentage) / 100;
            let is_large = sizes.current >= settings.auto_aof_rewrite_min_size;
            percentage > 0 && is_large && u128::from(sizes.current) >= bound.max(1)
        });
        let needs_rewrite = has_outgrown || self.log.check().is_err();

        let ledger = self.jobs.ledger();
        let seconds = ledger.saved_at.elapsed().unwrap_or_default().as_secs();
        let unsaved = changes.saturating_sub(ledger.saved_changes);
        let needs_save =
            settings.save.iter().any(|it| seconds >= it.seconds && unsaved >= it.changes);
        let rewrite = (needs_rewrite && ledger.rewrites.may_retry()).then_some(Job::Rewrite);
        let save = (needs_save && ledger.saves.may_retry()).then_some(Job::Save);
        ledger.scheduled.first().copied().or(rewrite).or(save)
    }

    /// Puts all of a closed store on disk, and lets go of its files.
    pub(super) fn wind_up(self: &Arc<Self>, save: FinalSave) -> Result {
        let Ok(folder) = self.folder() else { return Ok(()) };
        let _turn = self.wait_for_turn(Job::Close);
        let run = |job| Snapshot::begin(self, job)?.finish();
        let synced = self.log.sync().or_else(|_| run(Job::Rewrite));
        let wants_save = save == FinalSave::IfNeeded && self.needs_final_save();
        let saved = if wants_save { run(Job::Save) } else { Ok(()) };
        self.stop_logging();
        folder.unlock();
        synced.and(saved)
    }

    fn stop_logging(&self) {
        self.step(|state| state.set_logging(false));
        self.log.switch_off();
    }
}

impl Snapshot {
    fn begin(shared: &Arc<Shared>, job: Job) -> Result<Self> {
        let (snapshot, _) = shared.step(|state| {
            let began = Instant::now();
            let missing = state.keyspace.begin_snapshot().ok_or(StoreError::Disturbed)?;
            if job.writes_log() {
                state.set_logging(true);
                shared.log.set_rewriting(true);
            }
            let compresses = state.keyspace.config().rdbcompression;
            Ok(Self {
                shared: shared.clone(),
                job,
                missing,
                changes: state.changes,
                compression: if compresses { Compression::Lzf } else { Compression::None },
                longest_hold: began.elapsed(),
                has_ended: false,
            })
        });
        snapshot
    }

    fn next_batch(&mut self) -> Option<SnapshotBatch> {
        let mut state = (!self.has_ended).then(|| self.shared.lock())?;
        let began = Instant::now();
        let batch = state.keyspace.snapshot_batch(BATCH);
        self.longest_hold = self.longest_hold.max(began.elapsed());
        self.has_ended = batch.is_none();
        batch
    }

    fn write_dump(&mut self, draft: &Draft) -> Result {
        draft.fill(|file| {
            let mut writer = rdb::Writer::with_compression(file, self.compression);
            let now = self.shared.read().keyspace.now_ms();
            writer.write_aux(b"ctime", &Value::from(now / 1000))?;
            writer.write_aux(b"aof-preamble", &Value::from(i64::from(self.job.writes_log())))?;
            while let Some(batch) = self.next_batch() {
                self.missing = self.missing.wrapping_sub(batch.len());
                batch.write_to(&mut writer)?;
            }
            writer.finish().map(drop)
        })?;
        if self.missing == 0 { Ok(()) } else { Err(StoreError::Disturbed) }
    }

    fn write_file(&mut self) -> Result {
        let shared = self.shared.clone();
        let folder = shared.folder()?;
        let draft = folder.draft(if self.job.writes_log() { LOG } else { DUMP })?;
        self.write_dump(&draft)?;
        if self.job.writes_log() {
            return shared.log.finish_rewrite(draft, folder);
        }
        draft.publish()?;
        folder.sync()?;
        if self.job == Job::StopLog {
            // A log that stayed would be taken for the newer of the two files.
            folder.file(LOG).remove()?;
            shared.stop_logging();
            // If this fails, a power cut may bring back a log that was whole a moment ago.
            _ = folder.sync();
        }
        Ok(())
    }

    fn finish(mut self) -> Result {
        let outcome = self.write_file();
        if self.job == Job::StartLog && outcome.is_err() {
            self.shared.stop_logging();
            // The failure may have come after the rename.
            _ = self.shared.folder()?.file(LOG).remove();
        }
        let mut ledger = self.shared.jobs.ledger();
        ledger.longest_hold = self.longest_hold;
        if self.job.writes_log() {
            ledger.rewrites.note(&outcome);
        } else {
            ledger.saves.note(&outcome);
            if outcome.is_ok() {
                (ledger.saved_at, ledger.saved_changes) = (SystemTime::now(), self.changes);
            }
        }
        drop(ledger);
        outcome
    }
}

impl Drop for Snapshot {
    fn drop(&mut self) {
        self.shared.log.set_rewriting(false);
        while self.next_batch().is_some() {}
    }
}
