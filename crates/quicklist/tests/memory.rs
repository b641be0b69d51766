//! Allocations, as the allocator counts them.

use quicklist::{End, Quicklist};
use testkit::alloc::measure;

use crate::{job, jobs};

#[test]
fn an_empty_list_holds_nothing() {
    let (mut list, usage) = measure(Quicklist::new);
    assert_eq!(usage.calls, 0);
    list.push_back("a");
    list.pop_front();
    assert_eq!(list.heap_bytes(), 0);
}

#[test]
fn heap_bytes_follows_every_kind_of_edit() {
    let edits: [fn(&mut Quicklist); 9] = [
        |list| list.extend((0..2_000).map(job)),
        |list| (0..300).for_each(|n| list.push_front(&job(n))),
        |list| list.insert(700, &[0; 5000]),
        |list| list.set(1_000, &[1; 3000]),
        |list| list.rotate_left(900),
        |list| assert_eq!(list.remove_value(&job(7), End::Back, 9), 2),
        |list| *list = list.split_off(100).clone(),
        |list| list.remove_range(10..1_900),
        |list| list.clear(),
    ];
    for compress in [0, 1] {
        let (mut list, mut held) = (jobs(-1, compress, 0), 0);
        for edit in edits {
            held += measure(|| edit(&mut list)).1.bytes;
            assert_eq!(list.heap_bytes(), held as usize);
        }
    }
}

#[cfg(not(miri))]
#[test]
fn an_element_of_16_bytes_takes_about_18_from_either_end() {
    let mut from_front = Quicklist::new();
    (0..100_000).for_each(|n| from_front.push_front(&job(n)));
    for list in [jobs(-2, 0, 100_000), from_front] {
        assert!(list.heap_bytes() < 1_840_000, "{}", list.heap_bytes());
    }
    assert!(jobs(-2, 1, 100_000).heap_bytes() < 600_000);
}

#[test]
fn a_short_list_keeps_little_spare_room() {
    assert!(jobs(-2, 0, 1).heap_bytes() < 100);
    let mut list = jobs(-2, 0, 400);
    (0..399).for_each(|_| drop(list.pop_front()));
    assert!(list.heap_bytes() < 512, "{}", list.heap_bytes());
}

#[test]
fn reads_and_pops_of_a_long_raw_list_allocate_nothing() {
    let mut list = jobs(-1, 0, 3_000);
    list.push_back(&[0; 5000]);
    let ((), usage) = measure(|| {
        assert_eq!(list.iter().rev().map(|e| e.as_entry().text_len()).sum::<usize>(), 53_000);
        assert!(list.get(1_500).is_some() && !list.contains("none"));
        for _ in 0..500 {
            assert!(list.pop_back().is_some());
            assert_eq!(list.pop_front_with(|entry| entry.text_len()), Some(16));
        }
    });
    assert_eq!(usage.calls, 0);
}

#[cfg(not(miri))]
#[test]
fn a_clone_copies_only_the_ends_and_the_nodes_that_are_edited() {
    let list = jobs(-2, 0, 100_000);
    let (clone, usage) = measure(|| {
        let mut clone = list.clone();
        clone.set(50_000, "edited");
        clone
    });
    assert!(usage.bytes < 40_000, "{usage:?}");
    assert!(list == jobs(-2, 0, 100_000) && clone.get(50_000).unwrap().to_vec() == b"edited");
}

#[test]
fn a_list_is_freed_one_node_at_a_step() {
    let mut nodes = jobs(4, 1, 40).into_nodes();
    for left in (0..10).rev() {
        assert_eq!(measure(|| drop(nodes.next())).1.blocks, -2);
        assert_eq!(nodes.len(), left);
    }
}
