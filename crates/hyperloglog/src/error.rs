//! Why bytes are not a HyperLogLog.

use core::fmt;

use crate::dense;
use crate::format::{HEADER, REGISTERS};

/// The reason that some bytes were refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The input ends inside the 16-byte header.
    ShortHeader {
        /// The input's length.
        len: usize,
    },
    /// The input does not start with `HYLL`.
    WrongMagic,
    /// The encoding is neither 0, for dense, nor 1, for sparse.
    UnknownEncoding {
        /// The encoding in the header.
        encoding: u8,
    },
    /// The input is dense, but is not 12,304 bytes long.
    WrongLength {
        /// The input's length.
        len: usize,
    },
    /// The input is sparse, and its runs do not cover exactly 16,384 registers.
    CorruptRuns,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ShortHeader { len } => {
                write!(f, "the HyperLogLog has {len} of its header's {HEADER} bytes")
            }
            Self::WrongMagic => f.write_str("the HyperLogLog does not start with HYLL"),
            Self::UnknownEncoding { encoding } => {
                write!(f, "the HyperLogLog's encoding is {encoding}, not 0 or 1")
            }
            Self::WrongLength { len } => {
                write!(f, "the dense HyperLogLog has {len} bytes, not {}", HEADER + dense::LEN)
            }
            Self::CorruptRuns => {
                write!(f, "the sparse HyperLogLog's runs do not add up to {REGISTERS} registers")
            }
        }
    }
}

impl core::error::Error for Error {}
