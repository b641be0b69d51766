//! How a database's keys are divided, so that a store can lend some shards to one thread and some to
//! another.
//!
//! A keyspace outside a store has one shard for each database, in line. In a store, a database has a
//! *row* of them. A [guest](crate::host::Guest) reaches the same rows, but only the shards of its lease.

#![allow(unsafe_code)]

use std::ptr::NonNull;
use std::slice;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Weak};

use super::counts::{Counts, Meter};
use super::env::Env;
use super::lease::Lease;
use super::table::KeyTable;

/// Shards are named by the bits of a `u64`.
pub const MAX_SHARDS: usize = 64;

/// Some of a database's keys. Shards that lie side by side share no cache line.
#[repr(align(64))]
pub(crate) struct Shard {
    pub(crate) table: KeyTable,
    pub(crate) accounting: Accounting,
    /// Where eviction next looks for candidates.
    pub(crate) eviction_cursor: AtomicU64,
}

/// What a write to an entry has to keep in step with it.
#[derive(Default)]
pub(crate) struct Accounting {
    /// The bytes that values have allocated outside the table.
    pub(crate) object_bytes: usize,
    /// This shard's part of the keyspace's total, as of the last write.
    pub(crate) counted: usize,
    /// How far each of the two snapshots has got here, if it is under way.
    pub(crate) scans: [Option<SnapshotScan>; 2],
}

impl Accounting {
    /// Brings this shard's part of `total` up to date.
    #[inline]
    pub(crate) fn recount(&mut self, table: &KeyTable, total: &mut usize) {
        let bytes = self.object_bytes + table.used_bytes();
        *total = *total - self.counted + bytes;
        self.counted = bytes;
    }
}

#[derive(Clone, Copy)]
pub(crate) struct SnapshotScan {
    /// The database's number when the snapshot began, which `SWAPDB` may have changed since.
    pub(crate) db: usize,
    pub(crate) cursor: u64,
}

impl Shard {
    pub(crate) fn new(env: &Env) -> Self {
        let table = KeyTable::new(env.hasher(), env.random());
        Self { table, accounting: Accounting::default(), eviction_cursor: AtomicU64::new(0) }
    }
}

/// Returns which of `count` shards has a key. The table goes by other bits of the hash.
#[inline(always)]
pub(crate) fn shard_of(hash: u64, count: usize) -> usize {
    (hash >> 8) as usize & (count - 1)
}

/// Returns the shards of a set, in order.
#[inline]
pub fn each_shard(mut shards: u64) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let next = (shards != 0).then(|| shards.trailing_zeros() as usize);
        shards &= shards.wrapping_sub(1);
        next
    })
}

/// Returns the first shard of a set that is not empty, from `index` on and going round.
#[inline]
fn next_shard(shards: u64, index: usize) -> usize {
    (index + shards.rotate_right(index as u32).trailing_zeros() as usize) % MAX_SHARDS
}

/// One database's shards in a store. It is a `Box<[Shard]>` whose elements are borrowed apart.
pub(crate) struct Row {
    shards: NonNull<[Shard]>,
    /// Whether any has been written to. Most databases never are, and are passed over at a glance.
    is_used: AtomicBool,
}

// SAFETY: it owns its shards, which are `Send` and `Sync`. `Shards` says who may borrow them.
unsafe impl Send for Row {}
// SAFETY: as above.
unsafe impl Sync for Row {}

impl Row {
    #[inline(always)]
    fn shard(&self, index: usize) -> NonNull<Shard> {
        // SAFETY: the length is a power of two, so the masked index is within it.
        unsafe { self.shards.cast().add(index & (self.shards.len() - 1)) }
    }

    #[inline(always)]
    fn shard_to_write(&self, index: usize) -> NonNull<Shard> {
        if !self.is_used.load(Relaxed) {
            self.is_used.store(true, Relaxed);
        }
        self.shard(index)
    }

    #[inline]
    fn in_use(&self) -> NonNull<[Shard]> {
        let len = if self.is_used.load(Relaxed) { self.shards.len() } else { 0 };
        NonNull::slice_from_raw_parts(self.shards.cast(), len)
    }
}

