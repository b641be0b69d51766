//! The table, for a terminal and as Markdown.

use benches::{Figure, Unit};

use super::run::Row;
use super::targets::{Bound, TARGETS, Target};

const HEAD: [&str; 9] =
    ["benchmark", "size", "ours", "peer", "peer's", "ratio", "target", "met", "ratios to others"];
const IS_NUMBER: [bool; 9] = [false, true, true, false, true, true, true, false, false];
const MET: usize = 7;

type Line = [String; 9];

/// Writes a number with three significant digits.
pub(super) fn digits(number: f64) -> String {
    let decimals = 2_usize.saturating_sub((number.abs() * 1.0005).log10().max(0.0) as usize);
    format!("{number:.decimals$}")
}

pub(super) fn quantity(value: f64, unit: Unit) -> String {
    let symbols: &[_] = match unit {
        Unit::Nanoseconds => &["ns", "µs", "ms", "s"],
        Unit::Bytes => &["B", "kB", "MB", "GB"],
        Unit::Instructions => return count(value.round() as usize),
        Unit::Percent => &["%"],
    };
    let thousands = ((value.log10() / 3.0) as usize).min(symbols.len() - 1);
    format!("{} {}", digits(value / 1000_f64.powi(thousands as i32)), symbols[thousands])
}

fn count(number: usize) -> String {
    if number < 1000 {
        number.to_string()
    } else {
        format!("{},{:03}", count(number / 1000), number % 1000)
    }
}

pub(super) fn score(score: f64, unit: Unit) -> String {
    match unit {
        Unit::Percent => format!("{score:+.1} pt"),
        _ if score < 0.02 => format!("1/{}", count(score.recip().round() as usize)),
        _ => digits(score),
    }
}

/// Returns the cells for the ratio, the target and whether it is met.
fn judged(value: f64, unit: Unit, bound: Option<Bound>) -> [String; 3] {
    let target =
        bound.map(Bound::parts).map(|(sign, limit)| format!("{sign} {}", score(limit, unit)));
    let met = bound.map(|bound| if bound.admits(value) { "yes" } else { "NO" }.into());
    [score(value, unit), target.unwrap_or_default(), met.unwrap_or_default()]
}

fn line(label: String, row: &Row<'_>, bound: Option<Bound>) -> Line {
    let Figure { size, value, unit, .. } = *row.ours;
    let [ratio, target, met] = judged(row.score(), unit, bound);
    let other = |peer: &&Figure| format!("{} {}", peer.side, score(row.against(peer), unit));
    let others = Vec::from_iter(row.others.iter().map(other)).join(", ");
    let [ours, theirs] = [value, row.peer.value].map(|value| quantity(value, unit));
    [label, count(size), ours, row.peer.side.clone(), theirs, ratio, target, met, others]
}

fn detail(row: &Row<'_>) -> Line {
    match TARGETS.iter().find(|target| target.covers(row) && target.each.is_some()) {
        Some(target) => line(row.ours.name.clone(), &target.view(row), target.each),
        None => line(row.ours.name.clone(), row, None),
    }
}

pub(super) fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}

