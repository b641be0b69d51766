//! Keys of any type.

use redis_object::{Encoding, Kind, Object, Value};

use crate::gate::Slot;
use crate::journal::Derivation;
use crate::keyspace::Need;
use crate::storage::entry::Entry;
use crate::storage::table::{Id, KeyTable};
use crate::{Database, Error, Event, Expiry, Keyspace, Result, glob_match};

/// The options of [`Keyspace::copy_with`]. By default it stays in the selected database, and leaves
/// a key that exists alone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct CopyOptions {
    db: Option<usize>,
    replace: bool,
}

impl CopyOptions {
    /// Returns the default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Puts the copy in database `db`.
    pub fn db(self, db: usize) -> Self {
        Self { db: Some(db), ..self }
    }

    /// Replaces whatever the destination holds.
    pub fn replace(self) -> Self {
        Self { replace: true, ..self }
    }
}

/// Keys. Only [`touch`](Self::touch) counts as a use of one. Each takes *O*(1) time to find.
impl Database {
    /// Returns whether `key` exists.
    #[inline]
    pub fn exists(&self, key: impl AsRef<[u8]>) -> bool {
        self.peek(key.as_ref()).is_some()
    }

    /// Counts the keys that exist. One that is named twice counts twice.
    pub fn exists_many(&self, keys: impl IntoIterator<Item: AsRef<[u8]>>) -> usize {
        keys.into_iter().filter(|key| self.exists(key)).count()
    }

    /// Notes a use of each key, and counts those that exist.
    pub fn touch(&self, keys: impl IntoIterator<Item: AsRef<[u8]>>) -> usize {
        keys.into_iter().filter_map(|key| self.read(key.as_ref())).count()
    }

    /// Returns the type of the value at `key`.
    #[doc(alias = "TYPE")]
    pub fn kind(&self, key: impl AsRef<[u8]>) -> Option<Kind> {
        Some(self.peek(key.as_ref())?.view().kind())
    }

    /// Returns the encoding of the value at `key`.
    #[doc(alias = "OBJECT")]
    pub fn encoding(&self, key: impl AsRef<[u8]>) -> Option<Encoding> {
        Some(self.peek(key.as_ref())?.view().encoding())
    }

    /// Returns the seconds since `key` was last used, which wrap after 194 days, or sooner in
    /// a busy cache under an LRU policy.
    ///
    /// Fails with [`Error::IdleTimeNotTracked`] under an LFU policy.
    pub fn idletime(&self, key: impl AsRef<[u8]>) -> Result<Option<u64>> {
        let idle = |entry| self.usage(entry).0.ok_or(Error::IdleTimeNotTracked);
        self.peek(key.as_ref()).map(idle).transpose()
    }

    /// Returns the LFU counter of `key`, which rises with about the logarithm of its uses.
    ///
    /// Fails with [`Error::FrequencyNotTracked`] under any policy but an LFU one.
    pub fn freq(&self, key: impl AsRef<[u8]>) -> Result<Option<u8>> {
        let frequency = |entry| self.usage(entry).1.ok_or(Error::FrequencyNotTracked);
        self.peek(key.as_ref()).map(frequency).transpose()
    }

    fn usage(&self, entry: Entry<'_>) -> (Option<u64>, Option<u8>) {
        self.env.access().usage(entry.clock())
    }

    /// Returns the bytes that `key` and its value take, with their place in the table's index and in
    /// that of deadlines. The figure is exact, not sampled.
    #[doc(alias = "MEMORY")]
    pub fn memory_usage(&self, key: impl AsRef<[u8]>) -> Option<usize> {
        let entry = self.peek(key.as_ref())?;
        let indexed = if entry.has_deadline() { size_of::<Id>() } else { 0 };
        Some(entry.size() + entry.object_bytes() + size_of::<Id>() + 1 + indexed)
    }

    /// Returns the part of [`memory_usage`](Self::memory_usage) that is the key's own entry: the
    /// key, its metadata, and either a short value or the handle of an [`object`](Self::object).
    pub fn entry_bytes(&self, key: impl AsRef<[u8]>) -> Option<usize> {
        self.peek(key.as_ref()).map(Entry::size)
    }

