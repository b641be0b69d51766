//! What the store's one lock guards, and how a step's changes reach those who wait for them.

use std::mem;
use std::sync::Arc;

use keyspace::{Brake, Keyspace};

use super::bell::Bell;
use super::channels::Channels;
use super::tap::{Happening, Lease, News, Tap};
use super::waiters::Waiters;
use super::watches::Watches;
use crate::disk::Log;

pub(crate) struct State {
    pub(crate) keyspace: Keyspace,
    pub(crate) waiters: Waiters,
    pub(crate) watches: Watches,
    pub(crate) channels: Channels,
    /// Who is to be woken once the lock is let go.
    pub(crate) bells: Vec<Arc<Bell>>,
    /// How many keys, elements, fields and members have been written.
    pub(crate) changes: u64,
    /// The log's position after the last step that changed anything.
    pub(super) position: u64,
    is_logging: bool,
    lease: Lease,
    brake: Brake,
    /// Empty, and kept for its room.
    spare: News,
}

impl State {
    pub(super) fn new(mut keyspace: Keyspace) -> Self {
        _ = keyspace.select(0);
        Self {
            lease: Tap::attach(&mut keyspace),
            brake: keyspace.brake(),
            keyspace,
            waiters: Waiters::default(),
            watches: Watches::default(),
            channels: Channels::default(),
            bells: Vec::new(),
            changes: 0,
            position: 0,
            is_logging: false,
            spare: News::default(),
        }
    }

    #[inline]
    pub(super) fn begin_step(&mut self) {
        self.brake.apply();
    }

    /// Returns the position that the log has to reach for all so far to be durable.
    #[inline]
    pub(super) fn end_step(&mut self, log: &Log) -> u64 {
        let is_listening = self.is_listening();
        match Tap::of(&mut self.keyspace, &self.lease) {
            Some(tap) if tap.news.is_empty() && !self.is_logging && !self.waiters.are_due() => {
                tap.is_listening = is_listening;
                self.changes += mem::take(&mut tap.changes);
            }
            _ => self.pass_on(log),
        }
        _ = self.keyspace.select(0);
        self.keyspace.waive_limit(false);
        self.brake.release();
        self.position
    }

    fn pass_on(&mut self, log: &Log) {
        self.hear();
        // Serving a `BLMOVE` can make another key ready.
        while self.waiters.serve_next(&mut self.keyspace, &mut self.bells) {
            self.hear();
        }
        if let Some(commands) = self.tap().commands.as_mut().filter(|it| !it.is_empty()) {
            self.position = commands.drain(|pieces| log.append(pieces));
        }
    }

    #[inline]
    fn is_listening(&self) -> bool {
        !self.waiters.is_empty() || !self.watches.is_empty() || self.channels.wants_events()
    }

    /// Tells watchers, subscribers and waiters of what has happened since this was last called.
    pub(crate) fn hear(&mut self) {
        let (is_listening, spare) = (self.is_listening(), mem::take(&mut self.spare));
        let tap = self.tap();
        tap.is_listening = is_listening;
        let (changes, mut news) = (mem::take(&mut tap.changes), mem::replace(&mut tap.news, spare));
        self.changes += changes;
        for (db, key, happening) in news.iter() {
            match happening {
                Happening::Event(event) => {
                    self.watches.touch(db, key, event);
                    self.waiters.signal(db, key);
                    self.channels.notify(db, key, event, &mut self.bells);
                }
                Happening::Replaced => {
                    self.watches.touch_database(db, &self.keyspace);
                    self.waiters.signal_database(db);
                }
            }
        }
        news.clear();
        self.spare = news;
    }

    /// Returns the tap. If a closure has taken it off or replaced the whole keyspace, there is no
    /// telling what changed, so a new one reports that everything did.
    fn tap(&mut self) -> &mut Tap {
        if Tap::of(&mut self.keyspace, &self.lease).is_none() {
            self.brake.release();
            self.brake = self.keyspace.brake();
            self.lease = Tap::attach_late(&mut self.keyspace, self.is_logging);
            self.watches.touch_all();
        }
        Tap::of(&mut self.keyspace, &self.lease).expect("it has just been attached")
    }

    /// Starts or stops spelling changes as commands. The first of them will select a database.
    pub(super) fn set_logging(&mut self, is_logging: bool) {
        self.is_logging = is_logging;
        self.tap().commands = is_logging.then(Default::default);
    }

    /// Runs `run` without publishing its events.
    pub(crate) fn quietly<R>(&mut self, run: impl FnOnce(&mut Keyspace) -> R) -> R {
        self.hear();
        let outcome = run(&mut self.keyspace);
        let events = mem::take(&mut self.channels.events);
        self.hear();
        self.channels.events = events;
        outcome
    }

    /// Ends every wait, and puts back what has been popped and not yet collected.
    pub(super) fn dismiss_all(&mut self) {
        self.waiters.dismiss_all(&mut self.keyspace, &mut self.bells);
        self.channels.ring_all(&mut self.bells);
    }
}
