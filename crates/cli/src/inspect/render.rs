//! A report as text for people.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, Write};
use std::time::{Duration, UNIX_EPOCH};

use indicatif::{HumanBytes, HumanCount};

use super::report::{Report, Tally};
use crate::text::Escaped;

const BAR_WIDTH: f64 = 20.0;

/// How many bytes of a name are shown.
const SHOWN: usize = 60;

/// The start of the year 10000, which RFC 3339 cannot write.
const END_OF_DATES: u64 = 253_402_300_800;

pub(super) fn write(output: &mut impl Write, report: &Report) -> io::Result<()> {
    summary(output, report)?;
    if report.total.keys > 0 {
        shares(output, "database", report.databases.iter(), report)?;
        shares(output, "type", by_memory(&report.types), report)?;
        shares(output, "encoding", by_memory(&report.encodings), report)?;
    }
    largest(output, report)
}

fn summary(output: &mut impl Write, report: &Report) -> io::Result<()> {
    let mut line = |label: &str, text: &dyn Display| writeln!(output, "{label:<13}{text}");
    let Tally { keys, expiring, memory_bytes } = report.total;

    line("version", &report.version)?;
    if let Some(server) = &report.server {
        line("saved by", &excerpt(&server.0))?;
    }
    if let Some(seconds) = report.saved_at.filter(|&seconds| seconds < END_OF_DATES) {
        let time = UNIX_EPOCH + Duration::from_secs(seconds);
        line("saved at", &humantime::format_rfc3339_seconds(time))?;
    }
    let checksum = if report.has_checksum { "checksum correct" } else { "no checksum" };
    line("file", &format_args!("{}, {checksum}", HumanBytes(report.file_bytes)))?;
    line("memory", &format_args!("about {} in a redroot keyspace", HumanBytes(memory_bytes)))?;
    line("keys", &HumanCount(keys))?;
    match report.expired {
        0 => line("expiring", &HumanCount(expiring))?,
        expired => {
            let [expiring, expired] = [expiring, expired].map(HumanCount);
            line("expiring", &format_args!("{expiring} ({expired} already expired)"))?;
        }
    }
    if report.unsupported > 0 {
        let what = "streams, module values, hashes with field expiries";
        line("unsupported", &format_args!("{} ({what})", HumanCount(report.unsupported)))?;
    }
    if report.functions > 0 {
        line("functions", &HumanCount(report.functions))?;
    }
    Ok(())
}

fn by_memory<K>(tallies: &BTreeMap<K, Tally>) -> Vec<(&K, &Tally)> {
    let mut rows = Vec::from_iter(tallies);
    rows.sort_by_key(|(_, tally)| Reverse(tally.memory_bytes));
    rows
}

/// Writes a table whose bars show each row's share of all memory.
fn shares<'a>(
    output: &mut impl Write,
    title: &str,
    rows: impl IntoIterator<Item = (impl Display, &'a Tally)>,
    report: &Report,
) -> io::Result<()> {
    writeln!(output, "\n{title:<10} {:>13} {:>13} {:>12}", "keys", "expiring", "memory")?;
    for (name, tally) in rows {
        let [keys, expiring] = [tally.keys, tally.expiring].map(|it| HumanCount(it).to_string());
        let memory = HumanBytes(tally.memory_bytes).to_string();
        let share = tally.memory_bytes as f64 / report.total.memory_bytes as f64;
        let (percent, bar) = (100.0 * share, bar(share));
        writeln!(
            output,
            "{name:<10} {keys:>13} {expiring:>13} {memory:>12} {percent:>4.0}% {bar}"
        )?;
    }
    Ok(())
}

/// Draws a share in eighths of a column. Even the least shows as one.
fn bar(share: f64) -> String {
    let eighths = (share * BAR_WIDTH * 8.0).round().max(1.0) as usize;
    "█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8]
}

fn largest(output: &mut impl Write, report: &Report) -> io::Result<()> {
    let mut row = |[memory, length, db, kind, encoding, key]: [&str; 6]| {
        writeln!(output, "{memory:>12} {length:>11} {db:>3}  {kind:<7} {encoding:<10} {key}")
    };
    if !report.largest.is_empty() {
        row(["\nlargest keys", "length", "db", "type", "encoding", "key"])?;
    }
    for large in &report.largest {
        row([
            &HumanBytes(large.memory_bytes.0).to_string(),
            &large.length.map_or("-".into(), |length| HumanCount(length).to_string()),
            &large.db.to_string(),
            large.r#type,
            large.encoding,
            &format!("\"{}\"", excerpt(&large.key.0)),
        ])?;
    }
    Ok(())
}

fn excerpt(bytes: &[u8]) -> String {
    if bytes.len() <= SHOWN {
        return Escaped(bytes).to_string();
    }
    // Cutting within a character would make its first bytes look like damage.
    let is_start = |&at: &usize| bytes[at] & 0xC0 != 0x80;
    let end = (SHOWN - 3..=SHOWN).rfind(is_start).unwrap_or(SHOWN);
    format!("{}…", Escaped(&bytes[..end]))
}
