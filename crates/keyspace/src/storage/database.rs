//! One numbered database, and how reads find a key in it.

use std::fmt;
use std::sync::Arc;

use dict::Table;
use redis_object::{Collection, ObjectRef, StringRef};

use crate::storage::deadlines::Deadlines;
use crate::storage::entry::Entry;
use crate::storage::env::Env;

use crate::{Error, Result};

/// One of a [`Keyspace`](crate::Keyspace)'s numbered databases, with every operation that only reads.
///
/// A keyspace derefs to the database that it has selected. A key that has expired reads as absent,
/// and an absent key as an empty collection.
pub struct Database {
    pub(crate) table: Table<Entry>,
    pub(crate) accounting: Accounting,
    pub(crate) env: Arc<Env>,
    /// This database's part of the keyspace's total, as of the last write.
    pub(crate) counted: usize,
    /// Where eviction next looks for candidates.
    pub(crate) eviction_cursor: u64,
    /// The table's length when its growth was first vetoed.
    pub(crate) vetoed_at: Option<usize>,
}

/// What a write to an entry has to keep in step with it.
pub(crate) struct Accounting {
    pub(crate) deadlines: Deadlines,
    pub(crate) entry_bytes: usize,
    /// How far each of the two snapshots has got here, if it is under way.
    pub(crate) scans: [Option<SnapshotScan>; 2],
}

#[derive(Clone, Copy)]
pub(crate) struct SnapshotScan {
    /// The database's number when the snapshot began, which `SWAPDB` may have changed since.
    pub(crate) db: usize,
    pub(crate) cursor: u64,
}

/// A key, with its value and deadline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record<'a> {
    /// The key.
    pub key: &'a [u8],
    /// The value.
    pub value: ObjectRef<'a>,
    /// The last millisecond of the key's life, in Unix time.
    pub deadline_ms: Option<i64>,
}

impl Entry {
    pub(crate) fn record(&self) -> Record<'_> {
        Record { key: self.key(), value: self.view(), deadline_ms: self.deadline() }
    }
}

/// Takes a value as a `C`, and no value as an empty one.
#[inline]
pub(crate) fn as_collection<C: Collection>(value: Option<ObjectRef<'_>>) -> Result<&C> {
    value.map_or(Some(C::empty()), ObjectRef::collection).ok_or(Error::WrongType)
}

