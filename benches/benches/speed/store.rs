//! `Store`: steps on the whole keyspace on one thread, and keyed steps on two that split the same calls.

use std::thread;

use benches::OURS;
use benches::inputs::{Word, indices, words};
use redroot::Store;

use crate::contest::{Bench, Laps, Side, side};

const ALONE: &[&str] = &["set", "get", "mixed"];
const TOGETHER: &[&str] = &["insert", "get", "half", "hot"];
const HOT_KEYS: usize = 1000;

/// Each method makes one call, and tells whether the answer was right. A key is its own value.
pub(crate) trait Shared: Sync {
    fn set(&self, key: &[u8]) -> bool;
    fn get(&self, key: &[u8]) -> bool;
}

impl Shared for Store {
    fn set(&self, key: &[u8]) -> bool {
        self.write_keys([key], |db| db.set(key, key)).is_ok()
    }

    fn get(&self, key: &[u8]) -> bool {
        self.read_keys([key], |db| db.get(key).unwrap().as_deref() == Some(key))
    }
}

/// A store whose steps name no keys.
struct Whole(Store);

impl Shared for Whole {
    fn set(&self, key: &[u8]) -> bool {
        self.0.write(|db| db.set(key, key)).is_ok()
    }

    fn get(&self, key: &[u8]) -> bool {
        self.0.read(|db| db.get(key).unwrap().as_deref() == Some(key))
    }
}

/// A store with the folder that it logs to, which is removed after it has closed.
pub(crate) struct Logged<S>(S, #[expect(dead_code)] tempfile::TempDir);

impl<S> Logged<S> {
    pub(crate) fn new(open: impl FnOnce(&std::path::Path) -> S) -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self(open(folder.path()), folder)
    }
}

impl<S: Shared> Shared for Logged<S> {
    fn set(&self, key: &[u8]) -> bool {
        self.0.set(key)
    }

    fn get(&self, key: &[u8]) -> bool {
        self.0.get(key)
    }
}

pub(crate) struct Input {
    writes: Vec<Word>,
    reads: Vec<Word>,
    hot: Vec<Word>,
}

/// Deals the keys out to the threads.
fn split(threads: usize, keys: &[Word], is_right: impl Fn(usize, &Word) -> bool + Sync) {
    thread::scope(|scope| {
        for share in keys.chunks(keys.len().div_ceil(threads)) {
            scope.spawn(|| assert!(share.iter().enumerate().all(|(n, key)| is_right(n, key))));
        }
    });
}

/// Enters a side that one thread uses.
pub(crate) fn alone<S: Shared>(name: &'static str, open: impl Fn() -> S + 'static) -> Side<Input> {
    side(name, ALONE, move |Input { writes, reads, .. }, laps: &mut Laps| {
        let store = open();
        laps.build("set", writes.len(), || split(1, writes, |_, key| store.set(key)));
        laps.time("get", reads.len(), || split(1, reads, |_, key| store.get(key)));
        let one_write_in_ten =
            |n, key: &Word| if n % 10 == 0 { store.set(key) } else { store.get(key) };
        laps.time("mixed", reads.len(), || split(1, reads, one_write_in_ten));
    })
}

/// Enters a side that this many threads share.
pub(crate) fn together<S: Shared>(
    name: &'static str,
    threads: usize,
    open: impl Fn() -> S + 'static,
) -> Side<Input> {
    side(name, TOGETHER, move |Input { writes, reads, hot }, laps: &mut Laps| {
        let store = open();
        laps.build("insert", writes.len(), || split(threads, writes, |_, key| store.set(key)));
        laps.time("get", reads.len(), || split(threads, reads, |_, key| store.get(key)));
        let half = |n, key: &Word| if n % 2 == 0 { store.set(key) } else { store.get(key) };
        laps.time("half", reads.len(), || split(threads, reads, half));
        laps.time("hot", hot.len(), || split(threads, hot, |_, key| store.get(key)));
    })
}

/// The peers are those for one thread, for two, and for two with a log.
pub(crate) fn suite(bench: &mut Bench, [one, two, logged]: [Vec<Side<Input>>; 3]) {
    let (size, reads) = (bench.plan.scaled(1_000_000), bench.plan.scaled(400_000));
    let input = || {
        let writes = words(b"key:", size, 1);
        let pick =
            |count, among| indices(count, among, 2).into_iter().map(|it| writes[it]).collect();
        Input { reads: pick(reads, size), hot: pick(size, HOT_KEYS.min(size)), writes }
    };
    let mut contest = |group, ours, peers, others: Vec<_>| {
        let sides = [vec![ours], peers, others].into_iter().flatten();
        bench.contest(group, size, input, &Vec::from_iter(sides));
    };
    let keyed = alone("keyed steps", Store::new);
    contest("store/1-thread", alone(OURS, || Whole(Store::new())), one, vec![keyed]);
    let whole = together("`read` and `write`", 2, || Whole(Store::new()));
    let others = vec![together("one thread", 1, Store::new), whole];
    contest("store/2-threads", together(OURS, 2, Store::new), two, others);
    let open = || Logged::new(|folder| Store::open(folder).unwrap());
    contest("store/logged", together(OURS, 2, open), logged, vec![together("one thread", 1, open)]);
}
