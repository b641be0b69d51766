//! Drawing commands and their arguments.

use command::{COMMANDS, Flags, Group, Spec};
use keyspace::Keyspace;
use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::{IndexedRandom, SliceRandom};

use super::frame::Command;
use super::generate::{ADDITIONS, BUILDERS, FIXED_TIMES, Script, Step};
use super::grammar::{self, Node};
use super::pools::{self, Pool};
use super::server::Oracle;

/// The least `proto-max-bulk-len` that a server takes. It keeps a wild offset cheap.
const LONGEST_STRING: i64 = 1 << 20;

/// A command, with its syntax read.
pub(super) struct Form {
    pub(super) spec: &'static Spec,
    pub(super) nodes: Vec<Node>,
}

/// Returns the commands that show all there is to a key.
pub(super) fn inspect_key(key: &[u8], oracle: Oracle) -> Vec<Step> {
    let commands = match oracle {
        Oracle::Redis => {
            [command!["OBJECT", "ENCODING", key], command!["DUMP", key], command!["PTTL", key]]
        }
        // Valkey has other encodings.
        Oracle::Valkey => [
            command!["LRANGE", key, "0", "-1"],
            command!["ZRANGE", key, "0", "-1", "WITHSCORES"],
            command!["PEXPIRETIME", key],
        ],
    };
    commands.map(Step::Run).into()
}

/// Draws the commands of one round, with a mix that differs from round to round.
pub(super) struct Draw {
    pub(super) rng: Xoshiro256PlusPlus,
    /// The groups that it draws from most.
    pub(super) focus: Vec<Group>,
    /// In how many of 100 draws a member is an integer.
    integers: u32,
    /// How many small integers there are.
    spread: i64,
    /// Whether all scores are equal, as ranges of bytes need.
    has_equal_scores: bool,
    pub(super) is_well_formed: bool,
    /// Makes each relative deadline differ from the others by more than a round takes.
    deadlines: i64,
    /// The longest strings that a hash and a sorted set keep in a ziplist.
    value_limits: [usize; 2],
}

impl Draw {
    pub(super) fn new(mut rng: Xoshiro256PlusPlus, script: &Script) -> Self {
        let limit = |name| script.setting(name).parse().expect("a limit is a number");
        let groups = rng.random_range(1..=3);
        Self {
            focus: pools::TYPED.sample(&mut rng, groups).copied().collect(),
            integers: [10, 50, 90, 100][rng.random_range(..4usize)],
            spread: [4, 8, 8, 40][rng.random_range(..4usize)],
            has_equal_scores: rng.random_ratio(1, 3),
            is_well_formed: false,
            deadlines: 0,
            value_limits: ["hash-max-ziplist-value", "zset-max-ziplist-value"].map(limit),
            rng,
        }
    }

    pub(super) fn weight(&self, spec: &Spec, oracle: Oracle) -> u32 {
        let (name, is_focus) = (spec.name(), self.focus.contains(&spec.group()));
        let is_builder = BUILDERS.contains(&name);
        let usual = match name {
            // Valkey lays some HyperLogLogs out differently.
            _ if oracle == Oracle::Valkey => {
                u32::from(is_builder && name != "pfadd" || ADDITIONS.iter().any(|it| it.0 == name))
                    * 100
            }
            // It takes as long as several rounds, and has no arguments to vary.
            "pfselftest" => 0,
            "flushall" | "flushdb" | "select" | "swapdb" => return 20,
            "sort" | "restore" => return 300,
            _ if spec.group() == Group::Generic => return 60,
            _ => 100,
        };
        usual * if is_builder { 6 } else { 1 } * if is_focus { 40 } else { 1 } / 10
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.rng.random_ratio(percent, 100)
    }

    /// Does what `chance` does for something that may be an error, and so is not for a well-formed command.
    fn chance_of_error(&mut self, percent: u32) -> bool {
        !self.is_well_formed && self.chance(percent)
    }

    fn any(&mut self, pool: Pool) -> Vec<u8> {
        pool.choose(&mut self.rng).expect("no pool is empty").to_vec()
    }

