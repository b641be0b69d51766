//! Running cargo and other tools.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

/// Returns the root of the workspace.
pub(crate) fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask lies in the workspace")
}

/// Starts a command line for the cargo that runs this task, in the root of the workspace.
pub(crate) fn cargo() -> Command {
    let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo.current_dir(root());
    cargo
}

/// Builds the `redroot` program, optimised or not, and returns its path.
pub(crate) fn build_program(profile: &str) -> Result<PathBuf> {
    // The program that the workspace's tests build has its own features, so this shares their build.
    let scope: &[&str] = match profile {
        "dev" => &["test", "--workspace", "--test=cli", "--no-run"],
        _ => &["build", "--package=redroot-cli", "--profile", profile],
    };
    let messages =
        output(cargo().args(scope).args(["--quiet", "--message-format=json-render-diagnostics"]))?;
    let messages = serde_json::Deserializer::from_str(&messages).into_iter::<serde_json::Value>();
    let ours = messages.flatten().filter(|message| message["target"]["name"] == "redroot");
    let mut paths = ours.filter_map(|message| message["executable"].as_str().map(PathBuf::from));
    paths.next().context("cargo named no program")
}

/// Runs a command that has to succeed, and returns its standard output.
pub(crate) fn output(command: &mut Command) -> Result<String> {
    let output = command.stderr(Stdio::inherit()).output();
    let output =
        output.with_context(|| format!("cannot run {}", command.get_program().display()))?;
    ensure!(output.status.success(), "{command:?} ended with {}", output.status);
    Ok(String::from_utf8(output.stdout)?)
}
