//! A second keyspace that hears of the first only through its observer.

use keyspace::{
    Database, Effect, End, Event, EventClass, Expiry, Keyspace, Object, ObjectRef, Observer, Result,
};

/// A copy that follows effects alone, on a clock by which nothing expires.
pub(super) struct Replica {
    pub(super) copy: Keyspace,
    /// The keys evicted since this was last emptied, each with its database.
    pub(super) evicted: Vec<(usize, Vec<u8>)>,
}

fn owned(value: ObjectRef<'_>) -> Object {
    let payload = rdb::to_payload(value, rdb::Compression::None);
    rdb::from_payload(&payload, &keyspace::Limits::default()).unwrap()
}

impl Replica {
    fn follow(&mut self, db: usize, key: &[u8], effect: Effect<'_>) -> Result<bool> {
        let copy = &mut self.copy;
        copy.select(db)?;
        Ok(match effect {
            Effect::Replaced { value, deadline } => {
                copy.insert(key, owned(value), deadline.map(Expiry::UnixMillis)).is_ok()
            }
            Effect::Removed => copy.del(key)?,
            Effect::MovedFrom { db: from, key: old } if from == db => copy.rename(old, key).is_ok(),
            Effect::MovedFrom { db: from, .. } => {
                copy.select(from).and_then(|()| copy.move_to(key, db))?
            }
            Effect::Deadline(Some(deadline)) => copy.pexpireat(key, deadline)?,
            Effect::Deadline(None) => copy.persist(key)?,
            Effect::Patched { offset, bytes } => copy.setrange(key, offset, bytes).is_ok(),
            Effect::Pushed { end: End::Front, element } => copy.lpush(key, element).is_ok(),
            Effect::Pushed { end: End::Back, element } => copy.rpush(key, element).is_ok(),
            Effect::Popped(end) => copy.lmpop([key], end, 1)?.is_some(),
            Effect::Inserted { side, pivot, element } => {
                copy.linsert(key, side, pivot, element)? > Some(0)
            }
            Effect::ElementSet { index, element } => copy.lset(key, index as i64, element).is_ok(),
            Effect::ElementsRemoved { element, end, count } => {
                copy.lrem(key, count as i64 * if end == End::Back { -1 } else { 1 }, element)?
                    == count
            }
            Effect::Trimmed(kept) if kept.is_empty() => copy.del(key)?,
            Effect::Trimmed(kept) => {
                copy.ltrim(key, kept.start as i64, kept.end as i64 - 1).is_ok()
            }
            Effect::FieldSet { field, value } => copy.hset(key, field, value).is_ok(),
            Effect::FieldRemoved(field) => copy.hdel(key, field)?,
            Effect::MemberAdded(member) => copy.sadd(key, member)?,
            Effect::MemberRemoved(member) => copy.srem(key, member)?,
            Effect::ScoreSet { member, score } => copy.zadd(key, score, member).is_ok(),
            Effect::ScoreRemoved(member) => copy.zrem(key, member)?,
            Effect::RanksRemoved(ranks) => {
                copy.zremrangebyrank(key, ranks.start as i64, ranks.end as i64 - 1)? == ranks.len()
            }
            other => panic!("no step has the effect {other:?}"),
        })
    }
}

impl Observer for Replica {
    fn event(&mut self, db: usize, key: &[u8], event: Event) {
        if event.class() == EventClass::Evicted {
            self.evicted.push((db, key.to_vec()));
        }
    }

    fn effect(&mut self, db: usize, key: &[u8], effect: Effect<'_>) {
        assert_eq!(self.follow(db, key, effect.clone()), Ok(true), "{effect:?}");
    }

    fn flushing(&mut self, db: usize, _: &Database) {
        self.copy.select(db).unwrap();
        self.copy.flushdb();
    }

    fn swapping(&mut self, [first, second]: [usize; 2], _: [&Database; 2]) {
        self.copy.swapdb(first, second).unwrap();
    }
}
