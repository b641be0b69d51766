//! Why compressed bytes were refused.

use core::fmt;

/// Bytes that are not LZF, or that do not give the expected length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The input ends in the middle of a run of literals or of a back-reference.
    Truncated,
    /// A back-reference points before the start of the output.
    BadReference,
    /// The output does not fit in the buffer.
    OutputTooSmall,
    /// The input does not give the length that was claimed for it.
    WrongLength,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Truncated => "LZF data is cut short",
            Self::BadReference => "LZF data refers to bytes before its start",
            Self::OutputTooSmall => "LZF data expands to more than the buffer holds",
            Self::WrongLength => "LZF data does not expand to its stated length",
        })
    }
}

impl core::error::Error for Error {}
