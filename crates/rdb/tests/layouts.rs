//! Every layout that a value has had.

use rdb::{ErrorKind, Unsupported};
use redis_object::{Encoding, Hash, Limits, List, ListLayout, Object, Set, SortedSet};

use crate::build::{
    bytes, dump, intset, listpack, listpack_of, module_fields, module_id, number, one, stream,
    text, texts, ziplist,
};
use crate::{hash, list, only, read, read_with, set, string, zset};

/// A tag, the bytes after the key, and what they mean.
type Case = (u8, Vec<u8>, Object);

pub(crate) fn collections() -> Vec<Case> {
    let letters = list(&["a", "7", "c"]);
    let fields = Object::from(hash(&[("a", "1"), ("b", "two")]));
    let ranked = zset(&[("a", f64::NEG_INFINITY), ("b", 1.5), ("c", f64::INFINITY)]);
    let pairs = ["a", "-inf", "b", "1.5", "c", "inf"];
    let binary = |member, score: f64| bytes![text(member), score.to_le_bytes()];
    let infinite = f64::INFINITY;
    vec![
        (1, bytes![[3], text("a"), [0xC0, 7], text("c")], letters.clone()),
        (10, ziplist(&["a", "7", "c"]), letters.clone()),
        (14, bytes![[3], ziplist(&["a"]), ziplist(&[]), ziplist(&["7", "c"])], letters.clone()),
        (18, bytes![[3, 1], text("a"), [2], listpack(&[]), [2], listpack(&["7", "c"])], letters),
        (2, bytes![[3], texts(&["1", "b", "c"])], set(&["1", "b", "c"])),
        (2, bytes![[2, 0xC0, 9, 0xC0, 1]], set(&["1", "9"])),
        (11, intset(&[-1, 1 << 40]), set(&["-1", "1099511627776"])),
        (20, listpack(&["b", "1"]), set(&["1", "b"])),
        (3, bytes![[3], texts(&["b", "1.5", "c"]), [254], text("a"), [255]], ranked.clone()),
        (
            5,
            bytes![[3], binary("c", infinite), binary("b", 1.5), binary("a", -infinite)],
            ranked.clone(),
        ),
        (12, ziplist(&pairs), ranked.clone()),
        (17, listpack(&pairs), ranked),
        (4, bytes![[2], texts(&["a", "1", "b", "two"])], fields.clone()),
        (9, text(b"\x02\x01a\x01\x021..\x01b\x03\x00two\xff"), fields.clone()),
        (9, text(b"\xfe\x01a\x01\x001\x01b\xfe\x03\0\0\0\x00two\xff"), fields.clone()),
        (13, ziplist(&["a", "1", "b", "two"]), fields.clone()),
        (16, listpack(&["a", "1", "b", "two"]), fields),
    ]
}

#[test]
fn each_layout_gives_its_value_in_a_compact_encoding() {
    for (tag, bytes, expected) in collections() {
        let value = only(&one(tag, bytes)).unwrap();
        assert_eq!(value, expected, "type {tag}");
        assert_eq!(value.view().encoding(), expected.view().encoding(), "type {tag}");
    }
}

#[test]
fn each_layout_is_converted_when_the_limits_call_for_it() {
    let mut limits = Limits::default();
    limits.list_layout = ListLayout::Classic;
    (limits.list_max_ziplist_entries, limits.set_max_intset_entries) = (1, 1);
    (limits.hash_max_ziplist_entries, limits.zset_max_ziplist_entries) = (1, 1);
    for (tag, bytes, expected) in collections() {
        let value = read_with(&one(tag, bytes)[..], &limits).unwrap().remove(0).value.unwrap();
        assert_eq!(value, expected, "type {tag}");
        let large = [Encoding::LinkedList, Encoding::Hashtable, Encoding::Skiplist];
        assert!(large.contains(&value.view().encoding()), "type {tag}");
    }
}

