//! Redis's dump files and `DUMP` payloads, in and out.

use std::io::{self, Read, Write};
use std::sync::Arc;

use rdb::{Compression, Item, PayloadError, Unsupported};
use redis_object::Value;

use crate::entry::Entry;
use crate::evict::Pool;
use crate::gate::Need;
use crate::intake::Intake;
use crate::keyspace::Books;
use crate::{Config, Database, Effect, Error, Event, Expiry, Keyspace, Result};

/// The options of [`Keyspace::load_with`]. By default, a value that cannot be held is an error.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct LoadOptions {
    skip_unsupported: bool,
}

impl LoadOptions {
    /// Returns the default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Leaves out streams, module values and hashes with field expiries, and lists them in the report.
    pub fn skip_unsupported(self) -> Self {
        Self { skip_unsupported: true }
    }
}

/// What a load took and what it left.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LoadReport {
    /// The keys that were loaded.
    pub loaded: usize,
    /// The keys that were left out because their deadlines have passed.
    pub expired: usize,
    /// The keys that were left out because a keyspace cannot hold their values.
    pub skipped: Vec<Skipped>,
    /// The function libraries and module records, which belong to no key and are not kept.
    pub ignored_records: usize,
    /// The size of the dump. The input may have been read further.
    pub bytes: u64,
}

/// A key whose value a keyspace cannot hold.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Skipped {
    /// The number of its database.
    pub db: usize,
    /// The key.
    pub key: Value<'static>,
    /// What it holds.
    pub value: Unsupported,
}

/// Why a dump was not loaded. The keyspace is as it was.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(
    missing_docs,
    reason = "each variant says where it was met: the key, and its record's offset"
)]
pub enum LoadError {
    /// The input failed, or is not a sound dump.
    #[error(transparent)]
    Read(#[from] rdb::Error),
    /// A value cannot be held, and [`LoadOptions::skip_unsupported`] was not asked for.
    #[error(
        "key {key:?} at byte {offset} holds {value}, which a keyspace cannot; ask to skip such keys"
    )]
    #[non_exhaustive]
    Unsupported { key: Value<'static>, offset: u64, value: Unsupported },
    /// A key comes twice in one database.
    #[error("key {key:?} at byte {offset} is in its database twice")]
    #[non_exhaustive]
    Duplicate { key: Value<'static>, offset: u64 },
    /// A key is in a database that the keyspace lacks.
    #[error(
        "key {key:?} at byte {offset} is in database {db}; build a keyspace with more databases"
    )]
    #[non_exhaustive]
    NoSuchDatabase { key: Value<'static>, offset: u64, db: usize },
}

/// The options of [`Keyspace::restore`]. By default the key must not exist, and gets no deadline.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct RestoreOptions {
    expiry: Option<Expiry>,
    replace: bool,
    idle_seconds: Option<u64>,
    frequency: Option<u8>,
}

impl RestoreOptions {
    /// Returns the default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives the key a deadline. With one that is not in the future, the key ends up absent.
    #[doc(alias = "ABSTTL")]
    pub fn expire(self, expiry: impl Into<Expiry>) -> Self {
        Self { expiry: Some(expiry.into()), ..self }
    }

    /// Replaces whatever the key holds.
    pub fn replace(self) -> Self {
        Self { replace: true, ..self }
    }

    /// Makes the key look unused for this long, unless the policy is an LFU one.
    pub fn idletime(self, seconds: u64) -> Self {
        Self { idle_seconds: Some(seconds), ..self }
    }

    /// Sets the key's counter, if the policy is an LFU one.
    pub fn freq(self, frequency: u8) -> Self {
        Self { frequency: Some(frequency), ..self }
    }
}

pub(crate) fn meta(db: usize, entry: &Entry) -> rdb::Meta {
    let mut meta = rdb::Meta::default();
    (meta.db, meta.deadline_ms) = (db as u32, entry.deadline());
    meta
}

impl Keyspace {
    fn compression(&self) -> Compression {
        if self.books.config.rdbcompression { Compression::Lzf } else { Compression::None }
    }

    /// Writes all databases as a dump of version 9, which any Redis from 5.0 on and any Valkey loads.
    ///
    /// Takes *O*(*n*) time. To let writes go on meanwhile, see [`begin_snapshot`](Self::begin_snapshot).
    ///
    /// # Errors
    ///
    /// Fails if the output does.
    pub fn save(&self, output: impl Write) -> io::Result<()> {
        let mut writer = rdb::Writer::with_compression(output, self.compression());
        writer.write_aux(b"ctime", &Value::from(self.env.now() / 1000))?;
        let policy = self.books.config.maxmemory_policy;
        for (db, database) in self.databases.iter().enumerate().filter(|(_, db)| db.dbsize() > 0) {
            writer.write_size_hint(
                db as u32,
                database.dbsize() as u64,
                database.expiring() as u64,
            )?;
            for entry in database.entries() {
                let mut meta = meta(db, entry);
                if policy.is_lru() || policy.is_lfu() {
                    (meta.idle_seconds, meta.frequency) = database.usage(entry);
                }
                writer.write_key(entry.key(), entry.view(), meta)?;
            }
        }
        writer.finish().map(drop)
    }

