//! The shapes that a write can have: on one key or on several, adding or taking away.
//!
//! Each begins with a share of the background work and, if it can need memory, evicts down to the
//! limit. Then it takes each key that it changes through the gate.

use redis_object::{Collection, Limits, Object, StringRef};

use crate::gate::{self, ChangeRecorder, Place, Slot, WriteContext, direct};
use crate::journal::Derivation;
use crate::storage::entry::Content;
use crate::{Database, Event, Keyspace, Result};

/// Whether a write can need more memory, and so is refused at the limit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Need {
    Memory,
    Nothing,
}

/// Keeps `run` from taking the registers and the stack of a direct path beside it.
#[inline(never)]
fn out_of_line<R>(run: impl FnOnce() -> R) -> R {
    run()
}

impl Keyspace {
    #[inline(always)]
    fn begin_write(&mut self, need: Need) -> Result<()> {
        let WriteContext { config, garbage, has_had_deadlines, .. } = &self.context;
        let has_work = config.maxmemory.is_some() || !garbage.is_empty() || *has_had_deadlines;
        let room = if has_work { self.work_before_write(need) } else { Ok(()) };
        self.context.used_before = self.context.used;
        room
    }

    fn work_before_write(&mut self, need: Need) -> Result<()> {
        let grown = self.context.used.saturating_sub(self.context.used_before);
        self.maintain_a_little();
        let Some(limit) = self.context.config.maxmemory else { return Ok(()) };
        self.note_growth(grown, limit);
        if need == Need::Memory { self.make_room() } else { Ok(()) }
    }

