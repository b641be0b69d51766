//! `cargo xtask compat`: today's tree, held against each release.

mod api;
mod examples;
mod folders;
mod json;
mod process;
mod program;
mod promise;
mod scratch;
mod tree;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use self::api::Api;
use self::examples::Example;
use self::scratch::Scratch;
use self::tree::Tree;
use crate::cargo::{build_program, output, root};

/// The released commits. Each has a program of its name in `samples/`.
const RELEASES: [&str; 1] = ["01df1a3"];

/// The functions that returned an `impl Trait` in the first release, and now return a named type. The
/// comparison of signatures cannot judge that, so `samples/` holds each to its traits.
const NAMED_SINCE: [&str; 4] = [
    "dict::DictSet::difference",
    "dict::DictSet::intersection",
    "dict::DictSet::symmetric_difference",
    "dict::DictSet::union",
];

/// Check that programs and data from each release still work with the files as they are now
///
/// It compares the libraries' API, builds and runs the release's examples and doctests, reads what
/// it serializes, compares the two programs' flags, settings, commands and JSON, and opens its
/// folders. Releases are unpacked and built in target/compat.
#[derive(clap::Args)]
pub(crate) struct Compat {
    /// Compare only the libraries' API, which is quick
    #[arg(long)]
    api: bool,
}

impl Compat {
    pub(crate) fn run(&self) -> Result<()> {
        let folder = root().join("target/compat");
        let releases = RELEASES.iter().map(|commit| Tree::of_commit(commit, &folder.join(commit)));
        let releases = releases.collect::<Result<Vec<_>>>()?;
        let today = Tree::open(root(), folder.join("today"))?;
        let (api, mut breaks) = (Api::read(&today)?, 0);

        for (commit, release) in RELEASES.into_iter().zip(&releases) {
            let surface = api.read_release(release)?;
            let mut check = Check { commit, release, today: &today, breaks: 0 };
            let what = format!("{} facts of the API", surface.promises.len());
            let mut broken = surface.promises.broken_by(&api.promises);
            broken.retain(|it| !is_about_a_named_type(it));
            check.report(&what, &broken);
            if !self.api {
                let examples = examples::collect(release, &surface.docs)?;
                check.programs_and_data(&examples, &folder.join(commit))?;
            }
            breaks += check.breaks;
        }
        ensure!(breaks == 0, "what was released has changed in {breaks} place(s)");
        Ok(())
    }
}

/// Tells whether a break is only the loss of the opaque type that one of [`NAMED_SINCE`] returned.
fn is_about_a_named_type(broken: &str) -> bool {
    NAMED_SINCE.iter().any(|function| {
        let is_changed = broken.starts_with(&format!("changed: {function}\n"));
        is_changed && broken.contains("-> R0")
            || broken.starts_with(&format!("gone: {function} returning R0"))
    })
}

/// The comparison with one release.
struct Check<'a> {
    commit: &'a str,
    release: &'a Tree,
    today: &'a Tree,
    breaks: usize,
}

impl Check<'_> {
    fn report(&mut self, what: &str, breaks: &[String]) {
        println!("{}: {what}: {}", self.commit, if breaks.is_empty() { "kept" } else { "BROKEN" });
        breaks.iter().for_each(|it| println!("  {it}"));
        self.breaks += breaks.len();
    }

    fn programs_and_data(&mut self, examples: &[Example], folder: &Path) -> Result<()> {
        let samples = root().join(format!("xtask/src/compat/samples/{}.rs", self.commit));
        let samples =
            fs::read_to_string(&samples).with_context(|| samples.display().to_string())?;

        // As a member of the release's workspace, it shares one build with the program.
        let mut old = Scratch::new(self.release.root.join("crates").join(scratch::NAME));
        old.add_program("samples", "samples.rs", &samples)?;
        old.finish(self.release, self.release)?;
        let packages = ["--package", "redroot-cli", "--package", scratch::NAME];
        output(self.release.cargo("build").args(packages)).context("cannot build the release")?;

        let mut new = Scratch::new(folder.join("user"));
        new.add_program("samples", "samples.rs", &samples)?;
        let programs = examples::add(examples, &mut new)?;
        let manifest = new.finish(self.release, self.today)?;
        match output(self.today.cargo("build").arg("--manifest-path").arg(manifest)) {
            Ok(_) => {
                let programs = Vec::from_iter(programs.iter().map(|it| self.today.program(it)));
                let (run, failures) = examples::run_all(examples, &programs)?;
                let what = format!("{} examples and doctests built, {run} run", examples.len());
                self.report(&what, &failures);
                self.serde_forms()?;
            }
            Err(_) => {
                let cause = "they do not build; the compiler's errors are above".to_owned();
                self.report("examples, doctests and serde forms", &[cause]);
            }
        }
        self.program([&self.release.program("redroot"), &build_program("dev")?])
    }

    fn serde_forms(&mut self) -> Result<()> {
        let folder = tempfile::tempdir()?;
        let samples = |tree: &Tree, action| {
            process::run(Command::new(tree.program("samples")).arg(action).arg(folder.path()), "")
        };
        samples(self.release, "write")?;
        let failure = samples(self.today, "read").err().map(|error| format!("{error:#}"));
        self.report(&format!("{} serde forms", entries(folder.path())?.len()), failure.as_slice());
        Ok(())
    }

    fn program(&mut self, [old, new]: [&Path; 2]) -> Result<()> {
        let promises = program::promises(old)?;
        let what = format!("{} facts of flags, settings and commands", promises.len());
        self.report(&what, &promises.broken_by(&program::promises(new)?));

        let fresh = tempfile::tempdir()?;
        folders::write(old, fresh.path())?;
        let dump = fresh.path().join(folders::DUMP);
        let [export, inspect] = [
            json::differences("export", &json::export(old, &dump)?, &json::export(new, &dump)?),
            json::differences("inspect", &json::inspect(old, &dump)?, &json::inspect(new, &dump)?),
        ];
        self.report("the JSON of export and inspect", &[export, inspect].concat());

        let (stored, mut breaks) = folders::stored(&self.release.root, &self.today.root)?;
        for folder in &stored {
            let name = folder.strip_prefix(&self.release.root)?.display().to_string();
            breaks.extend(folders::differences(&name, folder, [old, new])?);
        }
        breaks.extend(folders::differences("a new folder", fresh.path(), [old, new])?);
        self.report(&format!("{} folders", stored.len() + 1), &breaks);
        Ok(())
    }
}

/// Returns the paths of what is in a folder, sorted.
fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = fs::read_dir(folder).with_context(|| folder.display().to_string())?;
    let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}
