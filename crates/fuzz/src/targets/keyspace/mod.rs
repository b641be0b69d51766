//! Histories under a moving clock and a memory limit, held to three witnesses: a std model, a
//! replica that follows effects, and snapshots that are written while the history goes on.

mod model;
mod replica;
mod step;

use keyspace::{Error, Keyspace, KeyspaceBuilder, ListLayout, LoadOptions, ManualClock, Policy};

use self::model::Model;
use self::replica::Replica;
use self::step::{Command, Step};
use crate::input::weighted;
use crate::{Input, Plan};

pub(super) const PLAN: Plan = Plan { run, samples: None, max_len: 1400, cases: 600 };

/// A whole minute, in 2023.
const START: i64 = 1_700_000_040_000;

#[derive(Debug)]
enum Op {
    Command(Step),
    Advance(i64),
    Maintain(usize),
    Reload,
    /// Sets so many more keys, and begins a snapshot unless one is under way.
    Snapshot(usize),
    /// Writes a little of the snapshot.
    Batch,
}

fn op(input: &mut Input<'_>) -> Op {
    weighted! { input;
        210 => Op::Command(Step::draw(input)),
        1 => Op::Command(Step::new(Command::Flushdb, String::new())),
        18 => Op::Advance(1),
        1 => Op::Advance(input.int(0..256) * 1000),
        5 => Op::Maintain(input.int(0..6)),
        1 => Op::Reload,
        4 => Op::Snapshot(weighted!(input; 3 => 0, 1 => input.int(0..300))),
        16 => Op::Batch,
    }
}

fn builder(clock: &ManualClock) -> KeyspaceBuilder {
    Keyspace::builder().databases(2).seed(1).clock(clock.clone())
}

struct History {
    db: Keyspace,
    clock: ManualClock,
    model: Model,
    /// The dump so far, and the state that it must come to.
    snapshot: Option<(rdb::Writer<Vec<u8>>, Model)>,
}

impl History {
    /// Takes from the model what has been evicted, which must be only what the policy allows.
    fn follow_evictions(&mut self) {
        let config = self.db.config().clone();
        let policy = config.maxmemory_policy.name();
        for (db, key) in self.db.observer_mut::<Replica>().unwrap().evicted.drain(..) {
            assert!(config.maxmemory.is_some() && policy != "noeviction");
            let evicted = self.model.databases[db].remove(&key);
            assert!(policy.starts_with("allkeys") || evicted.is_none_or(|it| it.1.is_some()));
        }
    }

    fn command(&mut self, step: &Step) {
        let reply = step.apply(&mut self.db);
        // Eviction comes before the command.
        self.follow_evictions();
        if reply == Err(Error::OutOfMemory) {
            assert!(self.db.used_memory() > self.db.config().maxmemory.unwrap());
        } else {
            assert_eq!(reply, self.model.apply(step, &reply));
        }
    }

    fn batch(&mut self) {
        let Some((mut writer, expected)) = self.snapshot.take() else { return };
        if let Some(batch) = self.db.snapshot_batch(3) {
            batch.write_to(&mut writer).unwrap();
            self.snapshot = Some((writer, expected));
        } else {
            let mut loaded = builder(&ManualClock::new(expected.now)).build();
            loaded.load_with(&writer.finish().unwrap()[..], LoadOptions::new()).unwrap();
            expected.check(loaded.databases());
        }
    }

    fn apply(&mut self, op: Op) {
        match op {
            Op::Command(step) => self.command(&step),
            Op::Advance(millis) => {
                self.model.advance(millis);
                self.clock.set(self.model.now);
            }
            Op::Maintain(budget) => {
                self.db.maintain(budget);
                self.follow_evictions();
            }
            Op::Reload => {
                let mut dump = Vec::new();
                self.db.save(&mut dump).unwrap();
                self.db.load_with(&dump[..], LoadOptions::new()).unwrap();
            }
            Op::Snapshot(keys) => {
                (0..keys).for_each(|key| self.command(&Step::new(Command::Set, key.to_string())));
                if self.snapshot.is_none() {
                    assert!(self.db.begin_snapshot().is_some());
                    self.snapshot = Some((rdb::Writer::new(Vec::new()), self.model.clone()));
                }
            }
            Op::Batch => self.batch(),
        }
        self.db.check_invariants();
        self.model.check(self.db.databases());
    }
}

fn run(input: &mut Input<'_>) {
    let (clock, replay_clock) = (ManualClock::new(START), ManualClock::new(0));
    let db = builder(&clock).configure(|config| {
        config.maxmemory = input.pick(&[Some(3000), Some(3000), Some(12_000), None]);
        config.maxmemory_policy = input.pick(Policy::ALL);
        config.limits.list_layout = input.pick(&[ListLayout::Quicklist, ListLayout::Classic]);
        config.limits.hash_max_ziplist_entries = 3;
        config.limits.zset_max_ziplist_entries = 3;
    });
    let mut history = History { db: db.build(), clock, model: Model::default(), snapshot: None };
    input.note(history.db.config());
    history.model.advance(START);
    history.db.set_observer(Replica { copy: builder(&replay_clock).build(), evicted: Vec::new() });

    input.steps(240, op).for_each(|op| history.apply(op));
    while history.snapshot.is_some() {
        history.batch();
    }
    let History { mut db, model, .. } = history;
    replay_clock.set(model.now);
    model.check(db.observer_mut::<Replica>().unwrap().copy.databases());

    db.flushall_async();
    while db.maintain(10) {}
    assert_eq!(db.used_memory(), 0);
}
