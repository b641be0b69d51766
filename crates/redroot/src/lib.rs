#![doc = include_str!("../README.md")]

pub use keyspace::*;
pub use {
    adlist, command, dict, intset, lzf, quicklist, rdb, redis_object as object, sds, skiplist,
    ziplist,
};
