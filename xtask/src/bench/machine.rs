//! What a reader needs to know of a run: the source, the hardware, and how quiet it was.

use std::fs;
use std::process::Command;
use std::time::{Instant, SystemTime};

use benches::Effort;

use crate::cargo::{output, root};

fn ask(program: &str, args: &[&str]) -> Option<String> {
    let answer = output(Command::new(program).args(args).current_dir(root())).ok()?;
    Some(answer.trim().into())
}

/// Names the commit that is about to be built.
pub(super) fn source() -> String {
    let Some(commit) = ask("git", &["rev-parse", "--short", "HEAD"]) else {
        return "an unknown commit".into();
    };
    let changes = ask("git", &["status", "--porcelain", "--", "crates", "benches"]);
    let is_clean = changes.is_some_and(|changes| changes.is_empty());
    format!("commit {commit}{}", if is_clean { "" } else { " with uncommitted changes" })
}

pub(super) fn heading(effort: Effort, source: &str) -> String {
    let now = humantime::format_rfc3339_seconds(SystemTime::now()).to_string();
    let kind = if effort == Effort::Full { "A full run" } else { "A quick, rough run" };
    format!("{kind} on {}, of {source}.", &now[..10])
}

pub(super) fn hardware() -> String {
    let field = |path, name| {
        let text = fs::read_to_string(path).ok()?;
        let line = text.lines().find(|line| line.starts_with(name))?;
        Some(line.split_once(':')?.1.trim().to_owned())
    };
    let memory =
        field("/proc/meminfo", "MemTotal").and_then(|it| it.strip_suffix(" kB")?.parse().ok());
    let cache = fs::read_to_string("/sys/devices/system/cpu/cpu0/cache/index3/size").ok();
    let cache = cache.and_then(|size| size.trim().strip_suffix('K')?.parse().ok());
    let is_virtual = field("/proc/cpuinfo", "flags").is_some_and(|it| it.contains("hypervisor"));
    let facts = [
        field("/proc/cpuinfo", "model name"),
        is_virtual.then(|| "in a virtual machine".into()),
        std::thread::available_parallelism().ok().map(|cores| format!("{cores} cores")),
        cache.map(|kibibytes: u64| format!("{} MiB of L3 cache", kibibytes >> 10)),
        memory.map(|kibibytes: u64| format!("{} GiB of memory", kibibytes >> 20)),
        ask("uname", &["-sm"]),
        ask("getconf", &["GNU_LIBC_VERSION"]),
        ask("rustc", &["--version"]).and_then(|it| Some(it.split(" (").next()?.into())),
    ];
    format!("{}.", Vec::from_iter(facts.into_iter().flatten()).join(", "))
}

/// Measures how much else the machine does during a run.
pub(super) struct Watch {
    start: Instant,
    busy_elsewhere: Option<f64>,
}

impl Watch {
    pub(super) fn start() -> Self {
        Self { start: Instant::now(), busy_elsewhere: busy_elsewhere() }
    }

    pub(super) fn stop(self) -> String {
        let seconds = self.start.elapsed().as_secs_f64();
        let Some((before, after)) = self.busy_elsewhere.zip(busy_elsewhere()) else {
            return format!("It took {seconds:.0} s.");
        };
        let cores = (after - before).max(0.0) / seconds;
        let warning =
            if cores > 0.25 { " The machine was busy, so its times are unreliable." } else { "" };
        format!("It took {seconds:.0} s, while other programs used {cores:.2} cores.{warning}")
    }
}

/// Returns the processor seconds used since boot, less those of this process and its ended children.
fn busy_elsewhere() -> Option<f64> {
    const TICKS_A_SECOND: f64 = 100.0;
    let sum = |fields: &str, skip, take| {
        let ticks = fields.split_whitespace().skip(skip).take(take);
        ticks.map(|ticks| ticks.parse::<f64>().ok()).sum::<Option<f64>>()
    };
    let (all, own) = (fs::read_to_string("/proc/stat"), fs::read_to_string("/proc/self/stat"));
    Some((sum(&all.ok()?, 1, 3)? - sum(own.ok()?.rsplit_once(')')?.1, 11, 4)?) / TICKS_A_SECOND)
}
