//! Snapshots and rewrites, with writes arriving in the middle of them.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, mpsc};

use redroot::{Fsync, StoreError};

use crate::*;

type Journal = Arc<Mutex<Vec<String>>>;

/// Notes each file operation as an action and a file's name.
fn journalled(builder: StoreBuilder) -> (StoreBuilder, Journal) {
    let journal = Journal::default();
    let shared = journal.clone();
    let builder = builder.before_file_operations(move |action, path| {
        let name = if path.is_dir() { "." } else { path.file_name().unwrap().to_str().unwrap() };
        shared.lock().unwrap().push(format!("{action} {name}"));
        Ok(())
    });
    (builder, journal)
}

fn take(journal: &Journal) -> Vec<String> {
    std::mem::take(&mut journal.lock().unwrap())
}

/// Runs `job` on a filled store, and `meanwhile` before each of its operations on a temporary file.
fn interleaved(
    folder: &Path,
    job: fn(&Store) -> Result<(), StoreError>,
    mut meanwhile: impl FnMut(&Store, &str),
) -> (Store, Result<(), StoreError>) {
    let (pauses, paused) = mpsc::channel::<Option<(&str, mpsc::Sender<()>)>>();
    let of_hook = pauses.clone();
    let builder = quiet().before_file_operations(move |action, path| {
        if path.extension().is_some_and(|it| it == "tmp") && thread::current().name() == Some("job")
        {
            let (resume, resumed) = mpsc::channel();
            of_hook.send(Some((action, resume))).unwrap();
            _ = resumed.recv();
        }
        Ok(())
    });
    let store = builder.open(folder).unwrap();
    converse(&mut store.client(), "DEBUG POPULATE 30000 => +OK");
    let of_job = store.clone();
    let job = move || (job(&of_job), pauses.send(None)).0;
    let job = thread::Builder::new().name("job".into()).spawn(job).unwrap();
    while let Some((action, _resume)) = paused.recv().unwrap() {
        meanwhile(&store, action);
    }
    (store, job.join().unwrap())
}

fn churn(store: &Store, round: usize) {
    let write = |db: &mut Keyspace| {
        (round..30_000)
            .step_by(97)
            .try_for_each(|key| db.append(format!("key:{key}"), "!").map(drop))?;
        db.del(format!("key:{}", 29_999 - round)).and(db.select(1)).and(db.incr("rounds"))
    };
    store.write(write).unwrap();
}

#[test]
fn a_dump_is_the_state_at_its_start_though_writes_go_on() {
    let (folder, mut rounds) = (tempfile::tempdir().unwrap(), 0);
    let (_, outcome) = interleaved(folder.path(), Store::save, |store, _| {
        churn(store, rounds);
        rounds += 1;
        if rounds == 4 {
            converse(&mut store.client(), "SWAPDB 0 2 => +OK\nFLUSHALL ASYNC => +OK");
        }
    });
    outcome.unwrap();
    assert!(rounds > 6);
    let (dump, expected) = (fs::File::open(folder.path().join("dump.rdb")).unwrap(), Store::new());
    converse(&mut expected.client(), "DEBUG POPULATE 30000 => +OK");
    assert_eq!(digest(&Keyspace::load(dump).unwrap().into()), digest(&expected));
}

#[test]
fn a_rewrite_keeps_the_writes_that_come_during_it() {
    let (folder, mut syncs) = (tempfile::tempdir().unwrap(), 0);
    let (store, outcome) = interleaved(folder.path(), Store::rewrite_log, |store, action| {
        // From the first sync on, the rewrite may be making writers wait.
        if syncs == 0 {
            churn(store, 0);
        }
        syncs += usize::from(action == "sync");
    });
    outcome.unwrap();
    churn(&store, 1);
    assert_eq!(digest(&after_crash(&folder, quiet()).0), digest(&store));
}

#[test]
fn a_save_gives_up_if_a_closure_replaces_the_keyspace() {
    let folder = tempfile::tempdir().unwrap();
    let (store, outcome) = interleaved(folder.path(), Store::save, |store, _| {
        store.write(|db| Ok(std::mem::take(db))).unwrap();
    });
    assert!(matches!(outcome, Err(StoreError::Disturbed)));
    assert_eq!(names(&folder), ["appendonly.aof", "redroot.lock"]);
    store.save().unwrap();
}

