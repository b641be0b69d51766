//! `PackedTable` beside hashbrown with a box for each key and each value, both with ahash.

use ahash::RandomState;
use benches::OURS;
use benches::inputs::{MAP_SIZES, Word, indices, maps_of, shuffled, words};
use dict::PackedTable;

use crate::contest::{Bench, Laps, side};

type Hashbrown = hashbrown::HashMap<Box<[u8]>, Box<[u8]>, RandomState>;

const VALUE: &[u8] = b"8 bytes.";

struct Input {
    size: usize,
    /// The keys of each map in turn.
    keys: Vec<Word>,
    /// Keys of the first map.
    hits: Vec<Word>,
    misses: Vec<Word>,
    removals: Vec<Word>,
}

impl Input {
    fn new(size: usize, lookups: usize) -> Self {
        let keys = words(b"key:", size * maps_of(size), 1);
        Self {
            size,
            hits: indices(lookups, size, 2).into_iter().map(|index| keys[index]).collect(),
            misses: words(b"not:", lookups, 3),
            removals: keys.chunks(size).flat_map(|keys| shuffled(keys.to_vec(), 4)).collect(),
            keys,
        }
    }
}

fn pass<M: Default>(
    insert: impl Fn(&mut M, &[u8]) -> bool,
    get: impl for<'a> Fn(&'a M, &[u8]) -> Option<&'a [u8]>,
    remove: impl Fn(&mut M, &[u8]) -> bool,
) -> impl Fn(&Input, &mut Laps) {
    move |Input { size, keys, hits, misses, removals }, laps| {
        let mut maps = laps.build("insert", keys.len(), || {
            Vec::from_iter(keys.chunks(*size).map(|keys| {
                let mut map = M::default();
                assert!(keys.iter().all(|key| insert(&mut map, key)));
                map
            }))
        });
        let map = &maps[0];
        laps.time("hit", hits.len(), || {
            assert!(hits.iter().all(|key| get(map, key) == Some(VALUE)));
        });
        laps.time("miss", misses.len(), || {
            assert!(misses.iter().all(|key| get(map, key).is_none()));
        });
        laps.time("remove", keys.len(), || {
            for (map, keys) in maps.iter_mut().zip(removals.chunks(*size)) {
                assert!(keys.iter().all(|key| remove(map, key)));
            }
        });
    }
}

pub(crate) fn suite(bench: &mut Bench) {
    const ALL: &[&str] = &["insert", "hit", "miss", "remove"];
    let ours = pass::<PackedTable>(
        |map, key| map.insert(key, VALUE),
        |map, key| map.get(key),
        |map, key| map.remove(key),
    );
    let peer = pass::<Hashbrown>(
        |map, key| map.insert(key.into(), VALUE.into()).is_none(),
        |map, key| map.get(key).map(|value| &**value),
        |map, key| map.remove(key).is_some(),
    );
    let (sides, lookups) =
        ([side(OURS, ALL, ours), side("hashbrown", ALL, peer)], bench.plan.scaled(1_000_000));
    for &size in bench.plan.sizes(MAP_SIZES) {
        bench.contest("packed", size, || Input::new(size, lookups), &sides);
    }
}
