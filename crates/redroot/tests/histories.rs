//! Histories from several threads, each of which has to be linearizable.
//!
//! Every call returns what two keys held just before it. A history passes if its calls can be put in one
//! order that a plain model agrees with, and in which no call comes before one that had returned when it
//! began. `REDROOT_HISTORIES` sets how many there are.

use std::collections::HashSet;
use std::sync::Barrier;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;

use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use redroot::{Fsync, Policy, SetOptions};

use crate::*;

const KEYS: [&str; 4] = ["a", "b", "c", "d"];
const THREADS: usize = 3;
const CALLS: usize = 20;

#[derive(Clone, Copy, Debug)]
enum Action {
    Read,
    /// Gives both keys this value, for so many ticks or for good.
    Set(i64, Option<i64>),
    Remove,
    /// Moves the clock on by one.
    Tick,
    /// Reads them from a dump.
    Save,
}

#[derive(Clone, Copy, Debug)]
enum Way {
    Keyed,
    Whole,
    Client,
}

/// A value, and its deadline if the call has shown that.
type Seen = Option<(i64, Option<i64>)>;

#[derive(Debug)]
struct Call {
    keys: [usize; 2],
    action: Action,
    seen: [Seen; 2],
    began: u64,
    ended: u64,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Model {
    now: i64,
    keys: [Seen; KEYS.len()],
}

impl Model {
    /// Returns the model after `call`, unless that cannot come next.
    fn after(&self, call: &Call, evicts: bool) -> Option<Self> {
        let mut next = self.clone();
        if let Action::Tick = call.action {
            next.now += 1;
            return Some(next);
        }
        let live =
            |seen: Seen| seen.filter(|(_, deadline)| deadline.is_none_or(|it| it >= self.now));
        for (&key, seen) in call.keys.iter().zip(call.seen) {
            match (live(next.keys[key]), live(seen)) {
                (Some((_, Some(_))), None) if evicts => next.keys[key] = None,
                (held, seen) if held.map(|it| it.0) == seen.map(|it| it.0) => {}
                _ => return None,
            }
        }
        match call.action {
            Action::Set(value, ticks) => {
                call.keys
                    .iter()
                    .for_each(|&key| next.keys[key] = Some((value, ticks.map(|it| self.now + it))));
            }
            Action::Remove => call.keys.iter().for_each(|&key| next.keys[key] = None),
            _ => {}
        }
        Some(next)
    }
}

/// Searches for an order of the calls that each thread has left, from these positions on.
fn has_order(
    threads: &[Vec<Call>],
    (model, next): (Model, [usize; THREADS]),
    evicts: bool,
    tried: &mut HashSet<(Model, [usize; THREADS])>,
) -> bool {
    let pending =
        || (0..THREADS).filter_map(|thread| Some((thread, threads[thread].get(next[thread])?)));
    let Some(first_end) = pending().map(|(_, call)| call.ended).min() else { return true };
    tried.insert((model.clone(), next))
        && pending().filter(|(_, call)| call.began < first_end).any(|(thread, call)| {
            let mut next = next;
            next[thread] += 1;
            model
                .after(call, evicts)
                .is_some_and(|model| has_order(threads, (model, next), evicts, tried))
        })
}

fn is_linearizable(threads: &[Vec<Call>], evicts: bool) -> bool {
    has_order(threads, Default::default(), evicts, &mut HashSet::new())
}

fn read(db: &Keyspace, keys: [&str; 2]) -> [Seen; 2] {
    let mut values = db.mget(keys).map(|value| {
        // This is where another thread would get in, if it could.
        thread::yield_now();
        Some((value?.to_int()?, None))
    });
    keys.map(|_| values.next().unwrap())
}

fn act(db: &mut Keyspace, keys: [&str; 2], action: Action) -> keyspace::Result<[Seen; 2]> {
    let seen = read(db, keys);
    for key in keys {
        match action {
            Action::Set(value, None) => db.set(key, value.to_string())?,
            Action::Set(value, Some(ticks)) => {
                let options = SetOptions::new().expire(Duration::from_millis(ticks as u64));
                db.set_with(key, value.to_string(), options).map(drop)?;
            }
            _ => db.del(key).map(drop)?,
        }
        thread::yield_now();
    }
    Ok(seen)
}

struct Run {
    store: Store,
    clock: ManualClock,
    folder: tempfile::TempDir,
    /// One dump at a time is saved and read.
    dump: Mutex<()>,
    moments: AtomicU64,
    evicts: bool,
}

impl Run {
    fn new(seed: u64) -> Self {
        let (clock, folder, evicts) =
            (ManualClock::new(0), tempfile::tempdir().unwrap(), seed % 2 == 1);
        let keyspace = Keyspace::builder().clock(clock.clone()).seed(seed);
        let keyspace =
            keyspace.maxmemory(if evicts { 12_000 } else { 0 }, Policy::VolatileLru).build();
        let builder = Store::builder().keyspace(keyspace).shards(4).appendfsync(Fsync::No);
        let store = builder.open(&folder).unwrap();
        Self { store, clock, folder, dump: Mutex::default(), moments: AtomicU64::new(0), evicts }
    }

