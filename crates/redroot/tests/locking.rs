//! The store's lock, built of loom's primitives, in every order that a few threads can take.
//!
//! Each shard's data is a cell that loom watches. So a test fails if two accesses are not ordered, and if
//! the threads deadlock.

#![expect(unsafe_code, reason = "loom's cell gives out pointers")]

#[expect(dead_code, reason = "no closure runs here")]
#[path = "../src/sync/reentry.rs"]
mod reentry;
#[path = "../src/sync/sharded.rs"]
mod sharded;

use std::sync::Arc;

use loom::cell::UnsafeCell;
use loom::thread;

use self::sharded::{ShardedLock, Suspended, Whole};

mod primitives {
    pub(crate) use loom::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, fence};
    use loom::sync::{Condvar, Mutex};
    use parking_lot::lock_api::{
        self, GuardNoSend, RawRwLock, RawRwLockDowngrade, RawRwLockRecursive,
    };

    pub(crate) type RwLock<T> = lock_api::RwLock<Raw, T>;
    pub(crate) type ReadGuard<'a, T> = lock_api::RwLockReadGuard<'a, Raw, T>;
    pub(crate) type WriteGuard<'a, T> = lock_api::RwLockWriteGuard<'a, Raw, T>;

    pub(crate) const STREAK: u32 = 1;

    pub(crate) fn new_lock<T>(value: T) -> RwLock<T> {
        RwLock::from_raw(Raw(Some(Default::default())), value)
    }

    pub(crate) fn pause(_: u64) {
        loom::thread::yield_now();
    }

    /// The number of readers, or -1 for a writer. Loom's own lock cannot be downgraded.
    pub(crate) struct Raw(Option<(Mutex<i32>, Condvar)>);

    impl Raw {
        fn take(&self, step: i32, waits: bool) -> bool {
            let (holders, changed) = self.0.as_ref().unwrap();
            let mut holders = holders.lock().unwrap();
            while *holders < 0 || step < 0 && *holders > 0 {
                if !waits {
                    return false;
                }
                holders = changed.wait(holders).unwrap();
            }
            *holders += step;
            true
        }

        fn give(&self, step: i32) {
            let (holders, changed) = self.0.as_ref().unwrap();
            *holders.lock().unwrap() += step;
            changed.notify_all();
        }
    }

    // SAFETY: `take` lets a writer in only alone.
    unsafe impl RawRwLock for Raw {
        const INIT: Self = Self(None);
        type GuardMarker = GuardNoSend;

        fn lock_shared(&self) {
            self.take(1, true);
        }

        fn try_lock_shared(&self) -> bool {
            self.take(1, false)
        }

        unsafe fn unlock_shared(&self) {
            self.give(-1);
        }

        fn lock_exclusive(&self) {
            self.take(-1, true);
        }

        fn try_lock_exclusive(&self) -> bool {
            self.take(-1, false)
        }

        unsafe fn unlock_exclusive(&self) {
            self.give(1);
        }
    }

    // SAFETY: the writer becomes the one reader in one change.
    unsafe impl RawRwLockDowngrade for Raw {
        unsafe fn downgrade(&self) {
            self.give(2);
        }
    }

    // SAFETY: these are the same as the plain ones, since no writer is ever given precedence.
    unsafe impl RawRwLockRecursive for Raw {
        fn lock_shared_recursive(&self) {
            self.lock_shared();
        }

        fn try_lock_shared_recursive(&self) -> bool {
            self.try_lock_shared()
        }
    }
}

/// A count for each of two shards, and their sum as the whole knows it.
#[derive(Default)]
struct Data {
    counts: Arc<[Cell; 2]>,
    /// Stands for the terms, which guests read and only the whole's writer changes.
    terms: Arc<Cell>,
    total: i32,
}

#[derive(Default)]
struct Cell(UnsafeCell<i32>);

// SAFETY: loom panics before any access that races.
unsafe impl Sync for Cell {}

impl Cell {
    fn get(&self) -> i32 {
        // SAFETY: as above.
        self.0.with(|count| unsafe { *count })
    }

    fn add(&self, amount: i32) {
        // SAFETY: as above.
        self.0.with_mut(|count| unsafe { *count += amount });
    }
}

impl Whole for Data {
    fn before_lending(&self) {
        self.terms.get();
    }

    fn before_writers(&mut self) {}

    fn after_writers(&mut self) {
        self.total = self.counts.iter().map(Cell::get).sum();
    }
}

struct Model {
    lock: ShardedLock<Data>,
    counts: Arc<[Cell; 2]>,
    terms: Arc<Cell>,
}

/// A count is odd only between a suspension and the write of the whole that follows it.
#[derive(Clone, Copy)]
enum Step {
    Read(u64),
    Write(u64),
    WriteAndSuspend(u64),
    ReadWhole,
    WriteWhole,
    LookAround,
}

