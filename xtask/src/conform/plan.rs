//! Running a command on our side, and deciding from its reply what to ask the server.
//!
//! Most commands go to the server as they are, and the replies have to be equal. Where a reply
//! depends on chance, on the order of a hash table or on the time, further commands fetch what it has
//! to be consistent with. Where the two states could drift apart, the server runs the command on a
//! spare copy of the key, and is then given the effect that it had here.

use anyhow::Result;
use command::args::c_string;

use super::differences::{Difference, is_loose_number};
use super::expect::{Expect, distinct, is_help};
use super::frame::{Command, Frame};
use super::generate::{FIXED_TIMES, Script, Step};
use super::server::Oracle;
use super::subject::Subject;

/// A key that no script uses.
const SPARE: &str = "spare";

/// What to ask the server about one step.
#[derive(Default)]
pub(super) struct Plan {
    pub(super) questions: Vec<(Command, Expect)>,
    /// Whether our side ran the command without an error.
    pub(super) succeeded: bool,
    pub(super) difference: Option<Difference>,
}

pub(super) struct Planner<'a> {
    subject: &'a mut dyn Subject,
    script: &'a Script,
    plan: Plan,
}

impl<'a> Planner<'a> {
    pub(super) fn plan(
        subject: &'a mut dyn Subject,
        script: &'a Script,
        step: &Step,
    ) -> Result<Plan> {
        let mut planner = Self { subject, script, plan: Plan::default() };
        match step {
            Step::Run(command) => planner.run(command)?,
            Step::Expire(key) => {
                for command in step.commands() {
                    planner.both(command, Expect::Equal)?;
                }
                // Redis counts an expired key in `DBSIZE` until something looks at it.
                planner.ask(command!["EXISTS", key], Expect::Equal(Frame::Line(b':', "0".into())));
            }
        }
        Ok(planner.plan)
    }

    fn ask(&mut self, command: Command, expect: Expect) {
        self.plan.questions.push((command, expect));
    }

    fn tell(&mut self, command: Command) {
        self.ask(command, Expect::Success);
    }

    fn both(&mut self, command: Command, expect: impl FnOnce(Frame) -> Expect) -> Result<()> {
        let ours = self.subject.call(&command)?;
        self.ask(command, expect(ours));
        Ok(())
    }

    /// Has the server run a command on a copy of its first key.
    fn ask_of_copy(&mut self, command: &Command, expect: Expect) {
        self.tell(command!["COPY", command.0[1], SPARE]);
        self.ask(command.with(1, SPARE), expect);
        self.tell(command!["DEL", SPARE]);
    }

    fn encoding(&mut self, key: &[u8]) -> Result<Vec<u8>> {
        Ok(self.subject.call(&command!["OBJECT", "ENCODING", key])?.strings().concat())
    }

    fn is_hashed(&mut self, key: &[u8]) -> Result<bool> {
        Ok(matches!(&self.encoding(key)?[..], b"hashtable" | b"skiplist"))
    }

    fn run(&mut self, command: &Command) -> Result<()> {
        self.plan.difference = Difference::before_running(command, self.subject)?;
        if self.plan.difference.is_some() {
            return Ok(());
        }
        if command.name().starts_with("sort") && command.0.len() > 1 {
            return self.sort(command);
        }
        let ours = self.subject.call(command)?;
        if let Some(error) = ours.error() {
            self.plan.difference = Difference::after_failure(command, error);
            if self.plan.difference.is_none() {
                self.ask(command.clone(), Expect::Equal(ours));
            }
            return Ok(());
        }
        self.plan.succeeded = true;
        let (key, time) =
            (command.0.get(1).cloned().unwrap_or_default(), ours.integer().filter(|it| *it >= 0));
        let expect = match command.name() {
            "spop" | "srandmember" | "hrandfield" | "zrandmember" | "randomkey" => {
                self.picks(command, &key, ours);
                return Ok(());
            }
            "scan" | "hscan" | "sscan" | "zscan" => return self.scan(command, ours),
            "hsetnx" | "hincrby" => return self.set_field(command, ours),
            // Redis stores a key whose deadline has passed, and counts it until something looks.
            "set" if command.has("exat") || command.has("pxat") => {
                self.ask(command.clone(), Expect::Equal(ours));
                self.tell(command!["EXISTS", key]);
                return Ok(());
            }
            "sdiffstore" => {
                self.ask(command.clone(), Expect::Equal(ours));
                self.tell(command!["SUNIONSTORE", key, key]);
                return Ok(());
            }
            "keys" | "sinter" | "sunion" | "sdiff" => Expect::Permutation(ours, 1),
            "smembers" | "hkeys" | "hvals" if self.is_hashed(&key)? => Expect::Permutation(ours, 1),
            "hgetall" if self.is_hashed(&key)? => Expect::Permutation(ours, 2),
            "dump" => self.dump(ours),
            "ttl" => near(ours, 1000),
            "pttl" => near(ours, 1),
            "expiretime" if time < Some(FIXED_TIMES.start) => near(ours, 1000),
            "pexpiretime" if time < Some(FIXED_TIMES.start * 1000) => near(ours, 1),
            "object" | "memory" if is_help(&ours) => Expect::Help,
            "memory" if time > Some(0) => Expect::Integer,
            // The further commands here are uses on one side only, so these two have only a range.
            // They are compared after each `RESTORE`, which sets them.
            "object" if command.is(1, "freq") && matches!(time, Some(..=255)) => Expect::Integer,
            "object" if command.is(1, "idletime") && matches!(time, Some(..2000)) => {
                Expect::Integer
            }
            "restore" => {
                self.ask(command.clone(), Expect::Equal(ours));
                return self.usage(&key);
            }
            "zmpop" | "zrank" | "zrevrank" | "zrange" if self.script.oracle == Oracle::Valkey => {
                Expect::EqualFloats(ours)
            }
            _ => Expect::Equal(ours),
        };
        self.ask(command.clone(), expect);
        Ok(())
    }

