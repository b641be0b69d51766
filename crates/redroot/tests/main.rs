//! Tests of the store. Random histories, and bytes into its parsers, are in `crates/fuzz`.

mod calls;
mod clients;
mod closures;
mod connections;
mod crashes;
mod faults;
mod folders;
mod foreign;
mod futures;
mod histories;
mod keyed;
mod loading;
mod logging;
mod long_strings;
mod nonblocking;
mod pipelines;
mod pops;
mod pubsub;
mod saving;
mod stalls;
mod threads;
mod wasm;

use std::path::Path;
use std::sync::Mutex;
use std::time::{Duration, Instant};
use std::{fs, thread};

use redroot::command::{Encoder, Protocol, Sink};
use redroot::{Client, Keyspace, ManualClock, Reply, Store, StoreBuilder, aof, sds};

#[global_allocator]
static ALLOCATOR: testkit::alloc::Counting = testkit::alloc::Counting;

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

/// Runs a closure that returns nothing as a step.
fn within(store: &Store, run: impl FnOnce(&mut Keyspace)) {
    let step = |db: &mut Keyspace| {
        run(db);
        Ok(())
    };
    store.write(step).unwrap();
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

fn holding(name: &str, bytes: &[u8]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(name), bytes).unwrap();
    folder
}

/// Returns the commands of a log from `offset` on, each as a line.
fn logged(log: &[u8], offset: usize) -> Vec<String> {
    let (mut reader, mut lines) = (aof::Reader::new(&log[offset..]), Vec::new());
    while let Some(record) = reader.next_record().unwrap() {
        lines.push(match record {
            aof::Record::Command(command) => {
                let short = |arg: &[u8]| arg[..arg.len().min(40)].escape_ascii().to_string();
                Vec::from_iter(command.args().map(short)).join(" ")
            }
            other => format!("{other:?}").to_uppercase(),
        });
    }
    lines
}

/// Returns lines of words as a server logs them, with no checksum.
fn encoded(lines: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    for line in lines.lines() {
        Encoder::new(&mut bytes, Protocol::Resp2).array(line.split(' ').count());
        line.split(' ')
            .for_each(|arg| Encoder::new(&mut bytes, Protocol::Resp2).bulk(arg.as_bytes()));
    }
    bytes
}

/// Returns whether the library has logged a message that has both of these in it. Only what is logged
/// after the first call is seen.
fn has_reported(subject: impl AsRef<Path>, text: &str) -> bool {
    static MESSAGES: Mutex<Vec<String>> = Mutex::new(Vec::new());
    struct Collector;
    impl log::Log for Collector {
        fn enabled(&self, _: &log::Metadata<'_>) -> bool {
            true
        }

        fn log(&self, record: &log::Record<'_>) {
            MESSAGES.lock().unwrap().push(record.args().to_string());
        }

        fn flush(&self) {}
    }

    _ = log::set_logger(&Collector);
    log::set_max_level(log::LevelFilter::Warn);
    let subject = subject.as_ref().to_str().unwrap();
    MESSAGES.lock().unwrap().iter().any(|it| it.contains(subject) && it.contains(text))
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
