//! Futures on tokio's single-threaded runtime, and on a disk that notes which threads use it.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::task::{Context, Waker};
use std::thread::ThreadId;

use redroot::{Error, Fsync, StoreError};
use tokio::task::{JoinHandle, spawn, yield_now};

use crate::*;

#[derive(Default)]
struct Disk {
    operations: Mutex<Vec<(&'static str, ThreadId)>>,
    /// The actions that stand still, that fail and that panic.
    stalled: Mutex<&'static str>,
    failing: Mutex<&'static str>,
    panicking: Mutex<&'static str>,
    has_stalled: AtomicBool,
}

impl Disk {
    fn operate(&self, action: &'static str) -> io::Result<()> {
        self.operations.lock().unwrap().push((action, thread::current().id()));
        let is = |chosen: &Mutex<&str>| *chosen.lock().unwrap() == action;
        self.has_stalled.fetch_or(is(&self.stalled), SeqCst);
        eventually(|| !is(&self.stalled));
        assert!(!is(&self.panicking), "the test asked for this panic");
        if is(&self.failing) { Err(io::ErrorKind::StorageFull.into()) } else { Ok(()) }
    }

    fn stall(&self, action: &'static str) {
        *self.stalled.lock().unwrap() = action;
    }

    fn resume(&self) {
        self.stall("");
    }

    fn fail(&self, action: &'static str) {
        *self.failing.lock().unwrap() = action;
    }

    fn await_stall(&self) {
        eventually(|| self.has_stalled.swap(false, SeqCst));
    }

    fn count(&self, action: &str) -> usize {
        self.operations.lock().unwrap().iter().filter(|it| it.0 == action).count()
    }

    fn was_used_here(&self) -> bool {
        self.operations.lock().unwrap().iter().any(|it| it.1 == thread::current().id())
    }
}

struct Fixture {
    store: Store,
    disk: Arc<Disk>,
    folder: tempfile::TempDir,
}

impl Fixture {
    fn new(fsync: Fsync) -> Self {
        Self::open(Store::builder().appendfsync(fsync))
    }

    fn open(builder: StoreBuilder) -> Self {
        let (disk, folder) = (Arc::new(Disk::default()), tempfile::tempdir().unwrap());
        let of_hook = disk.clone();
        let builder = builder.before_file_operations(move |action, _| of_hook.operate(action));
        let store = builder.open(&folder).unwrap();
        disk.operations.lock().unwrap().clear();
        Self { store, disk, folder }
    }

    /// Runs a test, and checks that the runtime's thread has left the disk alone.
    fn run(&self, test: impl AsyncFnOnce(&Store, &Disk)) {
        block_on(test(&self.store, &self.disk));
        assert!(!self.disk.was_used_here());
    }

    fn after_crash(&self) -> Store {
        quiet().load(self.folder.path().join("appendonly.aof")).unwrap()
    }

