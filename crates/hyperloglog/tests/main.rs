//! The tests of `hyperloglog`. The expected lengths, checksums and counts are Valkey 9.1's.

use std::hash::{BuildHasher, RandomState};
use std::ops::Range;

use hyperloglog::{CACHED_COUNT_OFFSET, Editor, Error, HyperLogLog, HyperLogLogRef, Union};
use testkit::alloc::measure;

#[global_allocator]
static ALLOCATOR: testkit::alloc::Counting = testkit::alloc::Counting;

fn of(numbers: Range<u32>) -> HyperLogLog {
    numbers.map(|number| number.to_string()).collect()
}

/// Returns the length of the bytes, a checksum of them, and the count.
fn summary(it: &HyperLogLog) -> (usize, u32, u64) {
    let add = |sum: u32, &byte: &u8| sum.wrapping_mul(31).wrapping_add(byte.into());
    (it.as_bytes().len(), it.as_bytes().iter().fold(0, add), it.count())
}

#[test]
fn inserting_gives_valkeys_bytes_and_counts() {
    assert_eq!(summary(&of(0..1)), (21, 2917526448, 1));
    assert_eq!(summary(&of(0..100)), (287, 1689382267, 100));
    assert_eq!(summary(&of(0..1500)), (2766, 4212774541, 1512));
    assert_eq!(summary(&of(0..2000)), (12304, 3218582307, 2007));
    assert_eq!(summary(&of(0..100_000)), (12304, 2799851995, 99565));
}

#[test]
fn merging_gives_valkeys_bytes_and_counts() {
    let mut merged = of(0..300);
    merged.merge(&of(200..600));
    assert_eq!(summary(&merged), (1238, 3578594937, 603));
    merged.merge(&of(5000..9000));
    assert_eq!(summary(&merged), (12304, 3793501109, 4585));
}

#[test]
fn a_merge_equals_inserting_everything_in_any_encodings() {
    for (left, right) in [(0, 0), (10, 10), (10, 5000), (5000, 10), (1500, 1500), (5000, 5000)] {
        let (mut merged, other) = (of(0..left), of(left..left + right));
        let mut union = Union::new();
        [&merged, &other].iter().for_each(|it| union.include(it.view()).unwrap());
        merged.merge(&other);
        assert_eq!(merged, of(0..left + right));
        assert_eq!((HyperLogLog::from(&union), union.count()), (merged.clone(), merged.count()));
    }
}

#[test]
fn equality_and_hashing_ignore_the_encoding() {
    let (sparse, mut bytes) = (of(0..50), of(0..50).into_bytes());
    assert!(Editor::new(&mut bytes).unwrap().make_dense());
    let (dense, hasher) = (HyperLogLog::from_bytes(&bytes).unwrap(), RandomState::new());
    assert!(dense.view().is_dense() && !sparse.view().is_dense());
    assert_eq!((&dense, hasher.hash_one(&dense)), (&sparse, hasher.hash_one(&sparse)));
    assert_ne!(dense, of(0..51));
}

#[test]
fn an_editor_stays_sparse_up_to_its_limit() {
    let mut editor = Editor::new(Vec::new()).unwrap().sparse_max_bytes(21);
    assert_eq!(editor.view().as_bytes(), HyperLogLogRef::EMPTY.as_bytes());
    assert!(editor.insert("ada") && !editor.view().is_dense());
    assert!(editor.insert("bob") && editor.view().is_dense());
}

#[test]
fn a_cached_count_is_used_until_a_register_changes() {
    let mut bytes = of(0..3).into_bytes();
    bytes[CACHED_COUNT_OFFSET..][..8].copy_from_slice(&77u64.to_le_bytes());
    let mut cached = HyperLogLog::from_bytes(&bytes).unwrap();
    assert_eq!((cached.insert("0"), cached.count()), (false, 77));
    assert_eq!((cached.insert("3"), cached.count()), (true, 4));
}

#[test]
fn a_refusal_names_the_cause_and_allocates_nothing() {
    let with = |encoding: u8, body: &[u8]| [&b"HYLL"[..], &[encoding], &[0xff; 11], body].concat();
    for (bytes, error) in [
        (b"HYLL\x01".to_vec(), Error::ShortHeader { len: 5 }),
        (vec![0; 18], Error::WrongMagic),
        (with(2, b"\x7f\xff"), Error::UnknownEncoding { encoding: 2 }),
        (with(0, &[0; 12289]), Error::WrongLength { len: 12305 }),
        (with(1, b"\x7f\xfe"), Error::CorruptRuns),
        (with(1, b"\x7f\xff\x80"), Error::CorruptRuns),
        (with(1, b"\x7f"), Error::CorruptRuns),
    ] {
        let (refused, usage) = measure(|| HyperLogLog::from_bytes(&bytes));
        assert_eq!((refused, usage.calls), (Err(error), 0));
        let view = HyperLogLogRef::from_bytes(&bytes);
        assert_eq!(view.and_then(HyperLogLogRef::count), Err(error));
        assert_eq!(view.and_then(|view| Union::new().include(view)), Err(error));
        assert_eq!(Editor::new(bytes).unwrap_err(), error);
    }
    let text = "the dense HyperLogLog has 20 bytes, not 12304";
    assert_eq!(Error::WrongLength { len: 20 }.to_string(), text);
}
