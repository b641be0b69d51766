//! What the store's one lock guards, and how a step's changes reach those who wait for them.

use std::mem;
use std::sync::{Arc, Mutex};

use keyspace::Keyspace;
use keyspace::host::{Change, Dead, Host, Overflow};

use super::blocking::Waiters;
use super::pubsub::Channels;
use super::watches::Watches;
use crate::disk::Log;
use crate::settings::Notifications;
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
}

impl State {
    pub(super) fn new(keyspace: Keyspace) -> Self {
        let (waiters, watches, channels, notifications, wakers, position) = Default::default();
        let keyspace = Host::new(keyspace);
        Self { keyspace, waiters, watches, channels, notifications, wakers, position }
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
        self.dispatch_events();
        // Serving a `BLMOVE` can make another key ready.
        while self.waiters.serve_next(&mut self.keyspace, &mut self.wakers) {
            self.dispatch_events();
        }
        let position = self.keyspace.take_commands(|commands, count| log.append(commands, count));
        self.position = position.unwrap_or(self.position);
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
            |log: Arc<Log>| Box::new(move |part: &mut _| log.append_part(part)) as Overflow;
        self.keyspace.set_logging(log.map(overflow));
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
