//! Bytes from a client. They get the same replies whether they come at once or in pieces, those
//! replies are well formed, and a client that leaves is forgotten.

use std::task::Waker;

use command::Reply;
use keyspace::ManualClock;

use crate::folder::builder;
use crate::{Input, Plan};

pub(super) const PLAN: Plan = Plan { run, samples: Some(samples), max_len: 400, cases: 3000 };

/// Commands whose replies tell the time or an address, that sleep, or that can ask for much memory.
const UNREPEATABLE: [&str; 11] = [
    "time",
    "info",
    "debug",
    "monitor",
    "slowlog",
    "lastsave",
    "client",
    "pfselftest",
    "rand",
    "proto",
    "command",
];
const SCRIPTS: &[&str] = &[
    "set k v;get k;ping;echo a;mget k k;quit",
    "hello 3;multi;incr n;hset h a 1;hgetall h;exec;discard",
    "subscribe a;ping;get k;psubscribe *;unsubscribe a;punsubscribe *;reset",
    "watch k;rpush k a;blpop k 0;multi;blmove k k left right 0;exec;bzpopmin z 0;ping",
    "config set requirepass p;reset;get k;auth p;config get max*;hello 2 auth default p",
    "hello 3;config set notify-keyspace-events KA;psubscribe __k*;sadd s 1;publish __k x;pubsub numpat",
];

fn samples() -> Vec<Vec<u8>> {
    let array = |line: &str| {
        let strings = line.split(' ').map(|arg| format!("${}\r\n{arg}\r\n", arg.len()));
        format!("*{}\r\n{}", line.split(' ').count(), String::from_iter(strings))
    };
    let both = |script: &&str| {
        [script.replace(';', "\r\n") + "\n", script.split(';').map(array).collect()]
    };
    SCRIPTS.iter().flat_map(both).map(String::into_bytes).collect()
}

fn converse(bytes: &[u8], piece: usize) -> Vec<u8> {
    let store = builder(&ManualClock::new(1_700_000_000_000)).build();
    let (mut connection, mut output) =
        (store.connect("", Waker::noop().clone()).unwrap(), Vec::new());
    for piece in bytes.chunks(piece) {
        // Whether a pop times out depends on the real time, so the input ends at the first that can.
        if connection.deadline().is_some() {
            break;
        }
        connection.feed(piece);
        connection.write_to(&mut output).unwrap();
    }
    drop(connection);
    store.read(|db| db.check_invariants());
    let Reply::Verbatim(info) = store.client().execute(&["INFO", "clients", "stats"]) else {
        panic!()
    };
    for zero in ["blocked_clients", "pubsub_channels", "pubsub_patterns"] {
        assert!(info.contains(&format!("{zero}:0\r")), "{info}");
    }
    output
}

/// Checks that the output is lines of known kinds, and strings of the lengths that they state.
fn check_framing(mut output: &[u8]) {
    while let Some(end) = output.iter().position(|byte| b"\r\n".contains(byte)) {
        let (line, rest) = (&output[..end], output[end..].strip_prefix(b"\r\n").unwrap());
        assert!(b"+-:$*%~>_,#=".contains(&line[0]));
        let len = str::from_utf8(&line[1..]).ok().and_then(|it| it.parse::<usize>().ok());
        output = match len.filter(|_| b"$=".contains(&line[0])) {
            Some(len) => rest[len..].strip_prefix(b"\r\n").unwrap(),
            None => rest,
        };
    }
    assert_eq!(output, b"");
}

fn run(input: &mut Input<'_>) {
    let bytes = input.rest();
    // Quotes and escapes can encode a name too.
    let text = String::from_utf8_lossy(&bytes).to_lowercase().replace(['"', '\''], "");
    if UNREPEATABLE.iter().any(|name| text.contains(name)) || text.contains("\\x") {
        return;
    }
    let whole = converse(&bytes, bytes.len().max(1));
    input.note(whole.escape_ascii().to_string());
    check_framing(&whole);
    let piecemeal = converse(&bytes, 1 + bytes.len() % 7);
    // Those of a client's own topics that it leaves all at once come in no fixed order.
    let sorted = |output: &[u8]| {
        let mut lines = Vec::from_iter(output.split(|&byte| byte == b'\n').map(Vec::from));
        lines.sort();
        lines
    };
    let can_time_out = ["blpop", "brpop", "blm", "bz"].iter().any(|name| text.contains(name));
    if can_time_out {
        let common = whole.len().min(piecemeal.len());
        assert!(text.contains("sub") || whole[..common] == piecemeal[..common]);
    } else if text.contains("sub") {
        assert_eq!(sorted(&whole), sorted(&piecemeal));
    } else {
        assert_eq!(whole, piecemeal);
    }
}
