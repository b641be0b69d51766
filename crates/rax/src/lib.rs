#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;

mod branch;
mod check;
mod edit;
mod iter;
mod key;
mod leaf;
mod map;
mod range;
#[cfg(feature = "serde")]
mod serde;
mod traits;
mod tree;

pub use iter::{IntoIter, Iter, IterMut, Range};
pub use key::Key;
pub use map::RadixMap;
pub use range::KeyRange;
