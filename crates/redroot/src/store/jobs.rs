//! When a dump is saved or the log is rewritten: one job at a time, and how the last ones went.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use super::Shared;
use super::saving::Saver;
use crate::error::{Result, StoreError};
use crate::settings::Settings;
use crate::sync::{HAS_CLOCK, lock};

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
    /// Holds the permit while the store closes.
    Close,
}

impl Job {
    pub(crate) fn writes_log(self) -> bool {
        matches!(self, Self::Rewrite | Self::StartLog)
    }
}

pub(crate) struct Jobs {
    status: Mutex<JobStatus>,
    ended: Condvar,
    /// Whether a failed save stops writes now, for writers to see without the lock.
    are_writes_stopped: AtomicBool,
}

pub(crate) struct JobStatus {
    pub(crate) running: Option<Job>,
    /// What was asked for when it could not begin.
    pub(crate) scheduled: Vec<Job>,
    /// When the last dump was saved, or else the store was opened.
    pub(crate) saved_at: SystemTime,
    /// The keyspace's count of changes as of that dump.
    pub(crate) saved_changes: u64,
    /// The keys that the store was opened with and that no dump has, until one is saved.
    pub(super) unsaved_at_open: u64,
    pub(crate) saves: JobHistory,
    pub(crate) rewrites: JobHistory,
    /// The longest that the last job held the lock.
    pub(crate) longest_hold: Duration,
    stops_writes_on_error: bool,
}

impl JobStatus {
    /// Returns how many changes the dump lacks, given the keyspace's count of them.
    pub(crate) fn unsaved(&self, changes: u64) -> u64 {
        self.unsaved_at_open + changes.saturating_sub(self.saved_changes)
    }
}

/// How jobs of one kind have gone.
#[derive(Default)]
pub(crate) struct JobHistory {
    pub(crate) succeeded: u64,
    /// Why the last one failed, if it did, and when and after how long a wait to try again.
    pub(crate) failure: Option<(StoreError, Instant, Duration)>,
}

impl JobHistory {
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
        let status = JobStatus {
            running: None,
            scheduled: Vec::new(),
            saved_at: if HAS_CLOCK { SystemTime::now() } else { SystemTime::UNIX_EPOCH },
            saved_changes: 0,
            unsaved_at_open: 0,
            saves: JobHistory::default(),
            rewrites: JobHistory::default(),
            longest_hold: Duration::ZERO,
            stops_writes_on_error: false,
        };
        Self { status: Mutex::new(status), ended: Condvar::new(), are_writes_stopped: false.into() }
    }

    pub(crate) fn status(&self) -> MutexGuard<'_, JobStatus> {
        lock(&self.status)
    }

    fn update(&self, change: impl FnOnce(&mut JobStatus)) {
        let status = &mut *self.status();
        change(status);
        let are_stopped = status.stops_writes_on_error && status.saves.failure.is_some();
        self.are_writes_stopped.store(are_stopped, Relaxed);
    }

    pub(super) fn configure(&self, settings: &Settings) {
        let stops = settings.stop_writes_on_bgsave_error && !settings.save.is_empty();
        self.update(|status| status.stops_writes_on_error = stops);
    }

    #[inline]
    pub(super) fn are_writes_stopped(&self) -> bool {
        self.are_writes_stopped.load(Relaxed)
    }

    /// Fails if a failed save stops writes.
    pub(super) fn check(&self) -> Result {
        let failure = self.status().saves.failure.clone().filter(|_| self.are_writes_stopped());
        failure.map_or(Ok(()), |(error, ..)| Err(StoreError::SaveFailed(error.into())))
    }

    /// Notes how a job has ended. Its snapshot began at this count of `changes`.
    pub(super) fn note(&self, job: Job, outcome: &Result, changes: u64, longest_hold: Duration) {
        let mut had_failed = false;
        self.update(|status| {
            status.longest_hold = longest_hold;
            let history = if job.writes_log() { &mut status.rewrites } else { &mut status.saves };
            had_failed = history.failure.is_some();
            history.note(outcome);
            if outcome.is_ok() && !job.writes_log() {
                (status.saved_at, status.saved_changes) = (SystemTime::now(), changes);
                status.unsaved_at_open = 0;
            }
        });
        match (outcome, job.writes_log()) {
            (Err(error), true) => log::error!("the log was not rewritten: {error}"),
            (Err(error), false) => log::error!("the dump was not saved: {error}"),
            (Ok(()), true) => log::info!("the log has been rewritten"),
            (Ok(()), false) if had_failed => log::warn!("the dump has been saved, after a failure"),
            (Ok(()), false) => log::info!("the dump has been saved"),
        }
    }

    /// Counts a folder that has gone as a failed save, since the dump has gone with it.
    pub(super) fn note_lost_folder(&self, error: StoreError) {
        if self.status().saves.failure.is_none() {
            log::error!("nothing can be saved: {error}");
            self.update(|status| status.saves.note(&Err(error)));
        }
    }

    /// Leaves a job for the background to start.
    pub(crate) fn schedule(&self, job: Job) {
        let scheduled = &mut self.status().scheduled;
        if !scheduled.contains(&job) {
            scheduled.push(job);
        }
    }
}

