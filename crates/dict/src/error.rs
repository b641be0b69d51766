//! The failure to make room.

use alloc::alloc::{Layout, handle_alloc_error};
use core::fmt;

/// The reason that `try_reserve` could not make room.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TryReserveError {
    /// No table can be that large.
    CapacityOverflow,
    /// The allocator refused a request.
    #[non_exhaustive]
    AllocError {
        /// The request that it refused.
        layout: Layout,
    },
}

impl TryReserveError {
    /// Fails as std's collections do, for the callers that cannot return an error.
    #[cold]
    pub(crate) fn raise(self) -> ! {
        match self {
            Self::CapacityOverflow => panic!("{self}"),
            Self::AllocError { layout } => handle_alloc_error(layout),
        }
    }
}

impl fmt::Display for TryReserveError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::CapacityOverflow => f.write_str("capacity overflow"),
            Self::AllocError { layout } => write!(f, "cannot allocate {} bytes", layout.size()),
        }
    }
}

impl core::error::Error for TryReserveError {}
