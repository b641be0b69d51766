//! What a store and its shell need of their keyspace, and other users do not.

use std::fmt;
use std::sync::Arc;

use crate::env::{DAWN, Env};
use crate::hyperloglog::SPARSE_MAX;
use crate::{Database, Keyspace, Object, Result};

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
        staged.books.config.hll_sparse_max_bytes = SPARSE_MAX;
        let outcome = {
            let _restore = Restore(&self.env, self.env.swap_time(DAWN));
            history(&mut staged)?
        };
        self.take_over(staged);
        Ok(outcome)
    }
}

#[doc(hidden)]
impl Database {
    /// Returns the object that the entry of `key` holds, unless its value lies in the entry itself,
    /// and the size of the entry alone.
    pub fn entry_parts(&self, key: &[u8]) -> Option<(Option<&Object>, usize)> {
        let entry = self.peek(key)?;
        Some((entry.object(), entry.heap_bytes() - entry.object().map_or(0, Object::heap_bytes)))
    }

    /// Estimates the mean of the milliseconds that expiring keys have left, from 16 quantiles.
    pub fn mean_ttl(&self) -> i64 {
        const SAMPLES: usize = 16;
        let (now, deadlines) = (self.env.now(), &self.ledger.deadlines);
        let live = deadlines.passed(now)..deadlines.len();
        let ranks = (0..SAMPLES).map(|nth| live.start + live.len() * (2 * nth + 1) / (2 * SAMPLES));
        let left = ranks.filter_map(|rank| deadlines.get(rank));
        (left.map(|(last, _)| i128::from(last.saturating_sub(now))).sum::<i128>() / SAMPLES as i128)
            as i64
    }
}
