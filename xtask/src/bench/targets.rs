//! What the project holds itself to.

use anyhow::{Result, ensure};
use benches::Figure;

use self::Bound::{Above, AtLeast, AtMost, Below};
use super::kevy;
use super::run::Row;

#[derive(Clone, Copy)]
pub(super) enum Bound {
    AtMost(f64),
    Below(f64),
    AtLeast(f64),
    Above(f64),
}

impl Bound {
    pub(super) fn admits(self, score: f64) -> bool {
        match self {
            AtMost(limit) => score <= limit,
            Below(limit) => score < limit,
            AtLeast(limit) => score >= limit,
            Above(limit) => score > limit,
        }
    }

    pub(super) fn parts(self) -> (char, f64) {
        match self {
            AtMost(limit) => ('≤', limit),
            Below(limit) => ('<', limit),
            AtLeast(limit) => ('≥', limit),
            Above(limit) => ('>', limit),
        }
    }
}

pub(super) struct Target {
    pub(super) what: &'static str,
    /// Globs for the benchmarks' names.
    patterns: &'static str,
    smallest_size: usize,
    /// The bound on the geometric mean of the ratios.
    pub(super) mean: Option<Bound>,
    /// The bound on every row.
    pub(super) each: Option<Bound>,
    /// Other sides, of which the best in each row stands as the peer if it beats the first.
    rivals: &'static [&'static str],
    /// Another side, which stands as the peer in any case.
    peer: Option<&'static str>,
}

const fn target(what: &'static str, patterns: &'static str) -> Target {
    Target { what, patterns, smallest_size: 0, mean: None, each: None, rivals: &[], peer: None }
}

impl Target {
    const fn mean(self, bound: Bound) -> Self {
        Self { mean: Some(bound), ..self }
    }

    const fn each(self, bound: Bound) -> Self {
        Self { each: Some(bound), ..self }
    }

    const fn beside(self, peer: &'static str) -> Self {
        Self { peer: Some(peer), ..self }
    }

    const fn from(self, smallest_size: usize) -> Self {
        Self { smallest_size, ..self }
    }

    const fn or_best_of(self, rivals: &'static [&'static str]) -> Self {
        Self { rivals, ..self }
    }

    /// Returns the row with the peer that this target refers to.
    pub(super) fn view<'a>(&self, row: &Row<'a>) -> Row<'a> {
        if let Some(peer) = row.others.iter().find(|other| Some(other.side.as_str()) == self.peer) {
            return Row { ours: row.ours, peer, others: Vec::new() };
        }
        let (mut peer, mut others) = (row.peer, row.others.clone());
        for other in &mut others {
            if self.rivals.contains(&other.side.as_str()) && other.value < peer.value {
                std::mem::swap(&mut peer, other);
            }
        }
        Row { ours: row.ours, peer, others }
    }

    pub(super) fn has_rivals(&self) -> bool {
        !self.rivals.is_empty()
    }

    pub(super) fn covers(&self, row: &Row<'_>) -> bool {
        row.fits(self.patterns) && row.ours.size >= self.smallest_size
    }
}

/// What ten times the size may cost beyond the documented complexity, since it leaves the caches.
/// At √10, it is halfway to the next power of *n*.
const CACHES: f64 = 3.16;

const RANKED: &str = "skiplist/random/insert skiplist/random/rank skiplist/random/select";

