#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;

mod build;
mod bulk;
mod check;
mod edit;
mod entries;
mod forward;
mod height;
mod iter;
mod lane;
mod list;
mod nodes;
mod owned;
mod prefetch;
mod range;
pub mod rank_map;
pub mod rank_set;
mod scan;
mod score;
mod search;
#[cfg(feature = "serde")]
mod serde;
mod towers;
mod traits;
mod view;
mod walk;

pub use build::UnsortedError;
pub use iter::Iter;
pub use list::SkipList;
pub use owned::{Drain, IntoIter};
#[doc(inline)]
pub use rank_map::RankMap;
#[doc(inline)]
pub use rank_set::RankSet;
pub use score::{NanError, Score};
pub use view::NodeView;
