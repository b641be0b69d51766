//! The records of a log, one at a time.

use std::io::Read;
use std::ops::Range;
use std::{fmt, mem};

use crate::ErrorKind::{self, Corrupt};
use crate::batch::{Header, PREFIX, starts_with_header};
use crate::parse::{Parser, ends_with_a_command};
use crate::{Error, HEADER_LEN};

const CHUNK: u64 = 256 << 10;

/// One record of a log, lent by a [`Reader`].
#[derive(Debug)]
#[non_exhaustive]
pub enum Record<'a> {
    /// A command other than `MULTI` and `EXEC`.
    Command(Command<'a>),
    /// The start of a transaction. Its commands count only if its [`Exec`](Self::Exec) comes.
    Multi,
    /// The end of a transaction.
    Exec,
    /// A note, without its `#`, such as `TS:1700000000`.
    Annotation(&'a [u8]),
}

/// A command in a log.
#[derive(Clone, Copy)]
pub struct Command<'a> {
    bytes: &'a [u8],
    strings: &'a [Range<usize>],
    offset: u64,
}

impl<'a> Command<'a> {
    /// Returns the name, and then the arguments.
    pub fn args(self) -> impl ExactSizeIterator<Item = &'a [u8]> + Clone {
        self.strings.iter().map(move |span| &self.bytes[span.clone()])
    }

    /// Returns where it starts in the log.
    pub fn offset(self) -> u64 {
        self.offset
    }
}

impl fmt::Debug for Command<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.args().map(String::from_utf8_lossy)).finish()
    }
}

/// Reads a log from any [`Read`], and lends its records one at a time. It has its own buffer.
pub struct Reader<R> {
    input: R,
    has_input_ended: bool,
    /// Whether zeros at the end of the input have been taken off the buffer.
    has_trimmed_zeros: bool,
    buffer: Vec<u8>,
    /// Where the next record starts, in the buffer and in the log.
    at: usize,
    offset: u64,
    /// The bytes from there on that belong to a batch, which has been verified.
    left_in_batch: usize,
    parser: Parser,
    is_in_transaction: bool,
    whole_len: u64,
    has_failed: bool,
}

impl<R: Read> Reader<R> {
    /// Starts at the first byte of a log.
    pub fn new(input: R) -> Self {
        Self::with_offset(input, 0)
    }

    /// Starts at a record that is `offset` bytes into its log, such as the first after a dump.
    pub fn with_offset(input: R, offset: u64) -> Self {
        Self {
            input,
            has_input_ended: false,
            has_trimmed_zeros: false,
            buffer: Vec::new(),
            at: 0,
            offset,
            left_in_batch: 0,
            parser: Parser::default(),
            is_in_transaction: false,
            whole_len: offset,
            has_failed: false,
        }
    }

