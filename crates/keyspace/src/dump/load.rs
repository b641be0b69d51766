//! Loading a dump.

use std::io::Read;

use rdb::{Item, Unsupported};
use redis_object::Value;

use super::bulk::BulkLoader;
use super::error::LoadError;
use crate::{Keyspace, has_expired};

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

impl Keyspace {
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
        let mut reader = rdb::Reader::with_limits(input, self.context.config.limits.clone())?;
        let mut staged = self.empty_sibling();
        let mut loader = BulkLoader::new(&mut staged, self.env.access());
        let (mut report, now) = (LoadReport::default(), self.env.now());
        while let Some(item) = reader.next_item()? {
            match item {
                Item::Key(record)
                    if record.meta.deadline_ms.is_some_and(|last| has_expired(last, now)) =>
                {
                    report.expired += 1;
                }
                Item::Key(record) => match (record.meta.db as usize, loader.add(record)) {
                    (_, Ok(())) => report.loaded += 1,
                    (db, Err(LoadError::Unsupported { key, value, .. }))
                        if options.skip_unsupported =>
                    {
                        report.skipped.push(Skipped { db, key, value });
                    }
                    (_, Err(error)) => return Err(error),
                },
                Item::SizeHint { db, keys, .. } => loader.expect(db as usize, keys),
                Item::Function { .. } | Item::ModuleAux { .. } => report.ignored_records += 1,
                _ => {}
            }
        }
        loader.finish()?;
        report.bytes = reader.position();
        self.take_over(staged);
        Ok(report)
    }
}
