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
    /// The sum of the shards' `counted`.
    pub(crate) used: usize,
    /// What `used` was when the last write began.
    pub(crate) used_before: usize,
    /// Whether any key has ever had a deadline. Until one has, a write need not look for expired ones.
    pub(crate) has_had_deadlines: bool,
}

impl WriteContext {
    /// Returns the journal of the store that the keyspace is in, if it is in one.
    #[inline]
    pub(crate) fn journal(&mut self) -> Option<&mut Journal> {
        self.observers.as_mut()?.journal()
    }
}

/// Counts of what a keyspace has done.
///
/// Only a store counts hits, misses and steps, since it has a place for each thread to count in. Readers
/// of a keyspace by itself would all have to write to one cache line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Keys freed after their deadline.
    pub expired_keys: u64,
    /// Keys evicted for the memory limit.
    pub evicted_keys: u64,
    /// Reads of a value that found its key. A look that does not count as a use of the key, such as
    /// [`exists`](crate::Database::exists), is neither a hit nor a miss.
    pub keyspace_hits: u64,
    /// Reads of a value that did not.
    pub keyspace_misses: u64,
    /// The closures and short calls that a store has run, as opposed to its clients' commands.
    pub typed_steps: u64,
}
