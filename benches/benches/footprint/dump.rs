//! Loading and saving a mixed dump.

use std::fs::{self, File};
use std::path::Path;
use std::time::Instant;

use benches::resident::{
    COUNTERS, EXPIRING, HASHES, INTEGER_SETS, LIST, LONG_STRINGS, SET, SORTED_SET, STRINGS, Shape,
    items,
};
use benches::{Effort, OURS, Plan, Unit};
use keyspace::Keyspace;

use crate::resident::apply;

/// Returns the shape of a key's value, and the items in it.
fn kind_of(key: usize) -> (&'static Shape, usize) {
    // One key in 25,000 is too large for a compact encoding.
    if key % 25_000 == 999 {
        return ([&SET, &SORTED_SET, &LIST][key / 25_000 % 3], 5_000);
    }
    match key % 20 {
        0..8 => (&STRINGS, 1),
        8..10 => (&EXPIRING, 1),
        10..12 => (&COUNTERS, 1),
        12..14 => (&LONG_STRINGS, 1),
        14..16 => (&HASHES, 10),
        16 => (&INTEGER_SETS, 10),
        17 => (&SET, 10),
        18 => (&SORTED_SET, 10),
        _ => (&LIST, 10),
    }
}

fn save(db: &Keyspace, path: &Path) {
    let file = File::create(path).unwrap();
    db.save(&file).unwrap();
    file.sync_all().unwrap();
}

/// Makes the dump.
pub(crate) fn write(plan: &Plan, path: &Path) {
    let (mut db, mut next) = (Keyspace::new(), 0);
    for key in 0..items(plan) {
        let (shape, len) = kind_of(key);
        (next..next + len).for_each(|item| apply(&mut db, &(shape.command)(key, item)));
        next += len;
    }
    save(&db, path);
}

/// Loads a dump and saves it, and reports the time of each.
pub(crate) fn copy(plan: &Plan, from: &Path, to: &Path) {
    let start = Instant::now();
    let db = Keyspace::load(File::open(from).unwrap()).unwrap();
    let loading = start.elapsed();
    save(&db, to);
    let saving = start.elapsed() - loading;
    assert_eq!(db.dbsize(), items(plan));
    for (name, time) in [("dump/load", loading), ("dump/save", saving)] {
        plan.report(name, db.dbsize(), OURS, time.as_nanos() as f64, Unit::Nanoseconds);
    }
    // Freeing a million keys only delays the next turn.
    std::mem::forget(db);
}

/// Runs both steps as a test, without Valkey.
pub(crate) fn check(plan: &Plan) {
    if plan.effort() == Effort::Check {
        let name = format!("mixed-{}.rdb", std::process::id());
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        write(plan, &path);
        copy(plan, &path, &path);
        fs::remove_file(path).unwrap();
    }
}
