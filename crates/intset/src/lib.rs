#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod algebra;
mod bytes;
mod intersect;
mod iter;
mod lane;
mod marks;
mod raw;
mod search;
#[cfg(feature = "serde")]
mod serde;
mod set;
mod traits;
mod vector;

/// The version of `rand` whose generators the random picks take.
pub use rand;

pub use bytes::Error;
pub use iter::{IntoIter, Iter};
pub use set::IntSet;