#[test]
fn each_encoding_of_a_string_is_read() {
    let cases = [
        (text(""), string("")),
        (text("12"), string("12")),
        (text([b'x'; 64]), string([b'x'; 64])),
        (text([b'x'; 200_000]), string([b'x'; 200_000])),
        (bytes![[0x81], 2_u64.to_be_bytes(), "hi"], string("hi")),
        (bytes![[0xC0, 0x80]], string("-128")),
        (bytes![[0xC1, 0x00, 0x80]], string("-32768")),
        (bytes![[0xC2, 0, 0, 0, 0x80]], string("-2147483648")),
        (bytes![[0xC3, 5, 8], b"\x01ab\x80\x01"], string("abababab")),
    ];
    for (bytes, expected) in cases {
        let value = only(&one(0, &bytes)).unwrap();
        assert_eq!((value.view().encoding(), &value), (expected.view().encoding(), &expected));

        let keys = read(&dump("REDIS0009", &bytes![[0], bytes, bytes])).unwrap();
        assert_eq!((string(&keys[0].name), &keys[0].value), (value, &Ok(expected)), "as a key");
    }
}

#[test]
fn a_ziplist_or_an_intset_is_adopted_with_its_needlessly_wide_integers() {
    let wide = b"\x13\0\0\0\x0e\0\0\0\x02\0\x00\xc0\x01\x00\x04\xc0\x02\x00\xff";
    let value = |tag, prefix: &[u8]| only(&one(tag, bytes![prefix, text(wide)])).unwrap();
    let (fields, ranked, queue) = (value(13, &[]), value(12, &[]), value(14, &[1]));
    let fields = fields.view().collection::<Hash>().unwrap();
    assert_eq!(fields.as_ziplist().unwrap().as_bytes(), wide);
    let ranked = ranked.view().collection::<SortedSet>().unwrap();
    assert_eq!(ranked.as_ziplist().unwrap().as_bytes(), wide);
    let queue = queue.view().collection::<List>().unwrap().as_quicklist().unwrap();
    assert_eq!(*queue.nodes().next().unwrap().ziplist_bytes().unwrap(), *wide);

    let wide = b"\x08\0\0\0\x01\0\0\0\x05\0\0\0\0\0\0\0";
    let numbers = only(&one(11, text(wide))).unwrap();
    assert_eq!(numbers.view().collection::<Set>().unwrap().as_intset().unwrap().as_bytes(), wide);
}

#[test]
fn a_listpack_may_leave_its_entries_uncounted() {
    assert_eq!(only(&one(20, listpack_of(0xFFFF, &[5, 1, 6, 1]))), Ok(set(&["5", "6"])));
}

#[test]
fn a_back_length_has_two_encodings_only_where_it_just_fills_its_groups() {
    let cases: [(usize, &[u8], bool); 9] = [
        (127, &[0x7F], true),
        (127, &[0x00, 0xFF], false),
        (16_382, &[0x00, 0xFF, 0xFE], false),
        (16_383, &[0x7F, 0xFF], true),
        (16_383, &[0x00, 0xFF, 0xFF], true),
        (16_384, &[0x01, 0x80, 0x80], true),
        (2_097_151, &[0x7F, 0xFF, 0xFF], true),
        (2_097_151, &[0x00, 0xFF, 0xFF, 0xFF], true),
        (2_097_151, &[0x00, 0xFF, 0xFF, 0xFE], false),
    ];
    for (size, back, is_valid) in cases {
        let long = "x".repeat(size - 5);
        let entries = bytes![[0xF0], (long.len() as u32).to_le_bytes(), long, back, [9, 1]];
        let keys = read(&one(18, bytes![[1, 2], listpack_of(2, &entries)]));
        let value = keys.ok().map(|mut keys| keys.remove(0).value.unwrap());
        assert!(value == is_valid.then(|| list(&[&long, "9"])), "{size} as {back:?}");
    }
}

