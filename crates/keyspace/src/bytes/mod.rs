//! Algorithms on byte strings. They know nothing of keys, and import only the crate's error.

pub(crate) mod bitmap;
pub(crate) mod float;
pub(crate) mod glob;
pub(crate) mod lcs;
