//! Who waits for which keys, and serving them.
//!
//! The step that fills a key also pops for its waiters, oldest first, so that nobody can get between.
//! What it pops stays here until the waiter collects it. If the waiter leaves instead, it goes back.

use std::collections::VecDeque;
use std::sync::Arc;

use adlist::Handle;
use dict::Dict;
use keyspace::host::Host;
use keyspace::{End, Extreme, Kind, Ttl, Value, When};
use sds::Sds;

use crate::error::StoreError;
use crate::store::Shared;
use crate::store::listeners::Listeners;
use crate::store::wait_queues::KeyWaitQueues;
use crate::sync::WakerSlot;

/// What a waiter wants.
#[derive(Clone, Debug)]
pub(crate) struct BlockedRequest {
    pub(crate) db: usize,
    pub(crate) keys: Vec<Value<'static>>,
    pub(crate) kind: PopKind,
}

#[derive(Clone, Debug)]
pub(crate) enum PopKind {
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

impl BlockedRequest {
    pub(crate) fn new(
        db: usize,
        keys: impl IntoIterator<Item: AsRef<[u8]>>,
        kind: PopKind,
    ) -> Self {
        Self { db, keys: keys.into_iter().map(|key| Value::copied(key.as_ref())).collect(), kind }
    }

    fn key_type(&self) -> Kind {
        if matches!(self.kind, PopKind::Members { .. }) { Kind::SortedSet } else { Kind::List }
    }

    /// Pops from the first of the keys that exists, if any does.
    pub(crate) fn attempt(&self, keyspace: &mut Host) -> Option<Outcome> {
        // A move needs memory. Room is made first, so that it is not made by evicting the source.
        let room =
            if matches!(self.kind, PopKind::Move { .. }) { keyspace.make_room() } else { Ok(()) };
        if let Err(error) = room.and(keyspace.select(self.db)) {
            return Some(Outcome::Failed(error.into()));
        }
        self.keys.iter().find(|key| keyspace.exists(key)).map(|key| self.pop(keyspace, key))
    }

