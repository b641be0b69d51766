//! What the table asks of the allocator.

use dict::{Dict, DictSet, Growth, Table, TryReserveError};
use testkit::Boastful;
use testkit::alloc::{failing_after, measure};

use crate::{half_grown, half_shrunk, numbers, scaled, seeded};

#[test]
fn an_empty_dict_allocates_nothing() {
    let ((), usage) = measure(|| {
        let mut dict = Dict::<u64, u64>::with_capacity(0);
        assert_eq!((dict.remove(&1), dict.get_mut(&1)), (None, None));
        assert_eq!(dict.clone().drain().count() + DictSet::<u64>::new().heap_bytes(), 0);
    });
    assert_eq!(usage.calls, 0);
}

#[test]
fn a_small_table_is_one_small_block() {
    assert!(size_of::<Table<u64>>() <= 64);
    for (len, most) in [(1, 84), (4, 84), (8, 116), (16, 180)] {
        let (set, usage) = measure(|| (0..len).filter(|_| true).collect::<DictSet<u64>>());
        assert_eq!(usage.blocks, 1);
        assert!(set.heap_bytes() <= most, "{len} members take {}", set.heap_bytes());
    }
}

#[test]
fn heap_bytes_is_what_the_allocator_counts() {
    let builders: [fn(u64) -> Dict<u64, u64>; 5] = [
        numbers,
        half_grown,
        half_shrunk,
        |len| half_grown(len).clone(),
        |len| {
            let mut dict = numbers(len / 4);
            dict.set_growth(Growth::Veto);
            dict.extend((0..len).map(|key| (key, key)));
            dict.retain(|key, _| key % 4 == 0);
            dict
        },
    ];
    for build in builders {
        for len in [200, scaled(30_000)] {
            let (dict, usage) = measure(|| build(len));
            assert_eq!(dict.heap_bytes() as isize, usage.bytes);
            assert_eq!(measure(|| drop(dict)).1.bytes, -usage.bytes);
        }
    }
}

#[test]
#[cfg(not(miri))]
fn there_is_never_a_second_whole_table() {
    // Each size is just past a doubling, where the final table is at its smallest.
    for len in [60_000, 240_000] {
        let (_dict, usage) = measure(|| numbers(len));
        assert!(usage.peak * 100 <= usage.bytes * 105, "{usage:?}");
    }
}

#[test]
#[cfg(not(miri))]
fn memory_follows_the_entries_down() {
    let mut dict = numbers(100_000);
    let full = dict.heap_bytes();
    for key in 0..100_000 {
        dict.remove(&key);
        assert!(dict.heap_bytes() <= (full * 105 / 100).min(300 * dict.len() + 500));
    }
}

#[test]
#[cfg(not(miri))]
fn an_owning_iterator_frees_memory_as_it_goes() {
    let dict = numbers(100_000);
    let bytes = dict.heap_bytes() as isize;
    let mut entries = dict.into_iter();
    let (_, usage) = measure(|| entries.nth(50_000));
    assert!((45..=55).contains(&(-usage.bytes * 100 / bytes)));
}

#[test]
fn the_bytes_that_growth_would_add_are_known_beforehand() {
    let mut dict = numbers(scaled(20_000));
    let due = loop {
        match dict.due_growth_bytes() {
            Some(due) => break due,
            None => dict.insert(dict.len() as u64, 0),
        };
    };
    let expected = dict.heap_bytes() + due;
    dict.insert(u64::MAX, 0);
    dict.rehash(usize::MAX);
    assert!((expected..expected * 102 / 100).contains(&dict.heap_bytes()));
}

#[test]
fn reads_allocate_nothing() {
    let (dict, mut rng) = (half_grown(200), crate::random::rng());
    let (_, usage) = measure(|| {
        let found = dict.get_batch([&1, &2]).count() + dict.iter().count();
        (found, dict.get(&1), dict.random(&mut rng), dict.scan(0, drop))
    });
    assert_eq!(usage.calls, 0);
}

#[test]
fn an_impossible_reservation_is_an_error() {
    let mut dict = numbers(10);
    for additional in [usize::MAX, usize::MAX / 2, usize::MAX / 16] {
        assert_eq!(dict.try_reserve(additional), Err(TryReserveError::CapacityOverflow));
    }
    assert_eq!(dict, numbers(10));
}

#[test]
#[cfg(not(miri))]
fn a_large_reservation_is_asked_for_whole_before_any_piece() {
    let mut dict = numbers(10);
    let Err(TryReserveError::AllocError { layout, .. }) =
        failing_after(0, || dict.try_reserve(1 << 25))
    else {
        panic!("the allocator refused")
    };
    assert!(layout.size() > (1 << 25) * size_of::<(u64, u64)>());
}

#[test]
fn a_map_that_is_cleared_keeping_its_capacity_refills_without_growing() {
    for mut dict in [seeded(), numbers(3), half_grown(scaled(9000)), half_shrunk(scaled(9000))] {
        let capacity = dict.capacity();
        dict.clear_keeping_capacity();
        dict.check_invariants();
        assert!(!dict.rehash(usize::MAX));
        assert_eq!((dict.len(), dict.get(&0), dict.capacity()), (0, None, capacity));

        let refill = |dict: &mut Dict<_, _>| dict.extend((0..capacity as u64).map(|key| (key, 0)));
        refill(&mut dict);
        let ((), usage) = measure(|| {
            dict.clear_keeping_capacity();
            refill(&mut dict);
        });
        assert_eq!((usage.calls, dict.len()), (0, capacity));
    }
}

#[test]
#[should_panic = "capacity overflow"]
fn an_impossible_capacity_panics() {
    Dict::<u64, u64>::with_capacity(usize::MAX);
}

#[test]
fn try_reserve_survives_the_failure_of_each_allocation() {
    let mut overloaded = numbers(100);
    overloaded.set_growth(Growth::Veto);
    overloaded.extend((0..600).map(|key| (key, key)));
    overloaded.reserve(1);
    for original in [seeded(), half_grown(scaled(7000)), half_shrunk(scaled(7000)), overloaded] {
        for grants in 0.. {
            let mut dict = original.clone();
            let outcome = failing_after(grants, || dict.try_reserve(20_000));
            dict.check_invariants();
            assert_eq!(dict, original);
            let Err(error) = outcome else {
                assert!(grants > 0 && dict.capacity() >= 20_000);
                break;
            };
            assert!(error.to_string().starts_with("cannot allocate"));
        }
    }
}

#[test]
fn a_shrink_that_finds_no_memory_to_start_is_put_off() {
    let mut dict = numbers(200);
    failing_after(0, || (1..200).for_each(|key| _ = dict.remove(&key)));
    assert_eq!(dict, numbers(1));
}

#[test]
fn collecting_keeps_no_room_that_a_size_hint_asked_for_in_vain() {
    assert!(Boastful(0..3_u64).collect::<DictSet<_>>().heap_bytes() < 200);
    assert!((0..scaled(20_000)).map(|n| n % 3).collect::<DictSet<_>>().heap_bytes() < 400);
}
