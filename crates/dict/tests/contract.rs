//! How and when the table resizes.

use std::cell::Cell;
use std::hash::BuildHasher;

use dict::{DefaultHashBuilder, Dict, Growth, ResizePolicy, Table};

use crate::{Constant, half_grown, half_shrunk, numbers, scaled, seeded, slots};

fn rehash_index(dict: &Dict<u64, u64>) -> usize {
    dict.stats().rehash_index.expect("a resize is under way")
}

#[test]
fn it_grows_by_the_time_entries_equal_slots_to_hold_twice_the_entries() {
    let mut dict = numbers(1);
    for key in 1..scaled(4000) {
        let (before, due) = (slots(&dict), dict.due_growth_bytes().is_some());
        dict.insert(key, key);
        let expected = if due { (2 * key as usize).next_power_of_two() } else { before };
        assert_eq!(slots(&dict), expected);
        assert!(dict.len() <= expected);
    }
}

#[test]
fn a_resize_has_two_tables_and_an_index() {
    let dict = half_grown(scaled(20_000));
    let stats = dict.stats();
    let target = stats.target.as_ref().unwrap();
    assert_eq!(target.slots, 2 * stats.main.slots);
    assert_eq!(stats.rehash_index, Some(stats.main.buckets / 2));
    assert!(stats.main.entries > 0 && target.entries > 0);
    assert_eq!(stats.main.entries + target.entries, dict.len());
    assert!((0..dict.len() as u64).all(|key| dict[&key] == key));
}

#[test]
fn each_write_moves_a_few_buckets_and_a_read_moves_none() {
    let writes: [fn(&mut Dict<u64, u64>); 5] = [
        |dict| _ = dict.insert(1, 1),
        |dict| _ = dict.remove(&2),
        |dict| _ = dict.get_mut(&3),
        |dict| _ = dict.get_disjoint_mut([&3]),
        |dict| _ = dict.entry(4),
    ];
    for mut dict in [half_grown(if cfg!(miri) { 600 } else { 20_000 }), half_shrunk(4000)] {
        for write in writes {
            let before = rehash_index(&dict);
            assert!(dict.contains_key(&0));
            assert_eq!(rehash_index(&dict), before);
            write(&mut dict);
            assert!((1..=16).contains(&(rehash_index(&dict) - before)));
        }
    }
}

#[test]
fn idle_rehashing_moves_as_many_buckets_as_asked() {
    let mut dict = half_grown(scaled(20_000));
    let before = rehash_index(&dict);
    assert!(dict.rehash(7));
    assert_eq!(rehash_index(&dict), before + 7);
    assert!(!dict.rehash(usize::MAX));
    assert_eq!(dict.stats().target, None);
}

#[test]
fn a_table_hashes_and_compares_as_little_as_it_can() {
    let state = DefaultHashBuilder::with_seed(1);
    let (hashed, compared) = (Cell::new(0), Cell::new(0));
    let hasher = |key: &u64| {
        hashed.update(|calls| calls + 1);
        state.hash_one(key)
    };
    let len = scaled(50_000);
    let mut table = Table::new();
    for key in 0..len {
        let before = hashed.get();
        table.insert_unique(state.hash_one(key), key, hasher);
        assert!(hashed.get() - before < 100, "one insert hashed too many entries");
    }
    table.rehash(usize::MAX, hasher);
    assert!(hashed.take() < 2 * len, "each doubling hashes each entry once");

    let absent = |_: &u64| {
        compared.update(|calls| calls + 1);
        false
    };
    assert!((len..2 * len).all(|key| table.find(state.hash_one(key), absent).is_none()));
    assert!(compared.get() < len / 10, "the tags turn most misses away");

    let mut copy = table.clone();
    for key in 0..len {
        assert_eq!(copy.remove(state.hash_one(key), |&other| other == key, hasher), Some(key));
    }
    assert_eq!(hashed.get(), 0, "cloning and shrinking need no hashes");
}

#[test]
fn while_avoiding_resizes_it_waits_for_five_entries_a_slot() {
    let (mut dict, mut other) = (numbers(50), numbers(50));
    dict.set_resize_policy(ResizePolicy::Avoid);
    for dict in [&mut dict, &mut other] {
        dict.extend((50..5 * 64).map(|key| (key, key)));
    }
    assert_eq!((slots(&dict), slots(&other)), (64, 512), "the policy belongs to each dict");
    dict.insert(5 * 64, 0);
    assert_eq!(slots(&dict), 1024);
}

