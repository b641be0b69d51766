//! Writing a dump, one key at a time.

mod sink;
mod value;

use std::fmt;
use std::io::{self, Write};

use redis_object::ObjectRef;

use self::sink::{Output, Sink};
use crate::format::opcode;
use crate::{Meta, Version};

/// Whether strings are compressed: Redis's `rdbcompression`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Compression {
    /// Strings of over 20 bytes are compressed where that makes them shorter.
    #[default]
    Lzf,
    /// Nothing is compressed.
    None,
}

/// Writes a dump of version 9 to any [`Write`]. Every server from Redis 5.0 on loads that version.
///
/// It has its own buffer. The dump is whole only after [`finish`](Self::finish), and once a write
/// to the output has failed, so does every later call.
///
/// ```
/// use rdb::{Meta, Writer};
/// use redis_object::{ObjectRef, StringRef};
///
/// let mut meta = Meta::default();
/// meta.deadline_ms = Some(4_102_444_800_000);
///
/// let mut writer = Writer::new(Vec::new());
/// writer.write_key(b"visits", ObjectRef::String(StringRef::Int(42)), meta)?;
/// let dump = writer.finish()?;
///
/// assert_eq!(rdb::Reader::new(&dump[..])?.next_key()?.unwrap().meta, meta);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Writer<W> {
    /// The database that is selected.
    db: Option<u32>,
    sink: Sink<W>,
}

impl<W: Write> Writer<W> {
    /// Starts a dump with compressed strings.
    pub fn new(output: W) -> Self {
        Self::with_compression(output, Compression::default())
    }

    /// Starts a dump.
    pub fn with_compression(output: W, compression: Compression) -> Self {
        let mut writer = Self { db: None, sink: Sink::new(output, compression) };
        Version::WRITTEN.to_string().bytes().for_each(|byte| writer.output().put([byte]));
        writer
    }

    fn output(&mut self) -> &mut Output<'_> {
        &mut self.sink
    }

    /// Adds a note about the dump, such as `ctime`. Servers ignore names that they do not know.
    ///
    /// # Errors
    ///
    /// Fails if the output does.
    pub fn write_aux(&mut self, name: &[u8], value: &[u8]) -> io::Result<()> {
        let output = self.output();
        output.put([opcode::AUX]);
        output.string(name)?;
        output.string(value)
    }

    /// Says how many keys database `db` holds and how many of them expire, so that a loader can
    /// size its tables. The numbers need not be exact.
    ///
    /// # Errors
    ///
    /// Fails if the output does.
    pub fn write_size_hint(&mut self, db: u32, keys: u64, expiring: u64) -> io::Result<()> {
        let output = select(&mut self.sink, &mut self.db, db);
        output.put([opcode::SIZE_HINT]);
        output.number(keys);
        output.number(expiring);
        output.flush_if_full()
    }

    /// Adds a key. Databases may come in any order, but a key must come only once in each.
    ///
    /// Takes time linear in the value.
    ///
    /// # Errors
    ///
    /// Fails if the output does. Refuses an empty collection as
    /// [`InvalidInput`](io::ErrorKind::InvalidInput), with nothing written.
    #[inline]
    pub fn write_key(&mut self, key: &[u8], value: ObjectRef<'_>, meta: Meta) -> io::Result<()> {
        record(&mut self.sink, &mut self.db, key, value, meta)
    }

    /// Passes on all that has been written, and flushes the output.
    ///
    /// # Errors
    ///
    /// Fails if the output does.
    pub fn flush(&mut self) -> io::Result<()> {
        self.output().drain(&[])?;
        self.sink.output.flush()
    }

    /// Ends the dump with its checksum, and returns the output, flushed.
    ///
    /// # Errors
    ///
    /// Fails if the output does, or ever did.
    pub fn finish(mut self) -> io::Result<W> {
        self.output().put([opcode::END]);
        self.output().write_checksum()?;
        self.sink.output.flush()?;
        Ok(self.sink.output)
    }
}

impl<W> Writer<W> {
    /// Borrows the output.
    ///
    /// With a `Vec<u8>` there, keys can be written under a lock and the bytes taken away outside it.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.sink.output
    }
}

impl<W> fmt::Debug for Writer<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer")
            .field("db", &self.db)
            .field("compression", &self.sink.compression)
            .finish_non_exhaustive()
    }
}

#[inline]
fn select<'a, 'w>(
    output: &'a mut Output<'w>,
    selected: &mut Option<u32>,
    db: u32,
) -> &'a mut Output<'w> {
    if selected.replace(db) != Some(db) {
        output.put([opcode::SELECT]);
        output.number(db.into());
    }
    output
}

fn record(
    output: &mut Output<'_>,
    selected: &mut Option<u32>,
    key: &[u8],
    value: ObjectRef<'_>,
    meta: Meta,
) -> io::Result<()> {
    if value.is_empty_collection() {
        let message = format!("a dump cannot hold an empty {}", value.kind());
        return Err(io::Error::new(io::ErrorKind::InvalidInput, message));
    }
    select(output, selected, meta.db);
    if let Some(deadline) = meta.deadline_ms {
        // Loaders take -1 for "never", which would bring a long-dead key back.
        let deadline = if deadline == -1 { -2 } else { deadline };
        output.put([opcode::DEADLINE_MS]);
        output.put(deadline.to_le_bytes());
    }
    if let Some(idle) = meta.idle_seconds {
        output.put([opcode::IDLE]);
        output.number(idle);
    }
    if let Some(frequency) = meta.frequency {
        output.put([opcode::FREQUENCY, frequency]);
    }
    value::write(output, Some(key), value)
}

/// Returns one type and one value, with a version and a checksum after them.
pub(crate) fn payload_value(value: ObjectRef<'_>, compression: Compression) -> Vec<u8> {
    let mut sink = Sink::new(Vec::new(), compression);
    let output: &mut Output<'_> = &mut sink;
    value::write(output, None, value)
        .and_then(|()| {
            output.put(Version::WRITTEN.number.to_le_bytes());
            output.write_checksum()
        })
        .expect("each of the five types has a layout, and a vector takes any bytes");
    sink.output
}
