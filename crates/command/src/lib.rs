#![doc = include_str!("../README.md")]

pub mod args;
mod dispatch;
mod error;
mod flags;
mod handlers;
mod keys;
pub mod replies;
mod spec;
mod table;

pub use resp::{Buffer, Encoder, Protocol, Replies, Reply, Sink};

pub use crate::dispatch::{Handler, View, execute, execute_into};
pub use crate::error::{Error, Result};
pub use crate::flags::Flags;
pub use crate::keys::KeyPositions;
pub use crate::spec::{Group, Spec, Table};
pub use crate::table::COMMANDS;

/// A command as a client sends it: its name, and then its arguments.
pub type Args<'a> = &'a [&'a [u8]];
