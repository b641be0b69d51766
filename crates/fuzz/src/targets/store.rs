//! Histories of two clients and typed calls on a durable store, under a moving clock and a memory
//! limit. Whatever the log holds at a crash must give the live state, however much later it is read.

use std::fs;
use std::pin::Pin;
use std::task::{Context, Waker};

use command::{Flags, Group, Spec};
use keyspace::{End, Extreme, ManualClock, Policy};
use redroot::{Client, Store};
use sds::Sds;

use super::object;
use crate::folder::{LOG, builder, scratch};
use crate::input::weighted;
use crate::lines::{self, START, is_too_expensive, state};
use crate::{Input, Plan};

pub(super) const PLAN: Plan = Plan { run, samples: None, max_len: 600, cases: 1500 };

#[derive(Debug)]
enum Op {
    Command(usize, Vec<Sds>),
    /// Runs the lines in one closure.
    Write(Vec<Vec<Sds>>),
    /// The same, in a step that names every argument as a key.
    WriteKeys(Vec<Vec<Sds>>),
    /// Runs a line as a client's, which is a keyed step, and then on the whole keyspace.
    Read(Vec<Sds>),
    Wait(usize, &'static str),
    /// Drops the oldest pop, which may have been served.
    GiveUp,
    Advance(i64),
    Maintain,
    Rewrite,
    /// Opens a copy of the log after this many milliseconds.
    Crash(i64),
}

fn op(input: &mut Input<'_>, [writes, keyed, reads, controls]: &[Vec<Spec<()>>; 4]) -> Op {
    weighted! { input;
        30 => Op::Command(input.int(0..2), lines::line(input, writes)),
        6 => Op::Command(input.int(0..2), lines::line(input, controls)),
        4 => Op::Write(input.vec(0..4, |input| lines::line(input, writes))),
        4 => Op::WriteKeys(input.vec(0..4, |input| lines::line(input, keyed))),
        6 => Op::Read(lines::line(input, reads)),
        3 => Op::Wait(input.int(0..3), input.pick(&["none", "list", "zset"])),
        2 => Op::GiveUp,
        5 => Op::Advance(input.pick(&[1, 1, 2, 1000])),
        2 => Op::Maintain,
        1 => Op::Rewrite,
        1 => Op::Crash(input.pick(&[0, 1, 5000])),
    }
}

/// Starts a pop, and returns what keeps it waiting.
fn wait(store: &Store, kind: usize, key: &str) -> Box<dyn Send> {
    fn polled(mut pop: impl Future + Unpin + Send + 'static) -> Box<dyn Send> {
        _ = Pin::new(&mut pop).poll(&mut Context::from_waker(Waker::noop()));
        Box::new(pop)
    }
    match kind {
        0 => polled(store.blmpop([key], End::Front, 9)),
        1 => polled(store.bzmpop([key], Extreme::Min, 9)),
        _ => polled(store.blmove(key, "7", End::Back, End::Front)),
    }
}

fn is_affordable(line: &[Sds]) -> bool {
    !is_too_expensive(&Vec::from_iter(line.iter().map(Sds::as_bytes)))
}

fn run(input: &mut Input<'_>) {
    let (clock, folder) = (ManualClock::new(1_700_000_000_000), scratch());
    let store = builder(&clock).shards(input.pick(&[16, 2, 1])).open(&folder).unwrap();
    let configure = |config: &mut keyspace::Config| {
        (config.limits, config.limits.proto_max_bulk_len) = (object::limits(input), 1 << 14);
        config.hll_sparse_max_bytes = input.pick(&[3000, 0, 24]);
        config.maxmemory = input.pick(&[None, None, Some(1500)]);
        config.maxmemory_policy = input.pick(Policy::ALL);
    };
    store
        .write(|db| {
            db.configure(configure);
            Ok(())
        })
        .unwrap();
    let mut clients: [Client; 2] = [store.client(), store.client()];
    START.iter().for_each(|args| drop(clients[0].execute(args)));

    let changes = |it: &Spec<()>| it.flags().intersects(Flags::WRITE | Flags::MAY_REPLICATE);
    let never_blocks = |it: &Spec<()>| !it.flags().contains(Flags::NOSCRIPT);
    let writes =
        redroot::commands().filter(|it| changes(it) && never_blocks(it) || it.name() == "select");
    let controls = redroot::commands().filter(|it| it.group() == Group::Transactions);
    let writes = Vec::from_iter(writes);
    let has_keys = |it: &&Spec<()>| it.keys().fixed().0 > 0 && it.name() != "sort";
    let keyed = Vec::from_iter(writes.iter().filter(has_keys).copied());
    let repeats =
        |it: &Spec<()>| it.flags().contains(Flags::READONLY) && !it.flags().contains(Flags::RANDOM);
    let reads = redroot::commands()
        .filter(|it| repeats(it) && command::COMMANDS.get(it.name().as_bytes()).is_some());
    let specs = [writes, keyed, reads.collect(), controls.collect()];

    let crash = |later: i64| {
        let copy = scratch();
        store.sync().unwrap();
        fs::copy(folder.path().join(LOG), copy.path().join(LOG)).unwrap();
        clock.set(store.read(|db| db.now_ms()) + later);
        let reopened = builder(&clock).open(&copy).unwrap();
        assert_eq!(reopened.torn_tail(), None);
        reopened.read(|db| db.check_invariants());
        assert_eq!(reopened.read(state), store.read(state));
    };
    let mut pops = std::collections::VecDeque::new();
    for op in input.steps(60, |input| op(input, &specs)) {
        match op {
            Op::Command(client, line) if is_affordable(&line) => _ = clients[client].execute(&line),
            Op::Command(..) => {}
            Op::Write(lines) => {
                let lines = lines.iter().filter(|line| is_affordable(line));
                store.write(|db| Ok(lines.map(|line| command::execute(db, line)).count())).unwrap();
            }
            Op::WriteKeys(lines) => {
                let run = |db: &mut _| {
                    Ok(lines
                        .iter()
                        .filter(|line| is_affordable(line))
                        .map(|line| command::execute(db, line))
                        .count())
                };
                store.write_keys(lines.iter().flatten(), run).unwrap();
            }
            Op::Read(line) if is_affordable(&line) => {
                let keyed = store.client().execute(&line);
                assert_eq!(keyed, store.write(|db| Ok(command::execute(db, &line))).unwrap());
            }
            Op::Read(_) => {}
            Op::Wait(kind, key) => pops.push_back(wait(&store, kind, key)),
            Op::GiveUp => drop(pops.pop_front()),
            Op::Advance(millis) => clock.set(store.read(|db| db.now_ms()) + millis),
            Op::Maintain => _ = store.maintain(),
            Op::Rewrite => store.rewrite_log().unwrap(),
            Op::Crash(later) => crash(later),
        }
    }
    store.read(|db| db.check_invariants());
    crash(0);
    crash(3);
}
