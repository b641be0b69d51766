//! The targets. Each module here is one, and `cargo xtask fuzz` lists them by reading this folder.

mod adlist;
mod aof;
mod command;
mod dict;
mod glob_args;
mod hyperloglog;
mod intset;
mod intset_bytes;
mod keyspace;
mod listpack;
mod listpack_bytes;
mod listpack_zipmap;
mod log;
mod lzf;
pub(crate) mod object;
mod packed;
mod protocol;
mod quicklist;
mod rank_map;
mod rax;
mod rdb;
mod resp;
mod restore;
mod sds;
mod skiplist;
mod store;
mod ziplist;
mod ziplist_bytes;

use crate::Target;

macro_rules! targets {
    ($($name:ident)*) => { &[$(Target { name: stringify!($name), plan: $name::PLAN }),*] };
}

/// Every target, in the order of their names.
pub static TARGETS: &[Target] = targets! {
    adlist aof command dict glob_args hyperloglog intset intset_bytes keyspace listpack
    listpack_bytes listpack_zipmap log lzf object packed protocol quicklist rank_map rax rdb resp
    restore sds skiplist store ziplist ziplist_bytes
};
