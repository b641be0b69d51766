//! What values allocate, share and give back.

use redis_object::{Collection, End, Hash, Limits, List, Object, Set, SortedSet, StringRef};
use testkit::alloc::measure;

use crate::{limits_of, name};

/// Builds one value of each collection type, with `len` items.
const BUILDERS: [fn(usize, &Limits) -> Object; 4] = [
    |len, limits| filled::<List>(len, limits, |it, n| it.push(End::Back, &name(n), limits)),
    |len, limits| {
        filled::<Hash>(len, limits, |it, n| assert!(it.insert(&name(n), &name(n * n), limits)))
    },
    |len, limits| {
        filled::<Set>(len, limits, |it, n| assert!(it.insert(n.to_string().as_bytes(), limits)))
    },
    |len, limits| {
        filled::<SortedSet>(len, limits, |it, n| {
            assert!(it.insert(&name(n), 1.into(), limits).is_none());
        })
    },
];

fn filled<C: Collection>(len: usize, limits: &Limits, add: impl Fn(&mut C, usize)) -> Object {
    let mut collection = C::new(limits);
    (0..len).for_each(|number| add(&mut collection, number));
    collection.into()
}

#[test]
fn heap_bytes_is_what_the_allocator_sees() {
    for limits in [Limits::default(), limits_of(100, 64)] {
        for (build, len) in BUILDERS.iter().flat_map(|build| [0, 5, 3000].map(|len| (build, len))) {
            let (object, usage) = measure(|| build(len, &limits));
            assert_eq!(object.heap_bytes() as isize, usage.bytes, "{}", object.view().encoding());
        }
    }
    for text in [&b"12"[..], b"short", &[b'x'; 300]] {
        let string = StringRef::new(text, &Limits::default()).unwrap();
        let (object, usage) = measure(|| Object::from(string));
        assert_eq!(object.heap_bytes() as isize, usage.bytes);
    }
}

#[test]
fn an_integer_allocates_nothing_and_an_embstr_once() {
    assert_eq!(measure(|| Object::from(StringRef::Int(i64::MAX))).1.calls, 0);
    assert_eq!(measure(|| Object::from(StringRef::Embstr(&[b'x'; 44]))).1.calls, 1);
}

#[test]
fn a_short_list_is_one_small_block_also_after_it_was_long() {
    let limits = Limits::default();
    for len in [10, 5000] {
        let (_list, usage) = measure(|| {
            let mut list = List::new(&limits);
            (0..len).for_each(|_| list.push(End::Back, b"twelve bytes", &limits));
            (10..len).for_each(|_| drop(list.pop(End::Front)));
            list
        });
        assert!(usage.blocks == 1 && usage.bytes <= if len == 10 { 136 } else { 220 }, "{usage:?}");
    }
}

#[test]
fn a_short_list_has_a_quicklists_bytes_on_both_sides_of_each_limit_on_stripping() {
    let limits = Limits::default();
    let widths = (2..70).chain(249..254);
    for (width, end) in widths.flat_map(|width| [(width, End::Front), (width, End::Back)]) {
        let (mut list, mut twin) = (List::new(&limits), quicklist::Quicklist::new());
        for len in 1..20.min(8000 / (width + 8)) {
            let element = Vec::from_iter((len..).take(width).map(|n| b'a' + (n % 26) as u8));
            list.push(end, &element, &limits);
            if end == End::Front {
                twin.push_front(&element);
            } else {
                twin.push_back(&element);
            }
            let (copy, node) = (list.clone(), twin.nodes().next().unwrap());
            let nodes = copy.as_quicklist().unwrap().nodes();
            assert!(nodes.map(quicklist::Node::form).eq([node.form()]), "{len} of {width}");
            assert!(list.iter().rev().eq(twin.iter().rev().map(|it| it.to_vec())));
            let is_stripped = len <= 16 && width <= 250 && node.size() <= 1024;
            assert_eq!(list.heap_bytes() < node.size() + 2, is_stripped, "{len} of {width}");
        }
    }
}

#[test]
fn a_short_queue_of_steady_length_allocates_nothing() {
    let (limits, mut list) = (Limits::default(), List::new(&Limits::default()));
    (0..10).for_each(|_| list.push(End::Back, b"twelve bytes", &limits));
    let ((), usage) = measure(|| {
        for (from, to) in [(End::Front, End::Back), (End::Back, End::Front)] {
            let element = list.pop(from).unwrap();
            list.push(to, &element, &limits);
        }
    });
    assert_eq!(usage.calls, 0);
}

#[test]
fn readers_of_a_short_list_borrow_one_quicklist_which_a_write_frees() {
    let (limits, mut list) = (Limits::default(), List::new(&Limits::default()));
    list.push(End::Back, b"resize", &limits);
    let (bytes, element) = (list.heap_bytes(), list.get(0).unwrap());
    let [one, other] = std::thread::scope(|scope| {
        [(); 2].map(|()| scope.spawn(|| list.as_quicklist().unwrap())).map(|it| it.join().unwrap())
    });
    assert!(std::ptr::eq(one, other) && *one == ["resize"].into() && element == "resize");
    assert_eq!(list.heap_bytes(), bytes);

    drop(element);
    assert_eq!(measure(|| list.set(0, b"upload", &limits)).1.blocks, -3);
    assert_eq!(list.as_quicklist(), Some(&["upload"].into()));
}

