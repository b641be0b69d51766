//! Why a dump was not loaded.

use rdb::Unsupported;
use redis_object::Value;

/// Why a dump was not loaded. The keyspace is as it was.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(
    missing_docs,
    reason = "each variant says where it was met: the key, and its record's offset"
)]
pub enum LoadError {
    /// The input failed, or is not a sound dump.
    #[error(transparent)]
    Read(#[from] rdb::Error),
    /// A value cannot be held, and [`skip_unsupported`](crate::LoadOptions::skip_unsupported) was not asked for.
    #[error(
        "key {key:?} at byte {offset} holds {value}, which a keyspace cannot; ask to skip such keys"
    )]
    #[non_exhaustive]
    Unsupported { key: Value<'static>, offset: u64, value: Unsupported },
    /// A key comes twice in one database.
    #[error("key {key:?} at byte {offset} is in its database twice")]
    #[non_exhaustive]
    Duplicate { key: Value<'static>, offset: u64 },
    /// A key is in a database that the keyspace lacks.
    #[error(
        "key {key:?} at byte {offset} is in database {db}; build a keyspace with more databases"
    )]
    #[non_exhaustive]
    NoSuchDatabase { key: Value<'static>, offset: u64, db: usize },
}
