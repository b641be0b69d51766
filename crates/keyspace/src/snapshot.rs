//! A point in time, saved while writes go on, without a fork.
//!
//! Every entry has a mark, and between snapshots all marks are alike. Beginning one flips what the
//! mark means, so that at a stroke every entry is unsaved. A scan then saves and marks them, a batch
//! at a time. A write that gets to an unsaved entry first saves it as it is, and a new entry is born
//! marked. So each key is saved once, and the only extra memory is for keys that were written to
//! since the last batch.
//!
//! The keyspace's user and its store each have a mark of their own, so neither can disturb the other.

use std::io::{self, Write};
use std::{fmt, iter, mem};

use redis_object::{Object, Value};

use crate::Database;

use crate::storage::entry::Entry;
use crate::storage::env::Env;
use crate::storage::garbage::Garbage;
use crate::storage::shards::{Accounting, Shard, SnapshotScan};
use crate::storage::table::Drain;

/// Whose snapshot it is. This indexes all that there are two of.
#[derive(Clone, Copy)]
pub(crate) enum Owner {
    User,
    Store,
}

type Scans = [Option<SnapshotScan>; 2];

#[derive(Default)]
pub(crate) struct Snapshots {
    /// The marks of an entry that neither has to save.
    marks: u8,
    /// For each that is under way, the keys that its next batch starts with.
    ready: [Option<SnapshotBatch>; 2],
    /// The tables of databases that were flushed before they were saved.
    flushed: Vec<(Scans, Drain)>,
}

/// Returns what a dump says of a key, besides its name and its value.
#[inline]
pub(crate) fn dump_meta(db: usize, entry: Entry<'_>, env: &Env) -> rdb::Meta {
    let mut meta = rdb::Meta::default();
    (meta.db, meta.deadline_ms) = (db as u32, entry.deadline());
    if env.tracker.is_used() {
        (meta.idle_seconds, meta.frequency) = env.access().usage(entry.clock());
    }
    meta
}

/// Some keys of a snapshot, as they were when it began. Large values are shared, not copied.
#[derive(Default)]
pub struct SnapshotBatch {
    /// Databases, with how many keys and deadlines they hold.
    sizes: Vec<[usize; 3]>,
    keys: Vec<(Value<'static>, Object, rdb::Meta)>,
}

impl SnapshotBatch {
    /// Returns the number of keys.
    pub fn len(&self) -> usize {
        self.keys.len()
    }

    /// Returns whether there are no keys.
    pub fn is_empty(&self) -> bool {
        self.keys.is_empty()
    }

    /// Adds the keys to a dump.
    ///
    /// # Errors
    ///
    /// Fails if the writer does.
    pub fn write_to(&self, writer: &mut rdb::Writer<impl Write>) -> io::Result<()> {
        for &[db, keys, expiring] in &self.sizes {
            writer.write_size_hint(db as u32, keys as u64, expiring as u64)?;
        }
        self.keys
            .iter()
            .try_for_each(|(key, value, meta)| writer.write_key(key, value.view(), *meta))
    }
}

impl fmt::Debug for SnapshotBatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SnapshotBatch").field("keys", &self.keys.len()).finish_non_exhaustive()
    }
}

impl Snapshots {
    /// Makes the state for entries that are to join this keyspace as new ones.
    pub(crate) fn sibling(&self) -> Self {
        Self { marks: self.marks, ..Self::default() }
    }

    /// Makes the state for a guest, which only sets keys aside.
    pub(crate) fn for_guest(marks: u8) -> Self {
        Self { marks, ready: [(); 2].map(|()| Some(SnapshotBatch::default())), flushed: Vec::new() }
    }

    #[inline]
    pub(crate) fn has_set_aside(&self) -> bool {
        self.ready.iter().flatten().any(|batch| !batch.is_empty())
    }

    /// Takes over the keys that `other` has set aside.
    pub(crate) fn take_set_aside(&mut self, other: &mut Self) {
        for pair in self.ready.iter_mut().zip(&mut other.ready) {
            if let (Some(ours), Some(theirs)) = pair {
                ours.keys.append(&mut theirs.keys);
                theirs.keys.shrink_to(16);
            }
        }
    }

    #[inline]
    pub(crate) fn marks(&self) -> u8 {
        self.marks
    }

