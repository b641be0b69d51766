#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod args;
mod compare;
mod drain;
mod edit;
mod error;
mod float;
mod header;
mod integer;
#[cfg(feature = "std")]
mod io;
mod lossy;
mod quote;
mod raw;
#[cfg(feature = "serde")]
mod serde;
mod split;
mod string;
mod traits;

pub use args::split_args;
pub use compare::same_bytes;
pub use drain::{Drain, Splice};
pub use error::{SplitArgsError, TryReserveError};
pub use float::{FloatText, format_float};
pub use header::Header;
pub use integer::Integer;
pub use lossy::Lossy;
pub use quote::{Quoted, quote};
pub use split::Split;
pub use string::Sds;
pub use traits::IntoIter;
