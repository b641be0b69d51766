//! Members and scores that panic or lie, iterators that are forgotten, and awkward types.

use std::cmp::Ordering;
use std::fmt::Debug;
use std::mem;
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};

use skiplist::{RankMap, RankSet, SkipList};
use testkit::alloc::measure;
use testkit::probe::{self, Call, Probe};

use crate::{inserted, scattered};

type List = SkipList<u64, Probe>;

/// Two full nodes and a short one.
const LEN: u64 = 1100;

/// The even members, under three scores.
fn probes() -> List {
    inserted((0..LEN).map(|n| (n / 500, Probe::new(2 * n))))
}

fn values(list: &List) -> Vec<(u64, u64)> {
    list.iter().map(|(score, member)| (score, member.value())).collect()
}

/// Checks that a list still works, and that dropping it drops the last probes alive.
fn assert_usable(mut list: List) {
    list.check_invariants();
    assert!(list.insert(1, Probe::new(u64::MAX)));
    assert!(list.remove(1, &Probe::new(u64::MAX)).is_some());
    assert_eq!(probe::alive(), list.len());
    drop(list);
    assert_eq!(probe::alive(), 0);
}

#[test]
fn a_panic_in_any_comparison_leaves_the_list_as_it_was() {
    let changes: [fn(&mut List) -> bool; 5] = [
        |list| list.insert(0, Probe::new(301)),
        |list| list.insert(1, Probe::new(1025)),
        |list| list.insert(2, Probe::new(9999)),
        |list| list.remove(1, &Probe::new(1024)).is_some(),
        |list| list.set_score(0, &Probe::new(400), 1),
    ];
    for change in changes {
        let mut list = probes();
        let before = values(&list);
        let mut nth = 0;
        while probe::panicking_at(Call::Ord, nth, || assert!(change(&mut list))).is_none() {
            list.check_invariants();
            assert_eq!(values(&list), before);
            nth += 1;
        }
        assert!(nth > 0);
        assert_usable(list);
    }
}

#[test]
fn a_panic_while_building_drops_every_member() {
    let entries = || (0..LEN).map(|n| (0, Probe::new(n)));
    for nth in [0, 511, 512, 1050] {
        assert!(probe::panicking_at(Call::Ord, nth, || List::from_sorted(entries())).is_none());
        assert!(probe::panicking_at(Call::Ord, nth, || List::from_iter(entries())).is_none());
        assert_eq!(probe::alive(), 0);
    }
    assert!(List::from_sorted(entries().chain(entries())).is_err());
    assert_eq!(probe::alive(), 0);
}

#[test]
fn a_panic_in_clone_drops_the_copies_so_far() {
    for nth in [0, 1, 511, 512, 1099] {
        let list = probes();
        assert!(probe::panicking_at(Call::Clone, nth, || list.clone()).is_none());
        assert_usable(list);
    }
}

#[test]
fn a_panic_in_drop_still_drops_the_rest_and_frees_their_nodes() {
    let removals: [fn(&mut List); 5] = [
        |list| list.clear(),
        |list| drop(mem::take(list)),
        |list| drop(list.drain(100..1050)),
        |list| list.drain(100..1050).rev().for_each(drop),
        |list| mem::take(list).into_iter().for_each(drop),
    ];
    for (removal, nth) in removals.into_iter().flat_map(|f| [0, 411, 512, 949].map(|n| (f, n))) {
        let mut list = probes();
        let before = list.heap_bytes() as isize;
        let (outcome, usage) =
            measure(|| probe::panicking_at(Call::Drop, nth, || removal(&mut list)));
        assert!(outcome.is_none());
        assert_eq!(before + usage.bytes, list.heap_bytes() as isize);
        assert_usable(list);
    }
}

#[test]
fn a_panic_in_dropping_a_repeated_member_keeps_the_first() {
    let mut list = probes();
    assert!(probe::panicking_at(Call::Drop, 0, || list.insert(0, Probe::new(2))).is_none());
    assert_eq!(list.len(), LEN as usize);
    assert_usable(list);
}

/// Runs every call that compares, and returns how many entries the answers say are left.
fn churn<S: Ord + Copy>(list: &mut SkipList<S, Probe>, score: impl Fn(u64) -> S) -> usize {
    let mut len = list.len();
    for n in 0..if cfg!(miri) { 1500 } else { 20_000 } {
        let member = Probe::new(n);
        len += usize::from(list.insert(score(n), member.clone()));
        len += usize::from(list.insert(score(n + 1), member.clone()));
        list.set_score(score(n), &member, score(n + 2));
        assert!(list.rank(score(n), &member).is_none_or(|rank| rank < len));
        assert!(list.member_ranks(&member..=&member).end <= len);
        assert!(list.score_ranks(score(n)..=score(n + 1)).end <= len);
        if n % 4 == 0 {
            len -= usize::from(list.remove(score(n), &member).is_some());
        }
    }
    len
}

