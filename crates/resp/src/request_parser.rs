//! Requests out of bytes, as a server reads them.

use alloc::vec::Vec;
use core::ops::Range;

use sds::Sds;

use crate::RequestError;
use crate::length::parse_length;

/// The longest inline request, and the longest line that gives a length.
const MAX_LINE: usize = 64 << 10;
const MAX_ARGS: usize = i32::MAX as usize;
const UNAUTHENTICATED_MAX_ARGS: usize = 10;
const UNAUTHENTICATED_MAX_BULK_LEN: usize = 16 << 10;

/// How large a request may be. The default is an authenticated client's, with 512 MiB an argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RequestLimits {
    /// For a client that has yet to give the password: ten arguments of 16 KiB each.
    Unauthenticated,
    /// For any other: 2³¹ − 1 arguments, as in Valkey.
    Authenticated {
        /// The length of the longest argument, which Redis calls `proto-max-bulk-len`.
        max_bulk_len: usize,
    },
}

impl Default for RequestLimits {
    fn default() -> Self {
        Self::Authenticated { max_bulk_len: 512 << 20 }
    }
}

/// Finds the arguments of one request after another, in bytes that may arrive in pieces.
///
/// A request is an array of bulk strings, or else *inline*: a line of words, with the quoting of
/// [`sds::split_args`]. The parser notes where each argument of an array lies, and copies none. It
/// remembers which it has passed, and reserves no memory for a length that is only announced.
///
/// ```
/// use resp::{RequestLimits, RequestParser};
///
/// let (mut parser, limits) = (RequestParser::new(), RequestLimits::default());
/// let input = b"*2\r\n$3\r\nGET\r\n$1\r\nk\r\nPING\r\n";
/// assert!(parser.parse(&input[..10], limits)?.is_none());
///
/// let request = parser.parse(input, limits)?.unwrap();
/// assert!(request.args().eq([&b"GET"[..], b"k"]));
/// assert_eq!(&input[request.size()..], b"PING\r\n");
/// # Ok::<(), resp::RequestError>(())
/// ```
#[derive(Debug, Default)]
pub struct RequestParser {
    /// How many bytes of the current request have been read.
    at: usize,
    /// How many of its strings are still to come.
    missing: usize,
    /// The arguments of an array, as positions in the input.
    strings: Vec<Range<usize>>,
    /// The arguments of an inline request, which unquoting has to copy.
    words: Vec<Sds>,
}

/// A whole request, which borrows the input and the parser.
#[derive(Clone, Copy, Debug)]
pub struct Request<'a> {
    input: &'a [u8],
    parser: &'a RequestParser,
}

/// An argument whose length has come, and not all that is to follow.
#[derive(Debug)]
#[non_exhaustive]
pub struct UnfinishedArg {
    /// Its place in the request.
    pub index: usize,
    /// Where the line with its length lies in the input.
    pub line: Range<usize>,
    /// The length that the line gives.
    pub len: usize,
}

impl<'a> Request<'a> {
    /// Returns how many bytes of the input it takes up.
    #[inline]
    pub fn size(&self) -> usize {
        self.parser.at
    }

    /// Returns whether it has arguments that came as a line of words, not as an array.
    #[inline]
    pub fn is_inline(&self) -> bool {
        !self.parser.words.is_empty()
    }

    /// Returns the command's name, and then its arguments.
    ///
    /// A blank line or an empty array has none at all, and a server sends no reply to it.
    #[inline]
    pub fn args(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        let Self { input, parser } = *self;
        let strings = parser.strings.iter().map(|span| &input[span.clone()]);
        strings.chain(parser.words.iter().map(Sds::as_bytes))
    }

    /// Calls `run` with the same as a slice. For an array of up to eight, that allocates nothing.
    #[inline]
    pub fn with_args<R>(&self, run: impl FnOnce(&[&[u8]]) -> R) -> R {
        let strings = &self.parser.strings;
        let mut few = [&[][..]; 8];
        match few.get_mut(..strings.len()).filter(|_| !self.is_inline()) {
            Some(few) => {
                few.iter_mut()
                    .zip(strings)
                    .for_each(|(arg, span)| *arg = &self.input[span.clone()]);
                run(few)
            }
            None => run(&Vec::from_iter(self.args())),
        }
    }
}

