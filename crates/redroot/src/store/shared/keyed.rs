//! Keyed steps, which run on a thread's own [`Guest`] while they hold the shards that it has named.
//!
//! A guest reaches into the shards of the state's keyspace, and the lock is what keeps them apart. A shard
//! is held only while it is lent. The rest of the crate gets the state only by locking the whole, which
//! first recalls all the shards, or for a reader those that are written. `peek` and `look_around` recall
//! none, and are used here, for what touches no such shard. That is the reason for each `unsafe`.

#![allow(unsafe_code)]

use std::cell::{RefCell, RefMut};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;

use keyspace::host::{Counts, Guest};
use keyspace::{Event, Keyspace};

use super::Shared;
use crate::error::Result;
use crate::sync::per_thread::ThreadNumber;
use crate::sync::reentry::{self, Access, Scope};
use crate::sync::sharded::{Reader, Reading, Suspended, Writing};
use crate::sync::{WakerSlot, lock};

/// The keys that a writer tries to evict from a few shards, before it takes them all to do so.
const EVICTIONS: usize = 16;

/// What one thread keeps for its keyed steps.
#[repr(align(128))]
pub(super) struct Lane {
    guest: RefCell<Guest>,
    reader: Arc<Reader>,
}

// SAFETY: a lane is reached only through `Shared::lane`, by the one thread that has its number, and a
// number changes hands under a mutex.
unsafe impl Sync for Lane {}

impl Lane {
    #[inline]
    fn guest(&self) -> RefMut<'_, Guest> {
        self.guest.try_borrow_mut().unwrap_or_else(|_| reentry::refuse())
    }
}

/// Whose step it is. Only the user's are counted as typed.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Caller {
    User,
    Client,
}

impl Caller {
    #[inline]
    fn count(self, counts: &Counts) {
        if self == Self::User {
            counts.typed_steps.add(1);
        }
    }
}

/// A guest with the shards that it has named. A tuple drops its parts in order.
type Leased<'a> = (Writing<'a>, RefMut<'a, Guest>);

/// Who has to hear of a step's events.
#[derive(Default)]
struct Audience {
    wakers: Vec<Arc<WakerSlot>>,
    needs_settling: bool,
}

impl Shared {
    /// Returns whether keyed steps can run side by side.
    #[inline]
    pub(crate) fn is_sharded(&self) -> bool {
        self.state.shard_count() > 1
    }

    /// Returns the longest string that the keyspace takes.
    pub(crate) fn max_bulk_len(&self) -> usize {
        self.state.peek().whole.keyspace.config().limits.proto_max_bulk_len
    }

    /// Returns how many keys, elements, fields and members have been written.
    pub(in crate::store) fn changes(&self) -> u64 {
        self.state.peek().whole.keyspace.changes()
    }

    /// Returns whether there is background work. Asking holds up no step that runs.
    pub(in crate::store) fn needs_maintenance(&self) -> bool {
        self.state.look_around(|state, quiet| state.keyspace.needs_maintenance_in(quiet))
    }

    #[inline(always)]
    fn lane<'a>(&'a self, thread: &'a ThreadNumber) -> &'a Lane {
        self.lanes.get_or(thread, || {
            let guest = Guest::new(self.commons.clone(), self.counts.of_this_thread().clone());
            Box::new(Lane { guest: RefCell::new(guest), reader: self.state.add_reader() })
        })
    }

    /// Runs `run` on `keys`, while nothing writes to their shards.
    #[inline]
    pub(crate) fn read_keys<R>(
        &self,
        keys: &[impl AsRef<[u8]>],
        caller: Caller,
        run: impl FnOnce(&Keyspace) -> R,
    ) -> R {
        let thread = ThreadNumber::current();
        let lane = self.lane(&thread);
        // These are dropped in the opposite order.
        let (_scope, mut guest, _shards);
        guest = lane.guest();
        let biased = self.state.read_biased(guest.name(keys), &lane.reader);
        (_shards, guest) = match biased.filter(|_| guest.is_current()) {
            Some(shards) => (shards, guest),
            None => self.lock_keys(lane, guest, keys),
        };
        // Nothing more may be locked from here, since that could be out of order.
        _scope = Scope::enter(&self.state, Access::Exclusive);
        caller.count(guest.counts());
        // SAFETY: the guest is current, and the shards that it has named are held for reading.
        run(unsafe { guest.read() })
    }

