//! What holds for every command.

use command::{COMMANDS, Encoder, Handler, Protocol, Replies, Reply, View, execute, execute_into};
use keyspace::{Keyspace, ManualClock};
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::{slices, split};

fn filled() -> Keyspace {
    let builder = Keyspace::builder().databases(2).clock(ManualClock::new(1 << 40));
    let mut db = builder.configure(|config| config.limits.proto_max_bulk_len = 1 << 12).build();
    for line in
        ["set s 1", "rpush l a b", "hset h a 1", "sadd t a b", "zadd z 1 a 2 b", "pfadd p a"]
    {
        execute(&mut db, &split(line));
    }
    db
}

const ARGS: &[&str] = &[
    "s",
    "l",
    "h",
    "t",
    "z",
    "p",
    "a",
    "",
    "0",
    "1",
    "2",
    "-1",
    "(1",
    "[a",
    "+",
    "u8",
    "nan",
    "\0",
    "9223372036854775807",
    "-9223372036854775808",
];

proptest! {
    #![proptest_config(testkit::seeded(if cfg!(miri) { 1 } else { 150 }))]

    #[test]
    fn any_arguments_get_one_reply_and_an_error_changes_nothing(
        picks in prop::collection::vec((select(ARGS), any::<Option<Index>>(), any::<bool>()), 0..7),
    ) {
        let before = filled();
        for spec in COMMANDS.iter().filter(|spec| spec.name() != "pfselftest") {
            let words = spec.syntax().split(|it: char| !it.is_ascii_uppercase());
            let words = Vec::from_iter(words.filter(|word| !word.is_empty()));
            let rest = picks.iter().map(|&(arg, word, takes_word)| match word {
                Some(word) if takes_word && !words.is_empty() => *word.get(&words),
                _ => arg,
            });
            let args = Vec::from_iter([spec.name()].into_iter().chain(rest).map(str::as_bytes));
            let (mut db, mut replies) = (filled(), Replies::new());
            execute_into(&mut db, &args, &mut replies);
            let is_error = matches!(replies.pop().expect("a reply"), Reply::Error(_));
            prop_assert_eq!(replies.pop(), None);
            prop_assert!(!is_error || db.databases() == before.databases(), "{}", spec.name());
            db.check_invariants();
        }
    }
}

#[test]
fn no_arguments_at_all_are_an_unknown_command() {
    let text = "ERR unknown command ``, with args beginning with: ";
    assert_eq!(execute(&mut Keyspace::new(), &[""; 0]), Reply::Error(text.into()));
}

#[test]
fn an_unknown_command_repeats_only_the_start_of_what_it_was_given() {
    let (long, cut) = ("x".repeat(1000), "x".repeat(128));
    let text =
        format!("ERR unknown command `{cut}`, with args beginning with: `a`, `{}`, ", &cut[5..]);
    assert_eq!(execute(&mut Keyspace::new(), &[&long, "a", &long, "b"]), Reply::Error(text));
}

#[test]
fn a_read_can_use_a_database_that_is_not_selected() {
    let mut db = filled();
    let payload = db.dump("l").unwrap();
    db.select(1).unwrap();
    let Handler::Read(dump) = COMMANDS.get(b"dump").unwrap().handler() else { panic!("a write") };
    let mut replies = Replies::new();
    dump(View::new(&db, 0).unwrap(), &[b"dump", b"l"], &mut replies).unwrap();
    assert_eq!(replies.pop(), Some(Reply::Bulk(payload)));
    assert!(View::new(&db, 2).is_none());
}

#[test]
fn common_commands_allocate_nothing_of_their_own() {
    let (mut db, mut wire) = (filled(), Vec::with_capacity(1 << 12));
    for line in [
        "get s",
        "set s 2",
        "set s 3 xx keepttl",
        "mset s 4 s 5",
        "incr s",
        "mget s l none",
        "lrange l 0 -1",
        "hgetall h",
        "smembers t",
        "zadd z 1 a 2 b",
        "zrange z (0.5 +inf byscore withscores",
        "expire none 10",
        "incrby s x",
    ] {
        let args = split(line);
        let (args, mut encoder) = (slices(&args), Encoder::new(&mut wire, Protocol::Resp3));
        let ((), used) = testkit::alloc::measure(|| execute_into(&mut db, &args, &mut encoder));
        assert_eq!(used.calls, 0, "{line}");
    }
}
