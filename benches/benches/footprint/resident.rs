//! Resident memory an item. Each function expects a fresh process.

use benches::resident::{LONG_STRINGS, STRINGS, Shape, bytes_of, items, stages};
use benches::{OURS, Plan, Unit};
use keyspace::Keyspace;

use crate::apply;

fn resident() -> f64 {
    bytes_of(std::process::id()).unwrap()
}

/// Adds a shape's items, and returns the mean bytes an item above `base`.
fn fill(plan: &Plan, db: &mut Keyspace, shape: &Shape, base: f64) -> f64 {
    let readings = stages(plan).map(|stage| {
        shape.commands(stage.clone()).for_each(|command| apply(db, &command));
        while db.maintain(1000) {}
        assert_eq!(db.dbsize(), shape.keys(stage.end));
        (resident() - base) / stage.end as f64
    });
    readings.iter().sum::<f64>() / readings.len() as f64
}

pub(crate) fn measure(plan: &Plan, shape: &Shape) {
    if plan.wants(shape.name, items(plan)) {
        let bytes = fill(plan, &mut Keyspace::new(), shape, resident());
        plan.report(shape.name, items(plan), OURS, bytes, Unit::Bytes);
    }
}

/// Long strings in a process that has held and deleted as many short ones, beside one that has not.
pub(crate) fn reuse(plan: &Plan) {
    let (name, size) = ("reuse/long-strings-after-short", items(plan));
    if !plan.wants(name, size) {
        return;
    }
    for (side, deleted) in [(OURS, size), ("a fresh process", 0)] {
        plan.isolated(&format!("reuse/{side}"), || {
            let (mut db, base) = (Keyspace::new(), resident());
            STRINGS.commands(0..deleted).for_each(|command| apply(&mut db, &command));
            (0..deleted).for_each(|key| assert!(db.del(format!("key:{key:012}")).unwrap()));
            plan.report(name, size, side, fill(plan, &mut db, &LONG_STRINGS, base), Unit::Bytes);
        });
    }
}
