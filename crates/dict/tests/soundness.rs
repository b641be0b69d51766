//! Keys that panic or lie, iterators that are forgotten, and types of odd sizes.

use std::hash::BuildHasher;
use std::hint::black_box;
use std::sync::atomic::{AtomicPtr, Ordering};
use std::{mem, ptr};

use dict::{Dict, DictSet, Growth, Table};
use testkit::probe::{self, Call, Probe};

use crate::random::rng;
use crate::{Constant, scaled, seeded};

type Probes = Dict<Probe, Probe>;

const LEN: u64 = 100;

fn fill(dict: &mut Probes, keys: std::ops::Range<u64>) {
    dict.extend(keys.map(|key| (Probe::new(key), Probe::new(key))));
}

/// Returns a map with long chains, in the middle of growing.
fn probes() -> Probes {
    let mut dict = seeded();
    dict.reserve(50);
    dict.set_growth(Growth::Veto);
    fill(&mut dict, 0..LEN - 1);
    dict.set_growth(Growth::Allow);
    fill(&mut dict, LEN - 1..LEN);
    assert!(dict.is_rehashing() && dict.stats().main.chained > 0);
    dict
}

/// Runs `action` with each use of `call` panicking in turn, and checks what it leaves.
#[track_caller]
fn survives(call: Call, action: impl Fn(&mut Probes), check: impl Fn(&Probes)) {
    for nth in (0..).step_by(if cfg!(miri) { 41 } else { 1 }) {
        let mut dict = probes();
        let finished = probe::panicking_at(call, nth, || action(&mut dict)).is_some();
        dict.check_invariants();
        check(&dict);
        assert_eq!(probe::alive(), 2 * dict.len(), "a probe leaked at call {nth}");
        fill(&mut dict, 1000..1010);
        drop(dict);
        assert_eq!(probe::alive(), 0);
        if finished {
            return assert!(nth > 0, "the action never makes the call");
        }
    }
}

fn nothing_is_lost(dict: &Probes) {
    assert!((0..LEN).all(|key| dict[&Probe::new(key)].value() == key));
}

#[test]
fn a_panicking_hash_loses_no_entry() {
    survives(Call::Hash, |dict| fill(dict, LEN..250), nothing_is_lost);
    survives(Call::Hash, |dict| dict.reserve(1000), nothing_is_lost);
    survives(Call::Hash, |dict| _ = dict.rehash(9), nothing_is_lost);
    survives(Call::Hash, Dict::shrink_to_fit, nothing_is_lost);
}

#[test]
fn a_panicking_eq_loses_no_entry() {
    survives(Call::Eq, |dict| fill(dict, 0..LEN), nothing_is_lost);
    let remove_all = |dict: &mut Probes| (0..LEN).for_each(|key| _ = dict.remove(&Probe::new(key)));
    survives(Call::Eq, remove_all, |dict| {
        assert!(dict.keys().all(|key| key.value() >= LEN - dict.len() as u64));
    });
}

#[test]
fn a_panicking_clone_drops_the_finished_copies() {
    survives(Call::Clone, |dict| drop(dict.clone()), nothing_is_lost);
}

#[test]
fn a_panicking_drop_still_drops_the_rest_once() {
    let empty = |dict: &Probes| assert!(dict.is_empty());
    survives(Call::Drop, Dict::clear, empty);
    survives(Call::Drop, Dict::clear_keeping_capacity, empty);
    survives(Call::Drop, |dict| drop(mem::take(dict)), empty);
    survives(Call::Drop, |dict| drop(dict.drain().nth(30)), empty);
    survives(Call::Drop, |dict| drop(mem::take(dict).into_iter().nth(90)), empty);
    survives(
        Call::Drop,
        |dict| dict.retain(|key, _| key.value() < 3),
        |dict| {
            assert!((0..3).all(|key| dict.contains_key(&Probe::new(key))));
        },
    );
}

#[test]
fn a_panicking_predicate_keeps_its_entry() {
    let compare = |dict: &mut Probes| dict.extract_if(|key, value| key != value).for_each(drop);
    survives(Call::Eq, compare, nothing_is_lost);
}

