//! One thread's keyspace for keyed steps.
//!
//! It is a [`Keyspace`] like any other, with its own journal and its own stopped time, so every operation
//! runs on it unchanged. But its databases have no keys of their own: they reach into the host's shards.

#![allow(unsafe_code)]

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::{fmt, mem, ptr};

use super::commons::{Commons, Memory, Relay};
use super::{Change, Counts, Dead, EncodedCommands, Overflow, lock};
use crate::gate::WriteContext;
use crate::journal::{CommandBuffer, Journal, Link};
use crate::snapshot::Snapshots;
use crate::storage::env::Env;
use crate::storage::lease::Lease;
use crate::storage::shards::Shards;
use crate::{Database, Event, Keyspace};

/// What a step's count of bytes starts from. Only the change matters, and this is past any limit that
/// can be reached, so a step that is told that memory is full finds it so.
const ORIGIN: usize = usize::MAX / 2;
/// Guests together keep about this part of the limit to themselves, before they tell each other.
const UNTOLD_PARTS: usize = 256;

/// A step's closure has replaced its keyspace. What the step changed is in the shards and in no journal,
/// so the host has to [collect](super::Host::collect_writes) before anybody else has those shards.
#[derive(Clone, Copy, Debug)]
pub struct MovedOut;

/// A keyspace that is lent some of a [`Host`](super::Host)'s shards, one step at a time.
pub struct Guest {
    /// It is boxed so that it has one address.
    keyspace: Box<Keyspace>,
    lease: Arc<Lease>,
    env: Arc<Env>,
    /// It keeps the journal attached.
    _link: Link,
    /// Whether the step has given the log a part of its commands.
    has_overflowed: Arc<AtomicBool>,
    commons: Arc<Commons>,
    generation: u64,
    /// The bytes that its steps have added since this epoch, and that other guests do not know of.
    untold: isize,
    epoch: u64,
    /// The shard in which eviction last looked.
    sampled: usize,
}

impl Guest {
    /// Makes a guest for the calling thread, which has these `counts`.
    pub fn new(commons: Arc<Commons>, counts: Arc<Counts>) -> Self {
        let held = lock(&commons.terms.0);
        let (terms, generation) = (held.clone(), commons.generation.load(Relaxed));
        drop(held);
        let (env, lease) =
            (Arc::new(terms.env.for_guest()), Arc::new(Lease::new(commons.shard_count, counts)));
        let database = |row| Database::new(Shards::lent(&env, row, lease.clone()), env.clone());
        let (config, snapshots) = (terms.config.clone(), Snapshots::for_guest(terms.marks));
        let has_had_deadlines = terms.has_had_deadlines;
        let mut context =
            WriteContext { config, snapshots, has_had_deadlines, ..WriteContext::default() };

        let has_overflowed = Arc::<AtomicBool>::default();
        let overflow = terms.overflow.clone().map(|overflow| {
            let has_overflowed = has_overflowed.clone();
            Arc::new(move |part: &mut EncodedCommands| {
                part.begins_keyed_step = !has_overflowed.swap(true, Relaxed);
                overflow(part);
            }) as Overflow
        });
        let link = Link::new(overflow.into());
        let commands = terms.overflow.is_some().then(CommandBuffer::default);
        let observers = context.observers.get_or_insert_default();
        observers.journal = Some(Journal { link: link.clone(), commands, ..Journal::default() });
        observers.user = terms.has_observer.then(|| Box::new(Relay(commons.clone())) as _);

        let databases = terms.rows.iter().cloned().map(database).collect();
        let keyspace = Box::new(Keyspace::of_guest(databases, lease.clone(), context));
        lease.home.store(ptr::from_ref(&*keyspace).addr(), Relaxed);
        commons.guests.fetch_add(1, Relaxed);
        let sampled = env.random() as usize % commons.shard_count;
        Self {
            keyspace,
            lease,
            env,
            _link: link,
            has_overflowed,
            commons,
            generation,
            untold: 0,
            epoch: 0,
            sampled,
        }
    }

    /// Returns whether it has the host's terms. That holds for as long as its shards stay lent.
    #[inline]
    pub fn is_current(&self) -> bool {
        self.generation == self.commons.generation.load(Relaxed)
    }

    /// Takes the host's terms. Keys have to be named again.
    #[cold]
    pub fn renew(&mut self) {
        *self = Self::new(self.commons.clone(), self.lease.counts.clone());
    }

