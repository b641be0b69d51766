//! Filling empty databases from a dump.
//!
//! Nobody else can see them yet, so a key needs none of the gate's work. What it does cost is the
//! cache miss on its bucket. So each key waits in a short queue while its bucket is fetched.

use std::collections::VecDeque;

use dict::table::Entry::Vacant;
use redis_object::Value;

use crate::storage::access::Access;
use crate::storage::entry::{Content, Entry};
use crate::{Database, Keyspace, LoadError};

/// A dump may claim any size, so a table is sized for at most this many times the keys read so far.
const MAX_HINT_RATIO: usize = 16;
const QUEUE: usize = 8;

pub(super) struct BulkLoader<'a> {
    keyspace: &'a mut Keyspace,
    access: Access<'a>,
    /// The number of keys that the dump says each database has.
    size_hints: Vec<usize>,
    queue: VecDeque<PendingKey>,
}

struct PendingKey {
    db: usize,
    hash: u64,
    entry: Entry,
    offset: u64,
}

impl<'a> BulkLoader<'a> {
    pub(super) fn new(keyspace: &'a mut Keyspace, access: Access<'a>) -> Self {
        let size_hints = vec![0; keyspace.databases.len()];
        Self { keyspace, access, size_hints, queue: VecDeque::with_capacity(QUEUE + 1) }
    }

    pub(super) fn expect(&mut self, db: usize, keys: u64) {
        if let Some(hint) = self.size_hints.get_mut(db) {
            *hint = keys.try_into().unwrap_or(usize::MAX);
        }
    }

    /// Takes a key. That it is there twice may come to light only with a later one.
    pub(super) fn add(&mut self, record: rdb::Record<'_>) -> Result<(), LoadError> {
        let rdb::Record { key, meta, content, offset, .. } = record;
        let (db, named) = (meta.db as usize, || Value::copied(key));
        let unsupported = |value| LoadError::Unsupported { key: named(), offset, value };
        let content = match content {
            rdb::Content::String(string) => Content::String(string),
            other => Content::Object(other.into_object().map_err(unsupported)?),
        };
        let Some(Database { table, env, .. }) = self.keyspace.databases.get(db) else {
            return Err(LoadError::NoSuchDatabase { key: named(), offset, db });
        };
        let hash = env.hash(key);
        table.prefetch(hash);
        let entry = Entry::new(key, content, meta.deadline_ms);
        entry.set_clock(self.access.clock(meta.idle_seconds, meta.frequency));
        entry.set_marks(self.keyspace.context.snapshots.marks());
        self.queue.push_back(PendingKey { db, hash, entry, offset });
        self.insert_until(QUEUE)
    }

    /// Puts keys in their tables until only `left` are waiting.
    fn insert_until(&mut self, left: usize) -> Result<(), LoadError> {
        while self.queue.len() > left
            && let Some(PendingKey { db, hash, entry, offset }) = self.queue.pop_front()
        {
            let Database { table, accounting, env, .. } = &mut self.keyspace.databases[db];
            if table.len() == table.capacity() {
                let expected = self.size_hints[db].min(MAX_HINT_RATIO * table.len());
                table.reserve(expected.saturating_sub(table.len()), env.hasher());
            }
            let Vacant(place) = table.entry(hash, |other| other.key() == entry.key(), env.hasher())
            else {
                return Err(LoadError::Duplicate { key: Value::copied(entry.key()), offset });
            };
            accounting.deadlines.update(hash, None, entry.deadline());
            accounting.entry_bytes += entry.heap_bytes();
            place.insert(entry);
        }
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result<(), LoadError> {
        self.insert_until(0)?;
        let Keyspace { databases, context, .. } = self.keyspace;
        databases.iter_mut().for_each(|database| database.recount(&mut context.used));
        Ok(())
    }
}
