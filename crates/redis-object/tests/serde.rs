//! Objects and values through JSON and postcard.

use proptest::collection::vec;
use proptest::prelude::*;
use redis_object::{
    Collection, Encoding, End, Hash, Limits, List, Object, Score, Set, SortedSet, StringRef, Value,
};
use serde::Deserialize;
use serde::de::DeserializeSeed;
use serde::de::value::{Error, MapAccessDeserializer, MapDeserializer, SeqDeserializer};
use testkit::Boastful;

use crate::limits_of;

#[test]
fn json_has_text_where_it_can_and_numbers_where_not() {
    let values = [Value::from("é\n"), Value::from(-7), Value::copied(b"\xff\0")];
    let json = serde_json::to_string(&values).unwrap();
    assert_eq!(json, r#"["é\n","-7",[255,0]]"#);
    assert_eq!(serde_json::from_str::<[Value<'_>; 3]>(&json).unwrap(), values);
}

#[test]
fn postcard_has_the_index_of_the_type() {
    for (index, json) in [
        r#"{"string":"a"}"#,
        r#"{"list":["a","a"]}"#,
        r#"{"set":["a"]}"#,
        r#"{"zset":[["a","-inf"]]}"#,
        r#"{"hash":[["a","b"]]}"#,
    ]
    .into_iter()
    .enumerate()
    {
        let object: Object = serde_json::from_str(json).unwrap();
        assert_eq!(serde_json::to_string(&object).unwrap(), json);
        assert_eq!(usize::from(postcard::to_allocvec(&object).unwrap()[0]), index);
    }
    assert!(postcard::from_bytes::<Object>(b"\x05\x00").is_err());
}

#[test]
fn limits_decide_the_encoding_and_the_longest_string() {
    let mut limits = limits_of(1, 8);
    limits.proto_max_bulk_len = 2;
    let read = |json| limits.deserialize(&mut serde_json::Deserializer::from_str(json));
    assert_eq!(read(r#"{"string":"12"}"#).unwrap().view().encoding(), Encoding::Int);
    assert_eq!(read(r#"{"list":["a","b"]}"#).unwrap().view().encoding(), Encoding::LinkedList);
    assert!(read(r#"{"string":"123"}"#).unwrap_err().to_string().contains("over the limit"));
}

#[test]
fn what_no_key_could_hold_is_refused_by_name() {
    for (json, cause) in [
        (r#"{"set":["1",[49]]}"#, r#""1" is there twice"#),
        (r#"{"zset":[["a",1],["a",2]]}"#, r#""a" is there twice"#),
        (r#"{"hash":[["a","b"],["a","c"]]}"#, r#""a" is there twice"#),
        (r#"{"zset":[["a","nan"]]}"#, "nan"),
        (r#"{"hash":[]}"#, "at least one item"),
        (r#"{"stream":[]}"#, "unknown variant `stream`"),
    ] {
        let error = serde_json::from_str::<Object>(json).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    let scored = |score: f64| [&b"\x03\x01\x01a"[..], &score.to_le_bytes()].concat();
    assert!(postcard::from_bytes::<Object>(&scored(1.0)).is_ok());
    assert!(postcard::from_bytes::<Object>(&scored(f64::NAN)).is_err());
}

#[test]
fn a_size_hint_is_not_trusted() {
    let members = SeqDeserializer::<_, Error>::new(Boastful(["1", "2"].into_iter()));
    let tagged = MapAccessDeserializer::new(MapDeserializer::new([("set", members)].into_iter()));
    let (set, usage) = testkit::alloc::measure(|| Object::deserialize(tagged).unwrap());
    assert!(set.view().encoding() == Encoding::Intset && usage.peak < 1000, "{usage:?}");
}

proptest! {
    #![proptest_config(testkit::seeded(100))]

    #[test]
    fn every_type_in_every_encoding_comes_back(
        items in vec(
            (
                prop_oneof![vec(any::<u8>(), 0..70), "-?[0-9]{1,3}".prop_map(String::into_bytes)],
                prop_oneof![(-99..99).prop_map(f64::from), Just(0.1), proptest::num::f64::INFINITE],
            ),
            1..8,
        ),
        compact in 0..10_usize,
    ) {
        let limits = &if compact == 0 { Limits::default() } else { limits_of(compact, 64) };
        let (mut list, mut set) = (List::new(limits), Set::new(limits));
        let (mut sorted, mut hash) = (SortedSet::new(limits), Hash::new(limits));
        for (bytes, score) in &items {
            list.push(End::Front, bytes, limits);
            set.insert(bytes, limits);
            sorted.insert(bytes, Score::new(*score).unwrap(), limits);
            hash.insert(bytes, &score.to_be_bytes(), limits);
        }
        let string = StringRef::new(&items[0].0, limits).unwrap();
        for object in [string.into(), list.into(), set.into(), sorted.into(), Object::from(hash)] {
            let from_json = serde_json::from_str(&serde_json::to_string(&object).unwrap());
            let unpacked = postcard::from_bytes::<Object>(&postcard::to_allocvec(&object).unwrap());
            for copy in [from_json.unwrap(), unpacked.unwrap()] {
                copy.check_invariants();
                assert_eq!(copy, object);
            }
        }
    }
}
