//! The background threads, and the rounds of work that they repeat.
//!
//! One looks after the keyspace, and another after the files. So neither freeing a huge value nor a
//! long step delays a sync.

use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use keyspace::host::Dead;

use super::jobs::Job;
use super::{Shared, State};
use crate::error::Result;
use crate::settings::Fsync;
use crate::sync::{HAS_CLOCK, lock};

/// The steps of [`Keyspace::maintain`](keyspace::Keyspace::maintain) in one hold of the lock.
const BUDGET: usize = 256;
/// The rest between rounds when there is nothing to do.
const IDLE: Duration = Duration::from_millis(100);
/// The rest when there is more. It is long enough for a sleeping thread to get the lock.
const BUSY: Duration = Duration::from_micros(50);
const SYNC_PERIOD: Duration = Duration::from_secs(1);

/// The steps whose removed values may wait to be freed. Any more free their own.
const MAX_DEAD: usize = 16;

pub(super) struct Background {
    pub(super) is_threadless: bool,
    /// The first is the one for the keyspace.
    threads: Mutex<Vec<JoinHandle<()>>>,
    dead: Mutex<Vec<Dead>>,
    synced_at: Mutex<Option<Instant>>,
}

impl Background {
    pub(super) fn new(is_threadless: bool) -> Self {
        let (threads, dead) = Default::default();
        Self { is_threadless, threads, dead, synced_at: Mutex::new(HAS_CLOCK.then(Instant::now)) }
    }

    /// Has the keyspace's thread free these. If there is none, or it is behind, frees them here.
    #[cold]
    pub(super) fn free(&self, dead: Dead) {
        if let Some(thread) = lock(&self.threads).first()
            && let mut queue = lock(&self.dead)
            && queue.len() < MAX_DEAD
        {
            queue.push(dead);
            thread.thread().unpark();
        }
    }

    /// Waits for the threads to see that the store is closed.
    pub(super) fn stop(&self) {
        let threads = std::mem::take(&mut *lock(&self.threads));
        // A waker that one of them runs may drop the last handle.
        for thread in threads.into_iter().filter(|it| it.thread().id() != thread::current().id()) {
            thread.thread().unpark();
            _ = thread.join();
        }
    }

    fn is_sync_due(&self) -> bool {
        let mut synced_at = lock(&self.synced_at);
        let is_due = synced_at.is_none_or(|at| at.elapsed() + IDLE >= SYNC_PERIOD);
        if is_due {
            *synced_at = Some(Instant::now());
        }
        is_due
    }
}

impl Shared {
    pub(super) fn start_background(self: &Arc<Self>) {
        if self.background.is_threadless {
            return;
        }
        self.repeat("redroot", Self::maintain_keyspace);
        if self.folder().is_ok() {
            self.repeat("redroot-sync", |shared| {
                shared.maintain_files();
                false
            });
        }
    }

    /// Starts a thread that repeats `round`, which returns whether work remains.
    fn repeat(self: &Arc<Self>, name: &str, round: fn(&Arc<Self>) -> bool) {
        let shared = self.clone();
        let thread = thread::Builder::new().name(name.into()).spawn(move || {
            while !shared.is_closed() {
                thread::park_timeout(if round(&shared) { BUSY } else { IDLE });
            }
        });
        lock(&self.background.threads).push(thread.expect("the system starts no more threads"));
    }

    /// Frees what is due, starts any save that is, and returns whether work remains.
    pub(super) fn maintain_keyspace(self: &Arc<Self>) -> bool {
        let dead = std::mem::take(&mut *lock(&self.background.dead));
        drop(dead);
        let mut has_more = false;
        // A writer that waits behind one long read holds up all other readers, so it looks first.
        if self.needs_maintenance() {
            let ((garbage, is_unfinished), position) = self.step(|State { keyspace, .. }| {
                // An eviction that cannot be logged would be undone by a restart.
                let can_log = !self.is_closed() && self.log.check().is_ok();
                (keyspace.take_garbage(), can_log && keyspace.maintain(BUDGET))
            });
            // A failure stays with the log, and the next write hears of it.
            _ = self.log.commit(position);
            drop(garbage);
            has_more = is_unfinished;
        }
        if let Some(job) = self.due_job() {
            _ = self.start(job);
        }
        has_more
    }

    /// Looks for files that have gone, repairs the log, and syncs it if that is due.
    pub(super) fn maintain_files(&self) {
        let Ok(folder) = self.folder() else { return };
        if let Err(error) = folder.check() {
            self.jobs.note_lost_folder(error);
        }
        self.check_log();
        self.log.flush();
        let is_periodic = self.settings().appendfsync == Fsync::EverySec;
        if is_periodic && self.background.is_sync_due() {
            _ = self.log.sync();
        }
    }

    fn check_log(&self) {
        let is_being_replaced =
            || !matches!(self.jobs.status().running, None | Some(Job::Save | Job::Close));
        self.log.check_file(is_being_replaced);
        self.retry_log();
    }

    /// Returns once every write so far is on disk, in a file that still has its name.
    pub(crate) fn sync(&self) -> Result {
        self.check_log();
        self.log.sync()
    }
}
