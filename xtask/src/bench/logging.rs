//! What the log costs in memory, beside Valkey: large steps, their replay, and a rewrite on a slow disk.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{fs, thread};

use anyhow::{Result, ensure};
use benches::inputs::random;
use benches::{Figure, Plan, Unit};

use super::observe::{Client, high_water_mark, longest_wait, peak_memory, while_repeating};
use super::side::{Side, best_of_each};
use crate::conform::frame::Command;
use crate::conform::server::Server;

/// The bytes in the value that each case starts from. A rewrite has twice as many.
const BYTES: usize = 10_000_000;
/// A log that nothing rewrites unasked, so that its size is all that was logged.
const SETTINGS: &str = "--appendonly yes --auto-aof-rewrite-percentage 0";
/// The bytes of a member or an element.
const ITEM: usize = 100;

/// Returns the figures for its rows, in their order, from a side and a size.
type Case = fn(&Side, usize) -> Result<Vec<f64>>;

const CASES: [(&[(&str, Unit)], Case); 3] = [
    (&[("logging/peak/bitop", Unit::Bytes)], bitop),
    (
        &[("logging/peak/sunionstore", Unit::Bytes), ("logging/size/sunionstore", Unit::Bytes)],
        sunionstore,
    ),
    (
        &[
            ("logging/peak/sort", Unit::Bytes),
            ("logging/size/sort", Unit::Bytes),
            ("logging/peak/sort-replayed", Unit::Bytes),
        ],
        sort,
    ),
];

const REWRITE: &[(&str, Unit)] = &[
    ("logging/peak/slow-rewrite", Unit::Bytes),
    ("logging/longest-read/slow-rewrite", Unit::Nanoseconds),
    ("logging/time/slow-rewrite", Unit::Nanoseconds),
];

fn wants(plan: &Plan, rows: &[(&str, Unit)]) -> bool {
    rows.iter().any(|(name, _)| plan.wants(name, plan.scaled(BYTES)))
}

pub(super) fn is_wanted(plan: &Plan) -> bool {
    wants(plan, REWRITE) || CASES.iter().any(|(rows, _)| wants(plan, rows))
}

pub(super) fn measure(plan: &Plan, sides: &[Side], slow_disk: &Path) -> Result<Vec<Figure>> {
    let (size, mut figures) = (plan.scaled(BYTES), Vec::new());
    for side in sides.iter().filter(|_| is_wanted(plan)) {
        eprintln!("measuring the log: {}", side.name);
        let slowed = side.preloading(slow_disk);
        let cases = CASES.map(|(rows, case)| (rows, case, side));
        for (rows, case, side) in cases.into_iter().chain([(REWRITE, rewrite as Case, &slowed)]) {
            if wants(plan, rows) {
                let figure = |(&(name, unit), value)| side.figure(name, size, value, unit);
                figures.extend(rows.iter().zip(case(side, size)?).map(figure));
            }
        }
    }
    figures.retain(|figure| plan.wants(&figure.name, size));
    Ok(best_of_each(figures))
}

/// Returns bytes that do not compress.
fn noise(len: usize, seed: usize) -> Vec<u8> {
    random(seed as u64).flat_map(u64::to_le_bytes).take(len).collect()
}

/// Adds `bytes` of distinct items to the collection `source`.
fn fill(server: &mut Server, verb: &str, bytes: usize) -> Result<()> {
    for items in noise(bytes, 1).chunks(1000 * ITEM) {
        server.call(command![verb, "source"].and(items.chunks(ITEM)))?;
    }
    Ok(())
}

/// Runs a command `times` in one transaction, and checks that each gives `answer`.
fn transact(server: &mut Server, line: &str, times: usize, answer: usize) -> Result<()> {
    server.call(command!["MULTI"])?;
    (0..times).try_for_each(|_| server.call(Command::of(line)).map(drop))?;
    let replies = server.call(command!["EXEC"])?;
    let right = replies.items().iter().filter(|reply| reply.integer() == Some(answer as i64));
    ensure!(right.count() == times, "{line} gives {replies}");
    Ok(())
}

fn expect(server: &mut Server, line: &str, answer: usize) -> Result<()> {
    let reply = server.call(Command::of(line))?;
    ensure!(reply.integer() == Some(answer as i64), "{line} gives {reply}, not {answer}");
    Ok(())
}

