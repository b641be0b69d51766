#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

#[macro_use]
mod macros;

mod error;
mod hash;
mod raw;
pub mod table;
mod tags;

pub use error::TryReserveError;
pub use hash::{DefaultHashBuilder, DefaultHasher};
pub use table::{Growth, ResizePolicy, Stats, Table, TableStats};