#[test]
fn while_avoiding_resizes_it_does_not_shrink() {
    let mut dict = numbers(200);
    dict.set_resize_policy(ResizePolicy::Avoid);
    dict.retain(|&key, _| key == 0);
    assert_eq!((slots(&dict), dict.resize_policy()), (256, ResizePolicy::Avoid));
    dict.set_resize_policy(ResizePolicy::Allow);
    dict.rehash(usize::MAX);
    assert_eq!(slots(&dict), 4);
}

#[test]
fn it_shrinks_below_one_entry_in_ten_slots() {
    let mut dict = numbers(200);
    (26..200).for_each(|key| _ = dict.remove(&key));
    assert_eq!(slots(&dict), 256);
    dict.remove(&25);
    assert_eq!(slots(&dict), 64);
}

#[test]
fn every_kind_of_removal_leads_to_shrinking() {
    let removals: [fn(&mut Dict<u64, u64>); 4] = [
        |dict| dict.retain(|&key, _| key < 10),
        |dict| dict.extract_if(|&key, _| key >= 10).for_each(drop),
        |dict| (10..200).for_each(|key| _ = dict.entry(key).insert_entry(0).remove()),
        |dict| (10..200).for_each(|_| _ = dict.remove_random(&mut crate::random::rng())),
    ];
    for remove in removals {
        let mut dict = numbers(200);
        remove(&mut dict);
        assert_eq!(dict.len(), 10);
        assert!(slots(&dict) <= 64);
    }
}

#[test]
fn under_a_veto_the_chains_take_the_load() {
    let mut dict = numbers(10);
    dict.set_growth(Growth::Veto);
    dict.extend((10..200).map(|key| (key, key)));
    let stats = dict.stats().main;
    assert_eq!((stats.slots, stats.chained, stats.longest_chain), (16, 184, 184));
    assert_eq!(dict.growth(), Growth::Veto);
    assert_eq!(dict, numbers(200));

    dict.set_growth(Growth::Allow);
    dict.insert(200, 200);
    assert_eq!(slots(&dict), 512);
    assert_eq!(dict, numbers(201));
}

#[test]
fn inserts_during_a_shrink_do_not_overfill_the_small_table() {
    for survivors in [0, 1, scaled(100_000) / 11] {
        let mut dict = numbers(scaled(100_000));
        dict.extract_if(|&key, _| key >= survivors).for_each(drop);
        let mut key = survivors;
        while dict.is_rehashing() {
            dict.insert(key, key);
            assert!(dict.len() < dict.capacity(), "the small table is full");
            key += 1;
        }
        dict.check_invariants();
    }
}

#[test]
fn iteration_that_removes_entries_pauses_rehashing() {
    let mut dict = half_grown(scaled(20_000));
    let (len, before) = (dict.len(), rehash_index(&dict));
    let mut seen = Vec::new();
    let removed = dict.extract_if(|&key, value| {
        seen.push(key);
        *value += 1;
        key % 2 == 1
    });
    assert_eq!(removed.count(), len / 2);
    seen.sort_unstable();
    assert!(seen.into_iter().eq(0..len as u64));
    assert_eq!(rehash_index(&dict), before);
    assert!(dict.iter().all(|(key, value)| key % 2 == 0 && *value == key + 1));
}

#[test]
fn a_constant_hasher_is_slow_but_correct() {
    let len = scaled(2000);
    let mut dict = Dict::<u64, u64, Constant>::default();
    (0..len).for_each(|key| assert_eq!(dict.insert(key, key), None));
    assert_eq!(dict.stats().main.longest_chain as u64, len - 16);
    (0..len).step_by(2).for_each(|key| assert_eq!(dict.remove(&key), Some(key)));
    assert!((0..len).all(|key| dict.get(&key) == (key % 2 == 1).then_some(&key)));
    dict.check_invariants();
}

