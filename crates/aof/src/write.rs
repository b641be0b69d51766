//! Writing a log, a batch at a time.

use std::fmt;
use std::io::{self, Write};

use crate::{HEADER_LEN, header};

/// The size at which a batch is written without being asked for.
const FULL: usize = 1 << 20;

/// Writes commands to any [`Write`], in batches with checksums.
///
/// It has its own buffer, and what is not [flushed](Self::flush) is lost with it. After a failure the
/// output may end in a part of a batch, so every later call fails too.
pub struct Writer<W> {
    output: W,
    /// Room for a header, and then the records.
    batch: Vec<u8>,
    has_failed: bool,
}

impl<W: Write> Writer<W> {
    /// Starts a log, or goes on with one that ends with a whole record.
    pub fn new(output: W) -> Self {
        Self { output, batch: vec![0; HEADER_LEN], has_failed: false }
    }

    /// Adds a command: its name, and then its arguments.
    ///
    /// # Errors
    ///
    /// Fails if the output does. Refuses no `args` at all as
    /// [`InvalidInput`](io::ErrorKind::InvalidInput), with nothing written.
    pub fn write_command(&mut self, args: &[impl AsRef<[u8]>]) -> io::Result<()> {
        if args.is_empty() {
            return Err(io::Error::new(io::ErrorKind::InvalidInput, "a command needs a name"));
        }
        write!(self.batch, "*{}\r\n", args.len())?;
        for arg in args.iter().map(AsRef::as_ref) {
            write!(self.batch, "${}\r\n", arg.len())?;
            self.batch.extend_from_slice(arg);
            self.batch.extend_from_slice(b"\r\n");
        }
        if self.batch.len() >= FULL || self.has_failed { self.end_batch() } else { Ok(()) }
    }

    /// Passes on all that has been added, as one batch, and flushes the output.
    ///
    /// # Errors
    ///
    /// Fails if the output does.
    pub fn flush(&mut self) -> io::Result<()> {
        self.end_batch()?;
        self.output.flush()
    }

    /// Flushes, and returns the output.
    ///
    /// # Errors
    ///
    /// Fails if the output does, or ever did.
    pub fn finish(mut self) -> io::Result<W> {
        self.flush().map(|()| self.output)
    }

    fn end_batch(&mut self) -> io::Result<()> {
        let (room, records) = self.batch.split_at_mut(HEADER_LEN);
        let outcome = if self.has_failed {
            Err(io::Error::other("an earlier write to the log failed"))
        } else if records.is_empty() {
            Ok(())
        } else {
            room.copy_from_slice(&header(records));
            self.output.write_all(&self.batch)
        };
        self.batch.truncate(HEADER_LEN);
        self.has_failed = outcome.is_err();
        outcome
    }
}

impl<W> fmt::Debug for Writer<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let buffered = self.batch.len() - HEADER_LEN;
        f.debug_struct("Writer").field("buffered", &buffered).finish_non_exhaustive()
    }
}
