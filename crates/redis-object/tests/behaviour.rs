//! One suite for each type, run under each of its encodings. `crates/fuzz` has the random histories.

use std::collections::{BTreeSet, VecDeque};

use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use redis_object::{
    Collection, Encoding, End, Hash, Limits, List, Object, Score, Set, SortedSet, StringRef, Value,
};

use crate::limits_of;

const ITEMS: [&str; 4] = ["1", "20", "300", "4000"];

/// Returns limits that keep four items compact, and limits that keep none so.
fn both() -> [Limits; 2] {
    [limits_of(9, 9), limits_of(0, 0)]
}

fn texts<'a>(values: impl IntoIterator<Item = Value<'a>>) -> BTreeSet<String> {
    values.into_iter().map(|value| value.to_string()).collect()
}

/// Checks that a scan finds every item, that a sample is of distinct ones, and that a pick is one.
#[track_caller]
fn assert_finds_all(scanned: Vec<Value<'_>>, sample: Vec<Value<'_>>, pick: Option<Value<'_>>) {
    let (all, sample) = (texts(ITEMS.map(Value::from)), texts(sample));
    assert_eq!(texts(scanned), all);
    assert!(
        sample.len() == 3 && sample.is_subset(&all) && all.contains(&pick.unwrap().to_string())
    );
}

fn scan(mut step: impl FnMut(u64) -> u64) {
    let mut cursor = step(0);
    while cursor != 0 {
        cursor = step(cursor);
    }
}

#[test]
fn a_string_gives_back_its_bytes_and_its_number() {
    let long = "9".repeat(45);
    let cases = [("41", Some(41)), ("041", None), ("", None), (&long, None)];
    for (text, number) in cases {
        let string = StringRef::new(text.as_bytes(), &Limits::default()).unwrap();
        assert_eq!((string.to_int(), string.value().to_int()), (number, number));
        let object = Object::from(string);
        assert_eq!(object.view().is_empty(), text.is_empty());
        assert_eq!(object.into_string().unwrap(), text);
    }
}

#[test]
fn a_list_keeps_its_order_through_edits() {
    let [compact, large] = both();
    let layouts = [
        (compact, Encoding::Ziplist),
        (large, Encoding::LinkedList),
        (Limits::default(), Encoding::Quicklist),
    ];
    for (limits, encoding) in layouts {
        let mut list = List::new(&limits);
        ITEMS.iter().for_each(|item| list.push(End::Back, item.as_bytes(), &limits));
        let before = list.clone();
        list.set(0, b"first", &limits);
        assert!(list != before && before.iter().eq(ITEMS));
        list.insert(3, b"4000", &limits);
        list.remove_range(1..3);
        assert!(list.iter().eq(["first", "4000", "4000"]));
        assert_eq!(list.remove_value(b"4000", End::Back, 1), 1);
        assert_eq!((list.pop(End::Front).unwrap(), list.len()), ("first".into(), 1));
        assert_eq!(list.encoding(), encoding);
        list.check_invariants();
    }
}

#[test]
fn a_hash_finds_picks_and_loses_its_fields() {
    for (limits, encoding) in both().into_iter().zip([Encoding::Ziplist, Encoding::Hashtable]) {
        let (mut hash, mut found, rng) =
            (Hash::new(&limits), Vec::new(), &mut SmallRng::seed_from_u64(1));
        assert!(ITEMS.iter().all(|item| hash.insert(item.as_bytes(), b"old", &limits)));
        assert!(!hash.insert(b"20", b"new", &limits) && hash.get(b"20").unwrap() == "new");
        scan(|cursor| hash.scan(cursor, |(field, _)| found.push(field)));
        let sample = hash.sample(rng, 3).into_iter().map(|pair| pair.0).collect();
        assert_finds_all(found, sample, hash.random(rng).map(|pair| pair.0));
        assert!(hash.remove(b"20") && !hash.remove(b"20") && hash.get(b"20").is_none());
        assert_eq!((hash.len(), hash.encoding()), (3, encoding));
        hash.check_invariants();
    }
}