#[test]
fn a_save_and_a_users_snapshot_each_keep_their_own_point_in_time() {
    let (folder, mut rounds) = (tempfile::tempdir().unwrap(), 0);
    let (mut writer, mut at_begin) = (redroot::rdb::Writer::new(Vec::new()), String::new());
    let mut take_batch = |store: &Store| {
        let batch = store.write(|db| Ok(db.snapshot_batch(500))).unwrap();
        batch.map(|batch| batch.write_to(&mut writer).unwrap()).is_some()
    };
    let (store, outcome) = interleaved(folder.path(), Store::save, |store, _| {
        churn(store, rounds);
        rounds += 1;
        match rounds {
            1 => {}
            2 => {
                at_begin = digest(store);
                assert!(store.write(|db| Ok(db.begin_snapshot())).unwrap().is_some());
            }
            6 => converse(&mut store.client(), "FLUSHALL => +OK"),
            _ => assert!(take_batch(store) || rounds > 6),
        }
    });
    outcome.unwrap();
    while take_batch(&store) {}
    assert!(rounds > 6);
    assert_eq!(digest(&Keyspace::load(&writer.finish().unwrap()[..]).unwrap().into()), at_begin);
    let expected = Store::new();
    converse(&mut expected.client(), "DEBUG POPULATE 30000 => +OK");
    assert_eq!(digest(&quiet().load(folder.path().join("dump.rdb")).unwrap()), digest(&expected));
}

#[test]
fn writes_that_come_while_the_log_is_switched_on_are_in_it() {
    let (folder, mut is_synced) = (tempfile::tempdir().unwrap(), false);
    let switch_on = |store: &Store| {
        let on = |is_on| store.configure(|settings| settings.appendonly = is_on);
        on(false).and_then(|()| on(true))
    };
    let (store, outcome) = interleaved(folder.path(), switch_on, |store, action| {
        // From its first sync on, the job may be making writers wait.
        is_synced = is_synced && action != "create" || action == "sync";
        if !is_synced && action == "write" {
            churn(store, 0);
        }
    });
    outcome.unwrap();
    assert_eq!(names(&folder), ["appendonly.aof", "dump.rdb", "redroot.lock"]);
    assert_eq!(digest(&after_crash(&folder, quiet()).0), digest(&store));
}

#[test]
fn a_rewrite_ends_although_writers_get_twice_as_much_of_the_disk() {
    let (folder, writes) = (tempfile::tempdir().unwrap(), Arc::new(AtomicUsize::new(0)));
    let counted = writes.clone();
    // Each write of the rewrite gives the log time for two of the same size, unless writers are held.
    let builder = quiet().before_file_operations(move |action, path| {
        if action == "write" && path.ends_with("appendonly.aof") {
            counted.fetch_add(1, Relaxed);
        } else if action == "write" && counted.load(Relaxed) > 0 {
            let goal = counted.load(Relaxed) + 2;
            _ = (0..10).find(|_| {
                (thread::sleep(Duration::from_millis(1)), counted.load(Relaxed) >= goal).1
            });
        }
        Ok(())
    });
    let store = builder.open(&folder).unwrap();
    converse(&mut store.client(), "DEBUG POPULATE 30000 => +OK");
    thread::scope(|scope| {
        let rewrite = scope.spawn(|| store.rewrite_log());
        for round in 0_usize.. {
            assert!(round < 4000, "the rewrite is not gaining on the writer");
            store.write(|db| db.set("large", vec![round as u8; 256 << 10])).unwrap();
            if rewrite.is_finished() {
                break;
            }
            thread::sleep(Duration::from_millis(1));
        }
        rewrite.join().unwrap().unwrap();
    });
    assert_eq!(digest(&after_crash(&folder, quiet()).0), digest(&store));
}