pub(super) const TARGETS: &[Target] = &[
    target("dict insert, hit, miss", "dict/*/insert dict/*/hit dict/*/miss")
        .mean(AtMost(1.05))
        .each(AtMost(1.4)),
    target("dict remove, iterate, clone", "dict/*/remove dict/*/iterate dict/*/clone")
        .each(AtMost(1.4)),
    target("dict batched lookup, large", "dict/*/batch").from(1_000_000).each(Below(1.0)),
    target("dict slowest insert", "pause/insert").each(AtMost(0.001)),
    target("dict slowest removal", "pause/remove").each(AtMost(1.0)),
    target("dict peak memory", "heap/peak").each(AtMost(1.05)),
    target("packed table, time", "packed/insert packed/hit packed/miss packed/remove")
        .mean(AtMost(0.7)),
    target("packed table, memory", "packed/memory").mean(AtMost(0.5)),
    target("skiplist insert, rank, select", RANKED).mean(AtMost(0.7)),
    target("the same beside the best tree with ranks", RANKED)
        .or_best_of(&["wabi_tree", "sweep-bptree"])
        .each(AtMost(1.05)),
    target("RankMap insert, get, remove, range", "rankmap/*").mean(AtMost(1.1)),
    target("keyspace operations", "keyspace/*").mean(AtMost(0.45)).each(AtMost(1.15)),
    target("keyspace slowest insert", "pause/keyspace-insert").each(AtMost(0.001)),
    target("instructions a call", "instructions/*").each(AtMost(1.0)),
    target("store, one thread", "store/1-thread/*").mean(AtMost(0.6)),
    target("store, two threads", "store/2-threads/*").mean(AtMost(1.0)),
    target("the same beside kevy", "store/2-threads/*")
        .beside("kevy, 16 shards")
        .mean(AtMost(1.25)),
    target("the same beside one thread", "store/2-threads/*")
        .beside("one thread")
        .mean(AtMost(1.0 / 1.6)),
    target("a snapshot's longest pause", "snapshot/pause").each(AtMost(0.1)),
    target("another client's longest wait", "stall/*").each(AtMost(1.0)),
    target("server CPU time, plain", "server/plain/*").mean(AtMost(1.0)),
    target("server CPU time, pipelined", "server/pipelined/*").mean(AtMost(0.75)),
    target("peak memory with the log on", "logging/peak/*").each(AtMost(1.5)),
    target("resident memory", "resident/*").mean(AtMost(0.8)).each(AtMost(1.0)),
    target("the same with the system's allocator", "system-allocator/*").mean(AtMost(0.85)),
    target("resident memory at other sizes", "sizes/*").each(AtMost(1.05)),
    target("resident after deleting 90%", "give-back/*").each(AtMost(0.25)),
    target("reuse of freed memory", "reuse/*").each(AtMost(1.05)),
    target("loading a dump", "dump/load").each(AtMost(0.4)),
    target("saving a dump", "dump/save").each(AtMost(0.4)),
    target("LRU hit rate", "hit-rate/lru/*").each(AtLeast(-2.0)),
    target("LFU hit rate on Zipf", "hit-rate/lfu/zipf").each(Above(0.0)),
    target("intset search", "intset/*/search").each(Below(1.0)),
    target("intset intersection", "intset/*/intersection").each(Below(1.0)),
    target("ziplist find", "ziplist/*").each(Below(1.0)),
    target("listpack find", "listpack/*/hit listpack/*/miss").each(Below(1.0)),
    target("rax get and seek", "rax/*/get rax/*/seek").each(AtMost(0.8)),
    target("rax memory", "rax/*/memory").each(AtMost(0.6)),
    target("BITCOUNT", "bitcount/*").each(Below(1.0)),
    target("sds append", "sds/append-*").each(AtMost(1.25)),
    target("quicklist push and pop", "quicklist/push_* quicklist/pop_*").each(AtMost(1.25)),
    target("adlist", "adlist/*").each(AtMost(1.25)),
    target("growth, O(1)", "growth/constant/*").each(AtMost(CACHES)),
    // The logarithm of a million is 1.2 times that of 100,000.
    target("growth, O(log n)", "growth/log/*").each(AtMost(1.2 * CACHES)),
    target("growth, O(n)", "growth/linear/*").each(AtMost(10.0 * CACHES)),
];

/// The most instructions that each call may take.
const BUDGETS: [(&str, f64); 6] = [
    ("instructions/get", 110.0),
    ("instructions/set", 250.0),
    ("instructions/sismember", 190.0),
    ("instructions/hget", 200.0),
    ("instructions/hset", 380.0),
    ("instructions/rpush-and-lpop", 750.0),
];

/// Returns the budget of each figure that has one, to stand as its peer.
pub(super) fn budgets(figures: &[Figure]) -> Vec<Figure> {
    let budget = |ours: &Figure| {
        let &(_, value) = BUDGETS.iter().find(|(name, _)| *name == ours.name)?;
        Some(Figure { side: "its budget".into(), value, ..ours.clone() })
    };
    figures.iter().filter_map(budget).collect()
}

/// Fails if a target names a benchmark that a whole run does not have, other than beside kevy.
pub(super) fn check_coverage(rows: &[Row<'_>]) -> Result<()> {
    for pattern in TARGETS.iter().flat_map(|target| target.patterns.split(' ')) {
        ensure!(
            kevy::has(pattern) || rows.iter().any(|row| row.fits(pattern)),
            "nothing measured {pattern}"
        );
    }
    Ok(())
}
