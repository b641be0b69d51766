//! One measurement, and its form as a line of text.

use std::fmt;

/// The name of our side in every comparison.
pub const OURS: &str = "redroot";

/// What a [`Figure`] counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// Time.
    Nanoseconds,
    /// Memory.
    Bytes,
    /// The processor's instructions.
    Instructions,
    /// A hit rate: the one unit of which more is better.
    Percent,
}

impl Unit {
    const ALL: [Self; 4] = [Self::Nanoseconds, Self::Bytes, Self::Instructions, Self::Percent];

    fn symbol(self) -> &'static str {
        match self {
            Self::Nanoseconds => "ns",
            Self::Bytes => "B",
            Self::Instructions => "instr.",
            Self::Percent => "%",
        }
    }
}

/// What one side scored in one benchmark at one size.
#[derive(Clone, Debug, PartialEq)]
pub struct Figure {
    /// The benchmark, such as `dict/u64/insert`. A name that ends in `/curve` is a chart's point.
    pub name: String,
    /// The number of items.
    pub size: usize,
    /// [`OURS`], or a peer.
    pub side: String,
    /// The score.
    pub value: f64,
    /// The score's unit.
    pub unit: Unit,
}

impl Figure {
    /// Makes a figure from its fields, in their order.
    pub fn new(name: &str, size: usize, side: &str, value: f64, unit: Unit) -> Self {
        Self { name: name.into(), size, side: side.into(), value, unit }
    }

    /// Reads a line that `Display` wrote.
    pub fn parse(line: &str) -> Option<Self> {
        let [name, size, side, value, symbol] = Vec::from_iter(line.split('\t'))[..] else {
            return None;
        };
        let unit = Unit::ALL.into_iter().find(|unit| unit.symbol() == symbol)?;
        Some(Self::new(name, size.parse().ok()?, side, value.parse().ok()?, unit))
    }
}

impl fmt::Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { name, size, side, value, unit } = self;
        write!(f, "{name}\t{size}\t{side}\t{value:.4}\t{}", unit.symbol())
    }
}
