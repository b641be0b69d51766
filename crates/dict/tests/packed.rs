//! The packed table's guarantees. The fuzz target `packed` holds it against a model.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::BuildHasher;
use std::iter::repeat_with;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use dict::packed::{RawTable, Record};
use dict::{DefaultHashBuilder, PackedTable};
use rand::RngExt;
use testkit::alloc::measure;

use crate::random::{Scripted, assert_fair_among, rng};
use crate::scaled;

/// Returns a key of 16 bytes.
fn key(number: u64) -> String {
    format!("key:{number:012}")
}

fn table(numbers: Range<u64>, value: &[u8]) -> PackedTable {
    let mut table = PackedTable::with_hasher(DefaultHashBuilder::with_seed(6379));
    table.extend(numbers.map(|number| (key(number), value)));
    table
}

#[test]
fn keys_and_values_of_every_length_come_back() {
    let bytes = |len: usize, byte: u8| vec![byte; len];
    let lens = if cfg!(miri) { vec![0, 254, 255] } else { Vec::from_iter(0..300) };
    for value_len in [0, 1, 126, 256, 511, 512] {
        let pairs = || lens.iter().map(|&len| (bytes(len, 0xff), bytes(value_len, 0xfe)));
        let table = PackedTable::from_iter(pairs());
        table.check_invariants();
        assert_eq!(table.len(), lens.len());
        pairs().for_each(|(key, value)| assert_eq!(table.get(key), Some(&value[..])));
    }
}

#[cfg(not(miri))]
#[test]
fn an_item_costs_about_ten_bytes_beyond_its_own_at_any_size() {
    let mut table = table(0..1000, b"");
    for number in 1000..100_000 {
        table.insert(key(number), b"");
        assert!(table.heap_bytes() <= table.len() * (16 + 13), "{:?}", table.stats());
    }
}

#[cfg(not(miri))]
#[test]
fn memory_follows_the_items_down_and_is_counted_exactly() {
    let (mut table, built) = measure(|| table(0..50_000, b"value"));
    let full = table.heap_bytes();
    assert_eq!(full as isize, built.bytes);

    let ((), thinned) =
        measure(|| (0..50_000).filter(|n| n % 10 != 0).for_each(|n| assert!(table.remove(key(n)))));
    assert_eq!(table.heap_bytes() as isize, built.bytes + thinned.bytes);
    assert!(table.heap_bytes() < full / 7, "{} of {full}", table.heap_bytes());

    (0..50_000).step_by(10).for_each(|number| assert!(table.remove(key(number))));
    assert_eq!(table.heap_bytes(), 0);
}

#[cfg(not(miri))]
#[test]
fn a_write_after_a_clone_copies_a_few_chunks_and_no_long_record() {
    for value in [&[7; 8][..], &[7; 1000]] {
        let mut table = table(0..20_000, value);
        let (snapshot, usage) = measure(|| {
            let snapshot = table.clone();
            table.insert(key(1), "changed");
            snapshot
        });
        assert!(usage.bytes < 40 << 10, "{usage:?}");
        assert_eq!((snapshot.get(key(1)), table.get(key(1))), (Some(value), Some(&b"changed"[..])));
    }
}

#[test]
fn a_scan_of_a_table_at_rest_meets_each_key_once() {
    for len in [0, 1, 14, 1300, 1310, scaled(5000)] {
        let (table, mut met, mut cursor) = (table(0..len, b""), Vec::new(), 0);
        while {
            cursor = table.scan(cursor, |key, _| met.push(key.to_vec()));
            cursor != 0
        } {}
        met.sort();
        assert!(met.into_iter().eq((0..len).map(|number| key(number).into_bytes())), "{len}");
    }
}