    /// Makes a keyspace with the default settings from a dump of Redis's or Valkey's.
    ///
    /// # Errors
    ///
    /// Fails as [`load_with`](Self::load_with) does.
    pub fn load(input: impl Read) -> Result<Self, LoadError> {
        let mut keyspace = Self::new();
        keyspace.load_with(input, LoadOptions::new())?;
        Ok(keyspace)
    }

    /// Replaces the contents of all databases with those of a dump, encoded by this keyspace's limits.
    ///
    /// The old contents stay until the whole dump has proved sound, so both are in memory for a
    /// while. As in Redis, nothing is evicted before the next write. Takes *O*(*n*) time.
    ///
    /// # Errors
    ///
    /// Fails if the dump is cut short or damaged, or has a key that this keyspace cannot hold.
    pub fn load_with(
        &mut self,
        input: impl Read,
        options: LoadOptions,
    ) -> Result<LoadReport, LoadError> {
        let mut reader = rdb::Reader::with_limits(input, self.books.config.limits.clone())?;
        let mut staged = self.empty_sibling();
        let mut intake = Intake::new(&mut staged, self.env.access());
        let (mut report, now) = (LoadReport::default(), self.env.now());
        while let Some(item) = reader.next_item()? {
            match item {
                Item::Key(record) if record.meta.deadline_ms.is_some_and(|last| last < now) => {
                    report.expired += 1;
                }
                Item::Key(record) => match (record.meta.db as usize, intake.add(record)) {
                    (_, Ok(())) => report.loaded += 1,
                    (db, Err(LoadError::Unsupported { key, value, .. }))
                        if options.skip_unsupported =>
                    {
                        report.skipped.push(Skipped { db, key, value });
                    }
                    (_, Err(error)) => return Err(error),
                },
                Item::SizeHint { db, keys, .. } => intake.expect(db as usize, keys),
                Item::Function { .. } | Item::ModuleAux { .. } => report.ignored_records += 1,
                _ => {}
            }
        }
        intake.finish()?;
        report.bytes = reader.position();
        self.take_over(staged);
        Ok(report)
    }

    /// Makes a keyspace with no limit and no observer, whose databases can become this one's.
    pub(crate) fn empty_sibling(&self) -> Self {
        let config = Config { maxmemory: None, ..self.books.config.clone() };
        Self {
            databases: self
                .databases
                .iter()
                .map(|_| Database::new(Arc::clone(&self.env)))
                .collect(),
            selected: 0,
            books: Books { config, snapshot: self.books.snapshot.sibling(), ..Books::default() },
            pool: Pool::default(),
        }
    }

    pub(crate) fn take_over(&mut self, staged: Self) {
        for (db, database) in staged.databases.into_iter().enumerate() {
            drop(self.flush(db));
            self.books.used += database.counted;
            self.databases[db] = database;
            let Some(observer) = &mut self.books.observer else { continue };
            for entry in &self.databases[db].table {
                let (value, deadline) = (entry.view(), entry.deadline());
                observer.effect(db, entry.key(), Effect::Replaced { value, deadline });
                observer.event(db, entry.key(), Event::RESTORE);
            }
        }
    }

    /// Returns the value at `key` as a payload for [`restore`](Self::restore) or Redis's `RESTORE`.
    ///
    /// Takes *O*(*n*) time.
    pub fn dump(&self, key: impl AsRef<[u8]>) -> Option<Vec<u8>> {
        Some(rdb::to_payload(self.read(key.as_ref())?, self.compression()))
    }

    /// Stores the value in a payload of `DUMP` at `key`. The payload is checked in full.
    ///
    /// Takes *O*(*n*) time.
    ///
    /// # Errors
    ///
    /// Fails with [`Error::KeyExists`], [`Error::PayloadFooter`], [`Error::Payload`] or
    /// [`Error::InvalidExpiry`].
    pub fn restore(
        &mut self,
        key: impl AsRef<[u8]>,
        payload: impl AsRef<[u8]>,
        options: RestoreOptions,
    ) -> Result<()> {
        self.write(Need::Memory, key.as_ref(), |slot| {
            if slot.exists() && !options.replace {
                return Err(Error::KeyExists);
            }
            let value = match rdb::from_payload(payload.as_ref(), slot.scribe.limits) {
                Ok(value) => value,
                Err(PayloadError::Footer) => return Err(Error::PayloadFooter),
                Err(_) => return Err(Error::Payload),
            };
            slot.restore(
                value,
                options.expiry.map(|expiry| expiry.deadline(slot.env)).transpose()?,
            )?;
            slot.set_usage(options.idle_seconds, options.frequency);
            Ok(())
        })
    }
}