#[test]
fn members_that_lie_leave_the_shape_sound() {
    for seed in 0..3 {
        let mut list = probes();
        let len = probe::lying(seed, || churn(&mut list, |n| n % 3));
        list.check_shape();
        assert_eq!((list.len(), values(&list).len(), probe::alive()), (len, len, len));
        drop(list);
        assert_eq!(probe::alive(), 0);
    }
}

#[test]
fn scores_that_lie_leave_the_shape_sound() {
    /// Compares through a probe, which cannot itself be `Copy`.
    #[derive(Clone, Copy, PartialEq, Eq)]
    struct Shifty(u64);

    impl Ord for Shifty {
        fn cmp(&self, other: &Self) -> Ordering {
            Probe::new(self.0).cmp(&Probe::new(other.0))
        }
    }

    impl PartialOrd for Shifty {
        fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
            Some(self.cmp(other))
        }
    }

    let mut list = SkipList::new();
    let len = probe::lying(1, || churn(&mut list, |n| Shifty(n % 3)));
    list.check_shape();
    assert_eq!((list.len(), probe::alive()), (len, len));
    assert_eq!(list.into_iter().count(), len);
    assert_eq!(probe::alive(), 0);

    // Plain members are searched in another way.
    let mut list = SkipList::new();
    let len = probe::lying(1, || (0..3000).filter(|&n| list.insert(Shifty(n % 3), n)).count());
    list.check_shape();
    assert_eq!(list.len(), len);
}

#[test]
fn a_value_is_dropped_as_the_type_that_it_was_written_as() {
    type Any = for<'a> fn(&'a str);
    type Static = fn(&'static str);
    struct Typed<T: 'static>(T, bool);

    impl<T: 'static> Drop for Typed<T> {
        fn drop(&mut self) {
            let is_any = (&self.0 as &dyn std::any::Any).is::<Any>();
            assert!(
                !(is_any && self.1),
                "a function that needs a static string could be given any"
            );
        }
    }

    type Write = fn(&mut RankMap<u8, Typed<Static>>);
    let writes: [Write; 4] = [
        |map| _ = map.insert(1, Typed(|_| (), true)),
        |map| map.get_mut(&0).unwrap().1 = true,
        |map| map.values_mut().for_each(|it| it.1 = true),
        |map| map.range_mut(0..).for_each(|(_, it)| it.1 = true),
    ];
    for write in writes {
        let map = RankMap::<u8, Typed<Any>>::from([(0, Typed::<Any>(|_| (), false))]);
        let mut map: RankMap<u8, Typed<Static>> = map;
        write(&mut map);
    }
}

/// Forgets a value, but keeps its address where a leak checker will find it.
fn forget<T>(value: T) {
    static FORGOTTEN: AtomicPtr<()> = AtomicPtr::new(std::ptr::null_mut());
    std::hint::black_box(&FORGOTTEN).store(Box::into_raw(Box::new(value)).cast(), Relaxed);
}

#[test]
fn a_forgotten_drain_leaks_only_what_it_had_left() {
    let mut list = probes();
    let mut expected = values(&list);
    expected.drain(100..1050);
    let mut drain = list.drain(100..1050);
    assert!(drain.next().is_some() && drain.next_back().is_some());
    forget(drain);
    list.check_invariants();
    assert_eq!(values(&list), expected);
    drop(list);
    assert_eq!(probe::alive(), 948);
}

#[test]
fn half_used_iterators_drop_the_rest() {
    let mut list = probes();
    assert_eq!(list.drain(10..600).nth(5).map(|(_, member)| member.value()), Some(30));
    assert_eq!(probe::alive(), list.len());
    let mut entries = probes().into_iter();
    assert!(entries.nth(520).is_some() && entries.nth_back(100).is_some());
    assert_eq!(probe::alive(), list.len() + entries.len());
    drop(entries);
    assert_usable(list);
}

fn round_trip<S: Ord + Copy + Debug, M: Ord + Debug>(count: u64, entry: impl Fn(u64) -> (S, M)) {
    let (list, usage) = measure(|| inserted(scattered(count).map(&entry)));
    assert_eq!(list.heap_bytes() as isize, usage.bytes);
    list.check_invariants();
    assert!(list.iter().all(|(_, member)| (&raw const *member).is_aligned()));
    assert!(list.into_iter().eq((0..count).map(entry)));
}

#[test]
fn scores_and_members_may_be_zero_sized_or_over_aligned() {
    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
    #[repr(align(128))]
    struct Aligned<T>(T);

    round_trip(1, |_| ((), ()));
    round_trip(1, |_| ((), Aligned(())));
    round_trip(LEN, |n| (n, ()));
    round_trip(LEN, |n| ((), n));
    round_trip(LEN, |n| (n as u16, Aligned(())));
    round_trip(LEN, |n| ([0_u8; 3], Aligned(n)));
    round_trip(LEN, |n| (Aligned(n), 0_u8));
}

