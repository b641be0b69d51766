//! Blocking pops.
//!
//! The step that fills a key also pops for its waiters, oldest first, so that nobody can get between.
//! What it pops stays here until the waiter collects it. If the waiter leaves instead, it goes back.

use std::collections::VecDeque;
use std::sync::Arc;

use adlist::Handle;
use dict::Dict;
use keyspace::{End, Extreme, Keyspace, Kind, Ttl, Value, When};
use sds::Sds;

use super::Shared;
use super::bell::Bell;
use super::roster::KeyRoster;
use crate::StoreError;

/// What a waiter wants.
#[derive(Clone, Debug)]
pub(crate) struct Wish {
    pub(crate) db: usize,
    pub(crate) keys: Vec<Value<'static>>,
    pub(crate) take: Take,
}

#[derive(Clone, Debug)]
pub(crate) enum Take {
    Elements { end: End, count: usize },
    Move { destination: Value<'static>, from: End, to: End },
    Members { extreme: Extreme, count: usize },
}

/// What was popped for a waiter: some elements, or else some members.
#[derive(Debug)]
pub(crate) struct Popped {
    pub(crate) key: Value<'static>,
    pub(crate) elements: Vec<Value<'static>>,
    pub(crate) members: Vec<(Value<'static>, f64)>,
    /// The key's, in case putting back has to make it again.
    deadline: Ttl,
}

/// How a wait has ended.
#[derive(Debug)]
pub(crate) enum Outcome {
    Served(Popped),
    Failed(StoreError),
    TimedOut,
    /// `CLIENT UNBLOCK` has asked for an error.
    Interrupted,
}

impl Wish {
    pub(crate) fn new(db: usize, keys: impl IntoIterator<Item: AsRef<[u8]>>, take: Take) -> Self {
        Self { db, keys: keys.into_iter().map(|key| Value::copied(key.as_ref())).collect(), take }
    }

    fn kind(&self) -> Kind {
        if matches!(self.take, Take::Members { .. }) { Kind::SortedSet } else { Kind::List }
    }

    /// Pops from the first of the keys that exists, if any does.
    pub(crate) fn attempt(&self, keyspace: &mut Keyspace) -> Option<Outcome> {
        // A move needs memory. Room is made first, so that it is not made by evicting the source.
        let room = if matches!(self.take, Take::Move { .. }) { keyspace.reclaim() } else { Ok(()) };
        if let Err(error) = room.and(keyspace.select(self.db)) {
            return Some(Outcome::Failed(error.into()));
        }
        self.keys.iter().find(|key| keyspace.exists(key)).map(|key| self.pop(keyspace, key))
    }

    /// Pops from a key that exists in the selected database.
    fn pop(&self, keyspace: &mut Keyspace, key: &[u8]) -> Outcome {
        let (deadline, key) = (keyspace.pexpiretime(key), Value::copied(key));
        let items = match self.take {
            Take::Elements { end, count } => keyspace
                .lmpop([&key], end, count)
                .map(|found| (found.map(|(_, elements)| elements).unwrap_or_default(), Vec::new())),
            Take::Move { ref destination, from, to } => keyspace
                .lmove(&key, destination, from, to)
                .map(|element| (Vec::from_iter(element), Vec::new())),
            Take::Members { extreme, count } => keyspace
                .zmpop([&key], extreme, count)
                .map(|found| (Vec::new(), found.map(|(_, members)| members).unwrap_or_default())),
        };
        match items {
            Ok((elements, members)) => Outcome::Served(Popped { key, elements, members, deadline }),
            Err(error) => Outcome::Failed(error.into()),
        }
    }

    /// Undoes a pop, past the memory limit if need be. A moved element is safe where it is. A key
    /// that has since been given another type refuses its elements, which that write would have
    /// replaced.
    fn put_back(&self, keyspace: &mut Keyspace, popped: Popped) -> keyspace::Result<()> {
        let Popped { key, elements, members, deadline } = popped;
        keyspace.select(self.db)?;
        keyspace.waive_limit(true);
        let was_emptied = !keyspace.exists(&key);
        match self.take {
            Take::Elements { end: End::Front, .. } => {
                _ = keyspace.lpush_many(&key, elements.iter().rev())?;
            }
            Take::Elements { .. } => _ = keyspace.rpush_many(&key, elements.iter().rev())?,
            Take::Move { .. } => return Ok(()),
            Take::Members { .. } => {
                let members =
                    Vec::from_iter(members.into_iter().map(|(member, score)| (score, member)));
                keyspace.zadd_with(&key, When::Absent, &members)?;
            }
        }
        if let (true, Ttl::Expires(last)) = (was_emptied, deadline) {
            keyspace.pexpireat(&key, last)?;
        }
        Ok(())
    }
}

struct Waiter {
    wish: Wish,
    bell: Arc<Bell>,
    /// Its place in the queue of each key, until it has an outcome.
    places: Vec<Handle>,
    outcome: Option<Outcome>,
}

#[derive(Default)]
pub(crate) struct Waiters {
    by_id: Dict<u64, Waiter>,
    queues: KeyRoster<u64>,
    /// Keys with waiters that have changed in this step.
    ready: VecDeque<(usize, Sds)>,
}

impl Waiters {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.queues.is_empty()
    }