#[test]
fn a_dump_and_a_rewritten_log_keep_the_lfu_counters() {
    let folder = tempfile::tempdir().unwrap();
    let lfu = || {
        quiet().set("maxmemory-policy", "allkeys-lfu").unwrap().set("lfu-log-factor", "0").unwrap()
    };
    let store = lfu().open(&folder).unwrap();
    (0..21).for_each(|_| _ = store.write(|db| db.incr("hot")));
    store.save().and(store.rewrite_log()).unwrap();
    for name in ["dump.rdb", "appendonly.aof"] {
        let loaded = lfu().load(folder.path().join(name)).unwrap();
        assert_eq!(loaded.read(|db| db.freq("hot")), Ok(Some(25)), "{name}");
    }
}

#[test]
fn work_on_the_keyspace_does_not_delay_the_sync() {
    /// Holds up the thread that frees expired keys, and the keyspace with it, until there is a sync.
    struct Blocker(mpsc::Sender<()>, Arc<AtomicUsize>);
    impl redroot::Observer for Blocker {
        fn event(&mut self, _: usize, _: &[u8], event: redroot::Event) {
            if event.name() == "expired" {
                eventually(|| self.1.load(Relaxed) > 0);
                self.0.send(()).unwrap();
            }
        }
    }

    let (folder, syncs, clock) =
        (tempfile::tempdir().unwrap(), Arc::new(AtomicUsize::new(0)), ManualClock::new(START));
    let ((synced, was_synced), counted) = (mpsc::channel(), syncs.clone());
    let mut keyspace = Keyspace::builder().clock(clock.clone()).build();
    keyspace.set_observer(Blocker(synced, syncs));
    let builder =
        Store::builder().keyspace(keyspace).before_file_operations(move |action, path| {
            counted.fetch_add(
                usize::from(action == "sync" && path.ends_with("appendonly.aof")),
                Relaxed,
            );
            Ok(())
        });
    let store = builder.open(&folder).unwrap();
    store.write(|db| db.psetex("slow", 1, "v")).unwrap();
    clock.set(START + 2);
    was_synced.recv().unwrap();
}

#[cfg(unix)]
#[test]
fn new_files_take_the_logs_permissions() {
    use std::os::unix::fs::PermissionsExt;

    let folder = tempfile::tempdir().unwrap();
    let mode =
        |name: &str| fs::metadata(folder.path().join(name)).unwrap().permissions().mode() & 0o777;
    drop(quiet().open(&folder).unwrap());
    let path = folder.path().join("appendonly.aof");
    fs::write(&path, [log(&folder), b"*1\r\n".into()].concat()).unwrap();
    fs::set_permissions(&path, fs::Permissions::from_mode(0o600)).unwrap();
    let store = quiet().open(&folder).unwrap();
    store.save().and(store.rewrite_log()).unwrap();
    assert_eq!(["dump.rdb", "appendonly.aof", "appendonly.aof.torn-1"].map(mode), [0o600; 3]);

    let switch = |is_on| store.configure(|settings| settings.appendonly = is_on).unwrap();
    [false, true].into_iter().for_each(switch);
    assert_eq!(mode("appendonly.aof"), 0o600);
}

#[test]
fn a_file_is_synced_before_it_gets_its_name_and_the_folder_after() {
    let ((builder, journal), folder) = (journalled(quiet()), tempfile::tempdir().unwrap());
    let store = builder.open(&folder).unwrap();
    assert!(
        take(&journal)
            .join(", ")
            .ends_with("sync appendonly.aof.tmp, rename appendonly.aof.tmp, sync .")
    );
    store.save().unwrap();
    let expected = "write dump.rdb.tmp, sync dump.rdb.tmp, rename dump.rdb.tmp, sync .";
    assert!(take(&journal).join(", ").ends_with(expected));
}

#[test]
fn each_setting_writes_at_once_and_syncs_when_it_says() {
    const SYNC: &str = "sync appendonly.aof";
    for fsync in [Fsync::Always, Fsync::EverySec, Fsync::No] {
        let ((builder, journal), folder) = (journalled(quiet()), tempfile::tempdir().unwrap());
        let store = builder.appendfsync(fsync).open(&folder).unwrap();
        take(&journal);
        store.write(|db| db.incr("n")).unwrap();
        store.write(|db| db.del("absent")).unwrap();
        let expected = ["write appendonly.aof", SYNC];
        assert_eq!(take(&journal), expected[..if fsync == Fsync::Always { 2 } else { 1 }]);
        if fsync == Fsync::EverySec {
            eventually(|| !store.maintain() && take(&journal) == [SYNC]);
        }
        store.close().unwrap();
        assert_eq!(take(&journal), Vec::from_iter((fsync == Fsync::No).then_some(SYNC)));
    }
}