impl RequestParser {
    /// Makes a parser that is at the start of a request.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads on in the request that `input` starts with, and returns it if it is whole.
    ///
    /// If it is not, give the next call the same bytes, with any that have come since. If it is,
    /// give the next call what follows it.
    ///
    /// Takes *O*(1) time an argument of an array, however long the argument is.
    ///
    /// # Errors
    ///
    /// Fails if the bytes are not a request, or are over the limits. There is then no telling where
    /// the next request starts, so a server closes the connection.
    ///
    /// # Panics
    ///
    /// May panic if `input` lacks bytes of an unfinished request that an earlier call was given.
    #[inline]
    pub fn parse<'a>(
        &'a mut self,
        input: &'a [u8],
        limits: RequestLimits,
    ) -> Result<Option<Request<'a>>, RequestError> {
        if self.missing == 0 {
            self.strings.clear();
            self.strings.shrink_to(1024);
            self.words.clear();
            let has_begun = match input.first() {
                None => false,
                Some(b'*') => self.begin_array(input, limits)?,
                Some(_) => self.inline(input)?,
            };
            if !has_begun {
                return Ok(None);
            }
        }
        while self.missing > 0 {
            let Some(span) = string(input, self.at, limits)? else { return Ok(None) };
            (self.at, self.missing) = (span.end + 2, self.missing - 1);
            self.strings.push(span);
        }
        Ok(Some(Request { input, parser: self }))
    }

    /// Returns the argument that the last call stopped at, if `input` has its length. That call must
    /// have been given the same input, and have returned `Ok(None)`.
    ///
    /// The parser has not passed the line with the length, so the caller may put another in its place.
    pub fn unfinished_arg(&self, input: &[u8]) -> Option<UnfinishedArg> {
        let rest = input.get(self.at..).filter(|_| self.missing > 0)?;
        let (len, skip) = length(rest, b'$').ok()??;
        let (index, line) = (self.strings.len(), self.at..self.at + skip);
        Some(UnfinishedArg { index, line, len: len.try_into().ok()? })
    }

    fn inline(&mut self, input: &[u8]) -> Result<bool, RequestError> {
        let Some(end) = line_end(input, b'\n', RequestError::InlineTooLong)? else {
            return Ok(false);
        };
        self.words = sds::split_args(&input[..end]).or(Err(RequestError::UnbalancedQuotes))?;
        self.at = end + 1;
        Ok(true)
    }

    #[inline]
    fn begin_array(&mut self, input: &[u8], limits: RequestLimits) -> Result<bool, RequestError> {
        let Some((count, end)) = length(input, b'*')? else { return Ok(false) };
        let count = usize::try_from(count.max(0)).unwrap_or(usize::MAX);
        if count > MAX_ARGS {
            return Err(RequestError::InvalidCount);
        }
        if limits == RequestLimits::Unauthenticated && count > UNAUTHENTICATED_MAX_ARGS {
            return Err(RequestError::UnauthenticatedCount);
        }
        (self.at, self.missing) = (end, count);
        Ok(true)
    }
}

/// Finds the string whose length stands at `at`, if all of it is there.
#[inline]
fn string(
    input: &[u8],
    at: usize,
    limits: RequestLimits,
) -> Result<Option<Range<usize>>, RequestError> {
    let Some((len, skip)) = length(&input[at..], b'$')? else { return Ok(None) };
    let len = usize::try_from(len).or(Err(RequestError::InvalidLength))?;
    match limits {
        RequestLimits::Authenticated { max_bulk_len } if len > max_bulk_len => {
            return Err(RequestError::InvalidLength);
        }
        RequestLimits::Unauthenticated if len > UNAUTHENTICATED_MAX_BULK_LEN => {
            return Err(RequestError::UnauthenticatedLength);
        }
        _ => {}
    }
    let span = at + skip..(at + skip).saturating_add(len);
    Ok(has_line_end(input, span.end).then_some(span))
}

/// Reads the line `kind`, a number, CRLF. Returns the number and the line's size.
#[inline]
fn length(input: &[u8], kind: u8) -> Result<Option<(i64, usize)>, RequestError> {
    let digit = |byte: u8| i64::from(byte - b'0');
    match *input {
        [first, ones @ b'0'..=b'9', b'\r', b'\n', ..] if first == kind => {
            Ok(Some((digit(ones), 4)))
        }
        [first, tens @ b'1'..=b'9', ones @ b'0'..=b'9', b'\r', b'\n', ..] if first == kind => {
            Ok(Some((10 * digit(tens) + digit(ones), 5)))
        }
        [
            first,
            hundreds @ b'1'..=b'9',
            tens @ b'0'..=b'9',
            ones @ b'0'..=b'9',
            b'\r',
            b'\n',
            ..,
        ] if first == kind => Ok(Some((100 * digit(hundreds) + 10 * digit(tens) + digit(ones), 6))),
        _ => any_length(input, kind),
    }
}

fn any_length(input: &[u8], kind: u8) -> Result<Option<(i64, usize)>, RequestError> {
    let (too_long, invalid) = match kind {
        b'*' => (RequestError::CountLineTooLong, RequestError::InvalidCount),
        _ => (RequestError::LengthLineTooLong, RequestError::InvalidLength),
    };
    // Redis waits for the end of a line before it looks at the start.
    let Some(end) = line_end(input, b'\r', too_long)? else { return Ok(None) };
    if input[0] != kind {
        return Err(RequestError::ExpectedBulk { found: input[0] });
    }
    if !has_line_end(input, end) {
        return Ok(None);
    }
    Ok(Some((parse_length(&input[1..end]).ok_or(invalid)?, end + 2)))
}

/// Finds the byte that ends a line.
fn line_end(input: &[u8], end: u8, too_long: RequestError) -> Result<Option<usize>, RequestError> {
    let found = memchr::memchr(end, &input[..input.len().min(MAX_LINE + 1)]);
    if found.is_none() && input.len() > MAX_LINE { Err(too_long) } else { Ok(found) }
}

/// Returns whether the two bytes of a CRLF at `at` have come. Redis 6.2 skips them unchecked.
#[inline]
fn has_line_end(input: &[u8], at: usize) -> bool {
    input.get(at..).is_some_and(|rest| rest.len() >= 2)
}
