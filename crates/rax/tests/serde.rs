//! Serialising, in a text format and a binary one.

use rax::RadixMap;
use serde::Deserialize;
use serde::de::value::{Error, SeqDeserializer};
use testkit::Boastful;

fn sample() -> RadixMap<u8> {
    RadixMap::from([(&b"ada"[..], 1), (b"", 2), (b"\xff\0", 3)])
}

#[test]
fn json_holds_pairs_with_strings_or_bytes_as_keys() {
    let text = serde_json::to_string(&sample()).unwrap();
    assert_eq!(text, r#"[["",2],["ada",1],[[255,0],3]]"#);
    assert_eq!(serde_json::from_str::<RadixMap<u8>>(&text).unwrap(), sample());
    let error = serde_json::from_str::<RadixMap<u8>>("[[1,2]]").unwrap_err();
    assert!(error.to_string().contains("expected a string or bytes"));
}

#[test]
fn postcard_gives_the_same_map_back() {
    let bytes = postcard::to_allocvec(&sample()).unwrap();
    assert_eq!(postcard::from_bytes::<RadixMap<u8>>(&bytes).unwrap(), sample());
    assert!(postcard::from_bytes::<RadixMap<u8>>(&bytes[..bytes.len() - 1]).is_err());
}

#[test]
fn a_size_hint_is_not_trusted() {
    let input = SeqDeserializer::<_, Error>::new(Boastful([vec!["a", "b"]].into_iter()));
    let (map, usage) = testkit::alloc::measure(|| RadixMap::<String>::deserialize(input).unwrap());
    assert_eq!((&*map["a"], usage.peak < 1024), ("b", true));
}
