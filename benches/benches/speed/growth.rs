//! Each operation beside itself at a tenth of the size.
//!
//! A group is named for the documented cost of one operation: `constant`, `log` or `linear`.

use std::time::Duration;

use benches::OURS;
use benches::inputs::{indices, numbers, word, words};
use intset::IntSet;
use keyspace::{Keyspace, ManualClock, Policy, ZRange};
use quicklist::Quicklist;
use sds::Sds;
use ziplist::Ziplist;

use crate::contest::{Bench, Laps, side};
use crate::dict::{self, Dict, Map};
use crate::keyspace::{self as store, Ours};
use crate::skiplist::{self, SkipList};

const SMALLER: &str = "a tenth of the size";

/// Runs `pass` on the `input` for `size` items, and on the one for a tenth as many.
fn compare<I>(
    bench: &mut Bench,
    (group, size): (&str, usize),
    laps: &'static [&'static str],
    input: impl Fn(usize) -> I,
    pass: impl Fn(&I, &mut Laps) + Clone + 'static,
) {
    let sides = [(OURS, 0), (SMALLER, 1)].map(|(name, which)| {
        let pass = pass.clone();
        side(name, laps, move |inputs: &[I; 2], laps| pass(&inputs[which], laps))
    });
    bench.contest(&format!("growth/{group}"), size, || [input(size), input(size / 10)], &sides);
}

/// The lookups in a pass over `size` items.
fn lookups(size: usize) -> usize {
    size.min(100_000)
}

fn scan(&size: &usize, laps: &mut Laps) {
    let mut dict = Dict::empty();
    numbers(size, 1).into_iter().for_each(|key| _ = dict.put(key, 0));
    laps.time("scan", size, || {
        let (mut cursor, mut seen) = (None, 0);
        while cursor != Some(0) {
            cursor = Some(dict.scan(cursor.unwrap_or(0), |_| seen += 1));
        }
        assert_eq!(seen, size);
    });
}

/// One push widens the `prevlen` of every entry.
fn cascade(&size: &usize, laps: &mut Laps) {
    let mut list = Ziplist::from_iter(std::iter::repeat_n(&[b'x'; 250], size));
    let grown = list.as_bytes().len() + 254 + 4 * size;
    laps.build("cascade", 1, || list.push_front(&[b'y'; 251]).unwrap());
    assert_eq!(list.as_bytes().len(), grown);
}

/// Each insert moves every member.
fn intset_front(&size: &usize, laps: &mut Laps) {
    let mut set = IntSet::from_iter((0..size as i64).map(|n| n << 32));
    laps.time("insert-lowest", 100, || assert!((1..=100).all(|n| set.insert(-n))));
}

fn sds_append(&size: &usize, laps: &mut Laps) {
    let mut string = Sds::new();
    laps.build("append", size, || (0..size).for_each(|_| string.extend_from_slice(&[b'x'; 16])));
    assert_eq!(string.len(), 16 * size);
}

fn list_middle(&size: &usize, laps: &mut Laps) {
    let mut db = Keyspace::new();
    db.rpush_many("list", (0..size).map(|n| word(b"val:", n))).unwrap();
    let wanted = indices(1_000, size, 1);
    laps.time("lindex", wanted.len(), || {
        for &n in &wanted {
            assert_eq!(db.lindex("list", n as i64).unwrap().unwrap(), word(b"val:", n));
        }
    });
}

/// Pages of one member, from the far half of a range.
fn deep_limit(&size: &usize, laps: &mut Laps) {
    let mut db = Keyspace::new();
    (0..size).for_each(|n| assert!(db.zadd("board", n as f64, word(b"mem:", n)).unwrap()));
    let offsets = indices(lookups(size), size / 2, 1);
    laps.time("deep-limit-offset", offsets.len(), || {
        for offset in offsets.iter().map(|offset| size / 2 + offset) {
            let mut page =
                db.zrange_with("board", ZRange::by_score(0.0..).limit(offset, 1)).unwrap();
            assert_eq!(page.next().map(|(_, score)| score), Some(offset as f64));
        }
    });
    laps.time("zpopmin-until-empty", size, || {
        assert!((0..size).all(|n| db.zpopmin("board").unwrap().unwrap().1 == n as f64));
    });
}

