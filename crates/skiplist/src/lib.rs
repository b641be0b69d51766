#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;

mod build;
mod check;
mod edit;
mod entries;
mod height;
mod iter;
mod list;
mod owned;
mod range;
mod scan;
mod score;
mod search;
#[cfg(feature = "serde")]
mod serde;
mod towers;
mod traits;
mod view;

pub use build::UnsortedError;
pub use iter::Iter;
pub use list::SkipList;
pub use owned::{Drain, IntoIter};
pub use score::Score;
pub use view::NodeView;
