//! A package that is written on the spot, and depends on the libraries as a release's user would.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde_json::json;

use super::tree::Tree;

pub(super) const NAME: &str = "compat-scratch";

pub(super) struct Scratch {
    folder: PathBuf,
    /// The manifest's `[[bin]]` tables.
    programs: String,
    /// All of its code, in which to look for the names of other people's crates.
    code: String,
}

impl Scratch {
    pub(super) fn new(folder: PathBuf) -> Self {
        Self { folder, programs: String::new(), code: String::new() }
    }

    pub(super) fn add_file(&mut self, path: &str, source: &str) -> Result<()> {
        self.code.push_str(source);
        write_if_changed(&self.folder.join(path), source)
    }

    pub(super) fn add_program(&mut self, name: &str, path: &str, source: &str) -> Result<()> {
        writeln!(self.programs, "[[bin]]\nname = {name:?}\npath = {path:?}")?;
        self.add_file(path, source)
    }

    /// Writes the manifest, and returns its path.
    ///
    /// The package asks for the libraries and features of `release`, and gets those in `provider`.
    pub(super) fn finish(self, release: &Tree, provider: &Tree) -> Result<PathBuf> {
        let mut text = format!("[package]\nname = {NAME:?}\nedition = \"2024\"\npublish = false\n");
        writeln!(text, "{}[lints.rust]\nwarnings = \"allow\"\n[dependencies]", self.programs)?;
        for (package, _) in release.libraries() {
            let name = &package.name;
            let provided = provider.packages.iter().find(|it| it.name == *name);
            let path = provided.with_context(|| format!("{name} is gone"))?.manifest_path.parent();
            let features = Vec::from_iter(package.features.keys());
            writeln!(text, "{name} = {{ path = {}, features = {features:?} }}", json!(path))?;
        }

        let mut others = BTreeMap::<_, (_, bool, BTreeSet<_>)>::new();
        for it in release.libraries().flat_map(|(package, _)| &package.dependencies) {
            let is_used = self.code.contains(&format!("{}::", it.name.replace('-', "_")));
            if is_used && it.path.is_none() && it.rename.is_none() {
                let entry = others.entry(&it.name).or_insert((&it.req, false, BTreeSet::new()));
                entry.1 |= it.uses_default_features;
                entry.2.extend(&it.features);
            }
        }
        for (name, (version, defaults, features)) in others {
            let features = format!("default-features = {defaults}, features = {}", json!(features));
            writeln!(text, "{name} = {{ version = {version:?}, {features} }}")?;
        }

        // Among the provider's crates it joins that workspace. Elsewhere it takes the same versions.
        if !self.folder.starts_with(provider.root.join("crates")) {
            text.push_str("[workspace]\n");
            fs::copy(provider.root.join("Cargo.lock"), self.folder.join("Cargo.lock"))?;
        }
        let manifest = self.folder.join("Cargo.toml");
        write_if_changed(&manifest, &text)?;
        Ok(manifest)
    }
}

/// Leaves a file alone that is already right, so that cargo does not build it again.
fn write_if_changed(path: &Path, text: &str) -> Result<()> {
    if fs::read(path).is_ok_and(|old| old == text.as_bytes()) {
        return Ok(());
    }
    path.parent().map(fs::create_dir_all).transpose()?;
    fs::write(path, text).with_context(|| path.display().to_string())
}