    fn within(&mut self, range: std::ops::Range<i64>) -> Vec<u8> {
        self.rng.random_range(range).to_string().into()
    }

    /// Draws from `range`, or now and then from the ends of the integers.
    fn number(&mut self, range: std::ops::Range<i64>) -> Vec<u8> {
        if self.chance_of_error(8) { self.any(pools::EXTREMES) } else { self.within(range) }
    }

    pub(super) fn step(
        &mut self,
        command: Command,
        spec: &Spec,
        oracle: Oracle,
        steps: &mut Vec<Step>,
    ) {
        let keys = spec.keys().positions(&command.args());
        let key = keys.choose(&mut self.rng).map(|&position| command.0[position].clone());
        if let Some(key) = key.clone().filter(|_| self.rng.random_ratio(1, 1500)) {
            steps.push(Step::Expire(key));
        }
        steps.push(Step::Run(command));
        let Some(key) = key else { return };
        if spec.flags().intersects(Flags::WRITE | Flags::MAY_REPLICATE) && self.chance(12) {
            steps.extend(inspect_key(&key, oracle));
        }
    }

    pub(super) fn command(&mut self, form: &Form) -> Command {
        let mut command = command![form.spec.name().to_uppercase()];
        self.expand(&form.nodes, form.spec, &mut command);
        while self.chance_of_error(10) {
            self.mutate(form, &mut command);
        }
        command
    }

    fn expand(&mut self, nodes: &[Node], spec: &Spec, command: &mut Command) {
        let mut nodes = Vec::from_iter(nodes);
        let options = nodes.iter().rev().take_while(|it| matches!(it, Node::Optional(_))).count();
        let first_option = nodes.len() - options;
        nodes[first_option..].shuffle(&mut self.rng);
        // How many more keys, or weights, `numkeys` has promised.
        let counted_at = usize::from(spec.syntax().starts_with("destination")) + 1;
        let promised = |command: &Command| {
            command
                .integer(counted_at)
                .filter(|_| spec.syntax().contains("numkeys"))
                .map(|it| it - 1)
        };
        for node in nodes {
            match node {
                Node::Keyword(word) => command.0.push(word.as_bytes().into()),
                Node::Placeholder(name) => {
                    let arg = self.argument(name, spec, command);
                    command.0.push(arg);
                }
                Node::Optional(_)
                    if self.is_well_formed
                        || self.chance(if spec.name() == "zadd" { 85 } else { 55 }) => {}
                Node::Choice(all) | Node::Optional(all) => {
                    let chosen = all.choose(&mut self.rng).expect("there is an alternative");
                    self.expand(chosen, spec, command);
                }
                Node::Repeated(nodes) => {
                    let most =
                        if BUILDERS.contains(&spec.name()) && self.chance(15) { 24 } else { 3 };
                    for _ in 0..promised(command).unwrap_or_else(|| self.rng.random_range(0..=most))
                    {
                        self.expand(nodes, spec, command);
                    }
                }
            }
        }
    }

    /// Makes one change that the syntax may not allow.
    fn mutate(&mut self, form: &Form, command: &mut Command) {
        let len = command.0.len();
        let index = self.rng.random_range(1..len.max(2));
        match self.rng.random_range(0..10) {
            0 => command.0.truncate(index),
            1 => command.0.iter_mut().for_each(|arg| arg.make_ascii_lowercase()),
            2 => command.0.push(self.any(pools::ODD)),
            // An option again, or one that other commands of the group have.
            3 | 4 if !form.nodes.is_empty() => {
                let node = self.rng.random_range(..form.nodes.len());
                self.expand(&form.nodes[node..=node], form.spec, command);
            }
            5 => {
                let kin =
                    Vec::from_iter(COMMANDS.iter().filter(|it| it.group() == form.spec.group()));
                let other = kin.choose(&mut self.rng).expect("it is in its group");
                let words = grammar::keywords(&grammar::parse(other.syntax()));
                let word = words.choose(&mut self.rng).unwrap_or(&"LIMIT");
                command
                    .0
                    .insert(self.rng.random_range(index.min(len)..=len), word.as_bytes().into());
            }
            _ if len == 1 => {}
            6 => drop(command.0.remove(index)),
            7 if self.chance(30) => command.0[index].extend(b"\0x"),
            _ => command.0[index] = self.any(pools::ODD),
        }
    }

