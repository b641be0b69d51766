//! Filling empty databases from a dump.
//!
//! Nobody else can see them yet, so a key needs none of the gate's work. What it does cost is the
//! cache miss on its bucket. So each key waits in a short queue while its bucket is fetched.

use std::array;

use redis_object::{Object, StringRef, Value};

use crate::storage::access::Access;
use crate::storage::entry::Content;
use crate::storage::shards::{Shard, shard_of};
use crate::{Keyspace, LoadError};

/// A dump may claim any size, so a table is sized for at most this many times the keys read so far.
const MAX_HINT_RATIO: usize = 16;
const QUEUE: usize = 8;

pub(super) struct BulkLoader<'a> {
    keyspace: &'a mut Keyspace,
    access: Access<'a>,
    sizes: Vec<Sizes>,
    /// A ring. Its places are reused, to avoid allocating.
    queue: [PendingKey; QUEUE],
    added: usize,
}

/// The number of keys that the dump says a database has, the number that its tables are sized
/// for, and the number that they hold.
#[derive(Clone, Copy, Default)]
struct Sizes {
    claimed: usize,
    reserved: usize,
    loaded: usize,
}

#[derive(Default)]
struct PendingKey {
    /// The key, and then the text of a short string.
    bytes: Vec<u8>,
    key_len: usize,
    /// There is none once the key has been inserted.
    value: Option<PendingValue>,
    hash: u64,
    meta: rdb::Meta,
    offset: u64,
}

enum PendingValue {
    Embstr,
    Raw,
    Other(Object),
}

impl<'a> BulkLoader<'a> {
    pub(super) fn new(keyspace: &'a mut Keyspace, access: Access<'a>) -> Self {
        let sizes = vec![Sizes::default(); keyspace.databases.len()];
        Self { keyspace, access, sizes, queue: array::from_fn(|_| PendingKey::default()), added: 0 }
    }

    pub(super) fn expect(&mut self, db: usize, keys: u64) {
        if let Some(sizes) = self.sizes.get_mut(db) {
            sizes.claimed = keys.try_into().unwrap_or(usize::MAX);
        }
    }

    /// Takes a key. That it is there twice may come to light only with a later one.
    pub(super) fn add(&mut self, record: rdb::Record<'_>) -> Result<(), LoadError> {
        let rdb::Record { key, meta, content, offset, .. } = record;
        let (db, named) = (meta.db as usize, || Value::copied(key));
        let unsupported = |value| LoadError::Unsupported { key: named(), offset, value };
        let (value, text) = match content {
            rdb::Content::String(StringRef::Embstr(text)) => (PendingValue::Embstr, text),
            rdb::Content::String(StringRef::Raw(text)) if Content::is_short(text) => {
                (PendingValue::Raw, text)
            }
            other => (PendingValue::Other(other.into_object().map_err(unsupported)?), &[][..]),
        };
        let Some(database) = self.keyspace.databases.get(db) else {
            return Err(LoadError::NoSuchDatabase { key: named(), offset, db });
        };
        let hash = database.hash(key);
        database.shards.of(hash, key).table.prefetch(hash);

        let place = self.insert_oldest()?;
        place.bytes.clear();
        place.bytes.extend_from_slice(key);
        place.bytes.extend_from_slice(text);
        (place.key_len, place.value) = (key.len(), Some(value));
        (place.hash, place.meta, place.offset) = (hash, meta, offset);
        Ok(())
    }

    /// Puts the key that has waited longest in its table, and returns its place in the queue.
    fn insert_oldest(&mut self) -> Result<&mut PendingKey, LoadError> {
        let place = &mut self.queue[self.added % QUEUE];
        self.added += 1;
        let Some(value) = place.value.take() else { return Ok(place) };
        let PendingKey { hash, meta, offset, .. } = *place;
        let db = meta.db as usize;
        let (key, text) = place.bytes.split_at(place.key_len);
        let shards = &mut self.keyspace.databases[db].shards;
        let Sizes { claimed, reserved, loaded } = &mut self.sizes[db];
        if *loaded >= *reserved && *claimed > *reserved {
            *reserved = (*claimed).min(MAX_HINT_RATIO * *loaded);
            let each = *reserved / shards.count();
            for Shard { table, .. } in shards.all_mut() {
                table.reserve(each.saturating_sub(table.len()));
            }
        }
        *loaded += 1;
        let Shard { table, accounting, .. } = shards.at_mut(shard_of(hash, shards.count()));
        if table.find(hash, key).is_some() {
            return Err(LoadError::Duplicate { key: Value::copied(key), offset });
        }
        let content = match value {
            PendingValue::Embstr => Content::String(StringRef::Embstr(text)),
            PendingValue::Raw => Content::String(StringRef::Raw(text)),
            PendingValue::Other(object) => Content::Object(object),
        };
        let id = table.insert(hash, key, content, meta.deadline_ms);
        let entry = table.get(id);
        entry.set_clock(self.access.clock(meta.idle_seconds, meta.frequency));
        entry.set_marks(self.keyspace.context.snapshots.marks());
        accounting.object_bytes += entry.object_bytes();
        Ok(place)
    }

    pub(super) fn finish(mut self) -> Result<(), LoadError> {
        (0..QUEUE).try_for_each(|_| self.insert_oldest().map(drop))?;
        let Keyspace { databases, context, .. } = self.keyspace;
        for Shard { table, accounting, .. } in
            databases.iter_mut().flat_map(|it| it.shards.all_mut())
        {
            accounting.recount(table, &mut context.used);
        }
        Ok(())
    }
}
