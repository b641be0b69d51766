//! Making a round's script from its seed.

use command::{COMMANDS, Spec};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::draw::{Draw, Form, inspect_key};
use super::frame::Command;
use super::server::Oracle;
use super::{grammar, pools};

/// The Unix seconds of the absolute deadlines, which no relative one comes near.
pub(super) const FIXED_TIMES: std::ops::Range<i64> = 4_102_444_800..4_102_444_804;

/// Commands for both sides, from an empty state.
#[derive(Clone)]
pub(super) struct Script {
    pub(super) oracle: Oracle,
    pub(super) protocol: &'static str,
    pub(super) settings: Vec<(&'static str, &'static str)>,
    pub(super) steps: Vec<Step>,
}

#[derive(Clone)]
pub(super) enum Step {
    Run(Command),
    /// Lets a key expire.
    Expire(Vec<u8>),
}

impl Script {
    pub(super) fn preamble(&self) -> Vec<Command> {
        let settings = self.settings.iter().map(|(name, it)| command!["CONFIG", "SET", name, it]);
        let start =
            [command!["HELLO", self.protocol], command!["FLUSHALL"], command!["SELECT", "0"]];
        start.into_iter().chain(settings).collect()
    }

    pub(super) fn setting(&self, name: &str) -> &'static str {
        self.settings.iter().find(|it| it.0 == name).expect("every script has every setting").1
    }
}

impl Step {
    pub(super) fn commands(&self) -> Vec<Command> {
        match self {
            Self::Run(command) => vec![command.clone()],
            Self::Expire(key) => {
                vec![command!["PEXPIRE", key, "1"], command!["DEBUG", "SLEEP", "0.0025"]]
            }
        }
    }
}

/// Each setting's values, the first of which is the default or the most usual.
const SETTINGS: &[(&str, &[&str])] = &[
    ("hash-max-ziplist-entries", &["512", "0", "1", "3", "6"]),
    ("hash-max-ziplist-value", &["64", "0", "3", "8", "400"]),
    ("set-max-intset-entries", &["512", "0", "1", "3", "6"]),
    ("zset-max-ziplist-entries", &["128", "0", "1", "3", "6"]),
    ("zset-max-ziplist-value", &["64", "0", "3", "8", "400"]),
    ("list-max-ziplist-size", &["-2", "-1", "1", "2", "5"]),
    ("list-compress-depth", &["0", "1", "2"]),
    ("hll-sparse-max-bytes", &["3000", "0", "30", "60"]),
    ("rdbcompression", &["no", "no", "yes"]),
    ("proto-max-bulk-len", &["1048576"]),
    // With a limit that is never reached, and these policies, Redis shares no integers.
    ("maxmemory", &["2000000000"]),
    ("maxmemory-policy", &["allkeys-lru", "allkeys-lfu"]),
];

/// The commands that build values up, and so are drawn more often.
pub(super) const BUILDERS: &[&str] =
    &["set", "setbit", "pfadd", "lpush", "rpush", "hset", "sadd", "zadd"];

/// The commands that Redis 6.2 lacks, or lacks an option of, with the least length that it lacks.
pub(super) const ADDITIONS: &[(&str, usize)] = &[
    ("lmpop", 1),
    ("zmpop", 1),
    ("sintercard", 1),
    ("zintercard", 1),
    ("lcs", 1),
    ("sort_ro", 1),
    ("expiretime", 1),
    ("pexpiretime", 1),
    ("expire", 4),
    ("pexpire", 4),
    ("expireat", 4),
    ("pexpireat", 4),
    ("zrank", 4),
    ("zrevrank", 4),
    ("bitcount", 5),
    ("bitpos", 6),
];

/// Returns the server that says what `command` does.
pub(super) fn oracle_for(command: &Command) -> Oracle {
    let (name, len) = (command.name(), command.0.len());
    let is_new = |&(new, least): &(&str, usize)| {
        new == name && if name.starts_with("bit") { len == least } else { len >= least }
    };
    if ADDITIONS.iter().any(is_new) { Oracle::Valkey } else { Oracle::Redis }
}

pub(super) struct Generator {
    forms: Vec<Form>,
}

impl Generator {
    pub(super) fn new() -> Self {
        let form = |spec: &'static Spec| Form { spec, nodes: grammar::parse(spec.syntax()) };
        Self { forms: COMMANDS.iter().map(form).collect() }
    }

    pub(super) fn script(&self, seed: u64, round: u64) -> Script {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed.rotate_left(32) ^ round);
        let oracle = if round % 8 == 7 { Oracle::Valkey } else { Oracle::Redis };
        let protocol = if rng.random() { "2" } else { "3" };
        let mut setting = |&(name, values): &(_, &[&'static str])| {
            (
                name,
                values[if rng.random_ratio(1, 4) { 0 } else { rng.random_range(..values.len()) }],
            )
        };
        let settings = SETTINGS.iter().map(&mut setting).collect();
        let mut script = Script { oracle, protocol, settings, steps: Vec::new() };
        let mut draw = Draw::new(rng, &script);
        let weights = Vec::from_iter(self.forms.iter().map(|form| draw.weight(form.spec, oracle)));
        let forms = rand::distr::weighted::WeightedIndex::new(weights).expect("some have weight");
        let steps = &mut script.steps;
        while steps.len() < 500 {
            let form = &self.forms[draw.rng.sample(&forms)];
            // For Valkey, an older command only prepares the data, so it is kept well-formed.
            draw.is_well_formed = oracle == Oracle::Valkey && BUILDERS.contains(&form.spec.name());
            let command = draw.command(form);
            if draw.is_well_formed || oracle_for(&command) == oracle {
                draw.step(command, form.spec, oracle, steps);
            }
        }
        // Whatever is left is looked at too.
        for db in ["0", "1"].into_iter().filter(|_| oracle == Oracle::Redis) {
            steps.extend([command!["SELECT", db], command!["KEYS", "*"]].map(Step::Run));
            let keys = draw.focus.iter().flat_map(|&group| pools::keys_of(group));
            steps.extend(keys.flat_map(|key| inspect_key(key, oracle)));
        }
        script
    }
}
