//! What the format and the API promise.

use std::panic::{AssertUnwindSafe, catch_unwind};

use ziplist::{Entry, OwnedBytes, Ziplist, ZiplistDeque, ZiplistRef, parse_int};

use crate::framed;

#[test]
fn only_canonical_decimals_are_integers() {
    for int in [0, 7, -7, 10, i64::MAX, i64::MIN] {
        assert_eq!(parse_int(int.to_string().as_bytes()), Some(int));
        assert_eq!(Entry::Int(int).text_len(), int.to_string().len());
    }
    let too_large = ["9223372036854775808", "-9223372036854775809", "18446744073709551617"];
    for text in
        ["", "-", "007", "+1", "-0", "00", " 1", "1 ", "1.0", "1\0"].iter().chain(&too_large)
    {
        assert_eq!(parse_int(text.as_bytes()), None, "{text:?}");
    }
}

#[test]
fn negative_indexes_count_from_the_back() {
    let list = Ziplist::from_iter(0..5);
    for index in -5..5_isize {
        assert_eq!(list.get(index), Some(Entry::Int(index.rem_euclid(5) as i64)));
        assert_eq!(list.cursor_at(index).unwrap().index(), index.rem_euclid(5) as usize);
    }
    assert_eq!((list.front(), list.back()), (Some(Entry::Int(0)), Some(Entry::Int(4))));
    assert!(list.cursor_at(5).is_none() && list.cursor_at(-6).is_none());
    assert_eq!([5, -6, isize::MAX, isize::MIN].map(|index| list.get(index)), [None; 4]);
}

#[test]
fn a_cursor_walks_both_ways_and_stops_at_the_ends() {
    let mut list = Ziplist::from_iter([1, 2]);
    let mut cursor = list.cursor_end_mut();
    assert!(!cursor.move_next());
    assert_eq!((cursor.index(), cursor.current(), cursor.peek_prev()), (2, None, Some(2.into())));
    assert!(cursor.move_prev() && cursor.move_prev() && !cursor.move_prev());
    assert_eq!((cursor.peek_prev(), cursor.peek_next()), (None, Some(2.into())));
}

#[cfg(not(miri))]
#[test]
fn a_count_of_65535_means_walk() {
    let stored = |list: &ZiplistDeque| list.view().as_bytes()[8..10].to_vec();
    let mut list = ZiplistDeque::from(Ziplist::from_iter(0..65_534));
    assert_eq!(stored(&list), [0xFE, 0xFF]);
    list.push_back("y").and(list.push_back("z")).and(list.push_front("a")).unwrap();
    assert_eq!((stored(&list), list.view().len()), (vec![0xFF, 0xFF], 65_537));
    assert_eq!(list.view().get(-2), Some("y".into()));
    assert_eq!(list.view().find("z", 2).unwrap().index(), 65_536);

    list.pop_back_with(|_| ()).and(list.pop_front_with(|_| ())).unwrap();
    assert_eq!(stored(&list), [0xFF, 0xFF]);
    list.pop_back_with(|_| ()).unwrap();
    assert_eq!(Ziplist::from(list.view()).as_bytes(), Ziplist::from_iter(0..65_534).as_bytes());
}

#[test]
fn lists_compare_by_value_and_keep_their_bytes() {
    let old = framed(&["00 d0 05000000", "06 01 37"]);
    let list = Ziplist::from_bytes(&old).unwrap();
    assert_eq!(list, Ziplist::from_iter([5, 7]));
    assert_eq!(list.as_bytes(), old);
}

#[test]
fn a_view_reads_in_place_at_any_alignment() {
    let list = Ziplist::from_iter(["abc", "123456789012"]);
    for shift in 0..8 {
        let bytes = [&vec![0; shift], list.as_bytes()].concat();
        let view = ZiplistRef::from_bytes(&bytes[shift..]).unwrap();
        assert_eq!((view, view.as_bytes().as_ptr()), (list.view(), bytes[shift..].as_ptr()));
    }
}

#[test]
fn an_edit_past_1_gib_fails_and_changes_nothing() {
    // With the 14 bytes that are there and 6 or 10 for each entry, this is one byte too many.
    let block = vec![0; 1 << 20];
    let mut values = vec![Entry::Bytes(&block); 1023];
    values.push(Entry::Bytes(&block[14 + 6 + 1023 * 10 - 1..]));
    let mut list = Ziplist::from_iter(["a"]);
    let mut deque = ZiplistDeque::from(list.view());
    let results =
        [list.cursor_end_mut().insert_many(&values), deque.cursor_front_mut().insert_many(&values)];
    for result in results {
        assert_eq!(result.unwrap_err().to_string(), "a ziplist cannot be larger than 1 GiB");
    }
    assert_eq!([list.as_bytes(), deque.view().as_bytes()], [&framed(&["00 01 61"]); 2]);
}

#[test]
fn the_pointer_is_even_and_is_the_whole_list() {
    assert_eq!(size_of::<Ziplist>(), size_of::<usize>());
    for list in [Ziplist::new(), Ziplist::from_iter(["a"])] {
        assert!(list.as_bytes().as_ptr().addr().is_multiple_of(2));
    }
}

#[test]
fn owned_bytes_hold_every_length() {
    let source = Vec::from_iter(1..40_u8);
    for len in 0..source.len() {
        assert_eq!(Vec::from(OwnedBytes::from(&source[..len])), source[..len]);
    }
}

#[test]
fn a_pop_that_panics_keeps_its_entry() {
    let mut list = ZiplistDeque::from(Ziplist::from_iter([1, 2]));
    let refuse = |_: Entry<'_>| std::panic::resume_unwind(Box::new(()));
    assert!(catch_unwind(AssertUnwindSafe(|| list.pop_front_with::<()>(refuse))).is_err());
    assert!(catch_unwind(AssertUnwindSafe(|| list.pop_back_with::<()>(refuse))).is_err());
    assert_eq!(list.view(), Ziplist::from_iter([1, 2]).view());
}

#[test]
#[should_panic = "range 1..3 is not within 2 entries"]
fn a_range_past_the_end_panics() {
    Ziplist::from_iter([1, 2]).remove_range(1..=2).unwrap();
}

#[test]
#[should_panic = "the cursor is at the end"]
fn replacing_the_end_panics() {
    Ziplist::new().cursor_front_mut().replace(1).unwrap();
}
