//! The invariants of docs/architecture.md that can be read off the sources.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value as Json;

/// The published crates' folders, from the ground floor up.
const FLOORS: [&[&str]; 8] = [
    &["sds", "adlist", "intset", "ziplist", "skiplist", "dict", "hyperloglog", "lzf"],
    &["quicklist", "resp"],
    &["redis-object"],
    &["rdb"],
    &["keyspace"],
    &["command"],
    &["redroot", "allocator"],
    &["cli"],
];

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn floor(folder: &Path) -> usize {
    let floor = FLOORS.iter().position(|names| names.iter().any(|name| folder.ends_with(name)));
    floor.unwrap_or_else(|| panic!("{} is on no floor", folder.display())) + 1
}

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

fn source_folders(floors: usize) -> impl Iterator<Item = PathBuf> {
    FLOORS[..floors].concat().into_iter().map(|name| root().join("crates").join(name).join("src"))
}

#[test]
fn imports_go_down_only() {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["metadata", "--no-deps", "--offline", "--format-version=1"]).current_dir(root());
    let metadata: Json = serde_json::from_slice(&cargo.output().unwrap().stdout).unwrap();
    let packages = metadata["packages"].as_array().unwrap();
    let published: Vec<_> =
        packages.iter().filter(|package| package["publish"].is_null()).collect();
    assert_eq!(published.len(), FLOORS.concat().len());

    for package in published {
        let folder = Path::new(package["manifest_path"].as_str().unwrap()).parent().unwrap();
        for dependency in package["dependencies"].as_array().unwrap() {
            let Some(path) = dependency["path"].as_str().map(Path::new) else { continue };
            // Tests may use the test kit, and their own crate with more features.
            if dependency["kind"] == "dev" && (path == folder || path.ends_with("testkit")) {
                continue;
            }
            assert!(
                floor(path) < floor(folder),
                "{} imports {}",
                package["name"],
                dependency["name"]
            );
        }
    }
}

#[test]
fn the_two_lowest_floors_are_no_std() {
    for folder in source_folders(2) {
        let lib = fs::read_to_string(folder.join("lib.rs")).unwrap();
        assert!(lib.lines().any(|line| line == "#![no_std]"), "{}", folder.display());
    }
}

#[test]
fn the_six_lowest_floors_have_no_threads_files_or_global_state() {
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
