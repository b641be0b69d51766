//! The deliberate differences that keep a command from being compared.

use anyhow::Result;

use super::frame::Command;
use super::subject::Subject;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Difference {
    /// Redis overflows a C integer.
    Overflow,
    /// Redis would send billions of picks.
    HugeReply,
    /// A range of bytes is not defined unless the members are in the order of their bytes.
    MixedScores,
    /// Redis 6.2 has no bound on the table that it needs.
    HugeLcs,
    /// Redis checks only as much of a HyperLogLog as it walks.
    CorruptHyperLogLog,
    /// `SORT_RO` reads numbers as Redis 6.2's `SORT` does, and Valkey does not.
    LooseNumber,
}

/// Returns whether C's `strtod` and Valkey's own parser may disagree on a weight.
pub(super) fn is_loose_number(text: &[u8]) -> bool {
    let plain = str::from_utf8(text).ok().and_then(|text| text.parse::<f64>().ok());
    plain.map_or(keyspace::parse_float_bound(text).is_some(), f64::is_subnormal)
}

/// Returns whether `arg` is a `#index` whose offset in bits may not fit an `i64`.
fn is_huge_index(arg: &[u8]) -> bool {
    let index = arg.strip_prefix(b"#").and_then(|digits| command::args::integer(digits).ok());
    index.is_some_and(|index| index.checked_mul(64).is_none())
}

impl Difference {
    /// Returns why neither side is to run `command`, if there is a reason.
    pub(super) fn before_running(
        command: &Command,
        subject: &mut dyn Subject,
    ) -> Result<Option<Self>> {
        let name = command.name();
        let is_least = |index| command.integer(index) == Some(i64::MIN);
        Ok(match name {
            "decrby" if is_least(2) => Some(Self::Overflow),
            "lpos" if (4..command.0.len()).any(|it| command.is(it - 1, "rank") && is_least(it)) => {
                Some(Self::Overflow)
            }
            "bitfield" | "bitfield_ro" if command.0.iter().any(|arg| is_huge_index(arg)) => {
                Some(Self::Overflow)
            }
            "srandmember" | "hrandfield" | "zrandmember"
                if command.integer(2).is_some_and(|it| (i64::MIN + 1..-1000).contains(&it)) =>
            {
                Some(Self::HugeReply)
            }
            _ if name.contains("lex") || command.has("bylex") => {
                let key = command.0.get(if name == "zrangestore" { 2 } else { 1 });
                let members =
                    subject.call(&command!["ZRANGE", key.unwrap_or(&Vec::new()), "0", "-1"])?;
                (!members.strings().is_sorted()).then_some(Self::MixedScores)
            }
            _ => None,
        })
    }

    /// Returns why the server is not to run a command that failed here, if there is a reason.
    pub(super) fn after_failure(command: &Command, error: &str) -> Option<Self> {
        match command.name() {
            "stralgo" if error.contains("Insufficient memory") => Some(Self::HugeLcs),
            "restore" if error.contains("invalid expire time") => Some(Self::Overflow),
            "pfadd" if error.starts_with("INVALIDOBJ") => Some(Self::CorruptHyperLogLog),
            _ => None,
        }
    }
}
