#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

#[macro_use]
mod macros;
#[macro_use]
mod shared;

mod error;
mod hash;
pub mod map;
mod murmur;
#[cfg(target_has_atomic = "ptr")]
pub mod packed;
mod raw;
#[cfg(feature = "serde")]
mod serde;
pub mod set;
pub mod table;
mod tags;

/// The version of `rand` whose generators the random picks take.
pub use rand;

pub use equivalent::Equivalent;
pub use error::TryReserveError;
pub use hash::{DefaultHashBuilder, DefaultHasher};
pub use map::{Dict, Entry};
pub use murmur::{MurmurHashBuilder, MurmurHasher};
#[cfg(target_has_atomic = "ptr")]
pub use packed::PackedTable;
pub use set::DictSet;
pub use table::{Growth, ResizePolicy, Stats, Table, TableStats};
