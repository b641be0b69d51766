#![doc = include_str!("../README.md")]

mod batch;
mod error;
mod parse;
mod read;
mod write;

#[doc(hidden)]
pub use crate::batch::header_of_pieces;
pub use crate::batch::{HEADER_LEN, header};
pub use crate::error::{Error, ErrorKind};
pub use crate::read::{Command, Reader, Record};
pub use crate::write::Writer;
