//! Redis's bytes, good and bad.

use intset::{Error, IntSet};
use testkit::alloc::measure;

fn hex(set: &IntSet) -> String {
    set.as_bytes().iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Each value is the body of a `DUMP` by Redis 6.2.14, after the same `SADD`s and `SREM`s.
#[test]
fn the_bytes_are_those_that_redis_dumps() {
    let mut set = IntSet::from([5, -3, 300]);
    assert_eq!(hex(&set), "0200000003000000fdff05002c01");
    set.insert(70_000);
    assert_eq!(hex(&set), "0400000004000000fdffffff050000002c01000070110100");
    set.insert(-5_000_000_000);
    assert_eq!(
        hex(&set),
        "0800000005000000000efad5fefffffffdffffffffffffff05000000000000002c010000000000007011010000000000"
    );
    set.remove(70_000);
    set.remove(-5_000_000_000);
    assert_eq!(hex(&set), "0800000003000000fdffffffffffffff05000000000000002c01000000000000");
}

#[test]
fn a_set_wider_than_it_needs_or_empty_is_adopted_as_it_is() {
    for bytes in [&b"\x04\0\0\0\x01\0\0\0\x07\0\0\0"[..], b"\x08\0\0\0\0\0\0\0"] {
        assert_eq!(IntSet::from_bytes(bytes).unwrap().as_bytes(), bytes);
    }
}

#[test]
fn bad_bytes_are_refused_with_the_cause_and_without_allocating() {
    let cases: [(&[u8], usize, &str); 8] = [
        (b"", 0, "has 0 of its header's 8 bytes"),
        (b"\x02\0\0\0\0\0\0", 0, "has 7 of its header's 8 bytes"),
        (b"\x03\0\0\0\0\0\0\0", 0, "width is 3, not 2, 4 or 8"),
        (b"\x02\0\0\0\x01\0\0\0\x01", 4, "calls for 10 bytes, but it has 9"),
        (b"\x02\0\0\0\x01\0\0\0\x01\0\0", 4, "calls for 10 bytes, but it has 11"),
        (b"\x08\0\0\0\0\0\0\x20", 4, "calls for 4294967304 bytes, but it has 8"),
        (b"\x02\0\0\0\x03\0\0\0\x01\0\x02\0\xff\xff", 12, "out of order: -1 follows 2"),
        (b"\x04\0\0\0\x02\0\0\0\x09\0\0\0\x09\0\0\0", 12, "holds 9 twice"),
    ];
    for (bytes, offset, cause) in cases {
        let (error, usage): (Error, _) = measure(|| IntSet::from_bytes(bytes).unwrap_err());
        assert!(error.to_string().ends_with(cause), "{error}");
        assert_eq!((error.offset(), usage.calls), (offset, 0), "{error}");
    }
}
