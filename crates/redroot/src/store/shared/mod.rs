//! What a store's handles and threads share, and the *step*, through which every write goes.
//!
//! Locks are taken in the order `lifecycle`, a job's permit, `state`, its shards, and then any one other.

mod keyed;

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex, OnceLock};
use std::task::{Poll, Waker};
use std::time::Instant;

use keyspace::Keyspace;
use keyspace::host::{Commons, Dead, Sharding};
use parking_lot::{RwLock, RwLockReadGuard};
use redis_object::SharedString;

pub(crate) use self::keyed::Caller;
use self::keyed::Lane;
use super::background::Background;
use super::counts::ThreadCounts;
use super::jobs::Jobs;
use super::lifecycle::Lifecycle;
use super::listeners::Listeners;
use super::pubsub::Channels;
use super::state::State;
use super::worker::Workers;
use crate::disk::{Folder, Log, LogWriter};
use crate::error::{Result, StoreError};
use crate::settings::Settings;
use crate::sync::per_thread::PerThread;
use crate::sync::reentry::{self, Access, Scope};
use crate::sync::sharded::{Lender, ShardedLock, Suspended};
use crate::sync::{HAS_CLOCK, ReadGuard, WakerSlot, lock, nonblocking};

pub(crate) struct Shared {
    state: ShardedLock<State>,
    /// What keyed steps have in place of the state.
    commons: Arc<Commons>,
    listeners: Arc<Listeners>,
    lanes: PerThread<Box<Lane>>,
    counts: Arc<ThreadCounts>,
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
        sharding: (Sharding, Arc<ThreadCounts>),
        settings: Settings,
        folder: Option<Folder>,
        log: Arc<Log>,
        is_threadless: bool,
    ) -> Arc<Self> {
        let (sharding, counts) = sharding;
        let (shards, state) = (sharding.count, State::new(keyspace, sharding));
        let shared = Self {
            channels: state.channels.clone(),
            commons: state.keyspace.commons().clone(),
            listeners: state.listeners.clone(),
            state: ShardedLock::new(state, shards),
            lanes: PerThread::default(),
            counts,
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

    #[inline(always)]
    fn lock_to_read(&self) -> ReadGuard<'_, Lender<State>> {
        self.state.read().unwrap_or_else(|Suspended| self.settle_and_read())
    }

    #[cold]
    fn settle_and_read(&self) -> ReadGuard<'_, Lender<State>> {
        loop {
            self.settle();
            if let Ok(lender) = self.state.read() {
                return lender;
            }
        }
    }

    /// Runs `run` beside other readers, while nothing writes.
    #[inline]
    pub(crate) fn read<R>(&self, run: impl FnOnce(&State) -> R) -> R {
        run(&self.lock_to_read().whole)
    }

    /// Does the same for the user's `reads`.
    #[inline]
    pub(super) fn read_keyspace<R>(&self, reads: impl FnOnce(&Keyspace) -> R) -> R {
        self.counts.own().typed_steps.add(1);
        // A tuple drops its parts in order.
        let held = (self.lock_to_read(), Scope::enter(&self.state, Access::Shared));
        reads(&held.0.whole.keyspace)
    }

    /// Runs a step with nothing of its own, which does what keyed steps have left undone.
    #[cold]
    fn settle(&self) -> u64 {
        self.step(|_| ()).1
    }

    /// Returns whether this thread is inside a closure or an observer of this store's.
    pub(super) fn is_reentered(&self) -> bool {
        reentry::access_to(&self.state).is_some()
    }

    /// Panics if this thread holds the store, and so would wait for itself.
    pub(super) fn forbid_reentry(&self) {
        reentry::forbid(&self.state);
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
        let mut held = (self.state.write(), Scope::enter(&self.state, Access::Exclusive));
        let state = &mut held.0.whole;
        if state.is_unsettled {
            self.free(state.settle(&self.log));
        }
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
        self.leave_step(outcome, position, dead)
    }

    /// Does what is left of a step once its locks have been let go of.
    #[inline(always)]
    fn leave_step<R>(
        &self,
        outcome: std::thread::Result<R>,
        position: u64,
        dead: Dead,
    ) -> (R, u64) {
        if dead.capacity() > 0 {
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

    /// Runs the user's `writes` as a step, unless writes are not being taken.
    #[inline]
    pub(super) fn write_keyspace<R>(
        &self,
        writes: impl FnOnce(&mut Keyspace) -> R,
    ) -> (Result<R>, u64) {
        self.step(|State { keyspace, .. }| {
            self.check_writable()?;
            keyspace.count_typed_step();
            Ok(writes(keyspace))
        })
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

    /// Runs `run` on the channels between two steps on the whole keyspace, or as a part of this thread's own.
    pub(crate) fn with_channels<R>(
        self: &Arc<Self>,
        run: impl FnOnce(&mut Channels, &mut Vec<Arc<WakerSlot>>) -> R,
    ) -> R {
        let (between_steps, mut wakers) =
            ((!self.is_reentered()).then(|| self.state.peek()), Vec::new());
        let outcome = run(&mut lock(&self.channels), &mut wakers);
        drop(between_steps);
        self.when_unlocked(move |_| wakers.iter().for_each(|waker| waker.wake()));
        outcome
    }

    /// Fails if writes are not being taken. It is asked within a step.
    #[inline(always)]
    pub(crate) fn check_writable(&self) -> Result {
        let is_in_doubt =
            self.is_closed() || self.log.has_failed() || self.jobs.are_writes_stopped();
        if is_in_doubt { self.find_refusal() } else { Ok(()) }
    }

    #[cold]
    fn find_refusal(&self) -> Result {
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
        let mut channels = lock(&self.channels);
        (channels.limit, channels.notifications) =
            (settings.pubsub_buffer_limit, state.notifications);
        drop(channels);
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
