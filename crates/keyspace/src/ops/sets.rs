//! Sets, one at a time.

use redis_object::{Collection, Kind, Members, Set, Value};

use super::lookups::Lookups;
use super::picks;
use crate::gate::ChangeRecorder;
use crate::keyspace::Need;
use crate::{Database, Effect, Event, Keyspace, Result};

#[inline]
fn add(set: &mut Set, recorder: &mut ChangeRecorder<'_>, member: &[u8]) -> bool {
    let is_new = set.insert(member, recorder.limits);
    if is_new {
        recorder.record(Event::of(Kind::Set, "sadd"), Effect::MemberAdded(member));
    }
    is_new
}

fn remove(set: &mut Set, recorder: &mut ChangeRecorder<'_>, member: &[u8]) -> bool {
    let was_there = set.remove(member);
    if was_there {
        recorder.record(Event::of(Kind::Set, "srem"), Effect::MemberRemoved(member));
    }
    was_there
}

/// Sets. A member takes *O*(1) time to find, or a short search in a small set of integers.
impl Database {
    /// Returns whether `member` is in the set at `key`.
    #[inline]
    pub fn sismember(&self, key: impl AsRef<[u8]>, member: impl AsRef<[u8]>) -> Result<bool> {
        Ok(self.collection::<Set>(key.as_ref())?.contains(member.as_ref()))
    }

    /// Returns whether each member is in the set.
    ///
    /// If the results are collected, the members are looked up sixteen at a time. In a large set that is
    /// several times as quick.
    pub fn smismember(
        &self,
        key: impl AsRef<[u8]>,
        members: impl IntoIterator<Item: AsRef<[u8]>>,
    ) -> Result<impl Iterator<Item = bool>> {
        let set: &Set = self.collection(key.as_ref())?;
        Ok(Lookups::new(
            set,
            members,
            |set, members| set.prefetch(members),
            |set, member| set.contains(member.as_ref()),
        ))
    }

    /// Returns the number of members.
    pub fn scard(&self, key: impl AsRef<[u8]>) -> Result<usize> {
        self.collection(key.as_ref()).map(Set::len)
    }

    /// Returns the members, in no order to rely on.
    pub fn smembers(&self, key: impl AsRef<[u8]>) -> Result<Members<'_>> {
        self.collection(key.as_ref()).map(Set::iter)
    }

    /// Returns a member at random, each with the same chance.
    pub fn srandmember(&self, key: impl AsRef<[u8]>) -> Result<Option<Value<'_>>> {
        Ok(self.collection::<Set>(key.as_ref())?.random(&mut self.env.rng()))
    }

    /// Returns up to `count` different members at random or, if `count` is negative, exactly
    /// `-count` that may repeat.
    ///
    /// Fails with [`Error::TooManyPicks`](crate::Error::TooManyPicks) if repeats would take more than
    /// 512 MiB, counting their bytes and the vector's.
    pub fn srandmember_many(&self, key: impl AsRef<[u8]>, count: i64) -> Result<Vec<Value<'_>>> {
        let (set, mut rng) = (self.collection::<Set>(key.as_ref())?, self.env.rng());
        let distinct = |amount| set.sample(&mut self.env.rng(), amount);
        picks(count, distinct, || set.random(&mut rng), |member| member.len())
    }
}

/// Sets. A member takes *O*(1) time to add or remove, or a short move in a small set of integers.
impl Keyspace {
    /// Adds `member` to the set at `key`, and returns whether it is new.
    #[inline]
    pub fn sadd(&mut self, key: impl AsRef<[u8]>, member: impl AsRef<[u8]>) -> Result<bool> {
        Ok(self.sadd_many(key.as_ref(), [member.as_ref()])? == 1)
    }

    /// Adds each member, and returns how many are new.
    pub fn sadd_many(
        &mut self,
        key: impl AsRef<[u8]>,
        members: impl IntoIterator<Item: AsRef<[u8]>>,
    ) -> Result<usize> {
        self.grow(key.as_ref(), |set, recorder| {
            Ok(members.into_iter().filter(|member| add(set, recorder, member.as_ref())).count())
        })
    }

    /// Removes `member`, and returns whether it was there.
    pub fn srem(&mut self, key: impl AsRef<[u8]>, member: impl AsRef<[u8]>) -> Result<bool> {
        Ok(self.srem_many(key.as_ref(), [member.as_ref()])? == 1)
    }

    /// Removes each member, and returns how many were there.
    pub fn srem_many(
        &mut self,
        key: impl AsRef<[u8]>,
        members: impl IntoIterator<Item: AsRef<[u8]>>,
    ) -> Result<usize> {
        self.shrink(key.as_ref(), |set, recorder| {
            members.into_iter().filter(|member| remove(set, recorder, member.as_ref())).count()
        })
    }

    /// Removes and returns a member at random, each with the same chance.
    pub fn spop(&mut self, key: impl AsRef<[u8]>) -> Result<Option<Value<'static>>> {
        self.pop_random(key.as_ref(), 1, |popped| popped.next())
    }

    /// Removes and returns up to `count` members at random.
    pub fn spop_many(
        &mut self,
        key: impl AsRef<[u8]>,
        count: usize,
    ) -> Result<Vec<Value<'static>>> {
        self.pop_random(key.as_ref(), count, |popped| popped.collect())
    }

    fn pop_random<R: Default>(
        &mut self,
        key: &[u8],
        count: usize,
        gather: impl FnOnce(&mut dyn Iterator<Item = Value<'static>>) -> R,
    ) -> Result<R> {
        let mut rng = self.env.rng();
        self.shrink(key, |set: &mut Set, recorder| {
            gather(&mut (0..count).map_while(|_| set.remove_random(&mut rng)).inspect(|member| {
                recorder.record(Event::of(Kind::Set, "spop"), Effect::MemberRemoved(member));
            }))
        })
    }

    /// Moves `member` from one set to another, and returns whether the first had it.
    pub fn smove(
        &mut self,
        source: impl AsRef<[u8]>,
        destination: impl AsRef<[u8]>,
        member: impl AsRef<[u8]>,
    ) -> Result<bool> {
        let (source, destination, member) =
            (source.as_ref(), destination.as_ref(), member.as_ref());
        self.write_many(Need::Nothing, |this| {
            if !this.exists(source) {
                return Ok(false);
            }
            let found = this.sismember(source, member)?;
            this.collection::<Set>(destination)?;
            if found && source != destination {
                let db = this.selected;
                this.with_slot(db, source, |slot| {
                    slot.edit(|set, recorder| remove(set, recorder, member))
                })?;
                this.with_slot(db, destination, |slot| {
                    slot.collection_or_new().map(|(set, recorder)| add(set, recorder, member))
                })?;
            }
            Ok(found)
        })
    }
}
