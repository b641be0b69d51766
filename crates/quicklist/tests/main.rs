//! The quicklist's tests, in one binary.

use quicklist::{Form, Options, Quicklist};

mod contract;
mod memory;
mod recorded;
mod serde;
mod traits;

#[global_allocator]
static ALLOCATOR: testkit::alloc::Counting = testkit::alloc::Counting;

/// Returns 16 bytes that differ for each `n`, and compress well together.
fn job(n: usize) -> String {
    format!("job:{n:012}")
}

fn jobs(fill: i32, compress: u32, count: usize) -> Quicklist {
    let mut list = Quicklist::with_options(Options::new(fill, compress));
    list.extend((0..count).map(job));
    list
}

/// Draws each node as its length, or `P` if it is plain, in brackets if it is compressed.
fn shape(list: &Quicklist) -> String {
    list.check_invariants();
    let nodes = list.nodes().map(|node| match node.form() {
        Form::Ziplist(_) => node.len().to_string(),
        Form::CompressedZiplist(_) => format!("[{}]", node.len()),
        Form::Plain(_) => "P".into(),
        Form::CompressedPlain(_) => "[P]".into(),
    });
    Vec::from_iter(nodes).join(" ")
}
