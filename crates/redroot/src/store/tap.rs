//! The store's observer, which notes what a step changes.

use std::sync::{Arc, Weak};

use keyspace::{Database, Effect, Event, Keyspace, Observer};
use sds::Sds;

use crate::disk::Commands;

/// Room for more happenings than this is not kept between steps.
const KEPT: usize = 1024;

/// Tells the store's tap from any other, and keeps it working.
pub(super) struct Lease(Arc<()>);

pub(super) struct Tap {
    /// A keyspace that is taken out of its store keeps its tap, which then notes nothing.
    lease: Weak<()>,
    /// The step so far, if there is a log.
    pub(super) commands: Option<Commands>,
    pub(super) changes: u64,
    /// Whether anybody wants news.
    pub(super) is_listening: bool,
    pub(super) news: News,
    /// Whether an effect could not be spelled.
    has_missed: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Happening {
    Event(Event),
    /// A whole database has other contents.
    Replaced,
}

/// Happenings in order, each with its database and key.
#[derive(Default)]
pub(super) struct News {
    keys: Sds,
    /// With the length of each key.
    items: Vec<(usize, usize, Happening)>,
}

impl News {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    fn push(&mut self, db: usize, key: &[u8], happening: Happening) {
        self.keys.extend_from_slice(key);
        self.items.push((db, key.len(), happening));
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (usize, &[u8], Happening)> {
        let mut keys = self.keys.as_bytes();
        self.items.iter().map(move |&(db, len, it)| (db, keys.split_off(..len).unwrap_or(b""), it))
    }

    pub(super) fn clear(&mut self) {
        if self.items.len() > KEPT || self.keys.len() > 64 * KEPT {
            *self = Self::default();
        }
        self.keys.clear();
        self.items.clear();
    }
}

impl Tap {
    fn new() -> (Self, Lease) {
        let lease = Arc::new(());
        let tap = Self {
            lease: Arc::downgrade(&lease),
            commands: None,
            changes: 0,
            is_listening: false,
            news: News::default(),
            has_missed: false,
        };
        (tap, Lease(lease))
    }

    pub(super) fn attach(keyspace: &mut Keyspace) -> Lease {
        let (tap, lease) = Self::new();
        keyspace.set_observer(tap);
        lease
    }

    /// Attaches a tap that has seen everything be replaced with what the keyspace holds now.
    pub(super) fn attach_late(keyspace: &mut Keyspace, is_logging: bool) -> Lease {
        let (mut tap, lease) = Self::new();
        tap.commands = is_logging.then(Commands::default);
        tap.commands.iter_mut().for_each(Commands::flush_all);
        tap.changes = 1;
        for (db, database) in keyspace.databases().iter().enumerate() {
            tap.news.push(db, b"", Happening::Replaced);
            for record in database.iter() {
                let (value, deadline) = (record.value, record.deadline_ms);
                tap.effect(db, record.key, Effect::Replaced { value, deadline });
            }
        }
        keyspace.set_observer(tap);
        lease
    }

    /// Returns the tap of this lease, if it is attached and has missed nothing.
    #[inline]
    pub(super) fn of<'a>(keyspace: &'a mut Keyspace, lease: &Lease) -> Option<&'a mut Self> {
        let tap = keyspace.observer_mut::<Self>()?;
        (tap.lease.as_ptr() == Arc::as_ptr(&lease.0) && !tap.has_missed).then_some(tap)
    }

    #[inline]
    fn commands(&mut self) -> Option<&mut Commands> {
        self.commands.as_mut().filter(|_| self.lease.strong_count() > 0)
    }

    #[inline]
    fn report(&mut self, db: usize, key: &[u8], happening: Happening) {
        if self.is_listening && self.lease.strong_count() > 0 {
            self.news.push(db, key, happening);
        }
    }
}

impl Observer for Tap {
    fn event(&mut self, db: usize, key: &[u8], event: Event) {
        self.report(db, key, Happening::Event(event));
    }

    fn effect(&mut self, db: usize, key: &[u8], effect: Effect<'_>) {
        self.changes += 1;
        self.has_missed |= self.commands().is_some_and(|it| !it.effect(db, key, effect));
    }

    fn flushing(&mut self, db: usize, contents: &Database) {
        self.changes += contents.dbsize() as u64;
        self.commands().into_iter().for_each(|commands| commands.flush(db));
        self.report(db, b"", Happening::Replaced);
    }

    fn swapping(&mut self, dbs: [usize; 2], _: [&Database; 2]) {
        self.changes += 1;
        self.commands().into_iter().for_each(|commands| commands.swap(dbs));
        dbs.into_iter().for_each(|db| self.report(db, b"", Happening::Replaced));
    }
}
