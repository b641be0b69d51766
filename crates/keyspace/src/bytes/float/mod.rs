//! Floats as Redis reads and writes them, which is with the C library's functions.

mod double;
mod long_double;
mod numeral;

pub(crate) use double::parse_sort_weight;
pub use double::{parse_float, parse_float_bound};
pub use long_double::LongDouble;
