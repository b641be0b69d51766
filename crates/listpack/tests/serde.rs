//! Serialising, in a text format and a binary one.

use listpack::Listpack;
use serde::Deserialize;
use serde::de::value::{Error, SeqDeserializer};
use testkit::Boastful;

fn sample() -> Listpack {
    Listpack::from_iter([&b"ada"[..], b"-12", b"007", b"\xff\0", b""])
}

#[test]
fn json_holds_strings_numbers_and_bytes() {
    let text = serde_json::to_string(&sample()).unwrap();
    assert_eq!(text, r#"["ada",-12,"007",[255,0],""]"#);
    assert_eq!(serde_json::from_str::<Listpack>(&text).unwrap().as_bytes(), sample().as_bytes());
}

#[test]
fn postcard_gives_the_same_list_back() {
    let bytes = postcard::to_allocvec(&sample()).unwrap();
    assert_eq!(postcard::from_bytes::<Listpack>(&bytes).unwrap().as_bytes(), sample().as_bytes());
    assert!(postcard::from_bytes::<Listpack>(&bytes[..bytes.len() - 2]).is_err());
}

#[test]
fn a_value_of_another_kind_is_refused() {
    let error = serde_json::from_str::<Listpack>("[1.5]").unwrap_err();
    assert!(error.to_string().contains("expected a string, bytes or an integer"));
}

#[test]
fn a_size_hint_is_not_trusted() {
    let input = SeqDeserializer::<_, Error>::new(Boastful(["a", "b"].into_iter()));
    let (list, usage) = testkit::alloc::measure(|| Listpack::deserialize(input).unwrap());
    assert_eq!((list.len(), usage.peak < 1024), (2, true));
}
