//! Walking the keys, or one collection, a few at a time.

use redis_object::{Collection, Hash, Kind, Set, SortedSet, Value};

use super::sorted_sets::plain;
use crate::storage::entry::Entry;
use crate::storage::shards::MAX_SHARDS;
use crate::storage::table::KeyTable;
use crate::{Database, Result, glob_match};

/// The options of a scan. By default it takes everything, about ten items a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Scan<'a> {
    pattern: &'a [u8],
    count: usize,
    kind: Option<Kind>,
}

impl<'a> Scan<'a> {
    /// Returns the default options.
    pub fn new() -> Self {
        Self { pattern: b"*", count: 10, kind: None }
    }

    /// Keeps only the keys, fields or members that match a [glob](glob_match).
    #[doc(alias = "MATCH")]
    pub fn matching(self, pattern: &'a (impl AsRef<[u8]> + ?Sized)) -> Self {
        Self { pattern: pattern.as_ref(), ..self }
    }

    /// Looks at about `count` items a call, before any are left out.
    pub fn count(self, count: usize) -> Self {
        Self { count, ..self }
    }

    /// Keeps only the keys of one type. The scan of a collection ignores this.
    #[doc(alias = "TYPE")]
    pub fn kind(self, kind: Kind) -> Self {
        Self { kind: Some(kind), ..self }
    }

    /// Takes steps until enough items have come up. Steps can come up empty, so they are bounded too:
    /// by the count, and by the `len` of what is scanned, since a made-up cursor can ask for billions.
    fn run<T>(
        self,
        mut cursor: u64,
        len: usize,
        step: impl Fn(u64, &mut dyn FnMut(T)) -> u64,
        name: impl Fn(&T) -> &[u8],
    ) -> (u64, Vec<T>) {
        let (mut items, mut seen) = (Vec::new(), 0);
        for _ in 0..self.count.clamp(1, len + MAX_SHARDS).saturating_mul(10) {
            cursor = step(cursor, &mut |item| {
                seen += 1;
                items.extend(glob_match(self.pattern, name(&item)).then_some(item));
            });
            if cursor == 0 || seen >= self.count {
                break;
            }
        }
        (cursor, items)
    }
}

impl Default for Scan<'_> {
    fn default() -> Self {
        Self::new()
    }
}

/// Scans. Each call returns the cursor for the next, and some items, which may be none.
///
/// A scan starts at cursor 0 and ends when 0 comes back. Whatever is there all along comes up at
/// least once, whatever is written between the calls. A call takes time in proportion to the count,
/// except that a collection in a compact encoding comes whole.
impl Database {
    /// Returns some keys.
    ///
    /// ```
    /// use keyspace::{Keyspace, Scan};
    ///
    /// let mut db = Keyspace::new();
    /// db.mset(&[("user:1", "ada"), ("user:2", "bob"), ("motd", "hello")])?;
    ///
    /// let (mut cursor, mut users) = (0, 0);
    /// loop {
    ///     let (next, keys) = db.scan(cursor, Scan::new().matching("user:*"));
    ///     (cursor, users) = (next, users + keys.len());
    ///     if cursor == 0 {
    ///         break;
    ///     }
    /// }
    /// assert_eq!(users, 2);
    /// # Ok::<(), keyspace::Error>(())
    /// ```
    pub fn scan(&self, cursor: u64, options: Scan<'_>) -> (u64, Vec<Value<'_>>) {
        let step = |cursor, visit: &mut dyn FnMut(_)| self.scan_shards(cursor, visit);
        let len = self.tables().map(KeyTable::len).sum();
        let (cursor, entries) = options.run(cursor, len, step, |entry: &Entry<'_>| entry.key());
        let is_wanted = |&entry: &Entry<'_>| {
            !self.env.has_expired(entry)
                && options.kind.is_none_or(|kind| kind == entry.view().kind())
        };
        (cursor, entries.into_iter().filter(is_wanted).map(|entry| entry.key().into()).collect())
    }

    /// Takes one step of a scan of one shard after another.
    fn scan_shards<'a>(&'a self, cursor: u64, visit: impl FnMut(Entry<'a>)) -> u64 {
        /// Where a cursor has its shard: above a table's cursor, and low enough for a double to hold it.
        const SHARD_AT: u32 = 40;
        let shards = self.shards.all();
        // Any number is a cursor, as in Redis.
        let index = (cursor >> SHARD_AT) as usize % self.shards.count();
        let Some(shard) = shards.get(index) else { return 0 };
        match shard.table.scan(cursor % (1 << SHARD_AT), visit) {
            0 => (index + 1..shards.len())
                .find(|&next| !shards[next].table.is_empty())
                .map_or(0, |next| (next as u64) << SHARD_AT),
            within => (index as u64) << SHARD_AT | within,
        }
    }

    /// Returns some fields of the hash at `key`, with their values.
    pub fn hscan(
        &self,
        key: impl AsRef<[u8]>,
        cursor: u64,
        options: Scan<'_>,
    ) -> Result<(u64, Vec<(Value<'_>, Value<'_>)>)> {
        let hash: &Hash = self.collection(key.as_ref())?;
        Ok(options.run(
            cursor,
            hash.len(),
            |cursor, visit| hash.scan(cursor, visit),
            |(field, _)| field,
        ))
    }

    /// Returns some members of the set at `key`.
    pub fn sscan(
        &self,
        key: impl AsRef<[u8]>,
        cursor: u64,
        options: Scan<'_>,
    ) -> Result<(u64, Vec<Value<'_>>)> {
        let set: &Set = self.collection(key.as_ref())?;
        Ok(options.run(cursor, set.len(), |cursor, visit| set.scan(cursor, visit), |member| member))
    }

    /// Returns some members of the sorted set at `key`, with their scores.
    pub fn zscan(
        &self,
        key: impl AsRef<[u8]>,
        cursor: u64,
        options: Scan<'_>,
    ) -> Result<(u64, Vec<(Value<'_>, f64)>)> {
        let set: &SortedSet = self.collection(key.as_ref())?;
        let step = |cursor, visit: &mut dyn FnMut(_)| set.scan(cursor, |pair| visit(plain(pair)));
        Ok(options.run(cursor, set.len(), step, |(member, _)| member))
    }
}
