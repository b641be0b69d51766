//! Saving a dump.

use std::io::{self, Write};

use rdb::{Compression, Writer};
use redis_object::Value;

use crate::Keyspace;
use crate::snapshot::dump_meta;

/// What a dump takes from its keyspace besides the keys, as of one moment.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DumpHeader {
    compression: Compression,
    unix_seconds: i64,
}

impl DumpHeader {
    pub(crate) fn of(keyspace: &Keyspace) -> Self {
        Self {
            compression: keyspace.config().compression(),
            unix_seconds: keyspace.now_ms() / 1000,
        }
    }

    /// Writes a whole dump with these further `aux` fields, whose keys `write_keys` adds.
    pub(crate) fn write_dump<W: Write>(
        self,
        output: W,
        aux: &[(&str, &str)],
        write_keys: impl FnOnce(&mut Writer<W>) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut writer = Writer::with_compression(output, self.compression);
        writer.write_aux(b"ctime", &Value::from(self.unix_seconds))?;
        aux.iter()
            .try_for_each(|(name, value)| writer.write_aux(name.as_bytes(), value.as_bytes()))?;
        write_keys(&mut writer)?;
        writer.finish().map(drop)
    }
}

impl Keyspace {
    /// Writes all databases as a dump of version 9, which any Redis from 5.0 on and any Valkey loads.
    ///
    /// Takes *O*(*n*) time. To let writes go on meanwhile, see [`begin_snapshot`](Self::begin_snapshot).
    ///
    /// # Errors
    ///
    /// Fails if the output does.
    pub fn save(&self, output: impl Write) -> io::Result<()> {
        self.check_whole();
        DumpHeader::of(self).write_dump(output, &[], |writer| {
            for (db, database) in
                self.databases.iter().enumerate().filter(|(_, db)| db.dbsize() > 0)
            {
                let (keys, expiring) = (database.dbsize() as u64, database.expiring() as u64);
                writer.write_size_hint(db as u32, keys, expiring)?;
                for entry in database.entries() {
                    writer.write_key(entry.key(), entry.view(), dump_meta(db, entry, &self.env))?;
                }
            }
            Ok(())
        })
    }
}
