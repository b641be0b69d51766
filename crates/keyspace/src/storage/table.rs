//! A database's entries: a packed table, and the index of their deadlines, kept in step.
//!
//! Every record of the table is a whole [`Entry`], and the table is never cloned. That is the reason for
//! each `unsafe` here.

#![allow(unsafe_code)]

use std::mem;

use dict::DefaultHashBuilder;
use dict::packed::{self, RawTable, Record};
use rand::Rng;
use redis_object::Object;

use super::deadlines::{Deadlines, Tally};
use super::entry::{Content, Entry, EntryMut, Shape, take};

/// Names an entry until the next change to its table.
pub(crate) type Id = u32;

pub(crate) struct KeyTable {
    records: RawTable,
    state: DefaultHashBuilder,
    deadlines: Deadlines,
    /// Unless an entry has had an object, there is nothing in the records to drop.
    has_objects: bool,
}

/// The record must be one of a `KeyTable`'s.
#[inline(always)]
fn entry(record: Record<'_>) -> Entry<'_> {
    // SAFETY: it holds an entry, which changes only while its table is borrowed exclusively.
    unsafe { Entry::of(record) }
}

#[inline]
fn hasher(state: &DefaultHashBuilder) -> impl Fn(Record<'_>) -> u64 {
    |record| state.hash_bytes(entry(record).key())
}

#[inline]
fn deadline_of(records: &RawTable) -> impl Fn(Id) -> i64 + Copy {
    |id| entry(records.get(id)).deadline().expect("only keys with a deadline are indexed")
}

/// Compiles `lookup` twice, so that keys of up to two words are hashed and compared with no loop or call.
#[inline(always)]
pub(crate) fn by_length<R>(key: &[u8], lookup: impl FnOnce(&[u8]) -> R) -> R {
    #[inline(never)]
    fn any_length<R>(lookup: impl FnOnce(&[u8]) -> R, key: &[u8]) -> R {
        lookup(key)
    }

    if (9..=16).contains(&key.len()) { lookup(key) } else { any_length(lookup, key) }
}

impl KeyTable {
    pub(crate) fn new(state: DefaultHashBuilder, seed: u64) -> Self {
        Self {
            records: RawTable::new(),
            state,
            deadlines: Deadlines::new(seed),
            has_objects: false,
        }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.records.len()
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.records.is_empty()
    }

    /// Returns the bytes of the records and of both indexes, without those that objects have allocated.
    #[inline]
    pub(crate) fn used_bytes(&self) -> usize {
        self.records.used_bytes() + self.deadlines.heap_bytes()
    }

    #[inline(always)]
    pub(crate) fn hash(&self, key: &[u8]) -> u64 {
        self.state.hash_bytes(key)
    }

    #[inline(always)]
    fn record(&self, hash: u64, key: &[u8]) -> Option<Record<'_>> {
        self.records.find(
            hash,
            #[inline(always)]
            move |record| entry(record).has_key(key),
        )
    }

    #[inline(always)]
    pub(crate) fn find(&self, hash: u64, key: &[u8]) -> Option<(Id, Entry<'_>)> {
        self.record(hash, key).map(|record| (record.id(), entry(record)))
    }

    #[inline(always)]
    pub(crate) fn find_mut(&mut self, hash: u64, key: &[u8]) -> Option<EntryMut<'_>> {
        // SAFETY: the record holds an entry, and the table is borrowed exclusively.
        self.record(hash, key).map(|record| unsafe { EntryMut::of(record.as_ptr()) })
    }

    /// Finds an entry whose key has this hash and that `accept` takes.
    pub(crate) fn by_hash(
        &self,
        hash: u64,
        accept: impl Fn(Entry<'_>) -> bool,
    ) -> Option<Entry<'_>> {
        let is_it = |it: Record<'_>| accept(entry(it)) && self.hash(entry(it).key()) == hash;
        self.records.find(hash, is_it).map(entry)
    }

    #[inline(always)]
    pub(crate) fn get(&self, id: Id) -> Entry<'_> {
        entry(self.records.get(id))
    }

    #[inline(always)]
    pub(crate) fn get_mut(&mut self, id: Id) -> EntryMut<'_> {
        // SAFETY: the record holds an entry, and the table is borrowed exclusively.
        unsafe { EntryMut::of(self.records.get(id).as_ptr()) }
    }

    /// Starts to load the part of the index where a key with this hash would be.
    #[inline]
    pub(crate) fn prefetch(&self, hash: u64) {
        self.records.prefetch(hash);
    }

    #[inline]
    pub(crate) fn prefetch_batch(&self, hashes: impl IntoIterator<Item = u64>) {
        self.records.prefetch_batch(hashes);
    }

    /// Starts to load the entry that is likely to have this hash. It reads the index to find that.
    #[inline]
    pub(crate) fn prefetch_entry(&self, hash: u64) {
        self.records.prefetch_record(hash);
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Entry<'_>> + Clone {
        self.records.iter().map(entry)
    }

    pub(crate) fn scan<'a>(&'a self, cursor: u64, mut visit: impl FnMut(Entry<'a>)) -> u64 {
        self.records.scan(cursor, hasher(&self.state), |record| visit(entry(record)))
    }

    pub(crate) fn random(&self, rng: &mut impl Rng) -> Option<Entry<'_>> {
        self.records.random(rng).map(entry)
    }

    pub(crate) fn reserve(&mut self, additional: usize) {
        self.records.reserve(additional, hasher(&self.state));
    }

    /// Adds an entry for a key that has none, with a clock of zero and clear marks.
    #[inline]
    pub(crate) fn insert(
        &mut self,
        hash: u64,
        key: &[u8],
        mut content: Content<'_>,
        deadline: Option<i64>,
    ) -> Id {
        let number = &mut [0; 8];
        let value = content.encode(number);
        let shape = value.shape(Shape::key_end(key), deadline);
        let (id, bytes) = self.records.insert(hash, shape.size(), hasher(&self.state));
        // SAFETY: the record is new, zeroed, and of the shape's size.
        unsafe {
            let mut entry = EntryMut::of(bytes.into());
            entry.write_key(key);
            entry.write_value(shape, value, deadline);
        }
        self.has_objects |= shape.has_object();
        self.index_deadline(id, deadline);
        id
    }

    /// Gives an entry another value and deadline. Returns its new id, and the object that it had.
    #[inline]
    pub(crate) fn replace(
        &mut self,
        hash: u64,
        id: Id,
        mut content: Content<'_>,
        deadline: Option<i64>,
    ) -> (Id, Option<Object>) {
        let number = &mut [0; 8];
        let value = content.encode(number);
        let shape = value.shape(self.get(id).shape().key_end, deadline);
        let old = self.get_mut(id).into_object().map(take);
        self.has_objects |= shape.has_object();
        let id = self.reshape(hash, id, shape, deadline, |mut entry| {
            // SAFETY: the record has the shape's size by now, and its old value owns nothing.
            unsafe { entry.write_value(shape, value, deadline) };
        });
        (id, old)
    }

    /// Gives an entry another deadline, and returns its new id.
    pub(crate) fn set_deadline(&mut self, hash: u64, id: Id, deadline: Option<i64>) -> Id {
        let shape = self.get(id).shape().with_deadline(deadline);
        self.reshape(hash, id, shape, deadline, |mut entry| {
            // SAFETY: the record has the shape's size by now, and has kept its key and value.
            unsafe { entry.write_deadline(shape, deadline) };
        })
    }

    /// Gives a record the size for `shape`, lets `write` give it that shape, and returns its new id.
    #[inline(always)]
    fn reshape(
        &mut self,
        hash: u64,
        id: Id,
        shape: Shape,
        deadline: Option<i64>,
        write: impl FnOnce(EntryMut<'_>),
    ) -> Id {
        let (old_size, old_deadline) = (self.get(id).size(), self.get(id).deadline());
        if old_size == shape.size() && old_deadline == deadline {
            write(self.get_mut(id));
            return id;
        }
        self.unindex_deadline(id, old_deadline);
        let (new, moved) = match shape.size() {
            size if size == old_size => (id, None),
            size => self.records.resize(hash, id, size, hasher(&self.state)),
        };
        write(self.get_mut(new));
        self.follow_move(moved, id);
        self.index_deadline(new, deadline);
        new
    }

    /// Removes an entry, and returns the object that it had.
    #[inline]
    pub(crate) fn remove(&mut self, hash: u64, id: Id) -> Option<Object> {
        let object = self.get_mut(id).into_object().map(take);
        self.unindex_deadline(id, self.get(id).deadline());
        let moved = self.records.remove(hash, id, hasher(&self.state));
        self.follow_move(moved, id);
        object
    }

    /// Tells the index of deadlines that the entry which was at `from`, if any, is at `to`.
    #[inline]
    fn follow_move(&mut self, from: Option<Id>, to: Id) {
        if let Some(from) = from
            && let Some(deadline) = self.get(to).deadline()
        {
            self.deadlines.rename((deadline, from), to, deadline_of(&self.records));
        }
    }

    #[inline]
    fn index_deadline(&mut self, id: Id, deadline: Option<i64>) {
        if let Some(deadline) = deadline {
            self.deadlines.insert((deadline, id), deadline_of(&self.records));
        }
    }

    #[inline]
    fn unindex_deadline(&mut self, id: Id, deadline: Option<i64>) {
        if let Some(deadline) = deadline {
            self.deadlines.remove((deadline, id), deadline_of(&self.records));
        }
    }

    /// Counts the entries that have a deadline.
    #[inline]
    pub(crate) fn expiring(&self) -> Tally {
        self.deadlines.all()
    }

    /// Counts those of them that have expired at `now`.
    pub(crate) fn expired(&self, now: i64) -> Tally {
        self.deadlines.passed(now, deadline_of(&self.records))
    }

    /// Returns the earliest deadline, with its entry's id.
    #[inline]
    pub(crate) fn earliest(&self) -> Option<(i64, Id)> {
        self.deadlines.first()
    }

    /// Returns an entry that has a deadline, each with the same chance.
    pub(crate) fn random_expiring(&self, rng: &mut impl Rng) -> Option<Entry<'_>> {
        self.deadlines.random(rng).map(|id| self.get(id))
    }

    /// Returns some entry that has a deadline and has not expired at `now`, if there is one.
    pub(crate) fn random_unexpired(&self, now: i64, rng: &mut impl Rng) -> Option<Entry<'_>> {
        self.deadlines.random_unpassed(now, rng, deadline_of(&self.records)).map(|id| self.get(id))
    }

    /// Takes all the entries out, to be freed a little at a time.
    pub(crate) fn drain(&mut self) -> Drain {
        Drain {
            records: mem::take(&mut self.records).into_drain(),
            deadlines: mem::replace(&mut self.deadlines, Deadlines::new(0)).into_pieces(),
            has_objects: mem::take(&mut self.has_objects),
        }
    }

    pub(crate) fn check_invariants(&self) {
        self.records.check_invariants(hasher(&self.state));
        let mut deadlines = Vec::new();
        for record in &self.records {
            let (id, entry) = (record.id(), entry(record));
            let first = self.find(self.hash(entry.key()), entry.key());
            assert_eq!(first.map(|(id, _)| id), Some(id), "a key is there twice");
            assert_eq!(entry.size(), record.as_ptr().len(), "an entry's size");
            assert!(self.has_objects || entry.object().is_none(), "an object would leak");
            deadlines.extend(entry.deadline().map(|deadline| (deadline, id)));
        }
        self.deadlines.check_invariants(deadlines, deadline_of(&self.records));
    }
}

impl Drop for KeyTable {
    fn drop(&mut self) {
        self.drain();
    }
}

/// The entries of a table that has been emptied.
pub(crate) struct Drain {
    records: packed::Drain,
    deadlines: super::deadlines::Pieces,
    has_objects: bool,
}

impl Drain {
    /// Shows `look` the next entry, if there is one, and returns the object that it had.
    pub(crate) fn next(&mut self, look: impl FnOnce(Entry<'_>)) -> Option<Option<Object>> {
        self.deadlines.next();
        // SAFETY: the record holds an entry, and is lent only this once.
        let entry = unsafe { EntryMut::of(self.records.next_record()?.as_ptr()) };
        look(entry.as_entry());
        Some(entry.into_object().map(take))
    }
}

impl Drop for Drain {
    fn drop(&mut self) {
        while self.has_objects && self.next(|_| ()).is_some() {}
    }
}