    /// Returns the object that holds the value at `key`, which does not count as a use of the key.
    ///
    /// Returns `None` if the key is missing, or if its value is short enough to lie in its entry.
    pub fn object(&self, key: impl AsRef<[u8]>) -> Option<&crate::Object> {
        self.peek(key.as_ref())?.object()
    }

    /// Returns the keys that match a [glob](glob_match), in no particular order.
    ///
    /// Takes *O*(*n*) time in all. [`scan`](Self::scan) does the same in bounded steps.
    pub fn keys(&self, pattern: impl AsRef<[u8]>) -> impl Iterator<Item = Value<'_>> {
        let keys = self.entries().map(Entry::key);
        keys.filter(move |key| glob_match(pattern.as_ref(), key)).map(Value::from)
    }

    /// Returns a key at random.
    ///
    /// Takes *O*(1) expected time, unless nearly all keys have expired and none that is left has a
    /// deadline.
    pub fn randomkey(&self) -> Option<Value<'_>> {
        const DRAWS: usize = 32;
        let (tables, mut rng, now) = (self.tables(), self.env.rng(), self.env.now());
        let is_live = |entry: &Entry<'_>| !entry.has_expired(|| now);
        let draw = |_| self.random_table(&mut rng, KeyTable::len)?.random(&mut rng);
        let drawn = (0..DRAWS).filter_map(draw).find(is_live);
        let expiring = || {
            let unexpired = |table: &KeyTable| (table.expiring() - table.expired(now)).count;
            self.random_table(&mut rng, unexpired)?.random_unexpired(now, &mut rng)
        };
        let lasting = || {
            tables
                .filter(|it| it.expiring().count < it.len())
                .flat_map(KeyTable::iter)
                .find(is_live)
        };
        let entry = drawn.or_else(expiring).or_else(lasting);
        entry.map(|entry| entry.key().into())
    }
}

/// Keys. These take *O*(1) time a key, apart from freeing a value and indexing a deadline.
impl Keyspace {
    /// Removes `key` and frees its value, and returns whether it existed.
    pub fn del(&mut self, key: impl AsRef<[u8]>) -> Result<bool> {
        self.write(Need::Nothing, key.as_ref(), |slot| Ok(slot.remove_now(Event::DEL)))
    }

    /// Removes each key and frees its value, and returns how many existed.
    pub fn del_many(&mut self, keys: impl IntoIterator<Item: AsRef<[u8]>>) -> Result<usize> {
        self.remove_each(keys, |slot| slot.remove_now(Event::DEL))
    }

    /// Does what [`del`](Self::del) does, but leaves a huge value to be freed later, a little by each
    /// write and the rest by [`maintain`](Self::maintain).
    pub fn unlink(&mut self, key: impl AsRef<[u8]>) -> Result<bool> {
        Ok(self.unlink_many([key])? == 1)
    }

    /// Does what [`unlink`](Self::unlink) does for each key, and returns how many existed.
    pub fn unlink_many(&mut self, keys: impl IntoIterator<Item: AsRef<[u8]>>) -> Result<usize> {
        self.remove_each(keys, |slot| slot.remove(Event::DEL))
    }

