#![doc = include_str!("../README.md")]

mod access;
mod bytes;
mod clock;
mod config;
mod database;
mod deadlines;
mod dump;
mod entry;
mod env;
mod error;
mod evict;
mod garbage;
mod gate;
mod host;
mod intake;
mod keyspace;
mod maintain;
mod observer;
mod ops;
#[cfg(feature = "serde")]
mod serde;
mod slot;
mod snapshot;

pub use redis_object::{
    Elements, Encoding, End, Fields, Kind, Limits, ListLayout, Members, Object, ObjectRef, Value,
};

pub use crate::bytes::bitmap::{BitField, BitFieldOp, BitOp, BitRange, Overflow};
pub use crate::bytes::float::{LongDouble, parse_float, parse_float_bound};
pub use crate::bytes::glob::glob_match;
pub use crate::bytes::lcs::Lcs;
pub use crate::clock::{Clock, ManualClock, SystemClock};
pub use crate::config::{Config, Policy};
pub use crate::database::{Database, Record};
pub use crate::dump::{LoadError, LoadOptions, LoadReport, RestoreOptions, Skipped};
pub use crate::error::{Error, Result};
#[doc(hidden)]
pub use crate::host::Brake;
pub use crate::keyspace::{Keyspace, KeyspaceBuilder, Stats};
pub use crate::observer::{Effect, Event, EventClass, Observer};
pub use crate::ops::combine::{Aggregate, Combine};
pub use crate::ops::expiry::{Expiry, Ttl};
pub use crate::ops::keys::CopyOptions;
pub use crate::ops::lists::{ListSearch, Side};
pub use crate::ops::ranges::{Ranking, ZRange};
pub use crate::ops::scan::Scan;
pub use crate::ops::sort::Sort;
pub use crate::ops::sorted_sets::{Added, Extreme};
pub use crate::ops::strings::SetOptions;
pub use crate::ops::when::When;
pub use crate::snapshot::SnapshotBatch;

const _: () = {
    const fn is_shareable<T: Send + Sync>() {}
    is_shareable::<Keyspace>();
};
