//! The crate's integration tests, in one binary.

mod contract;
mod differences;
mod flags;
mod table;
mod transcript;

use command::{Encoder, Protocol, execute_into};
use keyspace::Keyspace;

#[global_allocator]
static ALLOCATOR: testkit::alloc::Counting = testkit::alloc::Counting;

/// Splits a line as redis-cli does.
fn split(line: &str) -> Vec<Vec<u8>> {
    sds::split_args(line.as_bytes()).unwrap().iter().map(|arg| arg.to_vec()).collect()
}

fn slices(args: &[Vec<u8>]) -> Vec<&[u8]> {
    args.iter().map(Vec::as_slice).collect()
}

/// Runs a line, and returns the bytes of its reply.
fn wire(db: &mut Keyspace, line: &str, protocol: Protocol) -> Vec<u8> {
    let mut wire = Vec::new();
    execute_into(db, &slices(&split(line)), &mut Encoder::new(&mut wire, protocol));
    wire
}
