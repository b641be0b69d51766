//! Single flight: one caller at a time works on a key, and the others wait for it to end.

use std::collections::HashMap;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::{Arc, Mutex, Weak};
use std::task::{Context, Poll};
use std::thread::ThreadId;

use super::{WakerSlot, lock};

/// The keys that are being worked on.
#[derive(Default)]
pub(crate) struct Flights(Mutex<HashMap<Box<[u8]>, Flight>>);

struct Flight {
    /// The leader's thread, unless it is a task.
    thread: Option<ThreadId>,
    followers: Vec<Weak<Follower>>,
}

pub(crate) enum Role<'a> {
    Leader(Leader<'a>),
    Follower(Arc<Follower>),
}

/// Ends its flight when it is dropped, be that by a return, a panic or a cancelled task.
pub(crate) struct Leader<'a> {
    flights: &'a Flights,
    key: &'a [u8],
}

#[derive(Default)]
pub(crate) struct Follower {
    has_ended: AtomicBool,
    waker: WakerSlot,
}

impl Flights {
    /// Starts a flight for `key`, or follows the one that there is. A caller that blocks gives its thread.
    ///
    /// # Panics
    ///
    /// Panics if that thread is the leader's.
    pub(crate) fn join<'a>(&'a self, key: &'a [u8], thread: Option<ThreadId>) -> Role<'a> {
        let mut flights = lock(&self.0);
        let Some(flight) = flights.get_mut(key) else {
            flights.insert(key.into(), Flight { thread, followers: Vec::new() });
            return Role::Leader(Leader { flights: self, key });
        };
        assert!(
            thread.is_none() || thread != flight.thread,
            "a load asked for its own key, and would wait for itself"
        );
        // Followers that time out must not pile up behind a leader that hangs.
        if flight.followers.len() == flight.followers.capacity() {
            flight.followers.retain(|follower| follower.strong_count() > 0);
            flight.followers.reserve(flight.followers.len());
        }
        let follower = Arc::default();
        flight.followers.push(Arc::downgrade(&follower));
        Role::Follower(follower)
    }
}

impl Drop for Leader<'_> {
    fn drop(&mut self) {
        let flight = lock(&self.flights.0).remove(self.key);
        // All are woken, since one that was picked to go next might never be polled again.
        for follower in flight.iter().flat_map(|it| &it.followers).filter_map(Weak::upgrade) {
            follower.has_ended.store(true, Release);
            follower.waker.wake();
        }
    }
}

impl Follower {
    pub(crate) fn poll_end(&self, context: &mut Context<'_>) -> Poll<()> {
        self.waker.register(context.waker());
        if self.has_ended.load(Acquire) { Poll::Ready(()) } else { Poll::Pending }
    }
}
