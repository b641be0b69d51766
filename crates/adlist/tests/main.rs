//! Tests of `List` through its public interface.

mod handles;
mod memory;
mod soundness;
mod traits;

#[global_allocator]
static ALLOCATOR: testkit::alloc::Counting = testkit::alloc::Counting;
