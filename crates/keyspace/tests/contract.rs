//! What holds for every operation.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::RwLock;

use keyspace::{Combine, Encoding, End, Error, Event, Keyspace, Kind, Observer, Scan, When};
use testkit::alloc::measure;

use crate::{name, on_a_clock, saved};

fn one_of_each() -> Keyspace {
    let mut db = on_a_clock().0.build();
    db.set("string", "text").unwrap();
    db.setex("number", 60, "9223372036854775807").unwrap();
    db.rpush_many("list", ["a", "1"]).unwrap();
    db.hset_many("hash", [("a", "1"), ("b", "text")]).unwrap();
    db.sadd_many("set", ["1", "2"]).unwrap();
    db.zadd_many("zset", &[(1.5, "a"), (f64::INFINITY, "b")]).unwrap();
    db
}

#[test]
fn lookups_and_ranges_allocate_nothing() {
    let mut db = one_of_each();
    for n in 0..600 {
        db.hset("big hash", name(n), "1").unwrap();
        db.zadd("big zset", n as f64, name(n)).unwrap();
    }
    let member = name(7);
    let (found, usage) = measure(|| {
        [
            db.get("string").unwrap().iter().count(),
            db.get("number").unwrap().iter().count(),
            db.mget(["string", "list", "none"]).flatten().count(),
            db.hget("hash", "a").unwrap().iter().count(),
            db.hget("big hash", &member).unwrap().iter().count(),
            db.hgetall("big hash").unwrap().count(),
            db.sismember("set", "2").unwrap().into(),
            db.smembers("set").unwrap().count(),
            db.lrange("list", 0, -1).unwrap().count(),
            db.zrank("big zset", &member).unwrap().unwrap(),
            db.zrangebyscore("zset", 1.0..2.0).unwrap().count(),
            db.zrevrange("big zset", 0, 9).unwrap().count(),
            db.keys("big *").count(),
        ]
    });
    assert_eq!((found, usage.calls), ([1, 1, 1, 1, 1, 600, 1, 2, 2, 7, 1, 10, 2], 0));
}

#[test]
fn a_key_its_deadline_and_a_short_value_are_one_record() {
    let mut db = one_of_each();
    let (key, value) = (name(0), name(1));
    db.set(&key, &value).unwrap();
    assert_eq!((db.entry_bytes(&key), db.object(&key)), (Some(40), None));

    assert_eq!(measure(|| db.set(&key, &key).unwrap()).1.calls, 0, "an overwrite is in place");
    let before = db.memory_usage(&key).unwrap();
    db.expire(&key, 100).unwrap();
    assert_eq!(db.memory_usage(&key), Some(before + 4 + 4));
    db.persist(&key).unwrap();
    assert_eq!(db.memory_usage(&key), Some(before));
}

#[test]
fn keys_and_strings_of_any_length_come_back() {
    let mut db = Keyspace::new();
    let lengths = [0, 1, 44, 45, 254, 255, 256, 70_000];
    for (key, value) in lengths.into_iter().flat_map(|key| lengths.map(|value| (key, value))) {
        let (key, mut value) = (vec![0xFF; key], vec![0; value]);
        db.set(&key, &value).unwrap();
        db.expire(&key, 100).unwrap();
        let encoding = if value.len() <= 44 { Encoding::Embstr } else { Encoding::Raw };
        assert_eq!(
            (db.get(&key).unwrap().unwrap(), db.encoding(&key)),
            (value[..].into(), Some(encoding))
        );

        db.append(&key, "!").unwrap();
        value.push(b'!');
        assert!(db.persist(&key).unwrap());
        assert_eq!(
            (db.get(&key).unwrap().unwrap(), db.encoding(&key)),
            (value[..].into(), Some(Encoding::Raw))
        );
        db.check_invariants();
    }
}

