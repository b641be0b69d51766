//! HyperLogLogs: strings that estimate how many distinct elements they have seen.

use hyperloglog::{CACHED_COUNT_OFFSET, DEFAULT_SPARSE_MAX_BYTES, HyperLogLogRef, Union};
use redis_object::{Kind, ObjectRef, StringRef, Value};
use sds::Sds;

use crate::error::from_hyperloglog;
use crate::gate::ChangeRecorder;
use crate::gate::Slot;
use crate::keyspace::Need;
use crate::storage::database::as_string;
use crate::storage::entry::Content;
use crate::{Database, Effect, Error, Event, Keyspace, Result};

const PFADD: Event = Event::of(Kind::String, "pfadd");

type Editor<'a> = hyperloglog::Editor<SdsBuffer<'a>>;

/// Lets a HyperLogLog be edited in the string that a key holds.
struct SdsBuffer<'a>(&'a mut Sds);

impl AsRef<[u8]> for SdsBuffer<'_> {
    #[inline]
    fn as_ref(&self) -> &[u8] {
        self.0
    }
}

impl AsMut<[u8]> for SdsBuffer<'_> {
    #[inline]
    fn as_mut(&mut self) -> &mut [u8] {
        self.0
    }
}

impl hyperloglog::Buffer for SdsBuffer<'_> {
    #[inline]
    fn resize(&mut self, len: usize) {
        self.0.resize(len, 0);
    }

    fn reset(&mut self, len: usize) {
        *self.0 = Sds::with_capacity(len);
        self.0.resize(len, 0);
    }
}

fn as_object<'a>(editor: &'a Editor<'_>) -> ObjectRef<'a> {
    ObjectRef::String(StringRef::Raw(editor.view().as_bytes()))
}

