//! Serialising, in a text format and a binary one.

use quicklist::Quicklist;
use serde::Deserialize;
use serde::de::value::{Error, SeqDeserializer};

use crate::jobs;

#[test]
fn json_holds_a_flat_sequence() {
    let list: Quicklist = serde_json::from_str(r#"["ada", "1815", [255]]"#).unwrap();
    assert_eq!(serde_json::to_string(&list).unwrap(), r#"["ada",1815,[255]]"#);
    assert!(serde_json::from_str::<Quicklist>("[null]").is_err());
}

#[test]
fn postcard_gives_back_the_elements_of_compressed_nodes() {
    let list = jobs(8, 1, 50);
    let bytes = postcard::to_allocvec(&list).unwrap();
    assert_eq!(postcard::from_bytes::<Quicklist>(&bytes).unwrap(), list);
}

#[test]
fn a_boastful_length_reserves_nothing() {
    let input = SeqDeserializer::<_, Error>::new(testkit::Boastful(0..3_i64));
    let (list, usage) = testkit::alloc::measure(|| Quicklist::deserialize(input));
    assert_eq!(list, Ok(Quicklist::from_iter(0..3)));
    assert!(usage.peak < 1024);
}
