//! Headers, growth and shortening.

use std::io::{self, Read};

use sds::{Header, Sds};
use testkit::alloc::measure;

const MIB: usize = 1 << 20;

fn filled(len: usize) -> Sds {
    Sds::from(vec![b'x'; len])
}

#[test]
fn the_header_is_the_smallest_that_holds_the_length() {
    use Header::{Type5, Type8, Type16, Type32};
    let edges = [(31, Type5, Type8), (255, Type8, Type16), (65_535, Type16, Type32)];
    for (len, below, above) in edges {
        assert_eq!((filled(len).header(), filled(len + 1).header()), (below, above));
    }
}

#[test]
fn a_string_that_grows_leaves_type_5() {
    let mut string = Sds::from("a");
    string.push(b'b');
    assert_eq!((string.header(), string.capacity()), (Header::Type8, 4));
    assert_eq!(Sds::with_capacity(1).header(), Header::Type8);
}

#[test]
fn appending_nothing_changes_nothing() {
    for mut string in [Sds::new(), filled(5), filled(40)] {
        let before = (string.header(), string.capacity(), string.as_ptr());
        string.extend_from_slice(b"");
        string.reserve(0);
        string.resize(string.len(), 0);
        assert_eq!((string.header(), string.capacity(), string.as_ptr()), before);
    }
}

#[test]
fn growth_doubles_the_new_length_below_a_mebibyte_and_adds_one_from_there() {
    let capacities = [(13, 26), (MIB - 1, 2 * MIB - 2), (MIB, 2 * MIB), (3 * MIB, 4 * MIB)];
    for (len, capacity) in capacities {
        let mut string = filled(5);
        string.extend_from_slice(&vec![b'y'; len - 5]);
        assert_eq!(string.capacity(), capacity);
    }
}

#[test]
fn the_capacity_can_be_filled_without_reallocating() {
    let mut string = Sds::with_capacity(255);
    let ((), usage) = measure(|| (0..255).for_each(|byte| string.push(byte)));
    assert_eq!((usage.calls, string.header()), (0, Header::Type8));
    string.push(255);
    assert_eq!((string.capacity(), string.header()), (512, Header::Type16));
    assert!(string.into_iter().eq(0..=255));
}

#[test]
fn shortening_never_reallocates() {
    let edits: [fn(&mut Sds); 6] = [
        |string| string.truncate(1),
        |string| string.resize(1, 0),
        |string| string.keep_range(1..2),
        |string| string.trim(b"x"),
        |string| _ = string.pop(),
        Sds::clear,
    ];
    for len in [2, 31, 32, 300, 70_000] {
        for edit in edits {
            let mut string = filled(len);
            let before = (string.as_ptr(), string.heap_bytes(), string.header());
            assert_eq!(measure(|| edit(&mut string)).1.calls, 0);
            assert_eq!((string.as_ptr(), string.heap_bytes(), string.header()), before);
            assert!(string.len() < len);
        }
    }
}

#[test]
fn shrinking_to_fit_gives_the_room_back_and_narrows_the_header() {
    let mut string = filled(70_000);
    for (len, heap_bytes) in [(300, 306), (299, 305), (32, 36), (31, 33), (3, 5), (0, 0)] {
        string.truncate(len);
        string.shrink_to_fit();
        assert_eq!((string.heap_bytes(), &string), (heap_bytes, &filled(len)));
    }
}

#[test]
fn a_nul_follows_the_bytes_of_even_the_empty_string() {
    assert_eq!(Sds::new().as_c_str(), Ok(c""));
    let mut string = Sds::from("a\0bc");
    string.pop();
    assert_eq!(string.as_bytes_with_nul(), b"a\0b\0");
    assert!(string.as_c_str().is_err());
}

#[test]
fn a_buffer_is_read_into_and_consumed_without_reallocating() {
    let mut input = b"PING\nGET key\nQU".chain(&b"IT\n"[..]);
    let mut buffer = Sds::with_capacity(64);
    let ((), usage) = measure(|| {
        assert_eq!(buffer.read_from(&mut input, 8).unwrap(), 8);
        buffer.keep_range(5..);
        assert_eq!(buffer.read_from(&mut input, 32).unwrap(), 7);
        assert_eq!(buffer.read_from(&mut input, 32).unwrap(), 3);
        assert_eq!(buffer.read_from(&mut input, 32).unwrap(), 0);
    });
    assert_eq!((usage.calls, buffer), (0, "GET key\nQUIT\n".into()));
}

#[test]
fn a_read_too_large_to_make_room_for_is_an_error() {
    let error = Sds::new().read_from(io::empty(), usize::MAX).unwrap_err();
    assert_eq!(error.kind(), io::ErrorKind::OutOfMemory);
}

#[test]
fn as_slice_has_the_bytes_without_the_nul() {
    assert_eq!(sds::Sds::from("abc").as_slice(), b"abc");
}
