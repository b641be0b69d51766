//! Lines of commands, and the state that they leave.

use std::collections::BTreeMap;

use command::{COMMANDS, Spec};
use keyspace::Keyspace;
use sds::Sds;

use crate::Input;
use crate::input::weighted;
use crate::plain::{Plain, Text, integer};

const KEYS: &[&str] = &["list", "set", "ints", "hash", "zset", "text", "7", "hll", "none"];
/// What gives those keys a value of each type.
pub(crate) const START: &[&[&str]] = &[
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

/// Draws a line that follows one command's syntax, with extreme values, and may then be broken.
pub(crate) fn line(input: &mut Input<'_>, specs: &[Spec<()>]) -> Vec<Sds> {
    let spec = input.pick(specs);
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

/// Returns whether the line is valid but asks for more time or memory than a fuzzer has.
pub(crate) fn is_too_expensive(args: &[&[u8]]) -> bool {
    let many_picks =
        args.iter().filter_map(|it| integer(it)).any(|it| (-1 << 29..-999).contains(&it));
    COMMANDS
        .resolve(args)
        .is_ok_and(|spec| spec.name() == "pfselftest" || many_picks && spec.name().contains("rand"))
}

pub(crate) type State = BTreeMap<(Text, usize), (Plain, Option<i64>)>;

pub(crate) fn state(db: &Keyspace) -> State {
    let records = db.databases().iter().zip(0..).flat_map(|(database, number)| {
        database.iter().map(move |it| ((it.key.into(), number), (it.value.into(), it.deadline_ms)))
    });
    records.collect()
}
