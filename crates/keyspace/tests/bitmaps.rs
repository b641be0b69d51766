//! Bitmaps, against a vector of bits and against the answers of Redis 6.2.14 and Valkey 9.1.

use keyspace::BitFieldOp::{Get, IncrBy, Set};
use keyspace::Overflow::{Fail, Saturate, Wrap};
use keyspace::{BitField, BitOp, BitRange, Encoding, Error, Keyspace};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::heard::heard;
use crate::{START, on_a_clock};

fn holding(bytes: impl AsRef<[u8]>) -> Keyspace {
    let mut db = Keyspace::new();
    db.set("k", bytes).unwrap();
    db
}

fn unsigned(bits: u32) -> BitField {
    BitField::unsigned(bits).unwrap()
}

fn bits_of(bytes: &[u8]) -> Vec<bool> {
    bytes.iter().flat_map(|byte| (0..8).map(move |bit| byte << bit >= 0x80)).collect()
}

#[test]
fn ranges_clamp_as_in_redis() {
    let db = holding("foobar");
    let count = |range| db.bitcount_with("k", range).unwrap();
    assert_eq!(count(BitRange::bytes(-100, -50)), 4);
    assert_eq!(count(BitRange::bytes(-50, -100)), 0);
    assert_eq!(count(BitRange::bytes(0, -100)), 4);
    assert_eq!(count(BitRange::bytes_from(1)), 22);
    assert_eq!(count(BitRange::bytes(i64::MIN, i64::MAX)), 26);
    assert_eq!(db.bitpos_with("k", true, BitRange::bytes(-50, -100)), Ok(Some(1)));
    assert_eq!(db.bitpos_with("k", false, BitRange::bits(-50, -100)), Ok(Some(0)));
    assert_eq!(db.bitpos_with("k", false, BitRange::bytes_from(100)), Ok(None));
}

#[test]
fn zeros_follow_a_string_only_for_a_range_with_no_end() {
    let db = holding([0xff; 2]);
    assert_eq!(db.bitpos("k", false), Ok(Some(16)));
    assert_eq!(db.bitpos_with("k", false, BitRange::bytes(0, -1)), Ok(None));
    assert_eq!(db.bitpos_with("missing", false, BitRange::bytes(5, 1)), Ok(Some(0)));
    assert_eq!(db.bitpos("missing", true), Ok(None));
    assert_eq!(holding("").bitpos("k", false), Ok(None));
    assert_eq!(db.getbit("k", u64::MAX), Ok(false));
}

#[test]
fn a_step_that_may_write_makes_the_string_raw_and_long_enough() {
    let mut db = holding("12");
    assert_eq!(db.bitfield("k", &[Get(unsigned(8))]), Ok(vec![Some(49)]));
    assert_eq!(db.encoding("k"), Some(Encoding::Int));
    assert_eq!(db.setbit("k", 0, false), Ok(false));
    assert_eq!(db.encoding("k"), Some(Encoding::Raw));
    assert_eq!(db.bitfield("k", &[IncrBy(unsigned(2).at(100), 9, Fail)]), Ok(vec![None]));
    assert_eq!(db.strlen("k"), Ok(13));
    assert_eq!(db.bitfield("missing", &[Get(unsigned(8))]), Ok(vec![Some(0)]));
    assert!(!db.exists("missing"));
}

#[test]
fn set_saturates_upwards_for_the_numbers_that_redis_takes_as_high() {
    let (byte, signed) = (unsigned(8), BitField::signed(8).unwrap());
    let steps = [Set(byte, -1, Saturate), Get(byte), Set(signed, i64::MIN, Saturate), Get(signed)];
    assert_eq!(holding("").bitfield("k", &steps).unwrap(), [0, 255, -1, 127].map(Some));
}

#[test]
fn the_observer_hears_just_the_bytes_that_changed() {
    let mut db = Keyspace::new();
    let notes = heard(&mut db, |db| db.setbit("k", 39, true));
    assert_eq!(notes, ["[00] at 4", "setbit", "[01] at 4"]);
    assert_eq!(heard(&mut db, |db| db.setbit("k", 39, true)), ["setbit"]);
    let steps = [Set(unsigned(32), 0xab00, Wrap), IncrBy(unsigned(8).nth(4), -2, Wrap)];
    assert_eq!(heard(&mut db, |db| db.bitfield("k", &steps)), ["setbit", "[ab] at 2", "[ff] at 4"]);
    let failing = [Set(unsigned(1).at(50), 2, Fail)];
    assert_eq!(heard(&mut db, |db| db.bitfield("k", &failing)), ["[00] at 6", "setbit"]);
}

#[test]
fn setbit_keeps_a_deadline_and_bitop_drops_it() {
    let mut db = on_a_clock().0.build();
    db.psetex("k", 5, "0").unwrap();
    db.setbit("k", 7, true).unwrap();
    assert_eq!(db.record("k").unwrap().deadline_ms, Some(START + 5));
    let notes = heard(&mut db, |db| db.bitop(BitOp::And, "k", ["k"]));
    assert_eq!(notes, ["= \"1\" until None", "set"]);
    assert_eq!(db.encoding("k"), Some(Encoding::Raw));
    assert_eq!(heard(&mut db, |db| db.bitop(BitOp::Or, "k", ["missing"])), ["Removed", "del"]);
}

