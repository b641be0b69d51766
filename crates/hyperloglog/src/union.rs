//! The union of several HyperLogLogs.

use core::fmt;

use crate::estimate::{estimate, histogram};
use crate::{Error, HyperLogLogRef, REGISTERS, dense, sparse};

/// The highest rank of each register among some HyperLogLogs, at a byte a register.
///
/// It takes 16 KiB and allocates nothing. For more than two, it is quicker than merging each in turn.
///
/// ```
/// use hyperloglog::{HyperLogLog, Union};
///
/// let days = [["ada", "bob"], ["bob", "carl"]].map(HyperLogLog::from_iter);
/// let mut week = Union::new();
/// for day in &days {
///     week.include(day.view())?;
/// }
/// assert_eq!(week.count(), 3);
/// # Ok::<(), hyperloglog::Error>(())
/// ```
#[derive(Clone)]
pub struct Union {
    ranks: [u8; REGISTERS],
    /// Redis makes the result of a merge dense if any of its sources is.
    pub(crate) has_dense: bool,
}

impl Union {
    /// Makes the union of none.
    #[inline]
    pub const fn new() -> Self {
        Self { ranks: [0; _], has_dense: false }
    }

    /// Raises each register to that of `other`, where that is higher.
    ///
    /// Takes one pass over the registers.
    ///
    /// # Errors
    ///
    /// Fails with [`Error::CorruptRuns`], and has then changed nothing.
    pub fn include(&mut self, other: HyperLogLogRef<'_>) -> Result<(), Error> {
        other.validate().map(|other| self.include_valid(other))
    }

    pub(crate) fn include_valid(&mut self, other: HyperLogLogRef<'_>) {
        if other.is_dense() {
            self.has_dense = true;
            return dense::merge(other.body(), &mut self.ranks);
        }
        let mut first = 0;
        for run in sparse::runs(other.body()) {
            if run.rank > 0 {
                self.ranks[first..][..run.len].iter_mut().for_each(|it| *it = run.rank.max(*it));
            }
            first += run.len;
        }
    }

    /// Estimates how many distinct elements the HyperLogLogs have seen between them.
    ///
    /// Takes one pass over the registers.
    pub fn count(&self) -> u64 {
        estimate(&histogram(self.ranks.as_chunks().0.iter().copied()))
    }

    /// Returns the rank in each register.
    #[inline]
    pub fn registers(&self) -> &[u8; REGISTERS] {
        &self.ranks
    }
}

impl Default for Union {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Union {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Union").field("count", &self.count()).finish_non_exhaustive()
    }
}
