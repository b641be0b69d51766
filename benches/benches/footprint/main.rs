//! The keyspace as the `redroot` program runs it, with that program's allocator: resident memory,
//! hit rates at a memory limit, and dumps. `cargo xtask bench` measures Valkey's side.

mod dump;
mod hit_rate;
mod resident;

use std::env;
use std::path::Path;

use benches::Plan;
use benches::resident::SHAPES;
use keyspace::Keyspace;

#[global_allocator]
static ALLOCATOR: allocator::Slabs = allocator::Slabs::new();

/// Runs a shape's command, and checks that it added an item.
fn apply(db: &mut Keyspace, command: &str) {
    let added = match Vec::from_iter(command.split(' '))[..] {
        ["SET", key, value] => db.set(key, value).map(|()| true),
        ["SETEX", key, ttl, value] => db.setex(key, ttl.parse().unwrap(), value).map(|()| true),
        ["INCRBY", key, amount] => db.incrby(key, amount.parse().unwrap()).map(|sum| sum > 0),
        ["HSET", key, field, value] => db.hset(key, field, value),
        ["SADD", key, member] => db.sadd(key, member),
        ["ZADD", key, score, member] => db.zadd(key, score.parse().unwrap(), member),
        ["RPUSH", key, element] => db.rpush(key, element).map(|len| len > 0),
        _ => unreachable!("no shape has the command {command}"),
    };
    assert!(added.unwrap(), "{command} added nothing");
}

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
        for shape in &SHAPES {
            plan.isolated(shape.name, || resident::measure(&plan, shape));
        }
        resident::reuse(&plan);
    }
    plan.isolated("hit-rate", || hit_rate::measure(&plan));
    plan.isolated("dump", || dump::check(&plan));
}
