//! Steps that name their keys.

use std::collections::BTreeSet;
use std::mem;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::pin;
use std::sync::mpsc::channel;
use std::task::{Context, Poll, Waker};

use redroot::{End, Error, Event, Observer, Policy, Scan, StoreError};

use crate::*;

#[track_caller]
fn panic_of<R>(run: impl FnOnce() -> R) -> String {
    let panic = catch_unwind(AssertUnwindSafe(run)).err().expect("it did not panic");
    panic
        .downcast::<String>()
        .map_or_else(|it| it.downcast::<&str>().unwrap().to_string(), |it| *it)
}

fn within_key(store: &Store, run: impl FnOnce(&mut Keyspace)) {
    let step = |db: &mut Keyspace| {
        run(db);
        Ok(())
    };
    store.write_keys(["key"], step).unwrap();
}

fn limited(bytes: usize, policy: Policy) -> StoreBuilder {
    let keyspace =
        Keyspace::builder().clock(ManualClock::new(START)).seed(1).maxmemory(bytes, policy);
    Store::builder().keyspace(keyspace.build()).shards(16).without_threads()
}

#[test]
fn a_step_holds_up_only_its_own_shard() {
    let store = Store::builder().keyspace(Keyspace::builder().seed(1).build()).shards(64).build();
    let ((entered, has_entered), (leave, may_leave)) = (channel(), channel::<()>());
    thread::scope(|scope| {
        let store = &store;
        scope.spawn(move || {
            store.write_keys(["held"], |db| {
                entered.send(()).unwrap();
                _ = may_leave.recv();
                db.set("held", "1")
            })
        });
        has_entered.recv().unwrap();
        // The background looks for work meanwhile, which must not take the whole keyspace.
        assert!(!store.maintain());
        let users = Vec::from_iter((0..16).map(|nth| {
            scope.spawn(move || {
                let key = format!("key:{nth}");
                store.set(&key, 1).unwrap();
                let script = format!("INCR {key}\r\nMGET {key} {key}\r\n");
                script.lines().for_each(|line| drop(ask(&mut store.client(), line)));
                assert_eq!(store.get(&key).unwrap(), Some(2));
            })
        }));
        eventually(|| users.iter().filter(|it| it.is_finished()).count() >= 12);
        drop(leave);
    });
    assert_eq!(store.read(|db| db.dbsize()), 17);
}

#[test]
fn a_key_that_was_not_named_panics_before_anything_has_changed() {
    type Write = fn(&mut Keyspace) -> keyspace::Result<()>;
    let writes: [Write; 10] = [
        |db| db.set("other", "1"),
        |db| db.get("other").map(drop),
        |db| Ok(_ = db.exists("other")),
        |db| db.rpush("other", "1").map(drop),
        |db| db.rename("list", "other"),
        |db| db.copy("list", "other").map(drop),
        |db| db.lmove("list", "other", End::Front, End::Back).map(drop),
        |db| db.smove("set", "other", "x").map(drop),
        |db| db.mset(&[("list", "1"), ("other", "2")]),
        |db| db.del_many(["list", "other"]).map(drop),
    ];
    // With one shard, the other key is there for the taking.
    for shards in [1, 16] {
        let store = quiet().shards(shards).build();
        store.write(|db| db.rpush("list", "x").and(db.sadd("set", "x"))).unwrap();
        let before = digest(&store);
        for write in writes {
            let message = panic_of(|| store.write_keys(["list", "set"], write));
            assert_eq!(message, "a keyed step touched the key \"other\", which it had not named");
            assert_eq!(digest(&store), before);
        }
        assert!(
            panic_of(|| store.read_keys([""; 0], |db| db.exists("list"))).contains("not named")
        );
    }
}

