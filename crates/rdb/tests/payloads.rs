//! `DUMP` and `RESTORE`, against payloads recorded from Redis 6.2.14 and Valkey 9.1.2.

use rdb::{Compression, PayloadError, Unsupported, from_payload, to_payload};
use redis_object::{Hash, Limits, Object};

use crate::build::{bytes, crc, hex, text};
use crate::{hash, list, set, string, zset};

fn restore(payload: &[u8]) -> Result<Object, PayloadError> {
    from_payload(payload, &Limits::default())
}

fn sealed(body: &[u8], version: u16) -> Vec<u8> {
    let summed = bytes![body, version.to_le_bytes()];
    bytes![summed, crc(&summed)]
}

fn board() -> Object {
    zset(&[("ada", 1.5), ("bob", 0.1), ("cy", f64::NEG_INFINITY), ("7", 3.0)])
}

fn user() -> Object {
    hash(&[("name", "ada"), ("born", "1815")]).into()
}

#[test]
fn an_uncompressed_payload_is_redis_6_2s_byte_for_byte() {
    let mut appended = string("1");
    appended.make_raw().unwrap().push(b'2');
    let mut edited: Hash = hash(&[("a", "1"), ("b", "2"), ("c", "3"), ("b", "two")]);
    edited.remove(b"a");
    let long = format!("004046{}09007787f6c12afb7846", "61".repeat(70));
    let cases = [
        (string("hello"), "000568656c6c6f0900b3808eba31b243bb"),
        (string("-129"), "00c17fff0900c792d3e40006e731"),
        (string("70000"), "00c2701101000900d1565932c1b6f614"),
        (string("2147483648"), "000a3231343734383336343809003743786f189b155f"),
        (appended, "00c00c0900ecd8a99d0882df64"),
        (string("a".repeat(70)), &long),
        (
            set(&["3", "-70000", "1"]),
            "0b14040000000300000090eefeff01000000030000000900d9fcbd85f2d62e39",
        ),
        (
            user(),
            "0d20200000001b000000040000046e616d6506036164610504626f726e06c01707ff09001b11b11aa61c9260",
        ),
        (edited.into(), "0d1818000000150000000400000162030374776f05016303f4ff0900197da18ca0ffee98"),
        (
            board(),
            "0c3d3d0000003a00000008000002637904042d696e660603626f620513302e31303030303030303030\
             3030303030303115036164610503312e3505f802f4ff09003ccbbbaa9f4f72c2",
        ),
        (
            list(&["a", "12", "-300", "bc"]),
            "0e01181800000013000000040000016103fd02c0d4fe04026263ff090059664c6ec854d488",
        ),
    ];
    for (value, recorded) in cases {
        assert_eq!(to_payload(value.view(), Compression::None), hex(recorded), "{value:?}");
        assert_eq!(restore(&hex(recorded)).unwrap(), value);
    }
}

#[test]
fn valkeys_payloads_are_restored() {
    let long = "x".repeat(70);
    let cases = [
        (
            list(&["a", "12", "-300", "70000", "10000000", "5000000000", "-5000", &long]),
            "120102c33140711e7100000008008161020c01ded402f270110104f38096980005f400f2052a01201d\
             0709f178ec03e04678e03c000148ff5000768f56a316b6afaa",
        ),
        (set(&["a", "7", "b"]), "140f0f00000003008161020701816202ff5000608fc012640a8fb7"),
        (user(), "101b1b0000000400846e616d6505836164610484626f726e05c71702ff50004cae731eb3cf97b0"),
        (
            board(),
            "112929000000080082637903842d696e660583626f620483302e3104836164610483312e3504070103\
             01ff5000c529c960df36bc2c",
        ),
    ];
    for (value, recorded) in cases {
        assert_eq!(restore(&hex(recorded)).unwrap(), value);
    }
}

#[test]
fn a_stream_or_an_expiring_field_is_refused_by_name() {
    type Check = fn(&Unsupported) -> bool;
    let cases: [(Check, _); 2] = [
        (
            |it| matches!(it, Unsupported::Stream { len: 2, size: 121, .. }),
            "0f01100000000000000001000000000000000128280000000f00020100010101816602000102010001\
             000181760204010201010100018177020401ff02020101016701010100000000000000010000000000\
             00000110397598a20100000101016310397598a2010000010000000000000001000000000000000109\
             00449d5ddd2e7a0cd1",
        ),
        (
            |it| {
                *it == Unsupported::ExpiringHash {
                    hash: hash(&[("a", "1"), ("b", "2")]),
                    deadlines_ms: vec![(b"b".to_vec(), 4_102_444_800_123)],
                }
            },
            "16020161c001ffffffffffffffff0162c0027bd8c32cbb03000050003ecab5b0ff5c309a",
        ),
    ];
    for (is_expected, recorded) in cases {
        let error = restore(&hex(recorded)).unwrap_err();
        assert!(matches!(&error, PayloadError::Unsupported(it) if is_expected(it)), "{error}");
    }
}

#[test]
fn any_cut_or_flip_of_a_payload_is_a_bad_footer() {
    let payload = to_payload(user().view(), Compression::Lzf);
    for at in 0..payload.len() {
        let mut flipped = payload.clone();
        flipped[at] ^= 1;
        assert!(matches!(restore(&flipped), Err(PayloadError::Footer)));
        assert!(matches!(restore(&payload[..at]), Err(PayloadError::Footer)));
    }
}

#[test]
fn a_payload_needs_a_known_version_and_a_checksum() {
    let body = bytes![[0], text("v")];
    assert_eq!(restore(&sealed(&body, 12)).unwrap(), string("v"));
    for payload in [sealed(&body, 13), sealed(&body, 81), bytes![body, [9, 0], [0; 8]]] {
        assert!(matches!(restore(&payload), Err(PayloadError::Footer)));
    }
}

#[test]
fn a_damaged_value_under_a_right_footer_is_bad_data() {
    let cases: [(&[u8], &str); 6] = [
        (b"", "at byte 0: the dump is cut short"),
        (b"\x00\x05ab", "at byte 4: the dump is cut short"),
        (b"\x63\x00", "at byte 0: unknown record type 99"),
        (b"\x02\x00", "at byte 1: the collection is empty"),
        (b"\x02\x02\x01a\x01a", "at byte 4: \"a\" is there twice"),
        (b"\x02\x01\x01a\x01b", "at byte 4: bytes are left over after the value"),
    ];
    for (body, message) in cases {
        let error = restore(&sealed(body, 9)).unwrap_err();
        assert!(matches!(error, PayloadError::Data(_)));
        assert_eq!(error.to_string(), message);
    }
}
