//! What the README promises, at sizes that the model in the fuzz crate does not reach.

use std::collections::BTreeMap;

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use rax::RadixMap;
use testkit::alloc::measure;

/// Returns the `n`th of a stream's IDs, three to a millisecond.
fn id(n: u32) -> [u8; 16] {
    ((1_750_000_000_000 + u128::from(n / 3)) << 64 | u128::from(n % 3)).to_be_bytes()
}

#[test]
fn a_large_map_agrees_with_a_btree_map_as_it_grows_and_empties() {
    let (mut map, mut model) = (RadixMap::new(), BTreeMap::new());
    let mut rng = SmallRng::seed_from_u64(1);
    for step in 0..200_000 {
        let bytes = (rng.next_u64() & 0x00FF_0301_0F00_00FF).to_le_bytes();
        let key = bytes[..rng.next_u32() as usize % 8].to_vec();
        let floor =
            model.range(..=key.clone()).next_back().map(|(key, value)| (Vec::clone(key), *value));
        assert_eq!(map.floor(&key).map(|(key, value)| (key.to_vec(), *value)), floor);
        if rng.next_u32() % 200_000 > step {
            assert_eq!(map.insert(&key, step), model.insert(key, step));
        } else if let Some((key, _)) = floor {
            assert_eq!(map.remove(&key), model.remove(&key));
        }
        if step % 10_000 == 0 {
            map.check_invariants();
            assert!(map.clone().into_iter().eq(model.clone()));
        }
    }
}

#[test]
fn ids_are_appended_at_one_end_and_trimmed_at_the_other() {
    let mut map = RadixMap::new();
    for n in 0..50_000 {
        map.insert(id(n), 0);
        *map.last_mut().unwrap().1 = n;
        if let Some(oldest) = n.checked_sub(2_000) {
            assert_eq!(map.first_mut().unwrap().0.to_array(), Some(id(oldest)));
            assert_eq!(map.pop_first(), Some((id(oldest).into(), oldest)));
        }
    }
    map.check_invariants();
    *map.get_mut(id(49_001)).unwrap() = 7;
    assert!(map.range(id(49_000)..=id(49_002)).map(|(_, n)| *n).eq([49_000, 7, 49_002]));
    assert!(map.heap_bytes() < 40 * map.len());
}

#[test]
fn heap_bytes_is_what_the_allocator_sees_and_follows_removals_down() {
    let mut map = RadixMap::new();
    let ((), grown) = measure(|| map.extend((0..30_000).map(|n| (id(n), n))));
    let full = map.heap_bytes();
    assert_eq!(grown.bytes, full as isize);
    let (copy, cloned) = measure(|| map.clone());
    assert_eq!(cloned.bytes, copy.heap_bytes() as isize);

    let ((), thinned) = measure(|| {
        (0..30_000).filter(|n| n % 10 > 0).for_each(|n| assert_eq!(map.remove(id(n)), Some(n)));
    });
    assert_eq!(grown.bytes + thinned.bytes, map.heap_bytes() as isize);
    assert!(map.heap_bytes() < full / 4, "{} of {full} bytes are left", map.heap_bytes());
    while map.pop_last().is_some() {}
    assert_eq!(map.heap_bytes(), 0);
}

#[test]
fn reads_allocate_nothing() {
    let map = RadixMap::from_iter((0..1_000).map(|n| (id(n), ())));
    let ((), usage) = measure(|| {
        assert!(map.contains_key(id(5)) && map.longest_prefix(id(5)).is_some());
        assert!(map.floor([0xFF]).unwrap().0 == id(999) && map.ceiling([]).unwrap().0 == id(0));
        assert_eq!((map.prefix(&id(30)[..8]).count(), map.range(id(10)..).rev().count()), (3, 990));
    });
    assert_eq!(usage.calls, 0);
}

/// Does all that walks a whole path or a whole tree, on a stack of 64 KiB.
fn on_a_small_stack(keys: impl Iterator<Item = Vec<u8>> + Clone + Send) {
    let work = || {
        let mut map = RadixMap::from_iter(keys.clone().zip(0..));
        let copy = map.clone();
        assert!(copy == map && copy.iter().rev().count() == map.len());
        for (key, value) in keys.zip(0..) {
            assert_eq!(map.floor(&key).unwrap().1, &value);
            assert_eq!(map.longest_prefix([&key[..], b"?"].concat()).unwrap().1, &value);
            assert_eq!(map.prefix(&key).next().unwrap().1, &value);
            assert_eq!(map.remove(&key), Some(value));
        }
        assert!(map.is_empty());
    };
    std::thread::scope(|scope| {
        std::thread::Builder::new().stack_size(64 << 10).spawn_scoped(scope, work).unwrap();
    });
}

#[test]
fn keys_of_a_megabyte_overflow_no_stack() {
    let differing_at = |at: usize| {
        let mut key = vec![b'a'; 1 << 20];
        key[at] = b'b';
        key
    };
    on_a_small_stack((0..20).flat_map(|n| [n * 50_000, (1 << 20) - 1 - n]).map(differing_at));
}

#[test]
fn a_branch_at_every_byte_overflows_no_stack() {
    on_a_small_stack((0..5_000).map(|len| vec![b'a'; len]));
}

#[test]
fn a_branch_may_go_above_a_leaf_whose_keys_share_more_after_a_removal() {
    let (mut map, long) = (rax::RadixMap::new(), [&b"shared:"[..], &[b'x'; 100_000]].concat());
    map.insert("a", 0);
    map.insert("shared:1", 1);
    map.remove("a");
    map.insert(long, 2);
    map.insert("zzzzzzz1", 3);
    map.check_invariants();
    assert!(map.values().eq(&[1, 2, 3]));
}