#[test]
fn a_call_about_all_keys_panics() {
    let calls: [fn(&mut Keyspace); 16] = [
        |db| _ = db.dbsize(),
        |db| _ = db.databases()[3].expiring(),
        |db| _ = db.iter().count(),
        |db| _ = db.keys("*").count(),
        |db| _ = db.scan(0, Scan::new()),
        |db| _ = db.randomkey(),
        |db| _ = db.used_memory(),
        |db| _ = db.stats(),
        |db| _ = db.save(Vec::new()),
        |db| _ = db.swapdb(0, 1),
        |db| _ = db.begin_snapshot(),
        |db| _ = db.maintain(1),
        |db| _ = db.take_observer(),
        |db| db.configure(|_| ()),
        Keyspace::flushdb,
        Keyspace::flushall_async,
    ];
    let store = quiet().build();
    store.set("key", 1).unwrap();
    for call in calls {
        let message = panic_of(|| within_key(&store, call));
        assert!(message.contains("needs the whole keyspace"), "{message}");
    }
    assert_eq!(store.read_keys(["key"], |db| format!("{db:?}")), "Keyspace { .. }");
    assert_eq!(store.get("key").unwrap(), Some(1));
}

#[test]
fn the_store_is_not_entered_from_a_keyed_step() {
    let store = quiet().build();
    let calls: [fn(&Store); 4] = [
        |store| _ = store.get::<i64>("other"),
        |store| _ = store.set("key", 1),
        |store| store.read(|_| ()),
        |store| within(store, |_| ()),
    ];
    for call in calls {
        assert!(
            panic_of(|| store.read_keys(["key"], |_| call(&store))).contains("wait for itself")
        );
        assert!(panic_of(|| within_key(&store, |_| call(&store))).contains("wait for itself"));
    }
    assert!(panic_of(|| within(&store, |_| calls[0](&store))).contains("wait for itself"));
    assert!(panic_of(|| store.read(|_| calls[1](&store))).contains("wait for itself"));
    store.set("key", 2).unwrap();
    assert_eq!(
        store.read(|_| (store.get("key").unwrap(), store.read(|db| db.dbsize()))),
        (Some(2), 1)
    );
    store.write_keys(["key"], |_| Ok(store.publish("news", "x"))).unwrap();
}

#[test]
fn a_keyspace_that_is_moved_out_reaches_nothing_and_the_log_stays_true() {
    let folder = tempfile::tempdir().unwrap();
    let (store, mut taken) = (quiet().open(&folder).unwrap(), Keyspace::new());
    store.write(|db| db.mset(&[("kept", "1"), ("gone", "2")])).unwrap();
    let message = panic_of(|| {
        store.write_keys(["key", "gone"], |db| {
            db.set("key", "new").and(db.del("gone"))?;
            mem::swap(db, &mut taken);
            assert!(panic_of(|| taken.exists("key")).contains("moved out"));
            Ok(())
        })
    });
    assert!(message.contains("replaced its keyspace"), "{message}");
    assert!(panic_of(|| taken.set("key", "1")).contains("moved out"));
    // Put where the next step's lies, it is still not let in.
    let message = panic_of(|| {
        store.write_keys(["key"], |db| {
            mem::swap(db, &mut taken);
            db.set("key", "1")
        })
    });
    assert!(message.contains("moved out"), "{message}");

    store.read(|db| db.check_invariants());
    assert_eq!((get(&store, "key").unwrap(), store.read(|db| db.dbsize())), ("new".into(), 2));
    assert_eq!(digest(&after_crash(&folder, quiet()).0), digest(&store));
}

#[test]
fn keyed_steps_follow_every_change_to_the_whole() {
    let folder = tempfile::tempdir().unwrap();
    let store = quiet().open(&folder).unwrap();
    let changes: [fn(&mut Keyspace); 5] = [
        Keyspace::flushdb,
        Keyspace::flushall_async,
        |db| db.swapdb(0, 5).unwrap(),
        |db| *db = Keyspace::builder().databases(2).build(),
        |db| {
            db.load_with(&b"REDIS0009\xff\0\0\0\0\0\0\0\0"[..], Default::default()).unwrap();
        },
    ];
    for change in changes {
        assert_eq!([(); 2].map(|()| store.incrby("count", 1).unwrap()), [1, 2]);
        within(&store, change);
        assert_eq!(store.get::<i64>("count").unwrap(), None);
    }
    within(&store, |db| db.configure(|config| config.limits.proto_max_bulk_len = 3));
    assert!(store.set("key", "long").is_err());
    store.close().unwrap();
    assert!(matches!(store.set("key", 1), Err(StoreError::Closed)));
}

