//! A store with no threads and no clock of the system's. `.ci/wasm` also builds this file alone for
//! `wasm32-unknown-unknown`, where asking for either panics, and runs it under Node.

use std::pin::pin;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use redroot::{Keyspace, LoadOptions, ManualClock, Policy, Store, StoreError};

fn at_once<T>(future: impl Future<Output = T>) -> T {
    match pin!(future).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(outcome) => outcome,
        Poll::Pending => panic!("there was nothing to wait for"),
    }
}

#[cfg_attr(test, test)]
fn main() -> Result<(), StoreError> {
    let (clock, minute) = (ManualClock::new(1_700_000_000_000), Duration::from_secs(60));
    let keyspace = Keyspace::builder().clock(clock.clone()).maxmemory(1 << 20, Policy::VolatileLru);
    let store = Store::builder().keyspace(keyspace.build()).without_threads().build();

    assert_eq!(store.incrby("visits", 2)?, 2);
    store.write(|db| db.zadd_iter("board", (0..500).map(|n| (f64::from(n), n.to_string()))))?;
    assert_eq!(store.read(|db| db.zrank("board", "499"))?, Some(499));

    assert_eq!(store.get_or_load("price", minute, || Ok::<_, StoreError>(9.5))?, 9.5);
    for page in 0..2000 {
        store.set_with_ttl(format!("page:{page}"), [0; 1000], minute)?;
    }
    assert!(store.read(|db| db.stats().evicted_keys) > 0);
    clock.advance(minute * 2);
    while store.maintain() {}
    assert_eq!(store.read(|db| db.dbsize()), 2);

    let pop = store.blpop(["jobs"]);
    at_once(store.write_async(|db| db.rpush("jobs", "resize")))?;
    assert_eq!(at_once(pop)?.1, "resize");
    let mut done = store.subscribe(["done"]);
    store.publish("done", "resize");
    assert_eq!(at_once(done.recv())?.payload(), b"resize");

    let (mut dump, mut copy) = (Vec::new(), Keyspace::builder().clock(clock).build());
    store.read(|db| db.save(&mut dump)).unwrap();
    copy.load_with(dump.as_slice(), LoadOptions::new()).unwrap();
    assert_eq!(copy.zcard("board")?, 500);

    store.close()?;
    assert!(matches!(store.del("visits"), Err(StoreError::Closed)));
    Ok(())
}