#[test]
fn writers_that_wait_together_share_a_sync() {
    const WRITERS: usize = 8;
    let (folder, syncs, applied) = (
        tempfile::tempdir().unwrap(),
        Arc::new(AtomicUsize::new(0)),
        Arc::new(AtomicUsize::new(0)),
    );
    let (counted, awaited) = (syncs.clone(), applied.clone());
    let builder = quiet().appendfsync(Fsync::Always).before_file_operations(move |action, path| {
        if action == "sync"
            && path.ends_with("appendonly.aof")
            && counted.fetch_add(1, Relaxed) == 0
        {
            // The last of these may still be on its way to the queue.
            eventually(|| awaited.load(Relaxed) == WRITERS);
        }
        Ok(())
    });
    let store = builder.open(&folder).unwrap();
    let write = || store.write(|db| db.incr("n").map(|_| applied.fetch_add(1, Relaxed))).unwrap();
    thread::scope(|scope| (0..WRITERS).for_each(|_| _ = scope.spawn(write)));
    assert!((1..=3).contains(&syncs.load(Relaxed)));
    assert_eq!(get(&after_crash(&folder, quiet()).0, "n").unwrap(), "8");
}

#[test]
fn the_log_is_rewritten_once_it_has_doubled() {
    let folder = tempfile::tempdir().unwrap();
    let store = quiet().set("auto-aof-rewrite-min-size", "1kb").unwrap().open(&folder).unwrap();
    converse(&mut store.client(), "DEBUG POPULATE 200 => +OK");
    store.maintain();
    let (base, mut longest) = (log(&folder).len(), 0);
    while log(&folder).len() > longest {
        store.write(|db| db.incr("n")).unwrap();
        longest = log(&folder).len() - 1;
        store.maintain();
    }
    assert!((2 * base - 1..2 * base + 40).contains(&longest) && log(&folder).len() < base + 20);
}

#[test]
fn a_save_point_saves_in_the_background() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::builder().set("save", "1 2").unwrap().open(&folder).unwrap();
    store.write(|db| db.rpush_many("l", ["a", "b"])).unwrap();
    eventually(|| info(&store, "rdb_saves") == "1");
    assert_eq!(info(&store, "rdb_changes_since_last_save"), "0");
}

#[test]
fn the_log_can_be_switched_off_and_on_and_no_stale_one_stays() {
    let folder = tempfile::tempdir().unwrap();
    let store = quiet().open(&folder).unwrap();
    let mut client = store.client();
    converse(
        &mut client,
        "INCR n => :1\nCONFIG SET appendonly no => +OK\nINCR n => :2\nBGREWRITEAOF => -ERR there is no log…",
    );
    assert_eq!(names(&folder), ["dump.rdb", "redroot.lock"]);
    converse(
        &mut client,
        "CONFIG SET appendonly yes => +OK\nINCR n => :3\nDEBUG LOADAOF => +OK\nINCR n => :4",
    );
    assert_eq!(get(&after_crash(&folder, quiet()).0, "n").unwrap(), "4");
}

#[test]
fn a_save_asked_for_in_a_transaction_holds_all_of_it() {
    let folder = tempfile::tempdir().unwrap();
    let store = quiet().set("appendonly", "no").unwrap().open(&folder).unwrap();
    let script = "MULTI => +OK\nINCR n => +QUEUED\nBGSAVE => +QUEUED\nINCR n => +QUEUED
        EXEC => *3 :1 +Background saving scheduled :2";
    converse(&mut store.client(), script);
    store.maintain();
    converse(&mut store.client(), "INCR n => :3\nSHUTDOWN NOSAVE => $-1");
    assert_eq!(get(&quiet().open(&folder).unwrap(), "n").unwrap(), "2");
}
