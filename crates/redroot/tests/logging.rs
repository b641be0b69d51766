//! What goes into the log: every effect, commands in place of large results, and steps in pieces.

use std::collections::BTreeSet;

use redroot::{Effect, Observer, host};

use crate::*;

#[test]
fn every_kind_of_effect_is_logged_as_itself_and_replays() {
    #[derive(Default)]
    struct Seen(BTreeSet<&'static str>);
    impl Observer for Seen {
        fn effect(&mut self, _: usize, _: &[u8], effect: Effect<'_>) {
            self.0.insert(host::effect_name(&effect));
        }
    }

    let folder = tempfile::tempdir().unwrap();
    let store = quiet().open(&folder).unwrap();
    within(&store, |db| db.set_observer(Seen::default()));
    let script = "SET s a;APPEND s b;EXPIRE s 9;RENAME s t;SET u a;DEL u;PFADD p a;RPUSH l a b c d e f;\
        LPOP l;LINSERT l BEFORE c x;LSET l 0 y;LREM l 1 d;LTRIM l 0 2;HSET h a 1 b 2;HDEL h a;\
        SADD set a b;SREM set a;ZADD z 1 a 2 b 3 c;ZREM z a;ZREMRANGEBYRANK z 0 0";
    for line in script.split(';') {
        let before = log(&folder).len();
        assert!(!ask(&mut store.client(), line).starts_with('-'), "{line}");
        assert!(matches!(&logged(&log(&folder), before)[..], [_] | [_, _]), "{line}");
        assert_eq!(digest(&after_crash(&folder, quiet()).0), digest(&store), "{line}");
    }
    let seen = store.write(|db| Ok(db.observer_mut::<Seen>().unwrap().0.clone())).unwrap();
    assert_eq!(seen, BTreeSet::from_iter(host::EFFECTS.iter().copied()));
}

fn fill_sources(db: &mut Keyspace) -> redroot::Result<()> {
    for (key, step) in [("a", 2), ("b", 3)] {
        let members = || (0..600).step_by(step).map(|it| (it as f64 / 7.0, format!("m{it}")));
        db.sadd_many(format!("set:{key}"), members().map(|it| it.1))?;
        db.zadd_many(format!("zset:{key}"), &Vec::from_iter(members()))?;
        db.set(format!("bits:{key}"), vec![step as u8; 1000 * step])?;
    }
    db.select(0)
}

#[test]
fn a_command_is_logged_in_place_of_a_larger_result() {
    let folder = tempfile::tempdir().unwrap();
    let store = quiet().open(&folder).unwrap();
    store.write(fill_sources).unwrap();
    let cases = [
        ("BITOP XOR d bits:a bits:b", "BITOP XOR d bits:a bits:b"),
        ("BITOP NOT d d", "BITOP NOT d d"),
        ("SUNIONSTORE d set:a set:b none", "sunionstore d set:a set:b none"),
        ("SINTERSTORE d set:a set:b", "sinterstore d set:a set:b"),
        ("SDIFFSTORE d set:a d", "sdiffstore d set:a d"),
        (
            "ZUNIONSTORE d 2 zset:a set:b WEIGHTS 0.1 -2",
            "zunionstore d 2 zset:a set:b WEIGHTS 0.10000000000000001 -2",
        ),
        (
            "ZINTERSTORE d 2 zset:a zset:b AGGREGATE MAX",
            "zinterstore d 2 zset:a zset:b AGGREGATE MAX",
        ),
        ("ZDIFFSTORE d 2 zset:a zset:b", "zdiffstore d 2 zset:a zset:b"),
        ("ZRANGESTORE d zset:a +inf 10 BYSCORE REV LIMIT 1 200", "ZRANGESTORE d zset:a 99 298"),
        ("COPY set:a d DB 3", "COPY set:a d DB 3 REPLACE"),
        // These would not replay the same everywhere, or are no smaller.
        ("ZINTERSTORE d 2 zset:a zset:b WEIGHTS 0 inf", "RESTORE d"),
        ("SORT set:a ALPHA STORE d", "RESTORE d"),
        ("BITOP OR d none", "DEL d"),
    ];
    for (line, expected) in cases {
        let before = log(&folder).len();
        assert!(ask(&mut store.client(), line).starts_with(':'), "{line}");
        let logged = logged(&log(&folder), before);
        assert!(logged.len() == 1 && logged[0].starts_with(expected), "{line} logged {logged:?}");
        assert_eq!(digest(&after_crash(&folder, quiet()).0), digest(&store), "{line}");
    }
}

#[test]
fn a_source_that_has_expired_is_absent_in_the_replay_too() {
    let (folder, clock) = (tempfile::tempdir().unwrap(), ManualClock::new(START));
    let store = manual(&clock).open(&folder).unwrap();
    store.write(fill_sources).unwrap();
    let script = "DEBUG SET-ACTIVE-EXPIRE 0 => +OK\nPEXPIRE set:b 5 => :1\nPEXPIRE bits:b 5 => :1";
    converse(&mut store.client(), script);
    clock.set(START + 6);
    converse(
        &mut store.client(),
        "SUNIONSTORE d set:a set:b => :300\nBITOP OR bits:b bits:a bits:b => :2000",
    );
    assert_eq!(digest(&after_crash(&folder, manual(&clock)).0), digest(&store));
}

#[test]
fn a_large_step_streams_to_the_file_and_is_whole_or_absent_after_a_crash() {
    let folder = tempfile::tempdir().unwrap();
    let store = quiet().open(&folder).unwrap();
    store.write(|db| db.set("before", "1")).unwrap();
    let (before, expected) = (log(&folder).len(), digest(&store));
    let step = |db: &mut Keyspace| {
        (0..24).try_for_each(|round| db.set("large", vec![round; 1 << 20]))?;
        Ok(log(&folder))
    };
    let midway = store.write(step).unwrap();
    assert!(midway.len() > 16 << 20);
    assert_eq!(digest(&after_crash(&folder, quiet()).0), digest(&store));

    for cut in [midway.len(), midway.len() - 1000] {
        let crashed = holding("appendonly.aof", &midway[..cut]);
        let store = quiet().open(&crashed).unwrap();
        assert_eq!((&digest(&store), log(&crashed).len()), (&expected, before));
        assert!(fs::read(&store.torn_tail().unwrap().path).unwrap() == midway[before..cut]);
    }
}

#[test]
fn values_that_a_step_keeps_replacing_do_not_pile_up() {
    let store = quiet().build();
    let step = |db: &mut Keyspace| {
        db.sadd_many("source", (0..20_000).map(|it| format!("member {it}")))?;
        let one = db.used_memory();
        (0..10).try_for_each(|_| db.sunionstore("copy", ["source"]).map(drop))?;
        Ok(db.used_memory() as f64 / one as f64)
    };
    assert!(store.write(step).unwrap() < 3.5);
}
