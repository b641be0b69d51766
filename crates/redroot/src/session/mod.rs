//! Running commands on a store, with all that Redis keeps for one connection.

mod buffers;
mod call;
mod client;
mod commands;
mod connection;
mod handle;
mod long_args;
mod prefetch;
mod pushes;
mod registry;
mod slowlog;
mod state;
mod table;

pub use self::client::Client;
pub use self::connection::Connection;
pub use self::table::{CommandInfo, commands};
