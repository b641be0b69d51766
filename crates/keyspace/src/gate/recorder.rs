//! Passing each change on to the user's observer and to the store's journal.

use std::panic::{AssertUnwindSafe, catch_unwind};

use redis_object::Limits;

use crate::journal::{Change, Derivation, Journal};
use crate::{Database, Effect, Event, Observer};

/// All who hear of changes. A keyspace with neither has none of this, and so pays one branch.
#[derive(Default)]
pub(crate) struct Observers {
    pub(crate) user: Option<Box<dyn Observer>>,
    pub(crate) journal: Option<Journal>,
}

impl Observers {
    /// Returns the journal, unless the keyspace has been taken out of its store.
    #[inline]
    pub(crate) fn journal(&mut self) -> Option<&mut Journal> {
        self.journal.as_mut().filter(|journal| journal.has_host())
    }

    #[inline]
    fn tell_user(&mut self, tell: impl FnOnce(&mut dyn Observer)) {
        if self.user.is_some() {
            self.call_user(tell);
        }
    }

    /// In a store, a panic must not stop an operation halfway, where the log could not follow it.
    #[inline(never)]
    fn call_user(&mut self, tell: impl FnOnce(&mut dyn Observer)) {
        let is_in_store = self.journal().is_some();
        let tell = AssertUnwindSafe(|| self.user.as_deref_mut().map(tell));
        if !is_in_store {
            tell();
        } else if catch_unwind(tell).is_err() {
            _ = catch_unwind(AssertUnwindSafe(|| self.user = None));
        }
    }

    /// Reports a change. `event` is the one that goes with it, which the caller raises.
    pub(crate) fn effect(
        &mut self,
        db: usize,
        key: &[u8],
        event: Option<Event>,
        effect: Effect<'_>,
    ) {
        if let Some(journal) = self.journal() {
            journal.note_cause(event);
            journal.effect(db, key, &effect);
        }
        self.tell_user(|user| user.effect(db, key, effect));
    }

    pub(crate) fn event(&mut self, db: usize, key: &[u8], event: Event) {
        if let Some(journal) = self.journal() {
            journal.event(db, key, Change::Key(event));
        }
        self.tell_user(|user| user.event(db, key, event));
    }

    pub(crate) fn flushing(&mut self, db: usize, contents: &Database) {
        self.tell_user(|user| user.flushing(db, contents));
        let Some(journal) = self.journal() else { return };
        (journal.changes, journal.has_written) = (journal.changes + contents.dbsize() as u64, true);
        journal.commands().into_iter().for_each(|commands| commands.flush(db));
        journal.event(db, b"", Change::Database);
    }

    pub(crate) fn swapping(&mut self, dbs: [usize; 2], contents: [&Database; 2]) {
        self.tell_user(|user| user.swapping(dbs, contents));
        let Some(journal) = self.journal() else { return };
        (journal.changes, journal.has_written) = (journal.changes + 1, true);
        journal.commands().into_iter().for_each(|commands| commands.swap(dbs));
        dbs.into_iter().for_each(|db| journal.event(db, b"", Change::Database));
    }
}

/// What an operation on one key reports its changes to.
pub(crate) struct ChangeRecorder<'a> {
    pub(crate) limits: &'a Limits,
    pub(super) observers: Option<&'a mut Observers>,
    pub(super) db: usize,
    pub(crate) key: &'a [u8],
    /// The last event raised. An operation raises one once, however many effects it has.
    pub(super) raised: Option<Event>,
}

impl<'a> ChangeRecorder<'a> {
    #[inline]
    pub(super) fn new(
        limits: &'a Limits,
        observers: &'a mut Option<Box<Observers>>,
        db: usize,
        key: &'a [u8],
    ) -> Self {
        Self { limits, observers: observers.as_deref_mut(), db, key, raised: None }
    }

    #[inline]
    pub(super) fn journal(&mut self) -> Option<&mut Journal> {
        self.observers.as_mut()?.journal()
    }

    #[inline]
    pub(crate) fn record(&mut self, event: Event, effect: Effect<'_>) {
        let Some(observers) = &mut self.observers else { return };
        match observers {
            // Most stores have no log and no listener, and so only count.
            Observers {
                user: None,
                journal: Some(journal @ Journal { commands: None, is_listening: false, .. }),
            } => {
                journal.note_cause(Some(event));
                journal.changes += 1;
                self.raised = Some(event);
            }
            _ => self.record_in_full(event, effect),
        }
    }

    #[inline(never)]
    fn record_in_full(&mut self, event: Event, effect: Effect<'_>) {
        if let Some(observers) = &mut self.observers {
            observers.effect(self.db, self.key, Some(event), effect);
            self.raise(event);
        }
    }

    /// Reports a change for which Redis raises no event.
    pub(crate) fn record_quietly(&mut self, effect: Effect<'_>) {
        if let Some(observers) = &mut self.observers {
            observers.effect(self.db, self.key, None, effect);
        }
    }

    /// Does what `record` does, but gives the log `command` in place of the effect.
    pub(super) fn record_derived(
        &mut self,
        event: Event,
        effect: Effect<'_>,
        command: &Derivation<'_>,
    ) {
        let Some(observers) = &mut self.observers else { return };
        if let Some(journal) = observers.journal() {
            (journal.changes, journal.has_written) = (journal.changes + 1, true);
            journal.commands().into_iter().for_each(|commands| commands.derived(command));
        }
        observers.tell_user(|user| user.effect(self.db, self.key, effect));
        self.raise(event);
    }

    /// Raises an event that needs no effect of its own.
    #[inline]
    pub(crate) fn raise(&mut self, event: Event) {
        if let Some(observers) = &mut self.observers
            && self.raised.replace(event) != Some(event)
        {
            observers.event(self.db, self.key, event);
        }
    }
}
