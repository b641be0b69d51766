//! A store's files: the folder, the log, and what is written to it and read from it.

mod commands;
mod folder;
mod log;
mod replay;

pub(crate) use self::commands::Commands;
pub(crate) use self::folder::{DUMP, Draft, Folder, Hook, LOG};
pub(crate) use self::log::Log;
pub use self::replay::TornTail;
pub(crate) use self::replay::{load_dump, recover, replay};
