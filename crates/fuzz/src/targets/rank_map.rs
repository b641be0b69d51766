//! Sequences of operations, applied to a `RankMap` and a `BTreeMap`, and to sets of their keys.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound::{self, Excluded, Included};
use std::ops::RangeBounds;

use skiplist::rank_map::Entry;
use skiplist::{RankMap, RankSet};

use crate::drop_count::DropCounted;
use crate::input::weighted;
use crate::{Input, Plan};

pub(super) const PLAN: Plan = Plan { run, samples: None, max_len: 320, cases: 150 };

/// Padded so that nodes are short, and a few thousand entries make two tiers of lanes.
type Value = (DropCounted<u16>, [u64; 16]);
type Bounds = (Bound<u16>, Bound<u16>);

/// `count` keys, each `step` on from the last.
#[derive(Clone, Copy, Debug)]
struct Keys {
    from: u16,
    step: i16,
    count: u16,
}

impl Keys {
    fn iter(self) -> impl Iterator<Item = u16> {
        (0..self.count).map(move |n| self.from.wrapping_add(n.wrapping_mul(self.step as u16)))
    }
}

#[derive(Debug)]
enum Op {
    Insert(Keys),
    Remove(Keys),
    /// Through an entry, inserts each key that is absent and removes each that is present.
    Toggle(Keys),
    RemoveIndex(usize),
    /// Removes so many entries from each end.
    Pop(u16),
    /// Extracts up to so many of the keys that are not multiples of a number.
    Extract(Bounds, usize, u16),
    Retain(u16),
    Append(Keys),
    /// Splits at a key, and appends the later part to the earlier, or the earlier to the later.
    SplitAndJoin(u16, bool),
    /// Changes a range's values: each step skips so many from the front, or if negative the back.
    Walk(Bounds, Vec<i16>),
    Algebra(Keys),
    Clone,
}

fn value(number: u16) -> Value {
    (DropCounted::new(number), [0; 16])
}

/// Changes a value, and returns its key with what it was.
fn bump((key, value): (&u16, &mut Value)) -> (u16, u16) {
    let old = value.0.get();
    value.0 = DropCounted::new(old.wrapping_add(1));
    (*key, old)
}

fn algebra<K: Ord + Clone + std::fmt::Debug>(x: BTreeSet<K>, y: BTreeSet<K>) {
    let [a, b] = [&x, &y].map(|set| RankSet::from_iter(set.iter().cloned()));
    for (a, b, x, y) in [(&a, &b, &x, &y), (&b, &a, &y, &x)] {
        assert!(a.union(b).eq(x.union(y)) && a.intersection(b).eq(x.intersection(y)));
        assert!((a - b).into_iter().eq(x - y) && (a ^ b).into_iter().eq(x ^ y));
        assert_eq!((a.is_subset(b), a.is_disjoint(b)), (x.is_subset(y), x.is_disjoint(y)));
    }
    assert!(y.iter().all(|key| a.get(key) == x.get(key)));
}

struct Pair {
    map: RankMap<u16, Value>,
    model: BTreeMap<u16, Value>,
}

impl Pair {
    fn walk(&mut self, keys: Bounds, steps: &[i16]) {
        let inside = Vec::from_iter(self.model.keys().filter(|key| keys.contains(*key)).copied());
        assert!(self.map.range_by_rank(self.map.ranks(keys)).map(|it| it.0).eq(&inside));
        match keys {
            (Included(low) | Excluded(low), Included(high) | Excluded(high)) if low > high => {
                return;
            }
            (Excluded(low), Excluded(high)) if low == high => return,
            _ => assert!(self.map.range(keys).rev().eq(self.model.range(keys).rev())),
        }
        let (mut ours, mut theirs) = (self.map.range_mut(keys), self.model.range_mut(keys));
        for &step in steps {
            let (a, b) = match usize::try_from(step) {
                Ok(n) => (ours.nth(n), theirs.nth(n)),
                Err(_) => (ours.nth_back(!step as usize), theirs.nth_back(!step as usize)),
            };
            assert_eq!(a.map(bump), b.map(bump));
        }
        ours.for_each(|entry| assert_eq!(Some(bump(entry)), theirs.next().map(bump)));
        assert!(theirs.next().is_none());
    }