    fn argument(&mut self, name: &str, spec: &Spec, so_far: &Command) -> Vec<u8> {
        let spread = self.spread;
        match name {
            "key" | "source" | "destination" => self.key(spec),
            "element" if spec.name() == "pfadd" => self.within(0..spread * spread * spread),
            "value" | "element" | "pivot" | "member" | "field" => self.text(),
            "integer" if self.chance(30) => self.any(pools::INTEGERS),
            "integer" | "index" | "start" | "stop" | "picks" => self.number(-spread..spread),
            "rank" => self.number(-3..4),
            "count" | "skip" => self.number(-1..6),
            "numkeys" => self.within(1..4),
            "db" if self.chance_of_error(15) => self.number(-1..18),
            "db" => self.within(0..2),
            "bit" => self.within(0..2),
            "offset" if self.chance_of_error(2) => {
                (LONGEST_STRING * if spec.name() == "setrange" { 1 } else { 8 }).to_string().into()
            }
            "offset" => self.number(0..spread * 10),
            "place" if self.chance(40) => [b"#".into(), self.number(0..6)].concat(),
            "place" => self.number(0..80),
            "width" if self.chance_of_error(3) => self.any(pools::BAD_WIDTHS),
            "width" => self.any(pools::WIDTHS),
            "score" if self.has_equal_scores => b"0".into(),
            "score" | "weight" | "float" => self.float(),
            "min" | "max" => self.score_bound(),
            "first" | "last" => self.lex_bound(),
            // What kind of range it is comes later, so the second end follows the first.
            "from" | "to" => match (name, so_far.0.last().and_then(|it| it.first())) {
                ("to", Some(b'[')) => self.lex_bound(),
                ("from", _) if self.chance(if self.has_equal_scores { 60 } else { 5 }) => {
                    self.lex_bound()
                }
                _ if self.chance(25) => self.score_bound(),
                _ => self.number(-spread..spread),
            },
            "ttl" if self.chance(50) => b"0".into(),
            "seconds" | "millis" | "ttl" | "unix-seconds" | "unix-millis" => self.time(name),
            "idle" => [&b"1000"[..], b"1000", b"0", b"-1"][self.rng.random_range(..4usize)].into(),
            "frequency" => self.within(-10..270),
            "payload" => self.payload(),
            "cursor" if self.chance(80) => b"0".into(),
            "cursor" => self.any(pools::CURSORS),
            "pattern" => self.any(pools::PATTERNS),
            "template" => self.any(pools::TEMPLATES),
            "type" => self.any(pools::TYPES),
            _ => {
                panic!("the syntax of {} has an argument, {name}, that nothing makes", spec.name())
            }
        }
    }

    fn key(&mut self, spec: &Spec) -> Vec<u8> {
        let is_sort = spec.name().starts_with("sort");
        let group = match spec.group() {
            _ if self.chance(4) => pools::TYPED[self.rng.random_range(..pools::TYPED.len())],
            Group::SortedSet if spec.syntax().contains("numkeys") && self.chance(20) => Group::Set,
            Group::Generic if is_sort => {
                [Group::List, Group::Set, Group::SortedSet][self.rng.random_range(..3usize)]
            }
            Group::Generic | Group::Server => self.focus[self.rng.random_range(..self.focus.len())],
            group => group,
        };
        self.any(pools::keys_of(group))
    }