type Map = RankMap<Probe, Probe>;

/// The even keys.
fn probe_map() -> Map {
    (0..LEN).map(|n| (Probe::new(2 * n), Probe::new(n))).collect()
}

/// Checks that a map is whole, and that it holds the last probes alive.
fn assert_whole(map: Map) {
    map.check_shape();
    assert!(map.keys().is_sorted());
    assert_eq!(probe::alive(), 2 * map.len());
    drop(map);
    assert_eq!(probe::alive(), 0);
}

#[test]
fn a_panic_in_any_comparison_leaves_the_map_as_it_was() {
    let changes: [fn(&mut Map); 5] = [
        |map| drop(map.insert(Probe::new(301), Probe::new(0))),
        |map| _ = map.entry(Probe::new(1025)).or_insert(Probe::new(0)),
        |map| drop(map.remove(&Probe::new(1024))),
        |map| drop(map.split_off(&Probe::new(700))),
        |map| map.extract_if(Probe::new(9)..Probe::new(900), |_, _| true).for_each(drop),
    ];
    for change in changes {
        let (mut map, mut nth) = (probe_map(), 0);
        while probe::panicking_at(Call::Ord, nth, || change(&mut map)).is_none() {
            assert!(map.keys().map(Probe::value).eq((0..LEN).map(|n| 2 * n)));
            nth += 1;
        }
        assert!(nth > 0 && map.len() != LEN as usize);
        assert_whole(map);
    }
}

#[test]
fn a_panic_in_a_bulk_change_leaves_a_whole_map_and_leaks_nothing() {
    type Change = fn(&mut Map);
    let changes: [(Call, Change); 9] = [
        (Call::Clone, |map| drop(map.clone())),
        (Call::Ord, |map| map.append(&mut map.clone())),
        (Call::Ord, |map| *map = mem::take(map).into_iter().rev().collect()),
        (Call::Ord, |map| map.retain(|key, value| key < value)),
        (Call::Drop, |map| map.append(&mut map.clone())),
        (Call::Drop, |map| map.retain(|key, _| key.value() % 8 == 0)),
        (Call::Drop, |map| map.clear()),
        (Call::Drop, |map| drop(mem::take(map).into_iter())),
        (Call::Drop, |map| mem::take(map).into_iter().rev().for_each(drop)),
    ];
    for (call, change) in changes {
        for nth in [0, 1, 512, 1023] {
            let mut map = probe_map();
            assert!(probe::panicking_at(call, nth, || change(&mut map)).is_none());
            assert_whole(map);
        }
    }
}

#[test]
fn keys_that_lie_leave_the_shape_sound_and_lend_no_value_twice() {
    let mut map = probe_map();
    let set: RankSet<_> = map.keys().cloned().collect();
    probe::lying(7, || {
        for n in 0..if cfg!(miri) { 60 } else { 3000 } {
            let key = Probe::new(n);
            map.entry(key.clone()).or_insert_with(|| key.clone());
            map.insert(key.clone(), key.clone());
            map.remove(&key);
            if n % 30 == 0 {
                let mut later = map.split_off(&key);
                map.append(&mut later);
                let mut range = map.range_mut(&key..);
                let (len, last) = (range.len(), range.next_back());
                let lent = RankSet::from_iter(range.chain(last).map(|it| &raw mut *it.1));
                assert_eq!(lent.len(), len);
                assert!(set.intersection(&set).count().max(set.difference(&set).count()) <= 1100);
            }
        }
    });
    map.check_shape();
    assert_eq!(probe::alive(), 2 * map.len() + set.len());
}

#[test]
fn a_forgotten_extraction_leaves_the_map_whole() {
    let mut map = probe_map();
    let mut extraction = map.extract_if(.., |_, _| true);
    assert!(extraction.nth(599).is_some());
    #[expect(clippy::forget_non_drop, reason = "this must go on holding if it gains a `Drop`")]
    mem::forget(extraction);
    assert_eq!(map.len(), 500);
    assert_whole(map);
}

#[test]
fn values_lent_from_both_ends_can_all_be_held_at_once() {
    let mut map: RankMap<_, _> = (0..LEN).map(|n| (n, 0)).collect();
    let (mut values, mut held) = (map.values_mut(), Vec::new());
    while let Some(front) = values.next() {
        held.push(front);
        held.extend(values.next_back());
        if values.len() == 4 {
            assert_eq!(format!("{values:?}"), "[0, 0, 0, 0]");
        }
    }
    held.into_iter().for_each(|value| *value += 1);
    assert!(map.values().all(|&value| value == 1));
}
