//! Arguments into every command of the table.
//!
//! A line follows its command's syntax, with extreme values, and may then be broken. It must get one
//! whole reply, and change no more than its command's flags and keys allow.

use std::collections::BTreeMap;

use command::{COMMANDS, Encoder, Flags, Protocol, Replies, Reply};
use keyspace::{Keyspace, ManualClock};
use sds::Sds;

use super::object;
use crate::input::weighted;
use crate::plain::{Plain, Text, integer};
use crate::{Input, Plan};

pub(super) const PLAN: Plan = Plan { run, samples: None, max_len: 240, cases: 3000 };

const KEYS: &[&str] = &["list", "set", "ints", "hash", "zset", "text", "7", "hll", "none"];
const START: &[&[&str]] = &[
    &["rpush", "list", "1", "a", "7", "a"],
    &["sadd", "set", "a", "b", "1"],
    &["sadd", "ints", "1", "2", "70000"],
    &["hset", "hash", "a", "1", "b", "x"],
    &["zadd", "zset", "1", "a", "1", "b", "inf", "1"],
    &["set", "text", "abba", "px", "2"],
    &["set", "7", "7"],
    &["pfadd", "hll", "a"],
];

const SMALL: &[&str] = &["1", "2", "0", "-1", "3", "-2", "7", "64"];
const EXTREME: &str = "9223372036854775807 -9223372036854775808 -9223372036854775807 \
    9223372036854775808 4611686018427387904 9223372036854775 18446744073709551615 2147483647 \
    -2147483648 4294967296 32767 4095 inf -inf nan 1e308 -1e308 1e4932 5e-324 0.1 -0 0x1p3";
const WORDS: &str = "a b  * # #1 (1 (inf [a (b - + ( [ i8 u63 i64 u1 u64 *->a nosort [a-b]* zset";

fn value(input: &mut Input<'_>) -> Text {
    let word =
        |input: &mut Input<'_>, all: &str| input.pick(&Vec::from_iter(all.split(' '))).into();
    weighted! { input;
        6 => input.pick(SMALL).into(),
        3 => word(input, EXTREME),
        4 => word(input, WORDS),
        1 => input.pick(KEYS).into(),
        1 => input.any::<i64>().to_string().into(),
        1 => input.vec(0..24, Input::any),
    }
}

/// Splits a syntax at each `separator` that is outside brackets.
fn parts(syntax: &str, separator: char) -> Vec<&str> {
    let mut depth = 0;
    let is_cut = |letter| {
        depth += i32::from(matches!(letter, '[' | '<')) - i32::from(matches!(letter, ']' | '>'));
        letter == separator && depth == 0
    };
    syntax.split(is_cut).filter(|part| !part.is_empty()).collect()
}

/// Adds arguments that follow `syntax`, such as `key [NX | XX] member [member ...]`.
fn follow(syntax: &str, args: &mut Vec<Text>, input: &mut Input<'_>) {
    let choices = parts(syntax, '|');
    let choice = if choices.is_empty() { "" } else { input.pick(&choices) };
    for part in parts(choice, ' ') {
        let inside = || &part[1..part.len() - 1];
        match part {
            "..." => {}
            "key" | "source" | "destination" => args.push(input.pick(KEYS).into()),
            "numkeys" => args.push(input.pick(&["1", "2", "2", "3"]).into()),
            _ if part.starts_with('<') => follow(inside(), args, input),
            _ if part.starts_with('[') => {
                let times = input.int(0..if part.ends_with("...]") { 3 } else { 2 });
                (0..times).for_each(|_| follow(inside(), args, input));
            }
            _ if part.starts_with(char::is_uppercase) => args.push(part.into()),
            _ => args.push(value(input)),
        }
    }
}

