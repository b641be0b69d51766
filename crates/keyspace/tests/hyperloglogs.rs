//! HyperLogLogs. The expected bytes, checksums and counts are Redis 6.2.14's.

use std::ops::Range;

use hyperloglog::{HyperLogLogRef, Union};
use keyspace::{Error, Keyspace};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::heard::heard;
use crate::{START, on_a_clock};

const SPARSE: &[u8] = b"HYLL\x01\0\0\0\0\0\0\0\0\0\0\x80";
const DENSE: &[u8] = b"HYLL\0\0\0\0\0\0\0\0\0\0\0\x80";

fn sparse_up_to(bytes: usize) -> Keyspace {
    Keyspace::builder().configure(|config| config.hll_sparse_max_bytes = bytes).build()
}

fn add(db: &mut Keyspace, key: &str, numbers: Range<u32>) -> bool {
    db.pfadd_many(key, numbers.map(|number| number.to_string())).unwrap()
}

/// Returns the length of the string, and a checksum of it.
fn print(db: &Keyspace, key: &str) -> (usize, u32) {
    let bytes = db.get(key).unwrap().unwrap();
    (bytes.len(), bytes.iter().fold(0, |sum, &byte| sum.wrapping_mul(31).wrapping_add(byte.into())))
}

#[test]
fn three_elements_are_seven_runs() {
    let mut db = Keyspace::new();
    db.pfadd_many("k", ["a", "b", "c"]).unwrap();
    let runs = b"\x60\xf3\x80\x50\xb1\x84\x4b\xfb\x80\x42\x5a";
    assert_eq!(db.get("k").unwrap().unwrap(), [SPARSE, runs].concat());
    let string = db.get("k").unwrap().unwrap();
    assert_eq!(
        HyperLogLogRef::from_bytes(&string).unwrap().describe_runs().unwrap(),
        "Z:8436 v:1,1 Z:4274 v:2,1 Z:3068 v:1,1 Z:603"
    );
}

#[test]
fn bytes_and_counts_are_redis_own_at_every_size() {
    for (elements, len, stale, count, cached) in [
        (1, 21, 0xade5_ebb0, 1, 0xc1fc_a2b1),
        (10, 48, 0x4f8b_fa97, 10, 0xcad9_62cd),
        (100, 287, 0x64b1_ed7b, 100, 0x2f9e_5b5f),
        (1000, 1923, 0xbd89_e1cd, 1001, 0xaa02_e353),
        (1600, 2926, 0x114c_f8cd, 1611, 0xf96e_37e8),
        (1700, 12304, 0x3c59_d1b3, 1709, 0xbd34_876c),
        (10_000, 12304, 0xf604_23bd, 9987, 0xed22_b0c1),
        (200_000, 12304, 0x3a1e_7dff, 200_305, 0x2c5d_1359),
    ] {
        let mut db = Keyspace::new();
        add(&mut db, "k", 0..elements);
        assert_eq!((db.pfcount("k"), print(&db, "k")), (Ok(count), (len, stale)));
        assert_eq!((db.pfcount_caching("k"), print(&db, "k")), (Ok(count), (len, cached)));
        assert!(!add(&mut db, "k", 0..elements));
        assert_eq!((db.pfcount("k"), print(&db, "k")), (Ok(count), (len, cached)));
        db.check_invariants();
    }
}

#[test]
fn crowded_runs_are_cut_where_redis_cuts_them() {
    let mut db = sparse_up_to(100_000);
    add(&mut db, "k", 0..30_000);
    assert_eq!(print(&db, "k"), (13571, 0x7650_6347));
}

#[test]
fn a_merge_stays_sparse_while_it_fits_and_no_source_is_dense() {
    let mut db = Keyspace::new();
    for (key, numbers) in [("x", 0..700), ("y", 500..1200), ("z", 1000..2000), ("w", 0..5000)] {
        add(&mut db, key, numbers);
    }
    for (keys, merged, count) in [
        (&["x", "y"][..], (2259, 0x0075_e1cc), 1203),
        (&["x", "y", "z"], (12304, 0xbfd7_ab23), 2007),
        (&["z", "w"], (12304, 0x1fd5_ec2f), 4985),
    ] {
        db.del("merged").unwrap();
        db.pfmerge("merged", keys).unwrap();
        assert_eq!((print(&db, "merged"), db.pfcount_many(keys)), (merged, Ok(count)));
    }
}

#[test]
fn registers_that_no_element_gives_count_as_in_redis() {
    let mut db = Keyspace::new();
    for (byte, count) in [(0xff, 1 << 63), (0, 0), (0x41, 88984)] {
        db.set("k", [DENSE, &[byte; 12288]].concat()).unwrap();
        assert_eq!(db.pfcount_caching("k"), Ok(count));
    }
}

#[test]
fn the_observer_hears_what_changed_and_the_deadline_stays() {
    let mut db = on_a_clock().0.build();
    let made = heard(&mut db, |db| assert!(add(db, "k", 0..0)));
    assert!(made.len() == 2 && made[0].starts_with("= \"HYLL"), "{made:?}");
    db.pexpire("k", 5).unwrap();
    let notes = heard(&mut db, |db| db.pfadd_many("k", ["a", "a", "b"]));
    assert_eq!(notes, ["counted a", "pfadd", "counted b"]);
    let notes = heard(&mut db, |db| [db.pfcount_caching("k"), db.pfcount_caching("k")]);
    assert_eq!(notes, ["[02, 00, 00, 00, 00, 00, 00, 00] at 8"]);
    let merged = heard(&mut db, |db| db.pfmerge("k", ["missing"]));
    assert!(merged[0].ends_with(&format!("until Some({})", START + 5)), "{merged:?}");
    assert_eq!((db.record("k").unwrap().deadline_ms, db.pfcount("k")), (Some(START + 5), Ok(2)));
}

