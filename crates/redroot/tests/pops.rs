//! Blocking pops: typed, as futures, and as commands.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{Context, Poll, Wake, Waker};

use redroot::{End, Error, Extreme, Pop, StoreError, Ttl};

use crate::*;

/// Polls a pop that has nothing to take, so that it joins the queue.
fn queued<T>(mut pop: Pop<T>) -> Pop<T> {
    assert!(Pin::new(&mut pop).poll(&mut Context::from_waker(Waker::noop())).is_pending());
    pop
}

/// Runs a blocking command on another thread, and returns once it is waiting.
fn blocked(store: &Store, line: &'static str) -> (u64, thread::JoinHandle<String>) {
    let (mut client, before) = (store.client(), info(store, "blocked_clients"));
    let (id, thread) = (client.id(), thread::spawn(move || ask(&mut client, line)));
    eventually(|| info(store, "blocked_clients") != before);
    (id, thread)
}

#[test]
fn waiters_of_every_kind_are_served_in_the_order_that_they_came() {
    let store = Store::new();
    let first = queued(store.blpop(["other", "jobs", "jobs"]));
    let (_, second) = blocked(&store, "BLPOP jobs 0");
    let of_another_type = queued(store.bzpopmin(["jobs"]));
    let third = queued(store.blmpop(["jobs"], End::Front, 2));
    let fourth = queued(store.brpop(["jobs"]));

    converse(&mut store.client(), "RPUSH jobs a b c d e f => :6\nLRANGE jobs 0 -1 => *1 $1 e");
    assert_eq!(fourth.wait().unwrap().1, "f");
    assert_eq!(third.wait().unwrap().1, ["c", "d"]);
    assert_eq!(second.join().unwrap(), "*2 $4 jobs $1 b");
    assert_eq!(first.wait().unwrap(), ("jobs".into(), "a".into()));
    assert!(of_another_type.wait_timeout(Duration::ZERO).unwrap().is_none());
    assert_eq!(info(&store, "blocked_clients"), "0");
}

#[test]
fn a_waiter_sees_only_the_end_of_a_step() {
    let store = Store::new();
    let pop = queued(store.blpop(["jobs"]));
    store.write(|db| db.rpush("jobs", "gone").and(db.del("jobs"))).unwrap();
    store.write(|db| db.lpush_many("jobs", ["older", "newer"])).unwrap();
    assert_eq!(pop.wait().unwrap().1, "newer");
}

#[test]
fn whatever_fills_a_key_serves_its_waiter() {
    for filler in [
        "RENAME from to",
        "COPY from to",
        "SORT from STORE to",
        "LMOVE from to LEFT LEFT",
        "SWAPDB 0 1",
    ] {
        let store = Store::new();
        let mut client = store.client();
        converse(&mut client, "RPUSH from 1 => :1\nCOPY from to DB 1 => :1");
        let pop = queued(store.blpop(["to"]));
        ask(&mut client, filler);
        assert_eq!(pop.wait_timeout(Duration::ZERO).unwrap().unwrap().1, "1", "{filler}");
    }
}

#[test]
fn moves_chain_and_a_wrong_destination_keeps_the_element() {
    let store = Store::new();
    store.write(|db| db.set("text", "x")).unwrap();
    let wrong = queued(store.blmove("a", "text", End::Front, End::Back));
    let (_, second) = blocked(&store, "BRPOPLPUSH b c 0");
    let first = queued(store.blmove("a", "b", End::Front, End::Back));
    store.write(|db| db.rpush("a", "job")).unwrap();
    assert!(matches!(wrong.wait(), Err(StoreError::Refused(Error::WrongType))));
    assert_eq!((first.wait().unwrap(), &*second.join().unwrap()), ("job".into(), "$3 job"));
    assert_eq!(list(&store, "c"), ["job"]);
}

#[test]
fn a_pop_that_is_dropped_after_being_served_puts_everything_back() {
    let folder = tempfile::tempdir().unwrap();
    let store = quiet().open(&folder).unwrap();
    let pops = (
        queued(store.blmpop(["l"], End::Back, 9)),
        queued(store.bzmpop(["z"], Extreme::Max, 1).db(1)),
    );
    let fill = |db: &mut Keyspace| {
        db.rpush_many("l", ["a", "b", "c"]).and(db.pexpire("l", 500))?;
        db.select(1).and(db.zadd_many("z", &[(1.0, "low"), (2.5, "high")]))
    };
    store.write(fill).unwrap();
    converse(&mut store.client(), "EXISTS l => :0\nCONFIG SET maxmemory 1 => +OK");
    drop(pops);
    for store in [&store, &after_crash(&folder, quiet()).0] {
        assert_eq!(list(store, "l"), ["a", "b", "c"]);
        assert_eq!(store.read(|db| db.pttl("l")), Ttl::Expires(500));
        assert_eq!(store.read(|db| db.databases()[1].zscore("z", "high")), Ok(Some(2.5)));
    }
}

