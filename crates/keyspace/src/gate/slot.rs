//! One key, open for writing.

use std::mem;

use dict::Table;
use redis_object::{Collection, Object, StringRef};
use sds::Sds;

use super::Place;
use super::context::{Stats, WriteContext};
use super::recorder::ChangeRecorder;
use crate::journal::Derivation;
use crate::snapshot::Snapshots;
use crate::storage::database::{Accounting, as_string};
use crate::storage::entry::{Content, Entry};
use crate::storage::env::Env;
use crate::storage::garbage::Garbage;
use crate::{Database, Effect, Error, Event, Result};

/// A key, found once for the whole write.
///
/// Opening it saves the key for a snapshot under way, and expires it if it is due. Its methods check
/// the type, keep the deadlines in step and tell the observer. Dropping it removes a collection that
/// has been emptied and counts the bytes, even if the caller's iterator has panicked.
pub(crate) struct Slot<'a> {
    /// The entry that the table has for the key. One that has been removed is still there.
    found: Option<&'a mut Entry>,
    change: &'a mut TableChange,
    /// The entry's part of the accounting's bytes.
    counted: usize,
    hash: u64,
    /// The marks that tell snapshots to leave a new entry out.
    marks: u8,
    accounting: &'a mut Accounting,
    garbage: &'a mut Garbage,
    pub(crate) env: &'a Env,
    pub(crate) recorder: ChangeRecorder<'a>,
}

/// What is left to do to the table once the slot no longer borrows from it.
pub(super) enum TableChange {
    None,
    Insert(Entry),
    Remove,
}

/// A value out of its key, with all that a move keeps.
pub(crate) struct MovedValue {
    pub(crate) object: Object,
    pub(crate) deadline: Option<i64>,
}

/// Finds a key's entry and its size, saves it for a snapshot under way, and notes the use.
#[inline(never)]
fn find<'a>(
    table: &'a mut Table<Entry>,
    hash: u64,
    key: &[u8],
    env: &Env,
    snapshots: &mut Snapshots,
    accounting: &Accounting,
) -> (Option<&'a mut Entry>, usize) {
    let Some(entry) = table.find_mut(hash, |entry| entry.has_key(key)) else { return (None, 0) };
    snapshots.preserve(&accounting.scans, entry, env);
    env.touch(entry);
    let bytes = entry.heap_bytes();
    (Some(entry), bytes)
}

impl<'a> Slot<'a> {
    #[inline(always)]
    pub(super) fn open(
        database: &'a mut Database,
        context: &'a mut WriteContext,
        place: Place<'a>,
        change: &'a mut TableChange,
    ) -> Self {
        let (mut slot, stats) = Self::new(database, context, place, change);
        if slot.found.as_ref().is_some_and(|entry| entry.deadline().is_some()) {
            stats.expired_keys += u64::from(slot.expire_if_due());
        }
        slot
    }

    /// Opens a key that this write has already found alive.
    pub(super) fn reopen(
        database: &'a mut Database,
        context: &'a mut WriteContext,
        place: Place<'a>,
        change: &'a mut TableChange,
    ) -> Self {
        Self::new(database, context, place, change).0
    }

    #[inline(always)]
    fn new(
        Database { table, accounting, env, .. }: &'a mut Database,
        context: &'a mut WriteContext,
        place @ Place { key, hash, .. }: Place<'a>,
        change: &'a mut TableChange,
    ) -> (Self, &'a mut Stats) {
        let (found, counted) = find(table, hash, key, env, &mut context.snapshots, accounting);
        let slot = Self {
            found,
            change,
            counted,
            hash,
            marks: context.snapshots.marks(),
            accounting,
            garbage: &mut context.garbage,
            env,
            recorder: ChangeRecorder::new(&context.config.limits, &mut context.observers, place),
        };
        (slot, &mut context.stats)
    }

    fn expire_if_due(&mut self) -> bool {
        let is_due = self.entry().is_some_and(|entry| self.env.has_expired(entry));
        if is_due {
            self.remove(Event::EXPIRED);
            self.recorder.raised = None;
        }
        is_due
    }

    #[inline]
    pub(crate) fn entry(&self) -> Option<&Entry> {
        match &*self.change {
            TableChange::None => self.found.as_deref(),
            TableChange::Insert(entry) => Some(entry),
            TableChange::Remove => None,
        }
    }

