//! The cursor's guarantee.

use std::collections::BTreeSet;
use std::hash::BuildHasher;

use dict::Dict;
use rand::RngExt;

use crate::random::rng;
use crate::{half_grown, half_shrunk, numbers, scaled, seeded};

/// Scans to the end, calling `between` after each step, and returns the keys in order.
fn scan(dict: &mut Dict<u64, u64>, mut between: impl FnMut(&mut Dict<u64, u64>)) -> Vec<u64> {
    let (mut keys, mut cursor) = (Vec::new(), 0);
    loop {
        let before = keys.len();
        cursor = dict.scan(cursor, |(&key, _)| keys.push(key));
        assert!(keys.len() - before < 64, "one call did too much");
        if cursor == 0 {
            keys.sort_unstable();
            return keys;
        }
        between(dict);
    }
}

#[test]
fn a_quiet_scan_returns_each_key_once() {
    let size = scaled(20_000);
    for mut dict in [seeded(), numbers(3), numbers(size), half_grown(size), half_shrunk(size)] {
        assert!(scan(&mut dict, |_| ()).into_iter().eq(0..dict.len() as u64));
    }
}

#[test]
fn the_cursor_counts_with_its_bits_reversed() {
    let dict = numbers(100);
    let cursors = [0, 4, 2, 6, 1, 5, 3, 7, 0];
    for pair in cursors.windows(2) {
        let visit = |(key, _)| assert_eq!(dict.hasher().hash_one(key) % 8, pair[0]);
        assert_eq!(dict.scan(pair[0], visit), pair[1]);
    }
}

#[test]
fn a_cursor_from_nowhere_still_leads_to_the_end() {
    let dict = half_grown(200);
    for start in [u64::MAX, 1 << 63, 0xdead_beef] {
        let cursors = std::iter::successors(Some(start), |&cursor| Some(dict.scan(cursor, drop)));
        assert!(cursors.take(100).any(|cursor| cursor == 0));
    }
}

#[test]
fn growth_neither_hides_nor_repeats_a_key() {
    let mut dict = numbers(200);
    let keys = scan(&mut dict, |dict| {
        let len = dict.len() as u64;
        dict.extend((len..scaled(50_000).min(len + 70)).map(|key| (key, key)));
    });
    assert!(keys.is_sorted_by(|a, b| a < b));
    assert!(keys.into_iter().take(200).eq(0..200));
}

#[test]
fn scan_returns_every_lasting_key_through_random_growth_and_shrinking() {
    let mut rng = rng();
    let (mut mid_growth, mut mid_shrink) = (0, 0);
    for _ in 0..if cfg!(miri) { 1 } else { 60 } {
        let lasting = rng.random_range(40..scaled(400));
        let mut dict = numbers(lasting);
        let mut goal = lasting;
        let keys = scan(&mut dict, |dict| {
            if dict.len() as u64 == goal {
                goal = lasting + if rng.random() { 0 } else { rng.random_range(0..scaled(20_000)) };
            }
            for _ in 0..rng.random_range(0..200) {
                let len = dict.len() as u64;
                if len < goal {
                    dict.insert(len, 0);
                } else if len > goal {
                    dict.remove(&(len - 1));
                }
            }
            if dict.is_rehashing() {
                let stats = dict.stats();
                let growing = stats.target.unwrap().slots > stats.main.slots;
                *if growing { &mut mid_growth } else { &mut mid_shrink } += 1;
            }
        });
        assert!(BTreeSet::from_iter(keys).is_superset(&(0..lasting).collect()));
    }
    assert!(cfg!(miri) || mid_growth.min(mid_shrink) > 20, "{mid_growth} and {mid_shrink}");
}
