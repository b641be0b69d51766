//! `RadixMap` beside `BTreeMap<Vec<u8>, _>` and blart, an adaptive radix tree.

use std::collections::BTreeMap;
use std::ops::Bound::{Included, Unbounded};

use benches::OURS;
use benches::inputs::indices;
use benches::keys::{KINDS, MakeKeys, SIZES};
use rax::RadixMap;

use crate::contest::{Bench, Laps, Side, side};

const LAPS: &[&str] = &["insert", "get", "seek", "walk", "remove"];

struct Input {
    /// Each key's value is its index here.
    keys: Vec<Vec<u8>>,
    /// Random keys, each with its value.
    hits: Vec<(Vec<u8>, usize)>,
    /// Keys that are a little above those, each with the value at or before it.
    seeks: Vec<(Vec<u8>, usize)>,
}

impl Input {
    fn new(make: MakeKeys, size: usize, lookups: usize) -> Self {
        let keys = make(size);
        let sorted = BTreeMap::from_iter(keys.iter().zip(0..));
        let seek = |index: usize| {
            let mut key = keys[index].clone();
            *key.last_mut().unwrap() |= 0x80;
            let (_, &value) = sorted.range::<&Vec<u8>, _>(..=&key).next_back().unwrap();
            (key, value)
        };
        let hits = indices(lookups, size, 2).into_iter().map(|it| (keys[it].clone(), it)).collect();
        let seeks = indices(lookups, size, 3).into_iter().map(seek).collect();
        Self { keys, hits, seeks }
    }
}

trait Map: Default {
    fn insert(&mut self, key: &[u8], value: usize);
    fn get(&self, key: &[u8]) -> Option<usize>;
    /// Returns the value at or before `key`.
    fn seek(&self, key: &[u8]) -> Option<usize>;
    fn sum(&self) -> usize;
    fn remove(&mut self, key: &[u8]) -> Option<usize>;
}

impl Map for RadixMap<usize> {
    fn insert(&mut self, key: &[u8], value: usize) {
        self.insert(key, value);
    }
    fn get(&self, key: &[u8]) -> Option<usize> {
        self.get(key).copied()
    }
    fn seek(&self, key: &[u8]) -> Option<usize> {
        self.floor(key).map(|(_, value)| *value)
    }
    fn sum(&self) -> usize {
        self.values().sum()
    }
    fn remove(&mut self, key: &[u8]) -> Option<usize> {
        self.remove(key)
    }
}

impl Map for BTreeMap<Vec<u8>, usize> {
    fn insert(&mut self, key: &[u8], value: usize) {
        self.insert(key.to_vec(), value);
    }
    fn get(&self, key: &[u8]) -> Option<usize> {
        self.get(key).copied()
    }
    fn seek(&self, key: &[u8]) -> Option<usize> {
        self.range::<[u8], _>((Unbounded, Included(key))).next_back().map(|(_, value)| *value)
    }
    fn sum(&self) -> usize {
        self.values().sum()
    }
    fn remove(&mut self, key: &[u8]) -> Option<usize> {
        self.remove(key)
    }
}

impl Map for blart::TreeMap<Box<[u8]>, usize> {
    fn insert(&mut self, key: &[u8], value: usize) {
        self.try_insert(key.into(), value).expect("no key is a prefix of another");
    }
    fn get(&self, key: &[u8]) -> Option<usize> {
        self.get(key).copied()
    }
    fn seek(&self, key: &[u8]) -> Option<usize> {
        self.range::<[u8], _>((Unbounded, Included(key))).next_back().map(|(_, value)| *value)
    }
    fn sum(&self) -> usize {
        self.values().sum()
    }
    fn remove(&mut self, key: &[u8]) -> Option<usize> {
        self.remove(key)
    }
}

fn pass<M: Map>(Input { keys, hits, seeks }: &Input, laps: &mut Laps) {
    let (mut map, len) = (M::default(), keys.len());
    laps.build("insert", len, || keys.iter().zip(0..).for_each(|(key, it)| map.insert(key, it)));
    laps.time("get", hits.len(), || {
        assert!(hits.iter().all(|(key, value)| map.get(key) == Some(*value)));
    });
    laps.time("seek", seeks.len(), || {
        assert!(seeks.iter().all(|(key, value)| map.seek(key) == Some(*value)));
    });
    laps.time("walk", len, || assert_eq!(map.sum(), len * (len - 1) / 2));
    laps.time("remove", len, || {
        assert!(keys.iter().zip(0..).all(|(key, value)| map.remove(key) == Some(value)));
    });
}

pub(crate) fn suite(bench: &mut Bench) {
    let sides: [Side<Input>; _] = [
        side(OURS, LAPS, pass::<RadixMap<usize>>),
        side("BTreeMap", LAPS, pass::<BTreeMap<Vec<u8>, usize>>),
        side("blart", LAPS, pass::<blart::TreeMap<Box<[u8]>, usize>>),
    ];
    let lookups = bench.plan.scaled(100_000);
    for (kind, make) in KINDS {
        for &size in bench.plan.sizes(SIZES) {
            bench.contest(&format!("rax/{kind}"), size, || Input::new(make, size, lookups), &sides);
        }
    }
}