#[test]
fn a_failed_operation_changes_nothing_and_leaves_no_key() {
    type Attempt = fn(&mut Keyspace) -> Option<Error>;
    let attempts: [(Attempt, Error); 16] = [
        (|db| db.rpush("string", "a").err(), Error::WrongType),
        (|db| db.append("list", "a").err(), Error::WrongType),
        (|db| db.getdel("hash").err(), Error::WrongType),
        (|db| db.lmove("list", "set", End::Front, End::Back).err(), Error::WrongType),
        (|db| db.smove("set", "list", "1").err(), Error::WrongType),
        (|db| db.sunionstore("hash", ["set", "list"]).err(), Error::WrongType),
        (|db| db.incr("string").err(), Error::NotAnInteger),
        (|db| db.incr("number").err(), Error::Overflow),
        (|db| db.hincrby("hash", "b", 1).err(), Error::FieldNotAnInteger),
        (|db| db.zadd_many("new", &[(1.0, "a"), (f64::NAN, "b")]).err(), Error::NotAFloat),
        (|db| db.zincrby("zset", f64::NEG_INFINITY, "b").err(), Error::ScoreNotANumber),
        (
            |db| db.zunionstore("new", ["zset"], Combine::new().weights(&[])).err(),
            Error::WeightCount,
        ),
        (|db| db.setrange("new", 512 << 20, "a").err(), Error::TooLong),
        (|db| db.setrange("string", usize::MAX, "a").err(), Error::TooLong),
        (|db| db.expire("string", i64::MAX).err(), Error::InvalidExpiry),
        (|db| db.setex("new", 0, "a").err(), Error::InvalidExpiry),
    ];
    for (index, (attempt, error)) in attempts.into_iter().enumerate() {
        let mut db = one_of_each();
        assert_eq!(attempt(&mut db), Some(error), "attempt {index}");
        assert_eq!(db.encoding("string"), Some(Encoding::Embstr));
        assert_eq!(*db, *one_of_each(), "attempt {index}");
        db.check_invariants();
    }
}

#[test]
fn one_string_over_the_limit_stops_all_of_an_mset() {
    let mut db =
        Keyspace::builder().configure(|config| config.limits.proto_max_bulk_len = 3).build();
    assert_eq!(db.mset(&[("a", "1"), ("b", "1234")]), Err(Error::TooLong));
    assert_eq!(db.dbsize(), 0);
}

#[test]
fn a_write_that_adds_nothing_leaves_no_key() {
    let mut db = Keyspace::new();
    db.sadd_many("set", [""; 0]).unwrap();
    db.zadd_with("zset", When::Present, &[(1.0, "a")]).unwrap();
    db.setrange("string", 5, "").unwrap();
    assert_eq!((db.dbsize(), db.used_memory()), (0, 0));
}

#[test]
fn an_iterator_that_panics_leaves_the_keyspace_consistent() {
    for good in [0, 3] {
        let mut db = Keyspace::new();
        let elements = (0..).map(|n| if n < good { name(n) } else { panic!("no more") });
        assert!(catch_unwind(AssertUnwindSafe(|| db.rpush_many("list", elements))).is_err());
        assert_eq!((db.llen("list"), db.exists("list")), (Ok(good), good > 0));
        db.maintain(1);
        db.check_invariants();
    }
}

#[test]
fn a_copy_shares_a_large_value_until_one_side_writes() {
    let mut db = Keyspace::new();
    db.sadd_many("original", (0..5000).map(name)).unwrap();
    assert!(measure(|| db.copy("original", "copy")).1.bytes < 1000);
    db.srem("copy", name(0)).unwrap();
    assert_eq!((db.scard("original"), db.scard("copy")), (Ok(5000), Ok(4999)));
    db.check_invariants();
}

#[test]
fn readers_share_a_lock() {
    let db = RwLock::new(one_of_each());
    let held = db.read().unwrap();
    let read = || db.read().unwrap().zrank("zset", "b");
    assert_eq!(std::thread::scope(|scope| scope.spawn(read).join().unwrap()), Ok(Some(1)));
    assert_eq!(held.kind("zset"), Some(Kind::SortedSet));
}

#[test]
fn a_seed_makes_runs_repeat() {
    let run = |seed| {
        let mut db = on_a_clock().0.seed(seed).build();
        db.sadd_many("set", (0..100).map(name)).unwrap();
        (0..100).for_each(|n| db.set(name(n), "").unwrap());
        (db.spop_many("set", 10).unwrap(), db.randomkey().unwrap().to_vec(), saved(&db))
    };
    assert!(run(1) == run(1) && run(1) != run(2));
}

#[test]
fn a_scan_meets_every_key_while_the_table_grows_and_shrinks() {
    let mut db = on_a_clock().0.build();
    (0..500).for_each(|n| db.set(name(n), "").unwrap());
    let (mut cursor, mut seen) = (0, BTreeSet::new());
    for call in 0.. {
        let (next, keys) = db.scan(cursor, Scan::new().matching("key:*"));
        seen.extend(keys.into_iter().map(Vec::from));
        match (next, call) {
            (0, _) => break,
            (_, 5) => (0..20_000).for_each(|n| db.set(n.to_string(), "").unwrap()),
            (_, 300) => assert_eq!(db.del_many((0..20_000).map(|n| n.to_string())), Ok(20_000)),
            _ => {}
        }
        cursor = next;
    }
    assert_eq!((db.dbsize(), seen), (500, (0..500).map(|n| name(n).into_bytes()).collect()));
}

