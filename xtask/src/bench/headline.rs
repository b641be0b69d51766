//! The short table in the README.

use super::run::Row;
use super::table::{geometric_mean, score};

/// What is compared, the peer, and the globs of each mean in the line.
const LINES: [(&str, &str, &[&str]); 9] = [
    (
        "`Dict`: the slowest insert on the way to five million entries",
        "hashbrown",
        &["pause/insert"],
    ),
    ("`Dict`: insert, hit and miss", "hashbrown", &["dict/*/insert dict/*/hit dict/*/miss"]),
    (
        "`SkipList`: insert, rank and select",
        "indexset",
        &["skiplist/random/insert skiplist/random/rank skiplist/random/select"],
    ),
    ("`RankMap`: insert, get, remove and range", "std's `BTreeMap`", &["rankmap/*"]),
    ("`Keyspace`: ten reads and writes at a million items", "kevy-embedded 7", &["keyspace/*"]),
    (
        "`Store` on two threads: inserts, gets, half of each, and hot gets",
        "dashmap",
        &["store/2-*"],
    ),
    (
        "resident memory in thirteen shapes, with the program's allocator and the system's",
        "Valkey 9.1",
        &["resident/*", "system-allocator/*"],
    ),
    ("loading a million keys, and saving them", "Valkey 9.1", &["dump/load", "dump/save"]),
    (
        "the server's CPU time a request, plain and pipelined",
        "Valkey 9.1",
        &["server/plain/*", "server/pipelined/*"],
    ),
];

pub(super) fn markdown(rows: &[Row<'_>]) -> String {
    let mean = |patterns: &&str| {
        let rows = Vec::from_iter(rows.iter().filter(|row| row.fits(patterns)));
        let ratios = Vec::from_iter(rows.iter().map(|row| row.score()));
        let mean = |first: &&Row<'_>| score(geometric_mean(&ratios), first.ours.unit);
        rows.first().map_or("not measured".into(), mean)
    };
    let lines = LINES.map(|(what, peer, means)| {
        format!("| {what} | {peer} | {} |\n", Vec::from_iter(means.iter().map(mean)).join(", "))
    });
    format!("| what | peer | ratio |\n|---|---|--:|\n{}", lines.concat())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bench::run::Run;

    #[test]
    fn a_line_has_the_geometric_mean_of_each_group() {
        let run = Run::of(&[("server/plain/get", 1, 400.0), ("server/plain/set", 1, 100.0)]);
        assert!(markdown(&run.rows()).contains("pipelined | Valkey 9.1 | 2.00, not measured |\n"));
    }
}
