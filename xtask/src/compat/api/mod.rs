//! The public API of a tree's libraries, read from rustdoc's JSON.
//!
//! An item is known by the paths that users can write, and not by where it is defined. So it may
//! move to another module or crate, as long as a re-export stays behind.

mod index;
mod paths;
mod signature;
mod surface;
#[cfg(test)]
mod tests;

use anyhow::Result;

use self::index::Index;
use self::paths::{Names, Paths};
pub(super) use self::surface::Surface;
use super::promise::Promises;
use super::tree::Tree;

/// Today's API, which is read once for all releases.
pub(super) struct Api {
    paths: Paths,
    names: Names,
    pub(super) promises: Promises,
}

impl Api {
    pub(super) fn read(today: &Tree) -> Result<Self> {
        let index = Index::build(today)?;
        let paths = paths::public_paths(&index)?;
        let names = paths::names(&index, &paths);
        let mut promises = Surface::of(&index, &paths, &names)?.promises;
        add_packages(today, &mut promises);
        Ok(Self { paths, names, promises })
    }

    /// Reads a release's API, with its items under the names that they have today.
    pub(super) fn read_release(&self, release: &Tree) -> Result<Surface> {
        let index = Index::build(release)?;
        let paths = paths::public_paths(&index)?;
        let names = paths::names_as_today(&index, &paths, (&self.paths, &self.names));
        let mut surface = Surface::of(&index, &paths, &names)?;
        add_packages(release, &mut surface.promises);
        Ok(surface)
    }
}

/// Adds what a user's Cargo.toml relies on.
fn add_packages(tree: &Tree, promises: &mut Promises) {
    for (package, library) in tree.libraries() {
        let name = &package.name;
        promises.add_with(format!("the library of {name}"), library.to_owned(), []);
        for (feature, enabled) in &package.features {
            promises.add(format!("the feature {name}/{feature}"));
            for other in enabled.iter().filter(|it| package.features.contains_key(*it)) {
                promises.add(format!("the feature {name}/{other}, as part of {feature}"));
            }
        }
    }
}