/// Returns the files of the log in their order. Valkey's are a base and what came after it.
fn log_files(server: &Server) -> Result<Vec<PathBuf>> {
    let Ok(folder) = fs::read_dir(server.folder().join("appendonlydir")) else {
        return Ok(vec![server.folder().join("appendonly.aof")]);
    };
    let mut files = folder.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    files.retain(|file| file.extension().is_some_and(|it| it != "manifest"));
    files.sort();
    Ok(files)
}

fn log_size(server: &Server) -> Result<f64> {
    log_files(server)?.iter().map(|file| Ok(fs::metadata(file)?.len() as f64)).sum()
}

fn bitop(side: &Side, bytes: usize) -> Result<Vec<f64>> {
    let mut server = side.start(SETTINGS)?;
    server.call(command!["SET", "source", noise(bytes, 1)])?;
    transact(&mut server, "BITOP OR result result source", 200, bytes)?;
    Ok(vec![high_water_mark(server.id())?])
}

fn sunionstore(side: &Side, bytes: usize) -> Result<Vec<f64>> {
    let mut server = side.start(SETTINGS)?;
    fill(&mut server, "SADD", bytes)?;
    transact(&mut server, "SUNIONSTORE result source", 50, bytes / ITEM)?;
    Ok(vec![high_water_mark(server.id())?, log_size(&server)?])
}

/// We log each result of `SORT`, so this is one step of twenty times the data.
fn sort(side: &Side, bytes: usize) -> Result<Vec<f64>> {
    let mut server = side.start(SETTINGS)?;
    fill(&mut server, "RPUSH", bytes)?;
    transact(&mut server, "SORT source ALPHA STORE result", 20, bytes / ITEM)?;
    let (peak, size) = (high_water_mark(server.id())?, log_size(&server)?);

    let parts = log_files(&server)?.iter().map(fs::read).collect::<Result<Vec<_>, _>>()?;
    drop(server);
    let mut command = side.command();
    command.args(["--auto-aof-rewrite-percentage", "0"]);
    let mut server = Server::start(&mut command, &side.folder, Some(&parts.concat()))?;
    expect(&mut server, "LLEN result", bytes / ITEM)?;
    Ok(vec![peak, size, high_water_mark(server.id())?])
}

/// Rewrites the log while a client overwrites the keys as fast as the server lets it.
fn rewrite(side: &Side, bytes: usize) -> Result<Vec<f64>> {
    const VALUE: usize = 10_000;
    const PATIENCE: Duration = Duration::from_secs(120);
    let mut server = side.start(SETTINGS)?;
    let maps = fs::read_to_string(format!("/proc/{}/maps", server.id()))?;
    ensure!(maps.contains("slow_disk"), "{} did not load the slow disk", side.name);
    let keys = 2 * bytes / VALUE;
    let set = |key| command!["SET", format!("key:{key}"), noise(VALUE, key)];
    let writes = Vec::from_iter((0..keys).map(set));
    let mut writer = Client::connect(server.port)?;
    writes.chunks(100).try_for_each(|batch| writer.run(batch))?;

    let (process, port) = (server.id(), server.port);
    let (mut batches, start) = (writes.chunks(10).cycle(), Instant::now());
    let write = || writer.run(batches.next().expect("a cycle does not end"));
    let (mut wait, mut time) = (0.0, Duration::ZERO);
    let rewrite = || {
        server.call(command!["BGREWRITEAOF"])?;
        while server.info("aof_rewrite_in_progress")? == "1" {
            ensure!(start.elapsed() < PATIENCE, "the rewrite of {} does not end", side.name);
            thread::sleep(Duration::from_millis(10));
        }
        time = start.elapsed();
        Ok(())
    };
    let peak = peak_memory(process, || {
        wait = longest_wait(port, || while_repeating(write, rewrite))?;
        Ok(())
    })?;
    ensure!(server.info("aof_last_bgrewrite_status")? == "ok", "the rewrite failed");
    // The disk takes 50 ns a byte, so a quicker rewrite has found a way around it.
    ensure!(time.as_nanos() as usize >= 50 * keys * VALUE, "{} was not slowed", side.name);
    expect(&mut server, "DBSIZE", keys)?;
    Ok(vec![peak, wait, time.as_nanos() as f64])
}
