//! Tests of `Sds` through its public interface.

mod contract;
mod memory;
mod soundness;
mod text;
mod traits;

#[global_allocator]
static ALLOCATOR: testkit::alloc::Counting = testkit::alloc::Counting;