    /// Random picks have to be as many as the server's, real, and distinct unless asked otherwise.
    fn picks(&mut self, command: &Command, key: &[u8], ours: Frame) {
        let (picks, width) = (ours.strings(), if command.0.len() == 4 { 2 } else { 1 });
        if command.integer(2) > Some(0) && distinct(&picks, width).len() * width < picks.len() {
            return self.ask(command.clone(), Expect::Fault("has a repeat", ours));
        }
        let all = match (command.name(), width) {
            ("randomkey", _) => command!["KEYS", "*"],
            ("hrandfield", 1) => command!["HKEYS", key],
            ("hrandfield", _) => command!["HGETALL", key],
            ("zrandmember", 1) => command!["ZRANGE", key, "0", "-1"],
            ("zrandmember", _) => command!["ZRANGE", key, "0", "-1", "WITHSCORES"],
            _ => command!["SMEMBERS", key],
        };
        self.ask(all, Expect::Includes(picks.clone(), width));
        if command.name() != "spop" {
            return self.ask(command.clone(), Expect::Shape(ours));
        }
        self.ask_of_copy(command, Expect::Shape(ours));
        if !picks.is_empty() {
            self.tell(command!["SREM", key].and(picks));
        }
    }

    /// A page has to be a part of the whole, and the pages from cursor 0 have to make up the whole.
    fn scan(&mut self, command: &Command, ours: Frame) -> Result<()> {
        let name = command.name();
        let (at, width) = (
            if name == "scan" { 1 } else { 2 },
            if matches!(name, "scan" | "sscan") { 1 } else { 2 },
        );
        if name != "scan" && !self.is_hashed(&command.0[1])? {
            self.ask(command.clone(), Expect::Equal(ours));
            return Ok(());
        }
        let (mut all, mut cursor) = (Vec::new(), b"0".to_vec());
        for _ in 0..10_000 {
            let page = self.subject.call(&command.with(at, &cursor))?.strings();
            let Some((next, items)) = page.split_first() else { break };
            all.extend_from_slice(items);
            cursor.clone_from(next);
            if cursor == b"0" {
                break;
            }
        }
        let ([Frame::Bulk(_), page @ Frame::List(b'*', _)], b"0") = (ours.items(), &cursor[..])
        else {
            self.ask(command.clone(), Expect::Fault("is no page of a scan that ends", ours));
            return Ok(());
        };
        let whole = command.with(at, "0").and(["COUNT", "100000"]);
        self.tell(command.clone());
        self.ask(whole.clone(), Expect::Includes(page.strings(), width));
        self.ask(whole, Expect::Page(all, width));
        Ok(())
    }

    /// With a long field or value, the server is given the effect as `HSET`, if there was one.
    fn set_field(&mut self, command: &Command, ours: Frame) -> Result<()> {
        let [_, key, field, given] = &command.0[..] else { unreachable!("it has succeeded") };
        let value = self.subject.call(&command!["HGET", key, field])?.strings().concat();
        let limit: usize = self.script.setting("hash-max-ziplist-value").parse()?;
        let is_setnx = command.name() == "hsetnx";
        let is_refused = is_setnx && ours.integer() == Some(0);
        let longest = field.len().max(if is_setnx { given.len() } else { value.len() });
        if longest <= limit || is_setnx && !is_refused {
            self.ask(command.clone(), Expect::Equal(ours));
            return Ok(());
        }
        self.ask_of_copy(command, Expect::Equal(ours));
        if !is_refused {
            self.tell(command!["HSET", key, field, value]);
        }
        Ok(())
    }

