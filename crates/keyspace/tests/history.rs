//! Random histories under a moving clock and a memory limit, seen through effects and snapshots.

use std::time::Duration;

use keyspace::{
    Combine, CopyOptions, Database, Effect, End, Expiry, Keyspace, LoadOptions, ManualClock,
    Object, ObjectRef, Observer, Policy, Result, Side, Sort, ZRange,
};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::{on_a_clock, saved};

/// An operation's number, two keys, a text and a small number.
type Step = (u8, char, char, String, i64);

fn steps() -> impl Strategy<Value = Vec<Step>> {
    let key = || proptest::char::range('a', 'f');
    let text = prop_oneof!["[0-5]", "[0-5xy]", "z{300}"];
    vec((0..46_u8, key(), key(), text, -3..6_i64), 0..200)
}

fn apply(db: &mut Keyspace, clock: &ManualClock, (op, a, b, text, n): Step) -> Result<()> {
    let (a, b, count) = (&a.to_string(), &b.to_string(), n.unsigned_abs() as usize);
    let [from, to] = [n % 2, n / 2 % 2].map(|bit| if bit == 0 { End::Front } else { End::Back });
    match op {
        0 => db.set(a, text)?,
        1 => db.psetex(a, n, text)?,
        2 => _ = db.incrby(a, n)?,
        3 => _ = db.append(a, text)?,
        4 => _ = db.setrange(a, count, text)?,
        5 => _ = db.getex(a, (n > 0).then_some(Expiry::Millis(n)))?,
        6 => db.mset(&[(a, &text), (b, &text)])?,
        7 | 8 => _ = db.rpush_many(a, [&text, b, &text])?,
        9 => _ = db.lpop_many(a, count)?,
        10 => _ = db.lmove(a, b, from, to)?,
        11 => db.lset(a, n, text)?,
        12 => _ = db.linsert(a, if n < 0 { Side::Before } else { Side::After }, b, text)?,
        13 => _ = db.lrem(a, n, text)?,
        14 => db.ltrim(a, n, -2)?,
        15 | 16 => _ = db.hset_many(a, [(b, &text), (&text, b)])?,
        17 => _ = db.hincrby(a, b, n)?,
        18 => _ = db.hdel_many(a, [b, &text])?,
        19 | 20 => _ = db.sadd_many(a, [text, n.to_string()])?,
        21 => _ = db.spop_many(a, count)?,
        22 => _ = db.smove(a, b, text)?,
        23 => _ = db.sinterstore(a, [a, b])?,
        24 | 25 => _ = db.zadd_many(a, &[(n as f64, &text), (0.5, b)])?,
        26 => _ = db.zincrby(a, n as f64 / 10.0, text)?,
        27 => _ = db.zrem(a, text)?,
        28 => _ = db.zpopmax_many(a, count)?,
        29 => _ = db.zremrangebyscore(a, ..n as f64)?,
        30 => _ = db.zunionstore(a, [a, b], Combine::new())?,
        31 => _ = db.zrangestore(a, b, ZRange::by_rank(0, n))?,
        32 => _ = db.sort_store(a, &Sort::new().alpha(), b)?,
        33 => _ = db.unlink_many([a, b])?,
        34 => db.rename(a, b)?,
        35 => _ = db.move_to(a, count % 2)?,
        36 => _ = db.copy_with(a, b, CopyOptions::new().db(count % 2).replace())?,
        37 | 38 => _ = db.pexpire(a, n)?,
        39 => db.select(count % 2)?,
        40 => db.swapdb(0, 1)?,
        41 if n == 0 => db.flushdb_async(),
        41 if n == 1 => _ = db.load_with(&saved(db)[..], LoadOptions::new()).unwrap(),
        42 => _ = db.maintain(count),
        _ => clock.advance(Duration::from_millis(1)),
    }
    Ok(())
}

/// A copy that follows effects alone, on a clock by which nothing expires.
struct Replica(Keyspace);

fn owned(value: ObjectRef<'_>) -> Object {
    let payload = rdb::to_payload(value, rdb::Compression::None);
    rdb::from_payload(&payload, &keyspace::Limits::default()).unwrap()
}

impl Replica {
    fn follow(&mut self, db: usize, key: &[u8], effect: Effect<'_>) -> Result<bool> {
        let copy = &mut self.0;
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
    fn effect(&mut self, db: usize, key: &[u8], effect: Effect<'_>) {
        assert_eq!(self.follow(db, key, effect.clone()), Ok(true), "{effect:?}");
    }

    fn flushing(&mut self, db: usize, _: &Database) {
        self.0.select(db).unwrap();
        self.0.flushdb();
    }

    fn swapping(&mut self, [first, second]: [usize; 2], _: [&Database; 2]) {
        self.0.swapdb(first, second).unwrap();
    }
}

fn tight(policy: Policy) -> (Keyspace, ManualClock) {
    let (builder, clock) = on_a_clock();
    let builder = builder.databases(2).maxmemory(3000, policy).configure(|config| {
        config.limits.hash_max_ziplist_entries = 3;
        config.limits.zset_max_ziplist_entries = 3;
    });
    (builder.build(), clock)
}

proptest! {
    #![proptest_config(testkit::seeded(300))]

    #[test]
    fn effects_replay_to_the_same_state(steps in steps(), policy in proptest::sample::select(Policy::ALL)) {
        let (mut db, clock) = tight(policy);
        let replay_clock = ManualClock::new(0);
        db.set_observer(Replica(Keyspace::builder().databases(2).clock(replay_clock.clone()).build()));
        for step in steps {
            let _ = apply(&mut db, &clock, step);
            db.check_invariants();
        }
        replay_clock.set(db.now_ms());
        let replica = std::mem::take(&mut db.observer_mut::<Replica>().unwrap().0);
        assert_eq!(replica.databases(), db.databases());

        db.take_observer();
        db.flushall_async();
        while db.maintain(10) {}
        assert_eq!(db.used_memory(), 0);
    }

    #[test]
    fn a_snapshot_equals_the_state_at_its_start(rounds in vec((steps(), 0..300_usize), 1..3)) {
        let (mut db, clock) = tight(Policy::AllKeysRandom);
        db.configure(|config| config.maxmemory = Some(12_000));
        for (steps, filler) in rounds {
            (0..filler).for_each(|n| db.set(n.to_string(), "").unwrap());
            let (expected, then) = (saved(&db), ManualClock::new(db.now_ms()));
            let mut writer = rdb::Writer::new(Vec::new());
            assert!(db.begin_snapshot());
            for (index, step) in steps.into_iter().enumerate() {
                let _ = apply(&mut db, &clock, step);
                if index % 8 == 7 && let Some(batch) = db.snapshot_batch(3) {
                    batch.write_to(&mut writer).unwrap();
                }
            }
            while let Some(batch) = db.snapshot_batch(3) {
                batch.write_to(&mut writer).unwrap();
            }
            let [expected, taken] = [expected, writer.finish().unwrap()].map(|dump| {
                let mut loaded = Keyspace::builder().clock(then.clone()).build();
                loaded.load_with(&dump[..], LoadOptions::new()).unwrap();
                loaded
            });
            assert_eq!(taken.databases(), expected.databases());
        }
    }
}
