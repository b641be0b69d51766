#![doc = include_str!("../README.md")]

mod convert;
mod disk;
mod error;
mod session;
mod settings;
mod store;
mod sync;

pub use command::Reply;
pub use keyspace::*;
pub use {
    adlist, aof, command, dict, hyperloglog, intset, listpack, lzf, quicklist, rax, rdb,
    redis_object as object, resp, sds, skiplist, ziplist,
};

#[cfg(feature = "json")]
pub use crate::convert::Json;
pub use crate::convert::{FromValue, ToValue};
pub use crate::disk::TornTail;
pub use crate::error::StoreError;
pub use crate::session::{Client, CommandInfo, Connection, commands};
pub use crate::settings::{Fsync, Notifications, SavePoint, Settings};
pub use crate::store::{Message, Pop, Store, StoreBuilder, Subscription};

const _: () = {
    const fn is_shareable<T: Send + Sync>() {}
    is_shareable::<(Store, StoreError, Client, Connection, Pop<()>, Subscription)>();
};
