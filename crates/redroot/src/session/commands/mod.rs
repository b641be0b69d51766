//! The handlers of the commands that need more than a keyspace, a module for each group.

pub(super) mod blocking;
pub(super) mod clients;
pub(super) mod config;
pub(super) mod debug;
mod digest;
pub(super) mod files;
pub(super) mod greeting;
pub(super) mod info;
pub(super) mod introspection;
pub(super) mod pubsub;
pub(super) mod slowlog;
pub(super) mod transactions;

pub(super) use self::blocking::Blocked;
pub(super) use self::transactions::{Transaction, abort_exec};

/// What a handler sends its reply to.
type Out<'a> = &'a mut dyn command::Sink;

/// The release of Redis whose replies these are, which clients choose their commands by.
const REDIS_VERSION: &str = "6.2.14";
