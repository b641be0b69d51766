//! What keyed steps know of those who listen for changes, without the store's state.
//!
//! Watches and waiters are a part of that state. A step that changes a key which may have any leaves the
//! event here, and lets nobody in until a step on the whole keyspace has passed it on.

use std::hash::BuildHasher;
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};

use dict::DefaultHashBuilder;
use keyspace::Event;
use sds::Sds;

/// With *n* keys watched or waited for, about *n* in this many other keys are taken for one of them.
const BUCKETS: usize = 4096;

/// Apart from `deferred`, this changes only while no shard is lent for writing.
pub(super) struct Listeners {
    pub(super) is_anybody: AtomicBool,
    pub(super) are_notified: AtomicBool,
    /// How many watches and waiters there are, by the hash of their key.
    buckets: Box<[AtomicU32]>,
    hasher: DefaultHashBuilder,
    pub(super) deferred: Mutex<Vec<(usize, Sds, Event)>>,
}

impl Default for Listeners {
    fn default() -> Self {
        let (is_anybody, are_notified, hasher, deferred) = Default::default();
        let buckets = (0..BUCKETS).map(|_| AtomicU32::new(0)).collect();
        Self { is_anybody, are_notified, buckets, hasher, deferred }
    }
}

impl Listeners {
    fn bucket(&self, db: usize, key: &[u8]) -> &AtomicU32 {
        &self.buckets[self.hasher.hash_one((db, key)) as usize % BUCKETS]
    }

    pub(super) fn join(&self, db: usize, key: &[u8]) {
        self.bucket(db, key).fetch_add(1, Relaxed);
    }

    pub(super) fn leave(&self, db: usize, key: &[u8]) {
        self.bucket(db, key).fetch_sub(1, Relaxed);
    }

    pub(super) fn may_await(&self, db: usize, key: &[u8]) -> bool {
        self.bucket(db, key).load(Relaxed) > 0
    }
}
