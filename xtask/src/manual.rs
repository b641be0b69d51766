//! The manual's pages, so that `cargo test` runs their examples.

#![cfg(doctest)]

#[doc = include_str!("../../README.md")]
mod readme {}

#[doc = include_str!("../../docs/keyspace.md")]
mod keyspace {}

#[doc = include_str!("../../docs/store.md")]
mod store {}

#[doc = include_str!("../../docs/encodings.md")]
mod encodings {}
