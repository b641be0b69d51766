//! Why bytes are not a request, or not a reply.

use core::fmt;

/// The reason that a [`RequestParser`](crate::RequestParser) refused its input.
///
/// It displays as what Redis sends after `ERR Protocol error: `.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RequestError {
    /// An inline request is over 64 KiB.
    InlineTooLong,
    /// An inline request has a quote that is not closed, or text straight after a closing quote.
    UnbalancedQuotes,
    /// The line with the number of arguments has not ended after 64 KiB.
    CountLineTooLong,
    /// The line with an argument's length has not ended after 64 KiB.
    LengthLineTooLong,
    /// The number of arguments is not a number, or is over the limit.
    InvalidCount,
    /// An argument's length is not a number, is negative, or is over the limit.
    InvalidLength,
    /// A client that has not authenticated sent more than ten arguments.
    UnauthenticatedCount,
    /// A client that has not authenticated sent an argument of over 16 KiB.
    UnauthenticatedLength,
    /// An argument does not start with `$`.
    ExpectedBulk {
        /// The byte that it starts with.
        found: u8,
    },
}

impl fmt::Display for RequestError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match *self {
            Self::InlineTooLong => "too big inline request",
            Self::UnbalancedQuotes => "unbalanced quotes in request",
            Self::CountLineTooLong => "too big mbulk count string",
            Self::LengthLineTooLong => "too big bulk count string",
            Self::InvalidCount => "invalid multibulk length",
            Self::InvalidLength => "invalid bulk length",
            Self::UnauthenticatedCount => "unauthenticated multibulk length",
            Self::UnauthenticatedLength => "unauthenticated bulk length",
            Self::ExpectedBulk { found: b'\r' | b'\n' } => "expected '$', got ' '",
            Self::ExpectedBulk { found: found @ b' '..=b'~' } => {
                return write!(f, "expected '$', got '{}'", char::from(found));
            }
            Self::ExpectedBulk { found } => return write!(f, "expected '$', got '\\x{found:02x}'"),
        })
    }
}

impl core::error::Error for RequestError {}

/// The reason that a [`ReplyParser`](crate::ReplyParser) refused its input, and where.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReplyError {
    pub(crate) kind: ReplyErrorKind,
    pub(crate) offset: usize,
}

impl ReplyError {
    /// Returns what is wrong.
    pub fn kind(&self) -> ReplyErrorKind {
        self.kind
    }

    /// Returns the position in the input of the item at fault.
    pub fn offset(&self) -> usize {
        self.offset
    }
}

/// What is wrong with an item of a reply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReplyErrorKind {
    /// It starts with this byte, which stands for no type.
    UnknownType(u8),
    /// A line or a string does not end with CRLF.
    MissingCrlf,
    /// A length is not a number, or is negative where that does not mean null.
    InvalidLength,
    /// A length is `?`. RESP3 defines streamed items, but neither Redis nor Valkey sends them.
    Streamed,
    /// An integer is not an `i64`.
    InvalidInteger,
    /// A double is not a number, an infinity or `nan`.
    InvalidDouble,
    /// A boolean is neither `t` nor `f`.
    InvalidBoolean,
    /// A big number is not a run of digits.
    InvalidBigNumber,
    /// A null has text after its `_`.
    InvalidNull,
    /// A verbatim string does not start with a format such as `txt:`.
    InvalidVerbatim,
    /// Aggregates are nested deeper than [`MAX_DEPTH`](crate::ReplyParser::MAX_DEPTH).
    TooDeep,
}

impl fmt::Display for ReplyError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "at byte {} of the reply, ", self.offset)?;
        f.write_str(match self.kind {
            ReplyErrorKind::UnknownType(byte) => {
                return write!(f, "'{}' stands for no type", byte.escape_ascii());
            }
            ReplyErrorKind::MissingCrlf => "an item does not end with CRLF",
            ReplyErrorKind::InvalidLength => "a length is negative or not a number",
            ReplyErrorKind::Streamed => "an item is streamed, which is not supported",
            ReplyErrorKind::InvalidInteger => "an integer is not a number of 64 bits",
            ReplyErrorKind::InvalidDouble => "a double is not a number",
            ReplyErrorKind::InvalidBoolean => "a boolean is neither t nor f",
            ReplyErrorKind::InvalidBigNumber => "a big number is not a run of digits",
            ReplyErrorKind::InvalidNull => "a null is followed by text",
            ReplyErrorKind::InvalidVerbatim => "a verbatim string lacks its format",
            ReplyErrorKind::TooDeep => "aggregates are nested too deeply",
        })
    }
}

impl core::error::Error for ReplyError {}
