//! What the object layer refuses.

use sds::Sds;

/// A string would be longer than [`Limits::proto_max_bulk_len`](crate::Limits::proto_max_bulk_len).
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a string of {len} bytes is over the limit of {limit} (proto-max-bulk-len)")]
#[non_exhaustive]
pub struct TooLong {
    /// The length that was asked for.
    pub len: u64,
    /// The limit in force.
    pub limit: usize,
}

/// A well-formed ziplist does not hold the type that it was offered as.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Malformed {
    /// The entries should come in pairs, but their number is odd.
    #[error("{0} entries cannot make pairs")]
    OddLength(usize),
    /// A field or member is there twice.
    #[error("{} is there twice", excerpt(.0))]
    Duplicate(Vec<u8>),
    /// A score is NaN, or no number at all.
    #[error("the score {} is not a number", excerpt(.0))]
    Score(Vec<u8>),
    /// This member stands after one that it should precede.
    #[error("the member {} is out of order", excerpt(.0))]
    Unsorted(Vec<u8>),
}

/// Quotes the start of `bytes`, which may be huge and may hold control characters.
fn excerpt(bytes: &[u8]) -> String {
    const SHOWN: usize = 64;
    let more = if bytes.len() > SHOWN { "..." } else { "" };
    format!("{:?}{more}", Sds::from(&bytes[..bytes.len().min(SHOWN)]))
}
