//! What can go wrong.

use core::alloc::Layout;
use core::fmt;

/// The reason that a string could not grow. The string is unchanged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TryReserveError {
    /// The allocation would be larger than `isize::MAX` bytes.
    CapacityOverflow,
    /// The allocator refused.
    #[non_exhaustive]
    AllocError {
        /// What it was asked for.
        layout: Layout,
    },
}

impl TryReserveError {
    /// Fails as `Vec` does.
    #[cold]
    pub(crate) fn raise(self) -> ! {
        match self {
            Self::CapacityOverflow => panic!("{self}"),
            Self::AllocError { layout } => alloc::alloc::handle_alloc_error(layout),
        }
    }
}

impl fmt::Display for TryReserveError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::CapacityOverflow => f.write_str("capacity overflow"),
            Self::AllocError { layout } => write!(f, "could not allocate {} bytes", layout.size()),
        }
    }
}

impl core::error::Error for TryReserveError {}

/// The reason that [`split_args`](crate::split_args) refused a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SplitArgsError {
    /// The line ends inside quotes.
    UnclosedQuote {
        /// The position of the opening quote.
        offset: usize,
    },
    /// A closing quote is followed by something other than white space.
    TextAfterQuote {
        /// The position of the byte after the quote.
        offset: usize,
    },
}

impl fmt::Display for SplitArgsError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnclosedQuote { offset } => {
                write!(f, "the quote at byte {offset} is never closed")
            }
            Self::TextAfterQuote { offset } => {
                write!(f, "expected a space after the closing quote, at byte {offset}")
            }
        }
    }
}

impl core::error::Error for SplitArgsError {}
