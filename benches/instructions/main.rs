//! The instructions in one call on a small keyspace, counted by callgrind. A busy machine does not
//! change them.
//!
//! `cargo bench -p redroot-instructions` prints the counts, and leaves each profile in
//! target/tmp/callgrind for `callgrind_annotate`.

use std::cell::LazyCell;
use std::hint::black_box;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use benches::inputs::{Word, word, words};
use benches::{Effort, OURS, Plan, Unit};
use keyspace::Keyspace;

/// The keys, or the items in the one collection.
const SIZE: usize = 1000;
const KEY: &Word = b"key:000000000000";
const OLD: &Word = b"val:old-old-old-";
const NEW: &Word = b"val:new-new-new-";
/// Names the call that a child process is to make.
const CALL: &str = "REDROOT_BENCH_CALL";

/// Fills a keyspace with the first words, makes a call for each of the second, and checks the result.
type Call = fn(&mut Keyspace, &[Word], &[Word]);

const CALLS: [(&str, Call); 6] = [
    ("get", |db, names, calls| {
        fill(db, names, |db, name| db.set(name, OLD).is_ok());
        counted(calls, |name| matches!(db.get(name), Ok(Some(value)) if value.len() == OLD.len()));
        assert!(names.iter().all(|name| db.get(name).unwrap().as_deref() == Some(OLD)));
    }),
    ("set", |db, names, calls| {
        fill(db, names, |db, name| db.set(name, OLD).is_ok());
        let value = black_box(&NEW[..]);
        counted(calls, |name| db.set(name, value).is_ok());
        assert!(names.iter().all(|name| db.get(name).unwrap().as_deref() == Some(NEW)));
    }),
    ("sismember", |db, names, calls| {
        let key = black_box(&KEY[..]);
        fill(db, names, |db, name| db.sadd(key, name).unwrap());
        counted(calls, |name| matches!(db.sismember(key, name), Ok(true)));
    }),
    ("hget", |db, names, calls| {
        let key = black_box(&KEY[..]);
        fill(db, names, |db, name| db.hset(key, name, OLD).unwrap());
        counted(calls, |name| matches!(db.hget(key, name), Ok(Some(it)) if it.len() == OLD.len()));
        assert!(names.iter().all(|name| db.hget(key, name).unwrap().as_deref() == Some(OLD)));
    }),
    ("hset", |db, names, calls| {
        let (key, value) = black_box((&KEY[..], &NEW[..]));
        fill(db, names, |db, name| db.hset(key, name, OLD).unwrap());
        counted(calls, |name| matches!(db.hset(key, name, value), Ok(false)));
        assert!(names.iter().all(|name| db.hget(key, name).unwrap().as_deref() == Some(NEW)));
    }),
    ("rpush-and-lpop", |db, names, calls| {
        let key = black_box(&KEY[..]);
        fill(db, names, |db, _| db.rpush(key, word(b"val:", 0)).is_ok());
        counted(calls, |name| db.rpush(key, name).is_ok() && matches!(db.lpop(key), Ok(Some(_))));
        assert!(names.iter().all(|name| db.lpop(key).unwrap().as_deref() == Some(name)));
    }),
];

/// The loop alone, whose instructions are taken off every count.
const EMPTY: (&str, Call) = ("nothing", |_, _, calls| counted(calls, |_| true));

fn fill(db: &mut Keyspace, names: &[Word], add: impl Fn(&mut Keyspace, &[u8]) -> bool) {
    assert!(names.iter().all(|name| add(db, name)));
    while db.maintain(1000) {}
}

/// Callgrind counts only inside this function. The compiler is not told how long a name is.
#[inline(never)]
fn counted(names: &[Word], mut call: impl FnMut(&[u8]) -> bool) {
    for name in names {
        assert!(call(black_box(name)));
    }
}

/// Runs this program under callgrind for one call, and returns the total.
fn count(plan: &Plan, call: &str) -> f64 {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("callgrind");
    fs::create_dir_all(&folder).unwrap();
    let profile = folder.join(call);
    let status = Command::new("valgrind")
        .args(["--quiet", "--tool=callgrind", "--toggle-collect=instructions::counted"])
        .arg(format!("--callgrind-out-file={}", profile.display()))
        .arg(env::current_exe().unwrap())
        .args(plan.to_args())
        .env(CALL, call)
        .status();
    assert!(status.expect("valgrind is installed").success(), "{call} failed");
    let profile = fs::read_to_string(profile).unwrap();
    let total = profile.lines().find_map(|line| line.strip_prefix("totals: ")?.parse().ok());
    total.filter(|&total| total > 0.0).expect("callgrind finds the function `counted`")
}

fn main() {
    let plan = Plan::from_args();
    let rounds = if plan.effort() == Effort::Check { 1 } else { 100 };
    let names = words(b"mem:", SIZE, 1);
    let run = |make: Call| make(&mut Keyspace::new(), &names, &names.repeat(rounds));
    if let Ok(asked) = env::var(CALL) {
        let call = CALLS.into_iter().chain([EMPTY]).find(|(call, _)| *call == asked);
        return run(call.expect("the parent names a call").1);
    }
    let empty = LazyCell::new(|| count(&plan, EMPTY.0));
    for (call, make) in CALLS {
        let name = format!("instructions/{call}");
        if plan.is_test() {
            // A test needs no valgrind.
            plan.isolated(&name, || run(make));
        } else if plan.wants(&name, SIZE) {
            let each = (count(&plan, call) - *empty) / (rounds * SIZE) as f64;
            plan.report(&name, SIZE, OURS, each, Unit::Instructions);
        }
    }
}
