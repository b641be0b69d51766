//! The memory that our server keeps after most of its keys are deleted.

use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use benches::inputs::shuffled;
use benches::resident::bytes_of;
use benches::{Effort, Figure, Plan, Unit};

use super::side::Side;
use crate::conform::server::Server;

const KEYS: usize = 3_000_000;
const READINGS: [(&str, Duration); 2] = [
    ("give-back/after-10-seconds", Duration::from_secs(10)),
    ("give-back/after-3-minutes", Duration::from_secs(180)),
];

/// A server that stands idle while other benchmarks run. It ends when this is dropped.
pub(super) struct Idle {
    _server: Server,
    readings: JoinHandle<Result<Vec<Figure>>>,
}

pub(super) fn is_wanted(plan: &Plan) -> bool {
    READINGS.iter().any(|(name, _)| plan.wants(name, plan.scaled(KEYS)))
}

/// Fills a server, and deletes nine keys in ten at random.
pub(super) fn start(plan: &Plan, side: &Side) -> Result<Idle> {
    let (mut server, keys) = (side.start("")?, plan.scaled(KEYS));
    server.call(command!["DEBUG", "POPULATE", keys.to_string()])?;
    let (process, full) = (server.id(), bytes_of(server.id())?);
    for batch in shuffled(0..keys, 1)[keys / 10..].chunks(1000) {
        let reply = server.call(command!["DEL"].and(batch.iter().map(|n| format!("key:{n}"))))?;
        ensure!(reply.integer() == Some(batch.len() as i64), "DEL gives {reply}");
    }
    let (plan, side, deleted) = (plan.clone(), side.clone(), Instant::now());
    let readings = thread::spawn(move || {
        let mut figures = Vec::new();
        for (name, wait) in READINGS.into_iter().filter(|(name, _)| plan.wants(name, keys)) {
            if plan.effort() != Effort::Check {
                thread::sleep(wait.saturating_sub(deleted.elapsed()));
            }
            figures.push(side.figure(name, keys, bytes_of(process)?, Unit::Bytes));
            figures.push(Figure::new(name, keys, "its full size", full, Unit::Bytes));
        }
        Ok(figures)
    });
    Ok(Idle { _server: server, readings })
}

impl Idle {
    /// Waits for the last reading.
    pub(super) fn finish(self) -> Result<Vec<Figure>> {
        self.readings.join().expect("it does not panic")
    }
}
