//! Why a log was not read to its end, and where.

use std::io;

/// A log that cannot be read further: the cause, and the byte offset.
#[derive(Debug, thiserror::Error)]
#[error("at byte {offset}: {kind}")]
pub struct Error {
    pub(crate) kind: ErrorKind,
    pub(crate) offset: u64,
}

/// The cause of an [`Error`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input itself failed.
    #[error(transparent)]
    Io(io::Error),
    /// The log ends as a crash leaves one: with the start of a valid write, or with zeros. All that
    /// comes before [`Reader::whole_len`](crate::Reader::whole_len) is sound.
    #[error("the log ends in an unfinished write")]
    Torn,
    /// A line ends with something other than CRLF, as after an editor or a transfer in text mode.
    #[error("its line ends are {0}, where a log has CRLF")]
    LineEnds(&'static str),
    /// A batch, or its header, is not as it was written.
    #[error("a write does not match its checksum")]
    Checksum,
    /// Something else is damaged. The text says what, and is meant for people.
    #[error("{0}")]
    Corrupt(&'static str),
}

impl Error {
    /// Returns the cause.
    pub fn kind(&self) -> &ErrorKind {
        &self.kind
    }

    /// Returns the cause, by value.
    pub fn into_kind(self) -> ErrorKind {
        self.kind
    }

    /// Returns where the faulty record or batch starts.
    pub fn offset(&self) -> u64 {
        self.offset
    }
}
