//! One key, open for writing.

use redis_object::{Collection, Disposal, Object, StringRef};
use sds::Sds;

use super::Place;
use super::context::{Stats, WriteContext};
use super::recorder::ChangeRecorder;
use crate::journal::Derivation;
use crate::snapshot::Snapshots;
use crate::storage::database::as_string;
use crate::storage::entry::{Content, Entry};
use crate::storage::env::Env;
use crate::storage::garbage::Garbage;
use crate::storage::shards::{Accounting, Shard};
use crate::storage::table::{Id, KeyTable};
use crate::{Database, Effect, Error, Event, Result};

/// A key, found once for the whole write.
///
/// Opening it saves the key for a snapshot under way, and expires it if it is due. Its methods check
/// the type and tell the observer. Dropping it removes a collection that has been emptied and counts
/// the bytes, even if the caller's iterator has panicked.
pub(crate) struct Slot<'a> {
    table: &'a mut KeyTable,
    id: Option<Id>,
    hash: u64,
    /// The entry's part of the accounting's bytes of objects.
    counted: usize,
    /// Whether the key is known to have changed, though the recorder has not heard of it.
    has_changed: bool,
    /// The marks that tell snapshots to leave a new entry out.
    marks: u8,
    accounting: &'a mut Accounting,
    /// The keyspace's total, of which the accounting has a part.
    used: &'a mut usize,
    has_had_deadlines: &'a mut bool,
    garbage: &'a mut Garbage,
    pub(crate) env: &'a Env,
    pub(crate) recorder: ChangeRecorder<'a>,
}

/// A value out of its key, with all that a move keeps.
pub(crate) struct MovedValue {
    pub(crate) object: Object,
    pub(crate) deadline: Option<i64>,
}

/// Finds a key's entry and its object's size, saves it for a snapshot under way, and notes the use.
#[inline(never)]
fn find(
    shard: &Shard,
    env: &Env,
    snapshots: &mut Snapshots,
    hash: u64,
    key: &[u8],
) -> (Option<Id>, usize) {
    let Some((id, entry)) = shard.table.find(hash, key) else { return (None, 0) };
    snapshots.preserve(&shard.accounting.scans, entry, env);
    env.touch(entry);
    (Some(id), entry.object_bytes())
}

impl<'a> Slot<'a> {
    #[inline(always)]
    pub(super) fn open(context: &'a mut WriteContext, place: Place<'a>) -> Self {
        let (mut slot, stats) = Self::new(context, place);
        if slot.entry().is_some_and(Entry::has_deadline) {
            stats.expired_keys += u64::from(slot.expire_if_due());
        }
        slot
    }

    /// Does what dropping a slot does, for a collection that has been written without one, and whose size
    /// was `counted` before.
    #[inline(never)]
    pub(super) fn settle(
        database: &mut Database,
        context: &mut WriteContext,
        db: usize,
        key: &[u8],
        counted: usize,
    ) {
        let place = Place::new(database, db, key);
        let (mut slot, _) = Slot::new(context, place);
        (slot.counted, slot.has_changed) = (counted, true);
    }

