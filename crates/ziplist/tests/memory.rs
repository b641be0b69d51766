//! Allocations, as the allocator counts them.

use std::iter::repeat_n;

use testkit::alloc::measure;
use ziplist::{Ziplist, ZiplistDeque};

const MANY: usize = if cfg!(miri) { 100 } else { 20_000 };

#[test]
fn an_empty_list_allocates_nothing() {
    let (list, usage) = measure(|| Ziplist::new().clone());
    assert_eq!((list.heap_bytes(), usage.calls), (0, 0));
}

#[test]
fn heap_bytes_is_the_one_allocation() {
    let mut list = Ziplist::new();
    let mut held = 0;
    for step in 0..600 {
        let ((), usage) = measure(|| match step {
            ..300 => list.push_back("eleven byte").unwrap(),
            _ => list.remove_range(..1).unwrap(),
        });
        held += usage.bytes;
        let size = list.as_bytes().len();
        assert_eq!(list.heap_bytes(), held as usize);
        assert!((size..size + 8.max(size / 64)).contains(&list.heap_bytes()));
    }
    assert_eq!(measure(|| drop(list)).1.bytes, -held);
}

#[test]
fn a_whole_cascade_takes_one_reallocation() {
    let mut list = Ziplist::from_iter(repeat_n(&[b'x'; 250], MANY));
    let size = list.as_bytes().len();
    let ((), usage) = measure(|| list.push_front(&[b'y'; 251]).unwrap());
    assert_eq!(list.as_bytes().len(), size + 254 + 4 * MANY);
    assert!(usage.calls <= 1);
    list.check_invariants();
}

#[test]
fn a_deque_grows_geometrically_at_both_ends() {
    let (deque, usage) = measure(|| {
        let mut deque = ZiplistDeque::default();
        (0..MANY).for_each(|_| deque.push_front("ab").and(deque.push_back("cd")).unwrap());
        deque
    });
    assert_eq!((deque.heap_bytes(), usage.blocks), (usage.bytes as usize, 1));
    assert!(usage.calls < 100, "{usage:?}");
    assert!(deque.heap_bytes() < 2 * deque.view().as_bytes().len());
}

#[test]
fn a_steady_queue_stops_allocating() {
    let mut deque = ZiplistDeque::with_capacity(256);
    deque.append(&Ziplist::from_iter(repeat_n("job", 20))).unwrap();
    let ((), usage) = measure(|| {
        for _ in 0..MANY {
            deque.push_back("job").unwrap();
            assert_eq!(deque.pop_front_with(|job| job.text_len()), Some(3));
        }
    });
    assert_eq!(usage.calls, 0);
}
