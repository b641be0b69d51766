//! The append-only log's file, and the queue in front of it.
//!
//! A step joins the queue while it still holds its keys, which fixes its order, and gets a
//! position. After letting go of the keyspace, it *commits*: it waits until the file has reached that
//! position. Whichever waiter finds the file idle writes and syncs the whole queue, for all of them.

mod failure;
mod queue;
mod rewrite;
mod writer;

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use keyspace::host::EncodedCommands;

use self::failure::{Failure, Repair};
use self::queue::Queue;
pub(crate) use self::writer::LogWriter;
use super::file::OpenFile;
use crate::error::Result;
use crate::settings::Fsync;
use crate::sync::{lock, nonblocking};

/// The most bytes that a step leaves in the queue of a log that has failed.
const MAX_BACKLOG: usize = 64 << 20;

#[derive(Default)]
pub(crate) struct Log {
    state: Mutex<State>,
    idle: Condvar,
    step_ended: Condvar,
    /// Held from a sync until its outcome is noted. The system reports a lost page only once, so a
    /// second sync beside the one that fails would succeed.
    syncing: Mutex<()>,
    /// Whether there is a failure, for writers to see without the lock.
    has_failed: AtomicBool,
}

#[derive(Default)]
struct State {
    /// Whether the folder's log is the store's data, or has to be made so by a rewrite.
    is_on: bool,
    /// That log, or the spool while it is being switched on.
    file: Option<Arc<OpenFile>>,
    fsync: Fsync,
    queue: Queue,
    /// The positions that the file and the disk have reached.
    written: u64,
    synced: u64,
    /// The position up to which neither the file nor the queue can be trusted to have every step.
    lost: u64,
    /// Its `current` is where `written` lies in the file.
    sizes: Sizes,
    failure: Option<Failure>,
    /// Whether some thread is writing to the file, and how many wait for it to finish.
    is_busy: bool,
    waiting: usize,
    /// How many of those go before writers that commit.
    waiting_first: usize,
}

type Guard<'a> = MutexGuard<'a, State>;

/// The size of the file, and of the dump that it starts with.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sizes {
    pub(crate) current: u64,
    pub(crate) base: u64,
}

impl State {
    fn is_committed(&self, position: u64) -> bool {
        position <= if self.fsync == Fsync::Always { self.synced } else { self.written }
    }
}

fn write_batch(file: &OpenFile, commands: &EncodedCommands) -> Result {
    if let Some(bytes) = commands.as_contiguous() {
        return file.write([&aof::header(bytes), bytes]);
    }
    file.write([&aof::header_of_pieces(commands.pieces())])?;
    commands.pieces().try_for_each(|piece| file.write([piece]))
}

impl Log {
    /// Goes on with a file that has been replayed.
    pub(super) fn resume(&self, file: OpenFile, sizes: Sizes) {
        let mut state = lock(&self.state);
        (state.is_on, state.file, state.sizes) = (true, Some(file.into()), sizes);
    }

    /// Lets go of the file, and of any failure.
    pub(crate) fn switch_off(&self) {
        let mut state = self.acquire();
        let end = state.queue.end();
        state.queue.discard_to(end);
        (state.is_on, state.file, state.failure) = (false, None, None);
        (state.written, state.synced) = (end, end);
        self.has_failed.store(false, Relaxed);
        self.release(&mut state);
    }

    pub(crate) fn set_fsync(&self, fsync: Fsync) {
        lock(&self.state).fsync = fsync;
    }

    /// Returns the sizes, if the log is on.
    pub(crate) fn sizes(&self) -> Option<Sizes> {
        let state = lock(&self.state);
        state.is_on.then_some(state.sizes)
    }

    /// Queues the `count` commands that are or end a step, and returns its position.
    pub(crate) fn append(&self, commands: &mut EncodedCommands, count: usize) -> u64 {
        let mut state = self.wait_for_turn(commands);
        let had_parts = state.queue.is_step_open;
        state.queue.push_step(commands, count);
        if had_parts {
            self.step_ended.notify_all();
        }
        state.queue.end()
    }

    /// Returns the position after the last step.
    pub(crate) fn end(&self) -> u64 {
        lock(&self.state).queue.end()
    }