    /// Locks the shards of `keys` for reading. The guest has named them.
    #[inline(never)]
    fn lock_keys<'a>(
        &'a self,
        lane: &'a Lane,
        mut guest: RefMut<'a, Guest>,
        keys: &[impl AsRef<[u8]>],
    ) -> (Reading<'a>, RefMut<'a, Guest>) {
        loop {
            match self.state.read_shards(guest.shards(), &lane.reader) {
                Ok(shards) if guest.is_current() => return (shards, guest),
                Ok(_) => guest.renew(),
                Err(Suspended) => {
                    drop(guest);
                    self.settle();
                    guest = lane.guest();
                }
            }
            guest.name(keys);
        }
    }

    /// Runs `run` on `keys` as a step, beside steps in other shards. Returns what [`step`](Self::step) does.
    #[inline]
    pub(crate) fn write_keys<R>(
        &self,
        keys: &[impl AsRef<[u8]>],
        caller: Caller,
        run: impl FnOnce(&mut Keyspace) -> R,
    ) -> (R, u64) {
        let thread = ThreadNumber::current();
        let (lane, mut has_room) = (self.lane(&thread), None);
        loop {
            // Before the shards are held this is only a guess, which saves taking them for nothing.
            if has_room.is_none() && lane.guest().is_over_limit() {
                has_room = Some(self.make_room(lane));
            }
            let leased =
                self.lease(lane, |guest| Some(guest.name(keys))).expect("keys have shards");
            let is_over = leased.1.is_over_limit();
            if !is_over || has_room.is_some() {
                caller.count(leased.1.counts());
                return self.run_leased(leased, is_over && has_room == Some(false), run);
            }
        }
    }

    /// Does the same for the user's `writes`, unless writes are not being taken.
    #[inline]
    pub(in crate::store) fn write_keys_typed<R>(
        &self,
        keys: &[impl AsRef<[u8]>],
        writes: impl FnOnce(&mut Keyspace) -> R,
    ) -> (Result<R>, u64) {
        // An error is large, so it is not carried through the step.
        let mut refusal = None;
        let (outcome, position) = self.write_keys(keys, Caller::User, |db| {
            self.check_writable().map_err(|error| refusal = Some(error)).map(|()| writes(db))
        });
        (outcome.map_err(|()| refusal.expect("it has been noted")), position)
    }

    /// Locks the shards that `name` gives, if it gives any.
    #[inline(always)]
    fn lease<'a>(
        &'a self,
        lane: &'a Lane,
        name: impl Fn(&mut Guest) -> Option<u64>,
    ) -> Option<Leased<'a>> {
        loop {
            let mut guest = lane.guest();
            match self.state.write_shards(name(&mut guest)?) {
                Ok(shards) if guest.is_current() => return Some((shards, guest)),
                Ok(_) => guest.renew(),
                Err(Suspended) => {
                    drop(guest);
                    self.settle();
                }
            }
        }
    }

    #[inline(always)]
    fn run_leased<R>(
        &self,
        leased: Leased<'_>,
        is_full: bool,
        run: impl FnOnce(&mut Keyspace) -> R,
    ) -> (R, u64) {
        let scope = Scope::enter(&self.state, Access::Exclusive);
        let (shards, mut guest) = leased;
        // SAFETY: the guest is current, and the shards that it has named are held until the step has ended.
        let keyspace = unsafe { guest.write(self.listeners.is_anybody.load(Relaxed), is_full) };
        let outcome = catch_unwind(AssertUnwindSafe(|| run(keyspace)));
        let has_more = guest.end_write();
        match outcome {
            Ok(outcome) if !has_more => {
                drop(shards);
                drop(guest);
                drop(scope);
                (outcome, 0)
            }
            Ok(outcome) => (outcome, self.pass_on((shards, guest), scope, Ok(()))),
            Err(panic) => {
                self.pass_on((shards, guest), scope, Err(panic));
                unreachable!("the panic has gone on")
            }
        }
    }

    /// Gives the log and the listeners what a step has changed, and lets go of its shards. Returns the log's
    /// position, or goes on with the step's panic.
    #[inline(never)]
    fn pass_on(&self, leased: Leased<'_>, scope: Scope, outcome: thread::Result<()>) -> u64 {
        let (mut held, mut position, mut audience) = ((leased, scope), 0, Audience::default());
        let ended = held.0.1.pass_on(
            |commands, count| position = self.log.append(commands, count),
            |db, key, event| self.announce(db, key, event, &mut audience),
        );
        if audience.needs_settling || ended.is_err() {
            self.state.suspend();
            drop(held);
            position = position.max(self.settle());
        } else {
            drop(held);
        }
        audience.wakers.iter().for_each(|waker| waker.wake());
        let outcome = outcome
            .and_then(|()| if ended.is_ok() { Ok(()) } else { catch_unwind(refuse_replacement) });
        self.leave_step(outcome, position, ended.unwrap_or_default()).1
    }

    #[inline(never)]
    fn announce(&self, db: usize, key: &[u8], event: Event, audience: &mut Audience) {
        if self.listeners.may_await(db, key) {
            lock(&self.listeners.deferred).push((db, key.into(), event));
            audience.needs_settling = true;
        }
        if self.listeners.are_notified.load(Relaxed) {
            let channels = lock(&self.channels);
            if channels.notifications.covers(event.class()) {
                channels.notify(channels.notifications, db, key, event, &mut audience.wakers);
            }
        }
    }

    /// Evicts down to the memory limit, from any shards, and returns whether a write may have more.
    #[inline(never)]
    fn make_room(&self, lane: &Lane) -> bool {
        for _ in 0..EVICTIONS {
            let Some(leased) = self.lease(lane, Guest::name_eviction) else { break };
            // An eviction that cannot be logged would be undone by a restart.
            if !leased.1.is_over_limit() || self.check_writable().is_err() {
                return true;
            }
            self.run_leased(leased, false, Guest::evict);
            if !lane.guest().is_over_limit() {
                return true;
            }
        }
        self.step(|state| self.check_writable().is_err() || state.keyspace.make_room().is_ok()).0
    }
}

fn refuse_replacement() {
    panic!(
        "a keyed step replaced its keyspace, which has only the keys that it named; use the store's `write`"
    )
}
