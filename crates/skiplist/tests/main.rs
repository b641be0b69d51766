//! The crate's tests, as one binary.

mod contract;
mod memory;
mod rank_map;
mod serde;
mod soundness;
mod traits;

use skiplist::SkipList;

#[global_allocator]
static ALLOCATOR: testkit::alloc::Counting = testkit::alloc::Counting;

/// Enough entries for hundreds of nodes.
const MANY: u64 = if cfg!(miri) { 2000 } else { 100_000 };

/// Returns each number below `count` once, in no order that the list could notice.
fn scattered(count: u64) -> impl Iterator<Item = u64> {
    let mask = count.next_power_of_two() - 1;
    let round = move |n: u64| (n ^ (n >> 7)).wrapping_mul(0x9e37_79b9_7f4a_7c15) & mask;
    (0..=mask).map(move |n| round(round(n))).filter(move |&n| n < count)
}

/// Inserts entries one at a time, which `collect` does not.
fn inserted<S: Ord + Copy, M: Ord>(entries: impl IntoIterator<Item = (S, M)>) -> SkipList<S, M> {
    let mut list = SkipList::new();
    list.extend(entries);
    list
}
