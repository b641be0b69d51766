//! `cargo xtask bench`: everything in benches/, beside its peers and against its target.

mod charts;
mod machine;
mod page;
mod run;
mod serving;
mod table;
mod targets;
mod valkey;

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use benches::{Effort, Figure, Plan};
use serde_json::Value as Json;

use self::machine::Watch;
use self::run::Run;
use self::valkey::Valkey;
use crate::cargo::{build_program, cargo, output, root};

/// Measure speed and memory beside the best peers
///
/// Prints one table: ours, the peer, the ratio, the target, and whether it is met. A wrong answer
/// fails the task, and a missed target does not. Valkey is started on loopback, and installed
/// under target/ unless a path is given. docs/performance.md describes the method.
#[derive(clap::Args)]
pub(crate) struct Bench {
    /// Run only the benchmarks in whose NAME/SIZE this occurs, such as dict/u64/hit or /400000
    #[arg(conflicts_with_all = ["report", "redraw"])]
    filter: Option<String>,
    /// Make fewer passes, at smaller sizes
    #[arg(long)]
    quick: bool,
    /// Rewrite the figures in docs/performance.md and the charts, once the whole run has ended
    #[arg(long)]
    report: bool,
    /// Measure nothing, and write the report from the last whole run
    #[arg(long, conflicts_with_all = ["quick", "report"])]
    redraw: bool,
    /// Run everything once on tiny inputs in a debug build, only to check the answers
    #[arg(long, conflicts_with_all = ["quick", "report", "redraw"])]
    check: bool,
    /// Valkey 9.1's valkey-server
    #[arg(long, value_name = "PATH")]
    valkey: Option<PathBuf>,
    /// The jemalloc to preload into a Valkey that was built without it [default: the system's]
    #[arg(long, value_name = "PATH")]
    jemalloc: Option<PathBuf>,
}

impl Bench {
    pub(crate) fn run(&self) -> Result<()> {
        let folder = root().join("target/bench");
        let kept = folder.join("last-run.tsv");
        fs::create_dir_all(&folder)?;
        let run = if self.redraw { Run::read(&kept)? } else { self.measure(&folder)? };

        let rows = run.rows();
        ensure!(!rows.is_empty(), "no benchmark matches; docs/performance.md has their names");
        if self.filter.is_none() {
            targets::check_coverage(&rows)?;
        }
        if self.check {
            if self.filter.is_none() {
                report(&run)?;
            }
            println!("{} benchmarks gave the right answers", rows.len());
            return Ok(());
        }

        println!("{}\n{}", table::for_terminal(&rows), run.notes.join("\n"));
        if self.filter.is_some() {
            println!("Filtered: each mean and each worst case covers only the rows above.");
        } else {
            fs::write(kept, run.to_string())?;
        }
        if self.report || self.redraw {
            fs::create_dir_all(root().join("docs/charts"))?;
            for (path, text) in report(&run)? {
                fs::write(&path, text).with_context(|| path.display().to_string())?;
                println!("wrote {}", path.strip_prefix(root())?.display());
            }
        }
        Ok(())
    }

    fn measure(&self, folder: &Path) -> Result<Run> {
        let effort = match (self.check, self.quick) {
            (true, _) => Effort::Check,
            (_, true) => Effort::Quick,
            _ => Effort::Full,
        };
        let plan = Plan::new(effort, self.filter.as_deref().unwrap_or_default());
        let source = machine::source();
        let [speed, heap, footprint] = build(effort)?;
        // A Valkey that will not start should not come to light ten minutes in.
        let start = || Valkey::find(self.valkey.as_deref(), self.jemalloc.as_deref(), folder);
        let valkey =
            (valkey::is_wanted(&plan) || serving::is_wanted(&plan)).then(start).transpose()?;
        let profile = if self.check { "dev" } else { "release" };
        let program = serving::is_wanted(&plan).then(|| build_program(profile)).transpose()?;

        let (watch, mut run) = (Watch::start(), Run::default());
        for program in [&speed, &heap, &footprint] {
            run.figures.extend(figures_of(Command::new(program).args(plan.to_args()))?);
        }
        // Dumps count only when they are timed in turns with Valkey.
        run.figures.retain(|figure| !figure.name.starts_with("dump/"));
        if let Some(valkey) = &valkey {
            run.figures.extend(valkey.resident(&plan)?);
            run.figures.extend(valkey.dumps(&plan, &footprint)?);
        }
        if let Some((valkey, program)) = valkey.as_ref().zip(program) {
            run.figures.extend(serving::measure(&plan, &program, valkey, folder)?);
        }
        run.notes = vec![machine::heading(effort, &source), watch.stop(), machine::hardware()];
        run.notes.extend(valkey.map(|valkey| valkey.description));
        Ok(run)
    }
}

/// Returns each file of the report with its text, so that all are made before any is written.
fn report(run: &Run) -> Result<Vec<(PathBuf, String)>> {
    let docs = root().join("docs");
    let path = docs.join("performance.md");
    let page = page::rewrite(&fs::read_to_string(&path)?, run)?;
    let charts = charts::draw(run)?.map(|(name, svg)| (docs.join("charts").join(name), svg));
    Ok(charts.into_iter().chain([(path, page)]).collect())
}

/// Builds the benchmark programs, and returns their paths.
fn build(effort: Effort) -> Result<[PathBuf; 3]> {
    // A check picks the same features as the workspace's tests, and so shares their build.
    let scope = match effort {
        Effort::Check => ["test", "--workspace"],
        Effort::Quick | Effort::Full => ["bench", "--package=redroot-benches"],
    };
    let mut cargo = cargo();
    cargo.args(scope).args(["--features=redroot-benches/kevy", "--bench=*", "--no-run"]);
    let messages = output(cargo.arg("--message-format=json-render-diagnostics"))?;
    let messages: Vec<Json> =
        messages.lines().map(serde_json::from_str).collect::<Result<_, _>>()?;
    let path = |name: &str| {
        let mut built = messages.iter().filter(|message| message["target"]["name"] == name);
        let path = built.find_map(|message| message["executable"].as_str());
        path.map(PathBuf::from).with_context(|| format!("cargo built no program named {name}"))
    };
    Ok([path("speed")?, path("heap")?, path("footprint")?])
}

/// Runs a benchmark program, and returns the figures that it prints.
fn figures_of(program: &mut Command) -> Result<Vec<Figure>> {
    let mut child = program.stdout(Stdio::piped()).spawn()?;
    let lines = BufReader::new(child.stdout.take().expect("the output is piped")).lines();
    let mut suite = String::new();
    let read = |line: std::io::Result<String>| {
        let line = line?;
        let figure = Figure::parse(&line).with_context(|| format!("{line:?} is no figure"))?;
        let prefix = figure.name.split('/').next().unwrap_or_default();
        if prefix != suite && prefix != "dump" {
            suite = prefix.into();
            eprintln!("measuring {suite}");
        }
        Ok(figure)
    };
    let figures = lines.map(read).collect();
    let status = child.wait()?;
    ensure!(status.success(), "{} ended with {status}", program.get_program().display());
    figures
}