#[test]
fn a_large_value_is_shared_by_its_clones() {
    let raw = Object::from(StringRef::Raw(&[b'x'; 1000]));
    for object in BUILDERS.iter().map(|build| build(1000, &Limits::default())).chain([raw]) {
        assert_eq!(measure(|| object.clone()).1.calls, 0, "{}", object.view().encoding());
    }
}

#[test]
fn a_small_set_of_strings_is_one_block_until_it_has_too_many_or_too_long_members() {
    let limits = Limits::default();
    let blocks = |len: usize, width: usize| {
        let member = |number: usize| format!("m{number:0width$}", width = width - 1);
        let (set, usage) = measure(|| {
            filled::<Set>(len, &limits, |it, n| assert!(it.insert(member(n).as_bytes(), &limits)))
        });
        assert_eq!((set.view().len(), set.heap_bytes() as isize), (len, usage.bytes));
        usage.blocks
    };
    assert_eq!([blocks(1, 255), blocks(128, 12), blocks(64, 64)], [1; 3]);
    assert!([blocks(1, 256), blocks(129, 12), blocks(65, 64)].iter().all(|&blocks| blocks > 1));
}

#[test]
fn the_first_write_to_a_shared_hash_or_set_copies_a_small_part_of_it() {
    let limits = Limits::default();
    let (mut hash, mut set) = (Hash::new(&limits), Set::new(&limits));
    (0..50_000).for_each(|n| {
        assert!(hash.insert(&name(n), b"1", &limits) && set.insert(&name(n), &limits));
    });
    let shared = (hash.clone(), set.clone());
    let (_, usage) = measure(|| assert!(hash.remove(&name(1)) && set.remove(&name(1))));
    assert!(usage.bytes < (hash.heap_bytes() + set.heap_bytes()) as isize / 30, "{usage:?}");
    assert!(shared.0.get(&name(1)).is_some() && shared.1.contains(&name(1)));
}

#[test]
fn the_first_write_to_a_shared_linked_list_copies_a_small_part_of_it() {
    let limits = limits_of(0, 0);
    let mut list = List::new(&limits);
    (0..50_000).for_each(|n| list.push(End::Back, &name(n), &limits));
    let shared = list.clone();
    let ((), usage) = measure(|| {
        list.set(25_000, b"edited", &limits);
        assert_eq!(list.remove_value(&name(7), End::Back, 1), 1);
    });
    assert_eq!(list.encoding(), redis_object::Encoding::LinkedList);
    assert!(usage.bytes < list.heap_bytes() as isize / 30, "{usage:?}");
    assert!(shared.iter().eq((0..50_000).map(name)) && list.get(24_999).unwrap() == "edited");
}

#[test]
fn a_shared_string_is_copied_by_the_first_write_only() {
    let original = Object::from(StringRef::Raw(&[b'x'; 1000]));
    let mut copy = original.clone();
    assert!(measure(|| copy.make_raw().unwrap()[0] = b'y').1.bytes >= 1000);
    assert_eq!(measure(|| copy.make_raw().unwrap()[1] = b'y').1.calls, 0);
    assert_eq!(original.into_string().unwrap(), [b'x'; 1000]);
}

#[test]
fn a_sorted_set_stores_each_member_once() {
    let limits = Limits::default();
    let (_set, usage) = measure(|| {
        filled::<SortedSet>(200, &limits, |set, n| {
            set.insert(&[n as u8; 1000], 1.into(), &limits);
        })
    });
    assert!((200_000..220_000).contains(&usage.bytes), "{usage:?}");
}

#[test]
fn a_huge_value_is_freed_in_small_steps() {
    for build in BUILDERS {
        let object = build(100_000, &limits_of(0, 0));
        let bytes = object.heap_bytes() as isize;
        let (disposal, start) = measure(|| object.dispose());
        let mut disposal = disposal.expect("a huge value is handed over");
        assert!(start.blocks.abs() < 8);

        let mut freed = -start.bytes;
        while let (100, step) = measure(|| disposal.advance(100)) {
            assert!(step.blocks > -300, "{step:?}");
            freed -= step.bytes;
        }
        assert_eq!(disposal.heap_bytes(), 0);
        assert!(freed > bytes * 3 / 4, "{freed} of {bytes}");
    }
}

#[test]
fn a_small_or_shared_value_needs_no_disposal() {
    for build in BUILDERS {
        assert!(build(10, &limits_of(0, 0)).dispose().is_none());
        let huge = build(5000, &limits_of(0, 0));
        assert!(huge.clone().dispose().is_none());
        assert_eq!(huge.view().len(), 5000);
    }
}
