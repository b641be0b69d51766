#![doc = include_str!("../README.md")]

mod access;
mod bitmap;
mod clock;
mod config;
mod database;
mod deadlines;
mod dump;
mod entry;
mod env;
mod error;
mod evict;
mod float;
mod garbage;
mod gate;
mod glob;
mod host;
mod hyperloglog;
mod intake;
mod keyspace;
mod lcs;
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

pub use crate::bitmap::{BitField, BitFieldOp, BitOp, BitRange, Overflow};
pub use crate::clock::{Clock, ManualClock, SystemClock};
pub use crate::config::{Config, Policy};
pub use crate::database::{Database, Record};
pub use crate::dump::{LoadError, LoadOptions, LoadReport, RestoreOptions, Skipped};
pub use crate::error::{Error, Result};
pub use crate::float::{LongDouble, parse_float, parse_float_bound};
pub use crate::glob::glob_match;
#[doc(hidden)]
pub use crate::host::Brake;
pub use crate::keyspace::{Keyspace, KeyspaceBuilder, Stats};
pub use crate::lcs::Lcs;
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