    #[inline]
    pub(super) fn are_due(&self) -> bool {
        !self.ready.is_empty()
    }

    pub(crate) fn is_waiting(&self, id: u64) -> bool {
        self.by_id.get(&id).is_some_and(|waiter| waiter.outcome.is_none())
    }

    /// Returns how many are still waiting.
    pub(crate) fn waiting(&self) -> usize {
        self.by_id.values().filter(|waiter| waiter.outcome.is_none()).count()
    }

    pub(crate) fn join(&mut self, id: u64, wish: Wish, bell: Arc<Bell>) {
        let places = wish.keys.iter().map(|key| self.queues.join(wish.db, key, id)).collect();
        self.by_id.insert(id, Waiter { wish, bell, places, outcome: None });
    }

    /// Ends a wait that is still on, and returns the bell to ring for that.
    pub(crate) fn end(&mut self, id: u64, outcome: Outcome) -> Option<Arc<Bell>> {
        let waiter = self.by_id.get_mut(&id).filter(|waiter| waiter.outcome.is_none())?;
        for (key, place) in waiter.wish.keys.iter().zip(waiter.places.drain(..)) {
            self.queues.leave(waiter.wish.db, key, &place);
        }
        waiter.outcome = Some(outcome);
        Some(waiter.bell.clone())
    }

    /// Removes a waiter whose wait has ended.
    fn collect(&mut self, id: u64) -> Option<Outcome> {
        let outcome = self.by_id.get_mut(&id)?.outcome.take()?;
        self.by_id.remove(&id);
        Some(outcome)
    }

    pub(super) fn signal(&mut self, db: usize, key: &[u8]) {
        let is_last = |(last_db, last): &(usize, Sds)| (*last_db, last.as_bytes()) == (db, key);
        if self.queues.of_key(db, key).next().is_some() && !self.ready.back().is_some_and(is_last) {
            self.ready.push_back((db, key.into()));
        }
    }

    pub(super) fn signal_database(&mut self, db: usize) {
        self.ready.extend(self.queues.of_database(db).map(|(key, _)| (db, key.clone())));
    }

    /// Serves the waiters of the next key that is ready, and returns whether there was one.
    pub(super) fn serve_next(
        &mut self,
        keyspace: &mut Keyspace,
        bells: &mut Vec<Arc<Bell>>,
    ) -> bool {
        let Some((db, key)) = self.ready.pop_front() else { return false };
        // What a waiter takes has been admitted once already.
        keyspace.waive_limit(true);
        while keyspace.select(db).is_ok()
            && let Some(kind) = keyspace.kind(&key)
            && let Some(&id) =
                { self.queues.of_key(db, &key).find(|id| self.by_id[*id].wish.kind() == kind) }
        {
            let outcome = self.by_id[&id].wish.pop(keyspace, &key);
            bells.extend(self.end(id, outcome));
        }
        true
    }

    pub(super) fn dismiss_all(&mut self, keyspace: &mut Keyspace, bells: &mut Vec<Arc<Bell>>) {
        let mut ids = Vec::from_iter(self.by_id.keys().copied());
        // The newest goes first, which leaves the elements in their old order.
        ids.sort_unstable_by(|a, b| b.cmp(a));
        for id in ids {
            bells.extend(self.end(id, Outcome::Failed(StoreError::Closed)));
            let Some(Waiter { wish, outcome, .. }) = self.by_id.get_mut(&id) else { continue };
            if let Some(Outcome::Served(popped)) =
                outcome.replace(Outcome::Failed(StoreError::Closed))
            {
                _ = wish.put_back(keyspace, popped);
            }
        }
    }
}

/// A waiter's side of it.
impl Shared {
    /// Returns a waiter's outcome, if its wait has ended or it gives up.
    pub(crate) fn collect(&self, id: u64, wish: &Wish, gives_up: bool) -> Option<Outcome> {
        let (outcome, position) = self.step(|state| {
            if gives_up {
                state.waiters.end(id, Outcome::TimedOut);
            }
            state.waiters.collect(id)
        });
        Some(self.deliver(wish, outcome?, position))
    }

    /// Lets an outcome through once the log has its pop, or else undoes the pop.
    pub(crate) fn deliver(&self, wish: &Wish, outcome: Outcome, position: u64) -> Outcome {
        let Outcome::Served(popped) = outcome else { return outcome };
        match self.log.commit(position) {
            Ok(()) => Outcome::Served(popped),
            Err(error) => {
                _ = self.step(|state| wish.put_back(&mut state.keyspace, popped));
                Outcome::Failed(error)
            }
        }
    }

    /// Removes a waiter, and puts back anything that has been popped for it.
    pub(crate) fn withdraw(&self, id: u64, wish: &Wish) {
        let ((), position) = self.step(|state| {
            state.waiters.end(id, Outcome::TimedOut);
            if let Some(Outcome::Served(popped)) = state.waiters.collect(id) {
                _ = wish.put_back(&mut state.keyspace, popped);
            }
        });
        // A failure stays with the log, and the next write hears of it.
        _ = self.log.commit(position);
    }
}