    /// No step may come between the parts of another. One on the whole keyspace runs alone anyway.
    #[inline]
    fn wait_for_turn(&self, commands: &EncodedCommands) -> Guard<'_> {
        let is_anothers =
            |state: &mut State| commands.begins_keyed_step && state.queue.is_step_open;
        self.step_ended
            .wait_while(lock(&self.state), is_anothers)
            .unwrap_or_else(PoisonError::into_inner)
    }

    /// Writes out the commands so far of a step that is too large to hold in memory. Those of a
    /// future's step are only queued.
    pub(crate) fn append_part(&self, commands: &mut EncodedCommands) {
        // Shared arguments are in memory anyway, so writing them now would save none.
        let is_mostly_shared = commands.bytes.len() < commands.len() / 64;
        let mut state = self.wait_for_turn(commands);
        state.queue.push_part(commands);
        let end = state.queue.end();
        let is_deferred = is_mostly_shared || nonblocking::is_on();
        let is_done = |state: &State| is_deferred || state.written >= end;
        let mut state = self.write_until(state, false, is_done);
        // The step hears of a failure when it commits.
        if state.failure.is_some() && state.queue.len() > MAX_BACKLOG {
            state.abandon_queue();
        }
    }

    /// Returns once all up to `position` is as safe as the setting asks.
    #[inline]
    pub(crate) fn commit(&self, position: u64) -> Result {
        if position == 0 { Ok(()) } else { self.commit_slowly(position) }
    }

    fn commit_slowly(&self, position: u64) -> Result {
        let state = self.write_until(lock(&self.state), true, |it| it.is_committed(position));
        if state.is_committed(position) { Ok(()) } else { self.report(state) }
    }

    /// Returns what [`commit`](Self::commit) would, unless that would have to wait for the disk.
    fn try_commit(&self, position: u64) -> Option<Result> {
        let state = lock(&self.state);
        if state.is_committed(position) { Some(Ok(())) } else { state.check().err().map(Err) }
    }

    /// Writes the queue, or waits for whoever does, until the state `is_done` or the log has failed.
    fn write_until<'a>(
        &'a self,
        mut state: Guard<'a>,
        may_sync: bool,
        is_done: impl Fn(&State) -> bool,
    ) -> Guard<'a> {
        while !is_done(&state) && state.failure.is_none() {
            if state.is_busy || state.waiting_first > 0 {
                state = self.wait(state);
                continue;
            }
            state.is_busy = true;
            let outcome;
            (state, outcome) = self.write_queue(state);
            match outcome {
                Err(error) => self.fail(&mut state, error, Repair::Append),
                Ok(()) if may_sync && state.fsync == Fsync::Always => state = self.sync_file(state),
                Ok(()) => {}
            }
            self.release(&mut state);
        }
        state
    }

    /// Writes what is queued now. The caller has marked the file busy.
    fn write_queue<'a>(&'a self, mut state: Guard<'a>) -> (Guard<'a>, Result) {
        let (file, end) = (state.file.clone(), state.queue.end());
        // What follows commands that were dropped must not reach the file: it may end their step.
        while (state.lost..end).contains(&state.written)
            && let Some(batch) = state.queue.pop()
        {
            drop(state);
            let outcome = file.as_ref().map_or(Ok(()), |file| write_batch(file, &batch.commands));
            if outcome.is_err() {
                state = lock(&self.state);
                state.queue.unpop(batch);
                return (state, outcome);
            }
            // A large batch is freed before the lock is taken, since every step needs that.
            let (len, end, spare) = (batch.commands.len(), batch.end, batch.into_spare());
            state = lock(&self.state);
            state.sizes.current += (aof::HEADER_LEN + len) as u64;
            state.written = end;
            spare.into_iter().for_each(|spare| state.queue.recycle(spare));
        }
        (state, Ok(()))
    }

    /// Syncs what is written, with the lock released meanwhile.
    fn sync_file<'a>(&'a self, state: Guard<'a>) -> Guard<'a> {
        let (file, written) = (state.file.clone(), state.written);
        drop(state);
        let _alone = lock(&self.syncing);
        let outcome = file.as_ref().map_or(Ok(()), |file| file.sync());
        let mut state = lock(&self.state);
        // A rewrite may have put another file in its place, which it has synced.
        if state.file.as_ref().map(Arc::as_ptr) == file.as_ref().map(Arc::as_ptr) {
            match outcome {
                Err(error) => self.fail(&mut state, error, Repair::Rewrite),
                // The sync before this one may have been the one to hear of a failure.
                Ok(()) if state.needs_rewrite() => {}
                Ok(()) => state.synced = state.synced.max(written),
            }
        }
        state
    }

    /// Writes all that is queued, and leaves any failure for the next write to hear of.
    pub(crate) fn flush(&self) {
        _ = self.commit(self.end());
    }

    /// Writes and syncs all that is queued. Writers do not wait for the sync.
    pub(crate) fn sync(&self) -> Result {
        let state = lock(&self.state);
        let end = state.queue.end();
        let mut state = self.write_until(state, false, |state| state.written >= end);
        // What was written before a write failed has been acknowledged, and is still to be synced.
        if state.synced < end.min(state.written) && !state.needs_rewrite() {
            state = self.sync_file(state);
        }
        let is_safe =
            state.synced >= end && !state.failure.as_ref().is_some_and(|it| it.risks_data);
        if is_safe { Ok(()) } else { self.report(state) }
    }

    fn wait<'a>(&self, mut state: Guard<'a>) -> Guard<'a> {
        state.waiting += 1;
        let mut state = self.idle.wait(state).unwrap_or_else(PoisonError::into_inner);
        state.waiting -= 1;
        state
    }

    /// Marks the file busy as soon as it is idle, ahead of any writers.
    fn acquire(&self) -> Guard<'_> {
        let mut state = lock(&self.state);
        state.waiting_first += 1;
        while state.is_busy {
            state = self.wait(state);
        }
        state.waiting_first -= 1;
        state.is_busy = true;
        state
    }

    fn release(&self, state: &mut State) {
        state.is_busy = false;
        // Waking nobody would still cost a system call.
        if state.waiting > 0 {
            self.idle.notify_all();
        }
    }
}
