//! How long one client's costly command keeps another waiting, beside Valkey.

use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use benches::{Figure, Plan, Unit};

use super::observe::longest_wait;
use super::side::{Side, best_of_each};
use crate::conform::frame::Command;
use crate::conform::server::Server;

/// The keys, or the members of the one sorted set.
const SIZE: usize = 10_000_000;
/// The reader pauses for this many nanoseconds between requests, so it may miss a shorter stall.
const RESOLUTION: f64 = 1e6;

/// Returns the waits for its rows, in their order.
type Case = fn(&mut Server, usize) -> Result<Vec<f64>>;

const CASES: [(&[&str], Case); 2] = [
    (&["stall/write-during-a-snapshot", "stall/del"], sorted_set),
    (&["stall/large-set-into-a-full-cache", "stall/lower-maxmemory", "stall/flushall"], cache),
];

fn wants(plan: &Plan, rows: &[&str]) -> bool {
    rows.iter().any(|name| plan.wants(name, plan.scaled(SIZE)))
}

pub(super) fn is_wanted(plan: &Plan) -> bool {
    CASES.iter().any(|(rows, _)| wants(plan, rows))
}

pub(super) fn measure(plan: &Plan, sides: &[Side]) -> Result<Vec<Figure>> {
    let (size, mut figures) = (plan.scaled(SIZE), Vec::new());
    for side in sides.iter().filter(|_| is_wanted(plan)) {
        eprintln!("measuring stalls: {}", side.name);
        for (rows, case) in CASES.into_iter().filter(|(rows, _)| wants(plan, rows)) {
            let waits = rows.iter().zip(case(&mut side.start("")?, size)?);
            figures.extend(waits.filter(|(name, _)| plan.wants(name, size)).map(|(name, wait)| {
                side.figure(name, size, wait.max(RESOLUTION), Unit::Nanoseconds)
            }));
        }
    }
    Ok(best_of_each(figures))
}

/// Returns another client's longest wait during the commands, and while the work that they leave to
/// the background begins: half a second, at the full size.
fn stall(server: &mut Server, size: usize, commands: Vec<Command>) -> Result<f64> {
    longest_wait(server.port, || {
        commands.into_iter().try_for_each(|command| server.call(command).map(drop))?;
        thread::sleep(Duration::from_nanos(50 * size as u64));
        Ok(())
    })
}

fn count(server: &mut Server, line: &str) -> Result<usize> {
    Ok(server.call(Command::of(line))?.integer().unwrap_or(-1).try_into()?)
}

fn wait_for(what: &str, mut has_come: impl FnMut() -> Result<bool>) -> Result<()> {
    let start = Instant::now();
    while !has_come()? {
        ensure!(start.elapsed() < Duration::from_secs(120), "{what} does not come");
        thread::sleep(Duration::from_millis(10));
    }
    Ok(())
}

fn sorted_set(server: &mut Server, size: usize) -> Result<Vec<f64>> {
    for first in (0..size).step_by(10_000) {
        let members = first..size.min(first + 10_000);
        let pairs = members.flat_map(|n| [n.to_string(), format!("member:{n:09}")]);
        server.call(command!["ZADD", "huge"].and(pairs))?;
    }
    // The reader starts after this, so Valkey's `fork` is not counted.
    server.call(command!["BGSAVE"])?;
    let write = stall(server, size, vec![Command::of("ZADD huge -1 another")])?;
    wait_for("the end of the save", || Ok(server.info("rdb_bgsave_in_progress")? == "0"))?;
    ensure!(server.info("rdb_last_bgsave_status")? == "ok", "the save failed");
    ensure!(count(server, "ZCARD huge")? == size + 1, "members were lost");
    let del = stall(server, size, vec![Command::of("DEL huge")])?;
    ensure!(count(server, "DBSIZE")? == 0, "the sorted set is still there");
    Ok(vec![write, del])
}

/// Lifts the limit and adds whichever keys are missing. Returns the memory that is then in use.
fn refill(server: &mut Server, size: usize) -> Result<usize> {
    server.call(Command::of("CONFIG SET maxmemory 0"))?;
    server.call(Command::of("DEL large small"))?;
    server.call(command!["DEBUG", "POPULATE", size.to_string()])?;
    ensure!(count(server, "DBSIZE")? == size, "keys are missing");
    // Time for tables to finish moving.
    thread::sleep(Duration::from_nanos(100 * size as u64));
    Ok(server.info("used_memory")?.parse()?)
}

fn cache(server: &mut Server, size: usize) -> Result<Vec<f64>> {
    let limit = |bytes: usize| command!["CONFIG", "SET", "maxmemory", bytes.to_string()];
    let write = || Command::of("SET small value");
    let evicting = |server: &mut Server, commands| {
        let wait = stall(server, size, commands)?;
        wait_for("an eviction", || Ok(count(server, "DBSIZE")? < size)).map(|()| wait)
    };
    server.call(Command::of("CONFIG SET maxmemory-policy allkeys-lru"))?;

    let used = refill(server, size)?;
    server.call(limit(used))?;
    let large = evicting(server, vec![command!["SET", "large", vec![b'x'; 10 * size]], write()])?;
    let used = refill(server, size)?;
    let lower = evicting(server, vec![limit(used / 4 * 3), write()])?;
    refill(server, size)?;
    let flush = stall(server, size, vec![command!["FLUSHALL"]])?;
    ensure!(count(server, "DBSIZE")? == 0, "keys are left");
    Ok(vec![large, lower, flush])
}
