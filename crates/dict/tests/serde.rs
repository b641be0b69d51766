//! The `serde` feature.

use dict::{Dict, DictSet};
use serde::Deserialize;
use serde::de::value::{Error, MapDeserializer, SeqDeserializer};
use testkit::Boastful;
use testkit::alloc::measure;

use crate::half_grown;

#[test]
fn a_map_is_a_json_object_and_a_set_is_an_array() {
    assert_eq!(serde_json::to_string(&Dict::from([("a", 1)])).unwrap(), r#"{"a":1}"#);
    assert_eq!(serde_json::to_string(&DictSet::from([1])).unwrap(), "[1]");
}

#[test]
fn both_survive_a_text_and_a_binary_format() {
    let map = half_grown(200);
    let both = (map.keys().copied().collect::<DictSet<_>>(), map);
    assert_eq!(both, serde_json::from_str(&serde_json::to_string(&both).unwrap()).unwrap());
    assert_eq!(both, postcard::from_bytes(&postcard::to_allocvec(&both).unwrap()).unwrap());
}

#[test]
fn a_repeated_key_is_stored_once() {
    let map: Dict<&str, u8> = serde_json::from_str(r#"{"a":1,"a":2}"#).unwrap();
    assert_eq!(map, Dict::from([("a", 2)]));
    assert_eq!(serde_json::from_str::<DictSet<u8>>("[1,1]").unwrap().len(), 1);
}

#[test]
fn bad_input_is_an_error() {
    let error = serde_json::from_str::<Dict<u8, u8>>("[1]").unwrap_err();
    assert!(error.to_string().contains("expected a map"));
    let error = serde_json::from_str::<DictSet<u8>>("{}").unwrap_err();
    assert!(error.to_string().contains("expected a sequence"));
    assert!(postcard::from_bytes::<Dict<u8, u8>>(&[0xff, 0xff, 0xff, 0x7f, 1, 2]).is_err());
}

#[test]
fn a_size_hint_is_not_trusted() {
    let (lens, usage) = measure(|| {
        let map = MapDeserializer::<_, Error>::new(Boastful([(1_u8, 2_u8)].into_iter()));
        let set = SeqDeserializer::<_, Error>::new(Boastful([1_u8].into_iter()));
        (
            Dict::<u8, u8>::deserialize(map).unwrap().len(),
            DictSet::<u8>::deserialize(set).unwrap().len(),
        )
    });
    assert_eq!(lens, (1, 1));
    assert!(usage.peak < 200);
}

#[test]
fn a_packed_table_is_a_sequence_of_pairs_of_bytes() {
    let table = dict::PackedTable::from_iter([(&b"\xff"[..], &b"a"[..])]);
    let (json, bytes) =
        (serde_json::to_string(&table).unwrap(), postcard::to_allocvec(&table).unwrap());
    assert_eq!((&json[..], &bytes[..]), ("[[[255],[97]]]", &[1, 1, 255, 1, 97][..]));
    assert_eq!(postcard::from_bytes::<dict::PackedTable>(&bytes).unwrap(), table);
    let repeated = r#"[[[255], "old"], [[255], "a"]]"#;
    assert_eq!(serde_json::from_str::<dict::PackedTable>(repeated).unwrap(), table);
}