#[cfg(not(miri))]
#[test]
fn a_scan_meets_every_lasting_key_while_the_index_grows_and_shrinks_under_it() {
    let (lasting, passing) = (0..500, 500..6000);
    for period in [1, 3, 7, 20, 45] {
        let (mut table, mut met, mut cursor) = (table(0..passing.end, b""), BTreeSet::new(), 0);
        for call in 1.. {
            cursor = table.scan(cursor, |key, _| _ = met.insert(key.to_vec()));
            if cursor == 0 {
                break;
            } else if call % period == 0 && call <= 12 * period {
                let is_large = table.contains_key(key(passing.start));
                passing.clone().map(key).for_each(|key| {
                    assert!(if is_large { table.remove(key) } else { table.insert(key, "") });
                });
            }
        }
        assert!(lasting.clone().all(|number| met.contains(key(number).as_bytes())), "{period}");
    }
}

#[test]
fn picks_and_samples_are_fair_among_segments_of_unlike_sizes() {
    let mut thinned = table(0..scaled(9000), b"");
    (scaled(9000) / 6..scaled(9000)).for_each(|number| assert!(thinned.remove(key(number))));
    for table in [table(0..3, b""), table(0..scaled(2000), b""), thinned] {
        let (keys, mut rng) = (|| table.iter().map(|(key, _)| key), rng());
        assert_fair_among(keys(), repeat_with(|| table.random(&mut rng).unwrap().0));
        for amount in [2, table.len() / 2] {
            let samples = repeat_with(|| table.sample(&mut rng, amount));
            assert_fair_among(keys(), samples.flatten().map(|(key, _)| key));
        }
    }
}

#[cfg(not(miri))]
#[test]
fn a_stuck_generator_still_gets_its_picks() {
    let table = table(0..2000, b"");
    for word in [0, u64::MAX, 0x5555_5555_5555_5555] {
        assert!(table.random(&mut Scripted(|| word)).is_some());
        assert_eq!(BTreeSet::from_iter(table.sample(&mut Scripted(|| word), 5)).len(), 5);
    }
}

#[test]
fn reserved_room_is_given_back_by_removals() {
    let mut table = table(0..200, b"");
    table.reserve(scaled(20_000) as usize);
    table.check_invariants();
    (0..200).for_each(|number| assert!(table.remove(key(number))));
    assert_eq!(table.heap_bytes(), 0);
}

#[cfg(not(miri))]
#[test]
fn half_of_a_drain_frees_about_half_of_the_memory() {
    for value in [&[7; 8][..], &[7; 600]] {
        let table = table(0..384 * 32, value);
        let (bytes, mut pieces) = (table.heap_bytes() as f64, table.into_drain());
        let half = pieces.len() / 2;
        let ((), usage) = measure(|| pieces.by_ref().take(half).for_each(drop));
        assert!((0.4..0.65).contains(&(-usage.bytes as f64 / bytes)), "{usage:?} of {bytes}");
    }
}

