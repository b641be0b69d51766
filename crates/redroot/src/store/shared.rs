//! What a store's handles and threads share, and the *step*, through which every write goes.
//!
//! Locks are taken in the order `lifecycle`, a job's permit, `state`, and then any one other.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex, OnceLock};
use std::task::{Poll, Waker};
use std::time::Instant;

use keyspace::Keyspace;
use keyspace::host::Dead;
use parking_lot::{RwLock, RwLockReadGuard, RwLockWriteGuard};
use redis_object::SharedString;

use super::background::Background;
use super::jobs::Jobs;
use super::lifecycle::Lifecycle;
use super::pubsub::Channels;
use super::state::State;
use super::worker::Workers;
use crate::disk::{Folder, Log, LogWriter};
use crate::error::{Result, StoreError};
use crate::settings::Settings;
use crate::sync::reentry::{self, Access, Scope};
use crate::sync::{HAS_CLOCK, WakerSlot, lock, nonblocking};

pub(crate) struct Shared {
    /// Not std's lock, which puts a thread to sleep sooner than most steps end.
    state: RwLock<State>,
    channels: Arc<Mutex<Channels>>,
    settings: RwLock<Settings>,
    /// Held throughout a change of settings, and throughout closing.
    pub(super) lifecycle: Mutex<Lifecycle>,
    folder: Option<Folder>,
    pub(crate) log: Arc<Log>,
    pub(super) log_writer: Arc<LogWriter>,
    pub(crate) jobs: Jobs,
    pub(super) background: Background,
    pub(super) workers: Workers,
    pub(super) frontend: OnceLock<Arc<dyn Frontend>>,
    /// Why closing let go of a log that may lack some writes, if it did.
    pub(super) close_failure: OnceLock<StoreError>,
    pub(super) is_closed: AtomicBool,
    pub(crate) opened_at: Option<Instant>,
    last_id: AtomicU64,
}

/// What the layer above keeps for each store. The store only tells it of two things.
pub(crate) trait Frontend: Any + Send + Sync {
    /// The store has these settings from now on.
    fn configure(&self, settings: &Settings);

    /// The store has closed.
    fn close(&self);
}

impl Shared {
    pub(super) fn new(
        keyspace: Keyspace,
        settings: Settings,
        folder: Option<Folder>,
        log: Arc<Log>,
        is_threadless: bool,
    ) -> Arc<Self> {
        let state = State::new(keyspace);
        let shared = Self {
            channels: state.channels.clone(),
            state: RwLock::new(state),
            settings: RwLock::default(),
            lifecycle: Mutex::default(),
            folder,
            log_writer: LogWriter::new(log.clone()),
            log,
            jobs: Jobs::new(),
            background: Background::new(is_threadless),
            workers: Workers::default(),
            frontend: OnceLock::new(),
            close_failure: OnceLock::new(),
            is_closed: AtomicBool::new(false),
            opened_at: HAS_CLOCK.then(Instant::now),
            last_id: AtomicU64::new(0),
        };
        shared.step(|state| shared.apply_settings(state, |old| *old = settings));
        Arc::new(shared)
    }