    /// Runs a part of a write that has begun, on one key of any database.
    #[inline]
    pub(crate) fn with_slot<R>(
        &mut self,
        db: usize,
        key: &[u8],
        write: impl FnOnce(&mut Slot<'_>) -> R,
    ) -> R {
        let (database, context) = self.open(db);
        gate::with_slot(context, Place::new(database, db, key), write)
    }

    /// Does the same for a key that expiry or eviction has found.
    pub(super) fn with_found<R>(
        &mut self,
        db: usize,
        key: &[u8],
        write: impl FnOnce(&mut Slot<'_>) -> R,
    ) -> R {
        let (database, context) = self.open(db);
        gate::with_slot(context, Place::of_found(database, db, key), write)
    }

    #[inline(always)]
    fn edit_directly<C: Collection, R, W: FnOnce(&mut C, &mut ChangeRecorder<'_>) -> R>(
        &mut self,
        key: &[u8],
        write: W,
    ) -> std::result::Result<R, W> {
        let db = self.selected;
        let (database, context) = self.open(db);
        direct::edit(database, context, db, key, write)
    }

    /// Gives a key a string, in place of any value and deadline.
    #[inline(always)]
    pub(crate) fn write_string(
        &mut self,
        key: &[u8],
        string: StringRef<'_>,
        event: Event,
    ) -> Result<()> {
        self.begin_write(Need::Memory)?;
        let db = self.selected;
        let (database, context) = self.open(db);
        let mut place = Place::new(database, db, key);
        if !direct::overwrite(context, &mut place, string, event) {
            let replace = |slot: &mut Slot<'_>| slot.replace(Content::String(string), None, event);
            out_of_line(|| gate::with_slot(context, place, replace));
        }
        Ok(())
    }

    /// Runs a write on one key of the selected database.
    #[inline]
    pub(crate) fn write<R>(
        &mut self,
        need: Need,
        key: &[u8],
        write: impl FnOnce(&mut Slot<'_>) -> Result<R>,
    ) -> Result<R> {
        self.begin_write(need)?;
        self.with_slot(self.selected, key, write)
    }

    /// Runs a write on several keys, each of which it takes through [`with_slot`](Self::with_slot). None is
    /// evicted or expires meanwhile, so what the write has checked stays true.
    #[inline]
    pub(crate) fn write_many<R>(
        &mut self,
        need: Need,
        write: impl FnOnce(&mut Self) -> Result<R>,
    ) -> Result<R> {
        self.begin_write(need)?;
        self.at_one_time(write)
    }

    /// Panics if a keyed step has not named `key`. A write to several keys asks before it changes any.
    #[inline]
    pub(crate) fn check_named(&self, key: &[u8]) {
        if self.lent.is_some() {
            self.shards.of(self.hash(key), key);
        }
    }

    /// Runs a write that adds to a collection, which is made if need be.
    #[inline]
    pub(crate) fn grow<C: Collection, R>(
        &mut self,
        key: &[u8],
        write: impl FnOnce(&mut C, &mut ChangeRecorder<'_>) -> Result<R>,
    ) -> Result<R> {
        self.begin_write(Need::Memory)?;
        self.edit_directly(key, write).unwrap_or_else(|write| {
            out_of_line(move || {
                self.with_slot(self.selected, key, |slot| {
                    let (collection, recorder) = slot.collection_or_new()?;
                    write(collection, recorder)
                })
            })
        })
    }

    /// Runs a write that takes from a collection. If there is none, the result is the default.
    #[inline]
    pub(crate) fn shrink<C: Collection, R: Default>(
        &mut self,
        key: &[u8],
        write: impl FnOnce(&mut C, &mut ChangeRecorder<'_>) -> R,
    ) -> Result<R> {
        self.begin_write(Need::Nothing)?;
        self.edit_directly(key, write).or_else(|write| {
            out_of_line(move || self.with_slot(self.selected, key, |slot| slot.edit(write)))
        })
    }

    /// Runs a write that takes from the first of these collections that exists.
    pub(crate) fn shrink_first<K: AsRef<[u8]>, C: Collection, R: Default>(
        &mut self,
        keys: impl IntoIterator<Item = K>,
        write: impl FnOnce(&mut C, &mut ChangeRecorder<'_>) -> R,
    ) -> Result<Option<(K, R)>> {
        self.write_many(Need::Nothing, |this| {
            let Some(key) = keys.into_iter().find(|key| this.exists(key)) else { return Ok(None) };
            let result = this.with_slot(this.selected, key.as_ref(), |slot| slot.edit(write))?;
            Ok(Some((key, result)))
        })
    }

    /// Stores the collection that `compute` makes of other keys, and returns its length. An empty
    /// one removes the key. `derive` gives the command that would do the same, if there is one.
    pub(crate) fn store<'a, C: Collection>(
        &mut self,
        key: &[u8],
        event: Event,
        compute: impl FnOnce(&Database, &Limits) -> Result<C>,
        derive: impl FnOnce(&Self) -> Option<Derivation<'a>>,
    ) -> Result<usize> {
        self.write_many(Need::Memory, |this| {
            let result = compute(this, &this.context.config.limits)?;
            Ok(this.store_result(key, result.into(), event, derive))
        })
    }

    /// Does the same for a value that has been computed already, in a write that has begun.
    pub(crate) fn store_result<'a>(
        &mut self,
        key: &[u8],
        value: Object,
        event: Event,
        derive: impl FnOnce(&Self) -> Option<Derivation<'a>>,
    ) -> usize {
        let len = value.view().len();
        match len {
            0 => _ = self.with_slot(self.selected, key, |slot| slot.remove(Event::DEL)),
            _ => self.store_derived((self.selected, key), value, None, event, derive),
        }
        len
    }

    /// Gives a key of any database a value that comes from keys of the selected one. A log gets the
    /// command that `derive` gives, if that is smaller than the value.
    pub(crate) fn store_derived<'a>(
        &mut self,
        (db, key): (usize, &[u8]),
        value: Object,
        deadline: Option<i64>,
        event: Event,
        derive: impl FnOnce(&Self) -> Option<Derivation<'a>>,
    ) {
        let is_logging = self.context.journal().is_some_and(|journal| journal.commands.is_some());
        let command = is_logging.then(|| derive(self)).flatten();
        let Some(command) = command.filter(|command| command.size() < value.heap_bytes()) else {
            return self
                .with_slot(db, key, |slot| slot.replace(Content::Object(value), deadline, event));
        };
        // Nothing expires in a replay, so the log has to remove each source that was read as absent.
        for source in command.sources() {
            if !self.exists(source) {
                self.with_slot(self.selected, source, |_| ());
            }
        }
        self.with_slot(db, key, |slot| slot.replace_derived(value, deadline, event, &command));
    }
}
