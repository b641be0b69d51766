//! The tests of `resp`.

mod replies;
mod requests;
mod sinks;

#[global_allocator]
static ALLOCATOR: testkit::alloc::Counting = testkit::alloc::Counting;
