//! Dividing the databases of a keyspace that joins a store.

use std::fmt;
use std::sync::Arc;

use redis_object::Value;

use crate::storage::counts::Meter;
use crate::storage::entry::Content;
use crate::storage::shards::{Shard, Shards, SnapshotScan, shard_of};
use crate::{Database, Keyspace};

/// How a store divides each database, and where it counts their lookups.
#[derive(Clone)]
pub struct Sharding {
    /// A power of two, up to [`MAX_SHARDS`](super::MAX_SHARDS).
    pub count: usize,
    /// The store's counts.
    pub meter: Arc<dyn Meter>,
}

impl Sharding {
    /// Divides `keyspace` in this way, unless it is already. That takes *O*(*n*) time.
    pub fn divide(&self, keyspace: &mut Keyspace) {
        keyspace.check_whole();
        for database in &mut keyspace.databases {
            if !self.has_divided(database) {
                keyspace.context.used -= database.counted();
                let mut shards = self.spread(database);
                for Shard { table, accounting, .. } in &mut shards {
                    accounting.counted = 0;
                    accounting.recount(table, &mut keyspace.context.used);
                }
                database.shards = Shards::row(&database.env, shards, self.meter.clone());
            }
        }
    }

    pub(super) fn has_divided(&self, database: &Database) -> bool {
        let is_ours = database.shards.meter().is_some_and(|meter| Arc::ptr_eq(meter, &self.meter));
        is_ours && database.shards.count() == self.count
    }

    /// Moves the keys out of `database`, with their clocks and marks.
    fn spread(&self, database: &mut Database) -> Box<[Shard]> {
        let mut shards = Box::from_iter((0..self.count).map(|_| Shard::new(&database.env)));
        let old = database.shards.all_mut();
        if old.len() == self.count {
            shards.swap_with_slice(old);
            return shards;
        }
        for Shard { table, accounting, .. } in old {
            let (mut entries, mut seen) = (table.drain(), None);
            while let Some(object) = entries.next(|entry| {
                let short = entry.object().is_none().then(|| entry.to_object());
                let meta = (entry.deadline(), entry.clock(), entry.marks());
                seen = Some((Value::copied(entry.key()), short, meta));
            }) {
                let (key, short, (deadline, clock, marks)) =
                    seen.take().expect("it has been shown");
                let value = Content::Object(object.or(short).expect("an entry has a value"));
                let hash = database.env.hash(&key);
                let shard = &mut shards[shard_of(hash, self.count)];
                let id = shard.table.insert(hash, &key, value, deadline);
                let entry = shard.table.get(id);
                entry.set_clock(clock);
                entry.set_marks(marks);
                shard.accounting.object_bytes += entry.object_bytes();
                // A snapshot under way looks at every key again, and knows by the marks which it has.
                for (new, old) in shard.accounting.scans.iter_mut().zip(accounting.scans) {
                    *new = new.or(old.map(|scan| SnapshotScan { cursor: 0, ..scan }));
                }
            }
        }
        shards
    }
}

impl fmt::Debug for Sharding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sharding").field("count", &self.count).finish_non_exhaustive()
    }
}
