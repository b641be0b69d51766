//! Waking whoever waits, be that a task or a thread.

use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use crate::lock;

/// Holds the waker of whoever asked last. It is set before looking, so that no ring is missed.
#[derive(Default)]
pub(crate) struct Bell(Mutex<Option<Waker>>);

impl Bell {
    pub(crate) fn listen(&self, waker: &Waker) {
        let new = waker.clone();
        let old = lock(&self.0).replace(new);
        drop(old);
    }

    /// Lets go of the waker, so that the bell can be dropped under a lock.
    pub(crate) fn silence(&self) {
        let old = lock(&self.0).take();
        drop(old);
    }

    pub(crate) fn ring(&self) {
        let waker = lock(&self.0).take();
        waker.into_iter().for_each(Waker::wake);
    }
}

struct Sleeper(Thread);

impl Wake for Sleeper {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}

/// Returns when `timeout` will have passed. One that is too long to count never does.
pub(crate) fn deadline(timeout: Duration) -> Option<Instant> {
    Instant::now().checked_add(timeout)
}

/// Polls on this thread until there is an outcome, or the deadline has passed.
pub(crate) fn block_on<T>(
    deadline: Option<Instant>,
    mut poll: impl FnMut(&mut Context<'_>) -> Poll<T>,
) -> Option<T> {
    let waker = Waker::from(Arc::new(Sleeper(thread::current())));
    loop {
        if let Poll::Ready(outcome) = poll(&mut Context::from_waker(&waker)) {
            return Some(outcome);
        }
        match deadline {
            Some(deadline) => {
                thread::park_timeout(deadline.checked_duration_since(Instant::now())?);
            }
            None => thread::park(),
        }
    }
}
