//! Bytes, lengths and strings, out of a buffer that grows only as input arrives.

use std::io::{self, Read};

use crc_fast::Digest;
use redis_object::{Limits, StringRef};
use ziplist::{Entry, Ziplist};

use crate::error::Result;
use crate::format::{crc, prefix};
use crate::{Error, ErrorKind};

/// How much to read at a time: enough to make calls rare, and little enough to stay in the cache.
pub(super) const CHUNK: usize = 64 << 10;

/// Spare room after LZF output, which lets the decompressor copy whole blocks up to the end.
const SLACK: usize = 32;

/// A source with its input's type erased, so that the decoders are compiled once.
pub(super) type Input<'r> = Source<dyn Read + 'r>;

pub(super) struct Source<R: ?Sized> {
    /// Holds unread input at `start..end`, and before that, input that is yet to be summed.
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    /// The offset in the input of the buffer's first byte.
    base: u64,
    /// The checksum of the input up to `base`.
    crc: Digest,
    /// The last string, if it had to be decompressed, or formatted from an integer.
    scratch: Vec<u8>,
    /// The longest that a string other than a key's whole value may be.
    longest: u64,
    input: R,
}

impl<R> Source<R> {
    pub(super) fn new(input: R, capacity: usize, limits: &Limits) -> Self {
        // A ziplist holds many strings, so a low limit on strings must not apply to it.
        let longest = limits.proto_max_bulk_len.max(Ziplist::MAX_BYTES) as u64;
        let (buffer, scratch) = (vec![0; capacity], Vec::new());
        Self { buffer, start: 0, end: 0, base: 0, crc: crc(), scratch, longest, input }
    }

    /// Returns what was read ahead, and the input.
    pub(super) fn into_parts(self) -> (Vec<u8>, R) {
        (self.buffer[self.start..self.end].to_vec(), self.input)
    }
}

impl<R: ?Sized> Source<R> {
    /// Returns the number of bytes consumed.
    #[inline]
    pub(super) fn offset(&self) -> u64 {
        self.base + self.start as u64
    }
}

