//! Work that a store keeps out of its lock, or does in pieces. These count it, and time nothing.

use redroot::Policy;
use testkit::alloc::measure;

use crate::*;

const LIMIT: usize = 2 << 20;

/// Returns a store without threads that has reached its limit with small keys.
fn full_cache() -> Store {
    let keyspace = Keyspace::builder().seed(1).maxmemory(LIMIT, Policy::AllKeysLru).build();
    let store = Store::builder().keyspace(keyspace).without_threads().build();
    within(&store, |db| (0..80_000).for_each(|n| db.set(n.to_string(), "some value").unwrap()));
    store
}

/// Sets a key to so many bytes, and returns how many keys were evicted for that.
fn evictions_for(store: &Store, key: &str, len: usize) -> u64 {
    let before = store.read(|db| db.stats().evicted_keys);
    store.write(|db| db.set(key, vec![0; len])).unwrap();
    store.read(|db| db.stats().evicted_keys) - before
}

#[test]
fn a_backlog_of_evictions_is_shared_among_writes_and_the_background() {
    let causes: [fn(&Store); 2] = [
        |store| _ = evictions_for(store, "huge", LIMIT / 2),
        |store| converse(&mut store.client(), "CONFIG SET maxmemory 500000 => +OK"),
    ];
    for cause in causes {
        let store = full_cache();
        cause(&store);
        assert_eq!([0; 3].map(|_| evictions_for(&store, "small", 1)), [256; 3]);
        while store.maintain() {}
        assert!(store.read(|db| Some(db.used_memory()) <= db.config().maxmemory));
    }
}

#[test]
fn writes_that_outrun_eviction_stay_within_an_eighth_and_two_writes_of_the_limit() {
    let (store, len) = (full_cache(), 50_000);
    let usage = (0..100).map(|n| {
        evictions_for(&store, &format!("large:{n}"), len);
        store.read(Keyspace::used_memory)
    });
    let peak = usage.max().unwrap();
    // A write may also add a segment of 38 kB to the table of keys, which is shrinking.
    let most = LIMIT + LIMIT / 8 + 2 * (len + 38_000);
    assert!((LIMIT + LIMIT / 8..=most).contains(&peak), "{peak}");
}

#[test]
fn del_and_flush_free_nothing_huge_in_their_step_and_count_it_as_gone() {
    let removals: [fn(&mut Keyspace); 4] = [
        |db| assert_eq!(db.del("huge"), Ok(true)),
        |db| assert_eq!(db.del_many(["huge"]), Ok(1)),
        Keyspace::flushdb,
        Keyspace::flushall,
    ];
    for (remove, has_threads) in removals.into_iter().flat_map(|it| [(it, true), (it, false)]) {
        let store = if has_threads { Store::builder() } else { quiet() }.build();
        store
            .write(|db| {
                db.zadd_many("huge", &Vec::from_iter((0..5000).map(|n| (1.0, n.to_string()))))
            })
            .unwrap();
        let step = |db: &mut Keyspace| Ok(measure(|| remove(db)).1);
        let (in_step, in_call) = measure(|| store.write(step).unwrap());
        assert!(in_step.blocks > -100 && store.read(Keyspace::used_memory) < 1000, "{in_step:?}");
        assert_eq!(in_call.blocks > -100, has_threads, "{in_call:?}");
    }
}
