//! What a store and its shell need of their keyspace, and other users do not.

use std::fmt;
use std::sync::Arc;

use crate::env::{DAWN, Env};
use crate::{Keyspace, Result};

/// Stops a keyspace's time without borrowing it.
pub struct Brake(Arc<Env>);

impl Brake {
    /// Makes time stand still from when it is next read.
    #[inline]
    pub fn apply(&self) {
        self.0.stop_time();
    }

    /// Lets time run again.
    #[inline]
    pub fn release(&self) {
        self.0.resume_time();
    }
}

impl fmt::Debug for Brake {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Brake").finish_non_exhaustive()
    }
}

#[doc(hidden)]
impl Keyspace {
    /// Returns the brake on this keyspace's time.
    pub fn brake(&self) -> Brake {
        Brake(Arc::clone(&self.env))
    }

    /// Evicts down to the memory limit unless that is waived, and fails as a write would.
    pub fn reclaim(&mut self) -> Result<()> {
        let limit = self.books.config.maxmemory.filter(|_| !self.books.is_limit_waived);
        limit.map_or(Ok(()), |limit| self.make_room(limit))
    }

    /// Lets writes pass the memory limit without evicting, or holds them to it again.
    #[inline]
    pub fn waive_limit(&mut self, is_waived: bool) {
        self.books.is_limit_waived = is_waived;
    }

    /// Replaces the contents with what `history` writes to an empty keyspace, unless it fails.
    ///
    /// Meanwhile no key expires or is evicted, and no string is too long. So each write finds what
    /// it found when it was first made.
    pub fn replay<T, E>(
        &mut self,
        history: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        struct Restore<'a>(&'a Env, i64);

        impl Drop for Restore<'_> {
            fn drop(&mut self) {
                self.0.swap_time(self.1);
            }
        }

        let mut staged = self.empty_sibling();
        staged.books.config.limits.proto_max_bulk_len = isize::MAX as usize;
        staged.books.config.hll_sparse_max_bytes = hyperloglog::DEFAULT_SPARSE_MAX_BYTES;
        let outcome = {
            let _restore = Restore(&self.env, self.env.swap_time(DAWN));
            history(&mut staged)?
        };
        self.take_over(staged);
        Ok(outcome)
    }
}
