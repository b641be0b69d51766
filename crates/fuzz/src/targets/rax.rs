//! Operations applied to a `RadixMap` and to a `BTreeMap`.

use std::collections::BTreeMap;
use std::ops::{Bound, RangeBounds};

use rax::{Key, RadixMap};

use crate::drop_count::DropCounted;
use crate::input::weighted;
use crate::{Input, Plan};

pub(super) const PLAN: Plan = Plan { run, samples: None, max_len: 600, cases: 300 };

type Map = RadixMap<DropCounted<u32>>;
type Model = BTreeMap<Vec<u8>, u32>;

/// A key that is made from one in the map, so that it shares a prefix: the `nth`, less `cut` bytes.
#[derive(Debug)]
struct Near {
    nth: usize,
    cut: usize,
    tail: Vec<u8>,
}

impl Near {
    fn key(&self, model: &Model) -> Vec<u8> {
        let base = model.keys().nth(self.nth % (model.len() + 1)).map_or(&[][..], |key| key);
        [&base[..base.len().saturating_sub(self.cut)], &self.tail].concat()
    }
}

#[derive(Debug)]
enum Op {
    Insert(Near),
    GetOrInsert(Near),
    /// Inserts the key with each of these tails.
    Fill(Near, Vec<Vec<u8>>),
    Remove(Near),
    /// Removes a number of keys from this one on, with a stride.
    Thin(Near, usize, usize),
    PopFirst,
    PopLast,
    Look(Near),
    /// Walks a range, from the end that each bit names in turn.
    Range(Bound<Near>, Bound<Near>, u8),
    Change(Near),
    Clone,
}

fn tail(input: &mut Input<'_>) -> Vec<u8> {
    weighted! { input;
        20 => input.vec(0..4, |input| input.pick(&[0, 0, 1, b'a', 0x80, 0xFF])),
        20 => input.vec(1..3, Input::any),
        6 => [vec![0; input.int(3..20)], vec![input.any()]].concat(),
        1 => vec![input.any(); input.pick(&[40, 300, 2040, 4090]) + input.int(0..10)],
    }
}

fn near(input: &mut Input<'_>) -> Near {
    let cut =
        weighted!(input; 3 => 0, 3 => input.int(1..4), 1 => input.int(0..40), 1 => usize::MAX);
    Near { nth: input.int(0..1000), cut, tail: weighted!(input; 1 => Vec::new(), 2 => tail(input)) }
}

fn op(input: &mut Input<'_>) -> Op {
    weighted! { input;
        6 => Op::Insert(near(input)),
        1 => Op::GetOrInsert(near(input)),
        3 => Op::Fill(near(input), weighted!(input; 5 => input.bulk(0..80, tail), 1 => input.bulk(0..600, tail))),
        3 => Op::Remove(near(input)),
        3 => Op::Thin(near(input), input.int(0..400), input.pick(&[1, 1, 2, 3])),
        1 => Op::PopFirst,
        1 => Op::PopLast,
        8 => Op::Look(near(input)),
        3 => Op::Range(input.bound(near), input.bound(near), input.any()),
        1 => Op::Change(near(input)),
        1 => Op::Clone,
    }
}