    /// Saves an entry for each snapshot that lacks it, since it is about to change.
    #[inline]
    pub(crate) fn preserve(&mut self, scans: &Scans, entry: Entry<'_>, env: &Env) {
        if entry.marks() != self.marks {
            self.save_for_both(scans, entry, env);
        }
    }

    #[inline(never)]
    fn save_for_both(&mut self, scans: &Scans, entry: Entry<'_>, env: &Env) {
        [Owner::User, Owner::Store].into_iter().for_each(|it| self.save(it, scans, entry, env));
    }

    #[inline]
    fn save(&mut self, owner: Owner, scans: &Scans, entry: Entry<'_>, env: &Env) {
        let unsaved = (entry.marks() ^ self.marks) & 1 << owner as u8;
        if unsaved != 0 {
            entry.set_marks(entry.marks() ^ unsaved);
            let scan =
                scans[owner as usize].expect("a database with unsaved keys is being scanned");
            let ready =
                self.ready[owner as usize].as_mut().expect("only a snapshot leaves keys unsaved");
            let meta = dump_meta(scan.db, entry, env);
            ready.keys.push((Value::copied(entry.key()), entry.to_object(), meta));
        }
    }

    /// Takes over the table of a flushed shard, if it may hold keys that are still to be saved.
    pub(crate) fn keep_flushed(&mut self, Shard { table, accounting, .. }: &mut Shard) {
        if accounting.scans.iter().any(Option::is_some) {
            self.flushed.push((accounting.scans, table.drain()));
        }
    }

    /// Begins `owner`'s snapshot unless it is under way, and returns how many keys it will have.
    pub(crate) fn begin(&mut self, owner: Owner, databases: &mut [Database]) -> Option<usize> {
        let ready @ None = &mut self.ready[owner as usize] else { return None };
        let sizes = &mut ready.insert(SnapshotBatch::default()).sizes;
        for (db, database) in databases.iter_mut().enumerate() {
            let (mut keys, mut expiring) = (0, 0);
            for Shard { table, accounting, .. } in database.shards.all_mut() {
                let scan = (!table.is_empty()).then_some(SnapshotScan { db, cursor: 0 });
                accounting.scans[owner as usize] = scan;
                (keys, expiring) = (keys + table.len(), expiring + table.expiring().count);
            }
            sizes.extend((keys > 0).then_some([db, keys, expiring]));
        }
        self.marks ^= 1 << owner as u8;
        Some(sizes.iter().map(|[_, keys, _]| keys).sum())
    }

    /// Looks at about `budget` keys for `owner`'s snapshot, unless that has ended.
    pub(crate) fn next_batch(
        &mut self,
        owner: Owner,
        databases: &mut [Database],
        garbage: &mut Garbage,
        budget: usize,
    ) -> Option<SnapshotBatch> {
        let (index, mut left) = (owner as usize, budget.max(1));
        self.ready[index].as_ref()?;
        while left > 0
            && let Some(at) = self.flushed.iter().rposition(|(scans, _)| scans[index].is_some())
        {
            let (scans, mut entries) = self.flushed.remove(at);
            let mut save = |entry: Entry<'_>| {
                // A snapshot that began after the flush has no claim on the entry.
                for owner in [Owner::User, Owner::Store] {
                    if scans[owner as usize].is_some() {
                        self.save(owner, &scans, entry, &databases[0].env);
                    }
                }
            };
            while left > 0
                && let Some(object) = entries.next(&mut save)
            {
                garbage.add(object.and_then(Object::dispose));
                left -= 1;
            }
            if left == 0 {
                self.flushed.insert(at, (scans, entries));
            }
        }

        let shards = databases.iter_mut().flat_map(|Database { shards, env, .. }| {
            shards.all_mut().iter_mut().zip(iter::repeat(&**env))
        });
        for (Shard { table, accounting: Accounting { scans, .. }, .. }, env) in shards {
            while left > 0
                && let Some(scan) = scans[index]
            {
                let mut seen = 0;
                let cursor = table.scan(scan.cursor, |entry| {
                    self.save(owner, scans, entry, env);
                    seen += 1;
                });
                left = left.saturating_sub(seen.max(1));
                scans[index] = (cursor != 0).then_some(SnapshotScan { cursor, ..scan });
            }
        }
        let has_ended = left > 0;
        mem::replace(&mut self.ready[index], (!has_ended).then(SnapshotBatch::default))
    }
}