    /// Returns the counts of its thread.
    #[inline]
    pub fn counts(&self) -> &Counts {
        &self.lease.counts
    }

    /// Names the keys of the next step, which stay borrowed until it ends. Returns the set of their shards.
    #[inline(always)]
    pub fn name(&mut self, keys: &[impl AsRef<[u8]>]) -> u64 {
        // SAFETY: the databases are at home, in this guest, which is borrowed exclusively.
        unsafe { self.lease.grant(keys, |key| self.env.hash(key)) }
    }

    /// Returns the set of shards that the next step needs.
    #[inline]
    pub fn shards(&self) -> u64 {
        self.lease.shards()
    }

    /// Makes the next step one that [evicts](Self::evict), and returns the set of shards that it needs.
    /// There is none if the policy has to see the whole keyspace.
    pub fn name_eviction(&mut self) -> Option<u64> {
        self.sampled = (self.sampled + 1) % self.commons.shard_count;
        let shards = self.keyspace.plan_eviction(self.sampled)?;
        // SAFETY: as in `name`.
        unsafe { self.lease.grant_shards(shards) };
        Some(shards)
    }

    /// Returns whether memory is past the limit, as far as this guest knows.
    #[inline]
    pub fn is_over_limit(&self) -> bool {
        self.keyspace.config().maxmemory.is_some_and(|limit| {
            let Memory { used, epoch, .. } = &self.commons.memory.0;
            let untold = if self.epoch == epoch.load(Relaxed) { self.untold } else { 0 };
            used.load(Relaxed).saturating_add_signed(untold) > limit
        })
    }

    /// Returns the keyspace of a step that reads.
    ///
    /// # Safety
    ///
    /// The guest must be [current](Self::is_current), and its host alive. For as long as the result is
    /// borrowed, nothing may write to the shards that were last named, and the host must not be changed
    /// by anything but its own methods for lending.
    #[inline]
    pub unsafe fn read(&self) -> &Keyspace {
        &self.keyspace
    }

    /// Begins a step that writes. If memory `is_full`, its first write that needs any fails.
    ///
    /// # Safety
    ///
    /// As for [`read`](Self::read), until the step has [ended](Self::end_write), and nothing else
    /// may read those shards either. No other method may be called until then.
    #[inline]
    pub unsafe fn write(&mut self, is_listening: bool, is_full: bool) -> &mut Keyspace {
        self.env.stop_time();
        let context = &mut self.keyspace.context;
        (context.used, context.used_before) = (ORIGIN, ORIGIN);
        let journal = journal(context);
        (journal.is_listening, journal.is_limit_waived, journal.has_written) =
            (is_listening, !is_full, false);
        &mut self.keyspace
    }

    /// Frees a key that has expired, or the stalest that it has seen. It may only look at some.
    pub fn evict(keyspace: &mut Keyspace) {
        keyspace.evict();
    }

    /// Lets the rest of a step keep any of `args` that a write is given whole, instead of copying it.
    #[cold]
    pub fn share_args(keyspace: &mut Keyspace, args: &[redis_object::SharedString]) {
        journal(&mut keyspace.context).set_shared_args(args);
    }

    /// Ends a step, while its shards are still held, and returns whether it has left anything to
    /// [`pass_on`](Self::pass_on). That has to be called next, if so.
    #[inline(always)]
    pub fn end_write(&mut self) -> bool {
        if !self.keyspace.has_lease(&self.lease) {
            return true;
        }
        self.env.resume_time();
        self.keyspace.selected = 0;
        let context = &mut self.keyspace.context;
        let has_more = context.config.maxmemory.is_some()
            || context.snapshots.has_set_aside()
            || context.stats.expired_keys != 0
            || !context.garbage.is_empty();
        let journal = journal(context);
        self.lease.counts.changes.add(mem::take(&mut journal.changes));
        has_more
            || journal.commands.is_some()
            || !(journal.events.is_empty()
                && journal.dead.is_empty()
                && journal.shared_args.is_empty())
    }

