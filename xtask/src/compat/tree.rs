//! A workspace on disk: today's, or that of a released commit.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

use crate::cargo::{cargo, output, root};

pub(super) struct Tree {
    pub(super) root: PathBuf,
    /// Its own target folder. Cargo would take two trees' packages of one name for the same.
    pub(super) build: PathBuf,
    pub(super) packages: Vec<Package>,
}

#[derive(Deserialize)]
struct Metadata {
    packages: Vec<Package>,
}

#[derive(Deserialize)]
pub(super) struct Package {
    pub(super) name: String,
    pub(super) manifest_path: PathBuf,
    pub(super) features: BTreeMap<String, Vec<String>>,
    pub(super) dependencies: Vec<Dependency>,
    targets: Vec<Target>,
    publish: Option<Vec<String>>,
}

#[derive(Deserialize)]
pub(super) struct Dependency {
    pub(super) name: String,
    pub(super) rename: Option<String>,
    pub(super) req: String,
    pub(super) features: Vec<String>,
    pub(super) uses_default_features: bool,
    pub(super) path: Option<PathBuf>,
}

#[derive(Deserialize)]
struct Target {
    name: String,
    kind: Vec<String>,
    src_path: PathBuf,
}

impl Package {
    fn targets(&self, kind: &str) -> impl Iterator<Item = &Target> {
        self.targets.iter().filter(move |target| target.kind.iter().any(|it| it == kind))
    }

    pub(super) fn examples(&self) -> impl Iterator<Item = &Path> {
        self.targets("example").map(|target| target.src_path.as_path())
    }
}

impl Tree {
    pub(super) fn open(root: &Path, build: PathBuf) -> Result<Self> {
        let arguments = ["metadata", "--no-deps", "--format-version=1"];
        let metadata = output(cargo().current_dir(root).args(arguments))?;
        let Metadata { packages } = serde_json::from_str(&metadata)?;
        Ok(Self { root: root.to_owned(), build, packages })
    }

    /// Unpacks a commit in `folder`, unless an earlier run has.
    pub(super) fn of_commit(commit: &str, folder: &Path) -> Result<Self> {
        let source = folder.join("source");
        if !source.exists() {
            let git = || {
                let mut git = Command::new("git");
                git.current_dir(root());
                git
            };
            let found = git().args(["cat-file", "-e", &format!("{commit}^{{commit}}")]).output();
            ensure!(
                found.context("cannot run git")?.status.success(),
                "the released commit {commit} is not in this checkout; if it is a shallow clone, \
                 run `git fetch --unshallow`"
            );
            // It gets its name once it is whole, so an interrupted run leaves no part of a tree.
            let (archive, partial) = (folder.join("source.tar"), folder.join("partial"));
            fs::create_dir_all(&partial)?;
            output(git().args(["archive", "--output"]).arg(&archive).arg(commit))?;
            output(Command::new("tar").arg("xf").arg(&archive).current_dir(&partial))?;
            fs::remove_file(archive)?;
            fs::rename(partial, &source)?;
        }
        Self::open(&source, folder.join("build"))
    }

    /// Returns the published packages that have a library, each with that library's name.
    pub(super) fn libraries(&self) -> impl Iterator<Item = (&Package, &str)> {
        let published = self.packages.iter().filter(|package| package.publish.is_none());
        published.filter_map(|it| Some((it, it.targets("lib").next()?.name.as_str())))
    }

    /// Starts a command line for cargo that builds as quickly as it can.
    pub(super) fn cargo(&self, subcommand: &str) -> Command {
        let mut cargo = cargo();
        cargo.current_dir(&self.root).args([subcommand, "--quiet"]).env("CARGO_INCREMENTAL", "0");
        cargo.env("CARGO_TARGET_DIR", &self.build);
        cargo.env("CARGO_PROFILE_DEV_OPT_LEVEL", "0").env("CARGO_PROFILE_DEV_DEBUG", "false");
        // Only rustdoc's JSON needs this, but build scripts run again whenever it changes.
        cargo.env("RUSTC_BOOTSTRAP", "1");
        cargo
    }

    /// Returns the path of a program that has been built from this tree.
    pub(super) fn program(&self, name: &str) -> PathBuf {
        self.build.join("debug").join(name)
    }
}
