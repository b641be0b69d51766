//! Commands out of bytes, as a client sends them and as the log holds them.
//!
//! A request is an array of strings, `*2\r\n$3\r\nGET\r\n$1\r\nk\r\n`, or else a line of words. The
//! parser notes where each argument lies and copies none. It remembers how far it has got, so a
//! request that arrives in pieces is read once, and it reserves nothing on the word of a length.

use std::ops::Range;

use command::Args;
use keyspace::Value;
use sds::Sds;

/// The longest line of words, and the longest line that gives a length.
const MAX_LINE: usize = 64 << 10;
const MAX_ARGS: usize = 1 << 20;
const STRANGERS_ARGS: usize = 10;
const STRANGERS_BULK: usize = 16 << 10;

/// Where the bytes come from, which decides what they may be.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Source {
    /// A client that has yet to give the password.
    Stranger,
    Client {
        max_bulk: usize,
    },
    /// The log has arrays only, of any size. Its line ends are checked, since it has no checksum.
    Log,
}

/// Why bytes are no request, in Redis's words.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Malformed {
    #[error("too big inline request")]
    LongLine,
    #[error("unbalanced quotes in request")]
    Quotes,
    #[error("too big {} count string", if *.0 == b'*' { "mbulk" } else { "bulk" })]
    LongLength(u8),
    #[error("invalid {} length", noun(*.0))]
    Length(u8),
    #[error("unauthenticated {} length", noun(*.0))]
    Unauthenticated(u8),
    #[error("expected '{}', got '{}'", char::from(*.0), shown(*.1))]
    Expected(u8, u8),
    #[error("a line does not end where it should")]
    LineEnd,
}

fn noun(kind: u8) -> &'static str {
    if kind == b'*' { "multibulk" } else { "bulk" }
}

fn shown(byte: u8) -> String {
    match byte {
        b' '..=b'~' => char::from(byte).into(),
        b'\r' | b'\n' => " ".into(),
        _ => format!("\\x{byte:02x}"),
    }
}

/// What is known of the request that the input starts with.
#[derive(Default)]
pub(crate) struct Parser {
    /// How much of it has been read.
    at: usize,
    /// How many of its strings are still to come.
    missing: usize,
    strings: Vec<Range<usize>>,
    words: Vec<Sds>,
}

/// A whole request.
pub(crate) struct Request<'a> {
    /// Its size in bytes.
    pub(crate) len: usize,
    input: &'a [u8],
    parser: &'a Parser,
}

impl Request<'_> {
    pub(crate) fn is_inline(&self) -> bool {
        !self.parser.words.is_empty()
    }

    /// Runs `run` on the arguments, of which there may be none.
    #[inline]
    pub(crate) fn with_args<R>(&self, run: impl FnOnce(Args<'_>) -> R) -> R {
        let Parser { strings, words, .. } = self.parser;
        let args = strings.iter().map(|span| &self.input[span.clone()]);
        let mut few = [&[][..]; 8];
        match few.get_mut(..strings.len()).filter(|_| words.is_empty()) {
            Some(few) => {
                few.iter_mut().zip(args).for_each(|(place, arg)| *place = arg);
                run(few)
            }
            None => run(&Vec::from_iter(args.chain(words.iter().map(Sds::as_bytes)))),
        }
    }
}

