//! Strings and counters.

use dict::packed::BATCH;
use redis_object::{Kind, SharedString, StringRef, Value};

use super::lookups::Lookups;
use crate::gate::Slot;
use crate::keyspace::Need;
use crate::storage::entry::{Content, Entry};
use crate::{Database, Effect, Error, Event, Expiry, Keyspace, Result};

const SET: Event = Event::of(Kind::String, "set");

/// The options of [`Keyspace::set_with`]. By default it always writes, and drops any deadline.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct SetOptions {
    must_exist: Option<bool>,
    lifetime: Lifetime,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Lifetime {
    #[default]
    Endless,
    Kept,
    Until(Expiry),
}

impl SetOptions {
    /// Returns the default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Writes only if the key does not exist.
    #[doc(alias = "NX")]
    pub fn if_absent(self) -> Self {
        Self { must_exist: Some(false), ..self }
    }

    /// Writes only if the key exists.
    #[doc(alias = "XX")]
    pub fn if_present(self) -> Self {
        Self { must_exist: Some(true), ..self }
    }

    /// Gives the key a deadline. Its number must be positive.
    pub fn expire(self, expiry: impl Into<Expiry>) -> Self {
        Self { lifetime: Lifetime::Until(expiry.into()), ..self }
    }

    /// Keeps the deadline that the key has.
    #[doc(alias = "KEEPTTL")]
    pub fn keep_ttl(self) -> Self {
        Self { lifetime: Lifetime::Kept, ..self }
    }
}

fn owned(slot: &Slot<'_>) -> Result<Option<Value<'static>>> {
    Ok(slot.string()?.map(|string| {
        let shared = slot.entry().and_then(Entry::object).and_then(SharedString::of);
        shared.map_or_else(|| string.value().into_owned(), Value::shared)
    }))
}

#[inline]
fn content(string: StringRef<'_>, shared: Option<SharedString>) -> Content<'_> {
    shared.map_or(Content::String(string), |shared| Content::Object(shared.into()))
}

/// Strings. These take *O*(1) time a key, and allocate nothing.
impl Database {
    /// Returns the string at `key`.
    #[inline]
    pub fn get(&self, key: impl AsRef<[u8]>) -> Result<Option<Value<'_>>> {
        Ok(self.string(key.as_ref())?.map(StringRef::value))
    }

    /// Returns the string at each key, or `None` where there is no string.
    ///
    /// If the results are collected, the keys are looked up sixteen at a time. In a large database that is
    /// several times as quick.
    pub fn mget(
        &self,
        keys: impl IntoIterator<Item: AsRef<[u8]>>,
    ) -> impl Iterator<Item = Option<Value<'_>>> {
        let mut read = self.reader();
        Lookups::new(
            self,
            keys,
            |db, keys| db.prefetch(keys),
            move |_, key| Some(read(key.as_ref())?.string()?.value()),
        )
    }

    /// Returns the length of the string at `key`.
    pub fn strlen(&self, key: impl AsRef<[u8]>) -> Result<usize> {
        Ok(self.get(key)?.map_or(0, |value| value.len()))
    }

    /// Returns the bytes from `start` to `end` inclusive, where -1 is the last.
    ///
    /// As in Redis, an `end` before the first byte counts as the first byte.
    #[doc(alias = "SUBSTR")]
    pub fn getrange(&self, key: impl AsRef<[u8]>, start: i64, end: i64) -> Result<Value<'_>> {
        let value = self.get(key)?.unwrap_or_default();
        let inverted = end < start && start < 0;
        let end = end.max(-(value.len() as i64));
        Ok(value.slice(if inverted { 0..0 } else { super::span(start, end, value.len()) }))
    }
}

/// Strings. These take *O*(1) time a key, apart from copying bytes and indexing a deadline.
///
/// A string that would pass the length limit fails with [`Error::TooLong`].
impl Keyspace {
    /// Stores a string at `key`, in place of any value and deadline.
    #[inline]
    pub fn set(&mut self, key: impl AsRef<[u8]>, value: impl AsRef<[u8]>) -> Result<()> {
        self.set_string(key.as_ref(), value.as_ref())
    }

    fn set_string(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
        if value.len() >= SharedString::MIN_LEN {
            return self.set_long(key, value);
        }
        let string = StringRef::new(value, &self.context.config.limits)?;
        self.write_string(key, string, SET)
    }

    #[cold]
    fn set_long(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
        self.set_with(key, value, SetOptions::new()).map(drop)
    }

    /// Returns the owner of `value`, if that is an argument that a store's step may keep.
    #[inline]
    fn shared_arg(&mut self, value: &[u8]) -> Option<SharedString> {
        if value.len() < SharedString::MIN_LEN {
            return None;
        }
        SharedString::find(&self.context.journal()?.shared_args, value).cloned()
    }

