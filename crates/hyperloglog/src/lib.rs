#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;

mod buffer;
mod dense;
mod editor;
mod error;
mod estimate;
mod format;
mod hash;
mod owned;
mod sparse;
mod union;
mod view;

pub use buffer::Buffer;
pub use editor::Editor;
pub use error::Error;
pub use format::{CACHED_COUNT_OFFSET, DEFAULT_SPARSE_MAX_BYTES, REGISTERS};
pub use owned::HyperLogLog;
pub use union::Union;
pub use view::HyperLogLogRef;
