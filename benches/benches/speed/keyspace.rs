//! `Keyspace` beside its peers and a plain `HashMap`: a write and a read of each type.

use std::collections::HashMap;

use benches::OURS;
use benches::inputs::{Word, indices, shuffled, word, words};
use keyspace::Keyspace;

use crate::contest::{Bench, Laps, Side, side};

/// Each method makes one call, and tells whether the answer was right for a new, or a present, item.
pub(crate) trait Store {
    fn open() -> Self;
    fn set(&mut self, key: &[u8], value: &[u8]) -> bool;
    fn get(&self, key: &[u8], value: &[u8]) -> bool;
    fn hset(&mut self, key: &[u8], field: &[u8], value: &[u8]) -> bool;
    fn hget(&self, key: &[u8], field: &[u8], value: &[u8]) -> bool;
    fn sadd(&mut self, key: &[u8], member: &[u8]) -> bool;
    fn sismember(&self, key: &[u8], member: &[u8]) -> bool;
    fn zadd(&mut self, key: &[u8], score: f64, member: &[u8]) -> bool;
    fn zrank(&self, key: &[u8], member: &[u8], rank: usize) -> bool;
    fn rpush(&mut self, key: &[u8], element: &[u8]) -> bool;
    fn lpop(&mut self, key: &[u8], element: &[u8]) -> bool;
}

pub(crate) struct Ours(Keyspace);

impl Store for Ours {
    fn open() -> Self {
        Self(Keyspace::new())
    }

    fn set(&mut self, key: &[u8], value: &[u8]) -> bool {
        self.0.set(key, value).is_ok()
    }

    fn get(&self, key: &[u8], value: &[u8]) -> bool {
        self.0.get(key).unwrap().as_deref() == Some(value)
    }

    fn hset(&mut self, key: &[u8], field: &[u8], value: &[u8]) -> bool {
        self.0.hset(key, field, value).unwrap()
    }

    fn hget(&self, key: &[u8], field: &[u8], value: &[u8]) -> bool {
        self.0.hget(key, field).unwrap().as_deref() == Some(value)
    }

    fn sadd(&mut self, key: &[u8], member: &[u8]) -> bool {
        self.0.sadd(key, member).unwrap()
    }

    fn sismember(&self, key: &[u8], member: &[u8]) -> bool {
        self.0.sismember(key, member).unwrap()
    }

    fn zadd(&mut self, key: &[u8], score: f64, member: &[u8]) -> bool {
        self.0.zadd(key, score, member).unwrap()
    }

    fn zrank(&self, key: &[u8], member: &[u8], rank: usize) -> bool {
        self.0.zrank(key, member).unwrap() == Some(rank)
    }

    fn rpush(&mut self, key: &[u8], element: &[u8]) -> bool {
        self.0.rpush(key, element).is_ok()
    }

    fn lpop(&mut self, key: &[u8], element: &[u8]) -> bool {
        self.0.lpop(key).unwrap().as_deref() == Some(element)
    }
}

#[derive(Clone, Copy)]
struct Item {
    /// The collection that holds the item.
    key: Word,
    /// Its field or member, and its key if it is a string.
    name: Word,
    value: Word,
    /// Its rank in a sorted set, which is its score too.
    rank: usize,
}

pub(crate) struct Input {
    /// All the items, in a random order.
    writes: Vec<Item>,
    /// Copies of random items, so that reading them in turn costs no cache misses of its own.
    reads: Vec<Item>,
}

impl Input {
    pub(crate) fn new(size: usize, width: usize, reads: usize) -> Self {
        let item = |(n, name): (usize, Word)| Item {
            key: word(b"key:", n / width),
            name,
            value: word(b"val:", n),
            rank: n % width,
        };
        let writes = shuffled(words(b"mem:", size, 1).into_iter().enumerate().map(item), 2);
        let reads = indices(reads, size, 3).into_iter().map(|index| writes[index]).collect();
        Self { writes, reads }
    }

    fn fill<S>(
        &self,
        laps: &mut Laps,
        lap: &str,
        mut db: S,
        add: impl Fn(&mut S, &Item) -> bool,
    ) -> S {
        let items = &self.writes;
        laps.build(lap, items.len(), || assert!(items.iter().all(|item| add(&mut db, item))));
        db
    }
}

fn read(laps: &mut Laps, lap: &str, items: &[Item], is_right: impl FnMut(&Item) -> bool) {
    laps.time(lap, items.len(), || assert!(items.iter().all(is_right)));
}

type Pass = fn(&Input, &mut Laps);

/// Returns the laps and the pass of each type: strings, hashes, sets, sorted sets and lists.
pub(crate) fn passes<S: Store>() -> [(&'static [&'static str], Pass); 5] {
    [
        (&["set", "get"], |input, laps| {
            let db = input.fill(laps, "set", S::open(), |db, it| db.set(&it.name, &it.value));
            read(laps, "get", &input.reads, |it| db.get(&it.name, &it.value));
        }),
        (&["hset", "hget"], |input, laps| {
            let hset = |db: &mut S, it: &Item| db.hset(&it.key, &it.name, &it.value);
            let db = input.fill(laps, "hset", S::open(), hset);
            read(laps, "hget", &input.reads, |it| db.hget(&it.key, &it.name, &it.value));
        }),
        (&["sadd", "sismember"], |input, laps| {
            let db = input.fill(laps, "sadd", S::open(), |db, it| db.sadd(&it.key, &it.name));
            read(laps, "sismember", &input.reads, |it| db.sismember(&it.key, &it.name));
        }),
        (&["zadd", "zrank"], |input, laps| {
            let zadd = |db: &mut S, it: &Item| db.zadd(&it.key, it.rank as f64, &it.name);
            let db = input.fill(laps, "zadd", S::open(), zadd);
            read(laps, "zrank", &input.reads, |it| db.zrank(&it.key, &it.name, it.rank));
        }),
        (&["rpush", "lpop"], |input, laps| {
            let mut db =
                input.fill(laps, "rpush", S::open(), |db, it| db.rpush(&it.key, &it.value));
            read(laps, "lpop", &input.writes, |it| db.lpop(&it.key, &it.value));
        }),
    ]
}

pub(crate) fn sides<S: Store>(name: &'static str) -> [Side<Input>; 5] {
    passes::<S>().map(|(laps, pass)| side(name, laps, pass))
}

fn hash_map(input: &Input, laps: &mut Laps) {
    let map = input.fill(laps, "set", HashMap::new(), |map, it| {
        map.insert(it.name.to_vec(), it.value.to_vec()).is_none()
    });
    read(laps, "get", &input.reads, |it| map[&it.name[..]] == it.value);
}

pub(crate) fn suite(bench: &mut Bench, peers: impl IntoIterator<Item = [Side<Input>; 5]>) {
    let mut types = sides::<Ours>(OURS).map(|ours| vec![ours]);
    for peer in peers {
        types.iter_mut().zip(peer).for_each(|(sides, side)| sides.push(side));
    }
    types[0].push(side("HashMap", &["set", "get"], hash_map));

    let (size, reads) = (bench.plan.scaled(1_000_000), bench.plan.scaled(400_000));
    // Strings have no width, so they are measured once.
    for (group, width, types) in [("keyspace", size, &types[..]), ("small-keys", 10, &types[1..])] {
        for sides in types {
            bench.contest(group, size, || Input::new(size, width, reads), sides);
        }
    }
}
