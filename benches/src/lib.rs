//! What the benchmark programs share with each other and with `cargo xtask bench`.
//!
//! A program follows a [`Plan`] and prints a [`Figure`] a line. It judges nothing: the targets, the
//! table and the charts are the task's. docs/performance.md describes the method.

mod figure;
pub mod inputs;
pub mod keys;
mod plan;
pub mod resident;

pub use crate::figure::{Figure, OURS, Unit};
pub use crate::plan::{Effort, Plan};
