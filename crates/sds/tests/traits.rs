//! The standard traits, and serde's.

use std::collections::{BTreeSet, HashSet};
use std::io::IoSlice;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::{fmt, io};

use sds::Sds;
use serde::Deserialize;
use serde::de::value::{Error, SeqDeserializer};

const _: () = {
    const fn shareable<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}
    shareable::<(Sds, sds::IntoIter, sds::Split, sds::Quoted)>();
    assert!(size_of::<Sds>() == size_of::<usize>());
    assert!(size_of::<Option<Sds>>() == size_of::<usize>());
};

#[test]
fn sets_of_strings_are_searched_by_slice() {
    let words = ["b", "a\0", "", "a"].map(Sds::from);
    assert!(HashSet::from(words.clone()).contains(&b"a\0"[..]));
    let sorted = BTreeSet::from(words);
    assert!(sorted.contains(&b""[..]));
    assert_eq!(Vec::from_iter(sorted), ["", "a", "a\0", "b"]);
}

#[test]
fn a_clone_is_equal_and_has_no_spare_capacity() {
    let mut string = Sds::with_capacity(100);
    string.extend(b"abc");
    let clone = string.clone();
    assert_eq!((clone.capacity(), clone), (3, string));
}

#[test]
fn bytes_and_text_compare_from_either_side() {
    fn check<T: PartialEq<Sds> + ?Sized>(other: &T)
    where
        Sds: PartialEq<T>,
    {
        let [same, different] = ["ab", "ac"].map(|text| text.parse::<Sds>().unwrap());
        assert_eq!([*other == same, same == *other], [true; 2]);
        assert_eq!([*other == different, different == *other], [false; 2]);
    }
    check::<[u8]>(b"ab");
    check::<&[u8]>(&&b"ab"[..]);
    check::<[u8; 2]>(b"ab");
    check::<&[u8; 2]>(&b"ab");
    check(&b"ab".to_vec());
    check::<str>("ab");
    check::<&str>(&"ab");
    check(&String::from("ab"));
}

#[test]
fn both_kinds_of_write_append() {
    let mut string = Sds::default();
    fmt::Write::write_fmt(&mut string, format_args!("{:>4}", 'é')).unwrap();
    io::Write::write_all(&mut string, b"\xff").unwrap();
    let parts = [IoSlice::new(b"a"), IoSlice::new(b"bc")];
    assert_eq!(io::Write::write_vectored(&mut string, &parts).unwrap(), 3);
    assert_eq!(format!("{string:?}"), r#""   \xc3\xa9\xffabc""#);
}

#[test]
fn the_owning_iterator_is_exact_from_both_ends() {
    let mut bytes = Sds::from(b"abcd").into_iter();
    assert_eq!((bytes.next_back(), bytes.nth(1), bytes.len()), (Some(b'd'), Some(b'b'), 1));
    assert_eq!([bytes.next(), bytes.next(), bytes.next_back()], [Some(b'c'), None, None]);
}

#[test]
fn json_holds_numbers_and_is_also_read_from_text() {
    assert_eq!(serde_json::to_string(&Sds::from(b"a\xff")).unwrap(), "[97,255]");
    assert_eq!(serde_json::from_str::<Sds>("[97,255]").unwrap(), b"a\xff");
    assert_eq!(serde_json::from_str::<Sds>(r#""a\n""#).unwrap(), "a\n");
    assert_eq!(serde_json::from_value::<Sds>("text".into()).unwrap(), "text");
    assert!(serde_json::from_str::<Sds>("[256]").is_err());
}

#[test]
fn postcard_holds_the_length_and_the_bytes() {
    assert_eq!(postcard::to_allocvec(&Sds::from(b"a\xff")).unwrap(), b"\x02a\xff");
    assert_eq!(postcard::from_bytes::<Sds>(b"\x02a\xff").unwrap(), b"a\xff");
    assert!(postcard::from_bytes::<Sds>(b"\xff\xff\xff\xff\x0fa").is_err());
}

#[test]
fn deserialising_ignores_the_size_hint() {
    let input = SeqDeserializer::<_, Error>::new(testkit::Boastful(1..4_u8));
    let (string, usage) = testkit::alloc::measure(|| Sds::deserialize(input).unwrap());
    assert_eq!(string, [1, 2, 3]);
    assert!(usage.peak < 100);
}