fn ours((key, value): (Key<'_>, &DropCounted<u32>)) -> (Vec<u8>, u32) {
    (key.to_vec(), value.get())
}

fn theirs((key, value): (&Vec<u8>, &u32)) -> (Vec<u8>, u32) {
    (key.clone(), *value)
}

fn look(map: &Map, model: &Model, key: Vec<u8>) {
    assert_eq!(map.get(&key).map(DropCounted::get), model.get(&key).copied());
    assert_eq!(map.floor(&key).map(ours), model.range(..=key.clone()).next_back().map(theirs));
    assert_eq!(map.ceiling(&key).map(ours), model.range(key.clone()..).next().map(theirs));
    let longest = model.iter().rfind(|(other, _)| key.starts_with(other));
    assert_eq!(map.longest_prefix(&key).map(ours), longest.map(theirs));
    let extensions = model.iter().filter(|(other, _)| other.starts_with(&key));
    assert!(map.prefix(&key).rev().map(ours).eq(extensions.rev().map(theirs)));
}

/// Takes from either end of both iterators, until they run out together.
fn walk<T: PartialEq>(
    mut a: impl DoubleEndedIterator<Item = T>,
    mut b: impl DoubleEndedIterator<Item = T>,
    mut ends: u8,
) {
    loop {
        ends = ends.rotate_left(1);
        let (x, y) =
            if ends & 1 == 0 { (a.next(), b.next()) } else { (a.next_back(), b.next_back()) };
        assert!(x == y);
        if x.is_none() {
            return assert!(a.next().is_none() && a.next_back().is_none());
        }
    }
}

fn apply(op: Op, map: &mut Map, model: &mut Model, value: u32) {
    let insert = |map: &mut Map, model: &mut Model, key: Vec<u8>| {
        let old = map.insert(&key, DropCounted::new(value));
        assert_eq!(old.map(|it| it.get()), model.insert(key, value));
    };
    let remove = |map: &mut Map, model: &mut Model, key: Vec<u8>| {
        assert_eq!(map.remove(&key).map(|it| it.get()), model.remove(&key));
    };
    let owned = |(key, value): (Vec<u8>, DropCounted<u32>)| (key, value.get());
    match op {
        Op::Insert(near) => insert(map, model, near.key(model)),
        Op::GetOrInsert(near) => {
            let got = map.get_or_insert_with(near.key(model), || DropCounted::new(value)).get();
            assert_eq!(got, *model.entry(near.key(model)).or_insert(value));
        }
        Op::Fill(near, tails) => {
            let base = near.key(model);
            tails.iter().for_each(|tail| insert(map, model, [&base[..], tail].concat()));
        }
        Op::Remove(near) => remove(map, model, near.key(model)),
        Op::Thin(near, count, stride) => {
            let keys = model.range(near.key(model)..).step_by(stride).take(count);
            let keys = Vec::from_iter(keys.map(|(key, _)| key.clone()));
            keys.into_iter().for_each(|key| remove(map, model, key));
        }
        Op::PopFirst => assert_eq!(map.pop_first().map(owned), model.pop_first()),
        Op::PopLast => assert_eq!(map.pop_last().map(owned), model.pop_last()),
        Op::Look(near) => look(map, model, near.key(model)),
        Op::Range(start, end, ends) => {
            let range = (start.map(|it| it.key(model)), end.map(|it| it.key(model)));
            let within = model.iter().filter(|(key, _)| range.contains(*key));
            walk(map.range(range.clone()).map(ours), within.map(theirs), ends);
        }
        Op::Change(near) => {
            let key = near.key(model);
            let set = |(_, it): (Key<'_>, &mut DropCounted<u32>)| *it = DropCounted::new(value);
            map.floor_mut(&key).map(set);
            model.range_mut(..=key).rev().take(1).for_each(|(_, it)| *it = value);
            let changing = map.iter_mut().map(|(key, it)| ours((key, it)));
            walk(changing, model.iter().map(theirs), value as u8);
        }
        Op::Clone => {
            let copy = map.clone();
            assert!(copy == *map);
            let old = std::mem::replace(map, copy);
            walk(old.into_iter().map(owned), model.iter().map(theirs), value as u8);
        }
    }
}

fn run(input: &mut Input<'_>) {
    let (mut map, mut model) = (Map::new(), Model::new());
    for (op, value) in input.steps(60, op).zip(0..) {
        let is_read = matches!(op, Op::Look(_) | Op::Range(..));
        apply(op, &mut map, &mut model, value);
        if !is_read {
            map.check_invariants();
            assert!(map.iter().map(ours).eq(model.iter().map(theirs)) && map.len() == model.len());
            assert_eq!(map.first_key_value().map(ours), model.first_key_value().map(theirs));
            assert_eq!(map.last_key_value().map(ours), model.last_key_value().map(theirs));
        }
    }
    let held = map.heap_bytes() as isize;
    assert_eq!(testkit::alloc::measure(|| drop(map)).1.bytes, -held);
}
