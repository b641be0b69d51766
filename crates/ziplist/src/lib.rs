#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;

mod block;
mod buffer;
mod cascade;
mod codec;
mod cursor;
mod deque;
mod edit;
mod ends;
mod entry;
mod error;
mod find;
mod iter;
mod list;
mod owned;
#[cfg(feature = "serde")]
mod serde;
mod short;
mod stripped;
mod substring;
mod text;
mod traits;
mod validate;
mod view;

pub use cursor::{Cursor, CursorMut};
pub use deque::ZiplistDeque;
pub use entry::{Entry, parse_int};
pub use error::{Error, ErrorKind};
pub use iter::{IntoIter, Iter};
pub use list::Ziplist;
pub use owned::{OwnedBytes, OwnedEntry};
pub use view::ZiplistRef;

/// The forms that lists keep short text in, and the scan for it, for this project's own crates.
#[doc(hidden)]
pub mod compact {
    pub use crate::short::{ShortRef, ShortZiplist};
    pub use crate::stripped::Stripped;
    pub use crate::substring::find_substring;
    pub use crate::text::ShortText;
}
