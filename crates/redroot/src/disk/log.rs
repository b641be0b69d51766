//! The append-only log's file, and the queue in front of it.
//!
//! A step joins the queue while it still holds the keyspace, which fixes its order, and gets a
//! *position*: the number of bytes queued so far. After letting go of the keyspace, it waits until
//! the file has reached that position. Whichever waiter finds the file idle writes and syncs the
//! whole queue, for all of them.
//!
//! A failed write leaves a torn tail, and after a failed sync nobody knows what the disk holds. So
//! after either, nothing more goes to that file, and only a rewrite mends the log.

use std::mem;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use sds::Sds;

use super::folder::{Draft, Folder, Output};
use crate::error::Result;
use crate::{Fsync, StoreError, lock};

/// A buffer that has grown past this is not kept. It is also little enough to write in a pause.
const SMALL: usize = 64 << 10;
/// How often a rewrite tries to catch up with the writers before it makes them wait.
const CATCH_UPS: usize = 16;

#[derive(Default)]
pub(crate) struct Log {
    books: Mutex<Books>,
    idle: Condvar,
    /// Whether there is a failure, for writers to see without the lock.
    has_failed: AtomicBool,
}

#[derive(Default)]
struct Books {
    /// There is none while the log is off, or is being switched on.
    file: Option<Arc<Output>>,
    fsync: Fsync,
    queue: Sds,
    spare: Sds,
    /// All that has been queued since the snapshot of a rewrite began.
    since_snapshot: Option<Sds>,
    /// The positions that the queue, the file and the disk have reached.
    queued: u64,
    written: u64,
    synced: u64,
    sizes: Sizes,
    failure: Option<StoreError>,
    /// Whether some thread is writing to the file, and how many wait for it to finish.
    is_busy: bool,
    waiting: usize,
}

/// The size of the file, and of the dump that it starts with.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sizes {
    pub(crate) current: u64,
    pub(crate) base: u64,
}

/// Empties a buffer for another use.
pub(super) fn recycle(buffer: &mut Sds) {
    if buffer.capacity() > SMALL { *buffer = Sds::new() } else { buffer.clear() }
}

impl Log {
    /// Goes on with a file that has been replayed.
    pub(crate) fn resume(&self, file: Output, sizes: Sizes) {
        let mut books = lock(&self.books);
        (books.file, books.sizes) = (Some(file.into()), sizes);
    }

    pub(crate) fn set_fsync(&self, fsync: Fsync) {
        lock(&self.books).fsync = fsync;
    }

    /// Returns the sizes, if there is a file.
    pub(crate) fn sizes(&self) -> Option<Sizes> {
        let books = lock(&self.books);
        books.file.is_some().then_some(books.sizes)
    }

    /// Fails if the log has.
    #[inline]
    pub(crate) fn check(&self) -> Result {
        if self.has_failed.load(Relaxed) { lock(&self.books).check() } else { Ok(()) }
    }

    /// Queues a step, and returns its position.
    pub(crate) fn append(&self, pieces: [&[u8]; 3]) -> u64 {
        let books = &mut *lock(&self.books);
        let queue = books.failure.is_none().then_some(&mut books.queue);
        for buffer in queue.into_iter().chain(&mut books.since_snapshot) {
            pieces.iter().for_each(|piece| buffer.extend_from_slice(piece));
        }
        books.queued += pieces.iter().map(|piece| piece.len() as u64).sum::<u64>();
        books.queued
    }

    /// Returns once all up to `position` is as safe as the setting asks.
    #[inline]
    pub(crate) fn commit(&self, position: u64) -> Result {
        if position == 0 { Ok(()) } else { self.write_out(position) }
    }

    fn write_out(&self, position: u64) -> Result {
        let mut books = lock(&self.books);
        let syncs = books.fsync == Fsync::Always;
        loop {
            if position <= if syncs { books.synced } else { books.written } {
                return Ok(());
            }
            books.check()?;
            if !books.is_busy {
                break;
            }
            books = self.wait(books);
        }
        let spare = mem::take(&mut books.spare);
        let (mut bytes, end) = (mem::replace(&mut books.queue, spare), books.queued);
        let file = books.file.clone();
        books.is_busy = true;
        drop(books);

        let outcome = file.map_or(Ok(()), |file| {
            file.write(&bytes).and_then(|()| if syncs { file.sync() } else { Ok(()) })
        });

        let mut books = lock(&self.books);
        self.release(&mut books);
        outcome.map_err(|error| self.fail(&mut books, error))?;
        books.sizes.current += bytes.len() as u64;
        books.written = end;
        if syncs {
            // A sync beside this one may have been the one to hear of a failure.
            books.check()?;
            books.synced = end;
        }
        recycle(&mut bytes);
        books.spare = bytes;
        Ok(())
    }

