//! Why bytes or an edit were refused.

use core::fmt;

/// Bytes that are no ziplist, or an edit that would pass the size cap.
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
    /// The tail offset in the header is not that of the last entry.
    WrongTail,
    /// The count in the header is not the number of entries.
    WrongCount,
    /// An entry's `prevlen` is not the size of the entry before it.
    WrongPrevlen,
    /// An entry has an encoding that the format lacks.
    UnknownEncoding,
    /// An entry runs past the end of the list.
    TruncatedEntry,
    /// An end marker stands where an entry should.
    EarlyEnd,
    /// The last byte is not the end marker.
    MissingEnd,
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

    /// Returns the offset of the faulty field or entry from the start of the ziplist.
    ///
    /// Takes *O*(1) time.
    pub fn offset(&self) -> usize {
        self.offset as usize
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fault = match self.kind {
            ErrorKind::TooLarge => return f.write_str("a ziplist cannot be larger than 1 GiB"),
            ErrorKind::TooShort => return f.write_str("a ziplist cannot be shorter than 11 bytes"),
            ErrorKind::WrongSize => "a size that is not its length",
            ErrorKind::WrongTail => "a tail offset that is not its last entry's",
            ErrorKind::WrongCount => "a count that is not its number of entries",
            ErrorKind::WrongPrevlen => "a prevlen that is not the previous entry's size",
            ErrorKind::UnknownEncoding => "an unknown entry encoding",
            ErrorKind::TruncatedEntry => "an entry that runs past its end",
            ErrorKind::EarlyEnd => "an end marker before its end",
            ErrorKind::MissingEnd => "no end marker",
        };
        write!(f, "ziplist has {fault}, at its byte {}", self.offset)
    }
}

impl core::error::Error for Error {}