#[test]
fn the_log_selects_a_database_only_when_it_has_to() {
    let folder = tempfile::tempdir().unwrap();
    let store = quiet().open(&folder).unwrap();
    let (start, mut client) = (log(&folder).len(), store.client());
    converse(&mut client, "SELECT 3 => +OK\nSET a 1 => +OK\nSET b 2 => +OK\nMOVE b 4 => :1");
    store.write(|db| db.set("c", "3")).and(store.set("d", 4)).unwrap();
    let expected = "SELECT 3|SET a 1|SET b 2|MOVE b 4|SELECT 0|SET c 3|SET d 4";
    assert_eq!(logged(&log(&folder), start).join("|"), expected);
}

#[test]
fn no_step_comes_between_the_parts_of_a_large_one_in_the_log() {
    let folder = tempfile::tempdir().unwrap();
    let store = quiet().shards(64).open(&folder).unwrap();
    let start = log(&folder).len();
    thread::scope(|scope| {
        let large = |key| {
            store.write_keys([key], |db| (0..400).try_for_each(|_| db.set(key, [0; 1 << 16])))
        };
        let larges = ["a", "b"].map(|key| scope.spawn(move || large(key).unwrap()));
        while !larges.iter().all(|it| it.is_finished()) {
            store.incrby("small", 1).unwrap();
        }
    });
    let lines = logged(&log(&folder), start);
    let opened = lines.iter().enumerate().filter(|(_, line)| line.starts_with("MULTI"));
    let steps = opened.map(|(at, _)| {
        let inside = lines[at + 1..].iter().take_while(|line| !line.starts_with("EXEC"));
        Vec::from_iter(inside.filter(|line| !line.starts_with("SELECT")).map(|line| &line[..5]))
    });
    assert_eq!(
        BTreeSet::from_iter(steps),
        BTreeSet::from([vec!["SET a"; 400], vec!["SET b"; 400]])
    );
}

#[test]
fn a_large_step_may_write_from_another_thread() {
    let folder = tempfile::tempdir().unwrap();
    let store = quiet().open(&folder).unwrap();
    let write = |db: &mut Keyspace| {
        let fill = || (0..200).try_for_each(|_| db.append("key", [7; 1 << 16]).map(drop));
        thread::scope(|scope| scope.spawn(fill).join().unwrap())
    };
    store.write(write).and(store.write_keys(["key"], write)).unwrap();
    let (reopened, _copy) = after_crash(&folder, quiet());
    assert_eq!(reopened.read(|db| db.strlen("key")), Ok(400 << 16));
}

#[test]
fn waiters_are_served_in_order_and_watchers_and_subscribers_hear() {
    let store = quiet().set("notify-keyspace-events", "Kl").unwrap().build();
    let (mut watcher, mut events) = (store.client(), store.subscribe(["__keyspace@0__:jobs"]));
    converse(&mut watcher, "WATCH jobs => +OK\nMULTI => +OK");
    let context = &mut Context::from_waker(Waker::noop());
    let mut pops = [pin!(store.blpop(["jobs"])), pin!(store.blpop(["other", "jobs"]))];
    assert!(pops.iter_mut().all(|pop| pop.as_mut().poll(context).is_pending()));

    store.write_keys(["jobs"], |db| db.rpush_many("jobs", ["1", "2", "3"])).unwrap();
    assert_eq!(list(&store, "jobs"), ["3"]);
    for (pop, expected) in pops.iter_mut().zip(["1", "2"]) {
        let Poll::Ready(Ok((_, element))) = pop.as_mut().poll(context) else {
            panic!("not served")
        };
        assert_eq!(element, expected);
    }
    converse(&mut watcher, "EXEC => *-1");
    let heard = std::iter::from_fn(|| events.wait_timeout(Duration::ZERO).unwrap());
    assert_eq!(
        Vec::from_iter(heard.map(|it| it.payload().to_vec())),
        [&b"rpush"[..], b"lpop", b"lpop"]
    );
}

