//! Blocking pops as typed calls.

use std::fmt;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use keyspace::{End, Extreme, Value};

use super::waiters::{BlockedRequest, Outcome, PopKind, Popped};
use crate::error::StoreError;
use crate::store::{Shared, Store};
use crate::sync::{WakerSlot, block_on, deadline, nonblocking};

type Owned = Value<'static>;

/// A pop that waits until there is something to take. Await it on any runtime, or [`wait`](Self::wait).
///
/// It joins the queues of its keys when it is first polled, and is served in that order with the
/// store's other pops and blocked clients. If it is dropped, whatever had been popped for it goes
/// back, so it can be raced against a timer.
///
/// It fails if a key holds another type when it begins, if the store closes, or if the log fails.
/// Polling it takes the store's lock. Like [`write_async`](Store::write_async), it leaves the disk to
/// another thread, and so does dropping it.
///
/// ```
/// use std::time::Duration;
///
/// let store = redroot::Store::new();
/// assert_eq!(store.blpop(["jobs"]).wait_timeout(Duration::from_millis(1))?, None);
///
/// let next = store.blpop(["urgent", "jobs"]);
/// let worker = std::thread::spawn(|| next.wait());
/// store.write(|db| db.rpush("jobs", "resize"))?;
/// assert_eq!(worker.join().unwrap()?, ("jobs".into(), "resize".into()));
/// # Ok::<(), redroot::StoreError>(())
/// ```
#[must_use = "a pop does nothing until it is awaited or waited for"]
pub struct Pop<T> {
    shared: Arc<Shared>,
    request: BlockedRequest,
    shape: fn(Popped) -> T,
    /// Its number and its waker, while it is among the waiters.
    registration: Option<(u64, Arc<WakerSlot>)>,
    /// The position that the log has to reach, once its future has seen that the wait is over.
    ended_at: Option<u64>,
}

/// Blocking pops. Each takes from the first of its keys that exists, or else from the first to be
/// filled, and returns that key too.
impl Store {
    fn pop<T>(
        &self,
        keys: impl IntoIterator<Item: AsRef<[u8]>>,
        kind: PopKind,
        shape: fn(Popped) -> T,
    ) -> Pop<T> {
        Pop {
            shared: self.shared().clone(),
            request: BlockedRequest::new(0, keys, kind),
            shape,
            registration: None,
            ended_at: None,
        }
    }

    /// Pops the element at the front of a list.
    pub fn blpop(&self, keys: impl IntoIterator<Item: AsRef<[u8]>>) -> Pop<(Owned, Owned)> {
        self.pop(keys, PopKind::Elements { end: End::Front, count: 1 }, Popped::one_element)
    }

    /// Pops the element at the back of a list.
    pub fn brpop(&self, keys: impl IntoIterator<Item: AsRef<[u8]>>) -> Pop<(Owned, Owned)> {
        self.pop(keys, PopKind::Elements { end: End::Back, count: 1 }, Popped::one_element)
    }

    /// Pops up to `count` elements from one end of a list.
    pub fn blmpop(
        &self,
        keys: impl IntoIterator<Item: AsRef<[u8]>>,
        end: End,
        count: usize,
    ) -> Pop<(Owned, Vec<Owned>)> {
        self.pop(keys, PopKind::Elements { end, count }, |popped| (popped.key, popped.elements))
    }

    /// Moves an element from an end of one list to an end of another, and returns only the element.
    /// If the pop is dropped after that, the element stays in `destination`.
    #[doc(alias = "BRPOPLPUSH")]
    pub fn blmove(
        &self,
        source: impl AsRef<[u8]>,
        destination: impl AsRef<[u8]>,
        from: End,
        to: End,
    ) -> Pop<Owned> {
        let kind = PopKind::Move { destination: Value::copied(destination.as_ref()), from, to };
        self.pop([source], kind, |popped| popped.one_element().1)
    }

    /// Pops the member with the lowest score, and returns it with that score.
    pub fn bzpopmin(&self, keys: impl IntoIterator<Item: AsRef<[u8]>>) -> Pop<(Owned, Owned, f64)> {
        self.pop(keys, PopKind::Members { extreme: Extreme::Min, count: 1 }, Popped::one_member)
    }

    /// Pops the member with the highest score, and returns it with that score.
    pub fn bzpopmax(&self, keys: impl IntoIterator<Item: AsRef<[u8]>>) -> Pop<(Owned, Owned, f64)> {
        self.pop(keys, PopKind::Members { extreme: Extreme::Max, count: 1 }, Popped::one_member)
    }

    /// Pops up to `count` members with the lowest or the highest scores.
    pub fn bzmpop(
        &self,
        keys: impl IntoIterator<Item: AsRef<[u8]>>,
        extreme: Extreme,
        count: usize,
    ) -> Pop<(Owned, Vec<(Owned, f64)>)> {
        self.pop(keys, PopKind::Members { extreme, count }, |popped| (popped.key, popped.members))
    }
}

impl Popped {
    fn one_element(mut self) -> (Owned, Owned) {
        (self.key, self.elements.remove(0))
    }

    fn one_member(mut self) -> (Owned, Owned, f64) {
        let (member, score) = self.members.remove(0);
        (self.key, member, score)
    }
}

impl<T> Pop<T> {
    /// Makes it pop from database `db`, in place of database 0.
    pub fn db(mut self, db: usize) -> Self {
        self.withdraw();
        self.request.db = db;
        self
    }