#[test]
fn keys_that_lie_are_each_dropped_once() {
    for seed in 0..if cfg!(miri) { 1 } else { 4 } {
        let (mut dict, mut rng) = (probes(), rng());
        probe::lying(seed, || {
            fill(&mut dict, 0..scaled(9000));
            dict.reserve(scaled(40_000) as usize);
            for key in 0..scaled(9000) {
                dict.remove(&Probe::new(key));
                dict.entry(Probe::new(key)).insert_entry(Probe::new(key)).remove();
                dict.remove_random(&mut rng);
            }
            dict.shrink_to_fit();
        });
        assert_eq!((dict.iter().count(), probe::alive()), (dict.len(), 2 * dict.len()));
        drop(dict);
        assert_eq!(probe::alive(), 0);
    }
}

#[test]
fn a_hasher_that_changes_its_mind_leaves_the_structure_whole() {
    let state = dict::DefaultHashBuilder::with_seed(1);
    let mut table = Table::new();
    for key in 0..scaled(20_000) {
        table.insert_unique(state.hash_one(key), key, |&key| key << 3);
    }
    table.check_invariants();
    assert_eq!(table.into_iter().sum::<u64>(), (0..scaled(20_000)).sum::<u64>());
}

#[test]
fn a_forgotten_iterator_leaves_a_usable_map() {
    let mut dict = probes();
    let mut odd = dict.extract_if(|key, _| key.value() % 2 == 1);
    drop(odd.nth(9));
    mem::forget(odd);
    dict.check_invariants();
    assert_eq!((dict.len(), probe::alive()), (90, 180));

    // The drain is never dropped. It stays reachable, so that a leak checker has nothing to report.
    static FORGOTTEN: AtomicPtr<()> = AtomicPtr::new(ptr::null_mut());
    let mut drain = dict.drain();
    drop(drain.nth(9));
    FORGOTTEN.store(Box::into_raw(Box::new(drain)).cast(), Ordering::Relaxed);
    black_box(&FORGOTTEN);
    assert_eq!((dict.len(), probe::alive()), (0, 160));
    fill(&mut dict, 0..LEN);
    nothing_is_lost(&dict);
}

#[test]
#[should_panic = "two keys lead to the same entry"]
fn one_value_cannot_be_borrowed_twice() {
    let mut dict: Dict<u8, (), Constant> = (0..40).map(|key| (key, ())).collect();
    dict.get_disjoint_mut([&39, &1, &39]);
}

#[test]
fn values_in_slots_and_chains_can_be_borrowed_together() {
    let mut dict: Dict<u8, u8, Constant> = (0..40).map(|key| (key, key)).collect();
    let found = dict.get_disjoint_mut([&0, &1, &38, &39, &50, &50]);
    found.into_iter().flatten().for_each(|value| *value += 100);
    assert_eq!(dict.values().filter(|&&value| value >= 100).count(), 4);
    assert_eq!([0, 1, 38, 39].map(|key| dict[&key]), [100, 101, 138, 139]);
}

#[test]
fn entries_can_have_no_size() {
    let mut set = DictSet::new();
    assert!(set.insert(()) && !set.insert(()) && set.remove(&()) && set.is_empty());

    let mut table = Table::new();
    (0..200).for_each(|_| _ = table.insert_unique(0, (), |()| 0));
    table.check_invariants();
    assert_eq!(table.sample(&mut rng(), 20).len(), 20);
    assert_eq!(table.clone().into_iter().count(), 200);
    assert_eq!(table.extract_if(|()| true).count(), 200);
}

#[test]
fn entries_can_have_any_alignment() {
    #[derive(Clone, PartialEq, Eq, Hash)]
    #[repr(align(256))]
    struct Aligned<T>(T);

    fn check<T: Eq + std::hash::Hash + Clone>(members: impl Iterator<Item = T> + Clone) {
        let mut set = DictSet::new();
        set.reserve(20);
        set.set_growth(Growth::Veto);
        set.extend(members.clone());
        set.reserve(100);
        set.rehash(1);
        assert!(set.clone().iter().all(|member| ptr::from_ref(member).is_aligned()));
        assert!(members.into_iter().all(|member| set.remove(&member)));
    }
    check((0..100).map(Aligned));
    check([Aligned(())].into_iter());
    check((0..100_u8).map(|byte| [byte; 3]));
}
