//! What the list asks of the allocator.

use skiplist::SkipList;
use testkit::alloc::measure;

use crate::{MANY, inserted, scattered};

/// Returns the bytes that a list takes for each byte of its entries.
fn overhead(list: &SkipList<u64, u64>) -> f64 {
    list.check_invariants();
    list.heap_bytes() as f64 / (16 * list.len()) as f64
}

#[test]
fn heap_bytes_is_what_the_allocator_counts() {
    type List = SkipList<u8, u64>;
    let steps: [fn(&mut List); 8] = [
        |list| assert!(list.insert(0, 0)),
        |list| list.extend(scattered(MANY).map(|n| (n as u8, n))),
        |list| *list = list.clone(),
        |list| (0..MANY / 2).for_each(|n| assert!(list.remove(n as u8, &n).is_some())),
        |list| drop(list.drain(100..list.len() - 100)),
        |list| *list = list.iter().map(|(score, &member)| (score, member)).collect(),
        |list| while list.pop_first().is_some() && list.len() > 1 {},
        |list| list.clear(),
    ];
    let (mut list, mut bytes) = (List::new(), 0);
    for step in steps {
        bytes += measure(|| step(&mut list)).1.bytes;
        assert_eq!(list.heap_bytes() as isize, bytes);
    }
    assert_eq!(bytes, 0);
}

#[test]
fn an_empty_list_holds_nothing_and_a_small_one_little() {
    let (mut list, usage) = measure(SkipList::<u64, u64>::new);
    assert_eq!(usage.calls, 0);
    assert_eq!(measure(|| list.insert(0, 0)).1.calls, 2);
    assert!(list.heap_bytes() <= 64);
    for n in 1..500 {
        list.insert(n, n);
        assert!(list.heap_bytes() <= 32 + 16 * (2 * list.len()).min(list.len() + 31));
    }
    while list.pop_last().is_some() {}
    assert_eq!(list.heap_bytes(), 0);
}

#[test]
fn ascending_and_descending_inserts_leave_full_nodes() {
    let up = inserted((0..MANY).map(|n| (n, n)));
    let down = inserted((0..MANY).rev().map(|n| (n, n)));
    let equal = inserted((0..MANY).rev().map(|n| (0, n)));
    for list in [up, down, equal] {
        assert_eq!(list.nodes().count(), list.len().div_ceil(512));
        assert!(overhead(&list) < 1.03);
    }
}

#[test]
fn scattered_inserts_waste_under_a_tenth() {
    assert!(overhead(&inserted(scattered(MANY).map(|n| (n, n)))) < 1.1);
    assert!(overhead(&inserted(scattered(MANY).map(|n| (0, n)))) < 1.1);
}

#[test]
fn memory_follows_the_length_down() {
    let mut list = inserted((0..MANY).map(|n| (n, n)));
    for (removed, n) in scattered(MANY).take(MANY as usize - 200).enumerate() {
        list.remove(n, &n);
        assert!(list.heap_bytes() <= 1024 + 24 * list.len(), "after {removed}");
    }
    assert!(list.nodes().count() <= 4);
    list.check_invariants();
}

#[test]
fn a_queue_in_steady_use_does_not_grow() {
    let mut list = inserted((0..MANY / 10).map(|n| (n, n)));
    for n in MANY / 10..5 * MANY {
        list.insert(n, n);
        list.pop_first();
    }
    assert!(overhead(&list) < 1.1);
}

#[test]
fn reads_allocate_nothing() {
    let list = inserted(scattered(2000).map(|n| (n / 2, n)));
    let ((), usage) = measure(|| {
        assert_eq!(list.rank(500, &1001), Some(1001));
        assert_eq!(list.get(1001), Some((500, &1001)));
        assert_eq!(list.range_by_score(100..900).rev().map(|_| 1).sum::<u32>(), 1600);
        assert_eq!(list.range_by_member(5..).nth(1000), Some((502, &1005)));
    });
    assert_eq!(usage.calls, 0);
}

#[test]
fn the_owned_iterator_frees_as_it_goes() {
    let list = inserted((0..MANY).map(|n| (n, n)));
    let quarter = list.len() / 4;
    let (mut entries, usage) = measure(|| list.into_iter());
    assert_eq!((usage.calls, usage.bytes), (0, 0));
    let front = measure(|| entries.nth(quarter)).1;
    let back = measure(|| entries.nth_back(quarter)).1;
    for usage in [front, back] {
        assert_eq!(usage.calls, 0);
        assert!(-usage.bytes >= 16 * (quarter as isize - 512));
    }
}
