//! Counting memory, and staying under a limit.

use std::time::Duration;

use keyspace::{Error, Keyspace, ManualClock, Policy, RestoreOptions};
use testkit::alloc::measure;

use crate::{name, on_a_clock};

const LIMIT: usize = 100_000;

fn limited(policy: Policy) -> (Keyspace, ManualClock) {
    let (builder, clock) = on_a_clock();
    (builder.maxmemory(LIMIT, policy).build(), clock)
}

fn fill(db: &mut Keyspace) {
    for n in 0..3000 {
        let (small, text) = (name(n / 10), name(n).repeat(n % 30));
        db.select(n % 2).unwrap();
        db.setex(name(n), 1000 + n as i64, &text).unwrap();
        db.append("log", &text).unwrap();
        db.rpush_many("list", [&text, &small]).unwrap();
        db.hset(format!("hash:{}", n % 200), name(n), &text[..text.len().min(n / 40)]).unwrap();
        db.sadd(format!("set:{}", n % 3), (n * n).to_string()).unwrap();
        db.zadd(format!("zset:{}", (n + 1).ilog2()), n as f64 / 3.0, name(n)).unwrap();
    }
}

#[test]
fn used_memory_is_within_a_hundredth_of_what_the_allocator_sees_and_returns_to_zero() {
    let mut db = on_a_clock().0.build();
    let filled = measure(|| fill(&mut db)).1.bytes;
    assert!((filled * 99 / 100..=filled).contains(&(db.used_memory() as isize)));

    let emptied = measure(|| {
        for number in 0..2 {
            db.select(number).unwrap();
            let keys: Vec<_> = db.keys("*").map(Vec::from).collect();
            db.unlink_many(keys).unwrap();
        }
        while db.maintain(100) {}
    });
    assert_eq!((db.used_memory(), emptied.1.bytes), (0, -filled));
}

#[test]
fn with_nothing_to_evict_writes_fail_while_reads_and_deletes_go_on() {
    for &policy in Policy::ALL.iter().filter(|policy| !policy.name().starts_with("allkeys")) {
        let mut db = limited(policy).0;
        db.rpush_many("list", ["a", "b"]).unwrap();
        let refused = (0..).find(|&n| db.set(name(n), "value").is_err()).unwrap();
        db.configure(|config| config.maxmemory = Some(LIMIT - 500));
        assert_eq!(db.incr("new"), Err(Error::OutOfMemory));
        assert!(!db.exists(name(refused)) && db.dbsize() == refused + 1);
        assert_eq!(db.get(name(0)).unwrap().unwrap(), "value");
        assert_eq!(db.lpop("list").unwrap().unwrap(), "a");
        assert_eq!(db.del_many((0..100).map(name)), Ok(100));
        assert_eq!(db.incr("new"), Ok(1));
    }
}

#[test]
fn every_policy_holds_the_limit_over_all_databases() {
    for &policy in Policy::ALL.iter().filter(|&&policy| policy != Policy::NoEviction) {
        let mut db = limited(policy).0;
        (0..100).for_each(|n| db.set(name(n), "lasting").unwrap());
        for n in 100..10_000 {
            db.select(n % 3).unwrap();
            db.setex(name(n), 1000, "passing").unwrap();
            assert!(db.used_memory() < LIMIT + LIMIT / 5, "{policy}");
        }
        assert!(!db.maintain(usize::MAX) && db.used_memory() <= LIMIT);
        db.check_invariants();
        db.select(0).unwrap();
        let lasting = db.exists_many((0..100).map(name));
        assert_eq!(lasting == 100, policy.name().starts_with("volatile"), "{policy}");
        assert!(db.stats().evicted_keys > 7000);
    }
}

#[test]
fn lru_and_lfu_keep_the_keys_in_use_even_within_one_second() {
    for policy in [Policy::AllKeysLru, Policy::AllKeysLfu, Policy::VolatileLru, Policy::VolatileLfu]
    {
        let mut db = limited(policy).0;
        for n in 0..20_000 {
            db.setex(name(n), 1000, "value").unwrap();
            db.touch([name(n % 100)]);
        }
        assert!(db.exists_many((0..100).map(name)) >= 95, "{policy}");
    }
}

#[test]
fn volatile_ttl_evicts_in_order_of_deadline() {
    let mut db = limited(Policy::VolatileTtl).0;
    (0..5000).for_each(|n| db.setex(name(n), 10 + n as i64, "value").unwrap());
    assert_eq!(db.exists_many((5000 - db.dbsize()..5000).map(name)), db.dbsize());
}

#[test]
fn an_expired_key_goes_before_any_is_evicted() {
    let (mut db, clock) = limited(Policy::NoEviction);
    db.select(5).unwrap();
    (0..).find(|&n| db.psetex(name(n), 1, "value").is_err());
    clock.advance(Duration::from_secs(1));
    db.select(0).unwrap();
    (0..500).for_each(|n| db.set(name(n), "value").unwrap());
    assert_eq!(db.stats().evicted_keys, 0);
}