fn view(string: Option<StringRef<'_>>) -> Result<Option<HyperLogLogRef<'_>>> {
    let view = |string| match string {
        StringRef::Embstr(bytes) | StringRef::Raw(bytes) => {
            HyperLogLogRef::from_bytes(bytes).map_err(from_hyperloglog)
        }
        StringRef::Int(_) => Err(Error::NotAHyperLogLog),
    };
    string.map(view).transpose()
}

fn include(union: &mut Union, value: Option<ObjectRef<'_>>) -> Result<()> {
    if let Some(found) = view(as_string(value)?)? {
        union.include(found).map_err(from_hyperloglog)?;
    }
    Ok(())
}

/// HyperLogLogs. One takes at most 12 KiB, and its count has a standard error of 0.81%.
///
/// A string that is not one fails with [`Error::NotAHyperLogLog`] or [`Error::CorruptHyperLogLog`].
impl Database {
    /// Estimates how many distinct elements the HyperLogLog at `key` has seen.
    ///
    /// Takes *O*(1) time: one pass over the registers, or none if the string has a fresh count in it.
    /// It writes nothing, unlike Redis and [`pfcount_caching`](Keyspace::pfcount_caching).
    ///
    /// ```
    /// let mut db = keyspace::Keyspace::new();
    /// db.pfadd_many("monday", ["ada", "bob", "ada"])?;
    /// db.pfadd_many("tuesday", ["bob", "carl"])?;
    /// assert_eq!(db.pfcount("monday")?, 2);
    /// assert_eq!(db.pfcount_many(["monday", "tuesday"])?, 3);
    /// # Ok::<(), keyspace::Error>(())
    /// ```
    pub fn pfcount(&self, key: impl AsRef<[u8]>) -> Result<u64> {
        view(self.string(key.as_ref())?)?
            .map_or(Ok(0), HyperLogLogRef::count)
            .map_err(from_hyperloglog)
    }

    /// Estimates how many distinct elements the HyperLogLogs at `keys` have seen between them.
    ///
    /// Takes one pass over the registers a key.
    pub fn pfcount_many(&self, keys: impl IntoIterator<Item: AsRef<[u8]>>) -> Result<u64> {
        let (mut union, mut read) = (Union::new(), self.reader());
        keys.into_iter().try_for_each(|key| include(&mut union, read(key.as_ref())))?;
        Ok(union.count())
    }
}

/// HyperLogLogs. The string holds the bytes that Redis's would, and a deadline stays.
///
/// A string that is not one fails with [`Error::NotAHyperLogLog`] or [`Error::CorruptHyperLogLog`].
impl Keyspace {
    /// Counts `element` in the HyperLogLog at `key`, and returns whether that changed it.
    ///
    /// Takes *O*(1) time, or a short walk while it is sparse.
    pub fn pfadd(&mut self, key: impl AsRef<[u8]>, element: impl AsRef<[u8]>) -> Result<bool> {
        self.pfadd_many(key.as_ref(), [element.as_ref()])
    }

    /// Counts each element, and returns whether the HyperLogLog was changed or made.
    pub fn pfadd_many(
        &mut self,
        key: impl AsRef<[u8]>,
        elements: impl IntoIterator<Item: AsRef<[u8]>>,
    ) -> Result<bool> {
        let sparse_max = self.config().hll_sparse_max_bytes;
        let mut elements = elements.into_iter().peekable();
        self.write(Need::Memory, key.as_ref(), |slot| {
            if !slot.exists() && elements.peek().is_none() {
                let empty = StringRef::Raw(HyperLogLogRef::EMPTY.as_bytes());
                slot.replace(Content::String(empty), None, PFADD);
                return Ok(true);
            }
            let deadline = slot.deadline();
            let (mut editor, recorder) = slot.hyperloglog(sparse_max)?;
            let mut changed = false;
            if sparse_max == DEFAULT_SPARSE_MAX_BYTES || editor.view().is_dense() {
                for element in elements.filter(|element| editor.insert(element.as_ref())) {
                    recorder.record(PFADD, Effect::Counted(element.as_ref()));
                    changed = true;
                }
                return Ok(changed);
            }
            // The bytes depend on the setting, so a copy that has the default needs them all. The
            // caller's code runs first, since a panic must not come between a change and its report.
            for element in Vec::from_iter(elements.map(|it| Value::copied(it.as_ref()))) {
                changed |= editor.insert(&element);
            }
            if changed {
                recorder.record(PFADD, Effect::Replaced { value: as_object(&editor), deadline });
            }
            Ok(changed)
        })
    }

    /// Returns what [`pfcount`](Database::pfcount) does, and keeps it in the string as Redis does, so
    /// that counting takes no pass over the registers until one changes.
    ///
    /// The observer hears of the effect, but of no event.
    pub fn pfcount_caching(&mut self, key: impl AsRef<[u8]>) -> Result<u64> {
        self.write(Need::Nothing, key.as_ref(), |slot| {
            let Some(found) = view(slot.string()?)? else { return Ok(0) };
            let (count, is_stale) =
                (found.count().map_err(from_hyperloglog)?, found.cached_count().is_none());
            if is_stale || !matches!(slot.string()?, Some(StringRef::Raw(_))) {
                let ((string, recorder), bytes) = (slot.raw()?, &count.to_le_bytes());
                if string[CACHED_COUNT_OFFSET..][..bytes.len()] != *bytes {
                    string[CACHED_COUNT_OFFSET..][..bytes.len()].copy_from_slice(bytes);
                    recorder.record_quietly(Effect::Patched { offset: CACHED_COUNT_OFFSET, bytes });
                }
            }
            Ok(count)
        })
    }

    /// Makes the HyperLogLog at `destination` count all that those at `keys` have seen, too.
    ///
    /// Takes one pass over the registers a key.
    pub fn pfmerge(
        &mut self,
        destination: impl AsRef<[u8]>,
        keys: impl IntoIterator<Item: AsRef<[u8]>>,
    ) -> Result<()> {
        let (destination, sparse_max) = (destination.as_ref(), self.config().hll_sparse_max_bytes);
        self.write_many(Need::Memory, |this| {
            let mut union = Union::new();
            // The destination's error comes before any source's.
            let own = view(as_string(this.peek(destination).map(|entry| entry.view()))?)?;
            own.map(HyperLogLogRef::validate).transpose().map_err(from_hyperloglog)?;
            keys.into_iter().try_for_each(|key| include(&mut union, this.read(key.as_ref())))?;
            this.with_slot(this.selected, destination, |slot| {
                let deadline = slot.deadline();
                let (mut editor, recorder) = slot.hyperloglog(sparse_max)?;
                editor.merge(&union);
                recorder.record(PFADD, Effect::Replaced { value: as_object(&editor), deadline });
                Ok(())
            })
        })
    }

    /// Changes the HyperLogLog at `key` to the dense encoding, and returns whether it was sparse.
    ///
    /// A dense one takes 12 KiB, and adding to it takes no walk. Fails with [`Error::NoSuchKey`].
    pub fn pfdebug_todense(&mut self, key: impl AsRef<[u8]>) -> Result<bool> {
        self.write(Need::Memory, key.as_ref(), |slot| {
            if view(slot.string()?)?.ok_or(Error::NoSuchKey)?.is_dense() {
                return Ok(false);
            }
            let deadline = slot.deadline();
            let (mut editor, recorder) = slot.hyperloglog(0)?;
            editor.make_dense();
            recorder.record_quietly(Effect::Replaced { value: as_object(&editor), deadline });
            Ok(true)
        })
    }
}

impl<'a> Slot<'a> {
    /// Returns the HyperLogLog for editing, after checking it or making it.
    fn hyperloglog(&mut self, sparse_max: usize) -> Result<(Editor<'_>, &mut ChangeRecorder<'a>)> {
        // The check comes first because `raw` changes the string's encoding.
        if let Some(found) = view(self.string()?)? {
            found.validate().map_err(from_hyperloglog)?;
        }
        let (bytes, recorder) = self.raw()?;
        Ok((Editor::from_validated(SdsBuffer(bytes)).sparse_max_bytes(sparse_max), recorder))
    }
}
