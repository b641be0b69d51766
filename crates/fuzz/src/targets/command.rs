//! Arguments into every command of the table.
//!
//! A line follows its command's syntax, with extreme values, and may then be broken. It must get one
//! whole reply, and change no more than its command's flags and keys allow.

use command::{COMMANDS, Encoder, Flags, Protocol, Replies, Reply};
use keyspace::{Keyspace, ManualClock};
use sds::Sds;

use super::object;
use crate::lines::{self, START, State, is_too_expensive, state};
use crate::{Input, Plan};

pub(super) const PLAN: Plan = Plan { run, samples: None, max_len: 240, cases: 3000 };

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

    let (trace, specs) =
        (input.split(0), Vec::from_iter(COMMANDS.iter().map(|spec| spec.with_handler(()))));
    for (number, line) in input.steps(24, |input| lines::line(input, &specs)).enumerate() {
        let args = Vec::from_iter(line.iter().map(Sds::as_bytes));
        if is_too_expensive(&args) {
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
