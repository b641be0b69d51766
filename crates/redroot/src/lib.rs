#![doc = include_str!("../README.md")]

mod client;
mod disk;
mod error;
mod request;
mod settings;
mod store;

pub use command::Reply;
pub use keyspace::*;
pub use {
    adlist, command, dict, hyperloglog, intset, lzf, quicklist, rdb, redis_object as object, resp,
    sds, skiplist, ziplist,
};

pub use crate::client::{Client, CommandInfo, Connection, commands};
pub use crate::disk::TornTail;
pub use crate::error::StoreError;
pub use crate::settings::{Fsync, Notifications, SavePoint, Settings};
pub use crate::store::{Message, Pop, Store, StoreBuilder, Subscription};

const _: () = {
    const fn is_shareable<T: Send + Sync>() {}
    is_shareable::<(Store, StoreError, Client, Connection, Pop<()>, Subscription)>();
};

/// Locks a mutex. What the crate keeps in one is whole between any two calls that can panic.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
