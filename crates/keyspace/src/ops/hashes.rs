//! Hashes.

use redis_object::{Collection, Fields, Hash, Kind, Value};

use super::lookups::Lookups;
use super::picks;
use crate::gate::ChangeRecorder;
use crate::{Database, Effect, Error, Event, Keyspace, Result};

const HSET: Event = Event::of(Kind::Hash, "hset");

#[inline]
pub(super) fn set_field(
    hash: &mut Hash,
    recorder: &mut ChangeRecorder<'_>,
    event: Event,
    field: &[u8],
    value: &[u8],
) -> bool {
    let is_new = hash.insert(field, value, recorder.limits);
    recorder.record(event, Effect::FieldSet { field, value });
    is_new
}

/// Hashes. A field takes *O*(1) time to find, or a short walk while the hash is small.
impl Database {
    /// Returns the value of `field` in the hash at `key`.
    #[inline]
    pub fn hget(
        &self,
        key: impl AsRef<[u8]>,
        field: impl AsRef<[u8]>,
    ) -> Result<Option<Value<'_>>> {
        Ok(self.collection::<Hash>(key.as_ref())?.get(field.as_ref()))
    }

    /// Returns the value of each field.
    ///
    /// If the results are collected, the fields are looked up sixteen at a time. In a large hash that is
    /// several times as quick.
    pub fn hmget(
        &self,
        key: impl AsRef<[u8]>,
        fields: impl IntoIterator<Item: AsRef<[u8]>>,
    ) -> Result<impl Iterator<Item = Option<Value<'_>>>> {
        let hash: &Hash = self.collection(key.as_ref())?;
        Ok(Lookups::new(
            hash,
            fields,
            |hash, fields| hash.prefetch(fields),
            |hash, field| hash.get(field.as_ref()),
        ))
    }

    /// Returns whether the hash has `field`.
    pub fn hexists(&self, key: impl AsRef<[u8]>, field: impl AsRef<[u8]>) -> Result<bool> {
        Ok(self.hget(key, field)?.is_some())
    }

    /// Returns the length of the value of `field`.
    pub fn hstrlen(&self, key: impl AsRef<[u8]>, field: impl AsRef<[u8]>) -> Result<usize> {
        Ok(self.hget(key, field)?.map_or(0, |value| value.len()))
    }

    /// Returns the number of fields.
    pub fn hlen(&self, key: impl AsRef<[u8]>) -> Result<usize> {
        self.collection(key.as_ref()).map(Hash::len)
    }

    /// Returns the fields with their values, in no order to rely on.
    pub fn hgetall(&self, key: impl AsRef<[u8]>) -> Result<Fields<'_>> {
        self.collection(key.as_ref()).map(Hash::iter)
    }

    /// Returns the fields, in the order of [`hgetall`](Self::hgetall).
    pub fn hkeys(&self, key: impl AsRef<[u8]>) -> Result<impl ExactSizeIterator<Item = Value<'_>>> {
        Ok(self.hgetall(key)?.map(|(field, _)| field))
    }

    /// Returns the values, in the order of [`hgetall`](Self::hgetall).
    pub fn hvals(&self, key: impl AsRef<[u8]>) -> Result<impl ExactSizeIterator<Item = Value<'_>>> {
        Ok(self.hgetall(key)?.map(|(_, value)| value))
    }

    /// Returns a field at random, with its value.
    pub fn hrandfield(&self, key: impl AsRef<[u8]>) -> Result<Option<(Value<'_>, Value<'_>)>> {
        Ok(self.collection::<Hash>(key.as_ref())?.random(&mut self.env.rng()))
    }

    /// Returns random fields with their values, as [`srandmember_many`](Self::srandmember_many)
    /// returns members.
    pub fn hrandfield_many(
        &self,
        key: impl AsRef<[u8]>,
        count: i64,
    ) -> Result<Vec<(Value<'_>, Value<'_>)>> {
        let (hash, mut rng) = (self.collection::<Hash>(key.as_ref())?, self.env.rng());
        let distinct = |amount| hash.sample(&mut self.env.rng(), amount);
        picks(count, distinct, || hash.random(&mut rng), |(field, value)| field.len() + value.len())
    }
}

/// Hashes. A field takes *O*(1) time to change, or a short walk while the hash is small.
impl Keyspace {
    /// Sets `field` in the hash at `key`, and returns whether the field is new.
    #[inline]
    pub fn hset(
        &mut self,
        key: impl AsRef<[u8]>,
        field: impl AsRef<[u8]>,
        value: impl AsRef<[u8]>,
    ) -> Result<bool> {
        Ok(self.hset_many(key.as_ref(), [(field.as_ref(), value.as_ref())])? == 1)
    }

    /// Sets each field to its value, and returns how many are new.
    #[doc(alias = "HMSET")]
    pub fn hset_many(
        &mut self,
        key: impl AsRef<[u8]>,
        pairs: impl IntoIterator<Item = (impl AsRef<[u8]>, impl AsRef<[u8]>)>,
    ) -> Result<usize> {
        self.grow(key.as_ref(), |hash, recorder| {
            let is_new = |(field, value): &(_, _)| {
                set_field(hash, recorder, HSET, AsRef::as_ref(field), AsRef::as_ref(value))
            };
            Ok(pairs.into_iter().filter(is_new).count())
        })
    }

    /// Sets `field` unless the hash has it, and returns whether it did.
    pub fn hsetnx(
        &mut self,
        key: impl AsRef<[u8]>,
        field: impl AsRef<[u8]>,
        value: impl AsRef<[u8]>,
    ) -> Result<bool> {
        let field = field.as_ref();
        self.grow(key.as_ref(), |hash: &mut Hash, recorder| {
            Ok(hash.get(field).is_none() && set_field(hash, recorder, HSET, field, value.as_ref()))
        })
    }

    /// Adds `amount` to the integer in `field`, or to zero, and returns the sum.
    ///
    /// Fails with [`Error::FieldNotAnInteger`] or [`Error::Overflow`].
    pub fn hincrby(
        &mut self,
        key: impl AsRef<[u8]>,
        field: impl AsRef<[u8]>,
        amount: i64,
    ) -> Result<i64> {
        let field = field.as_ref();
        self.grow(key.as_ref(), |hash: &mut Hash, recorder| {
            let old = hash.get(field).map_or(Some(0), |value| value.to_int());
            let new =
                old.ok_or(Error::FieldNotAnInteger)?.checked_add(amount).ok_or(Error::Overflow)?;
            set_field(hash, recorder, Event::of(Kind::Hash, "hincrby"), field, &Value::from(new));
            Ok(new)
        })
    }

    /// Removes `field`, and returns whether it was there.
    pub fn hdel(&mut self, key: impl AsRef<[u8]>, field: impl AsRef<[u8]>) -> Result<bool> {
        Ok(self.hdel_many(key.as_ref(), [field.as_ref()])? == 1)
    }

    /// Removes each field, and returns how many were there.
    pub fn hdel_many(
        &mut self,
        key: impl AsRef<[u8]>,
        fields: impl IntoIterator<Item: AsRef<[u8]>>,
    ) -> Result<usize> {
        self.shrink(key.as_ref(), |hash: &mut Hash, recorder| {
            let mut removed = 0;
            for field in fields.into_iter().filter(|field| hash.remove(field.as_ref())) {
                recorder
                    .record(Event::of(Kind::Hash, "hdel"), Effect::FieldRemoved(field.as_ref()));
                removed += 1;
            }
            removed
        })
    }
}
