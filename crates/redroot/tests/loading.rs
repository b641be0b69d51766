//! Get-or-load.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;
use std::time::Duration;

use redroot::{ManualClock, StoreError, Ttl};

use super::{START, eventually, manual, quiet};

type Loaded<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

fn ok(number: u32) -> Loaded<u32> {
    Ok(number)
}

/// Has a hundred threads miss one key. Returns how many loads ran, and how many callers got a value.
fn stampede(load: impl Fn(usize) -> Loaded<u32> + Sync) -> (usize, usize) {
    let (store, callers, loads) = (quiet().build(), AtomicUsize::new(0), AtomicUsize::new(0));
    let call = || {
        callers.fetch_add(1, SeqCst);
        store.get_or_load("key", None, || {
            let nth = loads.fetch_add(1, SeqCst);
            eventually(|| callers.load(SeqCst) == 100);
            load(nth)
        })
    };
    let served = thread::scope(|scope| {
        let threads = Vec::from_iter((0..100).map(|_| scope.spawn(call)));
        threads.into_iter().map(|it| it.join()).filter(|it| matches!(it, Ok(Ok(7)))).count()
    });
    (loads.into_inner(), served)
}

#[test]
fn a_hundred_misses_run_one_load() {
    assert_eq!(stampede(|_| Ok(7)), (1, 100));
}

#[test]
fn a_load_that_fails_or_panics_lets_the_next_one_try() {
    let load = |nth| match nth {
        0 => Err("the database is down".into()),
        1 => panic!("a bug in the load"),
        _ => Ok(7),
    };
    assert_eq!(stampede(load), (3, 98));
}

#[test]
fn a_loaded_value_lasts_for_its_ttl() {
    let (clock, minute) = (ManualClock::new(START), Duration::from_secs(60));
    let store = manual(&clock).build();
    assert_eq!(store.get_or_load("key", minute, || ok(1)).unwrap(), 1);
    assert_eq!(store.get_or_load("key", minute, || ok(2)).unwrap(), 1);
    clock.advance(minute * 2);
    assert_eq!(store.get_or_load("key", None, || ok(3)).unwrap(), 3);
    assert_eq!(store.read(|db| db.ttl("key")), Ttl::Persistent);
}

#[test]
fn a_load_may_use_the_store_and_overwrites_nothing_newer() {
    let store = quiet().build();
    let load = || {
        store.set("key", 9)?;
        store.get_or_load("other", None, || ok(1))
    };
    assert_eq!(store.get_or_load("key", None, load).unwrap(), 1);
    assert_eq!(["key", "other"].map(|key| store.get(key).unwrap()), [Some(9), Some(1)]);
}

#[test]
fn a_value_that_cannot_be_read_or_stored_is_an_error() {
    let store = quiet().build();
    let load = || Ok::<u32, StoreError>(1);
    store.set("text", "ada").unwrap();
    assert!(matches!(store.get_or_load("text", None, load), Err(StoreError::Conversion(_))));
    store.close().unwrap();
    assert!(matches!(store.get_or_load("key", None, load), Err(StoreError::Closed)));
}

#[test]
fn a_miss_that_would_wait_for_itself_panics() {
    let store = quiet().build();
    let miss = || store.get_or_load("key", None, || ok(1));
    assert!(catch_unwind(AssertUnwindSafe(|| store.get_or_load("key", None, miss))).is_err());
    assert!(catch_unwind(AssertUnwindSafe(|| store.read(|_| miss()))).is_err());
    assert_eq!(miss().unwrap(), 1);
}
