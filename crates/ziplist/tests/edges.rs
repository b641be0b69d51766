//! Edits of a deque, merges, and what is seen of single entries.

use ziplist::{Entry, OwnedEntry, Ziplist, ZiplistDeque};

fn deque(entries: &[&str]) -> ZiplistDeque {
    let mut deque = ZiplistDeque::with_capacity(0);
    entries.iter().for_each(|&entry| deque.push_back(entry).unwrap());
    deque
}

#[track_caller]
fn assert_holds(bytes: &[u8], entries: &[&str]) {
    assert_eq!(bytes, Ziplist::from_iter(entries.iter().copied()).as_bytes());
}

#[test]
fn a_deque_has_a_ziplists_bytes_after_a_pop_or_a_removal_at_any_place() {
    let all = ["first", "2", "the third", "4000", "fifth", "sixth"];
    let mut popped = deque(&all);
    for len in (0..all.len()).rev() {
        assert_eq!(popped.pop_back_with(|entry| entry.to_vec()).unwrap(), all[len].as_bytes());
        assert_holds(popped.view().as_bytes(), &all[..len]);
    }
    for at in 0..all.len() {
        let mut edited = deque(&all);
        edited.remove_range(at..=at).unwrap();
        assert_holds(edited.view().as_bytes(), &[&all[..at], &all[at + 1..]].concat());
    }
}

#[test]
fn a_merge_has_the_bytes_of_pushing_each_entry() {
    let long = "x".repeat(300);
    for first in [&["a", "b"][..], &["a", &long]] {
        let mut list = Ziplist::from_iter(first.iter().copied());
        list.append(&Ziplist::from_iter(["c", "4", "e"])).unwrap();
        assert_holds(list.as_bytes(), &[first, &["c", "4", "e"]].concat());
    }
}

#[test]
fn an_integers_raw_parts_are_its_prevlen_its_encoding_and_its_bytes() {
    let list = Ziplist::from_iter(["1815"]);
    assert_eq!(list.cursor_front().current_raw(), Some([&[0][..], &[0xC0], &[0x17, 0x07]]));
}

#[test]
fn owned_entries_are_equal_only_if_their_texts_are() {
    let [number, text, other] =
        [Entry::Int(7), Entry::Bytes(b"7"), Entry::Int(8)].map(OwnedEntry::from);
    assert!(number == text && number != other);
}

#[test]
fn an_editing_cursor_shows_its_place() {
    let mut list = Ziplist::from_iter(["7"]);
    assert!(format!("{:?}", list.cursor_front_mut()).starts_with("CursorMut("));
}
