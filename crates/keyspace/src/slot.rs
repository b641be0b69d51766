//! One key, open for writing.

use std::mem;

use dict::Table;
use redis_object::{Collection, Object, ObjectRef, StringRef};
use sds::Sds;

use crate::database::{Ledger, as_string};
use crate::entry::{Content, Entry};
use crate::env::Env;
use crate::garbage::Garbage;
use crate::gate::Gate;
use crate::observer::Scribe;
use crate::snapshot::Snapshot;
use crate::{Database, Effect, Error, Event, Result};

/// A key, found once for the whole write.
///
/// Opening it saves the key for a snapshot under way, and expires it if it is due. Its methods check
/// the type, keep the deadlines in step and tell the observer. Dropping it removes a collection that
/// has been emptied and counts the bytes, even if the caller's iterator has panicked.
pub(crate) struct Slot<'a> {
    /// The entry that the table has for the key. One that has been removed is still there.
    found: Option<&'a mut Entry>,
    change: &'a mut Change,
    /// The entry's part of the ledger's bytes.
    counted: usize,
    hash: u64,
    /// The mark that tells a snapshot to leave a new entry out.
    mark: bool,
    ledger: &'a mut Ledger,
    garbage: &'a mut Garbage,
    pub(crate) env: &'a Env,
    pub(crate) scribe: Scribe<'a>,
}

/// What is left to do to the table once the slot no longer borrows from it.
pub(crate) enum Change {
    None,
    Insert(Entry),
    Remove,
}

/// A value out of its key, with all that a move keeps.
pub(crate) struct Parcel {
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
    snapshot: &mut Snapshot,
    ledger: &Ledger,
) -> (Option<&'a mut Entry>, usize) {
    let Some(entry) = table.find_mut(hash, |entry| entry.has_key(key)) else { return (None, 0) };
    snapshot.preserve(ledger.pass, entry);
    env.touch(entry);
    let bytes = entry.heap_bytes();
    (Some(entry), bytes)
}

impl<'a> Slot<'a> {
    #[inline(always)]
    pub(crate) fn open(gate: &'a mut Gate<'_>, db: usize) -> Self {
        let Gate { database: Database { table, ledger, env, .. }, books, key, hash, change } = gate;
        let (found, counted) = find(table, *hash, key, env, &mut books.snapshot, ledger);
        let (limits, observer) = (&books.config.limits, books.observer.as_deref_mut());
        let mut slot = Self {
            found,
            change,
            counted,
            hash: *hash,
            mark: books.snapshot.mark(),
            ledger,
            garbage: &mut books.garbage,
            env,
            scribe: Scribe { limits, observer, db, key, raised: None },
        };
        if slot.found.as_ref().is_some_and(|entry| entry.deadline().is_some()) {
            books.stats.expired_keys += u64::from(slot.expire_if_due());
        }
        slot
    }

    fn expire_if_due(&mut self) -> bool {
        let is_due = self.entry().is_some_and(|entry| self.env.has_expired(entry));
        if is_due {
            self.remove(Event::EXPIRED);
            self.scribe.raised = None;
        }
        is_due
    }

    #[inline]
    pub(crate) fn entry(&self) -> Option<&Entry> {
        match &*self.change {
            Change::None => self.found.as_deref(),
            Change::Insert(entry) => Some(entry),
            Change::Remove => None,
        }
    }

    #[inline]
    fn parts(&mut self) -> Option<(&mut Entry, &mut Scribe<'a>)> {
        let entry = match self.change {
            Change::None => self.found.as_deref_mut()?,
            Change::Insert(entry) => entry,
            Change::Remove => return None,
        };
        Some((entry, &mut self.scribe))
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
    ) -> Result<Option<(&mut C, &mut Scribe<'a>)>> {
        let Some((entry, scribe)) = self.parts() else { return Ok(None) };
        let collection = entry.object_mut().and_then(Object::collection_mut);
        Ok(Some((collection.ok_or(Error::WrongType)?, scribe)))
    }

    #[inline]
    pub(crate) fn collection_or_new<C: Collection>(&mut self) -> Result<(&mut C, &mut Scribe<'a>)> {
        if !self.exists() {
            self.install(Entry::with_object(
                self.scribe.key,
                C::new(self.scribe.limits).into(),
                None,
            ));
        }
        Ok(self.collection()?.expect("the key exists"))
    }