fn line(input: &mut Input<'_>) -> Vec<Sds> {
    let spec = COMMANDS.iter().nth(input.int(0..COMMANDS.iter().len())).unwrap();
    let mut args = vec![spec.name().into()];
    follow(spec.syntax(), &mut args, input);
    let at = input.int(0..args.len());
    weighted! { input;
        12 => {},
        2 => args[at] = value(input),
        1 => args.insert(at + 1, value(input)),
        1 => args.truncate(at),
    }
    args.iter().map(|arg| arg[..].into()).collect()
}

/// Returns whether the line honestly asks for more time or memory than a fuzzer has.
fn is_too_dear(args: &[&[u8]]) -> bool {
    let many_picks =
        args.iter().filter_map(|it| integer(it)).any(|it| (-1 << 29..-999).contains(&it));
    COMMANDS
        .resolve(args)
        .is_ok_and(|spec| spec.name() == "pfselftest" || many_picks && spec.name().contains("rand"))
}

type State = BTreeMap<(Text, usize), (Plain, Option<i64>)>;

fn state(db: &Keyspace) -> State {
    let records = db.databases().iter().zip(0..).flat_map(|(database, number)| {
        database.iter().map(move |it| ((it.key.into(), number), (it.value.into(), it.deadline)))
    });
    records.collect()
}

fn execute(db: &mut Keyspace, args: &[&[u8]]) -> Reply {
    let mut replies = Replies::new();
    command::execute_into(db, args, &mut replies);
    let reply = replies.pop().expect("the reply is missing, or short of items");
    assert_eq!(replies.pop(), None, "a second reply, after {reply:?}");
    for protocol in [Protocol::Resp2, Protocol::Resp3] {
        let mut wire = Vec::new();
        reply.send(&mut Encoder::new(&mut wire, protocol));
        let lines = wire.iter().filter(|byte| b"\r\n".contains(byte)).count();
        assert!(wire.ends_with(b"\r\n") && (lines == 2 || !b"+-".contains(&wire[0])));
    }
    reply
}

fn check_change(args: &[&[u8]], reply: &Reply, before: &State, after: &State) {
    let writes = Flags::WRITE | Flags::MAY_REPLICATE;
    let spec = COMMANDS.resolve(args).ok().filter(|spec| spec.flags().intersects(writes));
    let Some(spec) = spec.filter(|_| !matches!(reply, Reply::Error(_))) else {
        return assert_eq!(before, after, "a read or a failure changed something");
    };
    let named = Vec::from_iter(spec.keys().positions(args).into_iter().map(|at| args[at]));
    for key in before.keys().chain(after.keys()).filter(|key| !named.contains(&&*key.0)) {
        assert!(named.is_empty() || before.get(key) == after.get(key), "{key:?} was not named");
    }
}

fn run(input: &mut Input<'_>) {
    let clock = ManualClock::new(1_700_000_000_000);
    let builder = Keyspace::builder().databases(2).seed(1).clock(clock.clone());
    let mut db = builder.configure(|config| config.limits = object::limits(input)).build();
    db.configure(|config| config.limits.proto_max_bulk_len = 1 << 14);
    START.iter().for_each(|args| drop(command::execute(&mut db, args)));
    let mut before = state(&db);
    assert_eq!(before.len(), START.len());

    let trace = input.split(0);
    for (number, line) in input.steps(24, line).enumerate() {
        let args = Vec::from_iter(line.iter().map(Sds::as_bytes));
        if is_too_dear(&args) {
            continue;
        }
        let reply = trace.note(execute(&mut db, &args));
        db.check_invariants();
        let after = state(&db);
        check_change(&args, &reply, &before, &after);
        before = after;
        if number % 4 == 3 {
            clock.set(db.now_ms() + 1);
            before = state(&db);
        }
    }

    let mut dump = Vec::new();
    db.save(&mut dump).unwrap();
    db.load_with(&dump[..], keyspace::LoadOptions::new()).unwrap();
    assert_eq!(state(&db), before);
    db.flushall();
    while db.maintain(100) {}
    assert_eq!(db.used_memory(), 0);
}