#[test]
fn tables_compare_and_print_by_their_contents() {
    let table = PackedTable::from_iter([("a\n", "1")]);
    assert_eq!(format!("{table:?}"), r#"{"a\n": "1"}"#);
    assert_eq!(table, PackedTable::from_iter([("a\n", "0"), ("a\n", "1")]));
    assert_ne!(table, PackedTable::from_iter([("a\n", "2")]));
}

/// A record that begins with its own number, under a hash of so many `bits`.
fn numbered(bits: u32) -> impl Fn(Record<'_>) -> u64 + Copy {
    move |record| hash_of(number_of(record), bits)
}

fn number_of(record: Record<'_>) -> u32 {
    u32::from_le_bytes(*record.bytes().first_chunk().unwrap())
}

fn hash_of(number: u32, bits: u32) -> u64 {
    DefaultHashBuilder::with_seed(0).hash_one(number & ((1 << bits) - 1))
}

#[test]
fn a_raw_table_says_where_every_record_moves() {
    // With one bit of hash, buckets overflow further than they can count.
    for (bits, count) in [(31, scaled(4000) as u32), (1, scaled(800) as u32)] {
        let (mut table, hasher, mut rng) = (RawTable::new(), numbered(bits), rng());
        let mut ids = BTreeMap::new();
        for step in 0..8 * count {
            let number = rng.random_range(0..count);
            let (hash, size) =
                (hash_of(number, bits), [4, 6, 24, 512, 513, 700][rng.random_range(0..6)]);
            let (hole, moved) = match ids.remove(&number) {
                None if step < 5 * count => {
                    let (id, bytes) = table.insert(hash, size, hasher);
                    assert_eq!(bytes, vec![0; size]);
                    bytes[..4].copy_from_slice(&number.to_le_bytes());
                    ids.insert(number, id);
                    continue;
                }
                None => continue,
                Some(id) if rng.random() => (id, table.remove(hash, id, hasher)),
                Some(id) => {
                    let (new, moved) = table.resize(hash, id, size, hasher);
                    assert_eq!(table.get(new).bytes()[4..], vec![0; size - 4]);
                    ids.insert(number, new);
                    (id, moved)
                }
            };
            if moved.is_some() {
                assert_eq!(ids.insert(number_of(table.get(hole)), hole), moved);
            }
        }
        table.check_invariants(hasher);
        assert_eq!(BTreeMap::from_iter(table.iter().map(|it| (number_of(it), it.id()))), ids);
        for record in &table {
            let alignment = 1 << record.bytes().len().trailing_zeros().min(3);
            assert!(record.as_ptr().addr().get().is_multiple_of(alignment));
        }

        let (mut drain, mut drained) = (table.into_drain(), Vec::new());
        while let Some(record) = drain.next_record() {
            drained.push(number_of(record));
        }
        drained.sort_unstable();
        assert!(drained.iter().eq(ids.keys()));
    }
}

#[test]
fn a_hasher_that_panics_leaves_a_raw_table_whole() {
    fn fail(_: Record<'_>) -> u64 {
        resume_unwind(Box::new("no hash"))
    }
    fn panics(call: impl FnOnce()) -> bool {
        catch_unwind(AssertUnwindSafe(call)).is_err()
    }
    let (mut table, hasher) = (RawTable::new(), numbered(31));
    let mut ids = Vec::new();
    for number in 0..scaled(2000) as u32 {
        let hash = hash_of(number, 31);
        let mut failing = table.clone();
        if panics(|| _ = failing.insert(hash, 4, fail)) {
            failing.check_invariants(hasher);
        }
        let (id, bytes) = table.insert(hash, 4, hasher);
        bytes.copy_from_slice(&number.to_le_bytes());
        ids.push(id);
    }
    let hash = hash_of(0, 31);
    assert!(panics(|| _ = table.remove(hash, ids[0], fail)));
    assert!(panics(|| _ = table.resize(hash, ids[0], 8, fail)));
    table.check_invariants(hasher);
    assert_eq!(table.len(), ids.len());
}

#[cfg(not(miri))]
#[test]
fn moving_keys_in_the_order_of_a_scan_crowds_neither_table() {
    let (hasher, mut from, mut to) = (numbered(31), RawTable::new(), RawTable::new());
    let insert = |table: &mut RawTable, number: u32| {
        table.insert(hash_of(number, 31), 4, hasher).1.copy_from_slice(&number.to_le_bytes());
    };
    // A step of a scan hashes the records that have overflowed from its bucket and those after it.
    let longest_overflow = |table: &RawTable| {
        let (hashed, mut cursor, mut most) = (std::cell::Cell::new(0), 0, 0);
        let counting = |record: Record<'_>| {
            hashed.set(hashed.get() + 1);
            hasher(record)
        };
        while {
            cursor = table.scan(cursor, counting, |_| ());
            most = most.max(hashed.take());
            cursor != 0
        } {}
        most
    };
    (0..60_000).for_each(|number| insert(&mut from, number));
    let mut cursor = 0;
    while !from.is_empty() {
        let mut numbers = Vec::new();
        cursor = from.scan(cursor, hasher, |record| numbers.push(number_of(record)));
        for number in numbers {
            let id = from.find(hash_of(number, 31), |it| number_of(it) == number).unwrap().id();
            from.remove(hash_of(number, 31), id, hasher);
            insert(&mut to, number);
            if to.len() % 6000 == 3000 {
                let longest = [&from, &to].map(longest_overflow);
                assert!(longest.iter().all(|&len| len < 1000), "{longest:?} at {}", to.len());
            }
        }
    }
}
