//! Why bytes or an edit were refused.

use core::fmt;

/// Bytes that are no listpack, or an edit that would pass the size cap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    offset: u32,
}

/// The cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The list is, or would become, larger than 1 GiB.
    TooLarge,
    /// There are too few bytes for a header and an end marker.
    TooShort,
    /// The size in the header is not the number of bytes given.
    WrongSize,
    /// The count in the header is not the number of entries.
    WrongCount,
    /// An entry's back-length is not its size.
    WrongBackLength,
    /// An entry has an encoding that the format lacks.
    UnknownEncoding,
    /// An entry runs past the end of the list.
    TruncatedEntry,
    /// An end marker stands where an entry should.
    EarlyEnd,
    /// The last byte is not the end marker.
    MissingEnd,
}

impl ErrorKind {
    /// Returns the cause in words.
    ///
    /// Takes *O*(1) time.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::TooLarge => "a listpack cannot be larger than 1 GiB",
            Self::TooShort => "a listpack cannot be shorter than 7 bytes",
            Self::WrongSize => "listpack has a size that is not its length",
            Self::WrongCount => "listpack has a count that is not its number of entries",
            Self::WrongBackLength => "listpack has a back-length that is not its entry's size",
            Self::UnknownEncoding => "listpack has an unknown entry encoding",
            Self::TruncatedEntry => "listpack has an entry that runs past its end",
            Self::EarlyEnd => "listpack has an end marker before its end",
            Self::MissingEnd => "listpack has no end marker",
        }
    }
}

impl Error {
    pub(crate) const TOO_LARGE: Self = Self::new(ErrorKind::TooLarge, 0);

    pub(crate) const fn new(kind: ErrorKind, offset: usize) -> Self {
        Self { kind, offset: offset as u32 }
    }

    /// Returns the cause.
    ///
    /// Takes *O*(1) time.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Returns the offset of the faulty field or entry from the start of the listpack.
    ///
    /// Takes *O*(1) time.
    pub fn offset(&self) -> usize {
        self.offset as usize
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind {
            ErrorKind::TooLarge | ErrorKind::TooShort => f.write_str(self.kind.as_str()),
            kind => write!(f, "{}, at its byte {}", kind.as_str(), self.offset),
        }
    }
}

impl core::error::Error for Error {}
