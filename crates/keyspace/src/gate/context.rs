//! What writes to all databases share.

use super::recorder::Observers;
use crate::Config;
use crate::journal::Journal;
use crate::snapshot::Snapshots;
use crate::storage::garbage::Garbage;

#[derive(Default)]
pub(crate) struct WriteContext {
    pub(crate) config: Config,
    pub(crate) observers: Option<Box<Observers>>,
    pub(crate) garbage: Garbage,
    pub(crate) snapshots: Snapshots,
    pub(crate) stats: Stats,
    /// The sum of the databases' `counted`.
    pub(crate) used: usize,
    /// What `used` was when the last write began.
    pub(crate) used_before: usize,
}

impl WriteContext {
    /// Returns the journal of the store that the keyspace is in, if it is in one.
    #[inline]
    pub(crate) fn journal(&mut self) -> Option<&mut Journal> {
        self.observers.as_mut()?.journal()
    }
}

/// Counts of what a keyspace has done by itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Keys freed after their deadline.
    pub expired_keys: u64,
    /// Keys evicted for the memory limit.
    pub evicted_keys: u64,
}
