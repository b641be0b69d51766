//! Bytes as an append-only log. Opening either fails and leaves the file as it was, or keeps every
//! byte in the log or in the torn tail, and gives a store that works and opens the same again.

use std::fs;

use keyspace::ManualClock;

use crate::folder::{LOG, builder, scratch};
use crate::lines::{START, state};
use crate::plain::integer;
use crate::{Input, Plan};

pub(super) const PLAN: Plan = Plan { run, samples: Some(samples), max_len: 1500, cases: 2000 };

const NOW: i64 = 1_700_000_000_000;
const STEPS: &[&str] = &[
    "linsert list before 7 x;lrem list -1 a;lset list 0 y;ltrim list 0 2;rpoplpush list other",
    "multi;hincrbyfloat hash a 0.5;hdel hash b;select 1;sadd set c;spop set;exec",
    "zunionstore copy 1 zset;zpopmin zset;zremrangebyrank copy 0 0;rename copy moved;move moved 2",
    "append text c;setbit 7 9 1;persist text;pexpire 7 5;pfadd hll b;swapdb 0 1;flushdb",
];

/// Returns logs that start with a dump, and the same without it.
fn samples() -> Vec<Vec<u8>> {
    let logs = STEPS.iter().flat_map(|steps| {
        let folder = scratch();
        let (store, log) =
            (builder(&ManualClock::new(NOW)).open(&folder).unwrap(), folder.path().join(LOG));
        let (mut client, dump) = (store.client(), fs::read(&log).unwrap().len());
        START.iter().for_each(|args| drop(client.execute(args)));
        steps.split(';').for_each(|line| drop(client.execute(&Vec::from_iter(line.split(' ')))));
        let whole = fs::read(&log).unwrap();
        [whole[dump..].to_vec(), whole]
    });
    logs.collect()
}

/// Returns whether the log may be valid but ask for more memory than a fuzzer has, as an offset does.
fn is_too_expensive(bytes: &[u8]) -> bool {
    let numbers = bytes.split(|&byte| byte == b'\r').filter_map(|line| integer(line.get(1..)?));
    numbers.into_iter().any(|number| (1 << 17..1 << 33).contains(&number))
}

fn run(input: &mut Input<'_>) {
    let (bytes, folder, clock) = (input.rest(), scratch(), ManualClock::new(NOW));
    if bytes.is_empty() || is_too_expensive(&bytes) {
        return;
    }
    let log = folder.path().join(LOG);
    fs::write(&log, &bytes).unwrap();
    let Ok(store) = input.note(builder(&clock).open(&folder)) else {
        return assert_eq!(fs::read(&log).unwrap(), bytes);
    };
    let tail = store.torn_tail().map_or(Vec::new(), |tail| fs::read(&tail.path).unwrap());
    assert_eq!([fs::read(&log).unwrap(), tail].concat(), bytes);
    store.read(|db| db.check_invariants());

    store.write(|db| db.set("later", "1")).unwrap();
    let before = store.read(state);
    drop(store);
    let store = builder(&clock).open(&folder).unwrap();
    assert_eq!((store.read(state), store.torn_tail()), (before, None));
}
