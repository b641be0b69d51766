//! Get-or-load.

use std::future::pending;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Wake, Waker};
use std::thread;
use std::time::Duration;

use redroot::{Fsync, ManualClock, Store, StoreError, Ttl};
use tokio::task::yield_now;

use super::{START, after_crash, eventually, manual, quiet};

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

#[test]
fn a_hundred_tasks_run_one_load_and_leave_the_disk_to_other_threads() {
    let (folder, disk_users) = (tempfile::tempdir().unwrap(), Arc::new(Mutex::new(Vec::new())));
    let users = disk_users.clone();
    let builder =
        Store::builder().appendfsync(Fsync::Always).before_file_operations(move |_, _| {
            users.lock().unwrap().push(thread::current().id());
            Ok(())
        });
    let store = builder.open(&folder).unwrap();
    disk_users.lock().unwrap().clear();

    let (callers, loads) = (Arc::new(AtomicUsize::new(0)), Arc::new(AtomicUsize::new(0)));
    let spawn = |_| {
        let (store, callers, loads) = (store.clone(), callers.clone(), loads.clone());
        tokio::spawn(async move {
            callers.fetch_add(1, SeqCst);
            let load = async {
                loads.fetch_add(1, SeqCst);
                while callers.load(SeqCst) < 100 {
                    yield_now().await;
                }
                ok(7)
            };
            store.get_or_load_async("key", None, load).await
        })
    };
    tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(async {
        for task in Vec::from_iter((0..100).map(spawn)) {
            assert_eq!(task.await.unwrap().unwrap(), 7);
        }
    });
    assert_eq!(loads.load(SeqCst), 1);
    let users = disk_users.lock().unwrap().clone();
    assert!(!users.is_empty() && !users.contains(&thread::current().id()));
    assert_eq!(after_crash(&folder, quiet()).0.get("key").unwrap(), Some(7));
}

#[test]
fn an_async_load_that_is_dropped_fails_or_panics_wakes_the_next() {
    struct Wakes(AtomicUsize);
    impl Wake for Wakes {
        fn wake(self: Arc<Self>) {
            self.0.fetch_add(1, SeqCst);
        }
    }
    for ending in ["drop", "fail", "panic"] {
        let (store, wakes) = (quiet().build(), Arc::new(Wakes(AtomicUsize::new(0))));
        let waker = Waker::from(wakes.clone());
        let (cx, idle) =
            (&mut Context::from_waker(&waker), &mut Context::from_waker(Waker::noop()));
        let load = async {
            yield_now().await;
            match ending {
                "drop" => pending::<Loaded<u32>>().await,
                "fail" => Err("the database is down".into()),
                _ => panic!("a bug in the load"),
            }
        };
        let mut first = Box::pin(store.get_or_load_async("key", None, load));
        let mut impatient = Box::pin(store.get_or_load_async("key", None, async { ok(2) }));
        let mut patient = Box::pin(store.get_or_load_async("key", None, async { ok(3) }));
        assert!(first.as_mut().poll(idle).is_pending());
        assert!(impatient.as_mut().poll(cx).is_pending());
        assert!(patient.as_mut().poll(cx).is_pending());
        drop(impatient);
        assert!(patient.as_mut().poll(cx).is_pending());

        let outcome = catch_unwind(AssertUnwindSafe(move || first.as_mut().poll(idle)));
        assert!(matches!(
            (ending, outcome),
            ("drop", Ok(Poll::Pending)) | ("fail", Ok(Poll::Ready(Err(_)))) | ("panic", Err(_))
        ));
        assert_eq!(wakes.0.load(SeqCst), 1, "{ending}");
        assert!(matches!(patient.as_mut().poll(cx), Poll::Ready(Ok(3))), "{ending}");
    }
}

#[test]
fn a_task_waits_for_the_load_of_a_thread() {
    let (store, cx) = (quiet().build(), &mut Context::from_waker(Waker::noop()));
    let mut task = Box::pin(store.get_or_load_async("key", None, async { ok(2) }));
    let load = || {
        assert!(task.as_mut().poll(cx).is_pending());
        ok(1)
    };
    assert_eq!(store.get_or_load("key", None, load).unwrap(), 1);
    assert!(matches!(task.as_mut().poll(cx), Poll::Ready(Ok(1))));
}
