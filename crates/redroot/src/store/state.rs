//! What the store's lock guards, and how a step's changes reach those who wait for them.

use std::mem;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use keyspace::Keyspace;
use keyspace::host::{Change, Dead, Host, Overflow, Sharding};

use super::blocking::Waiters;
use super::listeners::Listeners;
use super::pubsub::Channels;
use super::watches::Watches;
use crate::disk::Log;
use crate::settings::Notifications;
use crate::sync::sharded::Whole;
use crate::sync::{WakerSlot, lock};

pub(crate) struct State {
    pub(crate) keyspace: Host,
    pub(crate) waiters: Waiters,
    pub(crate) watches: Watches,
    /// These have a lock of their own, so that a closure which has the keyspace can publish.
    pub(crate) channels: Arc<Mutex<Channels>>,
    pub(super) notifications: Notifications,
    /// Who is to be woken once the lock is released.
    pub(crate) wakers: Vec<Arc<WakerSlot>>,
    /// The log's position after the last step that changed anything.
    position: u64,
    log: Option<Arc<Log>>,
    pub(super) listeners: Arc<Listeners>,
    /// Whether keyed steps have left anything that has to come before the next step.
    pub(super) is_unsettled: bool,
}

impl Whole for State {
    fn before_lending(&self) {
        self.keyspace.prepare_guests();
    }

    fn before_writers(&mut self) {
        self.keyspace.prepare_writers();
        self.listeners.is_anybody.store(self.is_listening(), Relaxed);
        self.listeners.are_notified.store(self.notifications != Notifications::default(), Relaxed);
    }

    fn after_writers(&mut self) {
        self.keyspace.collect_writes();
        self.position = self.log.as_ref().map_or(self.position, |log| log.end());
        if self.is_listening() {
            for (db, key, event) in mem::take(&mut *lock(&self.listeners.deferred)) {
                self.watches.touch(db, &key, event);
                self.waiters.signal(db, &key);
            }
        }
        self.is_unsettled = self.waiters.are_due() || self.keyspace.has_changes_to_take();
    }
}

impl State {
    pub(super) fn new(keyspace: Keyspace, sharding: Sharding) -> Self {
        let listeners = Arc::<Listeners>::default();
        Self {
            keyspace: Host::new(keyspace, sharding),
            waiters: Waiters::new(listeners.clone()),
            watches: Watches::new(listeners.clone()),
            channels: Arc::default(),
            notifications: Notifications::default(),
            wakers: Vec::new(),
            position: 0,
            log: None,
            listeners,
            is_unsettled: false,
        }
    }

    /// Serves the waiters whose keys a keyed step has filled. Returns what is to be freed.
    #[cold]
    pub(super) fn settle(&mut self, log: &Log) -> Dead {
        self.is_unsettled = false;
        self.keyspace.begin_step();
        self.end_step(log).1
    }

    /// Returns the position that the log has to reach for all so far to be durable, and what is to be freed
    /// once the lock is let go.
    #[inline]
    pub(super) fn end_step(&mut self, log: &Log) -> (u64, Dead) {
        if self.keyspace.has_changes_to_take() || self.waiters.are_due() {
            self.propagate(log);
        }
        let is_listening = self.is_listening();
        (self.position, self.keyspace.end_step(is_listening))
    }

    fn propagate(&mut self, log: &Log) {
        // The user's clock may panic. The commands still have to reach the log before any keyed step's.
        let served = catch_unwind(AssertUnwindSafe(|| {
            self.dispatch_events();
            // Serving a `BLMOVE` can make another key ready.
            while self.waiters.serve_next(&mut self.keyspace, &mut self.wakers) {
                self.dispatch_events();
            }
        }));
        let position = self.keyspace.take_commands(|commands, count| log.append(commands, count));
        self.position = position.unwrap_or(self.position);
        served.unwrap_or_else(|panic| resume_unwind(panic));
    }

    #[inline]
    fn is_listening(&self) -> bool {
        let notifies = self.notifications != Notifications::default();
        !self.waiters.is_empty() || !self.watches.is_empty() || notifies
    }

    /// Tells watchers, subscribers and waiters of what has happened since this was last called.
    pub(crate) fn dispatch_events(&mut self) {
        let is_listening = self.is_listening();
        let Self { waiters, watches, channels, notifications, wakers, .. } = self;
        self.keyspace.take_events(is_listening, |keyspace, db, key, change| match change {
            Change::Key(event) => {
                watches.touch(db, key, event);
                waiters.signal(db, key);
                if notifications.covers(event.class()) {
                    lock(channels).notify(*notifications, db, key, event, wakers);
                }
            }
            Change::Database => {
                watches.touch_database(db, keyspace);
                waiters.signal_database(db);
            }
            Change::Everything => {
                watches.touch_all();
                (0..keyspace.databases().len()).for_each(|db| waiters.signal_database(db));
            }
        });
    }

    /// Starts afresh to send changes to `log`, or stops if there is none.
    pub(super) fn set_logging(&mut self, log: Option<Arc<Log>>) {
        let overflow =
            |log: Arc<Log>| Arc::new(move |part: &mut _| log.append_part(part)) as Overflow;
        self.keyspace.set_logging(log.clone().map(overflow));
        self.log = log;
    }

    /// Runs `run` without publishing its events.
    pub(crate) fn quietly<R>(&mut self, run: impl FnOnce(&mut Keyspace) -> R) -> R {
        self.dispatch_events();
        let outcome = run(&mut self.keyspace);
        let notifications = mem::take(&mut self.notifications);
        self.dispatch_events();
        self.notifications = notifications;
        outcome
    }

    /// Ends every wait, and puts back what has been popped and not yet collected.
    pub(super) fn cancel_all(&mut self) {
        self.waiters.cancel_all(&mut self.keyspace, &mut self.wakers);
        lock(&self.channels).wake_all(&mut self.wakers);
    }
}