    fn dump(&self) -> Store {
        quiet().load(self.folder.path().join("dump.rdb")).unwrap()
    }
}

fn block_on<T>(future: impl Future<Output = T>) -> T {
    tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(future)
}

fn is_pending(future: Pin<&mut impl Future>) -> bool {
    future.poll(&mut Context::from_waker(Waker::noop())).is_pending()
}

/// Spawns tasks, which have to be `Send`, and returns once each has been polled.
async fn spawn_many<F>(
    store: &Store,
    count: usize,
    task: impl Fn(Store) -> F,
) -> Vec<JoinHandle<F::Output>>
where
    F: Future<Output: Send> + Send + 'static,
{
    let tasks = Vec::from_iter((0..count).map(|_| spawn(task(store.clone()))));
    // This runtime first polls its tasks in the order that they were spawned.
    spawn(async {}).await.unwrap();
    tasks
}

async fn join<T>(tasks: Vec<JoinHandle<Result<T, StoreError>>>) -> Vec<T> {
    let mut outcomes = Vec::new();
    for task in tasks {
        outcomes.push(task.await.unwrap().unwrap());
    }
    outcomes
}

async fn incr(store: Store) -> Result<i64, StoreError> {
    store.write_async(|db| db.incr("n")).await
}

async fn sync(store: Store) -> Result<(), StoreError> {
    store.sync_async().await
}

async fn save(store: Store) -> Result<(), StoreError> {
    store.save_async().await
}

async fn push_jobs(store: &Store, count: usize) {
    store.write_async(|db| db.rpush_many("jobs", (0..count).map(|n| n.to_string()))).await.unwrap();
}

async fn pop_job(store: Store) -> Result<i64, StoreError> {
    Ok(store.blpop(["jobs"]).await?.1.to_int().unwrap())
}

#[test]
fn another_task_runs_during_each_of_300_awaited_pops() {
    let fixture = Fixture::new(Fsync::Always);
    fixture.run(async |store, disk| {
        push_jobs(store, 300).await;
        for job in 0..300 {
            disk.stall("sync");
            let pop = spawn(pop_job(store.clone()));
            // The pop has been made, and cannot be answered until this task lets the disk go on.
            while store.read(|db| db.llen("jobs")) != Ok(299 - job) {
                yield_now().await;
            }
            assert!(!pop.is_finished());
            disk.resume();
            assert_eq!(pop.await.unwrap().unwrap(), job as i64);
        }
    });
    assert!(list(&fixture.after_crash(), "jobs").is_empty());
}

#[test]
fn pops_that_wait_together_share_a_sync_and_keep_their_order() {
    Fixture::new(Fsync::Always).run(async |store, disk| {
        let pops = spawn_many(store, 300, pop_job).await;
        push_jobs(store, 300).await;
        assert_eq!(join(pops).await, Vec::from_iter(0..300));
        assert_eq!(disk.count("sync"), 1);
    });
}

#[test]
fn writers_that_wait_share_a_sync_and_none_is_answered_before_it() {
    let fixture = Fixture::new(Fsync::Always);
    fixture.run(async |store, disk| {
        disk.stall("sync");
        let mut writers = spawn_many(store, 1, incr).await;
        disk.await_stall();
        writers.extend(spawn_many(store, 299, incr).await);
        assert_eq!(get(store, "n").unwrap(), "300");
        assert!(!writers.iter().any(JoinHandle::is_finished));
        disk.resume();
        assert_eq!(join(writers).await, Vec::from_iter(1..=300));
        assert_eq!(disk.count("sync"), 2);
    });
    assert_eq!(get(&fixture.after_crash(), "n").unwrap(), "300");
}

#[test]
fn those_who_ask_during_a_sync_share_the_next() {
    Fixture::new(Fsync::No).run(async |store, disk| {
        incr(store.clone()).await.unwrap();
        disk.stall("sync");
        let mut syncs = spawn_many(store, 1, sync).await;
        disk.await_stall();
        incr(store.clone()).await.unwrap();
        syncs.extend(spawn_many(store, 50, sync).await);
        assert!(!syncs.iter().any(JoinHandle::is_finished));
        disk.resume();
        join(syncs).await;
        assert_eq!(disk.count("sync"), 2);
    });
}

#[test]
fn those_who_ask_during_a_save_share_the_next_and_no_sync_waits_for_it() {
    let fixture = Fixture::new(Fsync::No);
    fixture.run(async |store, disk| {
        disk.stall("rename");
        let mut saves = spawn_many(store, 1, save).await;
        disk.await_stall();
        incr(store.clone()).await.and(store.sync_async().await).unwrap();
        saves.extend(spawn_many(store, 50, save).await);
        assert!(!saves.iter().any(JoinHandle::is_finished));
        disk.resume();
        join(saves).await;
        assert_eq!(disk.count("rename"), 2);
    });
    assert_eq!(get(&fixture.dump(), "n").unwrap(), "1");
}

#[test]
fn a_future_that_is_dropped_has_done_nothing_or_is_carried_through() {
    let fixture = Fixture::new(Fsync::Always);
    fixture.run(async |store, disk| {
        drop((store.write_async(|db| db.incr("n")), store.save_async()));
        assert_eq!(get(store, "n"), None);
        disk.stall("write");
        assert!(is_pending(pin!(incr(store.clone()))) && is_pending(pin!(store.save_async())));
        disk.resume();
        eventually(|| fixture.folder.path().join("dump.rdb").exists());
        eventually(|| get(&fixture.after_crash(), "n").is_some());
    });
    assert_eq!(get(&fixture.dump(), "n").unwrap(), "1");
}

#[test]
fn a_pop_that_is_dropped_while_it_awaits_the_log_goes_back() {
    let fixture = Fixture::new(Fsync::Always);
    fixture.run(async |store, disk| {
        push_jobs(store, 2).await;
        disk.stall("sync");
        let mut pop = store.blpop(["jobs"]);
        assert!(is_pending(Pin::new(&mut pop)) && list(store, "jobs") == ["1"]);
        disk.await_stall();
        drop(pop);
        assert_eq!(list(store, "jobs"), ["0", "1"]);
        disk.resume();
        store.sync_async().await.unwrap();
    });
    assert_eq!(list(&fixture.after_crash(), "jobs"), ["0", "1"]);
}

#[test]
fn a_pop_that_awaits_the_log_can_be_finished_by_blocking() {
    let Fixture { store, disk, folder: _folder } = Fixture::new(Fsync::Always);
    block_on(push_jobs(&store, 2));
    disk.stall("sync");
    let mut pop = store.blpop(["jobs"]);
    assert!(is_pending(Pin::new(&mut pop)));
    disk.resume();
    assert_eq!(pop.wait_timeout(Duration::ZERO).unwrap().unwrap().1, "0");
    assert_eq!(store.blpop(["jobs"]).wait_timeout(Duration::ZERO).unwrap().unwrap().1, "1");
}

#[test]
fn a_huge_step_and_one_that_panics_leave_the_disk_to_another_thread_too() {
    let fixture = Fixture::new(Fsync::Always);
    fixture.run(async |store, _| {
        let huge = |db: &mut Keyspace| (0..400).try_for_each(|n| db.set("k", [n as u8; 50_000]));
        store.write_async(huge).await.unwrap();
        let panics = store.write_async::<()>(|db| panic!("after {:?}", db.incr("n")));
        assert!(catch_unwind(AssertUnwindSafe(|| is_pending(pin!(panics)))).is_err());
        assert_eq!(incr(store.clone()).await.unwrap(), 2);
    });
    assert_eq!(digest(&fixture.after_crash()), digest(&fixture.store));
}

#[test]
fn a_full_disk_fails_every_future_until_the_store_has_repaired_the_log() {
    let fixture = Fixture::new(Fsync::Always);
    fixture.run(async |store, disk| {
        push_jobs(store, 1).await;
        disk.stall("write");
        disk.fail("write");
        let write = spawn_many(store, 1, incr).await.remove(0);
        let pop = spawn_many(store, 1, pop_job).await.remove(0);
        disk.resume();
        assert!(matches!(write.await.unwrap(), Err(StoreError::Unlogged(_))));
        assert!(matches!(pop.await.unwrap(), Err(StoreError::LogFailed(_))));
        assert!(matches!(incr(store.clone()).await, Err(StoreError::LogFailed(_))));
        assert!(matches!(pop_job(store.clone()).await, Err(StoreError::LogFailed(_))));
        assert!(matches!(store.sync_async().await, Err(StoreError::LogFailed(_))));
        assert!(matches!(store.save_async().await, Err(StoreError::Io { .. })));

        disk.fail("");
        eventually(|| info(store, "aof_last_write_status") == "ok");
        assert_eq!(incr(store.clone()).await.unwrap(), 2);
    });
    assert_eq!(list(&fixture.after_crash(), "jobs"), ["0"]);
}

#[test]
fn closing_keeps_a_write_that_awaits_the_log_and_puts_back_such_a_pop() {
    let fixture = Fixture::new(Fsync::Always);
    fixture.run(async |store, disk| {
        push_jobs(store, 1).await;
        disk.stall("sync");
        let write = spawn_many(store, 1, incr).await;
        let pop = spawn_many(store, 1, pop_job).await.remove(0);
        thread::scope(|scope| {
            scope.spawn(|| store.close().unwrap());
            eventually(|| store.is_closed());
            disk.resume();
        });
        assert_eq!(join(write).await, [1]);
        assert!(matches!(pop.await.unwrap(), Err(StoreError::Closed)));
        assert!(matches!(incr(store.clone()).await, Err(StoreError::Closed)));
        assert!(matches!(store.save_async().await, Err(StoreError::Closed)));
        store.sync_async().await.unwrap();
    });
    let store = fixture.after_crash();
    assert!(get(&store, "n").unwrap() == "1" && list(&store, "jobs") == ["0"]);
}

#[test]
fn a_write_is_not_told_ok_when_closing_has_given_up_its_log() {
    Fixture::new(Fsync::Always).run(async |store, disk| {
        disk.stall("write");
        disk.fail("write");
        let mut write = pin!(incr(store.clone()));
        assert!(is_pending(write.as_mut()));
        disk.resume();
        thread::scope(|scope| _ = scope.spawn(|| ask(&mut store.client(), "SHUTDOWN NOSAVE")));
        assert!(matches!(write.await, Err(StoreError::Unlogged(_))));
    });
}

#[test]
fn a_save_that_panics_passes_that_on_and_the_next_one_works() {
    Fixture::new(Fsync::No).run(async |store, disk| {
        *disk.panicking.lock().unwrap() = "rename";
        let task = spawn_many(store, 1, save).await.remove(0);
        assert!(task.await.unwrap_err().is_panic());
        *disk.panicking.lock().unwrap() = "";
        store.save_async().await.unwrap();
    });
}

#[test]
fn without_threads_a_future_does_its_own_work_at_its_first_poll() {
    let fixture = Fixture::open(quiet().appendfsync(Fsync::Always));
    let Fixture { store, disk, .. } = &fixture;
    disk.fail("write");
    assert!(matches!(block_on(incr(store.clone())), Err(StoreError::Unlogged(_))));
    disk.fail("");
    assert!(!is_pending(pin!(async {
        push_jobs(store, 2).await;
        pop_job(store.clone()).await.unwrap();
        store.sync_async().await.and(store.save_async().await).unwrap();
    })));
    assert!(disk.operations.lock().unwrap().iter().all(|it| it.1 == thread::current().id()));
    assert!(
        list(&fixture.after_crash(), "jobs") == ["1"] && list(&fixture.dump(), "jobs") == ["1"]
    );
}

#[test]
fn in_memory_a_future_is_ready_at_once() {
    let store = Store::new();
    assert!(!is_pending(pin!(async {
        push_jobs(&store, 1).await;
        let refused = store.write_async(|db| db.incr("jobs")).await;
        assert!(matches!(refused, Err(StoreError::Refused(Error::WrongType))));
        assert_eq!(pop_job(store.clone()).await.unwrap(), 0);
        store.sync_async().await.unwrap();
        assert!(matches!(store.save_async().await, Err(StoreError::NoFolder)));
    })));
}

#[test]
fn keyed_writes_are_logged_and_pass_on_the_callers_error() {
    type Outcome = Result<(), Box<dyn std::error::Error>>;
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(&folder).unwrap();
    let refuse = |db: &mut Keyspace| -> Outcome { Err(db.incr("n")?.to_string().into()) };

    let added = store.write_keys_async(["board"], |db| db.zadd_iter("board", [(1.0, "ada")]));
    block_on(added).unwrap();
    assert_eq!(store.try_write_keys(["n"], refuse).unwrap_err().to_string(), "1");
    assert_eq!(block_on(store.try_write_keys_async(["n"], refuse)).unwrap_err().to_string(), "2");

    let (reopened, _copy) = after_crash(&folder, quiet());
    assert_eq!(reopened.read(|db| db.zrank("board", "ada")), Ok(Some(0)));
    assert_eq!(get(&reopened, "n").unwrap(), "2");
}
