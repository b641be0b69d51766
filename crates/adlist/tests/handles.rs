//! When a handle works, and when it is refused.

use std::collections::HashSet;
use std::{mem, thread};

use adlist::{Handle, List};

#[track_caller]
fn assert_refused(list: &mut List<u32>, handle: &Handle) {
    let own = list.push_back_handle(99);
    let before = list.clone();
    assert!(list.get(handle).is_none() && list.get_mut(handle).is_none());
    assert!(list.cursor(handle).is_none() && list.remove(handle).is_none());
    assert!(!list.move_to_front(handle) && !list.move_to_back(handle));
    assert!(!list.move_before(handle, &own) && !list.move_after(&own, handle));
    assert_eq!(*list, before);
}

#[test]
fn a_stale_handle_is_refused_though_its_memory_is_used_again() {
    let mut list = List::new();
    for round in 0..100 {
        let handle = list.push_back_handle(round);
        assert_eq!(list.pop_back(), Some(round));
        assert_refused(&mut list, &handle);
    }
}

#[test]
fn another_list_refuses_a_handle() {
    let mut list = List::new();
    let handle = list.push_front_handle(1);
    assert_refused(&mut list.clone(), &handle);
    assert_refused(&mut List::new(), &handle);
    assert_eq!(list.get(&handle), Some(&1));
}

#[test]
fn a_handle_is_refused_by_whatever_follows_a_dropped_or_cleared_list() {
    let orphan = List::new().push_back_handle(1);
    let mut list = List::new();
    assert_refused(&mut list, &orphan);

    let handle = list.push_back_handle(2);
    list.clear();
    assert_refused(&mut list, &handle);
}

#[test]
fn both_lists_refuse_the_handle_of_an_element_that_changed_lists() {
    let (mut from, mut to) = (List::new(), List::new());
    let (moved, stayed) = (from.push_back_handle(1), to.push_back_handle(2));
    to.append(&mut from);
    assert_refused(&mut from, &moved);
    assert_refused(&mut to, &moved);
    assert_eq!(to.get(&stayed), Some(&2));
}

#[test]
fn a_handle_stays_refused_when_its_element_comes_back() {
    let mut list = List::new();
    let handle = list.push_back_handle(1);
    let mut cut = list.split_off(0);
    list.append(&mut cut);
    assert_ne!(list.cursor_front_mut().handle().unwrap(), handle);
    assert_refused(&mut list, &handle);
}

#[test]
fn a_handle_follows_its_list_through_a_swap_and_to_another_thread() {
    let (mut first, mut second) = (List::new(), List::new());
    let handle = first.push_back_handle(1);
    mem::swap(&mut first, &mut second);
    assert_refused(&mut first, &handle);
    assert_eq!(thread::spawn(move || second.remove(&handle)).join().unwrap(), Some(1));
}

#[test]
fn handles_are_equal_only_if_they_name_one_element() {
    let mut list = List::new();
    let (first, second) = (list.push_back_handle(()), list.push_back_handle(()));
    let again = list.cursor_front_mut().handle().unwrap();
    assert_eq!(first, again);
    assert_eq!(HashSet::from([first, second, again, List::new().push_back_handle(())]).len(), 3);
}

#[test]
fn a_search_leads_to_a_handle_that_changes_the_element() {
    let mut list = List::from([1, 4, 9, 16]);
    assert!(list.find(|&n| n > 16).is_none() && list.contains(&9) && !list.contains(&2));
    let handle = list.find_mut(|n| n % 2 == 0).unwrap().handle().unwrap();
    *list.get_mut(&handle).unwrap() = 5;
    assert_eq!(list, [1, 5, 9, 16].into());
}
