//! What [`ShardedLock`](super::sharded::ShardedLock) is made of. A test builds it of loom's instead.

pub(super) use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, fence};
use std::time::Duration;
use std::{hint, thread};

/// Not std's lock, which puts a thread to sleep sooner than most steps end.
pub(super) use parking_lot::RwLock;
pub(crate) use parking_lot::{RwLockReadGuard as ReadGuard, RwLockWriteGuard as WriteGuard};

/// The reads with no write between them after which a shard is biased. Ending that costs the writer a
/// look at every thread's place, and every reader a cache miss.
pub(super) const STREAK: u32 = 256;

pub(super) fn new_lock<T>(value: T) -> RwLock<T> {
    RwLock::new(value)
}

/// Waits a little for a reader, and longer after many `tries`.
pub(super) fn pause(tries: u64) {
    match tries {
        0..64 => hint::spin_loop(),
        64..128 => thread::yield_now(),
        _ => thread::sleep(Duration::from_micros(tries.min(1000))),
    }
}