    /// Runs `write` on the collection. If there is none, the result is the default.
    #[inline]
    pub(crate) fn edit<C: Collection, R: Default>(
        &mut self,
        write: impl FnOnce(&mut C, &mut Scribe<'a>) -> R,
    ) -> Result<R> {
        Ok(self.collection()?.map_or_else(R::default, |(it, scribe)| write(it, scribe)))
    }

    /// Returns the string's bytes for editing in place, after making the key or making it `raw`.
    ///
    /// The caller has checked the length that it will reach, and has nothing left that can fail.
    pub(crate) fn raw(&mut self) -> Result<(&mut Sds, &mut Scribe<'a>)> {
        let string = self.string()?.unwrap_or(StringRef::Raw(b""));
        if self.entry().is_none_or(|entry| entry.object().is_none()) {
            let object = StringRef::Raw(&string.value()).into();
            self.install(Entry::with_object(self.scribe.key, object, self.deadline()));
        }
        let (entry, scribe) = self.parts().expect("the key exists");
        Ok((entry.object_mut().and_then(Object::make_raw).expect("it holds a string"), scribe))
    }

    /// Gives the key a value and a deadline, whatever it held.
    #[inline]
    pub(crate) fn replace(&mut self, content: Content<'_>, deadline: Option<i64>, event: Event) {
        let old = self.deadline();
        if let Content::String(string) = content
            && self.parts().is_some_and(|(entry, _)| entry.overwrite(string, deadline))
        {
            self.ledger.deadlines.update(self.hash, old, deadline);
        } else {
            self.install(Entry::new(self.scribe.key, content, deadline));
        }
        if self.scribe.observer.is_some()
            && let Some((entry, scribe)) = self.parts()
        {
            scribe.record(event, Effect::Replaced { value: entry.view(), deadline });
        }
    }

    /// Sets or clears the deadline of a key that exists. One that is not in the future removes it.
    pub(crate) fn set_deadline(&mut self, deadline: Option<i64>) {
        if deadline.is_some_and(|deadline| deadline <= self.env.now()) {
            self.remove(Event::DEL);
            return;
        }
        let (key, old) = (self.scribe.key, self.deadline());
        let Some((entry, _)) = self.parts().filter(|_| old.or(deadline).is_some()) else { return };
        if entry.move_deadline(deadline) {
            self.ledger.deadlines.update(self.hash, old, deadline);
        } else {
            let rebuilt = Entry::new(key, entry.take(), deadline);
            self.install(rebuilt);
        }
        let event = if deadline.is_some() { Event::EXPIRE } else { Event::PERSIST };
        self.scribe.record(event, Effect::Deadline(deadline));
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
        self.remove_now(event)
    }

    /// Removes the key, and returns whether there was one. The gate frees its value.
    pub(crate) fn remove_now(&mut self, event: Event) -> bool {
        let existed = self.exists();
        if existed {
            self.vacate();
            self.scribe.record(event, Effect::Removed);
        }
        existed
    }

    /// Removes the key, for [`deliver`](Self::deliver) to put elsewhere. The object has its clock.
    pub(crate) fn collect(&mut self, event: Event) -> Option<Parcel> {
        let (entry, _) = self.parts()?;
        let (clock, deadline, object) =
            (entry.clock(), entry.deadline(), Object::from(entry.take()));
        object.set_clock(clock);
        self.vacate();
        self.scribe.raise(event);
        Some(Parcel { object, deadline })
    }

    /// Gives the key what was collected from `key` in database `db`.
    pub(crate) fn deliver(&mut self, parcel: Parcel, db: usize, key: &[u8], event: Event) {
        let clock = parcel.object.clock();
        let entry = Entry::new(self.scribe.key, Content::Object(parcel.object), parcel.deadline);
        self.install(entry).set_clock(clock);
        self.scribe.record(event, Effect::MovedFrom { db, key });
    }

    /// Makes `entry` the key's. It takes over the clock of the one that it replaces.
    #[inline]
    fn install(&mut self, entry: Entry) -> &Entry {
        let clock = self.entry().map_or_else(|| self.env.access().clock(None, None), Entry::clock);
        entry.set_clock(clock);
        entry.set_mark(self.mark);
        self.ledger.deadlines.update(self.hash, self.deadline(), entry.deadline());
        *self.change = match &mut self.found {
            Some(found) => {
                self.garbage.add(mem::replace(*found, entry).dispose());
                Change::None
            }
            None => Change::Insert(entry),
        };
        self.entry().expect("the key exists")
    }

    fn vacate(&mut self) {
        self.ledger.deadlines.update(self.hash, self.deadline(), None);
        *self.change = if self.found.is_some() { Change::Remove } else { Change::None };
    }

    #[cold]
    fn remove_emptied(&mut self) {
        self.vacate();
        // A collection that was made for a write that then added nothing goes unnoticed.
        if self.scribe.raised.is_some() {
            self.scribe.raise(Event::DEL);
        }
    }
}

impl Drop for Slot<'_> {
    #[inline]
    fn drop(&mut self) {
        let is_emptied = |value: ObjectRef<'_>| value.string().is_none() && value.is_empty();
        let emptied = self.entry().and_then(Entry::object).is_some_and(|it| is_emptied(it.view()));
        let bytes = self.entry().filter(|_| !emptied).map_or(0, Entry::heap_bytes);
        self.ledger.entry_bytes = self.ledger.entry_bytes - self.counted + bytes;
        if emptied {
            self.remove_emptied();
        }
    }
}
