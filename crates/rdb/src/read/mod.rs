//! The records of a dump, one at a time.

mod expiring;
mod foreign;
mod header;
mod source;
mod value;
mod zipmap;

use std::io::{Chain, Cursor, Read};
use std::{fmt, mem};

use redis_object::{Limits, Object};

use self::source::{CHUNK, Input, Source};
use self::value::Decoder;
use crate::error::Result;
use crate::format::{opcode, tag};
use crate::{Content, Error, ErrorKind, Flavor, Item, Meta, Record, Unsupported, Version};

/// Reads a dump from any [`Read`], and lends its records one at a time.
///
/// It has its own buffer. Its memory follows the largest value, not the size of the dump.
///
/// The checksum comes last, so a dump is sound only once [`next_item`](Self::next_item) or
/// [`next_key`](Self::next_key) has returned `Ok(None)`. A key that occurs twice is reported
/// twice, since the reader remembers none.
///
/// ```
/// let dump = b"REDIS0003\xfe\x00\x00\x05hello\x05world\xff";
/// let mut reader = rdb::Reader::new(&dump[..])?;
///
/// let record = reader.next_key()?.unwrap();
/// assert_eq!(record.key, b"hello");
/// assert_eq!(record.content.view().unwrap().string().unwrap().value(), "world");
/// assert!(reader.next_key()?.is_none());
/// # Ok::<(), rdb::Error>(())
/// ```
pub struct Reader<R> {
    parser: Parser,
    source: Source<R>,
}

impl<R: Read> Reader<R> {
    /// Reads the header. Values get the encodings that the default [`Limits`] call for.
    ///
    /// # Errors
    ///
    /// Fails if the input fails, is no dump, or is of an unknown version.
    pub fn new(input: R) -> Result<Self> {
        Self::with_limits(input, Limits::default())
    }

    /// Reads the header. Values get the encodings that `limits` call for.
    ///
    /// # Errors
    ///
    /// Fails if the input fails, is no dump, or is of an unknown version.
    pub fn with_limits(input: R, limits: Limits) -> Result<Self> {
        let mut source = Source::new(input, CHUNK, &limits);
        let version = header::read(&mut source)?;
        let (meta, key) = (Meta::default(), Vec::new());
        Ok(Self { parser: Parser { version, limits, state: State::Ready, meta, key }, source })
    }

    /// Returns the next record, or `None` once the dump has ended and its checksum is right.
    ///
    /// Expired keys are reported like any other. An empty collection is passed over, as servers do.
    /// Takes time linear in the record, or *O*(*n* log *n*) for a large sorted set.
    ///
    /// # Errors
    ///
    /// Fails if the input fails, or if the dump is cut short or damaged. So does every later call.
    #[inline]
    pub fn next_item(&mut self) -> Result<Option<Item<'_>>> {
        self.parser.next(&mut self.source, Wanted::Everything)
    }

    /// Returns the next key as [`next_item`](Self::next_item) does, passing over other records.
    ///
    /// # Errors
    ///
    /// Fails if the input fails, or if the dump is cut short or damaged. So does every later call.
    #[inline]
    pub fn next_key(&mut self) -> Result<Option<Record<'_>>> {
        let item = self.parser.next(&mut self.source, Wanted::Keys)?;
        Ok(if let Some(Item::Key(record)) = item { Some(record) } else { None })
    }

    /// Returns the input from [`position`](Self::position) on, with what was read ahead put back.
    ///
    /// In an append-only log, that is the commands after the dump.
    pub fn into_rest(self) -> Chain<Cursor<Vec<u8>>, R> {
        let (ahead, input) = self.source.into_parts();
        Cursor::new(ahead).chain(input)
    }
}

impl<R> Reader<R> {
    /// Returns the version in the header.
    pub fn version(&self) -> Version {
        self.parser.version
    }

    /// Returns the number of bytes consumed, not counting those read ahead. At the end, that is
    /// the size of the dump.
    pub fn position(&self) -> u64 {
        self.source.offset()
    }

    /// Returns the checksum, once the dump has ended with one. A zero in its place means none.
    pub fn checksum(&self) -> Option<u64> {
        if let State::Ended { checksum } = self.parser.state { checksum } else { None }
    }
}

impl<R> fmt::Debug for Reader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader")
            .field("version", &self.version())
            .field("position", &self.position())
            .finish_non_exhaustive()
    }
}

#[derive(Clone, Copy)]
enum State {
    Ready,
    /// A record was begun and not finished, so what follows is not the start of one.
    Failed,
    Ended {
        checksum: Option<u64>,
    },
}

#[derive(Clone, Copy, PartialEq)]
enum Wanted {
    Everything,
    Keys,
}

struct Parser {
    version: Version,
    limits: Limits,
    state: State,
    /// What has been said so far about the next key.
    meta: Meta,
    /// The last key, or the name of the last aux field.
    key: Vec<u8>,
}

