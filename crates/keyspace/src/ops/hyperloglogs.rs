//! HyperLogLogs: strings that estimate how many distinct elements they have seen.

use redis_object::{Kind, ObjectRef, StringRef, Value};

use crate::database::as_string;
use crate::entry::Content;
use crate::gate::Need;
use crate::hyperloglog::{CACHE, EMPTY, Editor, HyperLogLog, SPARSE_MAX, Union, self_test};
use crate::observer::Scribe;
use crate::slot::Slot;
use crate::{Database, Effect, Error, Event, Keyspace, Result};

const PFADD: Event = Event::of(Kind::String, "pfadd");

fn view(string: Option<StringRef<'_>>) -> Result<Option<HyperLogLog<'_>>> {
    let view = |string| match string {
        StringRef::Embstr(bytes) | StringRef::Raw(bytes) => HyperLogLog::new(bytes),
        StringRef::Int(_) => Err(Error::NotAHyperLogLog),
    };
    string.map(view).transpose()
}

fn include(union: &mut Union, value: Option<ObjectRef<'_>>) -> Result<()> {
    if let Some(found) = view(as_string(value)?)? {
        union.include(found.check()?);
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
        view(self.string(key.as_ref())?)?.map_or(Ok(0), HyperLogLog::count)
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
                slot.replace(Content::String(StringRef::Raw(EMPTY)), None, PFADD);
                return Ok(true);
            }
            let deadline = slot.deadline();
            let (mut editor, scribe) = slot.hyperloglog(sparse_max)?;
            let mut changed = false;
            if sparse_max == SPARSE_MAX || editor.is_dense() {
                for element in elements.filter(|element| editor.add(element.as_ref())) {
                    scribe.record(PFADD, Effect::Counted(element.as_ref()));
                    changed = true;
                }
                return Ok(changed);
            }
            // The bytes depend on the setting, so a copy that has the default needs them all. The
            // caller's code runs first, since a panic must not come between a change and its report.
            for element in Vec::from_iter(elements.map(|it| Value::copied(it.as_ref()))) {
                changed |= editor.add(&element);
            }
            if changed {
                let value = ObjectRef::String(StringRef::Raw(editor.bytes));
                scribe.record(PFADD, Effect::Replaced { value, deadline });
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
            let (count, is_stale) = (found.count()?, found.cached().is_none());
            if is_stale || !matches!(slot.string()?, Some(StringRef::Raw(_))) {
                let ((string, scribe), bytes) = (slot.raw()?, &count.to_le_bytes());
                if string[CACHE..][..bytes.len()] != *bytes {
                    string[CACHE..][..bytes.len()].copy_from_slice(bytes);
                    scribe.record_quietly(Effect::Patched { offset: CACHE, bytes });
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
            include(&mut union, this.peek(destination).map(|entry| entry.view()))?;
            keys.into_iter().try_for_each(|key| include(&mut union, this.read(key.as_ref())))?;
            this.pass(this.selected, destination, |slot| {
                let deadline = slot.deadline();
                let (mut editor, scribe) = slot.hyperloglog(sparse_max)?;
                editor.assign(&union);
                let value = ObjectRef::String(StringRef::Raw(editor.bytes));
                scribe.record(PFADD, Effect::Replaced { value, deadline });
                Ok(())
            })
        })
    }
}

/// What a server's `PFDEBUG` and `PFSELFTEST` need. A missing key gives [`Error::NoHyperLogLog`].
#[doc(hidden)]
impl Keyspace {
    fn inspected(&self, key: &[u8]) -> Result<HyperLogLog<'_>> {
        view(self.string(key)?)?.ok_or(Error::NoHyperLogLog)
    }

    /// Returns `dense` or `sparse`.
    pub fn pfdebug_encoding(&self, key: impl AsRef<[u8]>) -> Result<&'static str> {
        Ok(if self.inspected(key.as_ref())?.is_dense() { "dense" } else { "sparse" })
    }

    /// Spells out the runs of a sparse HyperLogLog. Fails with [`Error::NotSparse`].
    pub fn pfdebug_decode(&self, key: impl AsRef<[u8]>) -> Result<String> {
        self.inspected(key.as_ref())?.describe().ok_or(Error::NotSparse)
    }

    /// Makes the HyperLogLog dense, and returns whether it was sparse.
    pub fn pfdebug_todense(&mut self, key: impl AsRef<[u8]>) -> Result<bool> {
        self.write(Need::Memory, key.as_ref(), |slot| {
            if view(slot.string()?)?.ok_or(Error::NoHyperLogLog)?.is_dense() {
                return Ok(false);
            }
            let deadline = slot.deadline();
            let (mut editor, scribe) = slot.hyperloglog(0)?;
            editor.make_dense();
            let value = ObjectRef::String(StringRef::Raw(editor.bytes));
            scribe.record_quietly(Effect::Replaced { value, deadline });
            Ok(true)
        })
    }

    /// Makes the HyperLogLog dense, as Redis does here, and returns its 16,384 registers.
    pub fn pfdebug_getreg(&mut self, key: impl AsRef<[u8]>) -> Result<Vec<u8>> {
        self.at_one_time(|this| {
            this.pfdebug_todense(&key)?;
            let mut union = Union::new();
            union.include(this.inspected(key.as_ref())?);
            Ok(union.ranks.to_vec())
        })
    }

    /// Checks the registers' packing, and the estimates up to a million random elements. An error is
    /// the text of the reply.
    pub fn pfselftest(&self) -> Result<(), String> {
        self_test(&mut self.env.rng(), self.config().hll_sparse_max_bytes)
            .map_err(|cause| format!("TESTFAILED {cause}"))
    }
}

impl<'a> Slot<'a> {
    /// Returns the HyperLogLog for editing, after checking it or making it.
    fn hyperloglog(&mut self, sparse_max: usize) -> Result<(Editor<'_>, &mut Scribe<'a>)> {
        view(self.string()?)?.map(HyperLogLog::check).transpose()?;
        let (bytes, scribe) = self.raw()?;
        if bytes.is_empty() {
            bytes.extend_from_slice(EMPTY);
        }
        Ok((Editor { bytes, sparse_max }, scribe))
    }
}