    /// Pops from a key that exists in the selected database.
    fn pop(&self, keyspace: &mut Host, key: &[u8]) -> Outcome {
        let (deadline, key) = (keyspace.pexpiretime(key), Value::copied(key));
        let items = match self.kind {
            PopKind::Elements { end, count } => keyspace
                .lmpop([&key], end, count)
                .map(|found| (found.map(|(_, elements)| elements).unwrap_or_default(), Vec::new())),
            PopKind::Move { ref destination, from, to } => keyspace
                .lmove(&key, destination, from, to)
                .map(|element| (Vec::from_iter(element), Vec::new())),
            PopKind::Members { extreme, count } => keyspace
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
    fn put_back(&self, keyspace: &mut Host, popped: Popped) -> keyspace::Result<()> {
        let Popped { key, elements, members, deadline } = popped;
        keyspace.select(self.db)?;
        keyspace.waive_limit();
        let was_emptied = !keyspace.exists(&key);
        match self.kind {
            PopKind::Elements { end: End::Front, .. } => {
                _ = keyspace.lpush_many(&key, elements.iter().rev())?;
            }
            PopKind::Elements { .. } => _ = keyspace.rpush_many(&key, elements.iter().rev())?,
            PopKind::Move { .. } => return Ok(()),
            PopKind::Members { .. } => {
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
    request: BlockedRequest,
    waker: Arc<WakerSlot>,
    /// Its place in the queue of each key, until it has an outcome.
    handles: Vec<Handle>,
    outcome: Option<Outcome>,
}

pub(crate) struct Waiters {
    by_id: Dict<u64, Waiter>,
    queues: KeyWaitQueues<u64>,
    /// Keys with waiters that have changed in this step.
    ready: VecDeque<(usize, Sds)>,
}

impl Waiters {
    pub(in crate::store) fn new(listeners: Arc<Listeners>) -> Self {
        Self { by_id: Dict::new(), queues: KeyWaitQueues::new(listeners), ready: VecDeque::new() }
    }

    #[inline]
    pub(in crate::store) fn is_empty(&self) -> bool {
        self.queues.is_empty()
    }

    #[inline]
    pub(in crate::store) fn are_due(&self) -> bool {
        !self.ready.is_empty()
    }

    pub(crate) fn is_waiting(&self, id: u64) -> bool {
        self.by_id.get(&id).is_some_and(|waiter| waiter.outcome.is_none())
    }

    /// Returns how many are still waiting.
    pub(crate) fn waiting(&self) -> usize {
        self.by_id.values().filter(|waiter| waiter.outcome.is_none()).count()
    }

    pub(crate) fn join(&mut self, id: u64, request: BlockedRequest, waker: Arc<WakerSlot>) {
        let handles =
            request.keys.iter().map(|key| self.queues.join(request.db, key, id)).collect();
        self.by_id.insert(id, Waiter { request, waker, handles, outcome: None });
    }

    /// Ends a wait that is still on, and returns whom to wake for that.
    pub(crate) fn end(&mut self, id: u64, outcome: Outcome) -> Option<Arc<WakerSlot>> {
        let waiter = self.by_id.get_mut(&id).filter(|waiter| waiter.outcome.is_none())?;
        for (key, handle) in waiter.request.keys.iter().zip(waiter.handles.drain(..)) {
            self.queues.leave(waiter.request.db, key, &handle);
        }
        waiter.outcome = Some(outcome);
        Some(waiter.waker.clone())
    }

    /// Returns whether something has been popped for a waiter, and is still to be collected.
    pub(crate) fn is_served(&self, id: u64) -> bool {
        self.by_id.get(&id).is_some_and(|waiter| matches!(waiter.outcome, Some(Outcome::Served(_))))
    }

    /// Removes a waiter whose wait has ended.
    pub(crate) fn collect(&mut self, id: u64) -> Option<Outcome> {
        let outcome = self.by_id.get_mut(&id)?.outcome.take()?;
        self.by_id.remove(&id);
        Some(outcome)
    }

    pub(in crate::store) fn signal(&mut self, db: usize, key: &[u8]) {
        let is_last = |(last_db, last): &(usize, Sds)| (*last_db, last.as_bytes()) == (db, key);
        if self.queues.of_key(db, key).next().is_some() && !self.ready.back().is_some_and(is_last) {
            self.ready.push_back((db, key.into()));
        }
    }

    pub(in crate::store) fn signal_database(&mut self, db: usize) {
        self.ready.extend(self.queues.of_database(db).map(|(key, _)| (db, key.clone())));
    }

    /// Serves the waiters of the next key that is ready, and returns whether there was one.
    pub(in crate::store) fn serve_next(
        &mut self,
        keyspace: &mut Host,
        wakers: &mut Vec<Arc<WakerSlot>>,
    ) -> bool {
        let Some((db, key)) = self.ready.pop_front() else { return false };
        // What a waiter takes has passed the limit once already.
        keyspace.waive_limit();
        while keyspace.select(db).is_ok()
            && let Some(kind) = keyspace.kind(&key)
            && let Some(&id) = {
                self.queues.of_key(db, &key).find(|id| self.by_id[*id].request.key_type() == kind)
            }
        {
            let outcome = self.by_id[&id].request.pop(keyspace, &key);
            wakers.extend(self.end(id, outcome));
        }
        true
    }

    pub(in crate::store) fn cancel_all(
        &mut self,
        keyspace: &mut Host,
        wakers: &mut Vec<Arc<WakerSlot>>,
    ) {
        let mut ids = Vec::from_iter(self.by_id.keys().copied());
        // The newest goes first, which leaves the elements in their old order.
        ids.sort_unstable_by(|a, b| b.cmp(a));
        for id in ids {
            wakers.extend(self.end(id, Outcome::Failed(StoreError::Closed)));
            let Some(Waiter { request, outcome, .. }) = self.by_id.get_mut(&id) else { continue };
            if let Some(Outcome::Served(popped)) =
                outcome.replace(Outcome::Failed(StoreError::Closed))
            {
                _ = request.put_back(keyspace, popped);
            }
        }
    }
}

/// A waiter's side of it.
impl Shared {
    /// Returns a waiter's outcome, if its wait has ended or it gives up.
    pub(super) fn collect(
        &self,
        id: u64,
        request: &BlockedRequest,
        gives_up: bool,
    ) -> Option<Outcome> {
        let (outcome, position) = self.step(|state| {
            if gives_up {
                state.waiters.end(id, Outcome::TimedOut);
            }
            state.waiters.collect(id)
        });
        Some(self.deliver(request, outcome?, position))
    }

    /// Lets an outcome through once the log has its pop, or else undoes the pop.
    pub(crate) fn deliver(
        &self,
        request: &BlockedRequest,
        outcome: Outcome,
        position: u64,
    ) -> Outcome {
        let Outcome::Served(popped) = outcome else { return outcome };
        match self.log.commit(position) {
            Ok(()) => Outcome::Served(popped),
            Err(error) => {
                _ = self.step(|state| request.put_back(&mut state.keyspace, popped));
                Outcome::Failed(error)
            }
        }
    }

    /// Removes a waiter whose wait has ended, without waiting for the log. Its pop is undone unless that
    /// was `logged`.
    pub(super) fn collect_logged(
        &self,
        id: u64,
        request: &BlockedRequest,
        logged: Result<(), StoreError>,
    ) -> Option<Outcome> {
        let (outcome, _) = self.step(|state| match (state.waiters.collect(id)?, logged) {
            (Outcome::Served(popped), Err(error)) => {
                _ = request.put_back(&mut state.keyspace, popped);
                Some(Outcome::Failed(error))
            }
            (outcome, _) => Some(outcome),
        });
        outcome
    }

    /// Removes a waiter, and puts back anything that has been popped for it. Returns the log's position.
    pub(crate) fn withdraw(&self, id: u64, request: &BlockedRequest) -> u64 {
        let ((), position) = self.step(|state| {
            state.waiters.end(id, Outcome::TimedOut);
            if let Some(Outcome::Served(popped)) = state.waiters.collect(id) {
                _ = request.put_back(&mut state.keyspace, popped);
            }
        });
        position
    }
}