#[test]
fn what_one_waiter_gives_back_goes_to_the_next() {
    let store = Store::new();
    let [first, second] = [(); 2].map(|()| queued(store.bzpopmax(["z"])));
    store.write(|db| db.zadd("z", 7.0, "m")).unwrap();
    drop(first);
    assert_eq!(second.wait().unwrap(), ("z".into(), "m".into(), 7.0));
}

#[test]
fn no_element_is_lost_or_doubled_while_waiters_time_out_and_are_dropped() {
    const JOBS: usize = 3000;
    let (store, taken) = (Store::new(), AtomicUsize::new(0));
    let work = || {
        let mut mine = Vec::new();
        while taken.load(Relaxed) < JOBS {
            let mut pop = store.blpop(["jobs"]);
            let job = match Pin::new(&mut pop).poll(&mut Context::from_waker(Waker::noop())) {
                Poll::Ready(job) => Some(job.unwrap()),
                Poll::Pending if mine.len() % 2 == 0 => {
                    pop.wait_timeout(Duration::from_micros(20)).unwrap()
                }
                Poll::Pending => {
                    thread::yield_now();
                    None
                }
            };
            taken.fetch_add(job.iter().count(), Relaxed);
            mine.extend(job.map(|(_, job)| job.to_int().unwrap() as usize));
        }
        mine
    };
    let mut all: Vec<_> = thread::scope(|scope| {
        let workers = [(); 3].map(|()| scope.spawn(work));
        (0..JOBS).for_each(|job| _ = store.write(|db| db.rpush("jobs", job.to_string())).unwrap());
        workers.into_iter().flat_map(|worker| worker.join().unwrap()).collect()
    });
    all.sort_unstable();
    assert_eq!(all, Vec::from_iter(0..JOBS));
}

#[test]
fn a_waker_runs_outside_the_lock() {
    struct Looks(Store, AtomicUsize);
    impl Wake for Looks {
        fn wake(self: Arc<Self>) {
            self.1.store(self.0.read(|db| db.llen("jobs")).unwrap(), Relaxed);
        }
    }

    let store = Store::new();
    let (waker, mut pop) =
        (Arc::new(Looks(store.clone(), AtomicUsize::new(0))), store.blpop(["jobs"]));
    assert!(Pin::new(&mut pop).poll(&mut Context::from_waker(&waker.clone().into())).is_pending());
    store.write(|db| db.rpush_many("jobs", ["a", "b", "c"])).unwrap();
    assert_eq!(waker.1.load(Relaxed), 2);
}

#[test]
fn closing_ends_every_wait_and_keeps_what_was_not_collected() {
    let folder = tempfile::tempdir().unwrap();
    let store = quiet().open(&folder).unwrap();
    let pops = ["jobs", "jobs", "idle"].map(|key| queued(store.blpop([key])));
    store.write(|db| db.rpush_many("jobs", ["a", "b"])).unwrap();
    drop(store);
    assert!(pops.into_iter().all(|pop| matches!(pop.wait(), Err(StoreError::Closed))));
    assert_eq!(list(&quiet().open(&folder).unwrap(), "jobs"), ["a", "b"]);
}

#[test]
fn a_blocked_client_times_out_or_is_released_by_another() {
    let store = Store::new();
    let mut client = store.client();
    converse(
        &mut client,
        "BLPOP k 0.01 => *-1\nBZMPOP 0.0001 1 k MIN => *-1\nBLPOP k -1 => -ERR timeout is negative",
    );
    for (how, reply) in
        [("UNBLOCK {}", "*-1"), ("UNBLOCK {} ERROR", "-UNBLOCKED"), ("KILL ID {}", "-ERR")]
    {
        let (id, thread) = blocked(&store, "BLMOVE k to LEFT LEFT 0");
        assert_eq!(
            ask(&mut client, &format!("CLIENT {}", how.replace("{}", &id.to_string()))),
            ":1"
        );
        assert!(thread.join().unwrap().starts_with(reply));
    }
    converse(&mut client, "RPUSH k a => :1\nLLEN k => :1\nBZPOPMIN k 0 => -WRONGTYPE…");
}
