//! A feed, newest first, in pages that do not shift when new posts arrive.

use redroot::{Keyspace, ZRange};

const PAGE: usize = 3;
const KEPT: i64 = 1000;

fn publish(db: &mut Keyspace, text: &str) -> redroot::Result<()> {
    let id = db.incr("feed:last")?;
    db.zadd("feed", id as f64, format!("#{id} {text}"))?;
    db.zremrangebyrank("feed", 0, -KEPT - 1).map(drop)
}

/// Prints the posts before the one with this id, and returns the id to go on from.
fn print_page(db: &Keyspace, before: f64) -> redroot::Result<Option<f64>> {
    let mut last = None;
    for (post, id) in db.zrange_with("feed", ZRange::by_score(..before).rev().limit(0, PAGE))? {
        println!("{post}");
        last = Some(id);
    }
    Ok(last)
}

fn main() -> redroot::Result<()> {
    let mut db = Keyspace::new();
    for text in ["hello", "lunch", "a cat", "rain", "a bug", "fixed it", "good night"] {
        publish(&mut db, text)?;
    }

    let mut before = f64::INFINITY;
    while let Some(last) = print_page(&db, before)? {
        println!("---");
        before = last;
        publish(&mut db, "posted meanwhile")?;
    }
    Ok(())
}