#[test]
fn an_observer_and_a_snapshot_of_the_users_see_keyed_steps() {
    struct Keys(Vec<Vec<u8>>);
    impl Observer for Keys {
        fn event(&mut self, _: usize, key: &[u8], _: Event) {
            assert_ne!(key, b"poison");
            self.0.push(key.into());
        }
    }

    let store = quiet().build();
    store.set("a", "old").unwrap();
    within(&store, |db| {
        db.set_observer(Keys(Vec::new()));
        db.begin_snapshot();
    });
    store.set("a", "new").and(store.set("b", "new")).unwrap();
    let mut writer = redroot::rdb::Writer::new(Vec::new());
    within(&store, |db| {
        assert_eq!(db.observer_mut::<Keys>().unwrap().0, [b"a", b"b"]);
        std::iter::from_fn(|| db.snapshot_batch(1))
            .for_each(|it| it.write_to(&mut writer).unwrap());
    });
    let saved = Keyspace::load(&writer.finish().unwrap()[..]).unwrap();
    assert_eq!((saved.dbsize(), saved.get("a").unwrap().unwrap()), (1, "old".into()));

    store.set("poison", 1).unwrap();
    within(&store, |db| assert!(db.exists("poison") && db.take_observer().is_none()));
}

#[test]
fn a_keyspace_keeps_everything_when_it_is_divided() {
    let clock = ManualClock::new(START);
    let filled = || {
        let mut db = Keyspace::builder().clock(clock.clone()).build();
        for nth in 0..3000 {
            let key = nth.to_string();
            match nth % 4 {
                0 => db.setex(&key, 100 + nth, &key).unwrap(),
                1 => db.set(&key, key.repeat(50)).unwrap(),
                2 => _ = db.append(&key, "raw").unwrap(),
                _ => _ = db.sadd(&key, &key).unwrap(),
            }
        }
        db
    };
    let (mut keyspace, copy) = (filled(), filled());
    keyspace.begin_snapshot();
    let mut saved = keyspace.snapshot_batch(1000).unwrap().len();
    clock.advance(Duration::from_secs(7));
    let first = Store::builder().keyspace(keyspace).shards(64).build();
    let store = quiet().shards(4).build();
    within(&store, |db| within(&first, |other| mem::swap(db, other)));

    within(&store, |db| {
        db.check_invariants();
        assert!(db.databases() == copy.databases() && db.expiring() == 750);
        let is_same =
            |key| db.encoding(key) == copy.encoding(key) && db.idletime(key) == Ok(Some(7));
        assert!(copy.iter().all(|record| is_same(record.key)));
        saved += std::iter::from_fn(|| db.snapshot_batch(99)).map(|it| it.len()).sum::<usize>();
    });
    assert_eq!(saved, 3000);
}

#[test]
fn one_cursor_scans_all_shards_while_they_grow_and_shrink() {
    let store = quiet().shards(64).build();
    (0..2000).for_each(|nth| store.set(format!("kept:{nth}"), 1).unwrap());
    let (mut cursor, mut seen, mut turn) = (0, BTreeSet::new(), 0);
    while turn == 0 || cursor != 0 {
        store.read(|db| {
            let keys;
            (cursor, keys) = db.scan(cursor, Scan::new().matching("kept:*"));
            seen.extend(keys.iter().map(|key| key.to_vec()));
        });
        assert!(cursor < 1 << 53, "a double could not hold it");
        for key in (0..100).map(|nth| format!("passing:{}:{nth}", turn % 50)) {
            if turn / 50 % 2 == 0 {
                store.set(key, 1).unwrap();
            } else {
                store.del(key).unwrap();
            }
        }
        turn += 1;
    }
    assert_eq!(seen.len(), 2000);
    let scan_all = |cursor| store.read(|db| db.scan(cursor, Scan::new().count(usize::MAX)).0);
    assert_eq!(scan_all(0), 0);
    // This one asks for two billion steps in each shard.
    assert_ne!(scan_all(31 << 32), 0);
    let drawn =
        store.read(|db| BTreeSet::from_iter((0..500).map(|_| db.randomkey().unwrap().to_vec())));
    assert!(drawn.len() > 400, "{}", drawn.len());
}

