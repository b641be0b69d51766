//! Building the programs in benches/, and reading their figures.

use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use benches::{Effort, Figure};
use serde_json::Value as Json;

use crate::cargo::{cargo, output};

/// Returns the programs that may have benchmarks for a filter, so that no other is built.
pub(super) fn for_filter(filter: &str) -> &'static [&'static str] {
    match filter.split('/').next() {
        Some("server" | "snapshot" | "logging" | "stall" | "give-back" | "small-keys") => &[],
        Some("instructions") => &["instructions"],
        Some("resident" | "sizes") => &["footprint"],
        Some("system-allocator") => &["system"],
        _ => &["instructions", "speed", "heap", "footprint", "system"],
    }
}

/// Builds benchmark programs, and returns their paths.
pub(super) fn build(effort: Effort, names: &[&str]) -> Result<Vec<PathBuf>> {
    let build = |&name: &&str| {
        // A check picks the same features as the workspace's tests, and so shares their build.
        let scope = match (effort, name) {
            (Effort::Check, _) => "test --workspace",
            (_, "instructions") => "bench --package=redroot-instructions",
            _ => "bench --package=redroot-benches",
        };
        artifact(cargo().args(scope.split(' ')).args(["--no-run", "--bench", name]), name)
    };
    names.iter().map(build).collect()
}

/// Builds the library that slows a server's disk, and returns its path.
pub(super) fn build_slow_disk() -> Result<PathBuf> {
    let flags = ["build", "--quiet", "--package=redroot-slow-disk"];
    artifact(cargo().args(flags), "slow_disk")
}

/// Runs a build, and returns the file that it made for the named target.
pub(super) fn artifact(cargo: &mut Command, name: &str) -> Result<PathBuf> {
    let messages = output(cargo.arg("--message-format=json-render-diagnostics"))?;
    let messages: Vec<Json> =
        messages.lines().map(serde_json::from_str).collect::<Result<_, _>>()?;
    let mut built = messages.iter().filter(|message| message["target"]["name"] == name);
    let path = built.find_map(|message| message["filenames"][0].as_str());
    path.map(PathBuf::from).with_context(|| format!("cargo built nothing named {name}"))
}

/// Runs a benchmark program, and returns the figures that it prints.
pub(super) fn figures_of(program: &mut Command) -> Result<Vec<Figure>> {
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