impl Drop for Row {
    fn drop(&mut self) {
        // SAFETY: it came from a box, and no guest has a lease once the owner is dropped.
        drop(unsafe { Box::from_raw(self.shards.as_ptr()) });
    }
}

/// A database's shards. Borrowing this borrows all that it reaches.
///
/// A row has one owner, and any number of guests. Whoever lets a guest in vouches that the row is alive,
/// and that the owner and other guests keep off the leased shards: wholly if the guest writes, and
/// from writing if it reads. That is the reason for each `unsafe` below.
pub(crate) struct Shards {
    /// In a store this stays empty, and only lends its hasher.
    inline: Shard,
    kind: Kind,
}

enum Kind {
    One,
    Owned(Arc<Row>, Arc<dyn Meter>),
    Lent(Weak<Row>, Arc<Lease>),
}

impl Shards {
    pub(crate) fn one(env: &Env) -> Self {
        Self { inline: Shard::new(env), kind: Kind::One }
    }

    pub(crate) fn row(env: &Env, shards: Box<[Shard]>, meter: Arc<dyn Meter>) -> Self {
        assert!(shards.len().is_power_of_two() && shards.len() <= MAX_SHARDS);
        let is_used = shards.iter().any(|shard| !shard.table.is_empty()).into();
        let row = Row { shards: NonNull::from(Box::leak(shards)), is_used };
        Self { inline: Shard::new(env), kind: Kind::Owned(Arc::new(row), meter) }
    }

    pub(crate) fn lent(env: &Env, row: Weak<Row>, lease: Arc<Lease>) -> Self {
        Self { inline: Shard::new(env), kind: Kind::Lent(row, lease) }
    }

    /// Returns the row that this owns, if it owns one.
    pub(crate) fn as_row(&self) -> Option<&Arc<Row>> {
        if let Kind::Owned(row, _) = &self.kind { Some(row) } else { None }
    }

    pub(crate) fn meter(&self) -> Option<&Arc<dyn Meter>> {
        if let Kind::Owned(_, meter) = &self.kind { Some(meter) } else { None }
    }

    /// Returns the table that has all the keys outside a store, and none in one.
    #[inline(always)]
    pub(crate) fn inline_table(&self) -> &KeyTable {
        &self.inline.table
    }

    #[inline(always)]
    pub(crate) fn inline_mut(&mut self) -> &mut Shard {
        &mut self.inline
    }

    #[inline(always)]
    pub(crate) fn is_inline(&self) -> bool {
        matches!(self.kind, Kind::One)
    }

    #[inline(always)]
    pub(crate) fn is_lent(&self) -> bool {
        matches!(self.kind, Kind::Lent(..))
    }

    /// Returns how many there are, whoever can reach them.
    #[inline]
    pub(crate) fn count(&self) -> usize {
        match &self.kind {
            Kind::One => 1,
            Kind::Owned(row, _) => row.shards.len(),
            Kind::Lent(_, lease) => lease.shard_count,
        }
    }

    /// Counts a read that has looked for a key, in a store.
    #[inline(always)]
    pub(crate) fn count_lookup(&self, is_hit: bool) {
        match &self.kind {
            Kind::One => {}
            Kind::Owned(_, meter) => meter.count_lookup(is_hit),
            Kind::Lent(_, lease) => lease.counts.count_lookup(is_hit),
        }
    }

    /// Returns the set of those that are within reach, and may hold keys.
    #[inline]
    pub(crate) fn reach(&self) -> u64 {
        match &self.kind {
            Kind::One => 1,
            Kind::Owned(row, _) => u64::MAX.unbounded_shr(64 - row.in_use().len() as u32),
            Kind::Lent(_, lease) => {
                if self.lent_row().is_used.load(Relaxed) {
                    lease.shards()
                } else {
                    0
                }
            }
        }
    }

    /// Returns the first of those from `index` on, going round.
    #[inline]
    pub(crate) fn next_from(&self, index: usize) -> Option<usize> {
        let reach = self.reach();
        (reach != 0).then(|| next_shard(reach, index))
    }

    #[inline(always)]
    fn lent_row(&self) -> &Row {
        let Kind::Lent(row, _) = &self.kind else { unreachable!("only a guest asks") };
        // SAFETY: a guest's databases are reached only while it is let in.
        unsafe { &*row.as_ptr() }
    }

