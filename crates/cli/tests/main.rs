//! Tests that run the program.

#[cfg(unix)]
mod daemon;
mod export;
mod input;
mod inspect;
mod kinds;
#[cfg(unix)]
mod prompt;
mod serve;
mod shell;

use std::io::Write;
use std::process::{Child, Command, Stdio};
use std::thread;

use redroot::object::{
    Collection, End, Hash, Limits, List, Object, Score, Set, SortedSet, StringRef,
};
use redroot::rdb::{Compression, Meta, Writer};

/// What a run of the program gave.
struct Run {
    status: Option<i32>,
    stdout: String,
    stderr: String,
}

fn program(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_redroot"));
    command.args(args).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

fn finish(mut child: Child, input: &[u8]) -> Run {
    let mut stdin = child.stdin.take().unwrap();
    let output = thread::scope(|scope| {
        // The program may stop reading before the end.
        scope.spawn(move || _ = stdin.write_all(input));
        child.wait_with_output().unwrap()
    });
    let [stdout, stderr] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    Run { status: output.status.code(), stdout, stderr }
}

fn run(args: &[&str], input: &[u8]) -> Run {
    finish(program(args).spawn().unwrap(), input)
}

/// Returns the output of a run that must succeed in silence.
#[track_caller]
fn output(args: &[&str], input: &[u8]) -> String {
    let run = run(args, input);
    assert_eq!((run.status, &*run.stderr), (Some(0), ""));
    run.stdout
}

fn string(bytes: impl AsRef<[u8]>) -> Object {
    StringRef::new(bytes.as_ref(), &Limits::default()).unwrap().into()
}

/// A database, a key, a deadline and a value.
type Key<'a> = (u32, &'a [u8], Option<i64>, Object);

fn dump<'a>(keys: impl IntoIterator<Item = Key<'a>>) -> Vec<u8> {
    let mut writer = Writer::with_compression(Vec::new(), Compression::None);
    writer.write_aux(b"redis-ver", b"6.2.14").unwrap();
    writer.write_aux(b"ctime", b"1700000000").unwrap();
    for (db, key, deadline_ms, value) in keys {
        let mut meta = Meta::default();
        (meta.db, meta.deadline_ms) = (db, deadline_ms);
        writer.write_key(key, value.view(), meta).unwrap();
    }
    writer.finish().unwrap()
}

/// Returns a dump of the five types, with one key expired and one that will expire.
fn five_types() -> Vec<u8> {
    let limits = &Limits::default();
    let (mut list, mut set) = (List::new(limits), Set::new(limits));
    let (mut hash, mut ranked) = (Hash::new(limits), SortedSet::new(limits));
    let scores = [0.1, -0.0, 1e17, f64::NEG_INFINITY];
    for (item, score) in [&b"b"[..], b"9", b"\xff", b"10"].into_iter().zip(scores) {
        list.push(End::Back, item, limits);
        set.insert(item, limits);
        hash.insert(item, b"v", limits);
        ranked.insert(item, Score::new(score).unwrap(), limits);
    }
    dump([
        (0, &b"visits"[..], Some(1000), string("42")),
        (0, b"jobs", None, list.into()),
        (2, b"tags", Some(i64::MAX), set.into()),
        (2, b"user", None, hash.into()),
        (0, b"board", None, ranked.into()),
    ])
}

/// An empty stream, a module's value, a hash whose field expires, and a function.
const UNSUPPORTED: &[u8] = b"REDIS0012\
    \x0f\x01s\0\0\0\0\0\
    \x07\x01m\x00\x05\x03abc\x00\
    \x16\x01h\x01\x09\x01f\x01v\
    \xf5\x04code\
    \xff\0\0\0\0\0\0\0\0";

/// A key with a C0 and a C1 escape sequence, DEL, a change of direction, and harmless text.
const HOSTILE: &str = "\x1b[2J\u{9b}0m\x7f\u{202e}\n\"é";
