//! The keyspace's tests. Replies in the corners are compared with Redis's by the `command` crate.

mod bitmaps;
mod contract;
mod dumps;
mod eviction;
mod expiry;
mod floats;
mod glob;
mod heard;
mod hyperloglogs;
mod lcs;
mod serde;
mod types;

use keyspace::{Keyspace, KeyspaceBuilder, ManualClock};

#[global_allocator]
static ALLOCATOR: testkit::alloc::Counting = testkit::alloc::Counting;

/// A whole minute, in 2023.
const START: i64 = 1_700_000_040_000;

/// Returns a seeded builder, and the clock that it runs on.
fn on_a_clock() -> (KeyspaceBuilder, ManualClock) {
    let clock = ManualClock::new(START);
    (Keyspace::builder().seed(1).clock(clock.clone()), clock)
}

/// Returns a key of 16 bytes.
fn name(number: usize) -> String {
    format!("key:{number:012}")
}

fn saved(db: &Keyspace) -> Vec<u8> {
    let mut dump = Vec::new();
    db.save(&mut dump).unwrap();
    dump
}