    #[inline(always)]
    fn new(
        context: &'a mut WriteContext,
        Place { shard, env, db, key, hash }: Place<'a>,
    ) -> (Self, &'a mut Stats) {
        let (id, counted) = find(shard, env, &mut context.snapshots, hash, key);
        let slot = Self {
            table: &mut shard.table,
            id,
            hash,
            counted,
            has_changed: false,
            marks: context.snapshots.marks(),
            accounting: &mut shard.accounting,
            used: &mut context.used,
            has_had_deadlines: &mut context.has_had_deadlines,
            garbage: &mut context.garbage,
            env,
            recorder: ChangeRecorder::new(&context.config.limits, &mut context.observers, db, key),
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
    pub(crate) fn entry(&self) -> Option<Entry<'_>> {
        self.id.map(|id| self.table.get(id))
    }

    #[inline]
    pub(crate) fn exists(&self) -> bool {
        self.id.is_some()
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
        let Some(id) = self.id else { return Ok(None) };
        let collection = self.table.get_mut(id).into_object().and_then(Object::collection_mut);
        Ok(Some((collection.ok_or(Error::WrongType)?, &mut self.recorder)))
    }

    #[inline]
    pub(crate) fn collection_or_new<C: Collection>(
        &mut self,
    ) -> Result<(&mut C, &mut ChangeRecorder<'a>)> {
        if !self.exists() {
            self.put(Content::Editable(C::new(self.recorder.limits).into()), None);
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
        let id = match self.id {
            Some(id) if self.table.get(id).object().is_some() => id,
            _ => {
                let object = StringRef::Raw(&string.value()).into();
                self.put(Content::Editable(object), self.deadline())
            }
        };
        let bytes = self.table.get_mut(id).into_object().and_then(Object::make_raw);
        Ok((bytes.expect("it holds a string"), &mut self.recorder))
    }

    /// Gives the key a value and a deadline, whatever it held.
    #[inline]
    pub(crate) fn replace(&mut self, content: Content<'_>, deadline: Option<i64>, event: Event) {
        let id = self.put(content, deadline);
        if self.recorder.observers.is_some() {
            let value = self.table.get(id).view();
            self.recorder.record(event, Effect::Replaced { value, deadline });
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
        let id = self.put(Content::Object(value), deadline);
        let value = self.table.get(id).view();
        self.recorder.record_derived(event, Effect::Replaced { value, deadline }, command);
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

    /// Stores a value. A key that exists keeps its clock.
    fn put(&mut self, content: Content<'_>, deadline: Option<i64>) -> Id {
        *self.has_had_deadlines |= deadline.is_some();
        let id = match self.id {
            Some(id) => {
                let (id, old) = self.table.replace(self.hash, id, content, deadline);
                self.discard(old);
                id
            }
            None => {
                let id = self.table.insert(self.hash, self.recorder.key, content, deadline);
                let entry = self.table.get(id);
                entry.set_clock(self.env.access().clock(None, None));
                entry.set_marks(self.marks);
                id
            }
        };
        *self.id.insert(id)
    }

    /// Sets or clears the deadline of a key that exists. One that is not in the future removes it.
    pub(crate) fn set_deadline(&mut self, deadline: Option<i64>) {
        if self.env.is_too_late(deadline) {
            self.remove(Event::DEL);
        } else if let Some(id) = self.id.filter(|_| self.deadline().or(deadline).is_some()) {
            *self.has_had_deadlines = true;
            self.id = Some(self.table.set_deadline(self.hash, id, deadline));
            let event = if deadline.is_some() { Event::EXPIRE } else { Event::PERSIST };
            self.recorder.record(event, Effect::Deadline(deadline));
        }
    }

    /// Gives the key the clock of a new one with this idle time or frequency.
    #[inline]
    pub(crate) fn set_usage(&mut self, idle_seconds: Option<u64>, frequency: Option<u8>) {
        if let Some(entry) = self.entry() {
            entry.set_clock(self.env.access().clock(idle_seconds, frequency));
        }
    }

    /// Frees an object, unless it is huge. A string cannot be freed in pieces, so a store does that unlocked.
    #[inline]
    fn discard(&mut self, object: Option<Object>) {
        let Some(object) = object else { return };
        let is_string = object.view().string().is_some();
        match object.dispose() {
            Some(disposal) if is_string => self.leave_to_store(disposal),
            disposal => self.garbage.add(disposal),
        }
    }

    /// Lets the store, if there is one, free a huge value once the step has ended. It takes only one, since
    /// a long step could make and drop any number. Later writes free the others as they need memory.
    fn leave_to_store(&mut self, disposal: Disposal) {
        match self.recorder.journal() {
            Some(journal) if journal.dead.is_empty() => journal.dead.push(Box::new(disposal)),
            _ => self.garbage.add(Some(disposal)),
        }
    }

    /// Removes the key if it exists, and returns the object that it had, if any.
    fn vacate(&mut self) -> Option<Option<Object>> {
        Some(self.table.remove(self.hash, self.id.take()?))
    }

    /// Removes the key, and returns whether there was one. A huge value is left to be freed later.
    pub(crate) fn remove(&mut self, event: Event) -> bool {
        let Some(object) = self.vacate() else { return false };
        self.discard(object);
        self.recorder.record(event, Effect::Removed);
        true
    }

    /// Removes the key, and returns whether there was one. Its value is freed at once, or else by the
    /// store that the keyspace is in.
    pub(crate) fn remove_now(&mut self, event: Event) -> bool {
        let Some(object) = self.vacate() else { return false };
        if self.recorder.journal().is_some()
            && let Some(disposal) = object.and_then(Object::dispose)
        {
            self.leave_to_store(disposal);
        }
        self.recorder.record(event, Effect::Removed);
        true
    }

    /// Removes the key, for [`move_in`](Self::move_in) to put elsewhere. The object has its clock.
    pub(crate) fn move_out(&mut self, event: Event) -> Option<MovedValue> {
        let entry = self.entry()?;
        let (clock, deadline) = (entry.clock(), entry.deadline());
        let short = entry.object().is_none().then(|| entry.to_object());
        let object = self.vacate()?.or(short)?;
        object.set_clock(clock);
        self.recorder.raise(event);
        Some(MovedValue { object, deadline })
    }

    /// Gives the key what was moved out of `key` in database `db`.
    pub(crate) fn move_in(&mut self, moved: MovedValue, db: usize, key: &[u8], event: Event) {
        let clock = moved.object.clock();
        let id = self.put(Content::Object(moved.object), moved.deadline);
        self.table.get(id).set_clock(clock);
        self.recorder.record(event, Effect::MovedFrom { db, key });
    }
}

impl Drop for Slot<'_> {
    fn drop(&mut self) {
        let object = self.entry().and_then(Entry::object);
        let emptied = object.is_some_and(|object| object.view().is_empty_collection());
        let bytes = object.filter(|_| !emptied).map_or(0, Object::heap_bytes);
        if emptied {
            self.vacate();
        }
        self.accounting.object_bytes = self.accounting.object_bytes - self.counted + bytes;
        self.accounting.recount(self.table, self.used);
        // A collection that was made for a write that then added nothing goes unnoticed.
        if emptied && (self.has_changed || self.recorder.raised.is_some()) {
            self.recorder.raise(Event::DEL);
        }
    }
}