    /// Stores a string as the options say, and returns whether it did.
    ///
    /// Fails with [`Error::InvalidExpiry`] if the expiry is not positive, or overflows.
    ///
    /// ```
    /// use std::time::Duration;
    ///
    /// use keyspace::{Keyspace, SetOptions};
    ///
    /// let mut db = Keyspace::new();
    /// let lease = SetOptions::new().if_absent().expire(Duration::from_secs(30));
    /// assert!(db.set_with("lock", "worker 1", lease)?);
    /// assert!(!db.set_with("lock", "worker 2", lease)?);
    /// # Ok::<(), keyspace::Error>(())
    /// ```
    pub fn set_with(
        &mut self,
        key: impl AsRef<[u8]>,
        value: impl AsRef<[u8]>,
        options: SetOptions,
    ) -> Result<bool> {
        Ok(self.set_after(key.as_ref(), value.as_ref(), options, |_| Ok(()))?.0)
    }

    /// Stores a string as the options say, and returns the one that was there: `SET` with `GET`.
    pub fn getset_with(
        &mut self,
        key: impl AsRef<[u8]>,
        value: impl AsRef<[u8]>,
        options: SetOptions,
    ) -> Result<Option<Value<'static>>> {
        Ok(self.set_after(key.as_ref(), value.as_ref(), options, owned)?.1)
    }

    fn set_after<T>(
        &mut self,
        key: &[u8],
        value: &[u8],
        options: SetOptions,
        look: impl FnOnce(&Slot<'_>) -> Result<T>,
    ) -> Result<(bool, T)> {
        let string = StringRef::new(value, &self.context.config.limits)?;
        let shared = self.shared_arg(value);
        self.write(Need::Memory, key, |slot| {
            let deadline = match options.lifetime {
                Lifetime::Endless => None,
                Lifetime::Kept => slot.deadline(),
                Lifetime::Until(expiry) => Some(expiry.positive_deadline(slot.env)?),
            };
            let seen = look(slot)?;
            let applies = options.must_exist.is_none_or(|must| must == slot.exists());
            if applies {
                slot.replace(content(string, shared), deadline, SET);
                if let Lifetime::Until(_) = options.lifetime {
                    slot.recorder.raise(Event::EXPIRE);
                }
            }
            Ok((applies, seen))
        })
    }

    /// Stores a string unless `key` exists, and returns whether it did.
    pub fn setnx(&mut self, key: impl AsRef<[u8]>, value: impl AsRef<[u8]>) -> Result<bool> {
        self.set_with(key, value, SetOptions::new().if_absent())
    }

    /// Stores a string that expires after `seconds`.
    pub fn setex(
        &mut self,
        key: impl AsRef<[u8]>,
        seconds: i64,
        value: impl AsRef<[u8]>,
    ) -> Result<()> {
        self.set_with(key, value, SetOptions::new().expire(Expiry::Seconds(seconds))).map(drop)
    }

    /// Stores a string that expires after `millis`.
    pub fn psetex(
        &mut self,
        key: impl AsRef<[u8]>,
        millis: i64,
        value: impl AsRef<[u8]>,
    ) -> Result<()> {
        self.set_with(key, value, SetOptions::new().expire(Expiry::Millis(millis))).map(drop)
    }

    /// Stores a string, and returns the one that was there.
    pub fn getset(
        &mut self,
        key: impl AsRef<[u8]>,
        value: impl AsRef<[u8]>,
    ) -> Result<Option<Value<'static>>> {
        self.getset_with(key, value, SetOptions::new())
    }

    /// Removes and returns the string at `key`.
    pub fn getdel(&mut self, key: impl AsRef<[u8]>) -> Result<Option<Value<'static>>> {
        self.write(Need::Nothing, key.as_ref(), |slot| {
            owned(slot).inspect(|_| _ = slot.remove(Event::DEL))
        })
    }

    /// Returns the string at `key`, and gives it a new deadline.
    ///
    /// Fails with [`Error::InvalidExpiry`] if the expiry is not positive, or overflows.
    pub fn getex(
        &mut self,
        key: impl AsRef<[u8]>,
        expiry: impl Into<Expiry>,
    ) -> Result<Option<Value<'static>>> {
        let deadline = expiry.into().positive_deadline(&self.env)?;
        self.get_and_set_deadline(key.as_ref(), Some(deadline))
    }

    /// Returns the string at `key`, and takes its deadline off.
    pub fn getex_persist(&mut self, key: impl AsRef<[u8]>) -> Result<Option<Value<'static>>> {
        self.get_and_set_deadline(key.as_ref(), None)
    }

    fn get_and_set_deadline(
        &mut self,
        key: &[u8],
        deadline: Option<i64>,
    ) -> Result<Option<Value<'static>>> {
        self.write(Need::Nothing, key, |slot| owned(slot).inspect(|_| slot.set_deadline(deadline)))
    }

    /// Stores a string at each key.
    pub fn mset(&mut self, pairs: &[(impl AsRef<[u8]>, impl AsRef<[u8]>)]) -> Result<()> {
        self.write_many(Need::Memory, |this| this.set_all(pairs))
    }

    /// Stores a string at each key unless any of the keys exists, and returns whether it did.
    pub fn msetnx(&mut self, pairs: &[(impl AsRef<[u8]>, impl AsRef<[u8]>)]) -> Result<bool> {
        self.write_many(Need::Memory, |this| {
            if pairs.iter().any(|(key, _)| this.read(key.as_ref()).is_some()) {
                return Ok(false);
            }
            this.set_all(pairs).map(|()| true)
        })
    }

    fn set_all(&mut self, pairs: &[(impl AsRef<[u8]>, impl AsRef<[u8]>)]) -> Result<()> {
        let longest = pairs.iter().map(|(_, value)| value.as_ref().len()).max().unwrap_or(0);
        self.context.config.limits.string_len(longest as u64)?;
        pairs.iter().for_each(|(key, _)| self.check_named(key.as_ref()));
        for (nth, (key, value)) in pairs.iter().enumerate() {
            if nth % BATCH == 0 {
                self.prefetch(pairs[nth..].iter().map(|(key, _)| key));
            }
            let value = value.as_ref();
            let string = StringRef::new(value, &self.context.config.limits)?;
            let shared = self.shared_arg(value);
            self.with_slot(self.selected, key.as_ref(), |slot| {
                slot.replace(content(string, shared), None, SET);
            });
        }
        Ok(())
    }

    /// Adds `bytes` to the end of the string at `key`, and returns its length.
    ///
    /// Takes amortised time in proportion to `bytes`.
    pub fn append(&mut self, key: impl AsRef<[u8]>, bytes: impl AsRef<[u8]>) -> Result<usize> {
        const APPEND: Event = Event::of(Kind::String, "append");
        let bytes = bytes.as_ref();
        let shared = self.shared_arg(bytes);
        self.write(Need::Memory, key.as_ref(), |slot| {
            let Some(offset) = slot.string()?.map(|string| string.value().len()) else {
                let string = StringRef::new(bytes, slot.recorder.limits)?;
                slot.replace(content(string, shared), None, APPEND);
                return Ok(bytes.len());
            };
            slot.patch(offset, bytes, APPEND)
        })
    }

    /// Writes `bytes` into the string at `key`, padding it with zeros up to `offset` if need be, and
    /// returns its length. With no bytes, it changes nothing.
    pub fn setrange(
        &mut self,
        key: impl AsRef<[u8]>,
        offset: usize,
        bytes: impl AsRef<[u8]>,
    ) -> Result<usize> {
        self.write(Need::Memory, key.as_ref(), |slot| match bytes.as_ref() {
            [] => Ok(slot.string()?.map_or(0, |string| string.value().len())),
            bytes => slot.patch(offset, bytes, Event::of(Kind::String, "setrange")),
        })
    }

    /// Adds one to the integer at `key`, as [`incrby`](Self::incrby) does.
    pub fn incr(&mut self, key: impl AsRef<[u8]>) -> Result<i64> {
        self.incrby(key, 1)
    }

    /// Takes one from the integer at `key`, as [`incrby`](Self::incrby) does.
    pub fn decr(&mut self, key: impl AsRef<[u8]>) -> Result<i64> {
        self.incrby(key, -1)
    }

    /// Adds `amount` to the integer at `key`, or to zero, and returns the sum. A deadline stays.
    ///
    /// Fails with [`Error::NotAnInteger`] or [`Error::Overflow`].
    #[inline]
    pub fn incrby(&mut self, key: impl AsRef<[u8]>, amount: i64) -> Result<i64> {
        self.add(key.as_ref(), amount.into())
    }

    /// Takes `amount` from the integer at `key`, as [`incrby`](Self::incrby) does.
    pub fn decrby(&mut self, key: impl AsRef<[u8]>, amount: i64) -> Result<i64> {
        self.add(key.as_ref(), -i128::from(amount))
    }

    fn add(&mut self, key: &[u8], amount: i128) -> Result<i64> {
        self.write(Need::Memory, key, |slot| {
            let old =
                slot.string()?.map_or(Some(0), StringRef::to_int).ok_or(Error::NotAnInteger)?;
            let new = i64::try_from(i128::from(old) + amount).or(Err(Error::Overflow))?;
            let content = Content::String(StringRef::Int(new));
            slot.replace(content, slot.deadline(), Event::of(Kind::String, "incrby"));
            Ok(new)
        })
    }
}

impl Slot<'_> {
    /// Writes `bytes` into the string, which is made or padded if need be, and returns its length.
    pub(crate) fn patch(&mut self, offset: usize, bytes: &[u8], event: Event) -> Result<usize> {
        self.string()?;
        let end =
            self.recorder.limits.string_len((offset as u64).saturating_add(bytes.len() as u64))?;
        let (string, recorder) = self.raw()?;
        // A string that is born at its size is as likely a bitmap as a log, so it gets no spare room.
        if string.is_empty() {
            string.reserve_exact(end);
        }
        if string.len() < offset {
            string.reserve(end - string.len());
            string.resize(offset, 0);
        }
        let (inside, beyond) = bytes.split_at(string.len().min(end) - offset);
        string[offset..][..inside.len()].copy_from_slice(inside);
        string.extend_from_slice(beyond);
        recorder.record(event, Effect::Patched { offset, bytes });
        Ok(string.len())
    }
}
