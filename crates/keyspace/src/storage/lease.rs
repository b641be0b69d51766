//! What a guest may touch: the keys that its step has named, and their shards.

#![allow(unsafe_code)]

use std::cell::UnsafeCell;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};

use super::counts::Counts;
use super::shards::shard_of;

/// The hashes of the named keys. Keys with one hash have one shard, so that is enough to go by.
#[derive(Default)]
struct Names {
    only: Option<u64>,
    /// The address and the length of that one key. A lookup of the very same bytes needs no second hash.
    place: (usize, usize),
    /// These are in order, and count only if there is not just one.
    several: Vec<u64>,
}

/// It is shared by a guest's databases, and changes only between steps.
#[repr(align(128))]
pub(crate) struct Lease {
    /// Where the guest's keyspace lies. A closure can move it from there and keep it past the step, so
    /// anywhere else it gives no database out. Once that has happened, this is zero.
    pub(crate) home: AtomicUsize,
    names: UnsafeCell<Names>,
    shards: AtomicU64,
    pub(crate) shard_count: usize,
    pub(crate) counts: Arc<Counts>,
}

// SAFETY: `names` is written only while nothing can read it, as `grant` requires.
unsafe impl Sync for Lease {}

impl Lease {
    pub(crate) fn new(shard_count: usize, counts: Arc<Counts>) -> Self {
        let (home, names, shards) = Default::default();
        Self { home, names, shards, shard_count, counts }
    }

    /// Covers these keys, and returns the set of their shards.
    ///
    /// # Safety
    ///
    /// None of the databases that share the lease may be borrowed, or within anybody else's reach.
    #[inline(always)]
    pub(crate) unsafe fn grant(
        &self,
        keys: &[impl AsRef<[u8]>],
        hash: impl Fn(&[u8]) -> u64,
    ) -> u64 {
        // SAFETY: only those databases read it.
        let names = unsafe { &mut *self.names.get() };
        let shards = match keys {
            [key] => {
                let key = key.as_ref();
                names.place = (key.as_ptr().addr(), key.len());
                1 << shard_of(*names.only.insert(hash(key)), self.shard_count)
            }
            _ => names.set_several(keys.iter().map(|key| hash(key.as_ref())), self.shard_count),
        };
        self.shards.store(shards, Relaxed);
        shards
    }

    /// Covers a set of shards, and no key.
    ///
    /// # Safety
    ///
    /// As for [`grant`](Self::grant).
    pub(crate) unsafe fn grant_shards(&self, shards: u64) {
        // SAFETY: the caller vouches for the same.
        unsafe { self.grant(&[b""; 0], |_| 0) };
        self.shards.store(shards, Relaxed);
    }

    #[inline]
    pub(crate) fn shards(&self) -> u64 {
        self.shards.load(Relaxed)
    }

    #[inline(always)]
    pub(crate) fn is_named(&self, hash: u64) -> bool {
        // SAFETY: it is not written while a database is borrowed.
        let names = unsafe { &*self.names.get() };
        names.only.map_or_else(|| names.has_among_several(hash), |only| only == hash)
    }

    /// Returns the hash of `key`, if it is the only one named and lies where it did then. It has been
    /// borrowed ever since, so it is unchanged.
    #[inline(always)]
    pub(crate) fn known_hash(&self, key: &[u8]) -> Option<u64> {
        // SAFETY: as above.
        let names = unsafe { &*self.names.get() };
        names.only.filter(|_| names.place == (key.as_ptr().addr(), key.len()))
    }

    /// Returns the shard of a key, which must have been named.
    #[inline(always)]
    pub(crate) fn check_key(&self, hash: u64, key: &[u8]) -> usize {
        if !self.is_named(hash) {
            refuse_key(key);
        }
        shard_of(hash, self.shard_count)
    }

    #[inline]
    pub(crate) fn check_shard(&self, index: usize) -> usize {
        assert!(self.shards().unbounded_shr(index as u32) & 1 == 1, "the shard is not leased");
        index
    }

    #[cold]
    pub(crate) fn refuse_whole() -> ! {
        panic!(
            "a keyed step has only the keys that it named, and this call needs the whole keyspace; \
             use the store's `read` or `write`"
        )
    }
}

impl Names {
    /// Returns the set of their shards.
    #[inline(never)]
    fn set_several(&mut self, hashes: impl Iterator<Item = u64>, shard_count: usize) -> u64 {
        /// Room for more than this is not kept between steps.
        const KEPT: usize = 1024;
        self.only = None;
        self.several.clear();
        self.several.shrink_to(KEPT);
        self.several.extend(hashes);
        self.several.sort_unstable();
        // A step that names nothing still has to keep the owner out.
        self.several.iter().fold(0, |set, &hash| set | 1 << shard_of(hash, shard_count)).max(1)
    }

    #[inline(never)]
    fn has_among_several(&self, hash: u64) -> bool {
        self.several.binary_search(&hash).is_ok()
    }
}

#[cold]
fn refuse_key(key: &[u8]) -> ! {
    panic!("a keyed step touched the key {}, which it had not named", sds::quote(key))
}
