#![doc = include_str!("../README.md")]

#[macro_use]
mod iter;

mod anatomy;
mod collection;
mod compact;
mod disposal;
mod error;
mod hash;

mod kind;
mod limits;
mod list;
mod object;
mod pick;

#[cfg(feature = "serde")]
mod serde;
mod set;
mod shared;
mod sorted_set;
mod string;
mod tagged;
mod value;

/// The version of `rand` whose generators the random picks take.
pub use rand;

pub use skiplist::Score;

pub use crate::anatomy::Anatomy;
pub use crate::collection::Collection;
pub use crate::disposal::Disposal;
pub use crate::error::{Malformed, TooLong};
pub use crate::hash::{Fields, Hash};
pub use crate::kind::{Encoding, Kind};
pub use crate::limits::{Limits, ListLayout};
pub use crate::list::{Elements, End, List};
pub use crate::object::{Object, ObjectRef};
pub use crate::set::{Members, Set};
pub use crate::shared::SharedString;
pub use crate::sorted_set::{Scored, SortedSet, format_score, parse_score};
pub use crate::string::StringRef;
pub use crate::value::Value;
