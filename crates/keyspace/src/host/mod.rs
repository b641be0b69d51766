//! The private interface through which a store owns its keyspace: a journal of changes, a snapshot, and
//! the bounds of one step. It can also lend shards to [`Guest`]s, for steps that run side by side.
//!
//! The store lends the keyspace to closures, which can do anything to it. None of this is within their
//! reach, apart from replacing the whole keyspace, and the journal then reports that.

mod commons;
mod guest;
mod replay;
mod sharding;

use std::io::{self, Write};
use std::ops::{Deref, DerefMut};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::{fmt, mem};

use redis_object::SharedString;

pub use self::commons::Commons;
pub use self::guest::{Guest, MovedOut};
pub use self::replay::replay;
pub use self::sharding::Sharding;
use crate::dump::DumpHeader;
pub use crate::journal::{Change, Dead, EncodedCommands, Overflow};
use crate::journal::{CommandBuffer, Journal, Link, PendingEvents};
use crate::snapshot::Owner;
pub use crate::storage::counts::{Count, Counts, Meter};
use crate::storage::env::Env;
pub use crate::storage::shards::{MAX_SHARDS, each_shard};
use crate::{Effect, Keyspace, SnapshotBatch};

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A keyspace in a store. It derefs to the keyspace.
pub struct Host {
    keyspace: Keyspace,
    /// That of the keyspace which the step began with, whose time has to run again wherever it is then.
    env: Arc<Env>,
    link: Link,
    sharding: Sharding,
    commons: Arc<Commons>,
    /// Whether guests may be writing, so that the keyspace's totals are out of date.
    has_writers: bool,
    is_logging: bool,
    changes: u64,
    /// Reused between steps, to avoid allocating.
    spare: PendingEvents,
}

impl Host {
    /// Takes a keyspace over. Its observer, and any snapshot of its user's, go on as before.
    pub fn new(keyspace: Keyspace, sharding: Sharding) -> Self {
        let (env, link, spare) = (Arc::clone(&keyspace.env), Link::default(), Default::default());
        let commons = Arc::new(Commons::new(&keyspace, sharding.count));
        let mut host = Self {
            keyspace,
            env,
            link,
            sharding,
            commons,
            has_writers: false,
            is_logging: false,
            changes: 0,
            spare,
        };
        host.attach();
        host.keyspace.selected = 0;
        host.prepare_guests();
        host
    }

    /// Gives the keyspace a new journal, and cuts off the one that the host had.
    fn attach(&mut self) -> &mut Journal {
        self.sharding.divide(&mut self.keyspace);
        // It may have been another store's, in the middle of a save.
        while self.keyspace.next_batch(Owner::Store, 1024).is_some() {}

        let overflow = lock(&self.link).take();
        self.link = Arc::new(overflow.into());
        let (link, commands) = (self.link.clone(), self.is_logging.then(CommandBuffer::default));
        let observers = self.keyspace.context.observers.get_or_insert_default();
        observers.journal.insert(Journal { link, commands, ..Journal::default() })
    }

    #[inline]
    fn journal(&mut self) -> &mut Journal {
        let journal = self.keyspace.context.observers.as_ref().and_then(|it| it.journal.as_ref());
        if !journal.is_some_and(|journal| Arc::ptr_eq(&journal.link, &self.link)) {
            self.adopt_replacement();
        }
        let journal = self.keyspace.context.observers.as_mut().and_then(|it| it.journal.as_mut());
        journal.expect("it has been attached")
    }

    /// Records that everything has been replaced with what the keyspace holds now.
    #[cold]
    fn adopt_replacement(&mut self) {
        if self.keyspace.lent.is_some() {
            // It was taken from a keyed step, and so has nothing.
            self.keyspace = Keyspace::new();
        }
        mem::replace(&mut self.env, Arc::clone(&self.keyspace.env)).resume_time();
        self.attach();
        self.record_everything();
    }

    /// Starts the journal again with all that the keyspace holds.
    fn record_everything(&mut self) {
        let mut journal = mem::take(self.journal());
        journal.changes = 1;
        journal.events.push(0, b"", Change::Everything);
        journal.commands().into_iter().for_each(CommandBuffer::flush_all);
        for (db, database) in self.keyspace.databases.iter().enumerate() {
            for entry in database.all_stored() {
                let effect = Effect::Replaced { value: entry.view(), deadline: entry.deadline() };
                journal.effect(db, entry.key(), &effect);
            }
        }
        self.keyspace.context.observers.get_or_insert_default().journal = Some(journal);
    }

    /// Makes time stand still. From here on, once the step has written, the memory limit fails no write.
    #[inline]
    pub fn begin_step(&mut self) {
        self.env.stop_time();
    }

    /// Returns whether the step has left events or commands to take.
    #[inline]
    pub fn has_changes_to_take(&mut self) -> bool {
        let journal = self.journal();
        !journal.events.is_empty() || journal.commands.as_ref().is_some_and(|it| !it.is_empty())
    }

    /// Undoes what a step can set: the time, the selected database and the memory limit's hold. The
    /// next step keeps its events if anybody `is_listening`. Returns what the step has left to be freed.
    #[inline]
    pub fn end_step(&mut self, is_listening: bool) -> Dead {
        let journal = self.journal();
        (journal.has_written, journal.is_limit_waived) = (false, false);
        journal.is_listening = is_listening;
        let had_shared_args = !journal.shared_args.is_empty();
        let mut dead = mem::take(&mut journal.dead);
        self.changes += mem::take(&mut journal.changes);
        self.keyspace.selected = 0;
        self.env.resume_time();
        if had_shared_args {
            self.end_sharing(&mut dead);
        }
        dead
    }

