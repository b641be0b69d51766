//! A disk that fails.

use std::io::{self, Write};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Barrier, mpsc};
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
        "write" if flag.load(Relaxed) => fail(action, path),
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
    let (before, rewrites) = (log(&folder), info(&store, "aof_rewrites"));
    assert!(!has_reported(&folder, ""));
    is_full.store(true, Relaxed);
    let error = step(&store).unwrap_err().to_string();
    assert!(error.starts_with("the write was made, but may not be on disk: cannot write"));
    assert!(matches!(step(&store), Err(StoreError::LogFailed(_))));
    let script = "GET first => $1 2\nDEL first => -MISCONF…\nBLPOP k 0 => -MISCONF…\nSHUTDOWN => -ERR cannot…
        MULTI => +OK\nDEL first => +QUEUED\nEXEC => -EXECABORT…\nSELECT 1 => +OK";
    converse(&mut store.client(), script);
    assert_eq!(info(&store, "aof_last_write_status"), "err");

    is_full.store(false, Relaxed);
    eventually(|| step(&store).is_ok());
    assert_eq!(count(&after_crash(&folder, quiet()).0), 3);
    // It took no second copy of the data.
    assert!(log(&folder).starts_with(&before) && info(&store, "aof_rewrites") == rewrites);
    assert!(has_reported(&folder, "writes are refused"));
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

#[test]
fn after_a_failed_sync_only_a_rewrite_lets_writes_resume() {
    let (folder, fails) = (tempfile::tempdir().unwrap(), Arc::new(AtomicBool::new(false)));
    let flag = fails.clone();
    let builder = quiet().before_file_operations(move |action, _| match action {
        "sync" if flag.swap(false, Relaxed) => Err(io::Error::other("an I/O error")),
        _ => Ok(()),
    });
    let store = builder.open(&folder).unwrap();
    step(&store).unwrap();
    fails.store(true, Relaxed);
    assert!(store.sync().is_err() && store.sync().is_err() && step(&store).is_err());
    store.maintain();
    assert_eq!((step(&store).unwrap(), info(&store, "aof_rewrites")), (2, "2".into()));
}

#[test]
fn a_large_step_on_a_full_disk_is_not_held_in_memory_and_a_rewrite_saves_it() {
    let ((builder, is_full), folder) = (fillable(), tempfile::tempdir().unwrap());
    let store = builder.open(&folder).unwrap();
    is_full.store(true, Relaxed);
    let large =
        |db: &mut Keyspace| (0..100).try_for_each(|round| db.set("k", vec![round; 1 << 20]));
    assert!(matches!(store.write(large), Err(StoreError::Unlogged(_))));
    is_full.store(false, Relaxed);
    eventually(|| !store.maintain() && step(&store).is_ok());
    assert!(log(&folder).len() < 2 << 20);
    assert_eq!(digest(&after_crash(&folder, quiet()).0), digest(&store));
}

#[test]
fn on_a_full_disk_a_store_opens_and_serves_reads_and_then_takes_writes() {
    let source = tempfile::tempdir().unwrap();
    let store = quiet().open(&source).unwrap();
    step(&store).and(store.save()).unwrap();
    let torn = holding("appendonly.aof", &[log(&source), b"*2\r\n$3\r\nDE".into()].concat());
    let dump = holding("dump.rdb", &fs::read(source.path().join("dump.rdb")).unwrap());
    for folder in [&torn, &dump] {
        let open = || {
            let (builder, is_full) = fillable();
            is_full.store(true, Relaxed);
            (builder.open(folder).unwrap(), is_full)
        };
        open().0.close().unwrap();
        let (store, is_full) = open();
        assert!(count(&store) == 1 && matches!(step(&store), Err(StoreError::LogFailed(_))));
        is_full.store(false, Relaxed);
        eventually(|| !store.maintain() && step(&store).is_ok());
        assert_eq!(count(&after_crash(folder, quiet()).0), 2);
    }
    assert_eq!(fs::read(torn.path().join("appendonly.aof.torn-1")).unwrap(), b"*2\r\n$3\r\nDE");
}

