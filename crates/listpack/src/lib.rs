#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;

mod codec;
mod cursor;
mod error;
mod find;
mod iter;
mod list;
#[cfg(feature = "serde")]
mod serde;
mod traits;
mod validate;
mod view;

pub use cursor::{Cursor, CursorMut, Position};
pub use error::{Error, ErrorKind};
pub use iter::{IntoIter, Iter};
pub use list::Listpack;
pub use view::ListpackRef;
pub use ziplist::{Entry, OwnedBytes, OwnedEntry};
