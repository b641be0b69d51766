//! What the allocator sees.

use adlist::List;
use testkit::alloc::measure;

#[test]
fn an_element_costs_one_allocation_and_two_links() {
    for len in [0, 1, 10] {
        let (list, usage) = measure(|| List::from_iter(0..len));
        assert_eq!((usage.calls, list.heap_bytes()), (len, len * 3 * size_of::<usize>()));
        assert_eq!(usage.bytes, list.heap_bytes() as isize);
    }
}

#[test]
fn relinking_allocates_and_frees_nothing() {
    let (mut list, mut other) = (List::from([1, 2, 3]), List::from([5, 6]));
    let handle = list.push_back_handle(4);
    let ((), usage) = measure(|| {
        list.append(&mut other);
        list.move_to_front(&handle);
        list.rotate_right(2);
        other = list.split_off(4);
    });
    assert_eq!((usage.calls, usage.blocks), (0, 0));
    assert_eq!((list, other), ([5, 6, 4, 1].into(), [2, 3].into()));
}

#[test]
fn the_table_of_handles_shrinks_as_they_leave() {
    let mut list = List::new();
    let handles: Vec<_> = (0..1_000).map(|n| list.push_back_handle(n)).collect();
    for (n, handle) in handles.iter().enumerate().skip(1) {
        assert_eq!(list.remove(handle), Some(n));
    }
    assert!(list.heap_bytes() < 512, "{} bytes are left", list.heap_bytes());
    assert_eq!(list.get(&handles[0]), Some(&0));
}

#[test]
fn a_handle_that_outlives_its_list_keeps_two_words() {
    let (handle, usage) = measure(|| List::from([1, 2]).push_back_handle(3));
    assert_eq!(usage.bytes, 2 * size_of::<usize>() as isize);
    assert_eq!(measure(|| drop(handle)).1.bytes, -usage.bytes);
}

#[test]
fn elements_keep_their_alignment() {
    #[repr(align(128))]
    struct Wide(u8);
    let list = List::from([Wide(1), Wide(2), Wide(3)]);
    assert!(list.iter().all(|wide| std::ptr::from_ref(wide).is_aligned()));
    assert!(list.iter().map(|wide| wide.0).eq(1..=3));
}

#[test]
fn a_long_list_drops_without_recursion() {
    let len = if cfg!(miri) { 100 } else { 500_000 };
    let list: List<()> = std::iter::repeat_n((), len).collect();
    assert_eq!(measure(|| drop(list)).1.blocks, -(len as isize));
}
