//! Bytes from outside.

use listpack::{Entry, ErrorKind, Listpack, ListpackRef};

use crate::{framed, unhex};

#[test]
fn each_fault_is_named_with_its_offset() {
    let cases = [
        (unhex("06000000 0000"), ErrorKind::TooShort, 0),
        (unhex("08000000 0000 ff"), ErrorKind::WrongSize, 0),
        (unhex("07000000 0000 00"), ErrorKind::MissingEnd, 6),
        (unhex("07000000 0100 ff"), ErrorKind::WrongCount, 4),
        (framed(&["0501", "0502"]), ErrorKind::WrongBackLength, 8),
        (framed(&["05"]), ErrorKind::WrongBackLength, 6),
        (framed(&["e07d 78*125 00ff"]), ErrorKind::WrongBackLength, 6),
        (framed(&["f501"]), ErrorKind::UnknownEncoding, 6),
        (framed(&["0501", "f0ffffffff 61"]), ErrorKind::TruncatedEntry, 8),
        (framed(&["f4 0000"]), ErrorKind::TruncatedEntry, 6),
        (framed(&["0501", "ff"]), ErrorKind::EarlyEnd, 8),
    ];
    for (bytes, kind, offset) in cases {
        let error = ListpackRef::from_bytes(&bytes).unwrap_err();
        assert_eq!((error.kind(), error.offset()), (kind, offset));
    }
    let error = Listpack::from_bytes(&framed(&["f501"])).unwrap_err();
    assert_eq!(error.to_string(), "listpack has an unknown entry encoding, at its byte 6");
}

#[test]
fn a_back_length_with_a_leading_zero_is_walked_both_ways_and_edited() {
    let mut list =
        Listpack::from_bytes(&framed(&["0101", "f0fa3f0000 78*16378 00ffff", "0001"])).unwrap();
    let values = [1.into(), Entry::Bytes(&[b'x'; 16_378]), 0.into()];
    assert!(list.iter().eq(values) && list.iter().rev().eq(values.into_iter().rev()));
    list.remove_range(1..2);
    assert_eq!(list.as_bytes(), framed(&["0101", "0001"]));
}

#[test]
fn a_value_is_found_however_widely_it_is_stored() {
    let forms = [
        "c12c02",
        "f12c0103",
        "f42c0100000000000009",
        "8333303004",
        "e00333303005",
        "f00300000033303008",
    ];
    for (first, second) in forms.into_iter().flat_map(|first| forms.map(|second| (first, second))) {
        let bytes = framed(&[&["0701"; 50][..], &[first, second]].concat());
        let list = ListpackRef::from_bytes(&bytes).unwrap();
        assert_eq!(list.find(300, 1).map(|it| it.index()), Some(50));
        assert_eq!(list.find(300, 3).map(|it| it.index()), Some(51));
    }
}