use Step::*;

impl Model {
    fn cells(&self, shards: u64) -> impl Iterator<Item = &Cell> {
        keyspace::host::each_shard(shards & 3).map(|shard| &self.counts[shard])
    }

    fn check(&self, shards: u64) {
        self.terms.get();
        assert!(
            self.cells(shards).all(|cell| cell.get() % 2 == 0),
            "somebody got in before the whole"
        );
    }

    fn write_whole(&self) {
        let data = &mut self.lock.write().whole;
        assert_eq!(
            data.total,
            self.cells(3).map(Cell::get).sum(),
            "a write has not been collected"
        );
        self.terms.add(1);
        self.cells(3).for_each(|cell| cell.add(cell.get() % 2));
        data.total = self.cells(3).map(Cell::get).sum();
    }

    fn run(&self, step: Step, reader: &sharded::Reader) {
        let outcome = match step {
            Read(shards) => {
                let biased = self.lock.read_biased(shards, reader);
                biased
                    .map_or_else(|| self.lock.read_shards(shards, reader), Ok)
                    .map(|_held| self.check(shards))
            }
            Write(shards) => self.lock.write_shards(shards).map(|_held| {
                self.check(shards);
                self.cells(shards).for_each(|cell| cell.add(2));
            }),
            WriteAndSuspend(shards) => {
                let outcome = self.lock.write_shards(shards).map(|_held| {
                    self.cells(shards).for_each(|cell| cell.add(1));
                    self.lock.suspend();
                });
                outcome.map(|()| self.write_whole())
            }
            ReadWhole => self.lock.read().map(|held| {
                self.check(3);
                assert_eq!(held.whole.total, self.cells(3).map(Cell::get).sum());
            }),
            WriteWhole => return self.write_whole(),
            LookAround => {
                return self
                    .lock
                    .look_around(|_, quiet| self.cells(quiet).for_each(|it| _ = it.get()));
            }
        };
        if let Err(Suspended) = outcome {
            self.write_whole();
            self.run(step, reader);
        }
    }
}

/// Runs the steps `before`, and then each of `threads`' side by side.
fn explore(before: &'static [Step], threads: &'static [&'static [Step]]) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound =
        builder.preemption_bound.or(Some(if threads.len() > 2 { 2 } else { 3 }));
    builder.max_branches = 10_000;
    builder.check(move || {
        let data = Data::default();
        let (counts, terms) = (data.counts.clone(), data.terms.clone());
        let model = Arc::new(Model { lock: ShardedLock::new(data, 2), counts, terms });
        assert_eq!(model.lock.shard_count(), 2);
        let start = |steps: &'static [Step]| {
            let (model, reader) = (model.clone(), model.lock.add_reader());
            move || steps.iter().for_each(|&step| model.run(step, &reader))
        };
        start(before)();
        let others = Vec::from_iter(threads[1..].iter().map(|steps| start(steps)));
        let (own, others) =
            (start(threads[0]), Vec::from_iter(others.into_iter().map(thread::spawn)));
        own();
        others.into_iter().for_each(|other| other.join().unwrap());
        model.write_whole();
    });
}

#[test]
fn writers_of_shards_that_overlap_take_turns() {
    explore(&[], &[&[Write(3)], &[Write(2), Write(1)]]);
    explore(&[Write(1)], &[&[Write(3)], &[Read(3)]]);
}

#[test]
fn a_writer_waits_for_a_reader_that_holds_no_lock() {
    explore(&[Write(3), Read(3)], &[&[Read(3), Read(1)], &[Write(1), Write(2)]]);
}

#[test]
fn the_whole_waits_for_its_shards() {
    explore(&[Write(1)], &[&[Write(3), Read(1)], &[WriteWhole]]);
    explore(&[], &[&[WriteWhole, Write(1)], &[Write(1)]]);
    explore(&[Read(3)], &[&[Read(3), Read(2)], &[WriteWhole, WriteWhole]]);
    explore(&[Write(1)], &[&[Write(1), Write(2)], &[ReadWhole, LookAround]]);
}

#[test]
fn nobody_gets_between_a_suspension_and_the_whole() {
    explore(&[Write(3), Read(3)], &[&[WriteAndSuspend(1)], &[Read(3)]]);
    explore(&[Write(1)], &[&[WriteAndSuspend(1)], &[Write(3)]]);
    explore(&[Write(1)], &[&[WriteAndSuspend(1)], &[ReadWhole]]);
}

#[test]
fn three_kinds_at_once() {
    explore(&[Write(1), Read(1)], &[&[Read(1)], &[Write(1)], &[WriteWhole]]);
}