#[test]
fn an_index_that_grows_at_the_limit_pushes_out_few_keys() {
    // Each limit is reached at a different point between two resizes.
    for limit in (300_000..700_000).step_by(25_000) {
        let mut db = on_a_clock().0.maxmemory(limit, Policy::AllKeysRandom).build();
        let mut most = 0;
        for n in 0..20_000 {
            db.set(name(n), "sixteen bytes...").unwrap();
            most = most.max(db.dbsize());
            assert!(db.dbsize() > most - most / 20 - 1, "{} of {most} at {limit}", db.dbsize());
        }
    }
}

#[test]
fn a_huge_value_is_not_freed_within_the_call_that_removes_it() {
    type Removal = fn(&mut Keyspace, &ManualClock);
    let removals: [Removal; 5] = [
        |db, _| assert_eq!(db.unlink("huge"), Ok(true)),
        |db, _| db.set("huge", "").unwrap(),
        |db, _| db.flushall_async(),
        |db, clock| {
            clock.advance(Duration::from_secs(61));
            assert_eq!(db.del("huge"), Ok(false));
        },
        |db, _| {
            db.configure(|config| config.maxmemory = Some(1000));
            db.set("small", "").unwrap();
        },
    ];
    for (index, remove) in removals.into_iter().enumerate() {
        let (mut db, clock) = limited(Policy::AllKeysLru);
        db.zadd_many("huge", &Vec::from_iter((0..10_000).map(|n| (1.0, name(n))))).unwrap();
        db.expire("huge", 60).unwrap();
        db.del("absent").unwrap();
        db.configure(|config| config.maxmemory = None);
        let used = db.used_memory();
        let freed = -measure(|| remove(&mut db, &clock)).1.blocks;
        assert!(freed < 100 && db.used_memory() > used * 9 / 10, "removal {index}: {freed}");
        assert_eq!(db.zcard("huge").unwrap_or(0), 0);
        let steps = (0..).take_while(|_| db.maintain(500)).count();
        assert!(steps >= 19 && db.used_memory() < 1000, "removal {index}: {steps}");
    }
}

#[test]
fn writes_free_garbage_as_fast_as_they_make_it() {
    let mut db = Keyspace::new();
    db.sadd_many("huge", (0..2000).map(name)).unwrap();
    let one = db.used_memory();
    for _ in 0..30 {
        db.unlink("huge").unwrap();
        db.sadd_many("huge", (0..2000).map(name)).unwrap();
        assert!(db.used_memory() < 4 * one);
    }
}

#[test]
fn idle_times_stay_in_seconds_while_evictions_hurry_the_clock() {
    let (mut db, clock) = limited(Policy::VolatileLru);
    for second in 0..100 {
        db.set(format!("at {second}"), "").unwrap();
        (0..second % 4 * 200).for_each(|n| db.setex(name(second * 1000 + n), 1000, "").unwrap());
        clock.advance(Duration::from_secs(1));
    }
    assert!(db.stats().evicted_keys > 10_000);
    for second in 0..100 {
        assert_eq!(db.idletime(format!("at {second}")), Ok(Some(100 - second)));
    }
    assert_eq!(db.freq("at 0"), Err(Error::FrequencyNotTracked));
}

#[test]
fn the_lfu_counter_rises_slowly_and_decays_by_the_minute() {
    let (mut db, clock) = limited(Policy::AllKeysLfu);
    db.set("key", "").unwrap();
    assert_eq!((db.freq("key"), db.idletime("key")), (Ok(Some(5)), Err(Error::IdleTimeNotTracked)));
    db.touch(["key"; 1000]);
    db.set("key", "another length").unwrap();
    let frequency = db.freq("key").unwrap().unwrap();
    assert!((12..28).contains(&frequency), "{frequency}");
    clock.advance(Duration::from_secs(180));
    assert_eq!(db.freq("key"), Ok(Some(frequency - 3)));

    db.restore("copy", db.dump("key").unwrap(), RestoreOptions::new().freq(200)).unwrap();
    assert_eq!(db.freq("copy"), Ok(Some(200)));
}

#[test]
fn a_write_to_a_key_of_the_wrong_type_is_one_use() {
    let mut db = limited(Policy::AllKeysLfu).0;
    db.configure(|config| config.lfu_log_factor = 0);
    db.set("string", "text").unwrap();
    db.sadd("set", "member").unwrap();
    for key in ["string", "set"] {
        assert_eq!(db.rpush(key, "element"), Err(Error::WrongType));
        assert_eq!(db.freq(key), Ok(Some(6)), "{key}");
    }
}