    /// Returns a shard that is within reach.
    #[inline(always)]
    pub(crate) fn at(&self, index: usize) -> &Shard {
        let shard = match &self.kind {
            Kind::One => return &self.inline,
            Kind::Owned(row, _) => row.shard(index),
            Kind::Lent(_, lease) => self.lent_row().shard(lease.check_shard(index)),
        };
        // SAFETY: the shard is this one's to read.
        unsafe { shard.as_ref() }
    }

    #[inline(always)]
    pub(crate) fn at_mut(&mut self, index: usize) -> &mut Shard {
        let mut shard = match self.kind {
            Kind::One => return &mut self.inline,
            Kind::Owned(ref row, _) => row.shard_to_write(index),
            Kind::Lent(_, ref lease) => self.lent_row().shard_to_write(lease.check_shard(index)),
        };
        // SAFETY: the shard is this one's to write, since a guest that reads is only lent out shared.
        unsafe { shard.as_mut() }
    }

    /// Returns whether a key with this hash may be touched.
    #[inline]
    pub(crate) fn allows(&self, hash: u64) -> bool {
        if let Kind::Lent(_, lease) = &self.kind { lease.is_named(hash) } else { true }
    }

    /// Returns the shard for a key that the caller has given. A guest panics unless it was named.
    #[inline(always)]
    pub(crate) fn of(&self, hash: u64, key: &[u8]) -> &Shard {
        let shard = match &self.kind {
            Kind::One => return &self.inline,
            Kind::Owned(row, _) => row.shard(shard_of(hash, MAX_SHARDS)),
            Kind::Lent(_, lease) => self.lent_row().shard(lease.check_key(hash, key)),
        };
        // SAFETY: the shard is this one's to read.
        unsafe { shard.as_ref() }
    }

    /// Returns a guest's shard for `key`, with the key's hash and the guest's counts, if it has hashed
    /// that key already.
    #[inline(always)]
    pub(crate) fn of_known(&self, key: &[u8]) -> Option<(&Shard, u64, &Counts)> {
        let Kind::Lent(_, lease) = &self.kind else { return None };
        let hash = lease.known_hash(key)?;
        // SAFETY: a key with this hash has been named, so the shard is this one's to read.
        Some((
            unsafe { self.lent_row().shard(shard_of(hash, MAX_SHARDS)).as_ref() },
            hash,
            &lease.counts,
        ))
    }

    /// Returns an owner's shard for a key with this hash, and where it counts lookups.
    #[inline(always)]
    pub(crate) fn of_owned(&self, hash: u64) -> Option<(&Shard, &dyn Meter)> {
        let Kind::Owned(row, meter) = &self.kind else { return None };
        // SAFETY: the shard is the owner's to read.
        Some((unsafe { row.shard(shard_of(hash, MAX_SHARDS)).as_ref() }, &**meter))
    }

    #[inline(always)]
    pub(crate) fn of_mut(&mut self, hash: u64, key: &[u8]) -> &mut Shard {
        let mut shard = match self.kind {
            Kind::One => return &mut self.inline,
            Kind::Owned(ref row, _) => row.shard_to_write(shard_of(hash, MAX_SHARDS)),
            Kind::Lent(_, ref lease) => self.lent_row().shard_to_write(lease.check_key(hash, key)),
        };
        // SAFETY: as in `at_mut`.
        unsafe { shard.as_mut() }
    }

    /// Returns all that may hold keys. A guest panics.
    #[inline]
    pub(crate) fn all(&self) -> &[Shard] {
        match &self.kind {
            Kind::One => slice::from_ref(&self.inline),
            // SAFETY: they are the owner's to read.
            Kind::Owned(row, _) => unsafe { row.in_use().as_ref() },
            Kind::Lent(..) => Lease::refuse_whole(),
        }
    }

    #[inline]
    pub(crate) fn all_mut(&mut self) -> &mut [Shard] {
        match &self.kind {
            Kind::One => slice::from_mut(&mut self.inline),
            // SAFETY: they are the owner's to write.
            Kind::Owned(row, _) => unsafe { row.in_use().as_mut() },
            Kind::Lent(..) => Lease::refuse_whole(),
        }
    }
}
