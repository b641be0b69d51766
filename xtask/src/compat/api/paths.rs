//! The paths that users can write, and the names by which two trees' items are told to be the same.

use std::collections::{BTreeMap, HashMap};

use anyhow::{Context, Result, bail};
use rustdoc_types::{ItemEnum, ItemKind, Visibility};

use super::index::{Def, Index, Target, is_hidden, name};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Namespace {
    Type,
    Value,
    Macro,
}

/// Every public path that is not hidden, with what it leads to.
pub(super) type Paths = BTreeMap<(String, Namespace), Target>;

/// What each item is called in signatures.
pub(super) type Names = HashMap<Def, String>;

/// A module's public names. A hidden one has no target, but still shadows what a glob brings.
type Exports = BTreeMap<(String, Namespace), Option<Target>>;

pub(super) fn public_paths(index: &Index) -> Result<Paths> {
    let mut paths = Paths::new();
    let mut modules = Vec::from_iter(index.roots().map(|(name, it)| (name.to_owned(), vec![it])));
    for (name, root) in index.roots() {
        paths.insert((name.to_owned(), Namespace::Type), Target::Ours(root));
    }
    while let Some((prefix, ancestors)) = modules.pop() {
        for ((name, namespace), target) in exports(index, ancestors[0], &[])? {
            let (path, Some(target)) = (format!("{prefix}::{name}"), target) else { continue };
            if let Target::Ours(def) = target
                && let ItemEnum::Module(_) = index.item(def).inner
                && !ancestors.contains(&def)
            {
                modules.push((path.clone(), [&[def], &ancestors[..]].concat()));
            }
            paths.insert((path, namespace), target);
        }
    }
    Ok(paths)
}

/// Lists a module or an enum. `importers` are the modules whose globs have led to it.
fn exports(index: &Index, parent: Def, importers: &[Def]) -> Result<Exports> {
    let members = match &index.item(parent).inner {
        ItemEnum::Module(module) if !importers.contains(&parent) => &module.items[..],
        ItemEnum::Enum(it) => &it.variants,
        _ => &[],
    };
    let (mut named, mut globbed) = (Exports::new(), Exports::new());
    for item in index.members(parent, members) {
        let (name, target) = match &item.inner {
            ItemEnum::Impl(_) => continue,
            ItemEnum::Module(module) if module.is_stripped => continue,
            ItemEnum::Variant(_) => (name(item), Target::Ours(Def { id: item.id, ..parent })),
            _ if item.visibility != Visibility::Public => continue,
            ItemEnum::Use(import) => {
                let id = import.id.with_context(|| format!("cannot follow {}", import.source))?;
                let target = index.resolve(parent.library, id, &import.source);
                if let (true, &Target::Ours(source)) = (import.is_glob, &target) {
                    for (key, target) in exports(index, source, &[&[parent], importers].concat())? {
                        let slot = globbed.entry(key).or_insert_with(|| target.clone());
                        // A name that two globs give to different items cannot be used.
                        if is_hidden(item) || *slot != target {
                            *slot = None;
                        }
                    }
                    continue;
                }
                (if import.is_glob { "*" } else { import.name.as_str() }, target)
            }
            _ => (name(item), Target::Ours(Def { id: item.id, ..parent })),
        };
        let (kind, is_shown) = match &target {
            Target::Ours(def) => (index.item(*def).inner.item_kind(), !is_hidden(index.item(*def))),
            Target::Foreign(_, kind) => (*kind, true),
            Target::Private(name) => bail!("rustdoc's JSON lacks {name}, which is re-exported"),
        };
        let namespace = match kind {
            ItemKind::Function | ItemKind::Constant | ItemKind::Static => Namespace::Value,
            ItemKind::Macro | ItemKind::ProcAttribute | ItemKind::ProcDerive => Namespace::Macro,
            _ => Namespace::Type,
        };
        named
            .insert((name.to_owned(), namespace), (is_shown && !is_hidden(item)).then_some(target));
    }
    globbed.extend(named);
    Ok(globbed)
}

/// Names each item by its shortest public path, in its own library if it has one there.
pub(super) fn names(index: &Index, paths: &Paths) -> Names {
    let mut names = Names::new();
    for ((path, _), def) in by_preference(index, paths) {
        names.entry(def).or_insert_with(|| path.clone());
    }
    names
}

/// Names each item of a release as today's tree names the item that is now at its path.
///
/// So an item may move, and a signature stays the same as long as users' code means the same.
pub(super) fn names_as_today(index: &Index, paths: &Paths, today: (&Paths, &Names)) -> Names {
    let mut renamed = Names::new();
    for (path, def) in by_preference(index, paths) {
        let name = match today.0.get(path) {
            Some(Target::Ours(def)) => &today.1[def],
            Some(Target::Foreign(path, _)) => path,
            _ => continue,
        };
        renamed.entry(def).or_insert_with(|| name.clone());
    }
    names(index, paths).into_iter().chain(renamed).collect()
}

fn by_preference<'a>(index: &Index, paths: &'a Paths) -> Vec<(&'a (String, Namespace), Def)> {
    let libraries = Vec::from_iter(index.roots().map(|(name, _)| name));
    let mut ours = Vec::from_iter(paths.iter().filter_map(|(path, target)| match target {
        Target::Ours(def) => Some((path, *def)),
        _ => None,
    }));
    ours.sort_by_key(|((path, _), def)| {
        (path.split("::").next() != Some(libraries[def.library]), path.matches("::").count())
    });
    ours
}
