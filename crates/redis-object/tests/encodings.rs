//! Which encoding a value gets, from both sides of each default limit, when written and when loaded.

use intset::IntSet;
use redis_object::Encoding::{
    Embstr, Hashtable, Int, Intset, LinkedList, Quicklist, Raw, Skiplist,
};
use redis_object::{
    Collection, Encoding, End, Hash, Limits, List, ListLayout, Malformed, Object, Set, SortedSet,
    StringRef,
};
use ziplist::Ziplist;

use crate::name;

const ZIPLIST: Encoding = Encoding::Ziplist;

fn string(bytes: &[u8]) -> Object {
    StringRef::new(bytes, &Limits::default()).unwrap().into()
}

fn classic() -> Limits {
    let mut limits = Limits::default();
    limits.list_layout = ListLayout::Classic;
    limits
}

/// Returns `count` names, of which the last is `longest` bytes long.
fn names(count: usize, longest: usize) -> Vec<Vec<u8>> {
    (1..count).map(name).chain([vec![b'z'; longest]]).collect()
}

/// Builds a value by writes and by loading, checks that both agree, and returns the encoding.
fn agreed<C: Collection + PartialEq + std::fmt::Debug>(written: C, loaded: C) -> Encoding {
    written.check_invariants();
    loaded.check_invariants();
    assert_eq!((&written, written.encoding()), (&loaded, loaded.encoding()));
    written.encoding()
}

fn list(elements: &[Vec<u8>], limits: &Limits) -> Encoding {
    let (mut written, mut loaded) = (List::new(limits), List::new(limits));
    elements.iter().for_each(|element| written.push(End::Back, element, limits));
    loaded.push_ziplist(Ziplist::from_iter(elements), limits);
    agreed(written, loaded)
}

fn hash(fields: &[Vec<u8>], value: &[u8]) -> Encoding {
    let limits = &Limits::default();
    let mut written = Hash::new(limits);
    fields.iter().for_each(|field| assert!(written.insert(field, value, limits)));
    let pairs = fields.iter().flat_map(|field| [field, value]);
    agreed(written, Hash::from_ziplist(Ziplist::from_iter(pairs), limits).unwrap())
}

fn set(len: i64) -> Encoding {
    let limits = &Limits::default();
    let mut written = Set::new(limits);
    (0..len).for_each(|n| assert!(written.insert(n.to_string().as_bytes(), limits)));
    agreed(written, Set::from_intset(IntSet::from_iter(0..len), limits))
}

fn sorted_set(members: &[Vec<u8>]) -> Encoding {
    let limits = &Limits::default();
    let (mut written, mut pairs) = (SortedSet::new(limits), Ziplist::new());
    for (member, score) in members.iter().zip(0..) {
        written.insert(member, score.into(), limits);
        pairs.cursor_end_mut().insert_many(&[member.into(), i64::from(score).into()]).unwrap();
    }
    agreed(written, SortedSet::from_ziplist(pairs, limits).unwrap())
}

#[test]
fn a_44_byte_string_is_embstr_and_a_45_byte_one_is_raw() {
    assert_eq!([44, 45].map(|len| string(&vec![b'a'; len]).view().encoding()), [Embstr, Raw]);
}

#[test]
fn only_a_canonical_i64_is_an_int() {
    for text in ["0", "-1", "9223372036854775807", "-9223372036854775808"] {
        assert_eq!(string(text.as_bytes()).view().encoding(), Int, "{text}");
    }
    for text in ["", "007", "+1", "-0", "1 ", "1.0", "9223372036854775808"] {
        assert_eq!(string(text.as_bytes()).view().encoding(), Embstr, "{text}");
    }
}

#[test]
fn a_string_edited_in_place_is_raw_and_keeps_its_clock() {
    for text in ["12", "ab"] {
        let mut object = string(text.as_bytes());
        object.set_clock(7);
        object.make_raw().unwrap().push(b'3');
        assert_eq!((object.view().encoding(), object.clock()), (Raw, 7));
        assert_eq!(object.into_string().unwrap(), format!("{text}3"));
    }
}

#[test]
fn a_string_may_be_512_mib_and_no_more() {
    let limits = Limits::default();
    assert_eq!(limits.string_len(512 << 20), Ok(512 << 20));
    assert!(limits.string_len((512 << 20) + 1).unwrap_err().to_string().contains("536870913"));
}

