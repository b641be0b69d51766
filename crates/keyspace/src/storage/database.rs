//! One numbered database, and how reads find a key in it.

use std::fmt;
use std::sync::Arc;

use redis_object::{Collection, ObjectRef, StringRef};

use crate::storage::entry::Entry;
use crate::storage::env::Env;
use crate::storage::table::{KeyTable, by_length};

use crate::{Error, Result};

/// One of a [`Keyspace`](crate::Keyspace)'s numbered databases, with every operation that only reads.
///
/// A keyspace derefs to the database that it has selected. A key that has expired reads as absent,
/// and an absent key as an empty collection.
pub struct Database {
    pub(crate) table: KeyTable,
    pub(crate) accounting: Accounting,
    pub(crate) env: Arc<Env>,

    /// Where eviction next looks for candidates.
    pub(crate) eviction_cursor: u64,
}

/// What a write to an entry has to keep in step with it.
#[derive(Default)]
pub(crate) struct Accounting {
    /// The bytes that values have allocated outside the table.
    pub(crate) object_bytes: usize,
    /// This database's part of the keyspace's total, as of the last write.
    pub(crate) counted: usize,
    /// How far each of the two snapshots has got here, if it is under way.
    pub(crate) scans: [Option<SnapshotScan>; 2],
}

impl Accounting {
    /// Brings this database's part of `total` up to date.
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

impl<'a> Entry<'a> {
    pub(crate) fn record(self) -> Record<'a> {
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
        let table = KeyTable::new(env.hasher(), env.random());
        Self { table, accounting: Accounting::default(), env, eviction_cursor: 0 }
    }

    /// Finds a key's entry, whether or not it has expired.
    #[inline(always)]
    fn stored(&self, key: &[u8]) -> Option<Entry<'_>> {
        self.table.find(self.table.hash(key), key).map(|(_, entry)| entry)
    }

    /// Finds a key that has not expired, without counting that as a use.
    #[inline]
    pub(crate) fn peek(&self, key: &[u8]) -> Option<Entry<'_>> {
        self.stored(key).filter(|&entry| !self.env.has_expired(entry))
    }

    /// Finds the value of a key that has not expired, and counts that as a use.
    #[inline(always)]
    pub(crate) fn read(&self, key: &[u8]) -> Option<ObjectRef<'_>> {
        Some(self.visit(key)?.view())
    }

    /// The part of `read` that is compiled once. The rest gains from knowing the type that is wanted.
    #[inline(never)]
    fn visit(&self, key: &[u8]) -> Option<Entry<'_>> {
        by_length(
            key,
            #[inline(always)]
            |key| self.env.visit(self.stored(key)?),
        )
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

    /// Returns the entries that have not expired.
    pub(crate) fn entries(&self) -> impl Iterator<Item = Entry<'_>> + Clone {
        let now = self.env.now();
        // Objects lie all over the heap, so each is asked for before its turn.
        let mut ahead = self.table.iter().skip(8);
        self.table.iter().filter(move |entry| {
            ahead.next().inspect(|later| later.prefetch_value());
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

    /// Starts to load the first sixteen of these keys into the cache, so that using them next is quicker.
    ///
    /// It does not count as a use of the keys.
    #[inline]
    pub fn prefetch(&self, keys: impl IntoIterator<Item: AsRef<[u8]>>) {
        self.table.prefetch_batch(keys);
    }

    /// Returns the number of keys.
    ///
    /// Takes *O*(1) time, and a step for every hundred keys that have expired and are not yet freed.
    pub fn dbsize(&self) -> usize {
        self.table.len() - self.table.expired(self.env.now()).count
    }

    /// Returns the number of keys that have a deadline.
    ///
    /// Takes the time that [`dbsize`](Self::dbsize) does.
    pub fn expiring(&self) -> usize {
        (self.table.expiring() - self.table.expired(self.env.now())).count
    }

    /// Returns the mean of the milliseconds that expiring keys have left.
    ///
    /// Takes the time that [`dbsize`](Self::dbsize) does.
    #[doc(alias = "avg_ttl")]
    pub fn mean_ttl(&self) -> i64 {
        let now = self.env.now();
        let live = self.table.expiring() - self.table.expired(now);
        let mean = live.sum.checked_div(live.count as i128);
        mean.map_or(0, |mean| (mean as i64).saturating_sub(now))
    }

    pub(crate) fn check_invariants(&self) {
        self.table.check_invariants();
        for entry in self.table.iter() {
            assert!(!entry.view().is_empty_collection(), "a key is empty");
            entry.object().inspect(|object| object.check_invariants());
        }
        let object_bytes: usize = self.table.iter().map(Entry::object_bytes).sum();
        assert_eq!(self.accounting.object_bytes, object_bytes, "the objects' size");
        assert_eq!(self.accounting.counted, object_bytes + self.table.used_bytes(), "the size");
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