    /// Blocks this thread until there is something to pop.
    ///
    /// # Errors
    ///
    /// Fails as the [type](Pop) describes.
    pub fn wait(self) -> Result<T, StoreError> {
        self.wait_timeout(Duration::MAX).map(|popped| popped.expect("that timeout never passes"))
    }

    /// Blocks this thread until there is something to pop, or returns `None` after `timeout`.
    ///
    /// # Errors
    ///
    /// Fails as the [type](Pop) describes.
    pub fn wait_timeout(mut self, timeout: Duration) -> Result<Option<T>, StoreError> {
        if let Some(outcome) = block_on(deadline(timeout), |cx| self.poll_blocking(cx)) {
            return outcome.map(Some);
        }
        let outcome = self.leave().and_then(|id| self.shared.collect(id, &self.request, true));
        outcome.and_then(|outcome| self.shaped(outcome)).transpose()
    }

    fn shaped(&self, outcome: Outcome) -> Option<Result<T, StoreError>> {
        match outcome {
            Outcome::Served(popped) => Some(Ok((self.shape)(popped))),
            Outcome::Failed(error) => Some(Err(error)),
            Outcome::TimedOut | Outcome::Interrupted => None,
        }
    }

    /// Pops at once, or else joins the waiters. Returns the log's position too.
    ///
    /// With `Collect::Later` and a log, what it pops stays among the waiters. So it goes back if the pop
    /// is dropped, or the store closes, before the log has it.
    fn begin(&mut self, cx: &Context<'_>, collect: Collect) -> (Option<Outcome>, u64) {
        let (shared, waker) = (&self.shared, Arc::new(WakerSlot::default()));
        waker.register(cx.waker());
        shared.step(|state| {
            let refusal = shared.check_writable().err().map(Outcome::Failed);
            let outcome = refusal.or_else(|| self.request.attempt(&mut state.keyspace));
            let is_kept = collect == Collect::Later
                && matches!(outcome, Some(Outcome::Served(_)))
                && state.keyspace.is_logging();
            if outcome.is_some() && !is_kept {
                return outcome;
            }
            let id = shared.new_id();
            state.waiters.join(id, self.request.clone(), waker.clone());
            outcome.and_then(|outcome| state.waiters.end(id, outcome));
            self.registration = Some((id, waker.clone()));
            None
        })
    }

    /// Polls for a thread that may wait for the disk.
    fn poll_blocking(&mut self, cx: &Context<'_>) -> Poll<Result<T, StoreError>> {
        let outcome = match &self.registration {
            None => {
                self.shared.retry_log();
                let (outcome, position) = self.begin(cx, Collect::Now);
                outcome.map(|outcome| self.shared.deliver(&self.request, outcome, position))
            }
            Some((id, waker)) => {
                waker.register(cx.waker());
                self.shared.collect(*id, &self.request, false).inspect(|_| _ = self.leave())
            }
        };
        outcome.and_then(|outcome| self.shaped(outcome)).map_or(Poll::Pending, Poll::Ready)
    }

    /// Returns the outcome if there is one and the log has its pop. Otherwise the task will be woken.
    fn try_collect(&mut self, cx: &Context<'_>) -> Option<Outcome> {
        if self.registration.is_none()
            && let (Some(outcome), _) = self.begin(cx, Collect::Later)
        {
            return Some(outcome);
        }
        let (id, waker) = self.registration.as_ref()?;
        waker.register(cx.waker());
        if self.ended_at.is_none() {
            let ((is_waiting, is_served), position) = (self.shared)
                .step(|state| (state.waiters.is_waiting(*id), state.waiters.is_served(*id)));
            self.ended_at = (!is_waiting).then_some(if is_served { position } else { 0 });
        }
        let Poll::Ready(logged) = self.shared.poll_commit(self.ended_at?, Some(cx.waker())) else {
            return None;
        };
        let id = self.leave()?;
        self.shared.collect_logged(id, &self.request, logged)
    }

    fn leave(&mut self) -> Option<u64> {
        let (id, waker) = self.registration.take()?;
        waker.clear();
        self.ended_at = None;
        Some(id)
    }

    fn withdraw(&mut self) {
        if let Some(id) = self.leave() {
            let request = self.request.clone();
            self.shared.when_unlocked(move |shared| {
                let position = nonblocking::scope(|| shared.withdraw(id, &request));
                // A failure stays with the log, and the next write hears of it.
                _ = shared.poll_commit(position, Some(Waker::noop()));
            });
        }
    }
}

/// When a pop that is served at once takes what it has popped.
#[derive(Clone, Copy, PartialEq)]
enum Collect {
    Now,
    Later,
}

impl<T> Future for Pop<T> {
    type Output = Result<T, StoreError>;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        if self.shared.background.is_threadless {
            return self.poll_blocking(cx);
        }
        let outcome = nonblocking::scope(|| self.try_collect(cx));
        outcome.and_then(|outcome| self.shaped(outcome)).map_or(Poll::Pending, Poll::Ready)
    }
}

impl<T> Drop for Pop<T> {
    fn drop(&mut self) {
        self.withdraw();
    }
}

impl<T> fmt::Debug for Pop<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let BlockedRequest { db, keys, kind } = &self.request;
        f.debug_struct("Pop").field("db", db).field("keys", keys).field("take", kind).finish()
    }
}