#[test]
fn the_clock_has_24_bits() {
    let object = string(b"a");
    object.set_clock(u32::MAX);
    assert_eq!(object.clock(), (1 << 24) - 1);
}

#[test]
fn a_list_is_a_quicklist_at_any_size() {
    assert_eq!([1, 513].map(|len| list(&names(len, 65), &Limits::default())), [Quicklist; 2]);
}

#[test]
fn a_classic_list_converts_past_512_elements_or_64_bytes() {
    assert_eq!([512, 513].map(|len| list(&names(len, 1), &classic())), [ZIPLIST, LinkedList]);
    assert_eq!([64, 65].map(|len| list(&names(2, len), &classic())), [ZIPLIST, LinkedList]);
}

#[test]
fn a_hash_converts_past_512_fields_or_64_bytes() {
    assert_eq!([512, 513].map(|len| hash(&names(len, 1), b"v")), [ZIPLIST, Hashtable]);
    assert_eq!([64, 65].map(|len| hash(&names(2, len), b"v")), [ZIPLIST, Hashtable]);
    assert_eq!([64, 65].map(|len| hash(&names(2, 1), &vec![b'v'; len])), [ZIPLIST, Hashtable]);
}

#[test]
fn a_set_converts_past_512_members() {
    assert_eq!([512, 513].map(set), [Intset, Hashtable]);
}

#[test]
fn a_sorted_set_converts_past_128_members_or_64_bytes() {
    assert_eq!([128, 129].map(|len| sorted_set(&names(len, 1))), [ZIPLIST, Skiplist]);
    assert_eq!([64, 65].map(|len| sorted_set(&names(2, len))), [ZIPLIST, Skiplist]);
}

#[test]
fn an_expected_length_picks_the_encoding_that_it_would_reach() {
    let limits = &classic();
    assert_eq!([512, 513].map(|n| List::expecting(n, limits).encoding()), [ZIPLIST, LinkedList]);
    assert_eq!([512, 513].map(|n| Hash::expecting(n, limits).encoding()), [ZIPLIST, Hashtable]);
    assert_eq!([512, 513].map(|n| Set::expecting(n, limits).encoding()), [Intset, Hashtable]);
    assert_eq!([128, 129].map(|n| SortedSet::expecting(n, limits).encoding()), [ZIPLIST, Skiplist]);
}

#[test]
fn a_valid_ziplist_is_adopted_without_a_copy() {
    let pairs = Ziplist::from_iter(["a", "1", "b", "2"]);
    let address = pairs.as_bytes().as_ptr();
    let hash = Hash::from_ziplist(pairs, &Limits::default()).unwrap();
    assert_eq!(hash.as_ziplist().unwrap().as_bytes().as_ptr(), address);
}

#[test]
fn a_malformed_ziplist_is_refused_with_its_cause() {
    let limits = &Limits::default();
    let hash =
        |entries: &[&str]| Hash::from_ziplist(entries.iter().copied().collect(), limits).err();
    assert_eq!(hash(&["a", "1", "b"]), Some(Malformed::OddLength(3)));
    assert_eq!(hash(&["7", "1", "7", "2"]), Some(Malformed::Duplicate(b"7".into())));
    let many: Vec<_> = (0..40).chain([5]).flat_map(|n| [name(n), name(0)]).collect();
    let error = Hash::from_ziplist(Ziplist::from_iter(&many), limits).err();
    assert_eq!(error, Some(Malformed::Duplicate(name(5))));

    let sorted =
        |entries: [&str; 4]| SortedSet::from_ziplist(Ziplist::from_iter(entries), limits).err();
    assert_eq!(sorted(["a", "1", "b", "nan"]), Some(Malformed::Score(b"nan".into())));
    assert_eq!(sorted(["a", "2", "b", "1"]), Some(Malformed::Unsorted(b"b".into())));
    assert_eq!(sorted(["b", "1", "a", "1"]), Some(Malformed::Unsorted(b"a".into())));
    assert_eq!(sorted(["a", "1", "a", "2"]), Some(Malformed::Duplicate(b"a".into())));
}
