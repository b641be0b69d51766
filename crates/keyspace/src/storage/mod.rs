//! How a database lies in memory, and how a read finds a key in it.

pub(crate) mod access;
pub(crate) mod counts;
pub(crate) mod database;
mod deadlines;
pub(crate) mod entry;
pub(crate) mod env;
pub(crate) mod garbage;
pub(crate) mod lease;
pub(crate) mod shards;
pub(crate) mod table;
