//! A point in time, saved while writes go on, without a fork.
//!
//! Every entry has a mark, and between snapshots all marks are alike. Beginning one flips what the
//! mark means, so that at a stroke every entry is unsaved. A scan then saves and marks them, a batch
//! at a time. A write that gets to an unsaved entry first saves it as it is, and a new entry is born
//! marked. So each key is saved once, and the only extra memory is for keys that were written to
//! since the last batch.

use std::io::{self, Write};
use std::{fmt, mem};

use dict::{ResizePolicy, Table};
use redis_object::{Object, Value};

use crate::Keyspace;
use crate::dump::meta;
use crate::entry::Entry;

#[derive(Default)]
pub(crate) struct Snapshot {
    /// The mark of an entry that needs no saving.
    mark: bool,
    running: Option<Running>,
}

#[derive(Default)]
struct Running {
    ready: SnapshotBatch,
    /// The tables of databases that were flushed before they were saved.
    rescued: Vec<(usize, dict::table::IntoIter<Entry>)>,
}

/// How far a database has been scanned.
#[derive(Clone, Copy)]
pub(crate) struct Pass {
    /// Its number when the snapshot began, which `SWAPDB` may have changed since.
    db: usize,
    cursor: u64,
}

/// Some keys of a snapshot, as they were when it began. Large values are shared, not copied.
#[derive(Default)]
pub struct SnapshotBatch {
    /// Databases, with how many keys and deadlines they hold.
    sizes: Vec<[usize; 3]>,
    keys: Vec<(Value<'static>, Object, rdb::Meta)>,
}

impl SnapshotBatch {
    fn add(&mut self, db: usize, entry: &Entry) {
        self.keys.push((Value::copied(entry.key()), entry.to_object(), meta(db, entry)));
    }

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

impl Snapshot {
    /// Makes the state for entries that are to join this keyspace as new ones.
    pub(crate) fn sibling(&self) -> Self {
        Self { mark: self.mark, running: None }
    }

    #[inline]
    pub(crate) fn mark(&self) -> bool {
        self.mark
    }

    /// Saves an entry unless that has been done.
    #[inline]
    pub(crate) fn preserve(&mut self, pass: Option<Pass>, entry: &Entry) {
        if entry.mark() != self.mark {
            self.save(pass.expect("a database with unsaved keys is being scanned").db, entry);
        }
    }

    fn save(&mut self, db: usize, entry: &Entry) {
        entry.set_mark(self.mark);
        self.running.as_mut().expect("only a snapshot leaves keys unsaved").ready.add(db, entry);
    }

    /// Takes over the table of a flushed database, if it may hold keys that are still to be saved.
    pub(crate) fn rescue(&mut self, pass: Option<Pass>, table: &mut Table<Entry>) {
        if let Some((pass, running)) = pass.zip(self.running.as_mut()) {
            running.rescued.push((pass.db, mem::take(table).into_iter()));
        }
    }
}

impl Keyspace {
    /// Begins a snapshot of all databases, unless one is under way, and returns how many keys its
    /// batches will hold. Those include keys that have expired and are not yet freed.
    ///
    /// Take it with [`snapshot_batch`](Self::snapshot_batch), between any writes. Until it ends,
    /// tables avoid growing, and the first write to a large value that is still to be written out
    /// copies it. To give a snapshot up, take its batches and drop them.
    ///
    /// Takes *O*(1) time for each database.
    ///
    /// ```
    /// let mut db = keyspace::Keyspace::new();
    /// db.set("state", "old")?;
    ///
    /// let mut writer = rdb::Writer::new(Vec::new());
    /// db.begin_snapshot();
    /// db.set("state", "new")?;
    /// while let Some(batch) = db.snapshot_batch(1000) {
    ///     batch.write_to(&mut writer)?;
    /// }
    ///
    /// let saved = keyspace::Keyspace::load(&writer.finish()?[..])?;
    /// assert_eq!(saved.get("state")?.unwrap(), "old");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn begin_snapshot(&mut self) -> Option<usize> {
        if self.books.snapshot.running.is_some() {
            return None;
        }
        let mut running = Running::default();
        for (db, database) in self.databases.iter_mut().enumerate() {
            if !database.table.is_empty() {
                database.ledger.pass = Some(Pass { db, cursor: 0 });
                database.table.set_resize_policy(ResizePolicy::Avoid);
                running.ready.sizes.push([
                    db,
                    database.table.len(),
                    database.ledger.deadlines.len(),
                ]);
            }
        }
        self.books.snapshot = Snapshot { mark: !self.books.snapshot.mark, running: Some(running) };
        Some(self.databases.iter().map(|database| database.table.len()).sum())
    }

    /// Looks at about `budget` keys, and returns those that the snapshot lacks, with any that writes
    /// have set aside. Returns `None` once the snapshot has ended.
    ///
    /// Takes *O*(`budget`) time, since only small values are copied. Writing the batch out is the
    /// slow part, and needs no access to the keyspace.
    pub fn snapshot_batch(&mut self, budget: usize) -> Option<SnapshotBatch> {
        let snapshot = &mut self.books.snapshot;
        let mut running = snapshot.running.take()?;
        let mut left = budget.max(1);
        while left > 0
            && let Some((db, entries)) = running.rescued.last_mut()
        {
            match entries.next() {
                Some(entry) if entry.mark() != snapshot.mark => running.ready.add(*db, &entry),
                Some(mut saved) => self.books.garbage.add(saved.dispose()),
                None => _ = running.rescued.pop(),
            }
            left -= 1;
        }

        snapshot.running = Some(running);
        for database in &mut self.databases {
            while left > 0
                && let Some(pass) = database.ledger.pass
            {
                let mut seen = 0;
                let cursor = database.table.scan(pass.cursor, |entry| {
                    snapshot.preserve(Some(pass), entry);
                    seen += 1;
                });
                left = left.saturating_sub(seen.max(1));
                database.ledger.pass = (cursor != 0).then_some(Pass { cursor, ..pass });
                if cursor == 0 {
                    database.table.set_resize_policy(ResizePolicy::Allow);
                }
            }
        }

        let batch = mem::take(&mut snapshot.running.as_mut()?.ready);
        if left > 0 {
            snapshot.running = None;
        }
        Some(batch)
    }
}
