//! Searching, in lists long enough to be scanned as bytes and short enough to be walked.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use ziplist::{Entry, Ziplist};

use crate::framed;

/// Values that repeat, and that hold bytes which look like other entries.
fn value() -> impl Strategy<Value = Vec<u8>> {
    let byte = select(&[1, 2, 3, 0xC0, b'2'][..]);
    prop_oneof![
        20 => vec(byte, 0..6),
        8 => select(&[2, 22, 222, 0x0201, 0x0302, 0x03_0201, -222][..])
            .prop_map(|int: i64| int.to_string().into()),
        1 => select(&[64, 65, 300][..]).prop_map(|len| vec![2; len]),
    ]
}

proptest! {
    #![proptest_config(testkit::seeded(1_000))]

    #[test]
    fn find_agrees_with_a_walk(
        values in vec(value(), 0..150),
        wanted in value(),
        from in 0..40_usize,
        stride in 1..4_usize,
    ) {
        let list = Ziplist::from_iter(&values);
        let mut cursor = list.cursor_front();
        cursor.seek(from);
        let from = cursor.index();
        let expected = (from..values.len()).step_by(stride).find(|&at| values[at] == wanted);
        prop_assert_eq!(cursor.find(Entry::Bytes(&wanted), stride), expected.is_some());
        prop_assert_eq!(cursor.index(), expected.unwrap_or(from));
        prop_assert_eq!(cursor.current(), values.get(cursor.index()).map(Entry::from));
    }
}

#[test]
fn old_encodings_are_found_by_value() {
    let encodings = [
        ("00 c0 0500", "5"),
        ("00 e0 e803000000000000", "1000"),
        ("00 04 31303030", "1000"),
        ("00 4002 6869", "hi"),
        ("00 8000000002 6869", "hi"),
    ];
    for ((entry, value), padding) in encodings.into_iter().flat_map(|s| [(s, 0), (s, 100)]) {
        let mut list = Ziplist::from_iter(std::iter::repeat_n(0, padding));
        list.append(&Ziplist::from_bytes(&framed(&[entry])).unwrap()).unwrap();
        list.push_back(value).unwrap();
        assert_eq!(list.find(value, 1).unwrap().index(), padding, "{entry}");
    }
}

#[test]
fn the_largest_stride_tries_one_entry() {
    let list = Ziplist::from_iter(["a", "b"]);
    assert!(list.find("a", usize::MAX).is_some() && list.find("b", usize::MAX).is_none());
}

#[test]
#[should_panic = "the stride is zero"]
fn a_stride_of_zero_panics() {
    Ziplist::new().find("a", 0);
}