#[test]
fn an_empty_collection_is_passed_over_and_takes_its_deadline_with_it() {
    let counted = [1, 2, 3, 4, 5, 14, 18].map(|tag| (tag, vec![0]));
    let ziplists = [10, 12, 13].map(|tag| (tag, ziplist(&[])));
    let listpacks = [16, 17, 20].map(|tag| (tag, listpack(&[])));
    for (tag, empty) in [&counted[..], &ziplists, &listpacks].concat() {
        let records = bytes![[0xFC], [1; 8], [tag], text("gone"), empty, [0], texts(&["k", "v"])];
        let [key] = read(&dump("REDIS0011", &records)).unwrap().try_into().unwrap();
        assert_eq!((&key.name[..], key.meta.deadline_ms), (&b"k"[..], None), "type {tag}");
    }
}

#[test]
fn streams_and_module_values_are_walked_to_their_ends() {
    for tag in [15, 19, 21] {
        let size = stream(tag).len() as u64;
        let found = only(&one(tag, stream(tag)));
        assert!(matches!(found, Err(Unsupported::Stream { len: 2, size: it, .. }) if it == size));
    }
    let module = only(&one(7, bytes![module_id(), module_fields()])).unwrap_err();
    assert_eq!(module.to_string(), "a value of the module hello-_09");
}

#[test]
fn the_old_module_type_is_an_error_that_says_why() {
    assert_eq!(
        read(&one(6, bytes![module_id(), "anything"])).unwrap_err().to_string(),
        "at byte 12, in key \"k\": a value of the module hello-_09 has the old type 6, which \
         cannot be skipped without the module"
    );
}

const TIME: i64 = 4_102_444_800_123;

fn valkey_hash(time: i64) -> Vec<u8> {
    let fields = bytes![[2], texts(&["a", "1"]), [0xFF; 8], texts(&["b", "2"]), time.to_le_bytes()];
    bytes![[22], text("k"), fields]
}

/// Redis's four layouts of a hash in which `b` expires at [`TIME`].
pub(crate) fn expiring_hashes() -> [(u8, Vec<u8>); 4] {
    let plain = |time| bytes![[2, 0], texts(&["a", "1"]), number(time), texts(&["b", "2"])];
    let packed = listpack(&["b", "2", &TIME.to_string(), "a", "1", "0"]);
    [
        (22, plain(TIME as u64)),
        (23, packed.clone()),
        (24, bytes![(TIME - 10).to_le_bytes(), plain(11)]),
        (25, bytes![TIME.to_le_bytes(), packed]),
    ]
}

#[test]
fn a_hash_with_field_expiries_keeps_its_fields_and_their_times() {
    let expected = Err(Unsupported::ExpiringHash {
        hash: hash(&[("a", "1"), ("b", "2")]),
        deadlines_ms: vec![(b"b".to_vec(), TIME)],
    });
    for (tag, bytes) in expiring_hashes() {
        assert_eq!(only(&one(tag, bytes)), expected, "type {tag}");
    }
    assert_eq!(only(&dump("VALKEY080", &valkey_hash(TIME))), expected);
}

#[test]
fn a_hash_in_which_no_field_expires_after_all_is_an_ordinary_one() {
    let value = only(&dump("VALKEY080", &valkey_hash(-1)));
    assert_eq!(value, Ok(hash(&[("a", "1"), ("b", "2")]).into()));
}

#[test]
fn the_types_from_22_on_depend_on_the_flavor() {
    assert!(read(&dump("REDIS0012", &valkey_hash(TIME))).is_err());
    for (tag, bytes) in &expiring_hashes()[1..] {
        let error = read(&dump("VALKEY080", &bytes![[*tag], text("k"), bytes])).unwrap_err();
        assert!(matches!(error.kind(), ErrorKind::UnknownType(it) if it == tag), "{error}");
    }
}
