//! Replies out of bytes, as a client reads them.

use alloc::string::String;
use core::str::FromStr;

use crate::ReplyErrorKind::{self as Kind, InvalidLength, MissingCrlf};
use crate::length::parse_length;
use crate::{Replies, Reply, ReplyError, Sink};

/// Builds one [`Reply`] after another, from RESP2 or RESP3 that may arrive in pieces.
///
/// It remembers how far it has got, so the time is linear however the bytes are cut. It reserves no
/// memory for a length that is only announced: a reply takes memory in proportion to the bytes that
/// have come, and it is for the caller to limit those.
///
/// Attributes are checked and dropped, and so is a verbatim string's format. In a status, an error
/// or a verbatim string, bytes that are not UTF-8 become U+FFFD.
///
/// ```
/// use resp::{Reply, ReplyParser};
///
/// let (mut parser, input) = (ReplyParser::new(), b"*2\r\n:7\r\n,1.5\r\n+OK\r\n");
/// assert_eq!(parser.parse(&input[..9])?, None);
///
/// let (reply, size) = parser.parse(input)?.unwrap();
/// assert_eq!(reply, Reply::Array(vec![Reply::Integer(7), Reply::Double(1.5)]));
/// assert_eq!(&input[size..], b"+OK\r\n");
/// # Ok::<(), resp::ReplyError>(())
/// ```
#[derive(Debug, Default)]
pub struct ReplyParser {
    /// Where the next item of the current reply starts.
    at: usize,
    /// How many bytes from there are known to hold no line end.
    searched: usize,
    replies: Replies,
}

impl ReplyParser {
    /// How deeply aggregates may nest. Dropping, comparing and sending a [`Reply`] all recurse.
    pub const MAX_DEPTH: usize = 128;

    /// Makes a parser that is at the start of a reply.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads on in the reply that `input` starts with. If it is whole, returns it and its size in
    /// bytes.
    ///
    /// If it is not, give the next call the same bytes, with any that have come since. If it is,
    /// give the next call what follows it.
    ///
    /// # Errors
    ///
    /// Fails if the bytes are not a reply. There is then no telling where the next reply starts, so
    /// a client closes the connection. An error *reply* is no failure, but a [`Reply::Error`].
    pub fn parse(&mut self, input: &[u8]) -> Result<Option<(Reply, usize)>, ReplyError> {
        loop {
            let item = self.item(input.get(self.at..).unwrap_or_default());
            let Some(size) = item.map_err(|kind| ReplyError { kind, offset: self.at })? else {
                return Ok(None);
            };
            (self.at, self.searched) = (self.at + size, 0);
            if let Some(reply) = self.replies.pop() {
                return Ok(Some((reply, core::mem::take(&mut self.at))));
            }
        }
    }

    /// Reads a scalar or the header of an aggregate, if all of it is there, and returns its size.
    fn item(&mut self, input: &[u8]) -> Result<Option<usize>, Kind> {
        let Some(&kind) = input.first() else { return Ok(None) };
        if !b"+-:,#(_$!=*~>%|".contains(&kind) {
            return Err(Kind::UnknownType(kind));
        }
        let Some(end) = self.line_end(input)? else { return Ok(None) };
        let (line, mut size) = (&input[1..end], end + 2);
        let reply = match (kind, line) {
            (b'+', _) => Reply::Status(lossy(line)),
            (b'-', _) => Reply::Error(lossy(line)),
            (b':', _) => Reply::Integer(number(line).ok_or(Kind::InvalidInteger)?),
            (b',', _) => Reply::Double(number(line).ok_or(Kind::InvalidDouble)?),
            (b'#', b"t" | b"f") => Reply::Boolean(line == b"t"),
            (b'#', _) => return Err(Kind::InvalidBoolean),
            (b'(', _) => big_number(line)?,
            (b'_', b"") | (b'$', b"-1") => Reply::Null,
            (b'_', _) => return Err(Kind::InvalidNull),
            (b'*', b"-1") => Reply::NullArray,
            (b'$' | b'!' | b'=', _) => {
                let Some(bytes) = payload(&input[size..], length(line)?)? else { return Ok(None) };
                size += bytes.len() + 2;
                string(kind, bytes)?
            }
            _ => return self.start_aggregate(kind, length(line)?).map(|()| Some(size)),
        };
        self.replies.add(reply);
        Ok(Some(size))
    }

    /// Finds the CRLF that ends the first line, going on from where the last search stopped.
    fn line_end(&mut self, input: &[u8]) -> Result<Option<usize>, Kind> {
        let rest = input.get(self.searched..).unwrap_or_default();
        let skipped = memchr::memchr2(b'\r', b'\n', rest).unwrap_or(rest.len());
        self.searched += skipped;
        Ok(has_crlf(&rest[skipped..])?.then_some(self.searched))
    }

    fn start_aggregate(&mut self, kind: u8, len: usize) -> Result<(), Kind> {
        if self.replies.depth() == Self::MAX_DEPTH {
            return Err(Kind::TooDeep);
        }
        match kind {
            b'*' => self.replies.array(len),
            b'~' => self.replies.set(len),
            b'>' => self.replies.push(len),
            b'%' => self.replies.map(len),
            _ => self.replies.discard(2 * len),
        }
        Ok(())
    }
}

/// Reads a length. It fits an `isize`, so twice it fits a `usize`.
fn length(line: &[u8]) -> Result<usize, Kind> {
    if line == b"?" {
        return Err(Kind::Streamed);
    }
    let len = parse_length(line).and_then(|len| isize::try_from(len).ok());
    len.and_then(|len| len.try_into().ok()).ok_or(InvalidLength)
}

/// Returns whether `rest` starts with CRLF, or `false` if it is too short to tell.
fn has_crlf(rest: &[u8]) -> Result<bool, Kind> {
    match rest {
        [b'\r', b'\n', ..] => Ok(true),
        [] | [b'\r'] => Ok(false),
        _ => Err(MissingCrlf),
    }
}

/// Returns the first `len` bytes, once they and their CRLF have come.
fn payload(input: &[u8], len: usize) -> Result<Option<&[u8]>, Kind> {
    let Some((bytes, rest)) = input.split_at_checked(len) else { return Ok(None) };
    Ok(has_crlf(rest)?.then_some(bytes))
}

fn string(kind: u8, bytes: &[u8]) -> Result<Reply, Kind> {
    match (kind, bytes) {
        (b'$', _) => Ok(Reply::Bulk(bytes.into())),
        (b'!', _) => Ok(Reply::Error(lossy(bytes))),
        (_, [_, _, _, b':', text @ ..]) => Ok(Reply::Verbatim(lossy(text))),
        _ => Err(Kind::InvalidVerbatim),
    }
}

fn big_number(line: &[u8]) -> Result<Reply, Kind> {
    let ([b'+' | b'-', digits @ ..] | digits) = line;
    let is_valid = !digits.is_empty() && digits.iter().all(u8::is_ascii_digit);
    if is_valid { Ok(Reply::BigNumber(lossy(line))) } else { Err(Kind::InvalidBigNumber) }
}

fn number<T: FromStr>(line: &[u8]) -> Option<T> {
    str::from_utf8(line).ok()?.parse().ok()
}

fn lossy(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}