#[inline]
pub(crate) fn as_string(value: Option<ObjectRef<'_>>) -> Result<Option<StringRef<'_>>> {
    value.map(|value| value.string().ok_or(Error::WrongType)).transpose()
}

impl Database {
    pub(crate) fn new(env: Arc<Env>) -> Self {
        let accounting = Accounting {
            deadlines: Deadlines::new(env.random()),
            entry_bytes: 0,
            scans: [None; 2],
        };
        Self {
            table: Table::new(),
            accounting,
            env,
            counted: 0,
            eviction_cursor: 0,
            vetoed_at: None,
        }
    }

    /// Finds a key's entry, whether or not it has expired.
    #[inline(always)]
    fn stored(&self, key: &[u8]) -> Option<&Entry> {
        self.table.find(self.env.hash(key), |entry| entry.has_key(key))
    }

    /// Finds a key that has not expired, without counting that as a use.
    #[inline]
    pub(crate) fn peek(&self, key: &[u8]) -> Option<&Entry> {
        self.stored(key).filter(|entry| !self.env.has_expired(entry))
    }

    /// Finds the value of a key that has not expired, and counts that as a use.
    #[inline(always)]
    pub(crate) fn read(&self, key: &[u8]) -> Option<ObjectRef<'_>> {
        Some(self.visit(key)?.view())
    }

    /// The part of `read` that is compiled once. The rest gains from knowing the type that is wanted.
    #[inline(never)]
    fn visit(&self, key: &[u8]) -> Option<&Entry> {
        let entry = self.stored(key).filter(|entry| !self.env.has_expired(entry))?;
        self.env.touch(entry);
        Some(entry)
    }

    /// Returns a `read` for which all keys expire by one and the same time.
    pub(crate) fn reader<'a>(&'a self) -> impl FnMut(&[u8]) -> Option<ObjectRef<'a>> {
        let mut now = None;
        move |key| {
            let entry = self.stored(key)?;
            (!entry.has_expired(|| *now.get_or_insert_with(|| self.env.now()))).then(|| {
                self.env.touch(entry);
                entry.view()
            })
        }
    }

    #[inline(always)]
    pub(crate) fn string(&self, key: &[u8]) -> Result<Option<StringRef<'_>>> {
        as_string(self.read(key))
    }

    #[inline(always)]
    pub(crate) fn collection<C: Collection>(&self, key: &[u8]) -> Result<&C> {
        as_collection(self.read(key))
    }

    /// Finds an entry whose key has this hash and that `accept` takes, expired or not.
    pub(crate) fn by_hash(&self, hash: u64, accept: impl Fn(&Entry) -> bool) -> Option<&Entry> {
        self.table.find(hash, |entry| accept(entry) && self.env.hash(entry.key()) == hash)
    }

    /// Finds the entry that the index of deadlines means by a pair.
    pub(crate) fn by_deadline(&self, (deadline, hash): (i64, u64)) -> &Entry {
        self.by_hash(hash, |entry| entry.deadline() == Some(deadline)).expect("the index is true")
    }

    /// Returns the entries that have not expired.
    pub(crate) fn entries(&self) -> impl Iterator<Item = &Entry> + Clone {
        let now = self.env.now();
        // The entries lie all over the heap, so each is asked for well before its turn.
        let (mut far, mut near) = (self.table.iter().skip(24), self.table.iter().skip(8));
        self.table.iter().filter(move |entry| {
            far.next().inspect(|later| later.prefetch());
            near.next().inspect(|later| later.prefetch_value());
            !entry.has_expired(|| now)
        })
    }

    /// Returns every key with its value and deadline, in no particular order.
    ///
    /// This does not count as a use of the keys.
    pub fn iter(&self) -> impl Iterator<Item = Record<'_>> + Clone {
        self.entries().map(Entry::record)
    }

    /// Returns a key with its value, of whatever type, and its deadline.
    ///
    /// This does not count as a use of the key. Takes *O*(1) time.
    pub fn record(&self, key: impl AsRef<[u8]>) -> Option<Record<'_>> {
        self.peek(key.as_ref()).map(Entry::record)
    }

    /// Returns the number of keys.
    ///
    /// Takes *O*(log *n*) time in the number of deadlines.
    pub fn dbsize(&self) -> usize {
        self.table.len() - self.accounting.deadlines.passed(self.env.now())
    }

    /// Returns the number of keys that have a deadline.
    ///
    /// Takes *O*(log *n*) time.
    pub fn expiring(&self) -> usize {
        self.accounting.deadlines.len() - self.accounting.deadlines.passed(self.env.now())
    }

    /// Estimates the mean of the milliseconds that expiring keys have left, from 16 quantiles.
    ///
    /// Takes *O*(log *n*) time.
    #[doc(alias = "avg_ttl")]
    pub fn mean_ttl(&self) -> i64 {
        const SAMPLES: usize = 16;
        let (now, deadlines) = (self.env.now(), &self.accounting.deadlines);
        let live = deadlines.passed(now)..deadlines.len();
        let ranks = (0..SAMPLES).map(|nth| live.start + live.len() * (2 * nth + 1) / (2 * SAMPLES));
        let left = ranks.filter_map(|rank| deadlines.get(rank));
        (left.map(|(last, _)| i128::from(last.saturating_sub(now))).sum::<i128>() / SAMPLES as i128)
            as i64
    }

    #[inline]
    pub(crate) fn heap_bytes(&self) -> usize {
        self.accounting.entry_bytes
            + self.table.heap_bytes()
            + self.accounting.deadlines.heap_bytes()
    }

    pub(crate) fn check_invariants(&self) {
        self.table.check_invariants();
        self.table.check_hashes(self.env.hasher());
        let mut deadlines = Vec::new();
        for entry in &self.table {
            let first = self.stored(entry.key());
            assert!(first.is_some_and(|first| std::ptr::eq(first, entry)), "a key is there twice");
            assert!(!entry.view().is_empty_collection(), "a key is empty");
            entry.object().inspect(|object| object.check_invariants());
            deadlines.extend(entry.deadline().map(|last| (last, self.env.hash(entry.key()))));
        }
        self.accounting.deadlines.check_invariants(deadlines);
        let entry_bytes: usize = self.table.iter().map(Entry::heap_bytes).sum();
        assert_eq!(self.accounting.entry_bytes, entry_bytes, "the entries' size");
    }
}

/// Databases are equal if they hold the same keys, values and deadlines.
impl PartialEq for Database {
    fn eq(&self, other: &Self) -> bool {
        self.dbsize() == other.dbsize() && self.iter().all(|it| other.record(it.key) == Some(it))
    }
}

impl fmt::Debug for Database {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter().map(|it| (sds::quote(it.key), it.value))).finish()
    }
}
