//! A keyspace at its memory limit, beside an exact LRU cache with room for as many keys.

use std::num::NonZeroUsize;
use std::time::Duration;

use benches::inputs::{random, word};
use benches::{OURS, Plan, Unit};
use keyspace::{Keyspace, ManualClock, Policy};

/// The clock follows the trace, so that the machine's speed has no say in what is evicted.
const REQUESTS_A_MILLISECOND: usize = 100;
const BYTES_A_KEY: usize = 64;

/// Returns requests for `keys` keys, of which the *k*-th is wanted in proportion to *k*^-0.99.
fn zipf(keys: usize, requests: usize) -> Vec<usize> {
    let add = |sum: &mut f64, rank: usize| {
        *sum += (rank as f64).powf(-0.99);
        Some(*sum)
    };
    let sums = Vec::from_iter((1..=keys).scan(0.0, add));
    let draw = |luck: u64| {
        let point = luck as f64 / u64::MAX as f64 * sums[keys - 1];
        sums.partition_point(|&sum| sum < point)
    };
    random(1).take(requests).map(draw).collect()
}

/// Gives a third of the requests to scans, each of `len` keys that are never wanted again.
fn with_scans(mut trace: Vec<usize>, keys: usize, len: usize) -> Vec<usize> {
    let scans = trace.chunks_mut(len).skip(2).step_by(3).flatten();
    scans.zip(keys..).for_each(|(request, fresh)| *request = fresh);
    trace
}

/// Plays a trace, and returns the percentage of hits in its second half.
fn replay(trace: &[usize], mut hits: impl FnMut(usize) -> bool) -> f64 {
    let (warming, counted) = trace.split_at(trace.len() / 2);
    warming.iter().for_each(|&key| _ = hits(key));
    100.0 * counted.iter().filter(|&&key| hits(key)).count() as f64 / counted.len() as f64
}

/// Returns the hit rate, and the number of keys that the limit has room for.
fn ours(trace: &[usize], limit: usize, policy: Policy) -> (f64, usize) {
    let clock = ManualClock::new(0);
    let builder = Keyspace::builder().databases(1).clock(clock.clone()).seed(1);
    let mut db = builder.maxmemory(limit, policy).build();
    let (mut requests, mut capacity) = (0, 0);
    let rate = replay(trace, |number| {
        requests += 1;
        if requests % REQUESTS_A_MILLISECOND == 0 {
            clock.advance(Duration::from_millis(1));
        }
        let (key, value) = (word(b"key:", number), word(b"val:", number));
        let hit = db.get(key).unwrap().inspect(|found| assert_eq!(*found, value)).is_some();
        if !hit {
            db.set(key, value).unwrap();
            capacity = capacity.max(db.dbsize());
        }
        hit
    });
    assert!(db.stats().evicted_keys > 0, "the limit was never reached");
    (rate, capacity)
}

fn exact(trace: &[usize], capacity: usize) -> f64 {
    let mut cache = lru::LruCache::new(NonZeroUsize::new(capacity).unwrap());
    replay(trace, |key| cache.put(key, ()).is_some())
}

pub(crate) fn measure(plan: &Plan) {
    let (keys, requests) = (plan.scaled(500_000), plan.scaled(3_000_000));
    // About a tenth of the keys fit, and a scan is long enough to push them all out.
    let (limit, scan) = (keys / 10 * BYTES_A_KEY, keys / 5);
    for trace_name in ["zipf", "scans"] {
        for (policy_name, policy) in [("lru", Policy::AllKeysLru), ("lfu", Policy::AllKeysLfu)] {
            let name = format!("hit-rate/{policy_name}/{trace_name}");
            if plan.wants(&name, keys) {
                let trace = zipf(keys, requests);
                let trace =
                    if trace_name == "zipf" { trace } else { with_scans(trace, keys, scan) };
                let (rate, capacity) = ours(&trace, limit, policy);
                plan.report(&name, keys, OURS, rate, Unit::Percent);
                plan.report(&name, keys, "exact LRU", exact(&trace, capacity), Unit::Percent);
            }
        }
    }
}
