//! A disk that fails.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::task::Waker;

use redroot::{Fsync, StoreError};

use crate::*;

/// Fails as a full disk does, where a write may get some bytes out first.
fn fail(action: &str, path: &Path) -> io::Result<()> {
    if action == "write" {
        fs::OpenOptions::new().append(true).open(path)?.write_all(b"*1\r\n$5\r\nMU")?;
    }
    Err(io::ErrorKind::StorageFull.into())
}

/// Starts a store whose disk is full while the flag is set.
fn fillable() -> (StoreBuilder, Arc<AtomicBool>) {
    let is_full = Arc::new(AtomicBool::new(false));
    let flag = is_full.clone();
    let builder = quiet().before_file_operations(move |action, path| match action {
        "write" | "sync" if flag.load(Relaxed) => fail(action, path),
        _ => Ok(()),
    });
    (builder, is_full)
}

fn count(store: &Store) -> i64 {
    let [first, second] = ["first", "second"].map(|key| get(store, key).unwrap().parse().unwrap());
    assert_eq!(first, second, "a step is torn");
    first
}

fn step(store: &Store) -> Result<i64, StoreError> {
    store.write(|db| db.incr("first").and(db.incr("second")))
}

/// Takes a store through every kind of file operation, and returns the last count that it was told
/// is on disk.
fn life(builder: StoreBuilder, folder: &Path) -> Option<i64> {
    let store = builder.appendfsync(Fsync::Always).open(folder).ok()?;
    let switch = |is_on| store.configure(|settings| settings.appendonly = is_on);
    let jobs: [&dyn Fn() -> Result<(), StoreError>; 5] =
        [&|| store.save(), &|| store.rewrite_log(), &|| switch(false), &|| switch(true), &|| {
            store.sync()
        }];
    let mut durable = count(&store);
    for job in jobs {
        if let Ok(count) = step(&store)
            && store.settings().appendonly
        {
            durable = count;
        }
        _ = job();
        assert!(count(&store) >= durable, "reads go on");
        assert!(count(&after_crash(folder, quiet()).0) >= durable);
    }
    Some(store.close().map_or(durable, |()| count(&store)))
}

#[test]
fn whichever_file_operation_fails_no_acknowledged_write_is_lost() {
    // The fault passes at once, or lasts from then on.
    for lasts in [false, true] {
        for nth in 0.. {
            let folder = tempfile::tempdir().unwrap();
            step(&quiet().open(&folder).unwrap()).unwrap();
            _ = fail("write", &folder.path().join("appendonly.aof"));

            let operations = Arc::new(AtomicUsize::new(0));
            let counter = operations.clone();
            let builder = quiet().before_file_operations(move |action, path| {
                let number = counter.fetch_add(1, Relaxed);
                if number == nth || lasts && number > nth { fail(action, path) } else { Ok(()) }
            });
            let durable = life(builder, folder.path()).unwrap_or(1);
            assert!(count(&quiet().open(&folder).unwrap()) >= durable, "operation {nth}");
            assert!(!names(&folder).iter().any(|name| name.ends_with(".tmp")), "operation {nth}");
            if operations.load(Relaxed) <= nth {
                assert!(nth > 50 && durable == 6);
                break;
            }
        }
    }
}

#[test]
fn a_full_disk_refuses_writes_and_serves_reads_until_there_is_room_again() {
    let ((builder, is_full), folder) = (fillable(), tempfile::tempdir().unwrap());
    let store = builder.open(&folder).unwrap();
    step(&store).unwrap();
    is_full.store(true, Relaxed);
    let error = step(&store).unwrap_err().to_string();
    assert!(error.starts_with("the write was made, but may not be on disk: cannot write"));
    assert!(matches!(step(&store), Err(StoreError::LogFailed(_))));
    let script = "GET first => $1 2\nDEL first => -MISCONF…\nBLPOP k 0 => -MISCONF…\nSHUTDOWN => -ERR cannot…
        MULTI => +OK\nDEL first => +QUEUED\nEXEC => -EXECABORT…\nSELECT 1 => +OK";
    converse(&mut store.client(), script);
    assert_eq!(info(&store, "aof_last_write_status"), "err");

    is_full.store(false, Relaxed);
    eventually(|| !store.maintain() && step(&store).is_ok());
    assert_eq!(count(&after_crash(&folder, quiet()).0), 3);
}

#[test]
fn a_connection_is_not_told_ok_for_a_write_that_the_log_lacks() {
    let ((builder, is_full), folder) = (fillable(), tempfile::tempdir().unwrap());
    let mut connection = builder.open(&folder).unwrap().connect("", Waker::noop().clone()).unwrap();
    is_full.store(true, Relaxed);
    let mut output = Vec::new();
    connection.feed(b"SET k v\n");
    connection.write_to(&mut output).unwrap();
    assert!(output.starts_with(b"-MISCONF") && connection.is_finished());
}

#[test]
fn a_pop_that_cannot_be_logged_is_undone() {
    for is_typed in [true, false] {
        let ((builder, is_full), folder) = (fillable(), tempfile::tempdir().unwrap());
        let store = builder.open(&folder).unwrap();
        store.write(|db| db.rpush("jobs", "only")).unwrap();
        is_full.store(true, Relaxed);
        if is_typed {
            assert!(matches!(store.blpop(["jobs"]).wait(), Err(StoreError::LogFailed(_))));
        } else {
            converse(&mut store.client(), "BLPOP jobs 0 => -MISCONF writes are refused…");
        }
        assert_eq!(list(&store, "jobs"), ["only"]);
        assert!(store.close().is_err());
    }
}
