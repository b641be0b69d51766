//! Bytes from outside.

use ziplist::ErrorKind::*;
use ziplist::{Ziplist, ZiplistDeque};

use crate::framed;

#[test]
fn each_fault_is_named_with_its_offset() {
    let changed = |at: usize, byte| {
        let mut bytes = framed(&["00 01 61", "03 f2"]);
        bytes[at] = byte;
        bytes
    };
    let faults = [
        (vec![], TooShort, 0),
        (changed(3, 0xFF), WrongSize, 0),
        (changed(4, 10), WrongTail, 4),
        (changed(4, 0), WrongTail, 4),
        (changed(8, 3), WrongCount, 8),
        (changed(10, 1), WrongPrevlen, 10),
        (changed(13, 2), WrongPrevlen, 13),
        (changed(13, 0xFF), EarlyEnd, 13),
        (changed(14, 0xC1), UnknownEncoding, 13),
        (changed(14, 0xFF), UnknownEncoding, 13),
        (changed(14, 0xC0), TruncatedEntry, 13),
        (changed(15, 0), MissingEnd, 15),
        (framed(&["fe 0000"]), TruncatedEntry, 10),
        (framed(&["00 80 ffffffff 61"]), TruncatedEntry, 10),
    ];
    for (bytes, kind, offset) in faults {
        let (error, usage) = testkit::alloc::measure(|| Ziplist::from_bytes(&bytes).unwrap_err());
        assert_eq!((error.kind(), error.offset(), usage.calls), (kind, offset, 0), "{bytes:02x?}");
        assert_eq!(ZiplistDeque::try_from(bytes), Err(error));
    }
}

#[test]
fn a_short_list_may_leave_its_count_to_a_walk() {
    let mut bytes = framed(&["fe00000000 f2", "06 f3"]);
    bytes[8..10].fill(0xFF);
    let mut list = Ziplist::from_bytes(&bytes).unwrap();
    assert_eq!((list.len(), list.get(-2)), (2, Some(1.into())));
    list.pop_front();
    assert_eq!(list.as_bytes(), framed(&["00 f3"]));
}
