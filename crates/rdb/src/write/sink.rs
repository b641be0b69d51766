//! Bytes, lengths and strings, into a buffer that is summed as it is passed on.

use std::io::{self, Write};

use crc_fast::Digest;

use crate::Compression;
use crate::format::{crc, prefix};

/// How much to gather before a write.
const CHUNK: usize = 64 << 10;

/// The longest integer that is stored as one: `-2147483648`.
const MAX_DIGITS: usize = 11;

/// Shorter strings are not worth compressing.
const MIN_COMPRESSED: usize = 21;

/// What compression must save, to pay for its marker and its second length.
const MIN_SAVING: usize = 4;

/// A sink with its output's type erased, so that the encoders are compiled once.
pub(super) type Output<'w> = Sink<dyn Write + 'w>;

pub(super) struct Sink<W: ?Sized> {
    buffer: Vec<u8>,
    /// The checksum of what came before the buffer.
    crc: Digest,
    scratch: Vec<u8>,
    /// Whether a write failed, which leaves a hole that nothing later can mend.
    broken: bool,
    pub(super) compression: Compression,
    pub(super) output: W,
}

impl<W> Sink<W> {
    pub(super) fn new(output: W, compression: Compression) -> Self {
        let (buffer, scratch) = (Vec::new(), Vec::new());
        Self { buffer, crc: crc(), scratch, broken: false, compression, output }
    }
}

impl Output<'_> {
    /// Adds a few bytes. They stay in the buffer until the next string or `flush_if_full`.
    #[inline]
    pub(super) fn put<const N: usize>(&mut self, bytes: [u8; N]) {
        self.buffer.extend_from_slice(&bytes);
    }

    #[inline]
    pub(super) fn number(&mut self, number: u64) {
        if number < prefix::LEN_14.into() {
            self.put([number as u8]);
        } else if number < 1 << 14 {
            self.put([prefix::LEN_14 | (number >> 8) as u8, number as u8]);
        } else if let Ok(number) = u32::try_from(number) {
            self.put([prefix::LEN_32]);
            self.put(number.to_be_bytes());
        } else {
            self.put([prefix::LEN_64]);
            self.put(number.to_be_bytes());
        }
    }

    /// Writes a string as an integer, compressed or plain, whichever is shortest.
    #[inline]
    pub(super) fn string(&mut self, bytes: &[u8]) -> io::Result<()> {
        if bytes.len() <= MAX_DIGITS
            && let Some(Ok(number)) = ziplist::parse_int(bytes).map(i32::try_from)
        {
            return self.integer(number);
        }
        if bytes.len() >= MIN_COMPRESSED && self.compression == Compression::Lzf {
            return self.compress(bytes);
        }
        self.plain(bytes)
    }

    #[inline]
    pub(super) fn integer(&mut self, number: i32) -> io::Result<()> {
        let [a, b, c, d] = number.to_le_bytes();
        if i8::try_from(number).is_ok() {
            self.put([prefix::INT_8, a]);
        } else if i16::try_from(number).is_ok() {
            self.put([prefix::INT_16, a, b]);
        } else {
            self.put([prefix::INT_32, a, b, c, d]);
        }
        self.flush_if_full()
    }

    #[inline]
    fn plain(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.number(bytes.len() as u64);
        self.raw(bytes)
    }

    fn compress(&mut self, bytes: &[u8]) -> io::Result<()> {
        let room = bytes.len() - MIN_SAVING;
        let mut scratch = std::mem::take(&mut self.scratch);
        if scratch.len() < room {
            // Fresh zeroed pages cost nothing until they are used.
            scratch = vec![0; room];
        }
        let written = match lzf::compress(bytes, &mut scratch[..room]) {
            Some(packed) => self.compressed(&scratch[..packed], bytes.len()),
            None => self.plain(bytes),
        };
        self.scratch = scratch;
        written
    }

    /// Writes LZF that expands to a string of `len` bytes.
    pub(super) fn compressed(&mut self, packed: &[u8], len: usize) -> io::Result<()> {
        self.put([prefix::LZF]);
        self.number(packed.len() as u64);
        self.number(len as u64);
        self.raw(packed)
    }

    #[inline]
    pub(super) fn raw(&mut self, bytes: &[u8]) -> io::Result<()> {
        if bytes.len() >= CHUNK {
            return self.drain(bytes);
        }
        self.buffer.extend_from_slice(bytes);
        self.flush_if_full()
    }

    /// Passes the buffer on if it is full.
    #[inline]
    pub(super) fn flush_if_full(&mut self) -> io::Result<()> {
        if self.buffer.len() >= CHUNK || self.broken { self.drain(&[]) } else { Ok(()) }
    }

    /// Passes the buffer on, and then `tail`.
    #[cold]
    pub(super) fn drain(&mut self, tail: &[u8]) -> io::Result<()> {
        if std::mem::replace(&mut self.broken, true) {
            self.buffer.clear();
            return Err(io::Error::other("an earlier write to the dump failed"));
        }
        for bytes in [&self.buffer, tail] {
            self.crc.update(bytes);
            self.output.write_all(bytes)?;
        }
        self.buffer.clear();
        self.broken = false;
        Ok(())
    }

    /// Adds the checksum of everything so far, and passes the buffer on.
    pub(super) fn write_checksum(&mut self) -> io::Result<()> {
        let mut crc = self.crc;
        crc.update(&self.buffer);
        self.put(crc.finalize().to_le_bytes());
        self.drain(&[])
    }
}
