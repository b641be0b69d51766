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
fn a_large_value_is_shared_by_its_clones() {
    let raw = Object::from(StringRef::Raw(&[b'x'; 1000]));
    for object in BUILDERS.iter().map(|build| build(1000, &Limits::default())).chain([raw]) {
        assert_eq!(measure(|| object.clone()).1.calls, 0, "{}", object.view().encoding());
    }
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
        let object = build(20_000, &limits_of(0, 0));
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
