#![doc = include_str!("../README.md")]

mod bytes;
mod clock;
mod config;
mod dump;
mod error;
mod gate;
#[doc(hidden)]
pub mod host;
mod journal;
mod keyspace;
mod observer;
mod ops;
mod options;
#[cfg(feature = "serde")]
mod serde;
mod snapshot;
mod storage;

pub use redis_object::{
    Elements, Encoding, End, Fields, Kind, Limits, ListLayout, Members, Object, ObjectRef, Value,
};

pub use crate::bytes::bitmap::{BitField, BitFieldOp, BitOp, BitRange, Overflow};
pub use crate::bytes::float::{LongDouble, parse_float, parse_float_bound};
pub use crate::bytes::glob::glob_match;
pub use crate::bytes::lcs::Lcs;
pub use crate::clock::{Clock, ManualClock, SystemClock, has_expired};
pub use crate::config::{Config, Policy};
pub use crate::dump::{LoadError, LoadOptions, LoadReport, RestoreOptions, Skipped};
pub use crate::error::{Error, Result};
pub use crate::gate::Stats;
pub use crate::keyspace::{Keyspace, KeyspaceBuilder};
pub use crate::observer::{Effect, Event, EventClass, Observer};
pub use crate::ops::combine::{Aggregate, Combine};
pub use crate::ops::expiry::{Expiry, Ttl};
pub use crate::ops::keys::CopyOptions;
pub use crate::ops::lists::ListSearch;
pub use crate::ops::ranges::{Ranking, ZRange};
pub use crate::ops::scan::Scan;
pub use crate::ops::sort::Sort;
pub use crate::ops::sorted_sets::{Added, Extreme};
pub use crate::ops::strings::SetOptions;
pub use crate::options::{Side, When};
pub use crate::snapshot::SnapshotBatch;
pub use crate::storage::database::{Database, Record};

const _: () = {
    const fn is_shareable<T: Send + Sync>() {}
    is_shareable::<Keyspace>();
};
