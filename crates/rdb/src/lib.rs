#![doc = include_str!("../README.md")]

mod error;
mod format;
mod item;
mod payload;
mod read;
mod write;

pub use redis_object::{self as object, Kind, Limits, Object, ObjectRef, StringRef, Value};

pub use crate::error::{Error, ErrorKind};
pub use crate::format::{Flavor, Version};
pub use crate::item::{Content, Item, Meta, Record, Unsupported};
pub use crate::payload::{PayloadError, from_payload, to_payload};
pub use crate::read::Reader;
pub use crate::write::{Compression, Writer};
