//! Resident memory an item.

use benches::resident::{Shape, bytes_of};
use benches::{OURS, Plan, Unit};
use keyspace::Keyspace;

/// Runs a shape's command, and checks that it added an item.
pub(crate) fn apply(db: &mut Keyspace, command: &str) {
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

pub(crate) fn resident() -> f64 {
    bytes_of(std::process::id()).unwrap()
}

/// Adds a shape's items, and returns the mean bytes an item above `base`.
pub(crate) fn fill(plan: &Plan, db: &mut Keyspace, shape: &Shape, base: f64) -> f64 {
    let readings = shape.stages(plan).map(|stage| {
        shape.commands(stage.clone()).for_each(|command| apply(db, &command));
        while db.maintain(1000) {}
        assert_eq!(db.dbsize(), shape.keys(stage.end));
        (resident() - base) / stage.end as f64
    });
    readings.iter().sum::<f64>() / readings.len() as f64
}

/// Reports a shape under `name`, from a fresh process.
pub(crate) fn measure(plan: &Plan, name: &str, shape: &Shape) {
    if plan.wants(name, shape.size(plan)) {
        plan.isolated(name, || {
            let bytes = fill(plan, &mut Keyspace::new(), shape, resident());
            plan.report(name, shape.size(plan), OURS, bytes, Unit::Bytes);
        });
    }
}