    /// Gives `take_commands` what [`Host::take_commands`](super::Host::take_commands) would, even if there
    /// are none, and `take_event` each event. Returns what is left to be freed.
    ///
    /// # Errors
    ///
    /// Fails if the step has replaced the keyspace. The guest has a new one then.
    pub fn pass_on(
        &mut self,
        take_commands: impl FnOnce(&mut EncodedCommands, usize),
        mut take_event: impl FnMut(usize, &[u8], Event),
    ) -> Result<Dead, MovedOut> {
        let is_whole = !self.has_overflowed.load(Relaxed);
        self.has_overflowed.store(false, Relaxed);
        let take_commands = |commands: &mut EncodedCommands, count| {
            commands.begins_keyed_step = is_whole;
            take_commands(commands, count);
        };
        if !self.keyspace.has_lease(&self.lease) {
            return Err(self.replace_keyspace(take_commands));
        }
        if let Some(limit) = self.keyspace.config().maxmemory {
            self.count_memory(limit);
        }
        let (context, counts) = (&mut self.keyspace.context, &self.lease.counts);
        if context.snapshots.has_set_aside() {
            hand_in(&mut context.snapshots, &self.commons);
        }
        if context.stats.expired_keys | context.stats.evicted_keys != 0 {
            let stats = mem::take(&mut context.stats);
            counts.expired_keys.add(stats.expired_keys);
            counts.evicted_keys.add(stats.evicted_keys);
        }
        let garbage =
            (!context.garbage.is_empty()).then(|| Box::new(mem::take(&mut context.garbage)));

        let journal = journal(context);
        if let Some(commands) = &mut journal.commands {
            commands.drain(take_commands);
        }
        if !journal.events.is_empty() {
            for (db, key, change) in journal.events.iter() {
                let Change::Key(event) = change else { unreachable!("a guest changes only keys") };
                take_event(db, key, event);
            }
            journal.events.clear();
        }
        if !journal.shared_args.is_empty() {
            journal.set_shared_args(&[]);
        }
        if let Some(garbage) = garbage {
            journal.dead.push(garbage);
        }
        Ok(mem::take(&mut journal.dead))
    }

    #[cold]
    fn replace_keyspace(
        &mut self,
        take_commands: impl FnOnce(&mut EncodedCommands, usize),
    ) -> MovedOut {
        self.commons.leftovers.0.is_disturbed.store(true, Relaxed);
        // This ends the step in a log that has been given a part of it.
        take_commands(&mut EncodedCommands::default(), 0);
        let new = Self::new(self.commons.clone(), self.lease.counts.clone());
        // What is dropped here is the user's, and so may panic.
        let old = mem::replace(self, new);
        _ = catch_unwind(AssertUnwindSafe(|| drop(old)));
        MovedOut
    }

    fn count_memory(&mut self, limit: usize) {
        let (memory, context) = (&self.commons.memory.0, &self.keyspace.context);
        let grown = context.used.wrapping_sub(ORIGIN).cast_signed();
        let lately = context.used.saturating_sub(context.used_before);
        // This may read the user's clock, which must not keep the step from the log.
        _ = catch_unwind(AssertUnwindSafe(|| self.keyspace.note_growth(lately, limit)));
        let epoch = memory.epoch.load(Relaxed);
        self.untold =
            grown + if mem::replace(&mut self.epoch, epoch) == epoch { self.untold } else { 0 };
        let parts = UNTOLD_PARTS * self.commons.guests.load(Relaxed);
        if self.untold.unsigned_abs().saturating_mul(parts) > limit {
            let untold = mem::take(&mut self.untold);
            // Another guest may have freed what this one had not told of.
            memory.used.update(Relaxed, Relaxed, |used| used.saturating_add_signed(untold));
            memory.largest_jump.fetch_max(grown.max(0).cast_unsigned(), Relaxed);
        }
    }
}

#[inline]
fn journal(context: &mut WriteContext) -> &mut Journal {
    context.observers.as_mut().and_then(|it| it.journal.as_mut()).expect("a guest has a journal")
}

/// Leaves the keys that a step has set aside where the host will find them.
fn hand_in(snapshots: &mut Snapshots, commons: &Commons) {
    let leftovers = &commons.leftovers.0;
    lock(&leftovers.set_aside)
        .get_or_insert_with(|| Snapshots::for_guest(0))
        .take_set_aside(snapshots);
    leftovers.has_set_aside.store(true, Relaxed);
}

impl Drop for Guest {
    fn drop(&mut self) {
        self.lease.home.store(0, Relaxed);
        self.commons.guests.fetch_sub(1, Relaxed);
    }
}

impl fmt::Debug for Guest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Guest").field("generation", &self.generation).finish_non_exhaustive()
    }
}
