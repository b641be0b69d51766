//! Scenarios that turn bytes into work for the other crates, and panic if the outcome is wrong.
//!
//! Each [`Target`] is written once and has two drivers: proptest, in this crate's tests, and
//! libFuzzer, through `cargo xtask fuzz`. Both need [`testkit::alloc::Counting`] as the allocator.

mod drop_count;
mod folder;
mod input;
mod lines;
mod plain;
mod serialized;
mod targets;

pub use crate::input::Input;
pub use crate::targets::TARGETS;

/// One thing to fuzz, with its oracle.
#[derive(Debug)]
pub struct Target {
    name: &'static str,
    plan: Plan,
}

/// What a target's module says about it.
#[derive(Debug)]
struct Plan {
    run: fn(&mut Input<'_>),
    /// Makes sound inputs for a parser. A sequence of operations needs none: any bytes are one.
    samples: Option<fn() -> Vec<Vec<u8>>>,
    max_len: usize,
    cases: u32,
}

impl Target {
    /// Returns the target of that name.
    pub fn named(name: &str) -> Option<&'static Self> {
        TARGETS.iter().find(|target| target.name == name)
    }

    /// Returns the name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Returns the length of the longest input that is worth trying.
    pub fn max_len(&self) -> usize {
        self.plan.max_len
    }

    /// Returns the number of inputs that `cargo test` tries.
    pub fn cases(&self) -> u32 {
        self.plan.cases
    }

    /// Returns whether the input is a format, which random bytes would seldom get far into.
    pub fn is_parser(&self) -> bool {
        self.plan.samples.is_some()
    }

    /// Returns inputs to start from. They are the same each time.
    pub fn seeds(&self) -> Vec<Vec<u8>> {
        let random = |n: u8| input::noise(n.into(), self.max_len() >> (n % 4)).collect();
        self.plan.samples.map_or_else(|| (0..16).map(random).collect(), |samples| samples())
    }

    /// Tries one input.
    ///
    /// # Panics
    ///
    /// Panics if it finds a fault.
    pub fn run(&self, mut input: Input<'_>) {
        let before = drop_count::alive();
        (self.plan.run)(&mut input);
        assert_eq!(drop_count::alive(), before, "a value was leaked, or dropped twice");
    }
}
