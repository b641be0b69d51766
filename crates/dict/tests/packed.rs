//! The packed table's guarantees. The fuzz target `packed` holds it against a model.

use std::collections::BTreeSet;
use std::iter::repeat_with;
use std::ops::Range;

use dict::{DefaultHashBuilder, PackedTable};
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
    let lens = if cfg!(miri) { vec![0, 253, 254] } else { Vec::from_iter(0..300) };
    for value_len in [0, 1, 126, 253, 254, 255, 256] {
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
        assert!(table.heap_bytes() <= table.len() * (16 + 14), "{:?}", table.stats());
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
fn a_write_after_a_clone_copies_one_segment_and_no_long_record() {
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
    for len in [0, 1, 14, 385, scaled(5000)] {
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
fn a_scan_meets_every_lasting_key_while_segments_split_and_merge_under_it() {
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
fn half_of_the_pieces_free_about_half_of_the_memory() {
    for value in [&[7; 8][..], &[7; 300]] {
        let table = table(0..384 * 32, value);
        let (bytes, mut pieces) = (table.heap_bytes() as f64, table.into_pieces());
        let half = pieces.len() / 2;
        let ((), usage) = measure(|| pieces.by_ref().take(half).for_each(drop));
        assert!((0.4..0.6).contains(&(-usage.bytes as f64 / bytes)), "{usage:?} of {bytes}");
    }
}

#[test]
fn tables_compare_and_print_by_their_contents() {
    let table = PackedTable::from_iter([("a\n", "1")]);
    assert_eq!(format!("{table:?}"), r#"{"a\n": "1"}"#);
    assert_eq!(table, PackedTable::from_iter([("a\n", "0"), ("a\n", "1")]));
    assert_ne!(table, PackedTable::from_iter([("a\n", "2")]));
}
