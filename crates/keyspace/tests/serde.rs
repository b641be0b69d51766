//! Keyspaces through JSON and postcard.

use std::time::Duration;

use keyspace::{Encoding, Keyspace, Policy};
use serde::de::DeserializeSeed;

use crate::{name, on_a_clock};

fn from_json(seed: keyspace::KeyspaceBuilder, json: &str) -> serde_json::Result<Keyspace> {
    seed.deserialize(&mut serde_json::Deserializer::from_str(json))
}

fn sample() -> Keyspace {
    let mut db = on_a_clock().0.build();
    db.psetex(b"\xff\0", 5, b"\xfe").unwrap();
    db.set("", "12").unwrap();
    db.rpush_many("list", (0..1000).map(name)).unwrap();
    db.select(15).unwrap();
    db.zadd_many("", &[(f64::INFINITY, "top"), (f64::NEG_INFINITY, "end"), (0.5, "")]).unwrap();
    db.hset("hash", b"\x80", "value").unwrap();
    db.sadd_many("set", ["1", "2"]).unwrap();
    db.pexpire("set", 1000).unwrap();
    db
}

#[test]
fn databases_keys_values_and_deadlines_come_back() {
    let db = sample();
    let (json, packed) = (serde_json::to_string(&db).unwrap(), postcard::to_allocvec(&db).unwrap());
    let unpacked = on_a_clock().0.deserialize(&mut postcard::Deserializer::from_bytes(&packed));
    for copy in [from_json(on_a_clock().0, &json).unwrap(), unpacked.unwrap()] {
        copy.check_invariants();
        assert_eq!(copy.databases(), db.databases());
    }
}

#[test]
fn expired_keys_are_neither_written_nor_read() {
    let (builder, clock) = on_a_clock();
    let mut db = builder.build();
    db.psetex("brief", 5, "x").unwrap();
    let json = serde_json::to_string(&db).unwrap();
    clock.advance(Duration::from_millis(6));
    assert_eq!(serde_json::to_string(&db).unwrap(), "{}");
    assert_eq!(from_json(Keyspace::builder().clock(clock), &json).unwrap().used_memory(), 0);
}

#[test]
fn a_builder_gives_its_settings_and_evicts_nothing() {
    let builder = Keyspace::builder().databases(20).maxmemory(1, Policy::AllKeysLru);
    let builder = builder.configure(|config| config.limits.set_max_intset_entries = 1);
    let json = r#"{"19":[["a",{"set":["1","2"]},null],["b",{"string":""},null]]}"#;
    let db = from_json(builder, json).unwrap();
    assert_eq!((db.databases()[19].dbsize(), db.config().maxmemory), (2, Some(1)));
    assert_eq!(db.databases()[19].encoding("a"), Some(Encoding::Hashtable));
}

#[test]
fn what_no_keyspace_could_hold_is_refused_by_name() {
    for (json, cause) in [
        (r#"{"16":[]}"#, "database 16 does not exist"),
        (r#"{"1":[],"1":[]}"#, "database 1 is there twice"),
        (r#"{"2":[["k",{"string":""},null],["k",{"string":""},null]]}"#, "in database 2 twice"),
        (r#"{"0":[["k",{"list":[]},null]]}"#, "at least one item"),
        (r#"{"0":[["k",{"string":""}]]}"#, "a key, a value and a deadline"),
    ] {
        let error = serde_json::from_str::<Keyspace>(json).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn claimed_lengths_allocate_nothing() {
    // 2²⁸ - 1 databases, of which number 0 has as many keys.
    let packed = b"\xff\xff\xff\x7f\x00\xff\xff\xff\x7f";
    let (result, usage) = testkit::alloc::measure(|| postcard::from_bytes::<Keyspace>(packed));
    assert!(result.is_err() && usage.peak < 1 << 16, "{usage:?}");
}
