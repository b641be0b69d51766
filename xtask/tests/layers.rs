//! The invariants of docs/architecture.md that can be read off the sources.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value as Json;

/// The published crates' folders, from layer 0 up.
const LAYERS: [&[&str]; 9] = [
    &["ziplist"],
    &["sds", "adlist", "intset", "listpack", "skiplist", "dict", "rax", "hyperloglog", "lzf"],
    &["quicklist", "resp"],
    &["redis-object"],
    &["rdb", "aof"],
    &["keyspace"],
    &["command"],
    &["redroot", "allocator"],
    &["cli"],
];

/// The files and folders under `src` of the two largest crates, likewise.
const MODULES: [(&str, &[&[&str]]); 2] = [
    (
        "keyspace",
        &[
            &["error", "clock", "config", "options"],
            &["bytes", "storage"],
            &["observer", "snapshot"],
            &["journal"],
            &["gate"],
            &["keyspace"],
            &["ops"],
            &["dump"],
            &["host", "serde"],
        ],
    ),
    (
        "redroot",
        &[&["error", "sync"], &["settings", "convert"], &["disk"], &["store"], &["session"]],
    ),
];

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn layer(folder: &Path) -> usize {
    let layer = LAYERS.iter().position(|names| names.iter().any(|name| folder.ends_with(name)));
    layer.unwrap_or_else(|| panic!("{} is in no layer", folder.display()))
}

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

fn source_folders(top: usize) -> impl Iterator<Item = PathBuf> {
    LAYERS[..=top].concat().into_iter().map(|name| root().join("crates").join(name).join("src"))
}

#[test]
fn imports_go_down_only() {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["metadata", "--no-deps", "--offline", "--format-version=1"]).current_dir(root());
    let metadata: Json = serde_json::from_slice(&cargo.output().unwrap().stdout).unwrap();
    let packages = metadata["packages"].as_array().unwrap();
    let published: Vec<_> =
        packages.iter().filter(|package| package["publish"].is_null()).collect();
    assert_eq!(published.len(), LAYERS.concat().len());

    for package in published {
        let folder = Path::new(package["manifest_path"].as_str().unwrap()).parent().unwrap();
        for dependency in package["dependencies"].as_array().unwrap() {
            let Some(path) = dependency["path"].as_str().map(Path::new) else { continue };
            // Tests may use the test kit, and their own crate with more features.
            if dependency["kind"] == "dev" && (path == folder || path.ends_with("testkit")) {
                continue;
            }
            assert!(
                layer(path) < layer(folder),
                "{} imports {}",
                package["name"],
                dependency["name"]
            );
        }
    }
}

/// Returns the first name of each path after `crate::`, leaving comments out.
fn names_from_crate(source: &str) -> Vec<String> {
    let code = String::from_iter(source.lines().filter(|it| !it.trim_start().starts_with("//")));
    let first_name = |path: &str| {
        String::from_iter(
            path.trim_start().chars().take_while(|&it| it.is_alphanumeric() || it == '_'),
        )
    };
    let paths = code.split("crate::").skip(1).flat_map(|rest| match rest.strip_prefix('{') {
        Some(group) => group.split(';').next().unwrap().split(',').collect(),
        None => vec![rest],
    });
    paths.map(first_name).collect()
}

#[test]
fn imports_go_down_only_between_the_folders_of_a_crate() {
    for (name, layers) in MODULES {
        let src = root().join("crates").join(name).join("src");
        let layer = |module: &str| layers.iter().position(|layer| layer.contains(&module));
        // A name that the crate's root re-exports counts as one of the module that it comes from.
        let lib = fs::read_to_string(src.join("lib.rs")).unwrap();
        let exports = Vec::from_iter(lib.split("pub use crate::").skip(1).map(|export| {
            let path = export.split(';').next().unwrap();
            Vec::from_iter(path.split(|it: char| !it.is_alphanumeric() && it != '_'))
        }));
        let mut checked = 0;
        for path in sources(&src).iter().filter(|path| !path.ends_with("lib.rs")) {
            let top = Path::new(path.strip_prefix(&src).unwrap().iter().next().unwrap());
            let own = top.file_stem().unwrap().to_str().unwrap();
            assert!(layer(own).is_some(), "{} is in no layer", path.display());
            for name in names_from_crate(&fs::read_to_string(path).unwrap()) {
                let export = exports.iter().find(|export| export[1..].contains(&&*name));
                let module = export.filter(|_| layer(&name).is_none()).map_or(&*name, |it| it[0]);
                assert!(
                    module == own || layer(module) < layer(own),
                    "{} imports {name}",
                    path.display()
                );
                checked += usize::from(layer(module).is_some());
            }
        }
        assert!(checked > 100, "only {checked} imports of {name} were found");
    }
}

#[test]
fn few_items_are_hidden() {
    let files = source_folders(LAYERS.len() - 1).flat_map(|folder| sources(&folder));
    let count = |path| fs::read_to_string(path).unwrap().matches("#[doc(hidden)]").count();
    assert!(files.map(count).sum::<usize>() <= 30);
}

#[test]
fn the_layers_up_to_2_are_no_std() {
    for folder in source_folders(2) {
        let lib = fs::read_to_string(folder.join("lib.rs")).unwrap();
        assert!(lib.lines().any(|line| line == "#![no_std]"), "{}", folder.display());
    }
}

#[test]
fn the_layers_up_to_6_have_no_threads_files_or_global_state() {
    let is_mutable_static = |line: &str| {
        let cells = ["mut ", "Atomic", "Mutex", "Lock", "Cell"];
        line.split(' ').any(|word| word == "static") && cells.iter().any(|cell| line.contains(cell))
    };
    let reaches_out = |line: &str| {
        let names = ["thread::", "thread_local!", "fs::", "File::", "net::", "process::"];
        names.iter().any(|name| line.contains(name))
    };
    for path in source_folders(6).flat_map(|folder| sources(&folder)) {
        let text = fs::read_to_string(&path).unwrap();
        for line in text.lines().map(str::trim).filter(|line| !line.starts_with("//")) {
            assert!(!is_mutable_static(line) && !reaches_out(line), "{}: {line}", path.display());
        }
    }
}
