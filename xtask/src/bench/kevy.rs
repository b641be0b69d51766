//! Building benches/kevy, whose peer needs a newer compiler than the workspace does.

use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;
use benches::Effort;

use super::programs::artifact;
use crate::cargo::{output, root};

/// The minor version of Rust that kevy-embedded 7 needs.
const NEEDED: u32 = 97;
const SUITES: [&str; 3] = ["keyspace", "small-keys", "store"];

/// Tells whether a name or a glob is of rows that only this program has, and that a run may so lack.
pub(super) fn has(rows: &str) -> bool {
    rows.split('/').next().is_some_and(|suite| SUITES.contains(&suite))
}

/// Starts a command line for a tool of one of rustup's toolchains, or for the one on the path.
fn tool(toolchain: Option<&str>, name: &str) -> Command {
    let Some(toolchain) = toolchain else { return Command::new(name) };
    let mut rustup = Command::new("rustup");
    rustup.args(["run", toolchain, name]);
    rustup
}

/// Returns the minor version in `rustc 1.97.0-nightly (…)`.
fn minor(version: &str) -> Option<u32> {
    version.split('.').nth(1)?.parse().ok()
}

/// Returns the first toolchain that is new enough, and its compiler's version.
fn toolchain() -> Option<(Option<String>, String)> {
    let installed = output(Command::new("rustup").args(["toolchain", "list"])).unwrap_or_default();
    let installed = installed.lines().map(|line| line.split(' ').next());
    [None].into_iter().chain(installed).find_map(|toolchain| {
        let version = output(tool(toolchain, "rustc").arg("--version")).ok()?;
        (minor(&version)? >= NEEDED).then(|| (toolchain.map(String::from), version))
    })
}

pub(super) fn is_buildable() -> bool {
    toolchain().is_some()
}

/// Builds the program if it can be. Returns its path, and a sentence for the run's notes.
pub(super) fn build(effort: Effort) -> Result<(Option<PathBuf>, String)> {
    let Some((toolchain, version)) = toolchain() else {
        let cause = format!("kevy-embedded 7 needs Rust 1.{NEEDED}, which is not installed");
        return Ok((None, format!("{cause}, so the keyspace and the store were not timed.")));
    };
    let mut cargo = tool(toolchain.as_deref(), "cargo");
    cargo.current_dir(root().join("benches/kevy")).args(["build", "--target-dir"]);
    cargo.arg(root().join("target/kevy")).args((effort != Effort::Check).then_some("--release"));
    let version = version.split(" (").next().unwrap_or_default().trim();
    let note = format!("Beside kevy-embedded 7, both sides were built with {version}.");
    Ok((Some(artifact(&mut cargo, "kevy")?), note))
}
