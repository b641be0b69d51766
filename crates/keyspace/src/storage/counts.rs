//! What a store counts. Each thread has counts of its own, so that readers write to no common line.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

/// A count that one thread adds to, and any reads.
#[derive(Debug, Default)]
pub struct Count(AtomicU64);

impl Count {
    /// Adds to it, without the cost of an atomic addition.
    #[inline(always)]
    pub fn add(&self, amount: u64) {
        self.0.store(self.get() + amount, Relaxed);
    }

    #[inline(always)]
    pub(crate) fn get(&self) -> u64 {
        self.0.load(Relaxed)
    }
}

/// One thread's counts.
#[derive(Debug, Default)]
#[repr(align(128))]
pub struct Counts {
    /// Misses, and then hits.
    pub(crate) lookups: [Count; 2],
    /// The user's closures that have run.
    pub typed_steps: Count,
    /// What its keyed steps have done. The keyspace counts for the others.
    pub(crate) changes: Count,
    pub(crate) expired_keys: Count,
    pub(crate) evicted_keys: Count,
}

impl Counts {
    /// Counts a hit or a miss.
    #[inline(always)]
    pub fn count_lookup(&self, is_hit: bool) {
        self.lookups[usize::from(is_hit)].add(1);
    }
}

/// The counts of all of a store's threads.
pub trait Meter: Send + Sync {
    /// Counts a hit or a miss of the calling thread's.
    fn count_lookup(&self, is_hit: bool);

    /// Adds up one count over all threads.
    fn sum(&self, count: fn(&Counts) -> u64) -> u64;
}
