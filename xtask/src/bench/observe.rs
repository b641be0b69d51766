//! Watching a server from another thread while it works: its peak memory, and a reader's waits.

use std::io::{BufReader, Write};
use std::net::TcpStream;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};
use std::{fs, thread};

use anyhow::{Context, Result, ensure};

use crate::conform::frame::{Command, Frame};
use crate::conform::server::connect;

/// One more connection to a server.
pub(super) struct Client(BufReader<TcpStream>);

impl Client {
    pub(super) fn connect(port: u16) -> Result<Self> {
        Ok(Self(BufReader::new(connect(port)?)))
    }

    /// Sends the commands at once, all of which have to succeed.
    pub(super) fn run(&mut self, commands: &[Command]) -> Result<()> {
        let mut wire = Vec::new();
        commands.iter().for_each(|command| command.write(&mut wire));
        self.0.get_mut().write_all(&wire)?;
        for command in commands {
            let reply = Frame::read(&mut self.0)?;
            ensure!(reply.error().is_none(), "{command} failed with {reply}");
        }
        Ok(())
    }
}

/// Runs `work` while another thread repeats `step`, which starts first and runs once more at the end.
pub(super) fn while_repeating<T>(
    mut step: impl FnMut() -> Result<()> + Send,
    work: impl FnOnce() -> Result<T>,
) -> Result<T> {
    step()?;
    let is_done = AtomicBool::new(false);
    thread::scope(|scope| {
        let repeating = scope.spawn(|| {
            while !is_done.load(Relaxed) {
                step()?;
            }
            step()
        });
        let result = work();
        is_done.store(true, Relaxed);
        repeating.join().expect("it does not panic").and(result)
    })
}

/// Runs `work`, and returns the nanoseconds of the slowest `GET` of a client that sends one each
/// millisecond meanwhile.
pub(super) fn longest_wait(port: u16, work: impl FnOnce() -> Result<()>) -> Result<f64> {
    let (mut client, get) = (Client::connect(port)?, [command!["GET", "absent"]]);
    // The first reply also waits for the connection to be accepted.
    client.run(&get)?;
    let mut longest = Duration::ZERO;
    let read = || {
        let start = Instant::now();
        client.run(&get)?;
        longest = longest.max(start.elapsed());
        thread::sleep(Duration::from_millis(1));
        Ok(())
    };
    while_repeating(read, work)?;
    Ok(longest.as_nanos() as f64)
}

/// Returns the bytes in a field of a file under /proc.
fn field(process: &str, file: &str, name: &str) -> Result<f64> {
    let text = fs::read_to_string(format!("/proc/{process}/{file}"))?;
    let value = text.lines().find_map(|line| line.strip_prefix(name)?.strip_suffix("kB"));
    Ok(1024.0 * value.with_context(|| format!("{file} has no {name}"))?.trim().parse::<f64>()?)
}

/// Returns the most that a process has had resident since it started, by the kernel's count.
pub(super) fn high_water_mark(process: u32) -> Result<f64> {
    field(&process.to_string(), "status", "VmHWM:")
}

/// Runs `work`, and returns the most that a process has had resident. A forked child adds only the
/// pages that it does not share, which are sampled.
pub(super) fn peak_memory(process: u32, work: impl FnOnce() -> Result<()>) -> Result<f64> {
    let mut peak = 0.0_f64;
    let sample = || {
        let children = fs::read_to_string(format!("/proc/{process}/task/{process}/children"))?;
        // A child may end before it is read.
        let unshared = |child| field(child, "smaps_rollup", "Private_Dirty:").ok();
        let unshared: f64 = children.split_whitespace().filter_map(unshared).sum();
        peak = peak.max(field(&process.to_string(), "status", "VmRSS:")? + unshared);
        thread::sleep(Duration::from_millis(10));
        Ok(())
    };
    while_repeating(sample, work)?;
    Ok(peak.max(high_water_mark(process)?))
}
