//! `Store`, on one thread and on two that split the same calls.

use std::thread;

use benches::OURS;
use benches::inputs::{Word, indices, words};

use crate::contest::{Bench, Laps, Side, side};

pub(crate) const LAPS: &[&str] = &["set", "get", "mixed"];

/// Each method makes one call, and tells whether the answer was right. A key is its own value.
pub(crate) trait Shared: Sync {
    fn set(&self, key: &[u8]) -> bool;
    fn get(&self, key: &[u8]) -> bool;
}

impl Shared for redroot::Store {
    fn set(&self, key: &[u8]) -> bool {
        self.write(|db| db.set(key, key)).is_ok()
    }

    fn get(&self, key: &[u8]) -> bool {
        self.read(|db| db.get(key).unwrap().as_deref() == Some(key))
    }
}

pub(crate) struct Input {
    writes: Vec<Word>,
    reads: Vec<Word>,
    threads: usize,
}

impl Input {
    /// Deals the keys out to the threads.
    fn split(&self, keys: &[Word], is_right: impl Fn(usize, &Word) -> bool + Sync) {
        thread::scope(|scope| {
            for share in keys.chunks(keys.len().div_ceil(self.threads)) {
                scope.spawn(|| assert!(share.iter().enumerate().all(|(n, key)| is_right(n, key))));
            }
        });
    }
}

pub(crate) fn pass(store: &impl Shared, input: &Input, laps: &mut Laps) {
    let Input { writes, reads, .. } = input;
    laps.build("set", writes.len(), || input.split(writes, |_, key| store.set(key)));
    laps.time("get", reads.len(), || input.split(reads, |_, key| store.get(key)));
    let one_write_in_ten =
        |n, key: &Word| if n % 10 == 0 { store.set(key) } else { store.get(key) };
    laps.time("mixed", reads.len(), || input.split(reads, one_write_in_ten));
}

/// `peers` gives the other sides for a number of threads.
pub(crate) fn suite(bench: &mut Bench, peers: fn(usize) -> Vec<Side<Input>>) {
    let (size, reads) = (bench.plan.scaled(1_000_000), bench.plan.scaled(400_000));
    for (group, threads) in [("store/1-thread", 1), ("store/2-threads", 2)] {
        let ours = side(OURS, LAPS, |input, laps| pass(&redroot::Store::new(), input, laps));
        let input = || {
            let writes = words(b"key:", size, 1);
            let reads = indices(reads, size, 2).into_iter().map(|index| writes[index]).collect();
            Input { writes, reads, threads }
        };
        bench.contest(
            group,
            size,
            input,
            &Vec::from_iter([ours].into_iter().chain(peers(threads))),
        );
    }
}
