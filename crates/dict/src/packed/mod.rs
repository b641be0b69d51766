//! Hash tables of byte strings that make no allocation for an item.
//!
//! [`PackedTable`] maps keys to values. [`RawTable`] is the lower level, which stores records of any
//! layout under a caller's hash.

mod block;
mod chunk;
mod index;
mod iter;
mod map;
mod raw;
mod records;
mod scan;
mod segment;
#[cfg(feature = "serde")]
mod serde;

pub use self::chunk::Record;
pub use self::iter::{Drain, Iter, RawIter};
pub use self::map::PackedTable;
pub use self::raw::{BATCH, RawTable, Stats};
