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
    // The whole workspace has the features that its tests have, and so shares their build.
    let scope = if profile == "dev" { "--workspace" } else { "--package=redroot-cli" };
    let arguments = ["build", scope, "--bin=redroot", "--message-format=json-render-diagnostics"];
    let messages = output(cargo().args(arguments).args(["--quiet", "--profile", profile]))?;
    let messages = serde_json::Deserializer::from_str(&messages).into_iter::<serde_json::Value>();
    let mut paths =
        messages.filter_map(|message| message.ok()?["executable"].as_str().map(PathBuf::from));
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
