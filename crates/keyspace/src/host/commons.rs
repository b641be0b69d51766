//! What a host and its guests share: the terms that guests work under, the memory in use, and what
//! their steps leave for the host.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex, Weak};
use std::{fmt, mem};

use super::{Host, Overflow, lock};
use crate::snapshot::Snapshots;
use crate::storage::env::Env;
use crate::storage::shards::Row;
use crate::{Config, Effect, Event, Keyspace, Observer};

/// All that a guest copies from the keyspace. None of it changes while a shard is lent.
pub(super) struct Terms {
    pub(super) rows: Vec<Weak<Row>>,
    pub(super) env: Arc<Env>,
    pub(super) config: Config,
    pub(super) marks: u8,
    /// There is one if there is a log.
    pub(super) overflow: Option<Overflow>,
    pub(super) has_observer: bool,
    pub(super) has_had_deadlines: bool,
}

fn rows(keyspace: &Keyspace) -> impl Iterator<Item = &Arc<Row>> {
    keyspace.databases.iter().filter_map(|database| database.shards.as_row())
}

fn has_observer(keyspace: &Keyspace) -> bool {
    keyspace.context.observers.as_ref().is_some_and(|observers| observers.user.is_some())
}

impl Terms {
    fn of(keyspace: &Keyspace, overflow: Option<Overflow>) -> Self {
        Self {
            rows: rows(keyspace).map(Arc::downgrade).collect(),
            env: keyspace.env.clone(),
            config: keyspace.config().clone(),
            marks: keyspace.context.snapshots.marks(),
            overflow,
            has_observer: has_observer(keyspace),
            has_had_deadlines: keyspace.context.has_had_deadlines,
        }
    }

    /// It compares everything, so no way of changing a keyspace can forget to tell the guests.
    fn are_those_of(&self, keyspace: &Keyspace, overflow: Option<&Overflow>) -> bool {
        let address = |overflow: &Overflow| Arc::as_ptr(overflow).addr();
        self.rows.iter().map(Weak::as_ptr).eq(rows(keyspace).map(Arc::as_ptr))
            && Arc::ptr_eq(&self.env, &keyspace.env)
            && self.config == *keyspace.config()
            && self.marks == keyspace.context.snapshots.marks()
            && self.overflow.as_ref().map(address) == overflow.map(address)
            && self.has_observer == has_observer(keyspace)
            && self.has_had_deadlines == keyspace.context.has_had_deadlines
    }
}

/// Gives a value cache lines of its own.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct Apart<T>(pub(super) T);

/// What a [`Host`] shares with its [`Guest`](super::Guest)s.
pub struct Commons {
    pub(super) shard_count: usize,
    /// Counts the changes of the terms. Every step reads it.
    pub(super) generation: AtomicU64,
    pub(super) guests: AtomicUsize,
    pub(super) terms: Apart<Mutex<Arc<Terms>>>,
    pub(super) memory: Apart<Memory>,
    pub(super) leftovers: Apart<Leftovers>,
    /// The user's observer, while guests may write.
    observer: Apart<Mutex<Option<Box<dyn Observer>>>>,
}

/// The bytes in use, as far as guests have told. They keep it up only under a limit.
#[derive(Default)]
pub(super) struct Memory {
    pub(super) used: AtomicUsize,
    /// Counts the times that the host has made it exact, which voids what guests have not told.
    pub(super) epoch: AtomicU64,
    /// The most that one step has added since.
    pub(super) largest_jump: AtomicUsize,
}

#[derive(Default)]
pub(super) struct Leftovers {
    pub(super) has_set_aside: AtomicBool,
    /// The keys that steps have saved for a snapshot, before they changed them.
    pub(super) set_aside: Mutex<Option<Snapshots>>,
    /// Whether a step's journal has been lost, with the keyspace that it was in.
    pub(super) is_disturbed: AtomicBool,
}

impl Commons {
    pub(super) fn new(keyspace: &Keyspace, shard_count: usize) -> Self {
        let (generation, guests, memory, leftovers, observer) = Default::default();
        let terms = Apart(Mutex::new(Arc::new(Terms::of(keyspace, None))));
        Self { shard_count, generation, guests, terms, memory, leftovers, observer }
    }

