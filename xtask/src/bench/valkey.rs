//! Valkey's side of the comparisons of resident memory and of dumps.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{fs, process, thread};

use anyhow::{Context, Result, ensure};
use benches::resident::{SHAPES, SIZES, Shape, bytes_of, items};
use benches::{Effort, Figure, Plan, Unit};

use super::programs::figures_of;
use super::side::{Side, best_of_each};
use crate::conform::frame::{Command, Frame};
use crate::conform::server::{Oracle, Server};
use crate::install;

/// The commands in flight: few, so that the connection's buffers add little to the server's memory.
const PIPELINE: usize = 1000;
/// Has jemalloc give back freed pages at once instead of within ten seconds. Valkey's own copy reads
/// the variable under a prefix.
const PROMPT_PURGING: [(&str, &str); 2] = [("MALLOC_CONF", NO_DECAY), ("JE_MALLOC_CONF", NO_DECAY)];
const NO_DECAY: &str = "dirty_decay_ms:0,muzzy_decay_ms:0";
const DUMPS: [&str; 3] = ["dump/load", "dump/save", "dump/load-valkeys"];

/// The server, and the allocators that it can run with.
pub(super) struct Valkey {
    folder: PathBuf,
    pub(super) allocators: Vec<Side>,
    pub(super) description: String,
}

pub(super) fn wants_dumps(plan: &Plan) -> bool {
    DUMPS.iter().any(|name| plan.wants(name, items(plan)))
}

pub(super) fn is_wanted(plan: &Plan) -> bool {
    wants_dumps(plan) || shapes(plan).next().is_some()
}

/// Returns the shapes that are wanted, each with the names of the rows that it is the peer in.
fn shapes(plan: &Plan) -> impl Iterator<Item = (Shape, Vec<String>)> {
    SHAPES.into_iter().chain(SIZES).filter_map(|shape| {
        let names = [shape.name.into()].into_iter().chain(shape.name_on_system());
        let names = Vec::from_iter(names.filter(|name| plan.wants(name, shape.size(plan))));
        (!names.is_empty()).then_some((shape, names))
    })
}

/// Runs a command, and returns the last string in its reply.
fn ask(server: &mut Server, line: &str) -> Result<String> {
    match server.call(Command::of(line))? {
        Frame::Line(_, text) => Ok(text),
        reply => Ok(String::from_utf8(reply.strings().pop().context("the reply is empty")?)?),
    }
}

fn expect_keys(server: &mut Server, expected: usize) -> Result<()> {
    let keys = ask(server, "DBSIZE")?;
    ensure!(keys == expected.to_string(), "Valkey holds {keys} keys, not {expected}");
    Ok(())
}

impl Valkey {
    pub(super) fn find(
        program: Option<&Path>,
        jemalloc: Option<&Path>,
        folder: &Path,
    ) -> Result<Self> {
        let mut programs = match program {
            Some(path) => vec![path.into()],
            None => vec![install::valkey_on_libc()?, install::valkey()?],
        };
        programs.dedup();
        let (mut allocators, mut builds) = (Vec::new(), Vec::new());
        for program in programs {
            let mut server = Server::start(&mut Oracle::Valkey.command(&program), folder, None)?;
            let (version, built_in) =
                (server.info("valkey_version")?, server.info("mem_allocator")?);
            builds.push(format!("Valkey {version}, built with {built_in}"));
            let allocator = built_in.split('-').next().unwrap_or_default();
            allocators.push(Side::new(&format!("Valkey ({allocator})"), &program, folder));
        }
        let mut valkey = Self { folder: folder.into(), allocators, description: builds.join("; ") };
        if valkey.allocators.iter().all(|it| it.name == "Valkey (libc)") {
            valkey.preload(jemalloc)?;
        }
        valkey.description += ".";
        Ok(valkey)
    }

    /// Adds jemalloc to the allocators, if one can be preloaded.
    fn preload(&mut self, jemalloc: Option<&Path>) -> Result<()> {
        // A bare name has the loader search the system's folders.
        let library = jemalloc.unwrap_or("libjemalloc.so.2".as_ref());
        let preloaded = Side::new("Valkey (jemalloc)", &self.allocators[0].program, &self.folder);
        let preloaded = preloaded.preloading(library);
        let server = preloaded.start("")?;
        if fs::read_to_string(format!("/proc/{}/maps", server.id()))?.contains("libjemalloc") {
            self.description += ", and run with jemalloc preloaded too";
            self.allocators.push(preloaded);
        } else {
            ensure!(jemalloc.is_none(), "{} is no jemalloc that loads", library.display());
            self.description += ". No jemalloc was found, so Valkey may not be at its best";
        }
        Ok(())
    }

    /// Returns the bytes an item of each shape, with the better allocator first.
    pub(super) fn resident(&self, plan: &Plan) -> Result<Vec<Figure>> {
        let mut figures = Vec::new();
        for (ref shape, names) in shapes(plan) {
            eprintln!("measuring Valkey: {}", shape.name);
            // Nothing is timed, so the servers may run side by side.
            let mut measured = thread::scope(|scope| {
                let spawn = |allocator| scope.spawn(move || self.fill(plan, shape, allocator));
                let threads = Vec::from_iter(self.allocators.iter().map(spawn));
                let join =
                    |it: thread::ScopedJoinHandle<'_, _>| it.join().expect("it does not panic");
                threads.into_iter().map(join).collect::<Result<Vec<Figure>>>()
            })?;
            measured.sort_by(|a, b| a.value.total_cmp(&b.value));
            for name in names {
                figures
                    .extend(measured.iter().map(|it| Figure { name: name.clone(), ..it.clone() }));
            }
        }
        Ok(figures)
    }