#[test]
fn there_is_one_memory_limit() {
    const LIMIT: usize = 400_000;
    for &policy in Policy::ALL {
        let store = limited(LIMIT, policy).build();
        let fill = |thread| {
            let set = |nth| {
                store.set_with_ttl(format!("{thread}:{nth}"), [0; 100], Duration::from_secs(99))
            };
            (0..4000).map(set).find_map(Result::err)
        };
        let errors = thread::scope(|scope| {
            [0, 1, 2].map(|nth| scope.spawn(move || fill(nth))).map(|it| it.join().unwrap())
        });
        for error in errors {
            let is_full = matches!(error, Some(StoreError::Refused(Error::OutOfMemory)));
            assert!(
                if policy == Policy::NoEviction { is_full } else { error.is_none() },
                "{policy}: {error:?}"
            );
        }
        let used = store.read(|db| db.used_memory());
        assert!(used.abs_diff(LIMIT) < LIMIT / 50, "{policy}: {used}");
        store.read(|db| db.check_invariants());
        assert!(store.del("0:0").is_ok());
    }
}

#[test]
fn a_key_that_grows_evicts_the_stalest_of_all_shards() {
    for (keys, size) in [(4000, 100), (20, 20_000)] {
        let store = limited(500_000, Policy::AllKeysLru).build();
        (0..keys).for_each(|nth| store.set(nth.to_string(), vec![0; size]).unwrap());
        let is_hot = |nth: usize| store.get::<Vec<u8>>(nth.to_string()).unwrap().is_some();
        for _ in 0..250 {
            assert!((0..keys).step_by(10).all(is_hot), "a hot key of {size} bytes has gone");
            store.write_keys(["log"], |db| db.rpush("log", [7; 1000])).unwrap();
        }
        assert_eq!(list(&store, "log").len(), 250);
        assert!(store.read(Keyspace::stats).evicted_keys > keys as u64 / 4);
    }
}

#[test]
fn hits_misses_and_typed_steps_are_counted_on_every_thread() {
    let store = Store::new();
    store.set("key", 1).unwrap();
    thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                for _ in 0..1000 {
                    store.get::<i64>("key").unwrap();
                    store.read(|db| {
                        db.mget(["key", "no", "none"]).count() + usize::from(db.exists("no"))
                    });
                }
            });
        }
    });
    within(&store, |db| _ = db.get("key"));
    converse(&mut store.client(), "GET key => $1 1\nHGET no field => $-1\nSET key 2 => +OK");
    let counts =
        || ["keyspace_hits", "keyspace_misses", "total_typed_steps"].map(|it| info(&store, it));
    assert_eq!(counts(), ["8002", "8001", "8002"]);
    let stats = store.read(Keyspace::stats);
    assert_eq!((stats.keyspace_hits, stats.keyspace_misses, stats.typed_steps), (8002, 8001, 8003));
    converse(&mut store.client(), "CONFIG RESETSTAT => +OK");
    assert_eq!(counts(), ["0"; 3]);
}

#[test]
fn many_threads_can_use_a_store_at_once_and_in_their_last_destructors() {
    struct Farewell(Store);
    impl Drop for Farewell {
        fn drop(&mut self) {
            self.0.incrby("left", 1).unwrap();
            assert!(self.0.read(|db| db.get("came").unwrap().is_some()));
        }
    }
    thread_local!(static FAREWELL: std::cell::OnceCell<Farewell> = const { std::cell::OnceCell::new() });

    let (store, all) = (Store::new(), std::sync::Arc::new(std::sync::Barrier::new(150)));
    let threads = Vec::from_iter((0..150).map(|_| {
        let (store, all) = (store.clone(), all.clone());
        thread::spawn(move || {
            FAREWELL.with(|it| _ = it.set(Farewell(store.clone())));
            store.incrby("came", 1).unwrap();
            all.wait();
        })
    }));
    threads.into_iter().for_each(|it| it.join().unwrap());
    assert_eq!(["came", "left"].map(|key| store.get(key).unwrap()), [Some(150); 2]);
}