    /// Payloads have to be equal where their bytes are promised, and else hold the same.
    fn dump(&mut self, ours: Frame) -> Expect {
        const SET: u8 = 2;
        const HASH: u8 = 4;
        const QUICKLIST: u8 = 14;
        let Frame::Bulk(payload) = &ours else { return Expect::Equal(ours) };
        let is_plain = self.script.setting("rdbcompression") == "no";

        match payload[..] {
            [QUICKLIST, 1, ..] if is_plain => return Expect::OneNode(payload.clone()),
            [SET | HASH | QUICKLIST, ..] => {}
            _ if is_plain => return Expect::Equal(ours),
            _ => {}
        }
        self.tell(command!["RESTORE", SPARE, "0", payload]);
        self.ask(command!["DUMP", SPARE], Expect::Holds(payload.clone()));
        self.tell(command!["DEL", SPARE]);
        Expect::SameValue(payload.clone())
    }

    /// A second or a minute may end between the two sides, which moves an idle time or a counter.
    fn usage(&mut self, key: &[u8]) -> Result<()> {
        self.both(command!["OBJECT", "IDLETIME", key], |ours| near(ours, 1000))?;
        self.both(command!["OBJECT", "FREQ", key], |ours| near(ours, 60_000))
    }

    /// Has the server sort a copy, since Redis turns a small sorted set into a skip list for that.
    ///
    /// It also takes a range error that anything has left in `errno`, that conversion included, as
    /// the sort's own. Reading a cursor clears it.
    fn ask_sort(&mut self, command: &Command, expect: Expect) {
        self.tell(command!["COPY", command.0[1], SPARE]);
        self.ask(command!["SORT", SPARE, "BY", "nosort", "LIMIT", "0", "0"], Expect::Anything);
        self.tell(command!["SSCAN", "absent", "0"]);
        self.ask(command.with(1, SPARE), expect);
        self.tell(command!["DEL", SPARE]);
    }

    /// Items that tie, and those of a set that is not sorted, come in any order. Then the weights have
    /// to come in the same order, and all the items together have to be the same.
    fn sort(&mut self, command: &Command) -> Result<()> {
        let key = &command.0[1];
        let [mut order, mut limits, mut gets] = [(); 3].map(|()| Vec::<&[u8]>::new());
        let (mut by, mut destination, mut is_unsorted, mut is_alpha) = (None, None, false, false);
        let (args, mut at) = (command.args(), 2);
        while at < args.len() {
            let word = command::args::Word::new(args[at]);
            let (part, values) = match &*word {
                b"limit" => (&mut limits, 2),
                b"get" => (&mut gets, 1),
                b"by" => (&mut order, 1),
                b"store" => (&mut Vec::new(), 1),
                _ => (&mut order, 0),
            };
            let Some(option) = args.get(at..=at + values) else { break };
            part.extend(option);
            match &*word {
                b"by" if c_string(option[1]).contains(&b'*') => by = Some(option[1]),
                b"by" => is_unsorted = true,
                b"alpha" => is_alpha = true,
                b"store" => destination = Some(option[1]),
                _ => {}
            }
            at += values + 1;
        }
        if self.script.oracle == Oracle::Valkey && !is_alpha && !is_unsorted {
            let weights = command!["SORT_RO", key, "BY", "nosort", "GET", by.unwrap_or(b"#")];
            if self.subject.call(&weights)?.strings().iter().any(|it| is_loose_number(it)) {
                self.plan.difference = Some(Difference::LooseNumber);
                return Ok(());
            }
        }
        let encoding = self.encoding(key)?;
        let may_vary = match (is_unsorted, destination) {
            (true, None) => {
                encoding == b"hashtable"
                    || encoding == b"intset" && self.script.oracle == Oracle::Valkey
            }
            (true, Some(_)) => false,
            (false, _) => is_alpha && (by.is_some() || destination.is_none()),
        };
        if may_vary {
            let base = command![command.0[0], key].and(order);
            let everything = base.clone().and(&gets);
            let ours = self.subject.call(&everything)?;
            self.ask_sort(&everything, Expect::Permutation(ours, (gets.len() / 2).max(1)));
            if !is_unsorted {
                let weights = base.and(limits).and([b"GET", by.unwrap_or(b"#")]);
                let ours = self.subject.call(&weights)?;
                self.ask_sort(&weights, Expect::EqualInC(ours));
            }
        }
        let ours = self.subject.call(command)?;
        self.plan.succeeded = ours.error().is_none();
        let stored = destination.filter(|_| may_vary && ours.integer() > Some(0));
        let expect = match &ours {
            Frame::List(_, items) if may_vary => Expect::Length(items.len()),
            _ => Expect::Equal(ours),
        };
        self.ask_sort(command, expect);
        if let Some(destination) = stored {
            let items = self.subject.call(&command!["LRANGE", destination, "0", "-1"])?.strings();
            self.tell(command!["DEL", destination]);
            self.tell(command!["RPUSH", destination].and(items));
        }
        Ok(())
    }
}

/// Expects about the same time, in units of so many milliseconds, if `ours` is a time.
fn near(ours: Frame, unit: u128) -> Expect {
    ours.integer()
        .filter(|time| *time >= 0)
        .map_or(Expect::Equal(ours), |time| Expect::Near(time, unit))
}
