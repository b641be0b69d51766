//! `cargo xtask fuzz`: the targets of `crates/fuzz`, under libFuzzer and AddressSanitizer.

mod build;
mod finding;

use std::fs::{self, File};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use self::build::Fuzzer;
use crate::cargo::root;

/// Fuzz the crates against their oracles, under AddressSanitizer
///
/// Corpora, logs and findings are kept in target/fuzz. The first run builds libFuzzer, which takes a
/// C++ compiler.
#[derive(clap::Args)]
pub(crate) struct Fuzz {
    /// The targets to run [default: all]
    #[arg(value_name = "TARGET")]
    targets: Vec<String>,
    /// How long to run each target
    #[arg(long, value_name = "N", default_value_t = 60, value_parser = clap::value_parser!(u32).range(1..1 << 31))]
    seconds: u32,
    /// Print the targets, one a line
    #[arg(long, exclusive = true)]
    list: bool,
    /// Run one target on one saved input, and show each step
    #[arg(long, value_name = "FILE", requires = "targets", conflicts_with = "seconds")]
    replay: Option<PathBuf>,
}

/// How one target's run went.
struct Outcome {
    runs: u64,
    edges: u64,
    inputs: usize,
    finding: Option<String>,
}

impl Fuzz {
    pub(crate) fn run(self) -> Result<()> {
        let known = known_targets()?;
        if self.list {
            known.iter().for_each(|target| println!("{target}"));
            return Ok(());
        }
        for target in &self.targets {
            ensure!(
                known.contains(target),
                "no target is named {target}; try {}",
                known.join(", ")
            );
        }
        if let Some(input) = &self.replay {
            ensure!(self.targets.len() == 1, "--replay takes one target");
            ensure!(input.is_file(), "{} is not a file", input.display());
            return finding::replay(&Fuzzer::build()?, &self.targets[0], input);
        }

        let fuzzer = Fuzzer::build()?;
        let targets = if self.targets.is_empty() { known } else { self.targets };
        let mut outcomes = Vec::new();
        for (number, target) in (1..).zip(&targets) {
            eprintln!("[{number}/{}] fuzzing {target} for {} s", targets.len(), self.seconds);
            outcomes.push(fuzz(&fuzzer, target, self.seconds)?);
        }
        print_table(&targets, &outcomes);
        let findings = Vec::from_iter(outcomes.iter().filter_map(|it| it.finding.as_ref()));
        findings.iter().for_each(|finding| println!("\n{finding}"));
        ensure!(
            findings.is_empty(),
            "{} of {} targets found a fault",
            findings.len(),
            targets.len()
        );
        Ok(())
    }
}

/// Reads the names from the source, so that a list or a slip of the finger costs no build.
fn known_targets() -> Result<Vec<String>> {
    let folder = root().join("crates/fuzz/src/targets");
    let mut names = Vec::new();
    for entry in fs::read_dir(&folder).with_context(|| format!("reading {}", folder.display()))? {
        names.extend(entry?.path().file_stem().map(|stem| stem.display().to_string()));
    }
    names.retain(|name| name != "mod" && !name.starts_with('.'));
    names.sort();
    Ok(names)
}

fn fuzz(fuzzer: &Fuzzer, target: &str, seconds: u32) -> Result<Outcome> {
    let corpus = fuzzer.folder(&format!("corpus/{target}"))?;
    let log_path = fuzzer.folder("logs")?.join(format!("{target}.log"));
    let culprit = log_path.with_extension("input");
    if culprit.exists() {
        fs::remove_file(&culprit)?;
    }
    let status = fuzzer
        .command(target)
        .env("FUZZ_SEEDS", &corpus)
        .arg(format!("-max_total_time={seconds}"))
        .arg(format!("-exact_artifact_path={}", culprit.display()))
        .args(["-print_final_stats=1", "-print_funcs=0", "-entropic_scale_per_exec_time=1"])
        .arg(&corpus)
        .stderr(File::create(&log_path)?)
        .status()
        .context("starting the fuzzer")?;

    let log = String::from_utf8_lossy(&fs::read(&log_path)?).into_owned();
    let finding = if status.success() {
        None
    } else {
        let log_path = log_path.display();
        ensure!(culprit.exists(), "{target} ended with {status} and no input; see {log_path}");
        Some(finding::keep(fuzzer, target, &culprit, &log)? + &format!("\n  log:    {log_path}"))
    };
    Ok(Outcome {
        runs: last_number(&log, "stat::number_of_executed_units:"),
        edges: last_number(&log, " cov:"),
        inputs: fs::read_dir(&corpus)?.count(),
        finding,
    })
}

/// Returns the number after the last `label`, or zero if the run ended before it gave one.
fn last_number(log: &str, label: &str) -> u64 {
    let after = log.rsplit_once(label).and_then(|(_, after)| after.split_whitespace().next());
    after.and_then(|number| number.parse().ok()).unwrap_or(0)
}

fn print_table(targets: &[String], outcomes: &[Outcome]) {
    println!(
        "\n{:16} {:>10} {:>9} {:>7} {:>9}",
        "target", "runs", "coverage", "corpus", "findings"
    );
    for (target, Outcome { runs, edges, inputs, finding }) in targets.iter().zip(outcomes) {
        let findings = u8::from(finding.is_some());
        println!("{target:16} {runs:>10} {edges:>9} {inputs:>7} {findings:>9}");
    }
    println!("\nCoverage counts the edges of control flow that were reached.");
}
