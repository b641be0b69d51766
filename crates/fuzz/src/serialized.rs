//! What the targets that read dumps and payloads share.

use crc_fast::CrcAlgorithm;
use rdb::Compression;
use redis_object::{
    Collection, End, Hash, Limits, List, Object, ObjectRef, Score, Set, SortedSet, StringRef,
};

use crate::Input;
use crate::plain::Plain;
use crate::targets::object;

/// The first bytes of an input, which choose the limits and the edits. These choose the usual ones.
pub(crate) const SETTINGS: [u8; 6] = [0; 6];

/// Appends the checksum, so that the fuzzer need not guess it.
pub(crate) fn with_checksum(bytes: &[u8]) -> Vec<u8> {
    [bytes, &crc_fast::checksum(CrcAlgorithm::Crc64Redis, bytes).to_le_bytes()].concat()
}

/// Makes a `RESTORE` payload of a type and a value.
pub(crate) fn payload(body: &[u8], version: u16) -> Vec<u8> {
    with_checksum(&[body, &version.to_le_bytes()].concat())
}

/// Puts a length of 14 bits before `bytes`.
pub(crate) fn string(bytes: &[u8]) -> Vec<u8> {
    [&(0x4000 | bytes.len() as u16).to_be_bytes(), bytes].concat()
}

/// Runs a parser on `len` bytes, and fails if it takes more memory than they can justify.
pub(crate) fn capped<T>(len: usize, parse: impl FnOnce() -> T) -> T {
    // LZF expands 88 times, and an entry of two bytes can become a node of a linked list.
    const PER_BYTE: usize = 88 * 32;
    let (parsed, usage) = testkit::alloc::measure(parse);
    let cap = (2 << 20) + PER_BYTE * len;
    assert!(usage.peak <= cap as isize, "{len} bytes made the parser allocate {}", usage.peak);
    parsed
}

/// Checks that an accepted value can be searched, edited, and written and read again.
pub(crate) fn survives(mut value: Object, limits: &Limits, settings: &mut Input<'_>) {
    value.check_invariants();
    let plain = settings.note(Plain::from(value.view()));
    // A search of a compact encoding is linear, so a few must do.
    let is_found = match (value.view(), &plain) {
        (ObjectRef::Set(set), Plain::Set(plain)) => {
            plain.iter().take(20).all(|it| set.contains(it))
        }
        (ObjectRef::SortedSet(set), Plain::SortedSet(plain)) => {
            plain.iter().take(20).all(|(member, &score)| set.score(member) == Score::new(score))
        }
        (ObjectRef::Hash(hash), Plain::Hash(plain)) => {
            plain.iter().take(20).all(|(field, it)| hash.get(field).unwrap() == *it)
        }
        _ => true,
    };
    assert!(is_found, "an item that is listed cannot be looked up");
    assert!(matches!(plain, Plain::String(_)) || plain.len() > 0, "an empty collection got in");

    round_trip(&value, limits, Compression::None);
    settings.expanded(40, |edits| object::edit(&mut value, limits, edits, 4));
    if !value.view().is_empty() {
        round_trip(&value, limits, Compression::Lzf);
    }
}

fn round_trip(value: &Object, limits: &Limits, compression: Compression) {
    let again = rdb::from_payload(&rdb::to_payload(value.view(), compression), limits).unwrap();
    again.check_invariants();
    assert_eq!(again, *value);
}

/// Returns values of every type, in each encoding that is written.
pub(crate) fn values() -> Vec<Object> {
    let long = "ab".repeat(40);
    let texts = ["7", "-300", "70000", "5000000000", "a", "", &long].map(str::as_bytes);
    let mut limits = Limits::default();
    limits.hash_seed = Some(1);
    limits.quicklist = quicklist::Options::new(3, 1);
    let limits = &limits;

    let mut values = Vec::from(texts.map(|text| StringRef::new(text, limits).unwrap().into()));
    for len in [2, 4, 6, 7] {
        let (mut list, mut set) = (List::new(limits), Set::new(limits));
        let (mut hash, mut sorted) = (Hash::new(limits), SortedSet::new(limits));
        for (score, text) in [1.0, -0.5, f64::INFINITY].into_iter().cycle().zip(&texts[..len]) {
            list.push(End::Back, text, limits);
            set.insert(text, limits);
            hash.insert(text, text, limits);
            sorted.insert(text, Score::new(score).unwrap(), limits);
        }
        values.extend([list.into(), set.into(), hash.into(), sorted.into()]);
    }
    values
}

/// Returns a type and a value in each layout that only other servers and versions write.
pub(crate) fn foreign_values() -> Vec<Vec<u8>> {
    let ziplist = string(ziplist::Ziplist::from_iter(["a", "1"]).as_bytes());
    let pair = string(b"\x0c\0\0\0\x02\0\x81a\x02\x01\x01\xff");
    let triple = string(b"\x0e\0\0\0\x03\0\x81a\x02\x01\x01\x09\x01\xff");
    let (id, time) = (&[1; 16][..], &[1, 1, 1, 1, 1, 1, 0, 0][..]);
    let group = [b"\x01\x01g\x01\x01\x01\x01", id, time, b"\x01\x01\x01c", time, time, &[1], id];
    let layouts: [&[&[u8]]; _] = [
        &[b"\x01\x02\x01a\xc0\x07"],
        &[b"\x03\x02\x01a\x031.5\x01b\xfe"],
        &[b"\x07\x81\x85\xe9\x65\xa3\xef\xf4\xf4\x03\x01\x07\x03abcd\x04", time, b"\x05\x01a\0"],
        &[&[9], &string(b"\x01\x01a\x01\0b\xff")],
        &[&[10], &ziplist],
        &[&[15, 1], &string(id), &pair, &[1, 1, 1, 0]],
        &[&[16], &pair],
        &[&[17], &pair],
        &[&[18, 2, 2], &pair, b"\x01\x01a"],
        &[&[20], &pair],
        &[&[21, 1], &string(id), &pair, &[1; 8], &group.concat()],
        &[b"\x16\x01\x09\x01a\x01b"],
        &[b"\x16\x01\x01a\x01b", time],
        &[&[23], &triple],
        &[&[24], time, b"\x01\0\x01a\x01b"],
        &[&[25], time, &triple],
    ];
    layouts.map(<[_]>::concat).into()
}