#[test]
fn a_refused_write_changes_nothing() {
    let mut db = holding("1");
    db.configure(|config| config.limits.proto_max_bulk_len = 10);
    db.rpush("list", "x").unwrap();
    let set = |offset| Set(unsigned(8).at(offset), 1, Wrap);
    let notes = heard(&mut db, |db| {
        assert_eq!(db.setbit("new", 80, true), Err(Error::BitOffset));
        assert_eq!(db.setbit("list", 0, true), Err(Error::WrongType));
        assert_eq!(db.bitfield("list", &[]), Err(Error::WrongType));
        assert_eq!(db.bitfield("k", &[set(0), set(73)]), Err(Error::TooLong));
        let far = Get(unsigned(8).nth(u64::MAX));
        assert_eq!(db.bitfield("k", &[set(0), far]), Err(Error::BitOffset));
        assert_eq!(db.bitop(BitOp::Not, "k", ["k", "k"]), Err(Error::NotOfOneKey));
        assert_eq!(db.bitop(BitOp::Or, "k", ["k", "list"]), Err(Error::WrongType));
    });
    assert_eq!((notes.len(), db.dbsize(), db.encoding("k")), (0, 2, Some(Encoding::Int)));
    assert_eq!(db.setbit("k", 79, true), Ok(false));
    let types = [BitField::signed(0), BitField::signed(65), BitField::unsigned(64)];
    assert_eq!(types, [Err(Error::BitFieldType); 3]);
}

/// Long runs of equal bits, with noise between them.
fn patchy(longest: usize) -> impl Strategy<Value = Vec<u8>> {
    let run = (select(&[0, 0xff, 0x5a]), 0..longest).prop_map(|(byte, len)| vec![byte; len]);
    vec(prop_oneof![run, vec(any::<u8>(), 0..3)], 0..4).prop_map(|parts| parts.concat())
}

proptest! {
    #![proptest_config(testkit::seeded(300))]

    #[test]
    fn counts_and_positions_match_a_walk(bytes in patchy(400), start in 0..3000_usize, len in 0..6000_usize, bit: bool) {
        let (db, bits) = (holding(&bytes), bits_of(&bytes));
        let [first, last] = [start, start + len].map(|at| at as i64);
        for (range, span) in [
            (BitRange::bits(first, last), start..=start + len),
            (BitRange::bytes(first / 8, last / 8), start & !7..=(start + len) | 7),
        ] {
            let matching = |bit| span.clone().filter(|&at| bits.get(at) == Some(&bit)).collect::<Vec<_>>();
            assert_eq!(db.bitcount_with("k", range), Ok(matching(true).len() as u64));
            assert_eq!(db.bitpos_with("k", bit, range), Ok(matching(bit).first().map(|&at| at as u64)));
        }
        assert_eq!(db.getbit("k", start as u64), Ok(bits.get(start) == Some(&true)));
    }

    #[test]
    fn bitop_matches_a_fold_of_each_byte(
        sources in vec(prop_oneof![9 => patchy(100), 1 => patchy(30_000)], 1..4),
        op in select(&[BitOp::And, BitOp::Or, BitOp::Xor, BitOp::Not]),
    ) {
        let sources = if op == BitOp::Not { &sources[..1] } else { &sources };
        let mut db = Keyspace::new();
        let keys = &["a", "b", "c"][..sources.len()];
        keys.iter().zip(sources).for_each(|(key, bytes)| db.set(key, bytes).unwrap());
        let expected = Vec::from_iter((0..sources.iter().map(Vec::len).max().unwrap()).map(|at| {
            let column = sources.iter().map(|bytes| bytes.get(at).copied().unwrap_or(0));
            match op {
                BitOp::And => column.fold(0xff, |a, b| a & b),
                BitOp::Or => column.fold(0, |a, b| a | b),
                BitOp::Xor => column.fold(0, |a, b| a ^ b),
                _ => column.fold(0xff, |a, b| a ^ b),
            }
        }));
        assert_eq!(db.bitop(op, "a", keys), Ok(expected.len()));
        assert!(db.get("a").unwrap().unwrap_or_default() == expected);
        db.check_invariants();
    }

    #[test]
    fn a_field_counts_as_wide_arithmetic_does(
        bytes in vec(any::<u8>(), 0..24),
        (width, signed) in prop_oneof![(1..=64_usize, Just(true)), (1..=63_usize, Just(false))],
        offset in 0..100_usize,
        amount in (any::<i64>(), 0..64).prop_map(|(amount, shift)| amount >> shift),
        overflow in select(&[Wrap, Saturate, Fail]),
    ) {
        let (mut db, mut bits) = (holding(&bytes), bits_of(&bytes));
        bits.resize(bits.len().max((offset + width).next_multiple_of(8)), false);
        let (cells, span) = (&mut bits[offset..][..width], 1_i128 << width);
        let min = if signed { -span / 2 } else { 0 };
        let wrap = |number: i128| (number - min).rem_euclid(span) + min;
        let old = wrap(cells.iter().fold(0, |number, &bit| number * 2 + i128::from(bit)));
        let sum = old + i128::from(amount);
        let new = match overflow {
            Wrap => Some(wrap(sum)),
            Saturate => Some(sum.clamp(min, min + span - 1)),
            _ => (wrap(sum) == sum).then_some(sum),
        };
        for (place, bit) in cells.iter_mut().rev().enumerate() {
            *bit = new.unwrap_or(old) >> place & 1 == 1;
        }

        let field = if signed { BitField::signed } else { BitField::unsigned };
        let field = field(width as u32).unwrap().at(offset as u64);
        assert!(db.bitfield_ro("k", [field]).unwrap().eq([old as i64]));
        assert_eq!(db.bitfield("k", &[IncrBy(field, amount, overflow)]), Ok(vec![new.map(|it| it as i64)]));
        assert_eq!(bits_of(&db.get("k").unwrap().unwrap()), bits);
        let restored = db.bitfield("k", &[Set(field, old as i64, overflow), Get(field)]);
        assert_eq!(restored, Ok(vec![Some(new.unwrap_or(old) as i64), Some(old as i64)]));
    }
}
