#![doc = include_str!("../README.md")]

mod batch;
mod error;
mod parse;
mod read;
mod write;

pub use crate::batch::{HEADER_LEN, header, header_of_pieces};
pub use crate::error::{Error, ErrorKind};
pub use crate::read::{Command, Reader, Record};
pub use crate::write::Writer;