fn pop_empty(&size: &usize, laps: &mut Laps) {
    let mut db = Keyspace::builder().seed(1).build();
    db.sadd_many("set", (0..size).map(|n| word(b"mem:", n))).unwrap();
    laps.time("spop-until-empty", size, || {
        assert_eq!(std::iter::from_fn(|| db.spop("set").unwrap()).count(), size);
    });
}

/// Every key is due in the same millisecond.
fn mass_expiry(&size: &usize, laps: &mut Laps) {
    let clock = ManualClock::new(0);
    let mut db = Keyspace::builder().clock(clock.clone()).build();
    laps.build("setex", size, || {
        (0..size).for_each(|n| db.setex(word(b"key:", n), 60, word(b"val:", n)).unwrap());
    });
    clock.advance(Duration::from_secs(61));
    laps.build("mass-expiry", size, || while db.maintain(1000) {});
    assert_eq!((db.dbsize(), db.stats().expired_keys), (0, size as u64));
}

/// Every write is of a new key, and has to evict an old one.
fn churn(size: usize, laps: &mut Laps, policy: Policy) {
    let set = |db: &mut Keyspace, n| db.set(word(b"key:", n), word(b"val:", n)).unwrap();
    let mut db = Keyspace::builder().seed(1).build();
    (0..size).for_each(|n| set(&mut db, n));
    while db.maintain(1000) {}
    let limit = db.used_memory();
    db.configure(|config| (config.maxmemory, config.maxmemory_policy) = (Some(limit), policy));
    let writes = size / 2;
    laps.build("churn-at-the-limit", writes, || {
        (size..size + writes).for_each(|n| set(&mut db, n));
    });
    assert!(db.stats().evicted_keys as usize > writes / 2 && db.dbsize() > size / 2);
}

pub(crate) fn suite(bench: &mut Bench) {
    let size = bench.plan.scaled(1_000_000);
    let bare = |size| size;

    let input = |size| dict::Input::new(size, lookups(size), |key| key);
    let laps = &["insert", "hit", "miss", "remove"];
    compare(bench, ("constant/dict", size), laps, input, dict::pass::<_, Dict<u64>>);
    compare(bench, ("constant/dict", size), &["scan"], bare, scan);
    for (name, order) in [("random", skiplist::RANDOM)].into_iter().chain(skiplist::AWKWARD) {
        let input = |size| skiplist::Input::new(size, lookups(size), order);
        let (group, laps) =
            (format!("log/skiplist/{name}"), &["insert", "rank", "select", "remove"]);
        compare(bench, (&group, size), laps, input, skiplist::ranked_pass::<SkipList>);
    }

    let pass = |words: &Vec<_>, laps: &mut Laps| crate::quicklist::pass::<Quicklist>(words, laps);
    let laps = &["push_back", "push_front", "pop_front", "pop_back"];
    compare(bench, ("constant/quicklist", size), laps, |size| words(b"job:", size, 1), pass);
    compare(bench, ("constant/sds", size), &["append"], bare, sds_append);
    compare(bench, ("linear/ziplist", size / 20), &["cascade"], bare, cascade);
    compare(bench, ("linear/intset", size), &["insert-lowest"], bare, intset_front);

    for (laps, pass) in store::passes::<Ours>() {
        let group = if laps.contains(&"zadd") { "log/keyspace" } else { "constant/keyspace" };
        compare(
            bench,
            (group, size),
            laps,
            |size| store::Input::new(size, size, lookups(size)),
            pass,
        );
    }
    compare(bench, ("constant/keyspace", size), &["spop-until-empty"], bare, pop_empty);
    let laps = &["deep-limit-offset", "zpopmin-until-empty"];
    compare(bench, ("log/keyspace", size), laps, bare, deep_limit);
    compare(bench, ("log/keyspace", size), &["setex", "mass-expiry"], bare, mass_expiry);
    compare(bench, ("linear/keyspace", size), &["lindex"], bare, list_middle);
    for (name, policy) in [("lru", Policy::AllKeysLru), ("lfu", Policy::AllKeysLfu)] {
        let pass = move |&size: &usize, laps: &mut Laps| churn(size, laps, policy);
        compare(bench, (&format!("constant/{name}"), size), &["churn-at-the-limit"], bare, pass);
    }
}
