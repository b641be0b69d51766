//! Putting a new file in the log's place.
//!
//! While the snapshot is written to the new file, steps go on to the old one. They are then copied from
//! there, so none is held in memory. Writers that are as quick as the copy would keep it from ever
//! ending. So after each piece, they wait while as much again is copied as they have just added.

use std::sync::Arc;

use super::failure::Repair;
use super::{Guard, Log, Sizes};
use crate::disk::file::{OpenFile, Source, TempFile};
use crate::disk::folder::{Folder, LOG, SPOOL};
use crate::error::Result;
use crate::sync::lock;

/// The bytes by which each round of copying gains on the writers.
const PIECE: u64 = 1 << 20;

/// How far the old file has been copied to the new one.
struct Copier<'a> {
    to: &'a OpenFile,
    from: Option<Source>,
    position: u64,
}

impl Copier<'_> {
    /// Copies at most `limit` of the bytes that have been written since, with the lock released.
    fn copy(&mut self, state: Guard<'_>, limit: u64) -> Result {
        let behind = state.written.saturating_sub(self.position);
        let Some(file) = state.file.clone().filter(|_| behind > 0) else { return Ok(()) };
        let (offset, len) = (state.sizes.current - behind, behind.min(limit));
        drop(state);
        let from = self.from.take().map_or_else(|| file.reopen(), Ok)?;
        self.to.copy_from(self.from.insert(from), offset, len)?;
        self.position += len;
        Ok(())
    }
}

impl Log {
    /// Gives a log that is off a file for the steps that arrive while it is being switched on.
    pub(crate) fn open_spool(&self, folder: &Folder) -> Result {
        folder.check()?;
        let spool = folder.create(folder.file(SPOOL), LOG)?;
        let mut state = lock(&self.state);
        (state.file, state.sizes) = (Some(spool.into()), Sizes::default());
        Ok(())
    }

    pub(crate) fn remove_spool(folder: &Folder) {
        // What is left behind goes when the folder is next opened.
        _ = folder.file(SPOOL).remove();
    }

    /// Returns the position of a snapshot that begins now. The caller holds the keyspace.
    pub(crate) fn begin_rewrite(&self) -> u64 {
        let queue = &mut lock(&self.state).queue;
        queue.seal();
        // A replay of the new file starts here.
        queue.selected = None;
        queue.end()
    }

    /// Adds the steps since `start` to a file that holds the snapshot, and makes that the log.
    pub(crate) fn finish_rewrite(&self, start: u64, new: TempFile, folder: &Folder) -> Result {
        let base = new.file().len()?;
        let mut copier = Copier { to: new.file(), from: None, position: start };
        self.catch_up(&mut copier)?;
        new.file().sync()?;
        self.catch_up(&mut copier)?;

        let state = self.acquire();
        let (old, was_on) = (state.file.clone(), state.is_on);
        let copied = copier.copy(state, u64::MAX);
        let end = copier.position;
        drop(copier);
        let published = copied.and_then(|()| self.check_copy(start)).and_then(|()| {
            if was_on && old.as_ref().is_some_and(|old| old.is_unlinked()) {
                // Any file that has the log's name is then somebody else's.
                folder.keep_original(LOG)?;
            }
            Ok((new.publish()?, folder.sync()))
        });

        let mut state = lock(&self.state);
        // Up to the rename, a failure has left the old file as good as it was.
        let (file, is_named) = published.inspect_err(|_| self.release(&mut state))?;
        state.queue.discard_to(start);
        (state.is_on, state.file, state.written) = (true, Some(Arc::new(file)), end);
        state.sizes = Sizes { current: base + (end - start), base };
        // A large step may have been given up during the rename. The new file then lacks it too.
        if is_named.is_err() || state.lost > end {
            _ = is_named.map_err(|error| self.fail(&mut state, error, Repair::Rewrite));
            self.release(&mut state);
            return self.report(state);
        }
        state.synced = end;
        self.recover(state);
        // Closing the last handle on a large file takes a while, so no writer waits for that.
        drop(old);
        Ok(())
    }

    /// Copies until at most a piece is left.
    fn catch_up(&self, copier: &mut Copier<'_>) -> Result {
        loop {
            let state = lock(&self.state);
            let before = state.written;
            let is_last = before.saturating_sub(copier.position) <= PIECE;
            copier.copy(state, PIECE)?;
            if is_last {
                return Ok(());
            }
            let state = self.acquire();
            let added = state.written - before;
            let copied = copier.copy(state, added);
            self.release(&mut lock(&self.state));
            copied?;
        }
    }

    /// Fails if steps after `start` may be missing from what was copied, or if the old file still has a
    /// torn tail to keep.
    fn check_copy(&self, start: u64) -> Result {
        let state = lock(&self.state);
        if state.lost > start || state.has_torn_tail() { state.check() } else { Ok(()) }
    }
}