/// The right to take a snapshot and to replace files.
pub(super) struct Permit(Arc<Shared>);

impl Drop for Permit {
    fn drop(&mut self) {
        self.0.jobs.status().running = None;
        self.0.jobs.ended.notify_all();
    }
}

impl Shared {
    pub(super) fn wait_for_permit(self: &Arc<Self>, job: Job) -> Permit {
        self.forbid_reentry();
        let status = self.jobs.ended.wait_while(self.jobs.status(), |it| it.running.is_some());
        status.unwrap_or_else(PoisonError::into_inner).running = Some(job);
        Permit(self.clone())
    }

    /// Fails if the job cannot be done, whoever has the permit.
    pub(crate) fn check_job(&self, job: Job) -> Result {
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
        let _permit = self.wait_for_permit(job);
        self.check_job(job)?;
        self.run_with_permit(job)
    }

    pub(super) fn run_with_permit(self: &Arc<Self>, job: Job) -> Result {
        Saver::begin(self, job)?.finish()
    }

    /// Begins a job, and leaves the rest to a thread of its own. If another is under way, it returns
    /// that one instead.
    pub(crate) fn start(self: &Arc<Self>, job: Job) -> Result<Option<Job>> {
        let permit = match &mut *self.jobs.status() {
            JobStatus { running: Some(other), .. } => return Ok(Some(*other)),
            JobStatus { running, scheduled, .. } => {
                scheduled.retain(|&other| other != job);
                *running = Some(job);
                Permit(self.clone())
            }
        };
        self.check_job(job)?;
        let work = (Saver::begin(self, job)?, permit);
        let finish = move || {
            let (saver, _permit) = { work };
            // The status has the outcome.
            _ = saver.finish();
        };
        if self.background.is_threadless {
            finish();
        } else if let Err(error) = thread::Builder::new().name("redroot-save".into()).spawn(finish)
        {
            let (action, path) = ("start a thread to save", self.folder()?.path().into());
            let outcome = Err(StoreError::Io { action, path, error: error.into() });
            self.jobs.note(job, &outcome, 0, Duration::ZERO);
            outcome?;
        }
        Ok(None)
    }

    /// Returns the job that the background should start.
    pub(super) fn due_job(&self) -> Option<Job> {
        let has_lost_dump = self.folder().ok()?.has_lost_dump.load(Relaxed);
        let changes = self.changes();
        let settings = self.settings().clone();
        let has_outgrown = self.log.sizes().is_some_and(|sizes| {
            let percentage = u128::from(settings.auto_aof_rewrite_percentage);
            let bound = u128::from(sizes.base) * (100 + percentage) / 100;
            let is_large = sizes.current >= settings.auto_aof_rewrite_min_size;
            percentage > 0 && is_large && u128::from(sizes.current) >= bound.max(1)
        });
        let needs_rewrite = has_outgrown || self.log.wants_rewrite();

        let status = self.jobs.status();
        let seconds = status.saved_at.elapsed().unwrap_or_default().as_secs();
        let is_overdue = has_lost_dump || self.jobs.are_writes_stopped();
        let needs_save = (settings.save.iter())
            .any(|it| is_overdue || seconds >= it.seconds && status.unsaved(changes) >= it.changes);
        let rewrite = (needs_rewrite && status.rewrites.may_retry()).then_some(Job::Rewrite);
        let save = (needs_save && status.saves.may_retry()).then_some(Job::Save);
        status.scheduled.first().copied().or(rewrite).or(save)
    }
}