    #[inline]
    pub(crate) fn read(&self) -> RwLockReadGuard<'_, State> {
        self.state.try_read().unwrap_or_else(|| self.wait_to_read())
    }

    #[cold]
    fn wait_to_read(&self) -> RwLockReadGuard<'_, State> {
        match reentry::access_to(&self.state) {
            // A writer that waits is waiting for this thread.
            Some(Access::Shared) => self.state.read_recursive(),
            Some(Access::Exclusive) => reentered(),
            None => self.state.read(),
        }
    }

    /// Runs the user's `reads` under the shared lock.
    #[inline]
    pub(super) fn read_keyspace<R>(&self, reads: impl FnOnce(&Keyspace) -> R) -> R {
        // A tuple drops its parts in order.
        let held = (self.read(), Scope::enter(&self.state, Access::Shared));
        reads(&held.0.keyspace)
    }

    /// Locks the state for something that changes no key.
    #[inline]
    pub(super) fn lock(&self) -> RwLockWriteGuard<'_, State> {
        self.state.try_write().unwrap_or_else(|| {
            self.forbid_reentry();
            self.state.write()
        })
    }

    /// Returns whether this thread is inside a closure or an observer of this store's.
    pub(super) fn is_reentered(&self) -> bool {
        reentry::access_to(&self.state).is_some()
    }

    /// Panics if this thread holds the store, and so would wait for itself.
    pub(super) fn forbid_reentry(&self) {
        if self.is_reentered() {
            reentered();
        }
    }

    /// Runs `action` now, or else once this thread no longer holds the store.
    pub(crate) fn when_unlocked(self: &Arc<Self>, action: impl FnOnce(&Self) + 'static) {
        if self.is_reentered() {
            let this = self.clone();
            reentry::defer(move || action(&this));
        } else {
            action(self);
        }
    }

    /// Runs `run` alone, and then passes on what it changed: to watchers, subscribers, waiters and the
    /// log's queue. Returns the position that the log has to reach for the step to be durable.
    #[inline]
    pub(crate) fn step<R>(&self, run: impl FnOnce(&mut State) -> R) -> (R, u64) {
        let mut held = (self.lock(), Scope::enter(&self.state, Access::Exclusive));
        let state = &mut *held.0;
        state.keyspace.begin_step();
        let outcome = catch_unwind(AssertUnwindSafe(|| run(state)));
        let (position, dead) = state.end_step(&self.log);
        // A waker is the caller's code, and so is never run under the lock.
        if !state.wakers.is_empty() {
            let wakers = std::mem::take(&mut state.wakers);
            drop(held);
            wakers.iter().for_each(|waker| waker.wake());
        } else {
            drop(held);
        }
        if !dead.is_empty() {
            self.background.free(dead);
        }
        match outcome {
            Ok(outcome) => (outcome, position),
            Err(panic) => {
                _ = self.poll_commit(position, nonblocking::is_on().then(Waker::noop));
                resume_unwind(panic)
            }
        }
    }

    /// Has these freed in the background, if there is a thread for that.
    pub(crate) fn free(&self, dead: Dead) {
        self.background.free(dead);
    }

    /// Drops the strings that have other owners, and has the rest freed in the background.
    pub(crate) fn release(&self, mut strings: Vec<SharedString>) {
        strings.retain(SharedString::is_unique);
        if !strings.is_empty() {
            self.free(vec![Box::new(strings)]);
        }
    }

    /// Runs `run` on the channels between two steps, or as a part of this thread's own.
    pub(crate) fn with_channels<R>(
        self: &Arc<Self>,
        run: impl FnOnce(&mut Channels, &mut Vec<Arc<WakerSlot>>) -> R,
    ) -> R {
        let (between_steps, mut wakers) = ((!self.is_reentered()).then(|| self.read()), Vec::new());
        let outcome = run(&mut lock(&self.channels), &mut wakers);
        drop(between_steps);
        self.when_unlocked(move |_| wakers.iter().for_each(|waker| waker.wake()));
        outcome
    }

    /// Fails if writes are not being taken. It is asked within a step.
    #[inline]
    pub(crate) fn check_writable(&self) -> Result {
        if self.is_closed() {
            return Err(StoreError::Closed);
        }
        self.log.check()?;
        self.jobs.check()
    }

    /// Tries to repair a log that has failed. A writer that may wait for the disk calls this before its
    /// step, so that it is not refused once there is room again.
    #[inline]
    pub(crate) fn retry_log(&self) {
        self.folder.iter().for_each(|folder| self.log.retry(folder));
    }

    /// Waits for the log to reach `position`. Given a waker, it has that woken instead of waiting.
    #[inline]
    pub(crate) fn poll_commit(&self, position: u64, waker: Option<&Waker>) -> Poll<Result> {
        match waker.filter(|_| position > 0 && !self.background.is_threadless) {
            Some(waker) => self.log_writer.poll_commit(position, waker),
            None => Poll::Ready(self.log.commit(position)),
        }
    }

    #[inline]
    pub(crate) fn is_closed(&self) -> bool {
        self.is_closed.load(Acquire)
    }

    pub(crate) fn folder(&self) -> Result<&Folder> {
        self.folder.as_ref().ok_or(StoreError::NoFolder)
    }

    /// Returns a number that no other caller has been given.
    pub(crate) fn new_id(&self) -> u64 {
        self.last_id.fetch_add(1, Relaxed) + 1
    }

    pub(crate) fn settings(&self) -> RwLockReadGuard<'_, Settings> {
        self.settings.read()
    }

    /// Changes the settings, and passes them on to what keeps a copy. It does not switch the log.
    pub(crate) fn apply_settings(&self, state: &mut State, change: impl FnOnce(&mut Settings)) {
        let mut settings = self.settings.write();
        change(&mut settings);
        state.notifications = settings.notify_keyspace_events;
        lock(&self.channels).limit = settings.pubsub_buffer_limit;
        self.log.set_fsync(settings.appendfsync);
        self.jobs.configure(&settings);
        self.frontend.get().inspect(|frontend| frontend.configure(&settings));
    }

    /// Returns the frontend, which the first call makes.
    pub(crate) fn frontend<F: Frontend + Default>(&self) -> Arc<F> {
        let settings = self.settings();
        let frontend = self.frontend.get_or_init(|| {
            let frontend = F::default();
            frontend.configure(&settings);
            Arc::new(frontend)
        });
        (frontend.clone() as Arc<dyn Any + Send + Sync>)
            .downcast()
            .expect("there is one kind of frontend")
    }
}

#[cold]
pub(super) fn reentered() -> ! {
    panic!(
        "a store was used inside one of its own closures or observers, where it would wait for \
         itself; use the keyspace that the closure is given"
    )
}
