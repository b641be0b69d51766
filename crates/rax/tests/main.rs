//! The radix map's tests, in one binary.

mod contract;
mod serde;
mod traits;

#[global_allocator]
static ALLOCATOR: testkit::alloc::Counting = testkit::alloc::Counting;
