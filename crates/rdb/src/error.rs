//! Why a dump was refused, and where.

use std::{fmt, io};

use redis_object::{Malformed, TooLong, Value};

use crate::Version;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Input that cannot be read as a dump: the cause, the byte offset, and the key if there is one.
///
/// It displays on one line, with the key escaped and, if it is long, cut short.
#[derive(Debug)]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    offset: u64,
    key: Option<Vec<u8>>,
}

/// The cause of an [`Error`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input itself failed.
    #[error(transparent)]
    Io(io::Error),
    /// The input ends before the dump does.
    #[error("the dump is cut short")]
    Truncated,
    /// The input does not start as a dump does.
    #[error("not a dump: it starts with neither REDIS nor VALKEY and a version")]
    NotADump,
    /// The input is compressed as a whole, in the named format.
    #[error("the file is compressed with {0}; decompress it first")]
    Compressed(&'static str),
    /// The dump is of a version that this crate does not know.
    #[error(
        "version {0} is newer than this reader, or unknown (it reads REDIS0001 to {redis}, and {valkey})",
        redis = Version::NEWEST_REDIS,
        valkey = Version::VALKEY
    )]
    Version(Version),
    /// The bytes are not the ones that were written.
    #[error("wrong checksum: the dump states {stored:#018x}, but its bytes give {computed:#018x}")]
    Checksum {
        /// The checksum at the end of the dump.
        stored: u64,
        /// The checksum of the bytes before it.
        computed: u64,
    },
    /// A record starts with a byte that has no meaning in this version.
    #[error("unknown record type {0}")]
    UnknownType(u8),
    /// A value of the named module is in the layout of type 6, which does not tell where it ends.
    #[error(
        "a value of the module {0} has the old type 6, which cannot be skipped without the module"
    )]
    OpaqueModule(String),
    /// A string is longer than the limits allow.
    #[error(transparent)]
    TooLong(#[from] TooLong),
    /// A compressed string is damaged.
    #[error(transparent)]
    Lzf(#[from] lzf::Error),
    /// A ziplist is damaged.
    #[error(transparent)]
    Ziplist(#[from] ziplist::Error),
    /// An intset is damaged.
    #[error(transparent)]
    Intset(#[from] intset::Error),
    /// A collection breaks the rules of its type.
    #[error(transparent)]
    Malformed(#[from] Malformed),
    /// Something else is damaged. The text says what, and is meant for people.
    #[error("{0}")]
    Corrupt(&'static str),
}

impl Error {
    #[cold]
    pub(crate) fn new(kind: impl Into<ErrorKind>, offset: u64) -> Self {
        Self(Box::new(Details { kind: kind.into(), offset, key: None }))
    }

    #[cold]
    pub(crate) fn corrupt(what: &'static str, offset: u64) -> Self {
        Self::new(ErrorKind::Corrupt(what), offset)
    }

    #[cold]
    pub(crate) fn in_key(mut self, key: &[u8]) -> Self {
        self.0.key = Some(key.to_vec());
        self
    }

    /// Returns the cause.
    pub fn kind(&self) -> &ErrorKind {
        &self.0.kind
    }

    /// Returns where the faulty field or string starts, or where the input gave out.
    pub fn offset(&self) -> u64 {
        self.0.offset
    }

    /// Returns the key whose value was being read.
    pub fn key(&self) -> Option<&[u8]> {
        self.0.key.as_deref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 128;
        write!(f, "at byte {}", self.offset())?;
        if let Some(key) = self.key() {
            let more = if key.len() > SHOWN { "..." } else { "" };
            write!(f, ", in key {:?}{more}", Value::from(&key[..key.len().min(SHOWN)]))?;
        }
        write!(f, ": {}", self.kind())
    }
}

impl std::error::Error for Error {}
