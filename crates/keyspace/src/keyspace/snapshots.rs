//! Taking a snapshot, a batch at a time.

use crate::gate::WriteContext;
use crate::snapshot::Owner;
use crate::{Keyspace, SnapshotBatch};

impl Keyspace {
    /// Begins a snapshot of all databases, unless one is under way, and returns how many keys its
    /// batches will hold. Those include keys that have expired and are not yet freed.
    ///
    /// Take it with [`snapshot_batch`](Self::snapshot_batch), between any writes. A write to a large
    /// value that is still to be written out copies a part of a collection, or all of a
    /// string. To give a snapshot up, take its batches and drop them. A store's saves have a
    /// snapshot of their own, and do not affect this one.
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
        self.check_whole();
        self.context.snapshots.begin(Owner::User, &mut self.databases)
    }

    /// Looks at about `budget` keys, and returns those that the snapshot lacks, with any that writes
    /// have set aside. Returns `None` once the snapshot has ended.
    ///
    /// Takes *O*(`budget`) time, since only small values are copied. Writing the batch out is the
    /// slow part, and needs no access to the keyspace.
    pub fn snapshot_batch(&mut self, budget: usize) -> Option<SnapshotBatch> {
        self.check_whole();
        self.next_batch(Owner::User, budget)
    }

    pub(crate) fn next_batch(&mut self, owner: Owner, budget: usize) -> Option<SnapshotBatch> {
        let WriteContext { snapshots, garbage, .. } = &mut self.context;
        snapshots.next_batch(owner, &mut self.databases, garbage, budget)
    }
}