#[derive(Default)]
struct Events(Vec<String>);

impl Observer for Events {
    fn event(&mut self, db: usize, key: &[u8], event: Event) {
        self.0.push(format!("{db} {} {}", key.escape_ascii(), event.name()));
    }
}

#[test]
fn an_operation_raises_each_of_its_events_once() {
    let (builder, clock) = on_a_clock();
    let mut db = builder.build();
    db.set_observer(Events::default());
    db.sadd_many("s", ["a", "b", "a"]).unwrap();
    db.sadd("s", "a").unwrap();
    db.zadd_with("z", When::Present, &[(1.0, "a")]).unwrap();
    db.smove("s", "t", "a").unwrap();
    db.spop("s").unwrap();
    db.rename("t", "u").unwrap();
    db.move_to("u", 2).unwrap();
    db.psetex("k", 5, "v").unwrap();
    clock.set(crate::START + 6);
    db.incr("k").unwrap();
    let expected = "0 s sadd, 0 s srem, 0 t sadd, 0 s spop, 0 s del, 0 t rename_from, 0 u rename_to, \
                    0 u move_from, 2 u move_to, 0 k set, 0 k expire, 0 k expired, 0 k incrby";
    assert_eq!(db.observer_mut::<Events>().unwrap().0.join(", "), expected);
}

#[test]
fn lookups_of_many_keys_agree_with_single_ones_in_tables_large_enough_to_prefetch() {
    let (mut db, size) = (Keyspace::new(), if cfg!(miri) { 50 } else { 40_000 });
    let pairs = Vec::from_iter((0..size).step_by(2).map(|n| (name(n), name(n + 1))));
    db.mset(&pairs).unwrap();
    db.hset_many("hash", pairs.iter().cloned()).unwrap();
    db.sadd_many("evens", pairs.iter().map(|pair| &pair.0)).unwrap();
    db.sadd_many("thirds", (0..size).step_by(3).map(name)).unwrap();
    for len in [0, 1, 2, 15, 16, 17, 33, 50] {
        let names = || (0..len).map(name);
        assert!(
            db.mget(names())
                .collect::<Vec<_>>()
                .into_iter()
                .eq(names().map(|it| db.get(it).unwrap()))
        );
        assert!(
            db.hmget("hash", names())
                .unwrap()
                .collect::<Vec<_>>()
                .into_iter()
                .eq(names().map(|it| db.hget("hash", it).unwrap()))
        );
        assert!(
            db.smismember("evens", names())
                .unwrap()
                .collect::<Vec<_>>()
                .into_iter()
                .eq((0..len).map(|n| n % 2 == 0))
        );
        let mut values = db.mget(names());
        values.next();
        assert_eq!(values.size_hint(), (len.max(1) - 1, Some(len.max(1) - 1)));
    }
    assert_eq!(db.sinter(["evens", "thirds"]).unwrap().count(), size.div_ceil(6));
    assert_eq!(db.sdiff(["evens", "thirds"]).unwrap().count(), size / 2 - size.div_ceil(6));
}

#[test]
fn mget_takes_no_key_before_its_result_is_asked_for() {
    let (db, (sender, keys)) = (one_of_each(), std::sync::mpsc::channel());
    let mut values = db.mget((0..20).map(|_| keys.try_recv().expect("one was sent")));
    for _ in 0..3 {
        sender.send("absent").unwrap();
        assert_eq!(values.next(), Some(None));
    }
}

#[test]
fn deadlines_of_either_width_follow_their_keys_as_others_go() {
    let (mut db, edges) = (on_a_clock().0.build(), [1 << 47, (1 << 48) - 1, 1 << 48, i64::MAX]);
    let deadline = |n: usize| edges[n % 4] - (n / 4) as i64;
    for n in 0..600 {
        match n % 3 {
            0 => db.set(name(n), "text").unwrap(),
            1 => db.set(name(n), ((n as u64) << (n % 2 * 31)).to_string()).unwrap(),
            _ => _ = db.rpush(name(n), "element").unwrap(),
        }
        db.pexpireat(name(n), deadline(n)).unwrap();
    }
    assert_eq!(db.del_many((0..600).step_by(5).map(name)), Ok(120));
    db.check_invariants();
    for n in (0..600).filter(|n| n % 5 != 0) {
        assert_eq!(db.record(name(n)).unwrap().deadline_ms, Some(deadline(n)));
    }
}
