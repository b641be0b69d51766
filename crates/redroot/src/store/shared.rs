//! What a store's handles and threads share, and the *step*, through which every write goes.
//!
//! Locks are taken in the order `reconfiguring`, a turn to save, `state`, and then any one other.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex};

use keyspace::Keyspace;
use parking_lot::{RwLock, RwLockReadGuard, RwLockWriteGuard};

use super::background::Background;
use super::saving::{Job, Jobs};
use super::state::State;
use crate::client::Lobby;
use crate::disk::{Folder, Log};
use crate::error::Result;
use crate::{Settings, StoreError, lock};

pub(crate) struct Shared {
    /// Not std's lock, which puts a thread to sleep sooner than most steps end.
    state: RwLock<State>,
    settings: RwLock<Settings>,
    /// Held throughout a change of settings, and throughout closing.
    reconfiguring: Mutex<()>,
    folder: Option<Folder>,
    pub(crate) log: Log,
    pub(crate) jobs: Jobs,
    pub(crate) lobby: Lobby,
    pub(super) background: Background,
    is_closed: AtomicBool,
    last_id: AtomicU64,
}

/// Whether closing saves a dump.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum FinalSave {
    /// If there are changes, and either no log or some save point.
    IfNeeded,
    No,
}

impl Shared {
    pub(super) fn new(
        keyspace: Keyspace,
        settings: Settings,
        folder: Option<Folder>,
        is_threadless: bool,
    ) -> Arc<Self> {
        let shared = Self {
            state: RwLock::new(State::new(keyspace)),
            settings: RwLock::default(),
            reconfiguring: Mutex::default(),
            folder,
            log: Log::default(),
            jobs: Jobs::new(),
            lobby: Lobby::new(),
            background: Background::new(is_threadless),
            is_closed: AtomicBool::new(false),
            last_id: AtomicU64::new(0),
        };
        shared.step(|state| shared.adopt(state, |old| *old = settings));
        Arc::new(shared)
    }

    #[inline]
    pub(crate) fn read(&self) -> RwLockReadGuard<'_, State> {
        self.state.read()
    }

    /// Locks the state for something that changes no key.
    #[inline]
    pub(crate) fn lock(&self) -> RwLockWriteGuard<'_, State> {
        self.state.write()
    }

    /// Runs `run` alone, and then passes on what it changed: to watchers, subscribers, waiters and the
    /// log's queue. Returns the position that the log has to reach for the step to be durable.
    #[inline]
    pub(crate) fn step<R>(&self, run: impl FnOnce(&mut State) -> R) -> (R, u64) {
        let mut state = self.lock();
        state.begin_step();
        let outcome = catch_unwind(AssertUnwindSafe(|| run(&mut state)));
        let position = state.end_step(&self.log);
        // A waker is the caller's code, and so is never run under the lock.
        if !state.bells.is_empty() {
            let bells = std::mem::take(&mut state.bells);
            drop(state);
            bells.iter().for_each(|bell| bell.ring());
        } else {
            drop(state);
        }
        match outcome {
            Ok(outcome) => (outcome, position),
            Err(panic) => {
                _ = self.log.commit(position);
                resume_unwind(panic)
            }
        }
    }

    /// Fails if writes are not being taken. It is asked within a step.
    #[inline]
    pub(crate) fn admit(&self) -> Result {
        if self.is_closed() { Err(StoreError::Closed) } else { self.log.check() }
    }

    #[inline]
    pub(crate) fn is_closed(&self) -> bool {
        self.is_closed.load(Acquire)
    }

    pub(crate) fn folder(&self) -> Result<&Folder> {
        self.folder.as_ref().ok_or(StoreError::NoFolder)
    }

    /// Returns a number that no other client or waiter has.
    pub(crate) fn new_id(&self) -> u64 {
        self.last_id.fetch_add(1, Relaxed) + 1
    }

    pub(crate) fn settings(&self) -> RwLockReadGuard<'_, Settings> {
        self.settings.read()
    }

    /// Changes the settings, and passes them on to what keeps a copy. It does not switch the log.
    pub(crate) fn adopt(&self, state: &mut State, change: impl FnOnce(&mut Settings)) {
        let mut settings = self.settings.write();
        change(&mut settings);
        state.channels.configure(&settings);
        self.log.set_fsync(settings.appendfsync);
        self.lobby.configure(&settings);
    }

    /// Fails if the settings ask for files, and there can be none.
    pub(crate) fn vet(&self, settings: &Settings) -> Result {
        if settings.appendonly || !settings.save.is_empty() {
            self.folder().map(drop)
        } else {
            Ok(())
        }
    }

    pub(crate) fn configure(self: &Arc<Self>, change: impl FnOnce(&mut Settings)) -> Result {
        let _alone = lock(&self.reconfiguring);
        let mut settings = self.settings().clone();
        let had_log = settings.appendonly;
        change(&mut settings);
        self.vet(&settings)?;
        match (had_log, settings.appendonly) {
            (false, true) => self.run(Job::StartLog)?,
            (true, false) => self.run(Job::StopLog)?,
            _ => {}
        }
        self.step(|state| self.adopt(state, |old| *old = settings));
        Ok(())
    }

    /// Returns whether closing would save a dump.
    pub(crate) fn needs_final_save(&self) -> bool {
        let has_save_points = !self.settings().save.is_empty();
        let is_wanted = has_save_points || self.log.sizes().is_none();
        self.folder.is_some() && is_wanted && self.read().changes > self.jobs.ledger().saved_changes
    }

    pub(crate) fn close(self: &Arc<Self>, save: FinalSave) -> Result {
        let _alone = lock(&self.reconfiguring);
        let (was_closed, _) = self.step(|state| {
            state.dismiss_all();
            self.is_closed.swap(true, Release)
        });
        if was_closed {
            return Ok(());
        }
        self.background.stop();
        let outcome = self.wind_up(save);
        self.lobby.ring_all();
        outcome
    }
}