    #[inline]
    fn parts(&mut self) -> Option<(&mut Entry, &mut ChangeRecorder<'a>)> {
        let entry = match self.change {
            TableChange::None => self.found.as_deref_mut()?,
            TableChange::Insert(entry) => entry,
            TableChange::Remove => return None,
        };
        Some((entry, &mut self.recorder))
    }

    #[inline]
    pub(crate) fn exists(&self) -> bool {
        self.entry().is_some()
    }

    #[inline]
    pub(crate) fn deadline(&self) -> Option<i64> {
        self.entry()?.deadline()
    }

    #[inline]
    pub(crate) fn string(&self) -> Result<Option<StringRef<'_>>> {
        as_string(self.entry().map(Entry::view))
    }

    /// Returns the collection for writing. Its first change copies it, if it is shared.
    #[inline]
    pub(crate) fn collection<C: Collection>(
        &mut self,
    ) -> Result<Option<(&mut C, &mut ChangeRecorder<'a>)>> {
        let Some((entry, recorder)) = self.parts() else { return Ok(None) };
        let collection = entry.object_mut().and_then(Object::collection_mut);
        Ok(Some((collection.ok_or(Error::WrongType)?, recorder)))
    }

    #[inline]
    pub(crate) fn collection_or_new<C: Collection>(
        &mut self,
    ) -> Result<(&mut C, &mut ChangeRecorder<'a>)> {
        if !self.exists() {
            self.install(Entry::with_object(
                self.recorder.key,
                C::new(self.recorder.limits).into(),
                None,
            ));
        }
        Ok(self.collection()?.expect("the key exists"))
    }

    /// Runs `write` on the collection. If there is none, the result is the default.
    #[inline]
    pub(crate) fn edit<C: Collection, R: Default>(
        &mut self,
        write: impl FnOnce(&mut C, &mut ChangeRecorder<'a>) -> R,
    ) -> Result<R> {
        Ok(self.collection()?.map_or_else(R::default, |(it, recorder)| write(it, recorder)))
    }

    /// Returns the string's bytes for editing in place, after making the key or making it `raw`.
    ///
    /// The caller has checked the length that it will reach, and has nothing left that can fail.
    pub(crate) fn raw(&mut self) -> Result<(&mut Sds, &mut ChangeRecorder<'a>)> {
        let string = self.string()?.unwrap_or(StringRef::Raw(b""));
        if self.entry().is_none_or(|entry| entry.object().is_none()) {
            let object = StringRef::Raw(&string.value()).into();
            self.install(Entry::with_object(self.recorder.key, object, self.deadline()));
        }
        let (entry, recorder) = self.parts().expect("the key exists");
        Ok((entry.object_mut().and_then(Object::make_raw).expect("it holds a string"), recorder))
    }

    /// Gives the key a value and a deadline, whatever it held.
    #[inline]
    pub(crate) fn replace(&mut self, content: Content<'_>, deadline: Option<i64>, event: Event) {
        self.put(content, deadline);
        if self.recorder.observers.is_some()
            && let Some((entry, recorder)) = self.parts()
        {
            recorder.record(event, Effect::Replaced { value: entry.view(), deadline });
        }
    }

    /// Does what [`replace`](Self::replace) does, for a value that `command` has computed.
    pub(crate) fn replace_derived(
        &mut self,
        value: Object,
        deadline: Option<i64>,
        event: Event,
        command: &Derivation<'_>,
    ) {
        self.put(Content::Object(value), deadline);
        let (entry, recorder) = self.parts().expect("the key exists");
        recorder.record_derived(event, Effect::Replaced { value: entry.view(), deadline }, command);
    }

    /// Stores a value that comes from outside, and so may be too long, empty or out of date.
    pub(crate) fn restore(&mut self, value: Object, deadline: Option<i64>) -> Result<()> {
        let view = value.view();
        if view.string().is_some() {
            self.recorder.limits.string_len(view.len() as u64)?;
        }
        if self.env.is_too_late(deadline) || view.is_empty_collection() {
            self.remove(Event::DEL);
        } else {
            self.replace(Content::Object(value), deadline, Event::RESTORE);
        }
        Ok(())
    }

    #[inline]
    fn put(&mut self, content: Content<'_>, deadline: Option<i64>) {
        let old = self.deadline();
        if let Content::String(string) = content
            && self.parts().is_some_and(|(entry, _)| entry.overwrite(string, deadline))
        {
            self.accounting.deadlines.update(self.hash, old, deadline);
        } else {
            self.install(Entry::new(self.recorder.key, content, deadline));
        }
    }

    /// Sets or clears the deadline of a key that exists. One that is not in the future removes it.
    pub(crate) fn set_deadline(&mut self, deadline: Option<i64>) {
        if self.env.is_too_late(deadline) {
            self.remove(Event::DEL);
            return;
        }
        let (key, old) = (self.recorder.key, self.deadline());
        let Some((entry, _)) = self.parts().filter(|_| old.or(deadline).is_some()) else { return };
        if entry.move_deadline(deadline) {
            self.accounting.deadlines.update(self.hash, old, deadline);
        } else {
            let rebuilt = Entry::new(key, entry.take(), deadline);
            self.install(rebuilt);
        }
        let event = if deadline.is_some() { Event::EXPIRE } else { Event::PERSIST };
        self.recorder.record(event, Effect::Deadline(deadline));
    }

    /// Gives the key the clock of a new one with this idle time or frequency.
    #[inline]
    pub(crate) fn set_usage(&mut self, idle_seconds: Option<u64>, frequency: Option<u8>) {
        if let Some(entry) = self.entry() {
            entry.set_clock(self.env.access().clock(idle_seconds, frequency));
        }
    }

    /// Removes the key, and returns whether there was one. A huge value is left to be freed later.
    pub(crate) fn remove(&mut self, event: Event) -> bool {
        let disposal = self.parts().and_then(|(entry, _)| entry.dispose());
        self.garbage.add(disposal);
        self.remove_entry(event)
    }

    /// Removes the key, and returns whether there was one. Its value is freed at once, or else by the
    /// store that the keyspace is in.
    pub(crate) fn remove_now(&mut self, event: Event) -> bool {
        if self.recorder.journal().is_some()
            && let Some(disposal) = self.parts().and_then(|(entry, _)| entry.dispose())
            && let Some(journal) = self.recorder.journal()
        {
            journal.dead.push(Box::new(disposal));
        }
        self.remove_entry(event)
    }

    fn remove_entry(&mut self, event: Event) -> bool {
        let existed = self.exists();
        if existed {
            self.vacate();
            self.recorder.record(event, Effect::Removed);
        }
        existed
    }

    /// Removes the key, for [`move_in`](Self::move_in) to put elsewhere. The object has its clock.
    pub(crate) fn move_out(&mut self, event: Event) -> Option<MovedValue> {
        let (entry, _) = self.parts()?;
        let (clock, deadline, object) =
            (entry.clock(), entry.deadline(), Object::from(entry.take()));
        object.set_clock(clock);
        self.vacate();
        self.recorder.raise(event);
        Some(MovedValue { object, deadline })
    }

    /// Gives the key what was moved out of `key` in database `db`.
    pub(crate) fn move_in(&mut self, moved: MovedValue, db: usize, key: &[u8], event: Event) {
        let clock = moved.object.clock();
        let entry = Entry::new(self.recorder.key, Content::Object(moved.object), moved.deadline);
        self.install(entry).set_clock(clock);
        self.recorder.record(event, Effect::MovedFrom { db, key });
    }

    /// Makes `entry` the key's. It takes over the clock of the one that it replaces.
    #[inline]
    fn install(&mut self, entry: Entry) -> &Entry {
        let clock = self.entry().map_or_else(|| self.env.access().clock(None, None), Entry::clock);
        entry.set_clock(clock);
        entry.set_marks(self.marks);
        self.accounting.deadlines.update(self.hash, self.deadline(), entry.deadline());
        *self.change = match &mut self.found {
            Some(found) => {
                self.garbage.add(mem::replace(*found, entry).dispose());
                TableChange::None
            }
            None => TableChange::Insert(entry),
        };
        self.entry().expect("the key exists")
    }

    fn vacate(&mut self) {
        self.accounting.deadlines.update(self.hash, self.deadline(), None);
        *self.change = if self.found.is_some() { TableChange::Remove } else { TableChange::None };
    }

    #[cold]
    fn remove_emptied(&mut self) {
        self.vacate();
        // A collection that was made for a write that then added nothing goes unnoticed.
        if self.recorder.raised.is_some() {
            self.recorder.raise(Event::DEL);
        }
    }
}

impl Drop for Slot<'_> {
    #[inline]
    fn drop(&mut self) {
        let emptied =
            self.entry().and_then(Entry::object).is_some_and(|it| it.view().is_empty_collection());
        let bytes = self.entry().filter(|_| !emptied).map_or(0, Entry::heap_bytes);
        self.accounting.entry_bytes = self.accounting.entry_bytes - self.counted + bytes;
        if emptied {
            self.remove_emptied();
        }
    }
}
