//! Filling empty databases from a dump.
//!
//! Nobody else can see them yet, so a key needs none of the gate's work. What it does cost is the
//! cache miss on its bucket. So each key waits in a short queue while its bucket is fetched.

use std::collections::VecDeque;

use dict::table::Entry::Vacant;
use redis_object::Value;

use crate::access::Access;
use crate::entry::{Content, Entry};
use crate::{Database, Keyspace, LoadError};

/// A dump may claim any size, so a table is sized for at most this many times the keys read so far.
const TRUST: usize = 16;
const QUEUE: usize = 8;

pub(crate) struct Intake<'a> {
    keyspace: &'a mut Keyspace,
    access: Access<'a>,
    /// The number of keys that the dump says each database has.
    claims: Vec<usize>,
    queue: VecDeque<Arrival>,
}

struct Arrival {
    db: usize,
    hash: u64,
    entry: Entry,
    offset: u64,
}

impl<'a> Intake<'a> {
    pub(crate) fn new(keyspace: &'a mut Keyspace, access: Access<'a>) -> Self {
        let claims = vec![0; keyspace.databases.len()];
        Self { keyspace, access, claims, queue: VecDeque::with_capacity(QUEUE + 1) }
    }

    pub(crate) fn expect(&mut self, db: usize, keys: u64) {
        if let Some(claim) = self.claims.get_mut(db) {
            *claim = keys.try_into().unwrap_or(usize::MAX);
        }
    }

    /// Takes a key. That it is there twice may come to light only with a later one.
    pub(crate) fn add(&mut self, record: rdb::Record<'_>) -> Result<(), LoadError> {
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
        entry.set_mark(self.keyspace.books.snapshot.mark());
        self.queue.push_back(Arrival { db, hash, entry, offset });
        self.settle(QUEUE)
    }

    /// Puts keys in their tables until only `left` are waiting.
    fn settle(&mut self, left: usize) -> Result<(), LoadError> {
        while self.queue.len() > left
            && let Some(Arrival { db, hash, entry, offset }) = self.queue.pop_front()
        {
            let Database { table, ledger, env, .. } = &mut self.keyspace.databases[db];
            if table.len() == table.capacity() {
                let expected = self.claims[db].min(TRUST * table.len());
                table.reserve(expected.saturating_sub(table.len()), env.hasher());
            }
            let Vacant(place) = table.entry(hash, |other| other.key() == entry.key(), env.hasher())
            else {
                return Err(LoadError::Duplicate { key: Value::copied(entry.key()), offset });
            };
            ledger.deadlines.update(hash, None, entry.deadline());
            ledger.entry_bytes += entry.heap_bytes();
            place.insert(entry);
        }
        Ok(())
    }

    pub(crate) fn finish(mut self) -> Result<(), LoadError> {
        self.settle(0)?;
        let Keyspace { databases, books, .. } = self.keyspace;
        databases.iter_mut().for_each(|database| database.recount(&mut books.used));
        Ok(())
    }
}
