//! Saving and loading.

use keyspace::{Encoding, Error, Keyspace, LoadError, LoadOptions, Policy, RestoreOptions, Ttl};
use testkit::alloc::measure;

use crate::{START, name, on_a_clock, saved};

fn sample() -> Keyspace {
    let mut db = on_a_clock().0.build();
    db.setex("string", 60, "text ".repeat(20)).unwrap();
    db.incr("number").unwrap();
    db.rpush_many("list", ["a", "1"]).unwrap();
    db.select(3).unwrap();
    db.hset("hash", "field", "value").unwrap();
    db.sadd_many("set", ["1", "2"]).unwrap();
    db.zadd("zset", 0.1, "a").unwrap();
    db
}

/// A dump of version 9 with no checksum.
fn dump_of(records: &[u8]) -> Vec<u8> {
    [b"REDIS0009", records, b"\xff\0\0\0\0\0\0\0\0"].concat()
}

#[test]
fn a_saved_keyspace_loads_equal_and_replaces_what_was_there() {
    let mut db = on_a_clock().0.build();
    db.set("stale", "").unwrap();
    let dump = saved(&sample());
    let report = db.load_with(&dump[..], LoadOptions::new()).unwrap();
    assert_eq!((report.loaded, report.bytes), (6, dump.len() as u64));
    assert_eq!(db.databases(), sample().databases());
    db.check_invariants();
}

#[test]
fn loading_goes_by_the_keyspaces_own_limits_and_clock() {
    let (builder, clock) = on_a_clock();
    let mut db = builder.configure(|config| config.limits.set_max_intset_entries = 1).build();
    clock.set(START + 60_001);
    let report = db.load_with(&saved(&sample())[..], LoadOptions::new()).unwrap();
    assert_eq!((report.loaded, report.expired), (5, 1));
    assert_eq!(db.databases()[3].encoding("set"), Some(Encoding::Hashtable));
}

#[test]
fn a_dump_cut_at_any_byte_leaves_the_keyspace_as_it_was() {
    let dump = saved(&sample());
    let mut db = on_a_clock().0.build();
    db.set("mine", "").unwrap();
    for len in 0..dump.len() {
        assert!(matches!(db.load_with(&dump[..len], LoadOptions::new()), Err(LoadError::Read(_))));
        assert!(db.keys("*").eq(["mine"]) && db.databases()[3].dbsize() == 0);
    }
}

#[test]
fn a_key_that_cannot_be_held_stops_the_load_unless_it_is_to_be_skipped() {
    let dump = dump_of(b"\0\x01a\x01b\xfe\x02\x0f\x06events\0\0\0\0\0");
    let error = Keyspace::load(&dump[..]).unwrap_err().to_string();
    assert!(error.starts_with(r#"key "events" at byte 16 holds a stream"#), "{error}");

    let mut db = Keyspace::new();
    let report = db.load_with(&dump[..], LoadOptions::new().skip_unsupported()).unwrap();
    let [skipped] = &report.skipped[..] else { panic!("{report:?}") };
    assert_eq!((skipped.db, &*skipped.key, db.dbsize()), (2, &b"events"[..], 1));
}

#[test]
fn a_repeated_key_and_a_missing_database_are_named() {
    let error = |records| Keyspace::load(&dump_of(records)[..]).unwrap_err().to_string();
    assert_eq!(
        error(b"\0\x01a\x01b\0\x01a\x01c"),
        r#"key "a" at byte 14 is in its database twice"#
    );
    assert!(error(b"\xfe\x10\0\x01a\x01b").starts_with(r#"key "a" at byte 11 is in database 16;"#));
}

#[test]
fn a_size_hint_is_not_taken_at_its_word() {
    let dump = dump_of(b"\xfb\x80\x7f\xff\xff\xff\0\0\x01a\x01b\0\x01b\x01b\0\x01c\x01b");
    let (db, usage) = measure(|| Keyspace::load(&dump[..]).unwrap());
    assert!(db.dbsize() == 3 && usage.peak < 1 << 20);
}

#[test]
fn idle_times_and_frequencies_survive_under_their_policies() {
    for policy in [Policy::AllKeysLru, Policy::AllKeysLfu] {
        let [mut db, mut loaded] =
            [(); 2].map(|()| on_a_clock().0.maxmemory(1 << 20, policy).build());
        let payload = sample().dump("set").unwrap();
        db.restore("key", payload, RestoreOptions::new().idletime(77).freq(77)).unwrap();
        loaded.load_with(&saved(&db)[..], LoadOptions::new()).unwrap();
        assert_eq!(
            loaded.idletime("key").or(loaded.freq("key").map(|it| it.map(u64::from))),
            Ok(Some(77))
        );
    }
}

#[test]
fn restore_checks_the_key_and_then_the_payload() {
    let mut db = sample();
    let (payload, replace) = (db.dump("zset").unwrap(), RestoreOptions::new().replace());
    assert_eq!(db.restore("set", "junk", RestoreOptions::new()), Err(Error::KeyExists));
    assert_eq!(db.restore("set", &payload[1..], replace), Err(Error::PayloadFooter));
    assert_eq!(db.scard("set"), Ok(2));

    db.restore("set", &payload, replace.expire(keyspace::Expiry::Seconds(5))).unwrap();
    assert_eq!((db.zscore("set", "a"), db.ttl("set")), (Ok(Some(0.1)), Ttl::Expires(5)));
    db.restore("set", &payload, replace.expire(keyspace::Expiry::UnixSeconds(5))).unwrap();
    assert!(!db.exists("set"));
}

#[test]
fn a_snapshot_holds_only_what_is_written_during_it() {
    let mut db = Keyspace::new();
    (0..20_000).for_each(|n| db.set(name(n), "value").unwrap());
    db.sadd_many("huge", (0..20_000).map(name)).unwrap();
    let (batches, usage) = measure(|| {
        assert!(db.begin_snapshot().is_some() && db.begin_snapshot().is_none());
        (0..)
            .take_while(|&n| db.set(name(n), "other").is_ok() && db.snapshot_batch(100).is_some())
            .count()
    });
    assert!(batches > 150 && usage.peak < db.used_memory() as isize / 20, "{batches}, {usage:?}");
}
