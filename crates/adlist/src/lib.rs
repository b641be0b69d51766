#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;

mod cursor;
mod handle;
mod iter;
mod list;
#[cfg(doctest)]
mod misuse;
mod raw;
mod registry;
#[cfg(feature = "serde")]
mod serde;
mod traits;

pub use cursor::{Cursor, CursorMut};
pub use iter::{ExtractIf, IntoIter, Iter, IterMut};
pub use raw::List;
pub use registry::Handle;
