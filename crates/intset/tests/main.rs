//! Tests of `IntSet` through its public interface.

mod bytes;
mod contract;
mod traits;

#[global_allocator]
static ALLOCATOR: testkit::alloc::Counting = testkit::alloc::Counting;
