#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod editor;
mod element;
mod ends;
mod insert;
mod iter;
mod list;
mod node;
mod nodes;
mod options;
mod remove;
#[cfg(feature = "serde")]
mod serde;
mod splice;
mod traits;

pub use element::Element;
pub use iter::{IntoIter, Iter};
pub use list::{End, Quicklist};
pub use node::{Form, Node};
pub use nodes::{IntoNodes, Nodes};
pub use options::Options;
pub use ziplist::{Entry, OwnedBytes, OwnedEntry};