impl Parser {
    fn next<'a>(
        &'a mut self,
        input: &'a mut Input<'_>,
        wanted: Wanted,
    ) -> Result<Option<Item<'a>>> {
        match self.state {
            State::Ready => self.state = State::Failed,
            State::Failed => return Err(Error::corrupt("an earlier read failed", input.offset())),
            State::Ended { .. } => return Ok(None),
        }
        let item = loop {
            let offset = input.offset();
            match input.byte()? {
                first @ ..opcode::SLOT_IMPORT => {
                    let decoder = Decoder { flavor: self.version.flavor, limits: &self.limits };
                    decoder.check(first, offset)?;
                    input.string_into(&mut self.key)?;
                    let fresh = Meta { db: self.meta.db, ..Meta::default() };
                    let meta = mem::replace(&mut self.meta, fresh);
                    let in_key = |error: Error| error.in_key(&self.key);
                    if first == tag::STRING {
                        let content = Content::String(input.value(&self.limits).map_err(in_key)?);
                        break Item::Key(Record { key: &self.key, meta, content, offset });
                    }
                    if let Some(content) = decoder.read(first, input).map_err(in_key)? {
                        break Item::Key(Record { key: &self.key, meta, content, offset });
                    }
                }
                opcode::DEADLINE_MS => self.meta.deadline_ms = input.deadline()?,
                opcode::DEADLINE_SECONDS => {
                    let seconds = i32::from_le_bytes(input.array()?);
                    self.meta.deadline_ms = Some(i64::from(seconds) * 1000);
                }
                opcode::IDLE => self.meta.idle_seconds = Some(input.number()?),
                opcode::FREQUENCY => self.meta.frequency = Some(input.byte()?),
                opcode::SELECT => {
                    self.meta.db = u32::try_from(input.number()?)
                        .map_err(|_| Error::corrupt("a database number is too large", offset))?;
                }
                opcode::END => {
                    self.state = State::Ended { checksum: verify(input, self.version)? };
                    return Ok(None);
                }
                first if wanted == Wanted::Keys => {
                    non_key_record(first, input, self.version, self.meta.db, &mut self.key)?;
                }
                first => {
                    break non_key_record(first, input, self.version, self.meta.db, &mut self.key)?;
                }
            }
        };
        self.state = State::Ready;
        Ok(Some(item))
    }
}

/// Reads a record that concerns no key, after its `first` byte.
fn non_key_record<'a>(
    first: u8,
    input: &'a mut Input<'_>,
    version: Version,
    db: u32,
    name: &'a mut Vec<u8>,
) -> Result<Item<'a>> {
    Ok(match first {
        opcode::AUX => {
            input.string_into(name)?;
            Item::Aux { name, value: input.string()? }
        }
        opcode::SIZE_HINT => {
            Item::SizeHint { db, keys: input.number()?, expiring: input.number()? }
        }
        opcode::SLOT_INFO => {
            let slot = input.number()?;
            Item::SlotHint { slot, keys: input.number()?, expiring: input.number()? }
        }
        opcode::SLOT_IMPORT if version.flavor == Flavor::Valkey => {
            input.string_into(name)?;
            for _range in 0..input.number()? {
                foreign::skip_numbers(input, 2)?;
            }
            Item::SlotImport { job: name }
        }
        opcode::FUNCTION => Item::Function { code: input.string()? },
        opcode::FUNCTION_DRAFT => {
            let _name = input.string()?;
            let _engine = input.string()?;
            if input.number()? != 0 {
                let _description = input.string()?;
            }
            Item::Function { code: input.string()? }
        }
        opcode::MODULE_AUX => Item::ModuleAux { module: foreign::module(input)? },
        _ => return Err(Error::new(ErrorKind::UnknownType(first), input.offset() - 1)),
    })
}

/// Checks the checksum, and returns it if there is one.
fn verify(input: &mut Input<'_>, version: Version) -> Result<Option<u64>> {
    if !version.has_checksum() {
        return Ok(None);
    }
    let (computed, at) = (input.checksum(), input.offset());
    match u64::from_le_bytes(input.array()?) {
        0 => Ok(None),
        stored if stored == computed => Ok(Some(stored)),
        stored => Err(Error::new(ErrorKind::Checksum { stored, computed }, at)),
    }
}

/// Reads `bytes` as one type and one value, with no key between them and nothing after.
pub(crate) fn payload_value(
    bytes: &[u8],
    flavor: Flavor,
    limits: &Limits,
) -> Result<Result<Object, Unsupported>> {
    let input: &mut Input<'_> = &mut Source::new(bytes, bytes.len().clamp(1, CHUNK), limits);
    let decoder = Decoder { flavor, limits };
    let first = input.byte()?;
    decoder.check(first, 0)?;
    let value = match first {
        tag::STRING => Ok(input.value(limits)?.into()),
        _ => match decoder.read(first, input)? {
            Some(content) => content.into_object(),
            None => return Err(Error::corrupt("the collection is empty", 1)),
        },
    };
    if input.offset() < bytes.len() as u64 {
        return Err(Error::corrupt("bytes are left over after the value", input.offset()));
    }
    Ok(value)
}
