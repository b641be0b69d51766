//! The background thread, and the round of work that it repeats.

use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::{Shared, State};
use crate::{Fsync, lock};

/// The steps of [`Keyspace::maintain`](keyspace::Keyspace::maintain) in one hold of the lock.
const BUDGET: usize = 256;
/// The rest between rounds when there is nothing to do.
const IDLE: Duration = Duration::from_millis(100);
/// The rest when there is more. It is long enough for a sleeping thread to get the lock.
const BUSY: Duration = Duration::from_micros(50);
const SYNC_PERIOD: Duration = Duration::from_secs(1);

pub(super) struct Background {
    pub(super) is_threadless: bool,
    thread: Mutex<Option<JoinHandle<()>>>,
    synced_at: Mutex<Instant>,
}

impl Background {
    pub(super) fn new(is_threadless: bool) -> Self {
        Self { is_threadless, thread: Mutex::default(), synced_at: Mutex::new(Instant::now()) }
    }

    /// Waits for the thread to see that the store is closed.
    pub(super) fn stop(&self) {
        let thread = lock(&self.thread).take();
        // A waker that the thread runs may drop the last handle.
        if let Some(thread) = thread.filter(|it| it.thread().id() != thread::current().id()) {
            thread.thread().unpark();
            _ = thread.join();
        }
    }

    fn is_sync_due(&self) -> bool {
        let mut synced_at = lock(&self.synced_at);
        let is_due = synced_at.elapsed() + IDLE >= SYNC_PERIOD;
        if is_due {
            *synced_at = Instant::now();
        }
        is_due
    }
}

impl Shared {
    pub(super) fn start_background(self: &Arc<Self>) {
        if self.background.is_threadless {
            return;
        }
        let shared = self.clone();
        let thread = thread::Builder::new().name("redroot".into()).spawn(move || {
            while !shared.is_closed() {
                thread::park_timeout(if shared.maintain() { BUSY } else { IDLE });
            }
        });
        *lock(&self.background.thread) = Some(thread.expect("the system starts no more threads"));
    }

    pub(super) fn maintain(self: &Arc<Self>) -> bool {
        // A writer that waits behind one long read holds up all other readers, so it looks first.
        let (is_needed, position) = {
            let state = self.read();
            (state.keyspace.needs_maintenance(), state.position)
        };
        let work = |state: &mut State| {
            let garbage = state.keyspace.take_garbage();
            // An eviction that cannot be logged would be undone by a restart.
            (garbage, self.admit().is_ok() && state.keyspace.maintain(BUDGET))
        };
        let ((garbage, has_more), position) =
            if is_needed { self.step(work) } else { ((None, false), position) };
        // A failure stays with the log, and the next write hears of it.
        _ = self.log.commit(position);
        let is_periodic = self.settings().appendfsync == Fsync::EverySec;
        if is_periodic && self.background.is_sync_due() {
            _ = self.log.sync();
        }
        drop(garbage);
        if let Some(job) = self.due_job() {
            _ = self.start(job);
        }
        has_more
    }
}
