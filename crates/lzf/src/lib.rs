#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod compress;
mod decompress;
mod error;

pub use compress::{compress, max_compressed_len};
pub use decompress::{decompress, decompress_to_vec, max_decompressed_len};
pub use error::Error;

/// The most bytes in one run of literals.
const MAX_LITERALS: usize = 32;
/// The length code that says that another byte of length follows.
const LONG: usize = 7;
/// The most bytes that one back-reference can copy.
const MAX_MATCH: usize = 2 + LONG + 255;
/// The furthest back that a reference can reach.
const MAX_DISTANCE: usize = 1 << 13;