    fn fill(&self, plan: &Plan, shape: &Shape, allocator: &Side) -> Result<Figure> {
        let mut server =
            Server::start(allocator.command().envs(PROMPT_PURGING), &self.folder, None)?;
        let process = server.id();
        // The first of each command allocates its latency histogram, which is no item's cost.
        ask(&mut server, "CONFIG SET latency-tracking no")?;
        let (base, stages, mut sum) = (bytes_of(process)?, shape.stages(plan), 0.0);
        for stage in &stages {
            let mut commands =
                shape.commands(stage.clone()).map(|line| Command::of(&line)).peekable();
            while commands.peek().is_some() {
                let batch = Vec::from_iter(commands.by_ref().take(PIPELINE));
                for (reply, command) in server.pipeline(&batch)?.iter().zip(&batch) {
                    let added = reply.error().is_none() && reply.integer() != Some(0);
                    ensure!(added, "Valkey answers {command} with {reply}");
                }
            }
            settle(&mut server)?;
            expect_keys(&mut server, shape.keys(stage.end))?;
            sum += (bytes_of(process)? - base) / stage.end as f64;
        }
        Ok(allocator.figure(shape.name, shape.size(plan), sum / stages.len() as f64, Unit::Bytes))
    }

    /// Times each side at loading its own dump of the same data, and at saving it, in turns.
    pub(super) fn dumps(&self, plan: &Plan, footprint: &Path) -> Result<Vec<Figure>> {
        let size = items(plan);
        eprintln!("measuring dump");
        let scratch = tempfile::tempdir_in(&self.folder)?;
        let [ours, theirs, copy] = ["ours", "theirs", "copy"].map(|name| scratch.path().join(name));
        let step = |flag: &str, paths: &[&PathBuf]| {
            _ = fs::remove_file(&copy);
            figures_of(
                process::Command::new(footprint).arg(flag).args(paths).arg(plan.effort().flag()),
            )
        };
        step("--write-dump", &[&ours])?;
        let (mut server, file, _) = self.load(&self.allocators[0], &ours, size)?;
        ask(&mut server, "SAVE")?;
        fs::rename(file, &theirs)?;
        // A digest takes longer than all the rest of a quick run's dumps.
        let is_thorough = plan.effort() != Effort::Quick;
        let digest = is_thorough.then(|| ask(&mut server, "DEBUG DIGEST")).transpose()?;
        drop(server);

        let mut figures = Vec::new();
        for _ in 0..if plan.effort() == Effort::Full { 4 } else { 1 } {
            figures.extend(step("--copy-dump", &[&ours, &copy])?);
            for allocator in &self.allocators {
                let (mut server, _, loading) = self.load(allocator, &theirs, size)?;
                let saving = time(&mut server, "SAVE")?;
                let figure = |(name, time)| allocator.figure(name, size, time, Unit::Nanoseconds);
                figures.extend(DUMPS.into_iter().zip([loading, saving, loading]).map(figure));
            }
            let loading = step("--copy-dump", &[&theirs, &copy])?.remove(0);
            figures.push(Figure { name: DUMPS[2].into(), ..loading });
        }
        if let Some(digest) = digest {
            let (mut server, ..) = self.load(&self.allocators[0], &copy, size)?;
            ensure!(
                ask(&mut server, "DEBUG DIGEST")? == digest,
                "our copy of Valkey's dump differs"
            );
        }
        figures.retain(|figure| plan.wants(&figure.name, size));
        Ok(best_of_each(figures))
    }

    /// Has a fresh server load a dump. Returns the server, the path that it saves to, and the time.
    fn load(&self, allocator: &Side, dump: &Path, keys: usize) -> Result<(Server, PathBuf, f64)> {
        let mut server = allocator.start("")?;
        let file = server.folder().join("dump.rdb");
        // A copy would leave the disk writing while the clock runs.
        fs::hard_link(dump, &file)?;
        let loading = time(&mut server, "DEBUG RELOAD NOSAVE")?;
        expect_keys(&mut server, keys)?;
        Ok((server, file, loading))
    }
}

/// Returns the nanoseconds that a command takes.
fn time(server: &mut Server, line: &str) -> Result<f64> {
    let start = Instant::now();
    ask(server, line)?;
    Ok(start.elapsed().as_nanos() as f64)
}

/// Waits until the keys are in one table, as ours are after `maintain`.
fn settle(server: &mut Server) -> Result<()> {
    let start = Instant::now();
    while server.info("mem_overhead_db_hashtable_rehashing")? != "0" {
        ensure!(start.elapsed() < Duration::from_secs(60), "Valkey does not finish rehashing");
        thread::sleep(Duration::from_millis(20));
    }
    Ok(())
}