#[test]
fn a_close_that_has_failed_keeps_the_folder_and_can_be_tried_again() {
    for appendonly in ["yes", "no"] {
        let ((builder, is_full), folder) = (fillable(), tempfile::tempdir().unwrap());
        let reopen = || quiet().set("appendonly", appendonly).unwrap().open(&folder);
        let store = builder.set("appendonly", appendonly).unwrap().open(&folder).unwrap();
        is_full.store(true, Relaxed);
        _ = step(&store);
        assert!(store.close().is_err() && store.close().is_err());
        assert!(matches!(reopen(), Err(StoreError::InUse { .. })));
        is_full.store(false, Relaxed);
        store.close().unwrap();
        assert_eq!(count(&reopen().unwrap()), 1);
    }
}

#[test]
fn a_failed_save_is_reported_and_stops_writes_only_if_asked_to() {
    let ((builder, is_full), folder) = (fillable(), tempfile::tempdir().unwrap());
    let store = builder
        .set("appendonly", "no")
        .unwrap()
        .set("save", "3600 100")
        .unwrap()
        .open(&folder)
        .unwrap();
    assert!(!has_reported(&folder, ""));
    is_full.store(true, Relaxed);
    assert!(store.save().is_err() && has_reported(&folder, "the dump was not saved"));
    let script = "INCR n => :1\nCONFIG SET stop-writes-on-bgsave-error yes => +OK
        INCR n => -MISCONF writes are refused until a dump can be saved…\nGET n => $1 1";
    converse(&mut store.client(), script);
    is_full.store(false, Relaxed);
    eventually(|| !store.maintain() && step(&store).is_ok());
}

#[test]
fn a_file_system_may_refuse_to_sync_a_folder_or_to_set_permissions() {
    let folder = tempfile::tempdir().unwrap();
    let builder = quiet().before_file_operations(|action, path| match action {
        "sync" if path.is_dir() => Err(io::ErrorKind::InvalidInput.into()),
        "set the permissions of" => Err(io::ErrorKind::PermissionDenied.into()),
        _ => Ok(()),
    });
    let store = builder.open(folder.path().join("new")).unwrap();
    step(&store).and(store.save()).and(store.rewrite_log()).and(store.close()).unwrap();
    assert_eq!(count(&quiet().open(folder.path().join("new")).unwrap()), 1);
}

#[cfg(unix)]
#[test]
fn a_deleted_folder_is_noticed_and_filled_again_once_it_is_there() {
    for appendonly in ["yes", "no"] {
        let folder = tempfile::tempdir().unwrap();
        let builder = || quiet().set("appendonly", appendonly).unwrap();
        let store = builder().open(&folder).unwrap();
        step(&store).and(store.save()).unwrap();
        assert!(!has_reported(&folder, ""));
        fs::remove_dir_all(&folder).unwrap();
        store.maintain();
        assert!(has_reported(&folder, "it has been deleted") && !folder.path().exists());
        assert_eq!(store.write(|db| db.del("none")).is_err(), appendonly == "yes");
        assert!(store.close().is_err());

        fs::create_dir(&folder).unwrap();
        store.close().unwrap();
        assert_eq!(count(&builder().open(&folder).unwrap()), 1);
    }
}

#[cfg(unix)]
#[test]
fn a_log_that_is_replaced_under_the_store_is_written_again_and_the_other_file_is_kept() {
    let folder = tempfile::tempdir().unwrap();
    let store = quiet().open(&folder).unwrap();
    fs::write(folder.path().join("backup"), "a backup").unwrap();
    fs::rename(folder.path().join("backup"), folder.path().join("appendonly.aof")).unwrap();
    step(&store).unwrap();
    assert!(store.sync().is_err());
    store.maintain();
    assert_eq!(count(&after_crash(&folder, quiet()).0), 1);
    assert_eq!(fs::read(folder.path().join("appendonly.aof.kept-1")).unwrap(), b"a backup");
}

/// Lets a test stop another thread just before a file operation, once.
struct Pause {
    at: Mutex<Option<(&'static str, &'static str)>>,
    barrier: Barrier,
}

impl Pause {
    fn arm(&self, action: &'static str, name: &'static str) {
        *self.at.lock().unwrap() = Some((action, name));
    }

    /// The first call returns once the other thread has stopped, and the second lets it go on.
    fn meet(&self) {
        self.barrier.wait();
    }
}