    #[cold]
    fn end_sharing(&mut self, dead: &mut Dead) {
        self.journal().set_shared_args(&[]);
        // A long value has probably replaced another, which the next write would free under the lock.
        dead.extend(self.keyspace.take_garbage().map(|garbage| Box::new(garbage) as _));
    }

    /// Returns how many keys, elements, fields and members the steps that have ended have written.
    pub fn changes(&self) -> u64 {
        self.changes + self.sharding.meter.sum(|counts| counts.changes.get())
    }

    /// Counts a closure of the user's.
    #[inline]
    pub fn count_typed_step(&mut self) {
        self.keyspace.context.stats.typed_steps += 1;
    }

    /// Lets the rest of the step pass the memory limit without evicting.
    pub fn waive_limit(&mut self) {
        self.journal().is_limit_waived = true;
    }

    /// Lets the rest of the step keep any of `args` that a write is given whole, instead of copying it.
    #[cold]
    pub fn share_args(&mut self, args: &[SharedString]) {
        self.journal().set_shared_args(args);
    }

    /// Gives `take` each change since this was last called, with its database and key. From here on,
    /// changes are kept only if anybody `is_listening`.
    pub fn take_events(
        &mut self,
        is_listening: bool,
        mut take: impl FnMut(&Keyspace, usize, &[u8], Change),
    ) {
        let spare = mem::take(&mut self.spare);
        let journal = self.journal();
        journal.is_listening = is_listening;
        let mut events = mem::replace(&mut journal.events, spare);
        events.iter().for_each(|(db, key, change)| take(&self.keyspace, db, key, change));
        events.clear();
        self.spare = events;
    }

    /// Starts afresh to encode changes as commands, or stops if there is no `overflow` to take those of
    /// a large step.
    pub fn set_logging(&mut self, overflow: Option<Overflow>) {
        self.is_logging = overflow.is_some();
        self.journal().commands = self.is_logging.then(CommandBuffer::default);
        *lock(&self.link) = overflow;
    }

    /// Returns whether changes are being encoded as commands.
    pub fn is_logging(&self) -> bool {
        self.is_logging
    }

    /// Gives `take` the step's commands and their number, if it has any. It leaves the buffer empty.
    #[inline]
    pub fn take_commands<R>(
        &mut self,
        take: impl FnOnce(&mut EncodedCommands, usize) -> R,
    ) -> Option<R> {
        self.journal().commands.as_mut().filter(|it| !it.is_empty()).map(|it| it.drain(take))
    }

    /// Begins the store's snapshot.
    ///
    /// # Panics
    ///
    /// Panics if its last one has batches left.
    pub fn begin_store_snapshot(&mut self) -> Snapshot {
        let Keyspace { context, databases, .. } = &mut self.keyspace;
        let keys = context.snapshots.begin(Owner::Store, databases);
        Snapshot { header: DumpHeader::of(self), keys: keys.expect("a store saves once at a time") }
    }

    /// Does what [`Keyspace::snapshot_batch`] does, for the store's snapshot.
    pub fn store_snapshot_batch(&mut self, budget: usize) -> Option<SnapshotBatch> {
        self.keyspace.next_batch(Owner::Store, budget)
    }
}

impl Deref for Host {
    type Target = Keyspace;

    #[inline]
    fn deref(&self) -> &Keyspace {
        &self.keyspace
    }
}

impl DerefMut for Host {
    #[inline]
    fn deref_mut(&mut self) -> &mut Keyspace {
        &mut self.keyspace
    }
}

impl fmt::Debug for Host {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.keyspace.fmt(f)
    }
}

/// A snapshot of the store's that has begun.
#[derive(Clone, Copy, Debug)]
pub struct Snapshot {
    header: DumpHeader,
    keys: usize,
}

impl Snapshot {
    /// Writes its `batches` as a dump with these `aux` fields. Returns whether they held every key,
    /// which they do unless the keyspace has been replaced meanwhile.
    ///
    /// # Errors
    ///
    /// Fails if the output does.
    pub fn write_dump(
        self,
        output: impl Write,
        aux: &[(&str, &str)],
        mut batches: impl Iterator<Item = SnapshotBatch>,
    ) -> io::Result<bool> {
        let mut keys = 0;
        self.header.write_dump(output, aux, |writer| {
            batches.try_for_each(|batch| batch.write_to(writer).map(|()| keys += batch.len()))
        })?;
        Ok(keys == self.keys)
    }
}

macro_rules! effects {
    ($($name:ident)*) => {
        /// The name of every kind of [`Effect`], for a test to take each through a log.
        pub const EFFECTS: &[&str] = &[$(stringify!($name)),*];

        /// Returns the name that [`EFFECTS`] has for `effect`.
        pub fn effect_name(effect: &Effect<'_>) -> &'static str {
            match effect {
                $(Effect::$name { .. } => stringify!($name),)*
            }
        }
    };
}

effects! {
    Replaced Removed MovedFrom Deadline Patched Counted Pushed Popped Inserted ElementSet
    ElementsRemoved Trimmed FieldSet FieldRemoved MemberAdded MemberRemoved ScoreSet ScoreRemoved
    RanksRemoved
}