    fn text(&mut self) -> Vec<u8> {
        if self.chance(self.integers) {
            let spread = self.spread;
            return if self.chance(85) {
                self.within(-1..spread)
            } else {
                self.any(pools::INTEGERS)
            };
        }
        match self.rng.random_range(0..100) {
            0..65 => self.any(pools::WORDS),
            65..83 => self.any(pools::ODD),
            83..90 => self.any(pools::FLOATS),
            // The edges of `embstr`, of the limits, of a length's width and of `prevlen`.
            _ => {
                let lengths = [8, 9, 21, 44, 45, 63, 64, 65, 247, 250, 251, 253, 254, 300];
                let len = lengths[self.rng.random_range(..lengths.len())];
                let len = if self.chance(2) { 20 * len } else { len };
                self.any(pools::WORDS).into_iter().chain([b'x']).cycle().take(len).collect()
            }
        }
    }

    fn float(&mut self) -> Vec<u8> {
        match self.rng.random_range(0..100) {
            0 if !self.is_well_formed => self.any(pools::BAD_FLOATS),
            // Valkey reads no hexadecimal floats.
            1 if !self.is_well_formed => b"0x1p-2".into(),
            0..25 => self.any(pools::FLOATS),
            25..30 => self.any(pools::INTEGERS),
            30..35 => self.rng.random_range(-10.0..10.0f64).to_string().into(),
            _ => self.within(-3..self.spread),
        }
    }

    fn score_bound(&mut self) -> Vec<u8> {
        let infinity = [&b"-inf"[..], b"+inf"][self.rng.random_range(..2usize)];
        let number = if self.chance(25) { infinity.into() } else { self.float() };
        if self.chance(30) { [b"(".into(), number].concat() } else { number }
    }

    fn lex_bound(&mut self) -> Vec<u8> {
        match b"-+[[[(("[self.rng.random_range(..7usize)] {
            sign @ (b'-' | b'+') => vec![sign],
            bracket => [vec![bracket], self.text()].concat(),
        }
    }

    /// Draws a time that has passed, that cannot be, or that no round lives to see.
    fn time(&mut self, unit: &str) -> Vec<u8> {
        const UNSOUND: Pool =
            &[b"0", b"-1", b"9223372036854775807", b"-9223372036854775808", b"-9223372036854776"];
        self.deadlines += 1;
        let ahead = 1000 * (self.deadlines + 1000 * self.rng.random_range(0..4));
        let fixed = self.rng.random_range(FIXED_TIMES);
        let time = match unit {
            _ if self.chance(12) => return self.any(UNSOUND),
            "seconds" => ahead,
            "millis" | "ttl" => ahead * 1000,
            _ if self.chance(10) => 1000,
            "unix-seconds" => fixed,
            _ => fixed * 1000 + [0, 1, 499, 500, 999][self.rng.random_range(..5usize)],
        };
        time.to_string().into()
    }

    /// Makes the `DUMP` payload of some value, and now and then damages it.
    fn payload(&mut self) -> Vec<u8> {
        let is_compact = self.chance(50);
        let builder = Keyspace::builder().databases(1).seed(1).configure(|config| {
            let limits = &mut config.limits;
            // Redis 6.2 would keep a ziplist whose strings are over its limits, and we do not.
            [limits.hash_max_ziplist_value, limits.zset_max_ziplist_value] = self.value_limits;
            if !is_compact {
                limits.hash_max_ziplist_entries = 0;
                limits.zset_max_ziplist_entries = 0;
                limits.set_max_intset_entries = 0;
            }
        });
        let (mut scratch, kind) = (builder.build(), self.rng.random_range(0..5));
        for _ in 0..self.rng.random_range(1..8) {
            let command = match kind {
                0 => command!["SET", "k", self.text()],
                1 => command!["RPUSH", "k", self.text()],
                2 => command!["SADD", "k", self.text()],
                3 => command!["HSET", "k", self.text(), self.text()],
                _ => command!["ZADD", "k", self.any(pools::FLOATS), self.text()],
            };
            command::execute(&mut scratch, &command.0);
        }
        let mut payload = scratch.dump("k").expect("the key was written");
        if self.chance(10) {
            let index = self.rng.random_range(..payload.len());
            payload[index] ^= 1 << self.rng.random_range(0..8);
        }
        payload
    }
}