/// Starts a store that can be paused, and whose log alone cannot be written while the flag is set.
fn pausable() -> (StoreBuilder, Arc<Pause>, Arc<AtomicBool>) {
    let pause = Arc::new(Pause { at: Mutex::default(), barrier: Barrier::new(2) });
    let is_full = Arc::new(AtomicBool::new(false));
    let (paused, flag) = (pause.clone(), is_full.clone());
    let builder = quiet().before_file_operations(move |action, path| {
        let at = paused.at.lock().unwrap().take_if(|it| it.0 == action && path.ends_with(it.1));
        if at.is_some() {
            (0..2).for_each(|_| paused.meet());
        }
        let fails = action == "write" && path.ends_with("appendonly.aof") && flag.load(Relaxed);
        if fails { Err(io::ErrorKind::StorageFull.into()) } else { Ok(()) }
    });
    (builder, pause, is_full)
}

/// Adds pieces to a step, each of which goes to the log when the next command comes. After eight of
/// them, a log that has failed gives the step up.
fn add_pieces(db: &mut Keyspace, count: usize) -> redroot::Result<()> {
    (0..count).try_for_each(|_| db.set("large", vec![1; 8 << 20]))
}

#[test]
fn a_repair_of_the_log_stops_at_a_step_that_is_given_up_meanwhile() {
    let (folder, (builder, pause, is_full)) = (tempfile::tempdir().unwrap(), pausable());
    let store = builder.open(&folder).unwrap();
    thread::scope(|scope| {
        let outcome = store.write(|db| {
            is_full.store(true, Relaxed);
            add_pieces(db, 2)?;
            is_full.store(false, Relaxed);
            pause.arm("write", "appendonly.aof");
            scope.spawn(|| store.sync());
            pause.meet();
            add_pieces(db, 6).and(db.set("last", "1"))
        });
        pause.meet();
        assert!(matches!(outcome, Err(StoreError::Unlogged(_))));
    });
    assert_eq!(after_crash(&folder, quiet()).0.read(|db| db.dbsize()), 0, "the step is torn");
    store.rewrite_log().unwrap();
    assert_eq!(after_crash(&folder, quiet()).0.read(|db| db.dbsize()), 2);
}

#[test]
fn a_rewrite_does_not_hide_a_step_that_is_given_up_during_its_rename() {
    let (folder, (builder, pause, is_full)) = (tempfile::tempdir().unwrap(), pausable());
    let store = builder.open(&folder).unwrap();
    thread::scope(|scope| {
        pause.arm("sync", "appendonly.aof.tmp");
        let rewrite = scope.spawn(|| store.rewrite_log());
        pause.meet();
        let outcome = store.write(|db| {
            is_full.store(true, Relaxed);
            add_pieces(db, 2)?;
            pause.arm("rename", "appendonly.aof.tmp");
            (0..2).for_each(|_| pause.meet());
            add_pieces(db, 6).and(db.set("last", "1"))?;
            is_full.store(false, Relaxed);
            pause.meet();
            Ok(rewrite.join().is_ok())
        });
        assert!(matches!(outcome, Err(StoreError::Unlogged(_))), "{outcome:?}");
    });
    assert_eq!(after_crash(&folder, quiet()).0.read(|db| db.dbsize()), 0, "the step is torn");
    store.rewrite_log().unwrap();
    assert_eq!(after_crash(&folder, quiet()).0.read(|db| db.dbsize()), 2);
}

/// The system reports a lost page to one sync only.
#[test]
fn a_sync_does_not_succeed_beside_one_that_fails() {
    let (folder, is_armed) = (tempfile::tempdir().unwrap(), Arc::new(AtomicBool::new(false)));
    let ((began, has_begun), (ended, has_ended)) = (mpsc::channel(), mpsc::channel::<()>());
    let (flag, has_ended) = (is_armed.clone(), Mutex::new(has_ended));
    let builder = quiet().before_file_operations(move |action, _| {
        if action != "sync" || !flag.swap(false, Relaxed) {
            return Ok(());
        }
        began.send(()).unwrap();
        // The other sync gets its chance to overtake this one.
        _ = has_ended.lock().unwrap().recv_timeout(Duration::from_millis(200));
        Err(io::Error::other("a page was lost"))
    });
    let store = builder.open(&folder).unwrap();
    step(&store).unwrap();
    is_armed.store(true, Relaxed);
    thread::scope(|scope| {
        scope.spawn(|| store.sync().unwrap_err());
        has_begun.recv().unwrap();
        assert!(store.sync().is_err());
        drop(ended);
    });
}
