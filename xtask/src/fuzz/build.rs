//! The instrumented build, and the limits that it runs under.

use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::{env, fs};

use anyhow::{Context, Result, anyhow};

use crate::cargo::{cargo, output, root};

const RUSTFLAGS: &[&str] = &[
    "--cfg=fuzzing",
    // Makes structures that keep many values in one block mark its unused parts.
    "--cfg=redroot_asan",
    "-Zsanitizer=address",
    "-Cforce-frame-pointers=yes",
    "-Cpasses=sancov-module",
    "-Cllvm-args=-sanitizer-coverage-level=3",
    "-Cllvm-args=-sanitizer-coverage-inline-8bit-counters",
    "-Cllvm-args=-sanitizer-coverage-pc-table",
];

/// Changes to the dev profile, whose assertions and overflow checks are wanted.
const PROFILE: &[&str] = &[
    // The coverage pass does not survive local LTO.
    r#"lto="off""#,
    // The test kit links proptest, which never runs here.
    "package.proptest.opt-level=0",
    "package.libfuzzer-sys.debug=false",
    // Seeing what is compared leads the fuzzer past magic numbers, but slows every loop.
    r#"package.redroot-rdb.rustflags=["-Cllvm-args=-sanitizer-coverage-trace-compares"]"#,
];

/// An input that takes more time or memory than this is a finding.
const LIMITS: &[&str] = &["-timeout=25", "-malloc_limit_mb=128", "-rss_limit_mb=2048"];

/// The one program that holds every target.
pub(super) struct Fuzzer {
    program: PathBuf,
    home: PathBuf,
}

impl Fuzzer {
    pub(super) fn build() -> Result<Self> {
        let target_dir =
            env::var_os("CARGO_TARGET_DIR").map_or(root().join("target"), PathBuf::from);
        let home = std::path::absolute(target_dir)?.join("fuzz");
        let mut build = cargo();
        build
            // This opens the two -Z flags on stable Rust.
            .env("RUSTC_BOOTSTRAP", "1")
            .env("CARGO_ENCODED_RUSTFLAGS", RUSTFLAGS.join("\x1f"))
            .args(["build", "--package=redroot-fuzz", "-Zprofile-rustflags"])
            .args(PROFILE.iter().map(|setting| format!("--config=profile.dev.{setting}")))
            // Naming the platform keeps the flags away from build scripts and macros.
            .args(["--target=host-tuple", "--message-format=json-render-diagnostics"])
            .arg("--target-dir")
            .arg(home.join("build"));
        let messages = output(&mut build).map_err(|_| {
            anyhow!("the fuzzer did not build; it needs a C++ compiler and AddressSanitizer")
        })?;
        let program = serde_json::Deserializer::from_str(&messages)
            .into_iter::<serde_json::Value>()
            .find_map(|message| message.ok()?["executable"].as_str().map(PathBuf::from))
            .context("cargo named no program")?;
        Ok(Self { program, home })
    }

    /// Returns a folder under `target/fuzz`, which is made if need be.
    pub(super) fn folder(&self, name: &str) -> Result<PathBuf> {
        let folder = self.home.join(name);
        fs::create_dir_all(&folder).with_context(|| format!("making {}", folder.display()))?;
        Ok(folder)
    }

    /// Returns a command that is set up for speed. A replay gives the fuller report.
    pub(super) fn command(&self, target: &str) -> Command {
        let mut command = Command::new(&self.program);
        command.env("FUZZ_TARGET", target).args(LIMITS).stdin(Stdio::null());
        let options = "detect_leaks=1:symbolize=0:malloc_context_size=3:quarantine_size_mb=16";
        command.env("ASAN_OPTIONS", options).env("RUST_BACKTRACE", "0");
        command
    }
}