    /// Writes and syncs all that is queued. Writers do not wait for the sync.
    pub(crate) fn sync(&self) -> Result {
        let queued = lock(&self.books).queued;
        self.commit(queued)?;
        let books = lock(&self.books);
        books.check()?;
        let Some(file) = books.file.clone().filter(|_| books.synced < queued) else {
            return Ok(());
        };
        drop(books);
        let outcome = file.sync();
        let mut books = lock(&self.books);
        outcome.map_err(|error| self.fail(&mut books, error))?;
        books.check()?;
        books.synced = books.synced.max(queued);
        Ok(())
    }

    /// Starts or stops keeping steps for a rewrite.
    pub(crate) fn set_rewriting(&self, is_rewriting: bool) {
        lock(&self.books).since_snapshot = is_rewriting.then(Sds::new);
    }

    /// Adds the steps since the snapshot to a draft that holds it, and makes that the log.
    pub(crate) fn finish_rewrite(&self, draft: Draft, folder: &Folder) -> Result {
        let take_steps =
            |books: &mut Books| books.since_snapshot.replace(Sds::new()).unwrap_or_default();
        let base = draft.output().len()?;
        let mut current = base;
        for _ in 0..CATCH_UPS {
            let steps = take_steps(&mut lock(&self.books));
            draft.output().write(&steps)?;
            draft.output().sync()?;
            current += steps.len() as u64;
            if steps.len() < SMALL {
                break;
            }
        }

        let mut books = self.when_idle();
        let (steps, end) = (take_steps(&mut books), books.queued);
        books.is_busy = true;
        drop(books);
        let published = draft.output().write(&steps).and_then(|()| draft.publish());
        let published = published.map(|file| (file, folder.sync()));

        let mut books = lock(&self.books);
        self.release(&mut books);
        // Up to the rename, a failure has left the old file as good as it was.
        let (file, is_named) = published?;
        let old = books.file.replace(file.into());
        books.queue = books.since_snapshot.take().unwrap_or_default();
        books.sizes = Sizes { current: current + steps.len() as u64, base };
        is_named.map_err(|error| self.fail(&mut books, error))?;
        (books.written, books.synced, books.failure) = (end, end, None);
        self.has_failed.store(false, Relaxed);
        // Closing the last handle on a large file takes a while.
        drop((books, old));
        Ok(())
    }

    /// Lets go of the file, and of any failure.
    pub(crate) fn switch_off(&self) {
        let mut books = self.when_idle();
        (books.file, books.failure, books.queue) = (None, None, Sds::new());
        (books.written, books.synced) = (books.queued, books.queued);
        self.has_failed.store(false, Relaxed);
    }

    fn fail(&self, books: &mut Books, error: StoreError) -> StoreError {
        self.has_failed.store(true, Relaxed);
        books.queue = Sds::new();
        books.failure.insert(StoreError::LogFailed(error.into())).clone()
    }

    fn wait<'a>(&self, mut books: MutexGuard<'a, Books>) -> MutexGuard<'a, Books> {
        books.waiting += 1;
        let mut books = self.idle.wait(books).unwrap_or_else(PoisonError::into_inner);
        books.waiting -= 1;
        books
    }

    fn when_idle(&self) -> MutexGuard<'_, Books> {
        let mut books = lock(&self.books);
        while books.is_busy {
            books = self.wait(books);
        }
        books
    }

    fn release(&self, books: &mut Books) {
        books.is_busy = false;
        // Waking nobody would still cost a system call.
        if books.waiting > 0 {
            self.idle.notify_all();
        }
    }
}

impl Books {
    fn check(&self) -> Result {
        self.failure.clone().map_or(Ok(()), Err)
    }
}
