//! `cargo xtask bench`: everything in benches/, beside its peers and against its target.

mod charts;
mod give_back;
mod headline;
mod kevy;
mod logging;
mod machine;
mod observe;
mod page;
mod programs;
mod run;
mod serving;
mod side;
mod stalls;
mod table;
mod targets;
mod valkey;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use benches::{Effort, OURS, Plan};

use self::machine::Watch;
use self::programs::figures_of;
use self::run::Run;
use self::side::{BASELINE, Side};
use self::valkey::Valkey;
use crate::cargo::{build_program, root};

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
    /// Rewrite the figures in docs/benchmarks.md, the README and the charts, once the whole run has ended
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
    /// Another build of the redroot program, to take turns with in the benchmarks of servers
    #[arg(long, value_name = "PATH", requires = "filter")]
    baseline: Option<PathBuf>,
}

impl Bench {
    pub(crate) fn run(&self) -> Result<()> {
        let folder = root().join("target/bench");
        let kept = folder.join("last-run.tsv");
        fs::create_dir_all(&folder)?;
        let run = if self.redraw { Run::read(&kept)? } else { self.measure(&folder)? };

        let rows = run.rows();
        if rows.is_empty() && self.filter.as_deref().is_some_and(kevy::has) && !kevy::is_buildable()
        {
            return Ok(());
        }
        ensure!(!rows.is_empty(), "no benchmark matches; docs/benchmarks.md has their names");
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
        let filter = self.filter.as_deref().unwrap_or_default();
        let plan = Plan::new(effort, filter);
        let source = machine::source();
        let suites =
            [serving::is_wanted, logging::is_wanted, stalls::is_wanted, give_back::is_wanted];
        let has_servers = suites.iter().any(|is_wanted| is_wanted(&plan));
        let names = programs::for_filter(filter);
        let mut programs = programs::build(effort, names)?;
        let (kevy, kevy_note) = if self.check && !kevy::has(filter) {
            // A second compiler would build everything again.
            (None, Some("kevy-embedded is left out; `--check keyspace/` builds it.".into()))
        } else if kevy::has(filter) || names.contains(&"speed") {
            kevy::build(effort).map(|(program, note)| (program, Some(note)))?
        } else {
            (None, None)
        };
        kevy_note.iter().filter(|_| kevy.is_none()).for_each(|note| eprintln!("{note}"));
        programs.extend(kevy);
        // A Valkey that will not start should not come to light ten minutes in.
        let start = || Valkey::find(self.valkey.as_deref(), self.jemalloc.as_deref(), folder);
        let valkey = (valkey::is_wanted(&plan) || has_servers).then(start).transpose()?;
        let sides = match &valkey {
            Some(valkey) if has_servers => self.sides(effort, valkey, folder)?,
            _ => Vec::new(),
        };
        let slow_disk = programs::build_slow_disk()?;

        let (watch, mut run) = (Watch::start(), Run::default());
        let idle =
            give_back::is_wanted(&plan).then(|| give_back::start(&plan, &sides[0])).transpose()?;
        for program in &programs {
            run.figures.extend(figures_of(Command::new(program).args(plan.to_args()))?);
        }
        run.figures.extend(targets::budgets(&run.figures));
        // Dumps count only when they are timed in turns with Valkey.
        run.figures.retain(|figure| !figure.name.starts_with("dump/"));
        if let Some(valkey) = &valkey {
            run.figures.extend(valkey.resident(&plan)?);
            if valkey::wants_dumps(&plan) {
                let footprint = programs::build(effort, &["footprint"])?.remove(0);
                run.figures.extend(valkey.dumps(&plan, &footprint)?);
            }
        }
        run.figures.extend(serving::measure(&plan, &sides)?);
        run.figures.extend(logging::measure(&plan, &sides, &slow_disk)?);
        // Valkey's stalls are slow to set up, so it has only the allocator that it is usually built with.
        let mut sides = sides;
        if let Some(usual) = valkey.as_ref().and_then(|valkey| valkey.allocators.last()) {
            sides.retain(|side| !side.is_valkey() || side.name == usual.name);
        }
        run.figures.extend(stalls::measure(&plan, &sides)?);
        run.figures.extend(idle.map(give_back::Idle::finish).transpose()?.into_iter().flatten());
        run.notes = vec![machine::heading(effort, &source), watch.stop(), machine::hardware()];
        run.notes.extend(valkey.map(|valkey| valkey.description));
        run.notes.extend(kevy_note);
        Ok(run)
    }

    /// Builds our server, and returns it with the others.
    fn sides(&self, effort: Effort, valkey: &Valkey, folder: &Path) -> Result<Vec<Side>> {
        let program = build_program(if self.check { "dev" } else { "release" })?;
        let mut sides = vec![Side::new(OURS, &program, folder)];
        // A run that is not a full one makes do with the allocator that Valkey is usually built with.
        let skipped = if effort == Effort::Full { 0 } else { valkey.allocators.len() - 1 };
        sides.extend_from_slice(&valkey.allocators[skipped..]);
        sides.extend(self.baseline.iter().map(|program| Side::new(BASELINE, program, folder)));
        Ok(sides)
    }
}

/// Returns each file of the report with its text, so that all are made before any is written.
fn report(run: &Run) -> Result<Vec<(PathBuf, String)>> {
    let docs = root().join("docs");
    let page = |path: PathBuf| page::rewrite(&fs::read_to_string(&path)?, run).map(|it| (path, it));
    let pages = [page(docs.join("benchmarks.md"))?, page(root().join("README.md"))?];
    let charts = charts::draw(run)?.map(|(name, svg)| (docs.join("charts").join(name), svg));
    Ok(charts.into_iter().chain(pages).collect())
}
