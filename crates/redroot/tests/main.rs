//! Tests of the store. Random histories, and bytes into its parsers, are in `crates/fuzz`.

mod clients;
mod connections;
mod crashes;
mod faults;
mod folders;
mod pops;
mod pubsub;
mod saving;
mod threads;

use std::path::Path;
use std::time::{Duration, Instant};
use std::{fs, thread};

use redroot::command::{Encoder, Protocol};
use redroot::{Client, Keyspace, ManualClock, Reply, Store, StoreBuilder, sds};

const START: i64 = 1_700_000_000_000;

/// Starts a store with no threads, whose time is the clock's.
fn manual(clock: &ManualClock) -> StoreBuilder {
    Store::builder().keyspace(Keyspace::builder().clock(clock.clone()).build()).without_threads()
}

fn quiet() -> StoreBuilder {
    manual(&ManualClock::new(START))
}

/// Returns a reply as RESP2 has it, with spaces for its line ends.
fn wire(reply: &Reply) -> String {
    let mut bytes = Vec::new();
    reply.send(&mut Encoder::new(&mut bytes, Protocol::Resp2));
    spaced(&bytes)
}

fn spaced(wire: &[u8]) -> String {
    String::from_utf8_lossy(wire).replace("\r\n", " ").trim_end().into()
}

fn ask(client: &mut Client, line: &str) -> String {
    wire(&client.execute(&sds::split_args(line.as_bytes()).unwrap()))
}

/// Runs lines of the form `command => reply`. A reply that ends with `…` is a prefix.
#[track_caller]
fn converse(client: &mut Client, script: &str) {
    for (line, expected) in script.lines().filter_map(|line| line.trim().split_once(" => ")) {
        let reply = ask(client, line);
        let fits = expected.strip_suffix('…').map_or(reply == expected, |it| reply.starts_with(it));
        assert!(fits, "{line} gave {reply}, not {expected}");
    }
}

fn get(store: &Store, key: &str) -> Option<String> {
    store.read(|db| db.get(key).unwrap().map(|value| value.to_string()))
}

fn list(store: &Store, key: &str) -> Vec<String> {
    store.read(|db| db.lrange(key, 0, -1).unwrap().map(|it| it.to_string()).collect())
}

fn digest(store: &Store) -> String {
    ask(&mut store.client(), "DEBUG DIGEST")
}

fn info(store: &Store, field: &str) -> String {
    let page = ask(&mut store.client(), "INFO");
    page.split(' ').find_map(|line| line.strip_prefix(field)?.strip_prefix(':')).unwrap().into()
}

fn log(folder: impl AsRef<Path>) -> Vec<u8> {
    fs::read(folder.as_ref().join("appendonly.aof")).unwrap()
}

fn names(folder: impl AsRef<Path>) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name());
    let mut names = Vec::from_iter(entries.map(|name| name.into_string().unwrap()));
    names.sort();
    names
}

/// Opens what a crash at this moment would leave of the folder.
fn after_crash(folder: impl AsRef<Path>, builder: StoreBuilder) -> (Store, tempfile::TempDir) {
    let copy = tempfile::tempdir().unwrap();
    for name in names(&folder) {
        fs::copy(folder.as_ref().join(&name), copy.path().join(name)).unwrap();
    }
    (builder.open(&copy).unwrap(), copy)
}

/// Waits for what another thread is bound to do. The limit only turns a hang into a failure.
#[track_caller]
fn eventually(mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(60), "it never came to hold");
        thread::sleep(Duration::from_millis(2));
    }
}
