//! Our server beside Valkey: CPU time under redis-benchmark, and what a snapshot costs.

use std::time::Instant;
use std::{fs, process};

use anyhow::{Context, Result, ensure};
use benches::resident::bytes_of;
use benches::{Effort, Figure, Plan, Unit};

use super::side::{Side, best_of_each};
use crate::cargo::output;
use crate::conform::frame::Command;
use crate::conform::server::Server;

const KEYS: usize = 5_000_000;
const TESTS: [&str; 6] = ["set", "get", "lpush", "lpop", "sadd", "zadd"];

/// A way to run redis-benchmark.
struct Load {
    name: &'static str,
    requests: usize,
    /// How many keys the requests are drawn from.
    keys: usize,
    flags: &'static str,
    tests: &'static [&'static str],
    /// The server's flags.
    settings: &'static str,
}

const PLAIN: Load = Load {
    name: "plain",
    requests: 50_000,
    keys: 100_000,
    flags: "-c 50",
    tests: &TESTS,
    settings: "",
};
const PIPELINED: Load =
    Load { name: "pipelined", requests: 400_000, flags: "-c 50 -P 16", ..PLAIN };
const LOGGED: Load =
    Load { name: "logged", tests: &["set"], settings: "--appendonly yes", ..PLAIN };
/// Its figure is the time on the clock, and not the server's CPU time.
const ROUND_TRIP: Load =
    Load { name: "logged-round-trip", requests: 10_000, flags: "-c 1", ..LOGGED };

const LOADS: [Load; 7] = [
    PLAIN,
    PIPELINED,
    Load {
        name: "many-keys-pipelined",
        requests: 2_000_000,
        keys: 2_000_000,
        tests: &["set", "get"],
        ..PIPELINED
    },
    Load { name: "1000-clients", flags: "-c 1000", tests: &["set"], ..PLAIN },
    LOGGED,
    Load {
        name: "logged-pipelined",
        requests: PIPELINED.requests,
        flags: PIPELINED.flags,
        ..LOGGED
    },
    ROUND_TRIP,
];

impl Load {
    fn row(&self, test: &str) -> String {
        format!("server/{}/{test}", self.name)
    }

    fn is_wanted(&self, plan: &Plan) -> bool {
        self.tests.iter().any(|test| plan.wants(&self.row(test), plan.scaled(self.requests)))
    }
}

fn wants_snapshot(plan: &Plan) -> bool {
    ["snapshot/pause", "snapshot/extra-memory"].iter().any(|it| plan.wants(it, plan.scaled(KEYS)))
}

pub(super) fn is_wanted(plan: &Plan) -> bool {
    wants_snapshot(plan) || LOADS.iter().any(|load| load.is_wanted(plan))
}

pub(super) fn measure(plan: &Plan, sides: &[Side]) -> Result<Vec<Figure>> {
    let rounds = if plan.effort() == Effort::Full { 3 } else { 1 };
    let mut figures = Vec::new();
    for side in (0..rounds).flat_map(|_| sides).filter(|_| is_wanted(plan)) {
        eprintln!("measuring the server: {}", side.name);
        let mut note = |name: &str, size, value, unit| {
            figures.extend(plan.wants(name, size).then(|| side.figure(name, size, value, unit)));
        };
        for load in LOADS.iter().filter(|load| load.is_wanted(plan)) {
            let (mut server, requests) = (side.start(load.settings)?, plan.scaled(load.requests));
            for test in load.tests {
                let time = time_a_request(&mut server, load, test, requests)?;
                note(&load.row(test), requests, time, Unit::Nanoseconds);
            }
        }
        if wants_snapshot(plan) {
            let (pause, extra) =
                snapshot(&mut side.start("")?, plan.scaled(KEYS), !side.is_valkey())?;
            note("snapshot/pause", plan.scaled(KEYS), pause, Unit::Nanoseconds);
            note("snapshot/extra-memory", plan.scaled(KEYS), extra, Unit::Bytes);
        }
    }
    Ok(best_of_each(figures))
}

/// Returns the nanoseconds that all of a process's threads have run.
fn run_time(process: u32) -> Result<f64> {
    let of_thread = |thread: std::io::Result<fs::DirEntry>| {
        let stats = fs::read_to_string(thread?.path().join("schedstat"))?;
        Ok(stats.split(' ').next().unwrap_or_default().parse::<f64>()?)
    };
    fs::read_dir(format!("/proc/{process}/task"))?.map(of_thread).sum()
}

/// Returns the load's figure, with the server on the first core and the load on the last.
fn time_a_request(server: &mut Server, load: &Load, test: &str, requests: usize) -> Result<f64> {
    let last_core = (std::thread::available_parallelism()?.get() - 1).to_string();
    output(process::Command::new("taskset").args([
        "-a",
        "-p",
        "-c",
        "0",
        &server.id().to_string(),
    ]))?;
    server.call(command!["CONFIG", "RESETSTAT"])?;
    let (before, start) = (run_time(server.id())?, Instant::now());
    let flags = format!(
        "-h 127.0.0.1 -p {} -n {requests} -t {test} -r {} -q {}",
        server.port, load.keys, load.flags
    );
    // It ends with a failure on any reply that is an error, and on any connection that is lost.
    output(
        process::Command::new("taskset")
            .args(["-c", &last_core, "redis-benchmark"])
            .args(flags.split(' ')),
    )
    .context("redis-benchmark is in Debian's redis-tools")?;
    let time = if load.name == ROUND_TRIP.name {
        start.elapsed().as_nanos() as f64
    } else {
        run_time(server.id())? - before
    };
    let served: usize = server.info("total_commands_processed")?.parse()?;
    ensure!(
        served >= requests && server.info("rejected_connections")? == "0",
        "requests were lost"
    );
    Ok(time / served as f64)
}

/// Saves in the background while a client overwrites random keys as fast as it can, a hundred at a
/// time. Returns the longest pause and the most extra memory, each as the server's design has them.
fn snapshot(server: &mut Server, keys: usize, is_ours: bool) -> Result<(f64, f64)> {
    server.call(command!["DEBUG", "POPULATE", keys.to_string()])?;
    // Time for tables to finish moving.
    std::thread::sleep(std::time::Duration::from_nanos(200 * keys as u64));
    let before = bytes_of(server.id())?;
    let (mut peak, mut numbers) = (before, benches::inputs::random(1).map(|it| it % keys as u64));
    server.call(command!["BGSAVE"])?;
    while server.info("rdb_bgsave_in_progress")? == "1" {
        for _ in 0..100 {
            let writes =
                numbers.by_ref().take(100).map(|n| Command::of(&format!("SET key:{n} VALUE:{n}")));
            server.pipeline(&Vec::from_iter(writes))?;
        }
        if is_ours {
            peak = peak.max(bytes_of(server.id())?);
        }
    }
    ensure!(server.info("rdb_last_bgsave_status")? == "ok", "the save failed");
    let pause =
        server.info(if is_ours { "latest_snapshot_pause_usec" } else { "latest_fork_usec" })?;
    let extra = if is_ours { peak - before } else { server.info("rdb_last_cow_size")?.parse()? };
    // Neither is measured more finely.
    Ok((1000.0 * pause.parse::<f64>()?.max(1.0), extra.max(4096.0)))
}