#[test]
fn what_is_no_sound_hyperloglog_is_refused_with_nothing_changed() {
    for (bytes, error) in [
        (b"12".to_vec(), Error::NotAHyperLogLog),
        (SPARSE[..15].to_vec(), Error::NotAHyperLogLog),
        ([DENSE, &[0; 12287]].concat(), Error::NotAHyperLogLog),
        ([b"HYLL\x02", &SPARSE[5..], b"\x7f\xff"].concat(), Error::NotAHyperLogLog),
        (SPARSE.to_vec(), Error::CorruptHyperLogLog),
        ([SPARSE, b"\x7f\xfe"].concat(), Error::CorruptHyperLogLog),
        ([SPARSE, b"\x7f\xfe\x81"].concat(), Error::CorruptHyperLogLog),
        ([SPARSE, b"\x7f\xff\x7f"].concat(), Error::CorruptHyperLogLog),
        ([SPARSE, &b"\x7f\xff".repeat(1 << 18), b"\x80"].concat(), Error::CorruptHyperLogLog),
    ] {
        let mut db = Keyspace::new();
        db.set("k", &bytes).unwrap();
        let notes = heard(&mut db, |db| {
            let counts = [db.pfcount("k"), db.pfcount_many(["new", "k"]), db.pfcount_caching("k")];
            assert_eq!(counts, [Err(error); 3]);
            assert_eq!([db.pfadd("k", "a"), db.pfdebug_todense("k")], [Err(error); 2]);
            assert_eq!([db.pfmerge("new", ["k"]), db.pfmerge("k", ["new"])], [Err(error); 2]);
        });
        assert!(notes.is_empty() && db.dbsize() == 1 && db.get("k").unwrap().unwrap() == bytes);
    }
}

#[test]
fn making_it_dense_keeps_the_registers() {
    let mut db = Keyspace::new();
    assert_eq!(db.pfdebug_todense("k"), Err(Error::NoSuchKey));
    db.pfadd("k", "a").unwrap();
    assert_eq!([db.pfdebug_todense("k"), db.pfdebug_todense("k")], [Ok(true), Ok(false)]);
    assert!(db.get("k").unwrap().unwrap().starts_with(DENSE));
    assert_eq!(registers(&db, "k")[12710..12713], [0, 2, 0]);
}

fn registers(db: &Keyspace, key: &str) -> Vec<u8> {
    let mut union = Union::new();
    union.include(HyperLogLogRef::from_bytes(&db.get(key).unwrap().unwrap()).unwrap()).unwrap();
    union.registers().into()
}

/// Returns a sparse body with the registers that it encodes.
fn runs() -> impl Strategy<Value = (Vec<u8>, Vec<u8>)> {
    vec(prop_oneof![0..0x41_u8, 0x80..0x90_u8, 0x80..=0xff_u8], 0..200).prop_map(|codes| {
        let (mut body, mut registers) = (Vec::new(), Vec::new());
        for code in codes {
            let (bytes, rank, len) = match code {
                0x40 => (vec![code, 69], 0, 70),
                0x80.. => (vec![code], (code >> 2) - 31, (code & 3) + 1),
                _ => (vec![code], 0, code + 1),
            };
            body.extend(bytes);
            registers.extend(vec![rank; len.into()]);
        }
        body.extend((0x7fff - registers.len() as u16).to_be_bytes());
        registers.resize(16384, 0);
        (body, registers)
    })
}

proptest! {
    #![proptest_config(testkit::seeded(100))]

    #[test]
    fn sparse_edits_give_the_highest_of_each_register((body, old) in runs(), first: u16, limit in 0..2000_usize) {
        let numbers = first.into()..u32::from(first) + 400;
        let mut dense = sparse_up_to(0);
        add(&mut dense, "k", numbers.clone());
        let added = registers(&dense, "k");
        let expected = Vec::from_iter(old.iter().zip(added).map(|(&old, new)| old.max(new)));

        let mut db = sparse_up_to(limit);
        db.set("k", [SPARSE, &body].concat()).unwrap();
        db.pfmerge("merged", ["k"]).unwrap();
        add(&mut db, "k", numbers.clone());
        add(&mut db, "new", numbers);
        db.pfmerge("merged", ["new"]).unwrap();
        assert_eq!(db.pfcount("k"), db.pfcount_many(["merged"]));
        assert!(registers(&db, "k") == expected);
        assert!(registers(&db, "merged") == expected);
        db.check_invariants();
    }

    #[test]
    fn damage_is_refused_by_every_call_or_by_none((mut body, _) in runs(), at: usize, byte: u8) {
        let at = at % body.len();
        body[at] = byte;
        let mut db = Keyspace::new();
        db.set("k", [SPARSE, &body].concat()).unwrap();
        let verdict = db.pfcount("k").err();
        assert_eq!([db.pfadd("k", "a").err(), db.pfmerge("k", ["k"]).err()], [verdict; 2]);
    }
}