impl Parser {
    /// Reads on in the request that `input` starts with, and returns it if it is whole. If it is
    /// not, the next call has to be given the same bytes, with any that have come since.
    #[inline]
    pub(crate) fn parse<'a>(
        &'a mut self,
        input: &'a [u8],
        source: Source,
    ) -> Result<Option<Request<'a>>, Malformed> {
        if self.missing == 0 {
            self.strings.clear();
            self.strings.shrink_to(1024);
            self.words.clear();
            let begun = match input.first() {
                None => return Ok(None),
                Some(&byte) if byte != b'*' && source != Source::Log => self.line(input)?,
                Some(_) => self.array(input, source)?,
            };
            if !begun {
                return Ok(None);
            }
        }
        while self.missing > 0 {
            let Some(span) = string(input, self.at, source)? else { return Ok(None) };
            (self.at, self.missing) = (span.end + 2, self.missing - 1);
            self.strings.push(span);
        }
        Ok(Some(Request { len: self.at, input, parser: self }))
    }

    fn line(&mut self, input: &[u8]) -> Result<bool, Malformed> {
        let Some(end) = line_end(input, b'\n').map_err(|()| Malformed::LongLine)? else {
            return Ok(false);
        };
        self.words = sds::split_args(&input[..end]).map_err(|_| Malformed::Quotes)?;
        self.at = end + 1;
        Ok(true)
    }

    #[inline]
    fn array(&mut self, input: &[u8], source: Source) -> Result<bool, Malformed> {
        let Some((count, end)) = length(input, b'*', source)? else { return Ok(false) };
        let count = usize::try_from(count.max(0)).unwrap_or(usize::MAX);
        match source {
            Source::Log if count == 0 => return Err(Malformed::Length(b'*')),
            Source::Log => {}
            _ if count > MAX_ARGS => return Err(Malformed::Length(b'*')),
            Source::Stranger if count > STRANGERS_ARGS => {
                return Err(Malformed::Unauthenticated(b'*'));
            }
            _ => {}
        }
        (self.at, self.missing) = (end, count);
        Ok(true)
    }
}

/// Finds the string whose length stands at `at`, if all of it is there.
#[inline]
fn string(input: &[u8], at: usize, source: Source) -> Result<Option<Range<usize>>, Malformed> {
    let Some((len, skip)) = length(&input[at..], b'$', source)? else { return Ok(None) };
    let len = usize::try_from(len).map_err(|_| Malformed::Length(b'$'))?;
    match source {
        Source::Client { max_bulk } if len > max_bulk => return Err(Malformed::Length(b'$')),
        Source::Stranger if len > STRANGERS_BULK => return Err(Malformed::Unauthenticated(b'$')),
        _ => {}
    }
    let span = at + skip..(at + skip).saturating_add(len);
    Ok(is_ended(input, span.end, source)?.then_some(span))
}

/// Reads the line `kind`, a number, CRLF. Returns the number and the line's size.
#[inline]
fn length(input: &[u8], kind: u8, source: Source) -> Result<Option<(i64, usize)>, Malformed> {
    let digit = |byte: u8| i64::from(byte - b'0');
    match *input {
        [first, ones @ b'0'..=b'9', b'\r', b'\n', ..] if first == kind => {
            Ok(Some((digit(ones), 4)))
        }
        [first, tens @ b'1'..=b'9', ones @ b'0'..=b'9', b'\r', b'\n', ..] if first == kind => {
            Ok(Some((10 * digit(tens) + digit(ones), 5)))
        }
        _ => any_length(input, kind, source),
    }
}

fn any_length(input: &[u8], kind: u8, source: Source) -> Result<Option<(i64, usize)>, Malformed> {
    let end = line_end(input, b'\r').map_err(|()| Malformed::LongLength(kind))?;
    // Redis judges no line before its end. The log's last line must not hide damage that way.
    if let Some(&first) = input.first().filter(|_| end.is_some() || source == Source::Log)
        && first != kind
    {
        return Err(Malformed::Expected(kind, first));
    }
    let Some(end) = end else { return Ok(None) };
    if !is_ended(input, end, source)? {
        return Ok(None);
    }
    let number = Value::from(&input[1..end]).to_int().ok_or(Malformed::Length(kind))?;
    Ok(Some((number, end + 2)))
}

/// Finds the byte that ends a line, and fails if the line is too long.
fn line_end(input: &[u8], end: u8) -> Result<Option<usize>, ()> {
    let found = memchr::memchr(end, &input[..input.len().min(MAX_LINE + 1)]);
    if found.is_none() && input.len() > MAX_LINE { Err(()) } else { Ok(found) }
}

/// Returns whether the CRLF that belongs at `at` has come. Redis skips it unseen.
#[inline]
fn is_ended(input: &[u8], at: usize, source: Source) -> Result<bool, Malformed> {
    match input.get(at..).and_then(<[u8]>::first_chunk) {
        None => Ok(false),
        Some(b"\r\n") => Ok(true),
        Some(_) if source != Source::Log => Ok(true),
        Some(_) => Err(Malformed::LineEnd),
    }
}
