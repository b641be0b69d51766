//! Deadlines, and the freeing of keys that have passed theirs.

use std::sync::atomic::AtomicI64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, SystemTime};

use keyspace::{Clock, Expiry, Keyspace, Scan, SetOptions, SystemClock, Ttl, When};

use crate::{START, name, on_a_clock, saved};

#[test]
fn a_key_lives_through_the_millisecond_of_its_deadline() {
    let (builder, clock) = on_a_clock();
    let mut db = builder.build();
    db.psetex("key", 1500, "value").unwrap();
    assert_eq!([db.ttl("key"), db.pttl("key")], [2, 1500].map(Ttl::Expires));
    clock.set(START + 1500);
    assert_eq!((db.exists("key"), db.pttl("key")), (true, Ttl::Expires(0)));
    clock.set(START + 1501);
    assert_eq!((db.exists("key"), db.pttl("key")), (false, Ttl::Missing));
}

#[test]
fn an_expired_key_is_never_seen_though_it_is_not_yet_freed() {
    let (builder, clock) = on_a_clock();
    let mut db = builder.configure(|config| config.active_expire = false).build();
    for n in 0..1000 {
        db.sadd(name(n), "member").unwrap();
        db.pexpire(name(n), 1).unwrap();
    }
    db.set("kept", "").unwrap();
    clock.set(START + 2);

    assert_eq!((db.dbsize(), db.expiring(), db.iter().count()), (1, 0, 1));
    assert!(db.keys("*").eq(["kept"]));
    assert_eq!(db.scan(0, Scan::new().count(5000)), (0, vec!["kept".into()]));
    assert_eq!(db.randomkey().unwrap(), "kept");
    assert_eq!((db.kind(name(0)), db.scard(name(0)), db.dump(name(0))), (None, Ok(0), None));
    assert_eq!(db.stats().expired_keys, 0);

    assert_eq!(db.del(name(0)), Ok(false));
    assert_eq!((db.incr(name(1)), db.ttl(name(1))), (Ok(1), Ttl::Persistent));
    assert_eq!(db.renamenx("kept", name(2)), Ok(true));
    assert_eq!(Keyspace::load(&saved(&db)[..]).unwrap().dbsize(), 2);
}

#[test]
fn keys_that_fall_due_together_are_freed_in_bounded_steps_and_none_is_left() {
    let (builder, clock) = on_a_clock();
    let mut db = builder.build();
    for n in 0..20_000 {
        db.select(n % 2).unwrap();
        db.psetex(name(n), 10, "").unwrap();
    }
    assert!(!db.maintain(usize::MAX));
    clock.set(START + 11);

    db.del("absent").unwrap();
    assert_eq!(db.stats().expired_keys, 2, "a write does a small share");
    assert!(db.maintain(100));
    assert_eq!(db.stats().expired_keys, 102);
    while db.maintain(100) {}
    assert_eq!((db.stats().expired_keys, db.used_memory()), (20_000, 0));
}

#[test]
fn writes_alone_keep_up_with_expiry() {
    let (builder, clock) = on_a_clock();
    let mut db = builder.build();
    for n in 0..10_000 {
        clock.advance(Duration::from_millis(1));
        db.psetex(name(n), 100, "").unwrap();
    }
    assert!(db.stats().expired_keys >= 9890);
}

#[test]
fn edits_keep_a_deadline_and_replacements_drop_it() {
    type Write = fn(&mut Keyspace) -> bool;
    let writes: [(Write, bool); 8] = [
        (|db| db.incr("key").is_ok(), true),
        (|db| db.append("key", "0").is_ok(), true),
        (|db| db.set_with("key", "v", SetOptions::new().keep_ttl()).is_ok(), true),
        (|db| db.rename("key", "away").and(db.rename("away", "key")).is_ok(), true),
        (|db| db.set("key", "2").is_ok(), false),
        (|db| db.getset("key", "2").is_ok(), false),
        (|db| db.getex_persist("key").is_ok(), false),
        (|db| db.sunionstore("key", ["set"]).is_ok(), false),
    ];
    for (index, (write, keeps)) in writes.into_iter().enumerate() {
        let mut db = on_a_clock().0.build();
        db.sadd("set", "a").unwrap();
        db.setex("key", 60, "1").unwrap();
        assert!(write(&mut db));
        assert_eq!(
            db.ttl("key"),
            if keeps { Ttl::Expires(60) } else { Ttl::Persistent },
            "{index}"
        );
        db.check_invariants();
    }
}

#[test]
fn a_key_with_no_deadline_counts_as_having_an_infinite_one() {
    use When::*;
    let applies = |old: Option<i64>, when| {
        let mut db = on_a_clock().0.build();
        db.set("key", "").unwrap();
        match old {
            Some(seconds) => db.getex("key", Expiry::Seconds(seconds)).unwrap(),
            None => db.getex_persist("key").unwrap(),
        };
        u8::from(db.expire_with("key", Expiry::Seconds(20), when).unwrap())
    };
    let table = [Always, Absent, Present, Greater, Less, PresentAndGreater, PresentAndLess]
        .map(|when| [None, Some(10), Some(20), Some(30)].map(|old| applies(old, when)));
    let expected = [
        [1, 1, 1, 1],
        [1, 0, 0, 0],
        [0, 1, 1, 1],
        [0, 1, 0, 0],
        [1, 0, 0, 1],
        [0, 1, 0, 0],
        [0, 0, 0, 1],
    ];
    assert_eq!(table, expected);
}

#[test]
fn a_deadline_that_is_not_in_the_future_removes_the_key() {
    let mut db = on_a_clock().0.build();
    db.mset(&[("a", ""), ("b", "")]).unwrap();
    assert_eq!((db.expire("a", 0), db.pexpireat("b", i64::MIN)), (Ok(true), Ok(true)));
    assert_eq!(db.used_memory(), 0);
}

#[test]
fn no_key_expires_between_steps_that_run_at_one_time() {
    struct Racing(AtomicI64);

    impl Clock for Racing {
        fn now_ms(&self) -> i64 {
            self.0.fetch_add(1000, Relaxed)
        }
    }

    let mut db = Keyspace::builder().clock(Racing(START.into())).build();
    let seen = db.at_one_time(|db| {
        db.psetex("key", 1, "1").unwrap();
        (db.at_one_time(|db| db.incr("key")), db.pttl("key"))
    });
    assert_eq!((seen, db.exists("key")), ((Ok(2), Ttl::Expires(1)), false));
}

#[test]
fn the_system_clock_tells_unix_time() {
    let (coarse, now) = (SystemClock.coarse_ms(), SystemClock.now_ms());
    let std = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_millis() as i64;
    assert!(coarse.abs_diff(std) < 60_000 && now.abs_diff(std) < 60_000);
}
