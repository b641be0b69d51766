//! `cargo xtask package`: each published crate, as somebody outside the checkout gets it.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::{Value as Json, json};

use crate::cargo::{cargo, output, root};

const PROGRAM: &str = "redroot-cli";
const NEEDED_FILES: [&str; 3] = ["README.md", "LICENSE-APACHE", "LICENSE-MIT"];

/// Package every published crate, and use each from outside the checkout
///
/// Each library gets a small program from xtask/examples that depends on it alone, and the redroot
/// program is installed and run. This is done twice: from the packages, which hold the files as
/// they are now, and from the checkout's git URL, which gives the last commit.
#[derive(clap::Args)]
pub(crate) struct Package {}

struct Crate {
    name: String,
    version: String,
}

#[derive(Clone, Copy, Debug)]
enum Source {
    Packages,
    Git,
}

impl Package {
    pub(crate) fn run(&self) -> Result<()> {
        let (crates, target) = published()?;
        let outside = tempfile::tempdir()?;
        let trial = Trial { crates, dir: outside.path(), build: target.join("outside") };
        trial.unpack(&target)?;
        for source in [Source::Packages, Source::Git] {
            trial.run_programs(source)?;
            trial.install(source)?;
        }
        println!("{} crates work from their packages and from git", trial.crates.len());
        Ok(())
    }
}

/// Returns the crates that may be published, and the workspace's target folder.
fn published() -> Result<(Vec<Crate>, PathBuf)> {
    let metadata = output(cargo().args(["metadata", "--no-deps", "--format-version=1"]))?;
    let metadata: Json = serde_json::from_str(&metadata)?;
    let text =
        |json: &Json| json.as_str().map(str::to_owned).context("cargo's metadata has changed");
    let packages = metadata["packages"].as_array().into_iter().flatten();
    let crates = packages.filter(|package| package["publish"].is_null()).map(|package| {
        Ok(Crate { name: text(&package["name"])?, version: text(&package["version"])? })
    });
    Ok((crates.collect::<Result<_>>()?, text(&metadata["target_directory"])?.into()))
}

struct Trial<'a> {
    crates: Vec<Crate>,
    dir: &'a Path,
    /// Kept between runs, so that other people's crates are built once.
    build: PathBuf,
}

impl Trial<'_> {
    fn unpacked(&self, name: &str) -> PathBuf {
        self.dir.join("unpacked").join(name)
    }

    fn unpack(&self, target: &Path) -> Result<()> {
        let mut package = cargo();
        package.args(["package", "--quiet", "--no-verify", "--allow-dirty"]);
        output(package.args(self.crates.iter().flat_map(|it| ["--package", &it.name])))?;

        for Crate { name, version } in &self.crates {
            let (archive, dir) =
                (target.join(format!("package/{name}-{version}.crate")), self.unpacked(name));
            fs::create_dir_all(&dir)?;
            output(
                Command::new("tar")
                    .arg("xzf")
                    .arg(archive)
                    .arg("--strip-components=1")
                    .current_dir(&dir),
            )?;
            for file in NEEDED_FILES {
                ensure!(dir.join(file).is_file(), "the package of {name} lacks {file}");
            }
        }
        Ok(())
    }

    /// Starts a command line outside the checkout, where the packages stand in for the registry's.
    fn cargo(&self, source: Source, subcommand: &str) -> Command {
        let mut cargo = cargo();
        cargo.current_dir(self.dir).args([subcommand, "--quiet", "--target-dir"]).arg(&self.build);
        cargo.env("CARGO_PROFILE_DEV_DEBUG", "false");
        if let Source::Packages = source {
            for Crate { name, .. } in self.libraries() {
                cargo.arg(format!(
                    "--config=patch.crates-io.{name}.path={}",
                    json!(self.unpacked(name))
                ));
            }
        }
        cargo
    }

    fn libraries(&self) -> impl Iterator<Item = &Crate> {
        self.crates.iter().filter(|it| it.name != PROGRAM)
    }

    fn run_programs(&self, source: Source) -> Result<()> {
        let workspace = self.dir.join(format!("{source:?}"));
        let mut members = String::new();
        for Crate { name, version } in self.libraries() {
            let dependency = match source {
                Source::Packages => format!("version = \"={version}\""),
                Source::Git => format!("git = {}", json!(git_url())),
            };
            let (dir, program) =
                (workspace.join(name), root().join(format!("xtask/examples/use-{name}.rs")));
            fs::create_dir_all(dir.join("src"))?;
            fs::copy(&program, dir.join("src/main.rs"))
                .with_context(|| program.display().to_string())?;
            let package = format!("[package]\nname = \"use-{name}\"\nedition = \"2024\"");
            fs::write(
                dir.join("Cargo.toml"),
                format!("{package}\n[dependencies]\n{name} = {{ {dependency} }}\n"),
            )?;
            write!(members, "\"{name}\", ")?;
        }
        fs::write(
            workspace.join("Cargo.toml"),
            format!("[workspace]\nresolver = \"3\"\nmembers = [{members}]\n"),
        )?;

        // One at a time, or each would be helped by the features that the others turn on.
        for Crate { name, .. } in self.libraries() {
            let printed = output(self.cargo(source, "run").current_dir(workspace.join(name)))?;
            println!("{name}, from {source:?}: {}", printed.trim_end());
        }
        Ok(())
    }

    fn install(&self, source: Source) -> Result<()> {
        let (prefix, dump) =
            (self.dir.join(format!("{source:?}-prefix")), self.dir.join("dump.rdb"));
        let mut install = self.cargo(source, "install");
        install.args(["--debug", "--root"]).arg(&prefix);
        output(match source {
            Source::Packages => install.arg("--path").arg(self.unpacked(PROGRAM)),
            Source::Git => install.args(["--git", &git_url(), PROGRAM]),
        })?;

        fs::write(&dump, b"REDIS0003\0\x05hello\x05world\xff")?;
        let printed = output(Command::new(prefix.join("bin/redroot")).arg("export").arg(dump))?;
        ensure!(
            serde_json::from_str::<Json>(&printed)?["value"] == "world",
            "it printed {printed}"
        );
        println!("{PROGRAM}, from {source:?}: {}", printed.trim_end());
        Ok(())
    }
}

fn git_url() -> String {
    format!("file://{}", root().display())
}
