//! Closures, side by side and misbehaving.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Barrier;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use redroot::{Error, Policy, StoreError};

use crate::*;

const ACCOUNTS: usize = 20;

fn total(db: &Keyspace) -> i64 {
    (0..ACCOUNTS).filter_map(|it| db.get(it.to_string()).unwrap()?.to_int()).sum()
}

#[test]
fn threads_that_move_amounts_keep_the_sum_in_memory_in_dumps_and_in_the_log() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(&folder).unwrap();
    store.write(|db| db.set("0", "1000")).unwrap();
    let is_done = AtomicBool::new(false);
    thread::scope(|scope| {
        for mover in 1..=3 {
            let (store, is_done) = (store.clone(), &is_done);
            scope.spawn(move || {
                let mut client = store.client();
                for turn in (0..).take_while(|&turn| turn < 300 || !is_done.load(Relaxed)) {
                    let [from, to] =
                        [turn * mover, turn * 7 + 1].map(|it| (it % ACCOUNTS).to_string());
                    if mover < 3 {
                        store.write(|db| db.decrby(&from, 5).and(db.incrby(&to, 5))).unwrap();
                    } else {
                        let script = format!("MULTI\nDECRBY {from} 3\nINCRBY {to} 3\nEXEC");
                        script.lines().for_each(|line| drop(ask(&mut client, line)));
                    }
                }
            });
        }
        let sums = Vec::from_iter((0..8).flat_map(|_| {
            store.save().and(store.rewrite_log()).unwrap();
            let dump = fs::File::open(folder.path().join("dump.rdb")).unwrap();
            [store.read(total), total(&Keyspace::load(dump).unwrap())]
        }));
        is_done.store(true, Relaxed);
        assert_eq!(sums, [1000; 16]);
    });
    let before = digest(&store);
    drop(store);
    let store = Store::open(&folder).unwrap();
    assert_eq!((store.read(total), digest(&store)), (1000, before));
}

#[test]
fn readers_run_side_by_side() {
    let (store, both_inside) = (Store::new(), Barrier::new(2));
    let read = || store.read(|_| both_inside.wait().is_leader());
    let (other, this) = thread::scope(|scope| {
        let other = scope.spawn(read);
        let this = read();
        (other.join().unwrap(), this)
    });
    assert_ne!(other, this);
}

#[test]
fn a_panic_or_an_error_leaves_the_store_usable_and_the_log_true() {
    let folder = tempfile::tempdir().unwrap();
    let store = quiet().open(&folder).unwrap();
    let elements = ["a", "b"].into_iter().chain(std::iter::from_fn(|| panic!("halfway")));
    let write = || store.write(|db| db.select(3).and(db.rpush_many("list", elements)));
    assert!(catch_unwind(AssertUnwindSafe(write)).is_err());
    assert!(catch_unwind(AssertUnwindSafe(|| store.read(|_| panic!("reading")))).is_err());
    assert_eq!(store.read(|db| db.databases()[3].llen("list")), Ok(2));
    assert_eq!(digest(&after_crash(&folder, quiet()).0), digest(&store));

    let refused = store.write(|db| db.set("text", "x").and(db.incr("text")));
    assert!(matches!(refused, Err(StoreError::Refused(Error::NotAnInteger))));
    assert_eq!(get(&after_crash(&folder, quiet()).0, "text").unwrap(), "x");
}

#[test]
fn time_stands_still_within_a_write() {
    let clock = ManualClock::new(START);
    let store = manual(&clock).build();
    let lives = store.write(|db| {
        db.psetex("lease", 5, "mine")?;
        clock.set(START + 100);
        Ok(db.exists("lease"))
    });
    assert!(lives.unwrap() && get(&store, "lease").is_none());
}

#[test]
fn a_closure_that_replaces_the_keyspace_is_logged_all_the_same() {
    let (folder, clock) = (tempfile::tempdir().unwrap(), ManualClock::new(START));
    let (store, mut other) = (manual(&clock).open(&folder).unwrap(), Keyspace::new());
    let mut watcher = store.client();
    converse(&mut watcher, "SET old 1 => +OK\nWATCH absent => +OK");
    other.rpush("new", "element").unwrap();

    let mut taken = store.write(|db| Ok((db.now_ms(), std::mem::replace(db, other)).1)).unwrap();
    converse(&mut watcher, "MULTI => +OK\nEXEC => *-1\nKEYS * => *1 $3 new");
    assert_eq!(digest(&after_crash(&folder, quiet()).0), digest(&store));
    // What was taken out has its time running again, and no longer reaches the log.
    clock.set(START + 1);
    taken.set("outside", "1").unwrap();
    assert_eq!(taken.now_ms(), START + 1);

    store.write(|db| db.set("later", "1")).unwrap();
    assert_eq!(after_crash(&folder, quiet()).0.read(|db| db.dbsize()), 2);
}

#[test]
fn the_background_thread_frees_what_has_expired_and_ends_with_the_store() {
    /// A clock that the keyspace holds for as long as any thread holds the keyspace.
    struct Held(ManualClock, #[expect(dead_code)] std::sync::Arc<()>);
    impl redroot::Clock for Held {
        fn now_ms(&self) -> i64 {
            self.0.now_ms()
        }
    }

    let (clock, token) = (ManualClock::new(START), std::sync::Arc::new(()));
    let store = Store::from(Keyspace::builder().clock(Held(clock.clone(), token.clone())).build());
    let fill = |db: &mut Keyspace| {
        (0..3000).try_for_each(|key| db.psetex(key.to_string(), 1, "soon"))?;
        db.sadd_many("huge", (0..5000).map(|it| format!("member {it}")))?;
        db.unlink("huge")
    };
    store.write(fill).unwrap();
    clock.set(START + 2);
    eventually(|| store.read(Keyspace::used_memory) == 0);
    drop(store);
    assert_eq!(std::sync::Arc::strong_count(&token), 1);
}

#[test]
fn without_threads_nothing_is_freed_until_it_is_maintained() {
    let clock = ManualClock::new(START);
    let store = manual(&clock).build();
    store.write(|db| (0..1000).try_for_each(|key| db.psetex(key.to_string(), 1, "soon"))).unwrap();
    clock.set(START + 2);
    assert_eq!(store.read(Keyspace::stats).expired_keys, 0);
    while store.maintain() {}
    assert_eq!(store.read(Keyspace::stats).expired_keys, 1000);
}

#[test]
fn databases_share_one_memory_limit_and_evictions_are_logged() {
    let folder = tempfile::tempdir().unwrap();
    let keyspace = Keyspace::builder().maxmemory(20_000, Policy::AllKeysRandom).build();
    let store = Store::builder().keyspace(keyspace).without_threads().open(&folder).unwrap();
    for key in 0..1000 {
        store.write(|db| db.select(key % 4).and(db.set(key.to_string(), [b'x'; 100]))).unwrap();
    }
    assert!(store.read(|db| db.used_memory() < 21_000 && db.stats().evicted_keys > 800));
    assert_eq!(digest(&after_crash(&folder, quiet()).0), digest(&store));
}

#[test]
fn a_closed_store_is_read_but_not_written() {
    let store = Store::new();
    store.write(|db| db.set("last", "word")).unwrap();
    store.clone().close().and(store.close()).unwrap();
    assert!(matches!(store.write(|db| db.del("last")), Err(StoreError::Closed)));
    converse(&mut store.client(), "GET last => $4 word\nDEL last => -ERR the store is closed");
}
