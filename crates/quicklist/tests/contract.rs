//! How nodes fill, split, merge and compress.

use std::iter::repeat_n;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use quicklist::{Element, End, Entry, Form, Options, Quicklist};
use ziplist::Ziplist;

use crate::{job, jobs, shape};

#[test]
fn a_positive_fill_caps_the_count() {
    assert_eq!(shape(&jobs(3, 0, 7)), "3 3 1");
    assert_eq!(shape(&jobs(0, 0, 2)), "1 1");
}

#[cfg(not(miri))]
#[test]
fn a_negative_fill_caps_the_size() {
    for (fill, kib) in [(-1, 4), (-2, 8), (-3, 16), (-4, 32), (-5, 64)] {
        let size = jobs(fill, 0, 4_000).nodes().next().unwrap().size();
        assert!(size <= kib << 10 && size + 18 > kib << 10, "{fill}: {size}");
    }
}

#[test]
fn options_are_clamped_as_redis_clamps_them() {
    for fill in [-5, -3, -1, 0, 1, 32_767] {
        assert_eq!(Options::new(fill, 0).fill(), fill);
    }
    assert_eq!(Options::new(i32::MIN, u32::MAX), Options::new(-5, 65_535));
    assert_eq!(Options::new(i32::MAX, 0).fill(), 32_767);
    assert_eq!(format!("{:?}", Quicklist::new().options()), "Options { fill: -2, compress: 0 }");
}

#[test]
fn compress_leaves_that_many_nodes_raw_at_each_end() {
    assert_eq!(shape(&jobs(8, 0, 40)), "8 8 8 8 8");
    assert_eq!(shape(&jobs(8, 1, 40)), "8 [8] [8] [8] 8");
    assert_eq!(shape(&jobs(8, 2, 40)), "8 8 [8] 8 8");
    assert_eq!(shape(&jobs(8, 3, 40)), "8 8 8 8 8");
}

#[test]
fn a_small_or_incompressible_node_stays_raw() {
    let mut list = jobs(1, 1, 1);
    list.extend([vec![b'a'; 34], vec![b'a'; 35], (0..=255).collect(), vec![]]);
    assert_eq!(shape(&list), "1 1 [1] 1 1");
}

#[test]
fn reading_leaves_a_node_compressed_and_a_change_compresses_it_again() {
    let mut list = jobs(8, 1, 24);
    assert!(matches!(list.get(9), Some(Element::Owned(bytes)) if *bytes == *job(9).as_bytes()));
    assert!(list.contains(&job(15)) && !list.contains("none"));
    assert_eq!(shape(&list), "8 [8] 8");
    list.set(9, "changed");
    list.remove(10);
    assert_eq!(shape(&list), "8 [7] 8");
}

#[test]
fn a_compressed_node_gives_the_ziplist_that_it_was() {
    let (raw, packed) = (jobs(8, 0, 24), jobs(8, 1, 24));
    for (raw, packed) in raw.nodes().zip(packed.nodes()) {
        assert_eq!(raw.ziplist_bytes(), packed.ziplist_bytes());
    }
    let middle = packed.nodes().nth(1).unwrap();
    let Form::CompressedZiplist(lzf) = middle.form() else { panic!("the middle node is raw") };
    assert_eq!(
        lzf::decompress_to_vec(lzf, middle.size()).unwrap(),
        *middle.ziplist_bytes().unwrap()
    );
}

#[test]
fn an_oversized_element_gets_a_plain_node() {
    let (largest, oversized) = (vec![b'x'; 4096], vec![b'x'; 4097]);
    let mut list = jobs(-1, 1, 4);
    list.push_back(&largest);
    list.push_front(&oversized);
    list.set(2, &oversized);
    assert_eq!(shape(&list), "P 1 [P] 2 1");
    let dumped = list.nodes().nth(2).unwrap().ziplist_bytes().unwrap();
    assert_eq!(dumped, Ziplist::from_iter([&oversized]).as_bytes());
    list.set(2, "small");
    assert_eq!(shape(&list), "P [4] 1");
}

