//! Calls that take sixteen keys, fields or members, beside a loop that makes a call for each.

use benches::OURS;
use benches::inputs::{Word, indices, words};
use keyspace::Keyspace;

use crate::contest::{Bench, Laps, side};

const BATCH: usize = 16;
const VALUE: &[u8] = b"a 16-byte string";
const LAPS: &[&str] = &["mget", "hmget", "smismember", "sinter"];

struct Input {
    /// Has every name as a key, as a field of `hash`, and as a member of `set`.
    db: Keyspace,
    /// Random names. The set `some` has them too.
    reads: Vec<Word>,
}

impl Input {
    fn new(size: usize, reads: usize) -> Self {
        let (names, mut db) = (words(b"mem:", size, 1), Keyspace::new());
        names.iter().for_each(|name| db.set(name, VALUE).unwrap());
        db.hset_many("hash", names.iter().map(|name| (name, VALUE))).unwrap();
        db.sadd_many("set", &names).unwrap();
        let reads = Vec::from_iter(indices(reads, size, 2).into_iter().map(|index| names[index]));
        db.sadd_many("some", &reads).unwrap();
        Self { db, reads }
    }
}

fn collected<T>(results: impl Iterator<Item = T>) -> impl Iterator<Item = T> {
    results.collect::<Vec<_>>().into_iter()
}

fn batched(Input { db, reads }: &Input, laps: &mut Laps) {
    let mut time = |lap, is_right: &dyn Fn(&[Word]) -> bool| {
        laps.time(lap, reads.len(), || assert!(reads.chunks(BATCH).all(is_right)));
    };
    time("mget", &|keys| collected(db.mget(keys)).all(|it| it.as_deref() == Some(VALUE)));
    time("hmget", &|fields| {
        collected(db.hmget("hash", fields).unwrap()).all(|it| it.as_deref() == Some(VALUE))
    });
    time("smismember", &|members| collected(db.smismember("set", members).unwrap()).all(|it| it));
    let len = db.scard("some").unwrap();
    laps.time("sinter", len, || assert_eq!(db.sinter(["some", "set"]).unwrap().count(), len));
}

fn singly(Input { db, reads }: &Input, laps: &mut Laps) {
    laps.time("mget", reads.len(), || {
        assert!(reads.iter().all(|key| db.get(key).unwrap().as_deref() == Some(VALUE)));
    });
    laps.time("hmget", reads.len(), || {
        assert!(
            reads.iter().all(|field| db.hget("hash", field).unwrap().as_deref() == Some(VALUE))
        );
    });
    laps.time("smismember", reads.len(), || {
        assert!(reads.iter().all(|member| db.sismember("set", member).unwrap()));
    });
    laps.time("sinter", db.scard("some").unwrap(), || {
        assert!(db.smembers("some").unwrap().all(|member| db.sismember("set", member).unwrap()));
    });
}

pub(crate) fn suite(bench: &mut Bench) {
    let sides = [side(OURS, LAPS, batched), side("a loop", LAPS, singly)];
    let reads = bench.plan.scaled(400_000);
    for &size in bench.plan.sizes(&[1000, 1_000_000]) {
        bench.contest("batch", size, || Input::new(size, reads), &sides);
    }
}
