//! rustdoc's JSON for all of a tree's libraries, joined so that an item is one item in all of them.

use std::collections::HashMap;
use std::fs;

use anyhow::{Context, Result, ensure};
use rustdoc_types::{Attribute, Crate, Id, Item, ItemKind};

use crate::cargo::output;
use crate::compat::tree::Tree;

/// An item, in the library that defines it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Def {
    pub(super) library: usize,
    pub(super) id: Id,
}

/// What a path or a re-export leads to.
#[derive(Clone, PartialEq)]
pub(super) enum Target {
    Ours(Def),
    /// The name of an item of ours that rustdoc leaves out, such as a trait that seals another.
    Private(String),
    /// The defining path of an item of std or of a dependency.
    Foreign(String, ItemKind),
}

pub(super) struct Index {
    libraries: Vec<(String, Crate)>,
    /// A library's JSON refers to the items of another by their defining paths.
    by_path: HashMap<(Vec<String>, ItemKind), Def>,
}

impl Index {
    pub(super) fn build(tree: &Tree) -> Result<Self> {
        ensure!(tree.libraries().count() > 0, "{} publishes no library", tree.root.display());
        let mut doc = tree.cargo("doc");
        doc.args(["--lib", "--no-deps", "--all-features"]);
        // A hidden method or variant still counts for whoever implements or matches.
        let flags = "-Zunstable-options --output-format=json --document-hidden-items";
        doc.env("RUSTDOCFLAGS", format!("{flags} --cap-lints=allow"));
        output(doc.args(tree.libraries().flat_map(|(it, _)| ["--package", &it.name])))?;

        let mut index = Self { libraries: Vec::new(), by_path: HashMap::new() };
        for (library, (_, name)) in tree.libraries().enumerate() {
            let path = tree.build.join(format!("doc/{name}.json"));
            let json = fs::read(&path).with_context(|| path.display().to_string())?;
            let json: Crate = serde_json::from_slice(&json).with_context(|| {
                format!("cannot read {}; update rustdoc-types to match Rust", path.display())
            })?;
            for (&id, summary) in &json.paths {
                if summary.crate_id == 0 && json.index.contains_key(&id) {
                    index.by_path.insert((summary.path.clone(), summary.kind), Def { library, id });
                }
            }
            index.libraries.push((name.to_owned(), json));
        }
        Ok(index)
    }

    /// Returns each library's name and root module.
    pub(super) fn roots(&self) -> impl Iterator<Item = (&str, Def)> {
        let libraries = self.libraries.iter().enumerate();
        libraries.map(|(library, (name, json))| (name.as_str(), Def { library, id: json.root }))
    }

    pub(super) fn item(&self, def: Def) -> &Item {
        &self.libraries[def.library].1.index[&def.id]
    }

    pub(super) fn items(&self) -> impl Iterator<Item = (Def, &Item)> {
        self.libraries.iter().enumerate().flat_map(|(library, (_, json))| {
            let own = json.index.values().filter(|item| item.crate_id == 0);
            own.map(move |item| (Def { library, id: item.id }, item))
        })
    }

    /// Returns the fields, variants or associated items of `parent` that have these ids.
    pub(super) fn members(&self, parent: Def, ids: &[Id]) -> Vec<&Item> {
        let items = &self.libraries[parent.library].1.index;
        ids.iter().filter_map(|id| items.get(id)).collect()
    }

    /// Finds what `id` stands for in the JSON of `library`.
    pub(super) fn resolve(&self, library: usize, id: Id, written: &str) -> Target {
        let json = &self.libraries[library].1;
        if json.index.get(&id).is_some_and(|item| item.crate_id == 0) {
            return Target::Ours(Def { library, id });
        }
        let private = |path: &str| Target::Private(path.rsplit("::").take(1).collect());
        let Some(summary) = json.paths.get(&id) else { return private(written) };
        let path = summary.path.join("::");
        match self.by_path.get(&(summary.path.clone(), summary.kind)) {
            Some(&def) => Target::Ours(def),
            None if self.roots().any(|(name, _)| name == summary.path[0]) => private(&path),
            None => Target::Foreign(path, summary.kind),
        }
    }
}

pub(super) fn is_hidden(item: &Item) -> bool {
    item.attrs.iter().any(|it| matches!(it, Attribute::Other(text) if text == "#[doc(hidden)]"))
}

pub(super) fn name(item: &Item) -> &str {
    item.name.as_deref().unwrap_or_default()
}
