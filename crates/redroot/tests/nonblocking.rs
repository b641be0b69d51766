//! Connections that must not wait for the disk, on a disk that stands still.

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::task::Wake;

use redroot::Connection;

use crate::*;

#[derive(Default)]
struct Disk {
    is_stalled: AtomicBool,
    is_full: AtomicBool,
}

fn open(folder: impl AsRef<Path>) -> (Store, Arc<Disk>) {
    let disk = Arc::new(Disk::default());
    let of_hook = disk.clone();
    let builder = Store::builder().before_file_operations(move |action, _| {
        eventually(|| !of_hook.is_stalled.load(SeqCst));
        let fails = action == "write" && of_hook.is_full.load(SeqCst);
        if fails { Err(io::ErrorKind::StorageFull.into()) } else { Ok(()) }
    });
    (builder.open(folder).unwrap(), disk)
}

struct Socket {
    connection: Connection,
    wakes: Arc<Wakes>,
}

struct Wakes(AtomicUsize);

impl Wake for Wakes {
    fn wake(self: Arc<Self>) {
        self.0.fetch_add(1, SeqCst);
    }
}

impl Socket {
    fn new(store: &Store) -> Self {
        let wakes = Arc::new(Wakes(0.into()));
        let mut connection = store.connect("", wakes.clone().into()).unwrap();
        connection.set_nonblocking(true);
        Self { connection, wakes }
    }

    fn send(&mut self, input: impl AsRef<[u8]>) -> String {
        let mut output = Vec::new();
        self.connection.feed(input.as_ref());
        self.connection.write_to(&mut output).unwrap();
        spaced(&output)
    }

    /// Returns the replies up to one that ends with `last`, taking a turn only when it is woken.
    fn receive(&mut self, last: &str) -> String {
        let mut replies = String::new();
        while !replies.ends_with(last) {
            eventually(|| self.wakes.0.swap(0, SeqCst) > 0);
            replies = format!("{replies} {}", self.send("")).trim().into();
        }
        replies
    }
}

#[test]
fn a_reader_is_answered_while_a_write_and_a_pop_wait_for_the_disk() {
    let folder = tempfile::tempdir().unwrap();
    let (store, disk) = open(&folder);
    store.write(|db| db.rpush("jobs", "a")).unwrap();
    let [mut writer, mut worker, mut reader] = [(); 3].map(|()| Socket::new(&store));
    disk.is_stalled.store(true, SeqCst);
    assert_eq!(writer.send("INCR n\n") + &writer.send("INCR n\nPING\n"), "");
    assert_eq!(worker.send("BLPOP jobs 0\nPING\n"), "");
    worker.connection.end_input();
    assert_eq!(reader.send("GET n\n"), "$1 2");

    disk.is_stalled.store(false, SeqCst);
    assert_eq!(writer.receive("+PONG"), ":1 :2 +PONG");
    assert_eq!(worker.receive("+PONG"), "*2 $4 jobs $1 a +PONG");
    assert_eq!(digest(&after_crash(&folder, quiet()).0), digest(&store));
}

#[test]
fn a_pipeline_pauses_until_the_log_catches_up() {
    let folder = tempfile::tempdir().unwrap();
    let (store, disk) = open(&folder);
    let (mut writer, set) =
        (Socket::new(&store), encoded(&format!("SET k {}\nINCR n", "x".repeat(1 << 20))));
    disk.is_stalled.store(true, SeqCst);
    assert_eq!(writer.send(set.repeat(20)), "");
    assert!(!writer.connection.wants_input() && get(&store, "n").unwrap() == "3");
    disk.is_stalled.store(false, SeqCst);
    writer.receive(":20");
    assert!(writer.connection.wants_input());
}

#[test]
fn a_failed_write_gets_the_error_in_place_of_its_reply_and_a_failed_pop_is_undone() {
    let folder = tempfile::tempdir().unwrap();
    let (store, disk) = open(&folder);
    store.write(|db| db.rpush("jobs", "a")).unwrap();
    let [mut writer, mut worker] = [(); 2].map(|()| Socket::new(&store));
    [&disk.is_stalled, &disk.is_full].iter().for_each(|flag| flag.store(true, SeqCst));
    assert_eq!(writer.send("SET k v\n") + &worker.send("BLPOP jobs 0\n"), "");
    disk.is_stalled.store(false, SeqCst);
    assert!(writer.receive("space").starts_with("-MISCONF the write was made"));
    assert!(worker.receive("space").starts_with("-MISCONF writes are refused"));
    assert!(writer.connection.is_finished() && !worker.connection.is_finished());
    assert_eq!(list(&store, "jobs"), ["a"]);
}
