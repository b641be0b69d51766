//! Our server beside Valkey: CPU time under redis-benchmark, and what a snapshot costs.

use std::path::Path;
use std::{fs, process};

use anyhow::{Context, Result, ensure};
use benches::resident::bytes_of;
use benches::{Effort, Figure, OURS, Plan, Unit};

use super::valkey::{Valkey, best_of_each, time};
use crate::cargo::output;
use crate::conform::frame::Command;
use crate::conform::server::{Server, serve};

const KEYS: usize = 5_000_000;
const MEMBERS: usize = 1_000_000;
const TESTS: [&str; 6] = ["set", "get", "lpush", "lpop", "sadd", "zadd"];

/// A way to run redis-benchmark.
struct Load {
    name: &'static str,
    requests: usize,
    flags: &'static str,
    tests: &'static [&'static str],
}

const LOADS: [Load; 3] = [
    Load { name: "plain", requests: 50_000, flags: "-c 50", tests: &TESTS },
    Load { name: "pipelined", requests: 400_000, flags: "-c 50 -P 16", tests: &TESTS },
    Load { name: "1000-clients", requests: 50_000, flags: "-c 1000", tests: &["set"] },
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

fn wants_huge_write(plan: &Plan) -> bool {
    plan.wants("snapshot/first-write-to-a-huge-set", plan.scaled(MEMBERS))
}

pub(super) fn is_wanted(plan: &Plan) -> bool {
    wants_snapshot(plan) || wants_huge_write(plan) || LOADS.iter().any(|load| load.is_wanted(plan))
}

pub(super) fn measure(
    plan: &Plan,
    program: &Path,
    valkey: &Valkey,
    folder: &Path,
) -> Result<Vec<Figure>> {
    let ours = || Server::start(&mut serve(program), folder, None);
    let peers = Vec::from_iter(valkey.sides());
    // A run that is not a full one makes do with the allocator that Valkey is usually built with.
    let (rounds, peers) = if plan.effort() == Effort::Full {
        (3, &peers[..])
    } else {
        (1, &peers[peers.len() - 1..])
    };
    let peers = peers.iter().map(|(name, start)| (&**name, start as &dyn Fn() -> Result<Server>));
    let mut figures = Vec::new();
    for (side, start) in
        [(OURS, &ours as _)].into_iter().chain(peers).collect::<Vec<_>>().repeat(rounds)
    {
        eprintln!("measuring the server: {side}");
        let mut note = |name: &str, size, value, unit| {
            figures
                .extend(plan.wants(name, size).then(|| Figure::new(name, size, side, value, unit)));
        };
        for load in LOADS.iter().filter(|load| load.is_wanted(plan)) {
            let (mut server, requests) = (start()?, plan.scaled(load.requests));
            for test in load.tests {
                note(
                    &load.row(test),
                    requests,
                    cpu_time(&mut server, load, test, requests)?,
                    Unit::Nanoseconds,
                );
            }
        }
        if wants_snapshot(plan) {
            let (pause, extra) = snapshot(&mut start()?, plan.scaled(KEYS), side == OURS)?;
            note("snapshot/pause", plan.scaled(KEYS), pause, Unit::Nanoseconds);
            note("snapshot/extra-memory", plan.scaled(KEYS), extra, Unit::Bytes);
        }
        if wants_huge_write(plan) {
            let time = huge_write(&mut start()?, plan.scaled(MEMBERS))?;
            note(
                "snapshot/first-write-to-a-huge-set",
                plan.scaled(MEMBERS),
                time,
                Unit::Nanoseconds,
            );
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

/// Returns the server's CPU time a request, with it on the first core and the load on the last.
fn cpu_time(server: &mut Server, load: &Load, test: &str, requests: usize) -> Result<f64> {
    let last_core = (std::thread::available_parallelism()?.get() - 1).to_string();
    output(process::Command::new("taskset").args([
        "-a",
        "-p",
        "-c",
        "0",
        &server.id().to_string(),
    ]))?;
    server.call(command!["CONFIG", "RESETSTAT"])?;
    let before = run_time(server.id())?;
    let flags = format!(
        "-h 127.0.0.1 -p {} -n {requests} -t {test} -r 100000 -q {}",
        server.port, load.flags
    );
    // It ends with a failure on any reply that is an error, and on any connection that is lost.
    output(
        process::Command::new("taskset")
            .args(["-c", &last_core, "redis-benchmark"])
            .args(flags.split(' ')),
    )
    .context("redis-benchmark is in Debian's redis-tools")?;
    let time = run_time(server.id())? - before;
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

/// Returns the time of the first write to a set that a snapshot has yet to write out.
fn huge_write(server: &mut Server, members: usize) -> Result<f64> {
    for first in (0..members).step_by(10_000) {
        let members = (first..members.min(first + 10_000)).map(|n| format!("member:{n:09}"));
        server.call(command!["SADD", "huge"].and(members))?;
    }
    server.call(command!["BGSAVE"])?;
    time(server, "SADD huge another")
}
