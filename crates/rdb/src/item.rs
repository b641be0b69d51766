//! What a dump holds.

use std::fmt;

use redis_object::{Hash, Object, ObjectRef, StringRef};

/// One record of a dump, lent by a [`Reader`](crate::Reader).
#[derive(Debug)]
#[non_exhaustive]
pub enum Item<'a> {
    /// A key with its value.
    Key(Record<'a>),
    /// A note about the dump, such as `redis-ver` or `ctime`.
    Aux {
        /// What the note is about.
        name: &'a [u8],
        /// What it says. A number is given as its digits.
        value: &'a [u8],
    },
    /// How large a database claims to be. Nothing checks the claim, so do not allocate by it.
    SizeHint {
        /// The number of the database.
        db: u32,
        /// Its keys.
        keys: u64,
        /// Those of them that have a deadline.
        expiring: u64,
    },
    /// How large a cluster slot claims to be.
    SlotHint {
        /// The number of the slot.
        slot: u64,
        /// Its keys.
        keys: u64,
        /// Those of them that have a deadline.
        expiring: u64,
    },
    /// A migration of slots into a Valkey node was under way, so those slots may lack keys.
    #[non_exhaustive]
    SlotImport {
        /// The name of the migration.
        job: &'a [u8],
    },
    /// A library of server-side functions.
    Function {
        /// Its source.
        code: &'a [u8],
    },
    /// Data of a module that belongs to no key. It is skipped.
    #[non_exhaustive]
    ModuleAux {
        /// The nine-character name of the module's type.
        module: String,
    },
}

/// A key with its value.
#[derive(Debug)]
#[non_exhaustive]
pub struct Record<'a> {
    /// The key.
    pub key: &'a [u8],
    /// Its database, deadline and use.
    pub meta: Meta,
    /// Its value.
    pub content: Content<'a>,
    /// The offset of the byte that gives the value's type, which the key and the value follow.
    pub offset: u64,
}

/// What a dump says about a key besides its name and value.
///
/// The default is a key of database 0 that never expires.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Meta {
    /// The number of the database.
    pub db: u32,
    /// When the key expires, in milliseconds since 1970. It may have passed.
    pub deadline_ms: Option<i64>,
    /// How long the key has gone unused. Servers save it under an LRU policy.
    pub idle_seconds: Option<u64>,
    /// The logarithmic counter of the key's uses. Servers save it under an LFU policy.
    pub frequency: Option<u8>,
}

/// The value of a key.
#[derive(Debug)]
#[non_exhaustive]
pub enum Content<'a> {
    /// A string, borrowed from the reader.
    String(StringRef<'a>),
    /// A list, set, sorted set or hash. It is never empty.
    Object(Object),
    /// A value that an [`Object`] cannot hold.
    Unsupported(Unsupported),
}

impl Content<'_> {
    /// Borrows the value.
    ///
    /// # Errors
    ///
    /// Returns the value as it is if it is unsupported.
    #[inline]
    pub fn view(&self) -> Result<ObjectRef<'_>, &Unsupported> {
        match self {
            Self::String(string) => Ok(ObjectRef::String(*string)),
            Self::Object(object) => Ok(object.view()),
            Self::Unsupported(unsupported) => Err(unsupported),
        }
    }

    /// Ends the borrow, copying a string.
    ///
    /// # Errors
    ///
    /// Returns the value as it is if it is unsupported.
    #[inline]
    pub fn into_object(self) -> Result<Object, Unsupported> {
        match self {
            Self::String(string) => Ok(string.into()),
            Self::Object(object) => Ok(object),
            Self::Unsupported(unsupported) => Err(unsupported),
        }
    }
}

/// A value that was walked to its end, but that an [`Object`] cannot hold.
///
/// It displays as what it is, such as "a stream".
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unsupported {
    /// A stream.
    #[non_exhaustive]
    Stream {
        /// The number of entries that it claims.
        len: u64,
        /// The bytes that it takes in the dump.
        size: u64,
    },
    /// A value that only its module can interpret.
    #[non_exhaustive]
    Module {
        /// The nine-character name of the module's type.
        name: String,
        /// The bytes that it takes in the dump.
        size: u64,
    },
    /// A hash in which some fields expire.
    ExpiringHash {
        /// Every field, expired or not.
        hash: Hash,
        /// The fields that expire, each with its time in milliseconds since 1970.
        deadlines_ms: Vec<(Vec<u8>, i64)>,
    },
}

impl fmt::Display for Unsupported {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Stream { .. } => f.write_str("a stream"),
            Self::Module { name, .. } => write!(f, "a value of the module {name}"),
            Self::ExpiringHash { .. } => f.write_str("a hash with field expiries"),
        }
    }
}
