//! The steps that wait to be written, in batches.
//!
//! A *position* counts the bytes that have joined the queue, headers included. So the distance between
//! two positions is also their distance in the file.

use std::collections::VecDeque;
use std::mem;

use aof::HEADER_LEN;
use keyspace::host::EncodedCommands;
use redis_object::SharedString;

const MULTI: &[u8] = b"*1\r\n$5\r\nMULTI\r\n";
const EXEC: &[u8] = b"*1\r\n$4\r\nEXEC\r\n";
/// Commands of this size become a batch as they are, and are not copied. No larger buffer is reused.
const LARGE: usize = 64 << 10;
const _: () = assert!(LARGE < SharedString::MIN_LEN, "commands that are copied share nothing");
/// A batch of this size takes no more steps, since a replay holds each batch whole.
const FULL: usize = 1 << 20;

/// The commands of one write to the file.
pub(super) struct Batch {
    pub(super) commands: EncodedCommands,
    /// The position after it.
    pub(super) end: u64,
    is_sealed: bool,
}

impl Batch {
    /// Returns the buffer if it is worth [recycling](Queue::recycle), and frees any other.
    pub(super) fn into_spare(self) -> Option<EncodedCommands> {
        Some(self.commands).filter(|it| it.len() <= LARGE && it.bytes.capacity() <= LARGE)
    }
}

#[derive(Default)]
pub(super) struct Queue {
    batches: VecDeque<Batch>,
    /// The buffer of a batch that has been written, reused to avoid allocating.
    spare: EncodedCommands,
    /// The position after the last batch.
    end: u64,
    /// Whether a step has queued its `MULTI`, and not yet its `EXEC`.
    pub(super) is_step_open: bool,
    /// The database that a replay has selected by the end, if that is known.
    pub(super) selected: Option<usize>,
}

impl Queue {
    pub(super) fn end(&self) -> u64 {
        self.end
    }

    /// Returns the bytes that wait.
    pub(super) fn len(&self) -> usize {
        self.batches.iter().map(|batch| batch.commands.len()).sum()
    }

    /// Takes the commands of a step, or the last of them. `count` is how many those are.
    #[inline]
    pub(super) fn push_step(&mut self, commands: &mut EncodedCommands, count: usize) {
        if self.batches.back().is_some_and(|last| last.commands.len() >= FULL) {
            self.seal();
        }
        if count > 1 && commands.len() >= LARGE {
            self.push_part(commands);
        } else {
            if count > 1 && !mem::replace(&mut self.is_step_open, true) {
                self.put(MULTI);
            }
            self.take(commands);
        }
        if mem::take(&mut self.is_step_open) {
            self.put(EXEC);
        }
    }

    /// Takes some commands of a step that spans batches.
    pub(super) fn push_part(&mut self, commands: &mut EncodedCommands) {
        if !mem::replace(&mut self.is_step_open, true) {
            // If the step is torn, its first batch goes with it. So no other step may be in that.
            self.seal();
            self.put(MULTI);
        }
        self.take(commands);
    }

    /// Makes the next step start a batch.
    pub(super) fn seal(&mut self) {
        self.batches.back_mut().into_iter().for_each(|last| last.is_sealed = true);
    }

    fn take(&mut self, commands: &mut EncodedCommands) {
        if let Some((first, last)) = commands.databases
            && self.selected.replace(last) != Some(first)
        {
            let db = first.to_string();
            self.put(format!("*2\r\n$6\r\nSELECT\r\n${}\r\n{db}\r\n", db.len()).as_bytes());
        }
        if commands.len() >= LARGE {
            self.end += (HEADER_LEN + commands.len()) as u64;
            self.batches.push_back(Batch {
                commands: mem::take(commands),
                end: self.end,
                is_sealed: true,
            });
        } else if !commands.is_empty() {
            self.put(&commands.bytes);
            commands.bytes.clear();
        }
    }

    fn put(&mut self, bytes: &[u8]) {
        if self.batches.back().is_none_or(|last| last.is_sealed) {
            self.end += HEADER_LEN as u64;
            let commands = mem::take(&mut self.spare);
            self.batches.push_back(Batch { commands, end: self.end, is_sealed: false });
        }
        let last = self.batches.back_mut().expect("there is an open batch");
        last.commands.bytes.extend_from_slice(bytes);
        self.end += bytes.len() as u64;
        last.end = self.end;
    }

    pub(super) fn pop(&mut self) -> Option<Batch> {
        self.batches.pop_front()
    }

    /// Takes back a batch whose write has failed. It is sealed, so that the next try writes the same
    /// bytes over those that got out.
    pub(super) fn unpop(&mut self, batch: Batch) {
        self.batches.push_front(Batch { is_sealed: true, ..batch });
    }

    pub(super) fn recycle(&mut self, mut commands: EncodedCommands) {
        commands.bytes.clear();
        self.spare = commands;
    }

    /// Drops the batches up to `position`.
    pub(super) fn discard_to(&mut self, position: u64) {
        self.batches.retain(|batch| batch.end > position);
    }
}
