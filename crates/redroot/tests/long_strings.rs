//! Strings that pass between a connection, a key and the log without being copied.

use std::io::{self, Write};
use std::task::Waker;

use redroot::Connection;
use testkit::alloc::measure;

use crate::*;

const LEN: usize = 3 << 20;

fn connect(store: &Store) -> Connection {
    store.connect("127.0.0.1:1", Waker::noop().clone()).unwrap()
}

/// Returns text of `len` bytes in which a piece that is out of place would show.
fn text(seed: usize, len: usize) -> String {
    String::from_iter((seed..).flat_map(|n| format!("{n},").into_bytes()).take(len).map(char::from))
}

/// Feeds `input` in pieces of `size`, and returns the replies.
fn exchange(connection: &mut Connection, input: &[u8], size: usize) -> String {
    let mut output = Vec::new();
    for piece in input.chunks(size) {
        connection.feed(piece);
        connection.write_to(&mut output).unwrap();
    }
    spaced(&output)
}

/// A socket that takes a few bytes at each call, and has no room at every other.
struct Slow(Vec<u8>, bool);

impl Write for Slow {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1 = !self.1;
        if self.1 {
            self.0.write(&bytes[..bytes.len().min(100_003)])
        } else {
            Err(io::ErrorKind::WouldBlock.into())
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_long_value_reaches_its_key_and_the_log_without_a_copy() {
    let value = text(0, LEN);
    for form in [
        "SET k V",
        "SET k V NX EX 100",
        "SETEX k 100 V",
        "GETSET k V",
        "APPEND k V",
        "MSET a V b 1 c V d V k V",
        "MULTI\nSET a V\nSET b V\nSET c V\nSET k V\nINCR n\nEXEC",
    ] {
        let folder = tempfile::tempdir().unwrap();
        let store = quiet().open(&folder).unwrap();
        let (mut connection, request) =
            (connect(&store), encoded(&form.replace(" V", &format!(" {value}"))));
        let (replies, usage) = measure(|| exchange(&mut connection, &request, 50_000));
        assert!(!replies.contains("ERR"), "{form}: {replies}");
        assert!(usage.peak < (request.len() + LEN / 2) as isize, "{form}: {usage:?}");
        assert!(get(&store, "k").as_ref() == Some(&value), "{form}");
        assert!(store.read(|db| db.memory_usage("k")) < Some(LEN + 200), "{form}");
        assert_eq!(digest(&after_crash(&folder, quiet()).0), digest(&store), "{form}");
    }
}

#[test]
fn long_arguments_are_the_same_wherever_the_input_is_cut() {
    let (key, value) = (text(1, 256 << 10), text(2, 300_000));
    let input = encoded(&format!("PING\nHSET {key} {value} 1 f {value}\nHGET {key} f\nECHO end"));
    let expected = format!("+PONG :2 $300000 {value} $3 end");
    let marks = (0..input.len()).filter(|&at| input[at] == b'\r');
    for cut in marks.flat_map(|at| at - 1..at + 4).filter(|&cut| cut < input.len()) {
        let mut connection = connect(&quiet().build());
        connection.feed(&input[..cut]);
        assert!(exchange(&mut connection, &input[cut..], input.len()) == expected, "cut at {cut}");
    }
    assert!(exchange(&mut connect(&quiet().build()), &input, 1) == expected);
}

#[test]
fn a_long_argument_takes_memory_as_it_comes_and_counts_against_the_limit() {
    let store = quiet().build();
    converse(&mut store.client(), "CONFIG SET client-query-buffer-limit 2000000 => +OK");
    let (mut connection, megabyte) = (connect(&store), vec![b'x'; 1_000_000]);
    let ((), usage) = measure(|| connection.feed(b"*2\r\n$4\r\nECHO\r\n$500000000\r\nxxxx"));
    assert!(usage.peak < 1000, "{usage:?}");
    assert_eq!(exchange(&mut connection, &megabyte, 50_000), "");
    let error = "-ERR Protocol error: request exceeds client-query-buffer-limit";
    assert_eq!(exchange(&mut connection, &megabyte, 50_000), error);
}

#[test]
fn a_reply_shares_a_long_value_and_does_not_see_later_writes() {
    let value = text(0, LEN);
    let bulk = format!("${LEN} {value}");
    for (command, reply) in [
        ("GET k", bulk.clone()),
        ("GETEX k", bulk.clone()),
        ("GETEX k EX 100", bulk.clone()),
        ("GETDEL k", bulk.clone()),
        ("SET k new GET", bulk.clone()),
        ("MGET k absent k", format!("*3 {bulk} $-1 {bulk}")),
    ] {
        let store = quiet().build();
        store.set("k", &value).unwrap();
        let (mut connection, input) = (connect(&store), format!("PING\n{command}\nPING\n"));
        let ((), usage) = measure(|| connection.feed(input.as_bytes()));
        assert!(usage.peak < 10_000, "{command}: {usage:?}");

        store.write(|db| db.setrange("k", 0, "changed")).unwrap();
        let mut socket = Slow(Vec::new(), false);
        (0..100).for_each(|_| connection.write_to(&mut socket).unwrap());
        assert!(spaced(&socket.0) == format!("+PONG {reply} +PONG"), "{command}");
    }
}

#[test]
fn a_long_value_that_is_not_kept_is_freed_by_another_thread() {
    let store = Store::new();
    converse(&mut store.client(), "SET k old => +OK");
    let (mut connection, request) =
        (connect(&store), encoded(&format!("SET k {} NX", text(0, LEN))));
    let (reply, usage) = measure(|| exchange(&mut connection, &request, 50_000));
    assert!(reply == "$-1" && usage.bytes >= LEN as isize, "{reply} {usage:?}");
}

#[test]
fn the_value_that_a_long_one_replaces_is_not_left_for_the_next_write_to_free() {
    let (store, request) = (quiet().build(), encoded(&format!("SET k {}", text(0, LEN))));
    assert_eq!(exchange(&mut connect(&store), &request.repeat(2), 50_000), "+OK +OK");
    let ((), usage) = measure(|| store.write(|db| db.set("small", "value")).unwrap());
    assert!(usage.bytes > -1000, "{usage:?}");
}

#[test]
fn a_step_that_makes_and_drops_many_long_values_holds_few_at_a_time() {
    const SIZE: usize = 2 << 20;
    for is_deleted in [false, true] {
        let store = redroot::Store::new();
        let step = |db: &mut redroot::Keyspace| {
            (0..30).try_for_each(|_| {
                db.set("long", vec![7; SIZE])?;
                db.del(if is_deleted { "long" } else { "absent" }).map(drop)
            })
        };
        let usage = measure(|| store.write(step).unwrap()).1;
        assert!(usage.peak < 6 * SIZE as isize, "{usage:?}");
    }
}