#[test]
fn a_set_finds_picks_and_loses_its_members() {
    for (limits, encoding) in both().into_iter().zip([Encoding::Intset, Encoding::Hashtable]) {
        let (mut set, mut found, rng) =
            (Set::new(&limits), Vec::new(), &mut SmallRng::seed_from_u64(1));
        assert!(ITEMS.iter().all(|item| set.insert(item.as_bytes(), &limits)));
        assert!(!set.insert(b"20", &limits) && set.contains(b"20") && !set.contains(b"020"));
        assert_eq!(set.as_intset().map(|it| it.len()), (encoding == Encoding::Intset).then_some(4));
        scan(|cursor| set.scan(cursor, |member| found.push(member)));
        assert_finds_all(found, set.sample(rng, 3), set.random(rng));
        assert!(set.remove(b"20") && !set.remove(b"20"));
        let taken = set.remove_random(rng).unwrap();
        assert_eq!((set.contains(&taken), set.len(), set.encoding()), (false, 2, encoding));
        set.check_invariants();
    }
}

#[test]
fn a_sorted_set_ranks_picks_and_loses_its_members() {
    for (limits, encoding) in both().into_iter().zip([Encoding::Ziplist, Encoding::Skiplist]) {
        let (mut set, mut found, rng) =
            (SortedSet::new(&limits), Vec::new(), &mut SmallRng::seed_from_u64(1));
        assert!(ITEMS.iter().all(|item| set.insert(item.as_bytes(), 5.into(), &limits).is_none()));
        let [five, nine] = [5, 9].map(Score::from);
        assert_eq!(set.insert(b"20", nine, &limits), Some(five));
        assert_eq!((set.score(b"20"), set.rank(b"20")), (Some(nine), Some((3, nine))));
        assert_eq!(set.score_ranks(five..nine), 0..3);
        scan(|cursor| set.scan(cursor, |(member, _)| found.push(member)));
        let sample = set.sample(rng, 3).into_iter().map(|pair| pair.0).collect();
        assert_finds_all(found, sample, set.random(rng).map(|pair| pair.0));
        assert_eq!((set.remove(b"20"), set.remove(b"20")), (Some(nine), None));
        set.remove_range(0..2);
        assert!(set.iter().map(|pair| pair.0).eq(["4000"]) && set.encoding() == encoding);
        set.check_invariants();
    }
}

#[test]
fn a_linked_list_of_many_runs_follows_a_deque_and_leaves_its_clones_alone() {
    let (limits, rng) = (limits_of(0, 0), &mut SmallRng::seed_from_u64(1));
    let (mut list, mut model) = (List::new(&limits), VecDeque::new());
    for round in 0..if cfg!(miri) { 8 } else { 600 } {
        let (before, clone) = (model.clone(), list.clone());
        let (element, count) = (vec![b'a' + rng.random_range(0..6)], rng.random_range(0..1200));
        let (at, is_front) = (rng.random_range(0..=model.len()), rng.random());
        let end = if is_front { End::Front } else { End::Back };
        match round % 6 {
            0 | 1 => (0..count).for_each(|_| {
                list.push(end, &element, &limits);
                model.insert(if is_front { 0 } else { model.len() }, element.clone());
            }),
            2 => (0..count / 2).for_each(|n| {
                list.insert(at + n / 2, &element, &limits);
                model.insert(at + n / 2, element.clone());
            }),
            3 => (0..count / 2).for_each(|_| {
                let expected = if is_front { model.pop_front() } else { model.pop_back() };
                assert_eq!(list.pop(end).map(Vec::from), expected);
            }),
            4 => {
                list.remove_range(at..at + count);
                model.drain(at..model.len().min(at + count));
            }
            _ => {
                let mut copies = Vec::from_iter((0..model.len()).filter(|&i| model[i] == element));
                let kept = copies.len().saturating_sub(count);
                copies.drain(if is_front { copies.len() - kept..copies.len() } else { 0..kept });
                assert_eq!(list.remove_value(&element, end, count), copies.len());
                copies.into_iter().rev().for_each(|index| drop(model.remove(index)));
            }
        }
        list.check_invariants();
        assert!(list.iter().eq(&model) && clone.iter().rev().eq(before.iter().rev()));
        let range = model.len() / 3..model.len() / 2;
        assert!(list.range(range.clone()).eq(model.range(range)));
    }
}