impl Input<'_> {
    /// Returns the checksum of the bytes consumed.
    pub(super) fn checksum(&self) -> u64 {
        let mut crc = self.crc;
        crc.update(&self.buffer[..self.start]);
        crc.finalize()
    }

    /// Returns the next `len` bytes without consuming them, or fewer if the input ends first.
    #[cold]
    pub(super) fn peek(&mut self, len: usize) -> Result<&[u8]> {
        self.crc.update(&self.buffer[..self.start]);
        self.buffer.copy_within(self.start..self.end, 0);
        self.base += self.start as u64;
        (self.start, self.end) = (0, self.end - self.start);

        while self.end < len {
            if self.end == self.buffer.len() {
                // Only what has arrived justifies more room, since `len` may be a lie.
                let more = (len - self.end).min(self.end.max(CHUNK));
                self.buffer.reserve_exact(more);
                self.buffer.resize(self.end + more, 0);
            }
            let stop = self.buffer.len().min(len.max(CHUNK));
            match self.input.read(&mut self.buffer[self.end..stop]) {
                Ok(0) => break,
                Ok(read) => self.end += read,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(Error::new(ErrorKind::Io(error), self.received())),
            }
        }
        Ok(&self.buffer[..len.min(self.end)])
    }

    fn received(&self) -> u64 {
        self.base + self.end as u64
    }

    /// Consumes `len` bytes, and returns where they start in the buffer.
    #[inline]
    fn advance(&mut self, len: usize) -> Result<usize> {
        if self.end - self.start < len && self.peek(len)?.len() < len {
            return Err(Error::new(ErrorKind::Truncated, self.received()));
        }
        self.start += len;
        Ok(self.start - len)
    }

    #[inline]
    pub(super) fn take(&mut self, len: usize) -> Result<&[u8]> {
        let start = self.advance(len)?;
        Ok(&self.buffer[start..start + len])
    }

    #[inline]
    pub(super) fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        Ok(self.take(N)?.try_into().expect("`take` gives the length asked for"))
    }

    #[inline]
    pub(super) fn byte(&mut self) -> Result<u8> {
        self.array().map(u8::from_le_bytes)
    }

    /// Reads a time in milliseconds, in which -1 stands for never.
    #[inline]
    pub(super) fn deadline(&mut self) -> Result<Option<i64>> {
        Ok(Some(i64::from_le_bytes(self.array()?)).filter(|&time| time != -1))
    }

    /// Reads a length, a count or any other unsigned number.
    #[inline]
    pub(super) fn number(&mut self) -> Result<u64> {
        let first = self.byte()?;
        self.number_from(first)
    }

    #[inline]
    fn number_from(&mut self, first: u8) -> Result<u64> {
        Ok(match first {
            ..prefix::LEN_14 => first.into(),
            prefix::LEN_14..prefix::LEN_32 => {
                u16::from_be_bytes([first - prefix::LEN_14, self.byte()?]).into()
            }
            prefix::LEN_32 => u32::from_be_bytes(self.array()?).into(),
            prefix::LEN_64 => u64::from_be_bytes(self.array()?),
            _ => return Err(Error::corrupt("unknown length encoding", self.offset() - 1)),
        })
    }

    /// Reads a string that is a key's whole value.
    #[inline]
    pub(super) fn value(&mut self, limits: &Limits) -> Result<StringRef<'_>> {
        let at = self.offset();
        let first = self.byte()?;
        if let Some(number) = self.integer_from(first)? {
            return Ok(StringRef::Int(number));
        }
        let bytes = self.text_from(first, |len| Ok(limits.string_len(len)?))?;
        StringRef::new(bytes, limits).map_err(|error| Error::new(error, at))
    }

    /// Reads a key, an element or a packed collection.
    #[inline]
    pub(super) fn string(&mut self) -> Result<&[u8]> {
        match self.byte()? {
            len @ ..prefix::LEN_14 => self.take(len.into()),
            first => self.string_from(first),
        }
    }

    fn string_from(&mut self, first: u8) -> Result<&[u8]> {
        if let Some(number) = self.integer_from(first)? {
            return Ok(self.format_int(number));
        }
        let longest = self.longest;
        self.text_from(first, |len| match len <= longest {
            true => Ok(len as usize),
            false => Err(ErrorKind::Corrupt("a string claims to be over 1 GiB long")),
        })
    }

    /// Reads a string into `target`, where it outlasts the next.
    #[inline]
    pub(super) fn string_into(&mut self, target: &mut Vec<u8>) -> Result<()> {
        target.clear();
        target.extend_from_slice(self.string()?);
        Ok(())
    }

    /// Reads a string, decodes it, and reports any fault at the string's first byte.
    #[inline]
    pub(super) fn decode<T, E: Into<ErrorKind>>(
        &mut self,
        decode: impl FnOnce(&[u8]) -> Result<T, E>,
    ) -> Result<T> {
        let at = self.offset();
        decode(self.string()?).map_err(|error| Error::new(error, at))
    }

    #[inline]
    fn integer_from(&mut self, first: u8) -> Result<Option<i64>> {
        Ok(match first {
            prefix::INT_8 => Some(i8::from_le_bytes(self.array()?).into()),
            prefix::INT_16 => Some(i16::from_le_bytes(self.array()?).into()),
            prefix::INT_32 => Some(i32::from_le_bytes(self.array()?).into()),
            _ => None,
        })
    }

    fn format_int(&mut self, number: i64) -> &[u8] {
        self.scratch.clear();
        Entry::Int(number).with_bytes(|digits| self.scratch.extend_from_slice(digits));
        &self.scratch
    }

    /// Reads a plain or compressed string, if `check_len` accepts its length.
    #[inline]
    fn text_from(
        &mut self,
        first: u8,
        check_len: impl FnOnce(u64) -> Result<usize, ErrorKind>,
    ) -> Result<&[u8]> {
        let at = self.offset() - 1;
        let (packed, len) = match first {
            prefix::LZF => (Some(self.number()?), self.number()?),
            _ => (None, self.number_from(first)?),
        };
        let len = check_len(len).map_err(|kind| Error::new(kind, at))?;
        match packed {
            Some(packed) => self.expand(packed, len, at),
            None => self.take(len),
        }
    }

    fn expand(&mut self, packed: u64, len: usize, at: u64) -> Result<&[u8]> {
        let fail = |error: lzf::Error| Error::new(error, at);
        // At its worst, LZF spends two bytes on each one.
        let packed = usize::try_from(packed)
            .ok()
            .filter(|&packed| packed / 2 <= len && len <= lzf::max_decompressed_len(packed))
            .ok_or_else(|| fail(lzf::Error::WrongLength))?;
        let start = self.advance(packed)?;
        let packed = &self.buffer[start..start + packed];

        if len > CHUNK {
            // This checks the claim before it allocates.
            self.scratch = Vec::new();
            self.scratch = lzf::decompress_to_vec(packed, len).map_err(fail)?;
            return Ok(&self.scratch);
        }
        if self.scratch.len() < len + SLACK {
            self.scratch.resize(len + SLACK, 0);
        }
        match lzf::decompress(packed, &mut self.scratch[..len + SLACK]) {
            Ok(written) if written == len => Ok(&self.scratch[..len]),
            Ok(_) | Err(lzf::Error::OutputTooSmall) => Err(fail(lzf::Error::WrongLength)),
            Err(error) => Err(fail(error)),
        }
    }
}
