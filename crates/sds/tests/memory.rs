//! What the allocator sees.

use sds::{Sds, TryReserveError};
use testkit::alloc::{failing_after, measure};

#[test]
fn an_empty_string_allocates_nothing() {
    let (strings, usage) =
        measure(|| [Sds::new(), Sds::with_capacity(0), Sds::from(""), Sds::concat(&[b"", b""])]);
    assert_eq!(usage.calls, 0);
    assert!(strings.iter().all(|string| string.heap_bytes() == 0));
}

#[test]
fn a_copy_takes_one_allocation_of_header_bytes_and_nul() {
    for (len, expected) in [(1, 3), (31, 33), (32, 36), (255, 259), (256, 262), (65_536, 65_546)] {
        let bytes: Vec<u8> = (0..=250).cycle().take(len).collect();
        let (front, back) = bytes.split_at(len / 3);
        for (string, usage) in
            [measure(|| Sds::from(&bytes[..])), measure(|| Sds::concat(&[front, back]))]
        {
            assert_eq!((usage.calls, usage.bytes), (1, expected as isize));
            assert_eq!((string.heap_bytes(), string.capacity()), (expected, len));
            assert_eq!(string, bytes);
        }
    }
}

#[test]
fn a_type_5_string_frees_its_whole_block_however_it_was_shortened() {
    for len in 0..32 {
        for first in 0..=len {
            for second in 0..=first {
                let ((), usage) = measure(|| {
                    let mut string = Sds::from(&[0xff; 31][..len]);
                    string.truncate(first);
                    string.fill(0xee);
                    string.truncate(second);
                    string.check_invariants();
                    assert_eq!(string, [0xee; 31][..second]);
                });
                assert_eq!(usage.bytes, 0, "{len} bytes, cut to {first} and then {second}");
            }
        }
    }
}

#[test]
fn a_refused_allocation_leaves_the_string_as_it_was() {
    // The first needs a new header, and the second only a larger block.
    for text in ["short", "long enough to have a type 8 header"] {
        let mut string = Sds::from(text);
        let error = failing_after(0, || string.try_reserve_exact(100 - text.len())).unwrap_err();
        assert_eq!(error.to_string(), "could not allocate 104 bytes");
        assert_eq!((string.capacity(), &string[..]), (text.len(), text.as_bytes()));
        string.check_invariants();
    }
}

#[test]
fn an_impossible_size_is_refused_before_the_allocator_is_asked() {
    let mut string = Sds::from("abc");
    for additional in [usize::MAX, usize::MAX - 3, isize::MAX as usize - 3] {
        let (results, usage) =
            measure(|| [string.try_reserve(additional), string.try_reserve_exact(additional)]);
        assert_eq!((results, usage.calls), ([Err(TryReserveError::CapacityOverflow); 2], 0));
    }
}
