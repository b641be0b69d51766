//! Whether freed memory serves values of another size.

use benches::resident::{LONG_STRINGS, STRINGS};
use benches::{OURS, Plan, Unit};
use keyspace::Keyspace;

use crate::resident::{apply, fill, resident};

/// Long strings in a process that has held and deleted as many short ones, beside one that has not.
pub(crate) fn measure(plan: &Plan) {
    let (name, size) = ("reuse/long-strings-after-short", LONG_STRINGS.size(plan));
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
