//! The counts of each thread that has used a store.

use std::sync::Arc;

use keyspace::host::{Counts, Meter};

use crate::sync::per_thread::{PerThread, ThreadNumber};

#[derive(Default)]
pub(super) struct ThreadCounts(PerThread<Arc<Counts>>);

impl ThreadCounts {
    #[cold]
    pub(super) fn of_this_thread(&self) -> &Arc<Counts> {
        self.0.get_or(&ThreadNumber::current(), Arc::default)
    }

    /// It is a function of its own so that the usual case has no registers to save.
    #[cold]
    #[inline(never)]
    fn count_slowly(&self, is_hit: bool) {
        self.of_this_thread().count_lookup(is_hit);
    }

    #[inline(always)]
    pub(super) fn own(&self) -> &Counts {
        self.0.near().unwrap_or_else(|| self.of_this_thread())
    }
}

impl Meter for ThreadCounts {
    fn count_lookup(&self, is_hit: bool) {
        match self.0.near() {
            Some(counts) => counts.count_lookup(is_hit),
            None => self.count_slowly(is_hit),
        }
    }

    fn sum(&self, count: fn(&Counts) -> u64) -> u64 {
        self.0.iter().map(|counts| count(counts)).sum()
    }
}
