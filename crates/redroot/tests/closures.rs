//! What a closure can do to its store: observe it, snapshot it, fill it, and call back into it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Waker};

use redroot::{Error, Event, Observer, Policy, SetOptions, StoreError, Ttl};

use crate::*;

#[derive(Clone, Default)]
struct Events(Arc<Mutex<Vec<&'static str>>>);

impl Observer for Events {
    fn event(&mut self, _: usize, _: &[u8], event: Event) {
        self.0.lock().unwrap().push(event.name());
    }
}

#[test]
fn an_observer_hears_of_every_write_and_leaves_the_log_alone() {
    let (folder, first, second) =
        (tempfile::tempdir().unwrap(), Events::default(), Events::default());
    let mut keyspace = Keyspace::new();
    keyspace.set_observer(first.clone());
    let store = quiet().keyspace(keyspace).open(&folder).unwrap();
    converse(&mut store.client(), "SET a 1 => +OK");
    store.write(|db| db.rpush("l", "x")).unwrap();

    let before = log(&folder).len();
    within(&store, |db| db.set_observer(second.clone()));
    converse(&mut store.client(), "DEL a => :1");
    assert!(store.write(|db| Ok(db.take_observer())).unwrap().is_some());
    converse(&mut store.client(), "DEL l => :1");
    assert_eq!(*first.0.lock().unwrap(), ["set", "rpush"]);
    assert_eq!(*second.0.lock().unwrap(), ["del"]);
    assert_eq!(logged(&log(&folder), before), ["DEL a", "DEL l"]);
}

#[test]
fn an_observer_that_panics_is_dropped_and_the_write_is_whole() {
    struct Panicking;
    impl Observer for Panicking {
        fn event(&mut self, _: usize, _: &[u8], _: Event) {
            panic!("between taking a value out and putting it back");
        }
    }

    let folder = tempfile::tempdir().unwrap();
    let store = quiet().open(&folder).unwrap();
    store.write(|db| db.set("old", "v").map(|()| db.set_observer(Panicking))).unwrap();
    store.write(|db| db.rename("old", "new")).unwrap();
    assert!(store.write(|db| Ok(db.take_observer())).unwrap().is_none());
    assert_eq!(get(&store, "new").unwrap(), "v");
    assert_eq!(digest(&after_crash(&folder, quiet()).0), digest(&store));
}

#[test]
fn a_snapshot_that_a_closure_leaves_open_stops_no_save() {
    let folder = tempfile::tempdir().unwrap();
    let open = || quiet().set("appendonly", "no").unwrap().open(&folder).unwrap();
    let store = open();
    store.write(|db| db.set("a", "1").map(|()| db.begin_snapshot())).unwrap();
    store.save().and(store.write(|db| db.set("b", "2"))).unwrap();
    drop(store);
    assert_eq!(open().read(|db| db.dbsize()), 2);
}

#[test]
fn a_snapshot_of_a_flushed_database_outlives_a_save() {
    let folder = tempfile::tempdir().unwrap();
    let store = quiet().open(&folder).unwrap();
    store.write(|db| db.set("flushed", "1").map(|()| db.begin_snapshot())).unwrap();
    converse(&mut store.client(), "FLUSHALL => +OK\nSAVE => +OK");
    let keys = |db: &mut Keyspace| {
        Ok(std::iter::from_fn(|| db.snapshot_batch(10)).map(|it| it.len()).sum::<usize>())
    };
    assert_eq!(store.write(keys).unwrap(), 1);
}

#[test]
fn the_memory_limit_fails_a_closure_before_it_has_written_or_not_at_all() {
    let clock = ManualClock::new(START);
    let store = manual(&clock).build();
    store
        .write(|db| {
            db.rpush("jobs", "resize").and(db.psetex("stale", 1, "x")).and(db.set("big", [0; 999]))
        })
        .unwrap();
    within(&store, |db| db.configure(|config| config.maxmemory = Some(1)));
    clock.set(START + 5);
    let is_refused = |outcome| matches!(outcome, Err(StoreError::Refused(Error::OutOfMemory)));
    // Freeing an expired key is no write of the closure's, and nor is a pop that finds nothing.
    assert!(is_refused(store.write(|db| db.lpop("stale").and(db.sadd("running", "x")))));
    store.write(|db| db.lpop("jobs").and_then(|job| db.sadd("running", job.unwrap()))).unwrap();
    assert!(store.read(|db| db.sismember("running", "resize")).unwrap());
    assert!(is_refused(store.write(|db| db.sadd("running", "more"))));
}

#[test]
fn a_closure_that_fills_a_cache_still_evicts_as_it_goes() {
    let store = Store::from(Keyspace::builder().maxmemory(20_000, Policy::AllKeysLru).build());
    let fill = |db: &mut Keyspace| {
        (0..1000).try_for_each(|key| db.set(key.to_string(), [b'x'; 100]))?;
        Ok(db.used_memory())
    };
    assert!(store.write(fill).unwrap() < 21_000);
}

#[test]
fn using_a_store_inside_its_own_closure_panics_with_the_reason() {
    let folder = tempfile::tempdir().unwrap();
    let (store, other) = (Store::open(&folder).unwrap(), Store::new());
    let calls: [&dyn Fn(); 8] = [
        &|| _ = store.write(|db| db.incr("n")),
        &|| _ = other.write(|_| Ok(store.write(|db| db.incr("n")))),
        &|| _ = store.save(),
        &|| _ = store.close(),
        &|| _ = store.configure(|_| ()),
        &|| _ = store.blpop(["l"]).wait(),
        &|| _ = store.subscribe(["c"]).wait(),
        &|| _ = store.client().execute(&["INCR", "n"]),
    ];
    let check = |run: &dyn Fn()| {
        let panic = catch_unwind(AssertUnwindSafe(run)).unwrap_err();
        assert!(panic.downcast_ref::<&str>().unwrap().contains("inside one of its own closures"));
    };
    for call in calls {
        check(&|| within(&store, |_| call()));
        check(&|| store.read(|_| call()));
    }
    check(&|| within(&store, |_| store.read(|_| ())));
    check(&|| _ = store.configure(|_| _ = store.close()));
    assert_eq!(store.write(|db| db.incr("n")).unwrap(), 1);
}

#[test]
fn a_read_inside_a_read_goes_ahead_of_a_waiting_writer() {
    let store = Store::new();
    thread::scope(|scope| {
        store.read(|_| {
            scope.spawn(|| store.write(|db| db.incr("n")));
            for _ in 0..50 {
                thread::sleep(Duration::from_millis(1));
                assert_eq!(get(&store, "n"), None);
            }
        });
    });
    assert_eq!(get(&store, "n").unwrap(), "1");
}

#[test]
fn a_step_can_publish_and_its_subscriber_then_sees_all_of_it() {
    let store = Store::new();
    let mut done = store.subscribe(["done"]);
    thread::scope(|scope| {
        let subscriber = scope.spawn(|| (done.wait().unwrap(), get(&store, "result")));
        let step = |db: &mut Keyspace| {
            let receivers = store.publish("done", "resize");
            db.set("result", "ok").map(|()| receivers)
        };
        assert_eq!(store.write(step).unwrap(), 1);
        let (message, result) = subscriber.join().unwrap();
        assert_eq!((message.payload(), result.unwrap()), (&b"resize"[..], "ok".into()));
    });
}

#[test]
fn a_closure_can_drop_a_client_a_subscription_and_a_pop_that_was_served() {
    let store = Store::new();
    let (mut client, subscription) = (store.client(), store.subscribe(["c"]));
    converse(&mut client, "WATCH k => +OK\nSUBSCRIBE c => *3…");
    let mut pop = store.blpop(["jobs"]);
    assert!(pin!(&mut pop).poll(&mut Context::from_waker(Waker::noop())).is_pending());
    store.write(|db| db.rpush("jobs", "resize")).unwrap();
    within(&store, |_| drop((client, subscription, pop)));
    assert_eq!((list(&store, "jobs"), store.publish("c", "")), (vec!["resize".into()], 0));
}

#[test]
fn a_time_to_live_is_rounded_up_to_whole_milliseconds() {
    let store = quiet().build();
    for (nanos, millis) in [(1, 1), (999_999, 1), (1_000_000, 1), (1_000_001, 2)] {
        let options = SetOptions::new().expire(Duration::from_nanos(nanos));
        let ttl = store.write(|db| db.set_with("k", "v", options).map(|_| db.pttl("k")));
        assert_eq!(ttl.unwrap(), Ttl::Expires(millis));
    }
}
