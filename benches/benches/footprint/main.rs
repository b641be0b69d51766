//! The keyspace as the `redroot` program runs it, with that program's allocator: resident memory,
//! hit rates at a memory limit, and dumps. `cargo xtask bench` measures Valkey's side.

mod dump;
mod hit_rate;
mod resident;
mod reuse;

use std::env;
use std::path::Path;

use benches::Plan;
use benches::resident::{SHAPES, SIZES};

#[global_allocator]
static ALLOCATOR: allocator::Slabs = allocator::Slabs::new();

fn main() {
    let plan = Plan::from_args();
    // The task takes turns with Valkey, so it asks for one step at a time.
    let arguments = Vec::from_iter(env::args().skip(1));
    match Vec::from_iter(arguments.iter().map(String::as_str))[..] {
        ["--write-dump", path, _effort] => return dump::write(&plan, Path::new(path)),
        ["--copy-dump", from, to, _effort] => {
            return dump::copy(&plan, Path::new(from), Path::new(to));
        }
        _ => {}
    }

    if cfg!(target_os = "linux") {
        for shape in SHAPES.iter().chain(&SIZES) {
            resident::measure(&plan, shape.name, shape);
        }
        reuse::measure(&plan);
    }
    plan.isolated("hit-rate", || hit_rate::measure(&plan));
    plan.isolated("dump", || dump::check(&plan));
}