    /// As in any step, an observer that panics is dropped.
    fn tell_observer(&self, tell: impl FnOnce(&mut dyn Observer)) {
        let observer = &mut *lock(&self.observer.0);
        if catch_unwind(AssertUnwindSafe(|| observer.as_deref_mut().map(tell))).is_err() {
            _ = catch_unwind(AssertUnwindSafe(|| *observer = None));
        }
    }
}

impl fmt::Debug for Commons {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Commons").field("shard_count", &self.shard_count).finish_non_exhaustive()
    }
}

/// A guest's observer, which passes each change on to the user's.
pub(super) struct Relay(pub(super) Arc<Commons>);

impl Observer for Relay {
    fn event(&mut self, db: usize, key: &[u8], event: Event) {
        self.0.tell_observer(|observer| observer.event(db, key, event));
    }

    fn effect(&mut self, db: usize, key: &[u8], effect: Effect<'_>) {
        self.0.tell_observer(|observer| observer.effect(db, key, effect));
    }
}

/// The host's side of lending.
impl Host {
    /// Returns what a guest is made from.
    pub fn commons(&self) -> &Arc<Commons> {
        &self.commons
    }

    /// Brings the terms up to date. It is called before the first shard is lent.
    pub fn prepare_guests(&self) {
        let (mut terms, overflow) = (lock(&self.commons.terms.0), lock(&self.link));
        if !terms.are_those_of(&self.keyspace, overflow.as_ref()) {
            // Two locks must never lead to one shard.
            assert!(self.keyspace.databases().iter().all(|it| self.sharding.has_divided(it)));
            *terms = Arc::new(Terms::of(&self.keyspace, overflow.clone()));
            self.commons.generation.fetch_add(1, Relaxed);
        }
    }

    /// Hands over what guests need to write. It is called before the first shard is lent for that.
    pub fn prepare_writers(&mut self) {
        self.has_writers = true;
        let (memory, context) = (&self.commons.memory.0, &mut self.keyspace.context);
        memory.used.store(context.used, Relaxed);
        memory.epoch.store(memory.epoch.load(Relaxed) + 1, Relaxed);
        if let Some(observer) = context.observers.as_mut().and_then(|it| it.user.take()) {
            *lock(&self.commons.observer.0) = Some(observer);
        }
    }

    /// Takes in what guests have written, once none can write any more. Some may still read.
    pub fn collect_writes(&mut self) {
        self.has_writers = false;
        let Commons { memory: Apart(memory), leftovers: Apart(leftovers), .. } = &*self.commons;
        let Keyspace { databases, context, pool, .. } = &mut self.keyspace;
        let mut used = 0;
        for shard in databases.iter().flat_map(|database| database.shards.all()) {
            used += shard.accounting.counted;
            context.has_had_deadlines |= shard.table.expiring().count > 0;
        }
        // Their growth has been noted already.
        context.used_before = (context.used_before + used).saturating_sub(context.used);
        context.used = used;
        if memory.largest_jump.load(Relaxed) > 0 {
            pool.largest_jump = pool.largest_jump.max(memory.largest_jump.swap(0, Relaxed));
        }
        if leftovers.has_set_aside.load(Relaxed) {
            leftovers.has_set_aside.store(false, Relaxed);
            let set_aside = mem::take(&mut *lock(&leftovers.set_aside));
            set_aside.into_iter().for_each(|mut it| context.snapshots.take_set_aside(&mut it));
        }
        if let Some(observer) = lock(&self.commons.observer.0).take() {
            context.observers.get_or_insert_default().user = Some(observer);
        }
        if leftovers.is_disturbed.load(Relaxed) {
            leftovers.is_disturbed.store(false, Relaxed);
            self.record_everything();
        }
    }

    /// Does what [`Keyspace::needs_maintenance`] does, but looks only at this set of shards.
    pub fn needs_maintenance_in(&self, shards: u64) -> bool {
        let told = self.has_writers.then(|| self.commons.memory.0.used.load(Relaxed));
        self.keyspace.has_work_in(shards, told.unwrap_or(self.keyspace.context.used))
    }
}
