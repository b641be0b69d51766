//! A sliding-window rate limiter: at most three requests from a client in any ten seconds.

use std::time::Duration;

use redroot::{Keyspace, ManualClock};

const REQUESTS: usize = 3;
const WINDOW_MS: i64 = 10_000;

/// Keeps the times of a client's recent requests in a list, oldest first.
fn allow(db: &mut Keyspace, client: &str) -> redroot::Result<bool> {
    let (key, now) = (format!("recent:{client}"), db.now_ms());
    let is_old = |time: redroot::Value<'_>| time.to_int() <= Some(now - WINDOW_MS);
    while db.lindex(&key, 0)?.is_some_and(is_old) {
        db.lpop(&key)?;
    }
    if db.llen(&key)? >= REQUESTS {
        return Ok(false);
    }
    db.rpush(&key, now.to_string())?;
    // A client that goes quiet leaves nothing behind.
    db.pexpire(&key, WINDOW_MS)
}

fn main() -> redroot::Result<()> {
    let clock = ManualClock::new(0);
    let mut db = Keyspace::builder().clock(clock.clone()).build();
    for second in (0..16).step_by(2) {
        println!("{second:>2} s: {}", if allow(&mut db, "ada")? { "served" } else { "refused" });
        clock.advance(Duration::from_secs(2));
    }
    clock.advance(Duration::from_secs(60));
    println!("A minute later there are {} keys.", db.dbsize());
    Ok(())
}