    fn perform(&self, client: &mut Client, keys: [&str; 2], action: Action, way: Way) -> [Seen; 2] {
        let Self { store, .. } = self;
        match (action, way) {
            (Action::Tick, _) => {
                self.clock.advance(Duration::from_millis(1));
                [None; 2]
            }
            (Action::Save, _) => {
                let _alone = self.dump.lock().unwrap();
                store.save().unwrap();
                let mut saved = Keyspace::builder().clock(ManualClock::new(0)).build();
                let dump = fs::File::open(self.folder.path().join("dump.rdb")).unwrap();
                saved.load_with(dump, Default::default()).unwrap();
                keys.map(|key| {
                    saved.record(key).map(|it| {
                        (saved.get(key).unwrap().unwrap().to_int().unwrap(), it.deadline_ms)
                    })
                })
            }
            (Action::Read, Way::Keyed) => store.read_keys(keys, |db| read(db, keys)),
            (Action::Read, Way::Whole) => store.read(|db| read(db, keys)),
            (Action::Read, Way::Client) => {
                let Reply::Array(values) = client.execute(&["MGET", keys[0], keys[1]]) else {
                    panic!()
                };
                [0, 1]
                    .map(|nth| Some((wire(&values[nth]).split_once(' ')?.1.parse().unwrap(), None)))
            }
            (_, Way::Whole) => store.write(|db| act(db, keys, action)).unwrap(),
            _ => store.write_keys(keys, |db| act(db, keys, action)).unwrap(),
        }
    }

    fn calls(&self, thread: usize, rng: &mut SmallRng) -> Vec<Call> {
        let mut client = self.store.client();
        let call = |nth| {
            let first = rng.random_range(0..KEYS.len());
            let keys = [first, (first + rng.random_range(1..KEYS.len())) % KEYS.len()];
            let action = match rng.random_range(0..20) {
                0..8 => Action::Read,
                8..15 => {
                    Action::Set((thread * CALLS + nth) as i64, [None, Some(1), Some(999)][nth % 3])
                }
                15 => Action::Remove,
                16..19 => Action::Tick,
                _ => Action::Save,
            };
            let way = [Way::Keyed, Way::Keyed, Way::Client, Way::Whole][rng.random_range(0..4)];
            for filler in 0..if self.evicts { 3 } else { 0 } {
                let ttl = Duration::from_secs(9);
                self.store
                    .set_with_ttl(format!("{thread}:{nth}:{filler}"), vec![0; 400], ttl)
                    .unwrap();
            }
            let began = self.moments.fetch_add(1, SeqCst);
            let seen = self.perform(&mut client, keys.map(|key| KEYS[key]), action, way);
            Call { keys, action, seen, began, ended: self.moments.fetch_add(1, SeqCst) }
        };
        (0..CALLS).map(call).collect()
    }
}

#[test]
fn histories_are_linearizable_and_their_logs_give_the_same_state() {
    let histories = std::env::var("REDROOT_HISTORIES").map_or(60, |count| count.parse().unwrap());
    let (mut overlaps, mut evicted, mut expired) = (0, 0, 0);
    for seed in 0..histories {
        let (run, start) = (&Run::new(seed), &Barrier::new(THREADS));
        let threads = thread::scope(|scope| {
            let threads = (0..THREADS).map(|thread| {
                scope.spawn(move || {
                    start.wait();
                    run.calls(thread, &mut SmallRng::seed_from_u64(seed << 8 | thread as u64))
                })
            });
            Vec::from_iter(Vec::from_iter(threads).into_iter().map(|it| it.join().unwrap()))
        });
        assert!(is_linearizable(&threads, run.evicts), "{seed}: {threads:#?}");

        while run.store.maintain() {}
        run.store.read(|db| db.check_invariants());
        assert_eq!(digest(&after_crash(&run.folder, manual(&run.clock)).0), digest(&run.store));
        let stats = run.store.read(Keyspace::stats);
        overlaps += threads.iter().flatten().filter(|call| call.ended > call.began + 1).count();
        (evicted, expired) = (evicted + stats.evicted_keys, expired + stats.expired_keys);
    }
    assert!(overlaps > 0 && evicted > 0 && expired > 0, "{overlaps}, {evicted}, {expired}");
}

#[test]
fn the_check_refuses_a_torn_step_and_a_stale_read() {
    let call = |action, seen: [Option<i64>; 2], began, ended| {
        vec![Call { keys: [0, 1], action, seen: seen.map(|it| Some((it?, None))), began, ended }]
    };
    let passes = |seen, began| {
        let set = call(Action::Set(7, None), [None; 2], 0, 5);
        is_linearizable(&[set, call(Action::Read, seen, began, 9), Vec::new()], true)
    };
    assert!(passes([Some(7); 2], 1) && passes([None; 2], 1) && passes([Some(7); 2], 6));
    assert!(!passes([Some(7), None], 1) && !passes([None; 2], 6));
}
