//! Why an operation was refused.

/// The result of an operation on a keyspace.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an operation was refused. It has then changed nothing.
///
/// An error displays as Redis's reply, code first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The key holds another type.
    #[error("WRONGTYPE Operation against a key holding the wrong kind of value")]
    WrongType,
    /// Memory is over [`maxmemory`](crate::Config::maxmemory), and the policy finds nothing to evict.
    #[error("OOM command not allowed when used memory > 'maxmemory'.")]
    OutOfMemory,
    /// The string is not an `i64`.
    #[error("ERR value is not an integer or out of range")]
    NotAnInteger,
    /// The string is not a number, or an argument is NaN.
    #[error("ERR value is not a valid float")]
    NotAFloat,
    /// The field's value is not an `i64`.
    #[error("ERR hash value is not an integer")]
    FieldNotAnInteger,
    /// The field's value is not a number.
    #[error("ERR hash value is not a float")]
    FieldNotAFloat,
    /// The amount to add to a field is infinite.
    #[error("ERR value is NaN or Infinity")]
    AmountNotFinite,
    /// The sum would be infinite, or no number.
    #[error("ERR increment would produce NaN or Infinity")]
    SumNotFinite,
    /// The result would not fit an `i64`.
    #[error("ERR increment or decrement would overflow")]
    Overflow,
    /// The score would be the sum of two opposite infinities.
    #[error("ERR resulting score is not a number (NaN)")]
    ScoreNotANumber,
    /// An end of a range of scores is NaN.
    #[error("ERR min or max is not a float")]
    BoundNotAFloat,
    /// A weight is NaN.
    #[error("ERR weight value is not a float")]
    WeightNotAFloat,
    /// There are weights, but not one for each key.
    #[error("ERR syntax error")]
    WeightCount,
    /// A numeric sort met something that is not a number.
    #[error("ERR One or more scores can't be converted into double")]
    NotSortable,
    /// The string would be longer than
    /// [`proto_max_bulk_len`](redis_object::Limits::proto_max_bulk_len).
    #[error("ERR string exceeds maximum allowed size (proto-max-bulk-len)")]
    TooLong,
    /// The bit lies past the end of the longest string.
    #[error("ERR bit offset is not an integer or out of range")]
    BitOffset,
    /// A bit field has no bits, or more than an `i64` can answer with.
    #[error(
        "ERR Invalid bitfield type. Use something like i16 u8. Note that u64 is not supported but \
         i64 is."
    )]
    BitFieldType,
    /// [`BitOp::Not`](crate::BitOp::Not) was given more or fewer keys than one.
    #[error("ERR BITOP NOT must be called with a single source key.")]
    NotOfOneKey,
    /// The string lacks the header or the length of a HyperLogLog.
    #[error("WRONGTYPE Key is not a valid HyperLogLog string value.")]
    NotAHyperLogLog,
    /// The runs of a sparse HyperLogLog do not add up to its registers.
    #[error("INVALIDOBJ Corrupted HLL object detected")]
    CorruptHyperLogLog,
    /// A key that was given to [`lcs`](crate::Keyspace::lcs) holds another type.
    #[error("ERR The specified keys must contain string values")]
    // A cast gives the number that was released.
    NotStrings = 22,
    /// The strings are too long to find their longest common subsequence.
    #[error("ERR Insufficient memory, transient memory for LCS exceeds proto-max-bulk-len")]
    LcsTooLarge,
    /// The random picks that were asked for would take more than 512 MiB.
    #[error("ERR value is out of range")]
    TooManyPicks,
    /// The key does not exist.
    #[error("ERR no such key")]
    NoSuchKey,
    /// The list has no element at that index.
    #[error("ERR index out of range")]
    IndexOutOfRange,
    /// The deadline does not fit an `i64` of milliseconds, or is not positive where it has to be.
    #[error("ERR invalid expire time")]
    InvalidExpiry,
    /// There is no database with that number.
    #[error("ERR DB index is out of range")]
    NoSuchDatabase,
    /// A key was to be copied or moved onto itself.
    #[error("ERR source and destination objects are the same")]
    SameKey,
    /// The key to be restored exists.
    #[error("BUSYKEY Target key name already exists.")]
    KeyExists,
    /// The payload has a wrong checksum, or comes from too new a server.
    #[error("ERR DUMP payload version or checksum are wrong")]
    PayloadFooter,
    /// The payload is corrupt, or holds a type that a keyspace cannot.
    #[error("ERR Bad data format")]
    Payload,
    /// An LFU policy is selected, so idle times are not kept.
    #[error(
        "ERR An LFU maxmemory policy is selected, idle time not tracked. Please note that when \
         switching between policies at runtime LRU and LFU data will take some time to adjust."
    )]
    IdleTimeNotTracked,
    /// No LFU policy is selected, so frequencies are not kept.
    #[error(
        "ERR An LFU maxmemory policy is not selected, access frequency not tracked. Please note \
         that when switching between policies at runtime LRU and LFU data will take some time to \
         adjust."
    )]
    FrequencyNotTracked,
}

impl From<redis_object::TooLong> for Error {
    fn from(_: redis_object::TooLong) -> Self {
        Self::TooLong
    }
}

/// Turns a HyperLogLog's error into Redis's. It is not a `From`, which could upset a caller's inference.
pub(crate) fn from_hyperloglog(error: hyperloglog::Error) -> Error {
    match error {
        hyperloglog::Error::CorruptRuns => Error::CorruptHyperLogLog,
        _ => Error::NotAHyperLogLog,
    }
}
