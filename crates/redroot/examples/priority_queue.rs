//! A job queue in which the most urgent job goes first, equals go in turn, and a job can be moved up.

use redroot::Keyspace;

/// Members with one score are ordered by their bytes, so a padded number keeps them in turn.
fn submit(db: &mut Keyspace, priority: u8, task: &str) -> redroot::Result<String> {
    let id = format!("{:012}", db.incr("jobs:last")?);
    db.hset("jobs:tasks", &id, task)?;
    db.zadd("jobs:queue", priority.into(), &id)?;
    Ok(id)
}

fn main() -> redroot::Result<()> {
    let mut db = Keyspace::new();
    submit(&mut db, 2, "send the newsletter")?;
    submit(&mut db, 1, "resize an upload")?;
    let report = submit(&mut db, 3, "build the report")?;
    submit(&mut db, 1, "resize another upload")?;
    db.zincrby("jobs:queue", -3.0, report)?;

    while let Some((id, priority)) = db.zpopmin("jobs:queue")? {
        println!("priority {priority}: {}", db.hget("jobs:tasks", &id)?.unwrap_or_default());
        db.hdel("jobs:tasks", id)?;
    }
    Ok(())
}