#[test]
fn replacing_lets_a_node_reach_twice_its_cap_and_no_more() {
    let mut list = jobs(-1, 0, 10);
    (0..2).for_each(|index| list.set(index, &[b'x'; 3000]));
    assert_eq!(shape(&list), "10");
    (2..10).for_each(|index| list.set(index, &[b'x'; 3000]));
    assert!(list.nodes().all(|node| node.size() <= 2 * 4096));
}

#[test]
fn sparse_neighbours_merge_after_a_removal() {
    let mut list = jobs(16, 0, 64);
    list.remove_range(2..30);
    assert_eq!(shape(&list), "4 16 16");
    list.retain(|entry| entry.with_bytes(|bytes| bytes.ends_with(b"0")));
    assert_eq!(shape(&list), "3 2");
}

#[test]
fn a_pop_leaves_the_other_elements_where_they_are() {
    let address = |list: &Quicklist, index| match list.get(index) {
        Some(Element::Bytes(bytes)) => bytes.as_ptr(),
        _ => panic!("the element is not borrowed"),
    };
    let mut list = jobs(-2, 0, 100);
    let before = address(&list, 50);
    (0..20).for_each(|_| drop((list.pop_front(), list.pop_back())));
    assert_eq!(address(&list, 30), before);
}

#[test]
fn an_adopted_node_keeps_its_bytes_whatever_the_fill() {
    // The integer 5 in sixteen bits, then 6.
    let old = b"\x11\0\0\0\x0e\0\0\0\x02\0\0\xc0\x05\0\x04\xf7\xff";
    let mut list = jobs(1, 0, 0);
    list.push_node(Ziplist::new());
    list.push_node(Ziplist::from_bytes(old).unwrap());
    assert_eq!(*list.nodes().next().unwrap().ziplist_bytes().unwrap(), *old);

    let mut uncounted = *old;
    uncounted[8..10].fill(0xFF);
    list.push_node(Ziplist::from_bytes(&uncounted).unwrap());
    assert_eq!(shape(&list), "2 1 1");
}

#[test]
fn a_huge_ziplist_is_repacked() {
    let mut list = Quicklist::new();
    list.push_node(Ziplist::from_iter(repeat_n(&[b'x'; 4000], 40)).view());
    assert_eq!(shape(&list), ["2"; 20].join(" "));
}

#[test]
fn a_missing_pivot_or_index_changes_nothing() {
    let mut list = jobs(2, 0, 3);
    assert!(!list.insert_before("none", 1) && !list.insert_after("none", 1));
    assert_eq!((list.remove(3), list.remove_value("none", End::Back, usize::MAX)), (None, 0));
    assert_eq!((list.get(3), list.get(usize::MAX)), (None, None));
    list.truncate(usize::MAX);
    assert_eq!(list, jobs(2, 0, 3));
}

#[test]
fn an_index_out_of_bounds_panics_before_any_change() {
    let calls: [fn(&mut Quicklist); 7] = [
        |list| list.insert(4, 1),
        |list| list.set(3, 1),
        |list| list.swap(0, 3),
        |list| list.remove_range(..=3),
        |list| drop(list.drain(4..)),
        |list| drop(list.split_off(4)),
        |list| list.rotate_right(4),
    ];
    let mut list = jobs(2, 0, 3);
    for call in calls {
        let message = catch_unwind(AssertUnwindSafe(|| call(&mut list))).unwrap_err();
        assert!(message.downcast::<String>().unwrap().contains("3 elements"));
        assert_eq!(list, jobs(2, 0, 3));
    }
}

#[test]
fn a_closure_that_panics_leaves_a_sound_list() {
    let mut list = jobs(8, 1, 40);
    let (fatal, refuse) = (job(20), |_: Entry<'_>| -> bool { resume_unwind(Box::new(())) });
    let keep = |entry: Entry<'_>| entry == Entry::from(&fatal) && refuse(entry);
    assert!(catch_unwind(AssertUnwindSafe(|| list.retain(keep))).is_err());
    assert!(catch_unwind(AssertUnwindSafe(|| list.pop_front_with(refuse))).is_err());
    assert_eq!(shape(&list), "8 [8] 8");
}

#[test]
fn a_drain_removes_its_range_even_if_it_is_not_used() {
    let mut list = jobs(8, 1, 40);
    let unused = list.drain(8..32);
    assert_eq!((shape(&list), unused.len()), ("8 8".into(), 24));
}
