//! Threads that sync and save for futures. Each lives only while it has requests.
//!
//! A *round* does the work once, for all who asked before it began. Whoever asks during a round gets
//! the next one, since this one may lack their writes.

use std::future::poll_fn;
use std::mem;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, OnceLock, Weak};
use std::task::Poll;
use std::thread;

use super::Shared;
use super::jobs::Job;
use crate::error::{Result, StoreError};
use crate::sync::{WakerSlot, lock};

/// Each kind has its own thread, so that no sync waits for a save.
#[derive(Clone, Copy)]
pub(super) enum Work {
    Sync,
    Save,
}

#[derive(Default)]
pub(super) struct Workers([Mutex<Worker>; 2]);

#[derive(Default)]
struct Worker {
    /// Who waits for the next round. A future that is dropped still has its work done.
    requests: Vec<Weak<Request>>,
    has_thread: bool,
}

#[derive(Default)]
struct Request {
    /// It is `None` inside if the work has panicked.
    outcome: OnceLock<Option<Result>>,
    waker: WakerSlot,
}

impl Shared {
    /// Has another thread do the work, unless there are no files or may be no threads.
    pub(super) async fn offload(self: &Arc<Self>, work: Work) -> Result {
        if self.background.is_threadless || self.folder().is_err() {
            return self.perform(work);
        }
        let request = self.request(work)?;
        let outcome = poll_fn(|cx| {
            request.waker.register(cx.waker());
            request.outcome.get().cloned().map_or(Poll::Pending, Poll::Ready)
        });
        outcome.await.expect("the store's thread for a sync or a save has panicked")
    }

    fn perform(self: &Arc<Self>, work: Work) -> Result {
        match work {
            Work::Sync => self.sync(),
            Work::Save => self.run(Job::Save),
        }
    }

    fn request(self: &Arc<Self>, work: Work) -> Result<Arc<Request>> {
        let (path, mut worker) = (self.folder()?.path(), lock(&self.workers.0[work as usize]));
        if !worker.has_thread {
            let (name, action) = match work {
                Work::Sync => ("redroot-sync", "start a thread to sync"),
                Work::Save => ("redroot-save", "start a thread to save"),
            };
            let (this, thread) = (self.clone(), thread::Builder::new().name(name.into()));
            if let Err(error) = thread.spawn(move || this.serve(work)) {
                return Err(StoreError::Io { action, path: path.into(), error: error.into() });
            }
            worker.has_thread = true;
        }
        let request = Arc::new(Request::default());
        worker.requests.push(Arc::downgrade(&request));
        Ok(request)
    }

    fn serve(self: &Arc<Self>, work: Work) {
        loop {
            let mut worker = lock(&self.workers.0[work as usize]);
            let requests = mem::take(&mut worker.requests);
            if requests.is_empty() {
                worker.has_thread = false;
                return;
            }
            drop(worker);
            // The logger and the clock are the user's code. If one panics, nobody is left waiting.
            let outcome = catch_unwind(AssertUnwindSafe(|| self.perform(work))).ok();
            for request in requests.iter().filter_map(Weak::upgrade) {
                _ = request.outcome.set(outcome.clone());
                request.waker.wake();
            }
        }
    }
}
