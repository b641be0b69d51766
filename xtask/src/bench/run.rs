//! All that one run measured, and the comparisons in it.

use std::path::Path;
use std::{fmt, fs};

use anyhow::{Context, Result};
use benches::{Figure, OURS, Unit};

#[derive(Default)]
pub(super) struct Run {
    /// Sentences on how and where it ran. The first identifies the run.
    pub(super) notes: Vec<String>,
    pub(super) figures: Vec<Figure>,
}

/// One benchmark at one size.
pub(super) struct Row<'a> {
    pub(super) ours: &'a Figure,
    /// The peer that a target refers to, which is the first to be reported.
    pub(super) peer: &'a Figure,
    pub(super) others: Vec<&'a Figure>,
}

impl Run {
    /// Reads what `Display` wrote.
    pub(super) fn read(path: &Path) -> Result<Self> {
        let text = fs::read_to_string(path).context("no whole run has been kept")?;
        let mut run = Self::default();
        for line in text.lines() {
            match line.strip_prefix("# ") {
                Some(note) => run.notes.push(note.into()),
                None => run.figures.push(Figure::parse(line).context("the kept run is damaged")?),
            }
        }
        Ok(run)
    }

    /// Returns the comparisons, with each benchmark's sizes together.
    pub(super) fn rows(&self) -> Vec<Row<'_>> {
        let figures = || self.figures.iter().filter(|figure| !figure.name.ends_with("/curve"));
        let rows = figures().filter(|figure| figure.side == OURS).filter_map(|ours| {
            let is_same = |it: &&Figure| it.name == ours.name && it.size == ours.size;
            let mut peers = figures().filter(is_same).filter(|it| it.side != OURS);
            Some(Row { ours, peer: peers.next()?, others: peers.collect() })
        });
        let mut rows = Vec::from_iter(rows);
        rows.sort_by_cached_key(|row| figures().position(|it| it.name == row.ours.name));
        rows
    }
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.notes.iter().try_for_each(|note| writeln!(f, "# {note}"))?;
        self.figures.iter().try_for_each(|figure| writeln!(f, "{figure}"))
    }
}

impl Row<'_> {
    /// Tells whether the name fits one of the globs in `patterns`, which spaces part.
    pub(super) fn fits(&self, patterns: &str) -> bool {
        let name = self.ours.name.as_bytes();
        patterns.split(' ').any(|pattern| redroot::glob_match(pattern.as_bytes(), name))
    }

    /// Returns ours over the `peer`'s, or for a hit rate ours less the peer's.
    pub(super) fn against(&self, peer: &Figure) -> f64 {
        match self.ours.unit {
            Unit::Percent => self.ours.value - peer.value,
            Unit::Nanoseconds | Unit::Bytes | Unit::Instructions => self.ours.value / peer.value,
        }
    }

    pub(super) fn score(&self) -> f64 {
        self.against(self.peer)
    }

    /// Orders rows of one unit from the best for us to the worst.
    pub(super) fn badness(&self) -> f64 {
        if self.ours.unit == Unit::Percent { -self.score() } else { self.score() }
    }
}

#[cfg(test)]
impl Run {
    /// Makes a run in which the peer takes 100 ns at each benchmark, and we take what is given.
    pub(super) fn of(times: &[(&str, usize, f64)]) -> Self {
        let both = |&(name, size, ours): &(&str, usize, f64)| {
            let figure = |(side, time)| Figure::new(name, size, side, time, Unit::Nanoseconds);
            [(OURS, ours), ("peer", 100.0)].map(figure)
        };
        Self { notes: vec!["A run.".into()], figures: times.iter().flat_map(both).collect() }
    }
}