    /// Returns the next record, or `None` once the log has ended with a whole one.
    ///
    /// Takes time linear in the record, or in its batch if it is the first there.
    ///
    /// # Errors
    ///
    /// Fails if the input fails, or if the log is [torn](ErrorKind::Torn) or damaged. So does every
    /// later call.
    pub fn next_record(&mut self) -> Result<Option<Record<'_>>, Error> {
        let found = match self.has_failed {
            true => Err(Corrupt("an earlier read failed")),
            false => self.find_record(),
        };
        self.has_failed = found.is_err();
        let offset = self.offset;
        let Some(len) = found.map_err(|kind| Error { kind, offset })? else { return Ok(None) };
        let (bytes, strings) = (&self.buffer[self.at..][..len], &self.parser.strings[..]);
        let record = match strings {
            [] => Record::Annotation(&bytes[1..len - 2]),
            [name] if bytes[name.clone()].eq_ignore_ascii_case(b"multi") => Record::Multi,
            [name] if bytes[name.clone()].eq_ignore_ascii_case(b"exec") => Record::Exec,
            _ => Record::Command(Command { bytes, strings, offset }),
        };
        match (&record, self.is_in_transaction) {
            (Record::Multi, false) | (Record::Exec, true) => self.is_in_transaction ^= true,
            (Record::Multi | Record::Exec, _) => {
                return Err(Error { kind: Corrupt("MULTI and EXEC do not pair up"), offset });
            }
            _ => {}
        }
        (self.at, self.offset) = (self.at + len, offset + len as u64);
        self.left_in_batch = self.left_in_batch.saturating_sub(len);
        if self.left_in_batch == 0 && !self.is_in_transaction {
            self.whole_len = self.offset;
        }
        Ok(Some(record))
    }

    /// Brings the next record into the buffer, and returns its size.
    fn find_record(&mut self) -> Result<Option<usize>, ErrorKind> {
        loop {
            match self.parse() {
                Ok(Some(len)) => return Ok(Some(len)),
                Ok(None) if !self.has_input_ended => self.fill()?,
                Ok(None) => match self.check_tail() {
                    Ok(false) => return Ok(None),
                    Ok(true) => return Err(ErrorKind::Torn),
                    Err(damage) => self.excuse_zeros(damage)?,
                },
                Err(damage) => self.excuse_zeros(damage)?,
            }
        }
    }

    /// Returns the size of the next record if the buffer has it, after passing any header before it.
    fn parse(&mut self) -> Result<Option<usize>, ErrorKind> {
        while self.left_in_batch == 0 {
            let rest = &self.buffer[self.at..];
            if rest.len() < PREFIX.len() && !self.has_input_ended {
                return Ok(None);
            } else if !starts_with_header(rest) {
                return self.parser.parse(rest);
            }
            let Some(header) = Header::parse(rest)? else { return Ok(None) };
            let len = usize::try_from(header.len).unwrap_or(usize::MAX);
            let Some(records) = rest[HEADER_LEN..].get(..len) else { return Ok(None) };
            header.verify(records)?;
            self.left_in_batch = len;
            (self.at, self.offset) = (self.at + HEADER_LEN, self.offset + HEADER_LEN as u64);
        }
        let len = self.parser.parse(&self.buffer[self.at..][..self.left_in_batch])?;
        len.map(Some).ok_or(Corrupt("a batch ends inside a record"))
    }

    fn fill(&mut self) -> Result<(), ErrorKind> {
        self.buffer.drain(..mem::take(&mut self.at));
        let read = self.input.by_ref().take(CHUNK).read_to_end(&mut self.buffer);
        self.has_input_ended = (read.map_err(ErrorKind::Io)? as u64) < CHUNK;
        Ok(())
    }

    /// Returns whether the log ends in an unfinished write, and fails if no write begins that way.
    fn check_tail(&self) -> Result<bool, ErrorKind> {
        const SWALLOWED: ErrorKind = Corrupt("a length reaches past the commands after it");
        let tail = &self.buffer[self.at..];
        if starts_with_header(tail) {
            let mut records = tail.get(HEADER_LEN..).unwrap_or_default();
            while let Some(len) = Parser::default().parse(records)? {
                if starts_with_header(records) {
                    return Err(SWALLOWED);
                }
                records = &records[len..];
            }
        } else if ends_with_a_command(tail) {
            return Err(SWALLOWED);
        }
        Ok(!tail.is_empty() || self.is_in_transaction || self.has_trimmed_zeros)
    }

    /// Fails with `damage`, unless the input ends in zeros, as a power cut can leave it. Those are
    /// then taken off, for the record to be read again.
    fn excuse_zeros(&mut self, damage: ErrorKind) -> Result<(), ErrorKind> {
        if self.has_trimmed_zeros || self.left_in_batch > 0 {
            return Err(damage);
        }
        let data_len = |bytes: &[u8]| bytes.iter().rposition(|&it| it != 0).map_or(0, |at| at + 1);
        let len = data_len(&self.buffer[self.at..]);
        let mut has_zeros = self.at + len < self.buffer.len();
        while !self.has_input_ended {
            self.buffer.truncate(self.at + len);
            self.fill()?;
            if data_len(&self.buffer) > len {
                return Err(damage);
            }
            has_zeros |= self.buffer.len() > len;
        }
        self.buffer.truncate(self.at + len);
        (self.has_trimmed_zeros, self.parser) = (has_zeros, Parser::default());
        if has_zeros { Ok(()) } else { Err(damage) }
    }
}

impl<R> Reader<R> {
    /// Returns where the last record that was lent ends.
    pub fn position(&self) -> u64 {
        self.offset
    }

    /// Returns the last position at which no batch and no transaction was open. After an error, a log
    /// that is cut to this length is sound.
    pub fn whole_len(&self) -> u64 {
        self.whole_len
    }
}

impl<R> fmt::Debug for Reader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").field("position", &self.offset).finish_non_exhaustive()
    }
}