    fn apply(&mut self, op: Op, stamp: u16) {
        let Self { map, model } = self;
        match op {
            Op::Insert(keys) => keys.iter().for_each(|key| {
                assert_eq!(map.insert(key, value(stamp)), model.insert(key, value(stamp)));
            }),
            Op::Remove(keys) => {
                keys.iter().for_each(|key| assert_eq!(map.remove(&key), model.remove(&key)));
            }
            Op::Toggle(keys) => keys.iter().for_each(|key| match map.entry(key) {
                Entry::Occupied(entry) => assert_eq!(Some(entry.remove()), model.remove(&key)),
                Entry::Vacant(entry) => {
                    let entry = entry.insert_entry(value(stamp));
                    let (rank, found) = (entry.rank(), *entry.key());
                    assert_eq!((map.rank(&key), found), (Some(rank), key));
                    assert_eq!(model.insert(key, value(stamp)), None);
                }
            }),
            Op::RemoveIndex(rank) => {
                let key = model.keys().nth(rank).copied();
                assert_eq!(map.remove_index(rank), key.and_then(|key| model.remove_entry(&key)));
            }
            Op::Pop(count) => (0..count).for_each(|_| {
                assert_eq!(
                    (map.pop_first(), map.pop_last()),
                    (model.pop_first(), model.pop_last())
                );
            }),
            Op::Extract(keys, most, divisor) => {
                let wanted =
                    |key: &u16, value: &mut Value| !bump((key, value)).0.is_multiple_of(divisor);
                let theirs = model.extract_if(keys, wanted).take(most);
                assert!(map.extract_if(keys, wanted).take(most).eq(theirs));
            }
            Op::Retain(divisor) => {
                map.retain(|key, _| key % divisor > 0);
                model.retain(|key, _| key % divisor > 0);
            }
            Op::Append(keys) => {
                map.append(&mut keys.iter().map(|key| (key, value(stamp))).collect());
                model.append(&mut keys.iter().map(|key| (key, value(stamp))).collect());
            }
            Op::SplitAndJoin(key, is_backwards) => {
                let mut other = map.split_off(&key);
                assert!(other.iter().eq(model.range(key..)));
                map.check_shape();
                other.check_shape();
                if is_backwards {
                    std::mem::swap(map, &mut other);
                }
                map.append(&mut other);
                assert!(other.is_empty());
            }
            Op::Walk(keys, steps) => self.walk(keys, &steps),
            Op::Algebra(keys) => {
                // Keys that need dropping are searched in another way than the map's.
                let own = model.keys().copied().map(DropCounted::new);
                algebra(own.collect(), keys.iter().map(DropCounted::new).collect());
            }
            Op::Clone => *map = map.clone(),
        }
    }
}

fn op(input: &mut Input<'_>) -> Op {
    let key = |input: &mut Input<'_>| input.int(0..12_000);
    let count = |it: &mut Input<'_>| weighted!(it; 1 => it.int(0..40), 2 => it.int(0..if cfg!(miri) { 200 } else { 4000 }));
    let keys = |it: &mut Input<'_>| Keys { from: key(it), step: it.int(-5..6), count: count(it) };
    let bounds = |input: &mut Input<'_>| (input.bound(key), input.bound(key));
    let step = |it: &mut Input<'_>| weighted!(it; 1 => it.int(-3..3), 1 => it.int(-300..300));
    weighted! { input;
        6 => Op::Insert(keys(input)),
        3 => Op::Remove(keys(input)),
        3 => Op::Toggle(keys(input)),
        1 => Op::RemoveIndex(count(input).into()),
        1 => Op::Pop(count(input)),
        3 => Op::Extract(bounds(input), count(input).into(), input.int(1..40)),
        1 => Op::Retain(input.int(1..5)),
        3 => Op::Append(keys(input)),
        3 => Op::SplitAndJoin(key(input), input.any()),
        4 => Op::Walk(bounds(input), input.vec(0..8, step)),
        1 => Op::Algebra(keys(input)),
        1 => Op::Clone,
    }
}

fn run(input: &mut Input<'_>) {
    let seed = input.setting(Input::any::<u16>).into();
    let mut pair = Pair { map: RankMap::with_seed(seed), model: BTreeMap::new() };
    for (stamp, op) in (0..).zip(input.steps(40, op)) {
        pair.apply(op, stamp);
        let Pair { map, model } = &pair;
        map.check_shape();
        assert!(map.iter().eq(model));
        assert_eq!(map.last_key_value(), model.last_key_value());
    }
    for (rank, (key, value)) in pair.model.iter().enumerate() {
        assert_eq!(pair.map.get_index(rank), Some((key, value)));
        assert_eq!((pair.map.rank(key), pair.map.get(key)), (Some(rank), Some(value)));
    }
    assert!(pair.map.into_iter().rev().eq(pair.model.into_iter().rev()));
}