#[test]
fn reserved_room_is_filled_without_growing() {
    for capacity in [1, 4, 5, 16, 17, 28, 29, 200] {
        let mut dict = Dict::with_capacity(capacity);
        let before = slots(&dict);
        dict.extend((0..capacity).map(|key| (key, ())));
        assert_eq!(slots(&dict), before);
    }
}

#[test]
fn shrinking_on_request_keeps_the_room_asked_for() {
    let mut dict = numbers(10);
    dict.reserve(1000);
    dict.shrink_to(100);
    assert_eq!((slots(&dict), dict.is_rehashing()), (128, false));
    dict.shrink_to_fit();
    assert_eq!(slots(&dict), 16);
    assert_eq!(dict, numbers(10));
}

#[test]
fn statistics_count_every_bucket_and_entry() {
    let stats = numbers(220).stats().main;
    assert_eq!(stats.histogram.iter().sum::<usize>(), stats.buckets);
    let weighted = |skip| stats.histogram.iter().skip(skip).zip(0..).map(|(n, len)| n * len).sum();
    assert_eq!((weighted(0), weighted(16)), (220, stats.chained));

    let report = "entries 3, slots 4, buckets 1, chained 0, longest chain 0";
    assert_eq!(numbers(3).stats().to_string(), report);
}

#[test]
fn a_batch_answers_as_single_lookups_do() {
    for dict in [seeded(), numbers(5), half_grown(scaled(9000)), half_shrunk(scaled(9000))] {
        for count in [0, 1, 15, 16, 17, 31, 32, 33, 2 * dict.len() as u64] {
            let keys: Vec<_> = (0..count).collect();
            let batch = dict.get_batch(&keys);
            assert_eq!(batch.size_hint(), (keys.len(), Some(keys.len())));
            assert!(batch.eq(keys.iter().map(|key| dict.get(key))));
        }
    }
}

#[test]
fn idle_rehashing_keeps_reserved_room_until_something_is_removed() {
    let mut map = dict::Dict::<u32, u32>::with_capacity(10_000);
    map.extend([(1, 1), (2, 2)]);
    while map.rehash(100) {}
    assert!(map.capacity() >= 10_000);
    map.remove(&1);
    while map.rehash(100) {}
    assert!(map.capacity() < 100);
}

#[test]
fn a_set_hands_over_the_member_that_it_held() {
    let mut set = dict::DictSet::<String>::from_iter(["ada".into()]);
    assert_eq!((set.take("ada"), set.take("ada")), (Some("ada".into()), None));
}

#[test]
fn the_bytes_that_growth_is_due_to_add_are_those_that_it_adds() {
    let hash = |&key: &u64| key;
    let mut table = dict::Table::with_capacity(20_000);
    (0..table.capacity() as u64).for_each(|key| _ = table.insert_unique(key, key, hash));
    let expected = table.heap_bytes() + table.due_growth_bytes().unwrap();
    table.insert_unique(1 << 40, 1 << 40, hash);
    while table.rehash(1000, hash) {}
    assert_eq!((table.stats().main.chained, table.heap_bytes()), (0, expected));
}

#[test]
fn the_policy_and_the_veto_outlast_a_drain() {
    for is_vetoed in [false, true] {
        let mut map = dict::Dict::<u32, ()>::from_iter([(0, ())]);
        if is_vetoed {
            map.set_growth(dict::Growth::Veto);
        } else {
            map.set_resize_policy(dict::ResizePolicy::Avoid);
        }
        assert_eq!(map.drain().count(), 1);
        map.extend([(0, ())]);
        (1..1000).for_each(|key| _ = map.insert(key, ()));
        while map.rehash(100) {}
        assert!(map.stats().main.slots < 2048, "it has grown as it would by default");
    }
}

#[test]
fn a_search_is_offered_each_entry_once() {
    let hash = |&n: &u64| (n % 50).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let mut table = dict::Table::new();
    for n in 0..2000_u64 {
        table.insert_unique(hash(&n), n, hash);
        let mut seen = Vec::new();
        let refuse = |&other: &u64| {
            seen.extend((other % 50 == n % 50).then_some(other));
            false
        };
        assert_eq!(table.find(hash(&n), refuse), None);
        seen.sort_unstable();
        assert_eq!(seen, Vec::from_iter((n % 50..=n).step_by(50)));
    }
}
