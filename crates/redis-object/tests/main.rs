//! The object layer's tests.

mod behaviour;
mod encodings;
mod memory;
mod scores;
mod serde;
mod sorted_sets;

use redis_object::{Limits, ListLayout};

#[global_allocator]
static ALLOCATOR: testkit::alloc::Counting = testkit::alloc::Counting;

/// Returns limits that keep up to `items` items of up to `text` bytes compact, in every type.
fn limits_of(items: usize, text: usize) -> Limits {
    let mut limits = Limits::default();
    limits.list_layout = ListLayout::Classic;
    limits.hash_seed = Some(1);
    limits.set_max_intset_entries = items;
    (limits.list_max_ziplist_entries, limits.list_max_ziplist_value) = (items, text);
    (limits.hash_max_ziplist_entries, limits.hash_max_ziplist_value) = (items, text);
    (limits.zset_max_ziplist_entries, limits.zset_max_ziplist_value) = (items, text);
    limits
}

fn name(number: usize) -> Vec<u8> {
    format!("item:{number}").into_bytes()
}
