//! The figures of a dump, gathered in one pass.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::io::Read;
use std::time::{SystemTime, UNIX_EPOCH};

use redroot::object::{Collection, Object, StringRef};
use redroot::rdb::{Content, Item, Record, Unsupported};
use serde::Serialize;

use crate::dump::{self, type_name, value_of};
use crate::json::Bytes;

/// An entry's header and its slot in the table, as `Keyspace::memory_usage` counts them.
const KEY_OVERHEAD: u64 = 11;

/// The deadline itself, and the key's place among those that have one.
const DEADLINE_OVERHEAD: u64 = 10;

#[derive(Default, Serialize)]
pub(super) struct Report {
    /// The header, such as `REDIS0011`.
    pub(super) version: String,
    /// The server that saved the dump, and its version.
    pub(super) server: Option<Bytes<Vec<u8>>>,
    /// Seconds since 1970.
    pub(super) saved_at: Option<u64>,
    pub(super) file_bytes: u64,
    pub(super) has_checksum: bool,
    #[serde(flatten)]
    pub(super) total: Tally,
    /// The keys whose deadline has passed.
    pub(super) expired: u64,
    /// The keys that a keyspace cannot hold.
    pub(super) unsupported: u64,
    pub(super) functions: u64,
    pub(super) databases: BTreeMap<u32, Tally>,
    pub(super) types: BTreeMap<&'static str, Tally>,
    pub(super) encodings: BTreeMap<&'static str, Tally>,
    pub(super) largest: BTreeSet<Large>,
}

#[derive(Clone, Copy, Default, Serialize)]
pub(super) struct Tally {
    pub(super) keys: u64,
    pub(super) expiring: u64,
    pub(super) memory_bytes: u64,
}

/// One of the largest keys. They sort from the largest, and then in the order of the file.
#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub(super) struct Large {
    pub(super) memory_bytes: Reverse<u64>,
    pub(super) offset: u64,
    pub(super) db: u32,
    pub(super) key: Bytes<Vec<u8>>,
    pub(super) r#type: &'static str,
    pub(super) encoding: &'static str,
    /// A string's bytes, or a collection's items.
    pub(super) length: Option<u64>,
}

impl Report {
    /// Reads a whole dump, keeping its `top` largest keys.
    pub(super) fn read(input: impl Read, top: usize) -> anyhow::Result<Self> {
        let now_ms = SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |it| it.as_millis());
        let mut reader = dump::reader(input)?;
        let mut report = Self { version: reader.version().to_string(), ..Self::default() };
        while let Some(item) = reader.next_item()? {
            match item {
                Item::Key(record) => report.count(&record, now_ms as i64, top),
                Item::Aux { name, value } => report.note(name, value),
                Item::Function { .. } => report.functions += 1,
                _ => {}
            }
        }
        (report.file_bytes, report.has_checksum) = (reader.position(), reader.checksum().is_some());
        dump::refuse_commands(reader).map(|()| report)
    }

    fn note(&mut self, name: &[u8], value: &[u8]) {
        let named = |server: &[u8]| Some(Bytes([server, value].concat()));
        match name {
            b"valkey-ver" => self.server = named(b"Valkey "),
            b"redis-ver" if self.server.is_none() => self.server = named(b"Redis "),
            b"ctime" => self.saved_at = str::from_utf8(value).ok().and_then(|it| it.parse().ok()),
            _ => {}
        }
    }

    fn count(&mut self, record: &Record<'_>, now_ms: i64, top: usize) {
        let Record { key, meta, content, .. } = record;
        let (value, r#type) = (value_of(content), type_name(content));
        let encoding = value.map_or(r#type, |value| value.encoding().name());
        let expiring = u64::from(meta.deadline_ms.is_some());
        let memory_bytes =
            KEY_OVERHEAD + key.len() as u64 + expiring * DEADLINE_OVERHEAD + value_bytes(record);

        self.expired += u64::from(
            meta.deadline_ms.is_some_and(|deadline| redroot::has_expired(deadline, now_ms)),
        );
        self.unsupported += u64::from(content.view().is_err());
        for tally in [
            &mut self.total,
            self.databases.entry(meta.db).or_default(),
            self.types.entry(r#type).or_default(),
            self.encodings.entry(encoding).or_default(),
        ] {
            tally.keys += 1;
            tally.expiring += expiring;
            tally.memory_bytes += memory_bytes;
        }

        let outgrows = |smallest: &Large| memory_bytes > smallest.memory_bytes.0;
        if self.largest.len() < top || self.largest.last().is_some_and(outgrows) {
            let length = match content {
                Content::Unsupported(Unsupported::Stream { len, .. }) => Some(*len),
                _ => value.map(|value| value.len() as u64),
            };
            self.largest.insert(Large {
                memory_bytes: Reverse(memory_bytes),
                offset: record.offset,
                db: meta.db,
                key: Bytes(key.to_vec()),
                r#type,
                encoding,
                length,
            });
        }
        if self.largest.len() > top {
            self.largest.pop_last();
        }
    }
}

fn value_bytes(record: &Record<'_>) -> u64 {
    let bytes = match &record.content {
        Content::String(StringRef::Int(number)) => i32::try_from(*number).map_or(8, |_| 4),
        Content::String(StringRef::Embstr(text) | StringRef::Raw(text)) => text.len(),
        Content::Object(object) => size_of::<Object>() + object.heap_bytes(),
        Content::Unsupported(Unsupported::ExpiringHash { hash, .. }) => {
            size_of::<Object>() + hash.heap_bytes()
        }
        Content::Unsupported(
            Unsupported::Stream { size, .. } | Unsupported::Module { size, .. },
        ) => return *size,
        _ => 0,
    };
    bytes as u64
}
