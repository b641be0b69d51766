#![doc = include_str!("../README.md")]

#[doc(hidden)]
pub mod args;
mod dispatch;
mod encoder;
mod error;
mod flags;
mod handlers;
mod keys;
mod reply;
mod sink;
mod spec;
mod table;

pub use crate::dispatch::{Handler, View, execute, execute_into};
pub use crate::encoder::{Buffer, Encoder, Protocol};
pub use crate::error::{Error, Result};
pub use crate::flags::Flags;
pub use crate::keys::KeyPositions;
pub use crate::reply::{Replies, Reply};
pub use crate::sink::Sink;
pub use crate::spec::{Group, Spec, Table};
pub use crate::table::COMMANDS;

/// A command as a client sends it: its name, and then its arguments.
pub type Args<'a> = &'a [&'a [u8]];