    fn remove_each(
        &mut self,
        keys: impl IntoIterator<Item: AsRef<[u8]>>,
        remove: fn(&mut Slot<'_>) -> bool,
    ) -> Result<usize> {
        self.write_many(Need::Nothing, |this| {
            let keys = keys.into_iter();
            if this.lent.is_none() || keys.size_hint().1 == Some(1) {
                return Ok(this.count_removed(keys, remove));
            }
            let keys = Vec::from_iter(keys);
            keys.iter().for_each(|key| this.check_named(key.as_ref()));
            Ok(this.count_removed(keys.iter(), remove))
        })
    }

    fn count_removed(
        &mut self,
        keys: impl Iterator<Item: AsRef<[u8]>>,
        remove: fn(&mut Slot<'_>) -> bool,
    ) -> usize {
        keys.filter(|key| self.with_slot(self.selected, key.as_ref(), remove)).count()
    }

    /// Stores a value of any type at `key`, in place of any value and deadline. An empty collection,
    /// or an expiry that is not in the future, removes the key.
    pub fn insert(
        &mut self,
        key: impl AsRef<[u8]>,
        value: Object,
        expiry: Option<Expiry>,
    ) -> Result<()> {
        let deadline = expiry.map(|expiry| expiry.deadline(&self.env)).transpose()?;
        self.write(Need::Memory, key.as_ref(), |slot| slot.restore(value, deadline))
    }

    /// Gives the value and the deadline of `key` to `new_key`, in place of any that it has.
    ///
    /// Fails with [`Error::NoSuchKey`].
    pub fn rename(&mut self, key: impl AsRef<[u8]>, new_key: impl AsRef<[u8]>) -> Result<()> {
        self.rename_if(key.as_ref(), new_key.as_ref(), |_| true).map(drop)
    }

    /// Does what [`rename`](Self::rename) does unless `new_key` exists, and returns whether it did.
    pub fn renamenx(&mut self, key: impl AsRef<[u8]>, new_key: impl AsRef<[u8]>) -> Result<bool> {
        self.rename_if(key.as_ref(), new_key.as_ref(), |db| !db.exists(&new_key))
    }

    fn rename_if(
        &mut self,
        key: &[u8],
        new_key: &[u8],
        may: impl Fn(&Database) -> bool,
    ) -> Result<bool> {
        self.write_many(Need::Nothing, |this| {
            this.check_named(new_key);
            this.read(key).ok_or(Error::NoSuchKey)?;
            let events = ["rename_from", "rename_to"];
            Ok(key != new_key && may(this) && this.relocate(key, this.selected, new_key, events))
        })
    }

    /// Moves `key` to database `db` unless it exists there, and returns whether it did.
    ///
    /// Fails with [`Error::NoSuchDatabase`], or with [`Error::SameKey`] if `db` is the selected one.
    #[doc(alias = "MOVE")]
    pub fn move_to(&mut self, key: impl AsRef<[u8]>, db: usize) -> Result<bool> {
        if self.existing(db)? == self.selected {
            return Err(Error::SameKey);
        }
        let (key, events) = (key.as_ref(), ["move_from", "move_to"]);
        self.write_many(Need::Nothing, |this| {
            // Opening its slot clears an expired key out, which an observer has to hear of first.
            Ok(!this.with_slot(db, key, |slot| slot.exists())
                && this.relocate(key, db, key, events))
        })
    }

    fn relocate(
        &mut self,
        key: &[u8],
        to_db: usize,
        to_key: &[u8],
        events: [&'static str; 2],
    ) -> bool {
        let (db, [left, arrived]) = (self.selected, events.map(Event::generic));
        let Some(moved) = self.with_slot(db, key, |slot| slot.move_out(left)) else { return false };
        self.with_slot(to_db, to_key, |slot| slot.move_in(moved, db, key, arrived));
        true
    }

    /// Copies the value and the deadline of `source` unless `destination` exists, and returns whether
    /// it did. A large value is shared until either key is written to, but counts twice.
    ///
    /// Fails with [`Error::SameKey`].
    pub fn copy(
        &mut self,
        source: impl AsRef<[u8]>,
        destination: impl AsRef<[u8]>,
    ) -> Result<bool> {
        self.copy_with(source, destination, CopyOptions::new())
    }

    /// Does what [`copy`](Self::copy) does, as the options say.
    pub fn copy_with(
        &mut self,
        source: impl AsRef<[u8]>,
        destination: impl AsRef<[u8]>,
        options: CopyOptions,
    ) -> Result<bool> {
        let (source, destination) = (source.as_ref(), destination.as_ref());
        let db = self.existing(options.db.unwrap_or(self.selected))?;
        if (db, destination) == (self.selected, source) {
            return Err(Error::SameKey);
        }
        self.write_many(Need::Memory, |this| {
            let is_free = options.replace || !this.databases()[db].exists(destination);
            let Some(entry) = this.peek(source).filter(|_| is_free) else { return Ok(false) };
            let (copy, deadline, sources) = (entry.to_object(), entry.deadline(), [source]);
            this.store_derived(
                (db, destination),
                copy,
                deadline,
                Event::generic("copy_to"),
                |this| {
                    let copy =
                        Derivation::new(this.selected, "COPY").reading(&sources).arg(destination);
                    Some(copy.arg("DB").arg(db as i64).arg("REPLACE"))
                },
            );
            Ok(true)
        })
    }
}