fn mean(target: &Target, rows: &[&Row<'_>]) -> Line {
    let ratios = Vec::from_iter(rows.iter().map(|row| row.score()));
    let [ratio, bound, met] = judged(geometric_mean(&ratios), rows[0].ours.unit, target.mean);
    // The first peer is Valkey under whichever allocator served it better.
    let peer = rows[0].peer.side.split(" (").next().unwrap_or_default().into();
    let beside = |other: &&Figure| {
        let ratio =
            |row: &&Row<'_>| Some(row.against(row.others.iter().find(|it| it.side == other.side)?));
        let ratios: Vec<f64> = rows.iter().map(ratio).collect::<Option<_>>()?;
        Some(format!("{} {}", other.side, score(geometric_mean(&ratios), other.unit)))
    };
    let others = Vec::from_iter(rows[0].others.iter().filter_map(beside)).join(", ");
    let (label, none) = (format!("{}: mean of {}", target.what, rows.len()), String::new);
    [label, none(), none(), peer, none(), ratio, bound, met, others]
}

/// Returns a target's geometric mean, and the row in which we do worst.
fn verdict(target: &Target, rows: &[Row<'_>]) -> Vec<Line> {
    let covered = rows.iter().filter(|row| target.covers(row));
    let views = Vec::from_iter(covered.map(|row| target.view(row)));
    let rows = Vec::from_iter(&views);
    let Some(worst) = rows.iter().max_by(|a, b| a.badness().total_cmp(&b.badness())) else {
        return Vec::new();
    };
    let has_one_peer = !target.has_rivals();
    let has_mean =
        target.mean.is_some() || has_one_peer && rows.len() > 1 && worst.ours.unit != Unit::Percent;
    let label = match (rows.len(), has_mean) {
        (_, true) => format!("↳ worst: {}", worst.ours.name),
        (1, false) => target.what.into(),
        (_, false) => format!("{}: worst, {}", target.what, worst.ours.name),
    };
    let mean = has_mean.then(|| mean(target, &rows));
    mean.into_iter().chain([line(label, worst, target.each)]).collect()
}

pub(super) fn verdicts(rows: &[Row<'_>]) -> Vec<Line> {
    TARGETS.iter().flat_map(|target| verdict(target, rows)).collect()
}

pub(super) fn details<'a>(rows: impl IntoIterator<Item = &'a Row<'a>>) -> Vec<Line> {
    rows.into_iter().map(detail).collect()
}

pub(super) fn tally(verdicts: &[Line]) -> String {
    let [met, missed] =
        ["yes", "NO"].map(|word| verdicts.iter().filter(|it| it[MET] == word).count());
    format!("Targets met: {met} of {}.", met + missed)
}

/// Returns every row, and then the verdicts, which so stay on the screen.
pub(super) fn for_terminal(rows: &[Row<'_>]) -> String {
    let (head, verdicts) = ([HEAD.map(String::from)], verdicts(rows));
    let parts = [&head[..], &details(rows), &head, &verdicts];
    let width = |column: usize| {
        parts.iter().copied().flatten().map(|line| line[column].chars().count()).max().unwrap_or(0)
    };
    let widths: [usize; 9] = std::array::from_fn(width);
    let write = |line: &Line| {
        let cells = line.iter().zip(widths).zip(IS_NUMBER).map(|((cell, width), is_number)| {
            if is_number { format!("{cell:>width$}  ") } else { format!("{cell:width$}  ") }
        });
        format!("{}\n", String::from_iter(cells).trim_end())
    };
    let [head, details, _, summary] = parts.map(|lines| String::from_iter(lines.iter().map(write)));
    format!("{head}{details}\n{head}{summary}\n{}", tally(&verdicts))
}

/// Leaves out the columns that are empty throughout.
pub(super) fn markdown(lines: &[Line]) -> String {
    let is_used = |&column: &usize| lines.iter().any(|line| !line[column].is_empty());
    let columns = Vec::from_iter((0..HEAD.len()).filter(is_used));
    let write = |cells: [&str; 9]| {
        let cells = columns.iter().map(|&it| if cells[it] == "NO" { "**no**" } else { cells[it] });
        format!("| {} |\n", Vec::from_iter(cells).join(" | "))
    };
    let rule = IS_NUMBER.map(|is_number| if is_number { "--:" } else { "---" });
    let body = lines.iter().map(|line| line.each_ref().map(String::as_str));
    [HEAD, rule].into_iter().chain(body).map(write).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bench::run::Run;

    fn outcomes(run: &Run) -> Vec<String> {
        let brief = |line: &Line| format!("{} = {} {}", line[0], line[5], line[MET]);
        verdicts(&run.rows()).iter().map(brief).collect()
    }

    #[test]
    fn a_good_mean_does_not_hide_a_bad_row() {
        let run = Run::of(&[("keyspace/set", 1, 160.0), ("keyspace/zrank", 1, 10.0)]);
        let expected =
            ["keyspace operations: mean of 2 = 0.40 yes", "↳ worst: keyspace/set = 1.60 NO"];
        assert_eq!(outcomes(&run), expected);
    }

    #[test]
    fn only_large_tables_count_for_the_batched_lookup() {
        let run =
            Run::of(&[("dict/u64/batch", 10_000, 300.0), ("dict/u64/batch", 5_000_000, 50.0)]);
        assert_eq!(outcomes(&run), ["dict batched lookup, large = 0.50 yes"]);
    }

    #[test]
    fn the_skip_list_faces_the_best_tree_that_has_ranks() {
        let name = "skiplist/random/insert";
        let mut run = Run::of(&[(name, 1, 60.0)]);
        let others = [("wabi_tree", 50.0), ("sweep-bptree", 55.0), ("std", 10.0)];
        let figure = |(side, time)| Figure::new(name, 1, side, time, Unit::Nanoseconds);
        run.figures.extend(others.map(figure));
        let outcomes = outcomes(&run);
        assert!(outcomes[0].ends_with("mean of 1 = 0.60 yes"));
        assert!(outcomes[2].ends_with("with ranks = 1.20 NO"));
    }

    #[test]
    fn the_worst_hit_rate_is_the_lowest() {
        let mut run = Run::of(&[("hit-rate/lru/zipf", 1, 99.0), ("hit-rate/lru/scans", 1, 97.5)]);
        run.figures.iter_mut().for_each(|figure| figure.unit = Unit::Percent);
        assert_eq!(outcomes(&run), ["LRU hit rate: worst, hit-rate/lru/scans = -2.5 pt NO"]);
    }

    #[test]
    fn quantities_have_three_digits_and_a_unit() {
        let written = [0.5, 9.999, 18_340.0, 2.5e12].map(|it| quantity(it, Unit::Nanoseconds));
        assert_eq!(written, ["0.50 ns", "10.0 ns", "18.3 µs", "2500 s"]);
        assert_eq!(score(0.000_25, Unit::Nanoseconds), "1/4,000");
    }
}
