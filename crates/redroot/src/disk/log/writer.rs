//! A thread that commits for those who must not wait for the disk. It starts when it is first needed.

use std::mem;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::task::{Poll, Waker};
use std::thread;

use super::Log;
use crate::error::Result;
use crate::sync::lock;

pub(crate) struct LogWriter {
    log: Arc<Log>,
    requests: Mutex<Requests>,
    requested: Condvar,
}

#[derive(Default)]
struct Requests {
    /// Who is to be woken once the log has reached `position`, or has failed.
    wakers: Vec<Waker>,
    position: u64,
    has_thread: bool,
    is_asleep: bool,
    is_stopped: bool,
}

impl LogWriter {
    pub(crate) fn new(log: Arc<Log>) -> Arc<Self> {
        Arc::new(Self { log, requests: Mutex::default(), requested: Condvar::new() })
    }

    /// Does what [`Log::commit`] does without waiting, unless there can be no thread.
    pub(crate) fn poll_commit(self: &Arc<Self>, position: u64, waker: &Waker) -> Poll<Result> {
        if let Some(outcome) = self.log.try_commit(position) {
            return Poll::Ready(outcome);
        }
        let (waker, mut requests) = (waker.clone(), lock(&self.requests));
        if !requests.has_thread {
            let (this, thread) = (self.clone(), thread::Builder::new().name("redroot-log".into()));
            requests.has_thread = thread.spawn(move || this.run()).is_ok();
        }
        if !requests.has_thread {
            drop(requests);
            return Poll::Ready(self.log.commit(position));
        }
        requests.wakers.push(waker);
        requests.position = requests.position.max(position);
        if mem::take(&mut requests.is_asleep) {
            drop(requests);
            self.requested.notify_one();
        }
        Poll::Pending
    }

    /// Lets the thread end once it has served its requests. A later request gets one that does the same.
    pub(crate) fn stop(&self) {
        lock(&self.requests).is_stopped = true;
        self.requested.notify_one();
    }

    fn run(&self) {
        let mut wakers = Vec::new();
        loop {
            let mut requests = lock(&self.requests);
            while requests.wakers.is_empty() {
                if requests.is_stopped {
                    requests.has_thread = false;
                    return;
                }
                requests.is_asleep = true;
                requests = self.requested.wait(requests).unwrap_or_else(PoisonError::into_inner);
            }
            mem::swap(&mut wakers, &mut requests.wakers);
            let position = requests.position;
            drop(requests);
            // Those who are woken ask the log for the outcome.
            _ = self.log.commit(position);
            wakers.drain(..).for_each(Waker::wake);
        }
    }
}
