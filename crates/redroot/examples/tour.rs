//! A tour of the keyspace: what six everyday values cost, and how they change as they grow.
//!
//! `cargo run --release --example tour [DUMP]`. Given a dump, it loads and queries that instead.

use std::error::Error;
use std::fs::File;
use std::path::Path;
use std::process::ExitCode;

use redroot::sds::quote;
use redroot::{Keyspace, Kind, ListLayout, LoadOptions, Ttl, Value};

type Result = std::result::Result<(), Box<dyn Error>>;

fn main() -> ExitCode {
    let result = match std::env::args_os().nth(1) {
        Some(path) => query(path.as_ref()).map_err(|error| format!("{}: {error}", path.display())),
        None => tour().map_err(|error| error.to_string()),
    };
    result
        .map_err(|error| eprintln!("error: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn tour() -> Result {
    let mut db = Keyspace::new();
    db.setex("page:/home", 60, "<h1>Welcome</h1>")?;
    db.incr("visits")?;
    db.rpush_many("jobs", ["resize", "upload", "notify"])?;
    db.sadd_many("post:1:tags", ["7", "12", "40"])?;
    db.hset_many("user:1", [("name", "ada"), ("born", "1815")])?;
    db.zadd_many("board", &[(12.5, "ada"), (9.0, "bob"), (30.0, "eve")])?;

    // Lists that are made from here on are laid out as they were before Redis 3.2.
    db.configure(|config| config.limits.list_layout = ListLayout::Classic);
    db.rpush("history", "signed up")?;

    let keys = ["page:/home", "visits", "jobs", "post:1:tags", "user:1", "board", "history"];
    heading("Small values get compact encodings.");
    keys.iter().try_for_each(|key| show(&db, key.as_bytes()))?;

    db.append("page:/home", "<p>Editing a string makes it raw.</p>")?;
    db.incrby("visits", 1_000_000)?;
    db.rpush_many("jobs", (0..1000).map(|n| format!("job:{n}")))?;
    db.sadd("post:1:tags", "rust")?;
    db.hset(
        "user:1",
        "bio",
        "Wrote the first published program, for a machine that was never built.",
    )?;
    for n in 0..200 {
        db.zadd("board", f64::from(n) / 10.0, format!("player:{n}"))?;
    }
    db.rpush_many("history", (0..600).map(|n| format!("visit {n}")))?;

    heading("\nPast its limits each converts, and the same calls go on working.");
    keys.iter().try_for_each(|key| show(&db, key.as_bytes()))?;

    let place = db.zrevrank("board", "ada")?.ok_or("ada is not on the board")? + 1;
    println!("\nada is number {place} of {} on the board.", db.zcard("board")?);
    println!("All {} keys take {} bytes.", db.dbsize(), db.used_memory());
    Ok(())
}

fn query(path: &Path) -> Result {
    let mut db = Keyspace::new();
    let report = db.load_with(File::open(path)?, LoadOptions::new().skip_unsupported())?;
    println!(
        "Loaded {} keys into {} bytes. {} had expired.",
        report.loaded,
        db.used_memory(),
        report.expired
    );
    for skipped in &report.skipped {
        println!(
            "Skipped {:?} in database {}: it holds {}.",
            skipped.key, skipped.db, skipped.value
        );
    }

    for number in 0..db.databases().len() {
        db.select(number)?;
        let mut keys: Vec<_> = db.keys("*").collect();
        if !keys.is_empty() {
            heading(&format!("\nThe largest of the {} keys in database {number}:", keys.len()));
            keys.sort_by_cached_key(|key| (std::cmp::Reverse(db.memory_usage(key)), key.clone()));
            keys.iter().take(10).try_for_each(|key| show(&db, key))?;
        }
    }
    Ok(())
}

fn heading(title: &str) {
    println!("{title}\n");
    println!(
        "{:<20} {:<7} {:<11} {:>7} {:>8}  starts with",
        "key", "type", "encoding", "length", "bytes"
    );
}

fn show(db: &Keyspace, key: &[u8]) -> Result {
    let record = db.record(key).ok_or("the key has expired")?;
    let start: Vec<_> = match record.value.kind() {
        Kind::String => db.get(key)?.iter().map(brief).collect(),
        Kind::List => db.lrange(key, 0, 1)?.map(|element| brief(&element)).collect(),
        Kind::Set => db.smembers(key)?.take(2).map(|member| brief(&member)).collect(),
        Kind::Hash => {
            db.hgetall(key)?.take(1).map(|(f, v)| format!("{}: {}", brief(&f), brief(&v))).collect()
        }
        _ => db
            .zrevrange(key, 0, 0)?
            .map(|(top, score)| format!("{}: {score:?}", brief(&top)))
            .collect(),
    };
    let ttl = if let Ttl::Expires(seconds) = db.ttl(key) {
        format!(" (for {seconds} s)")
    } else {
        String::new()
    };
    println!(
        "{:<20} {:<7} {:<11} {:>7} {:>8}  {}{ttl}",
        brief(&key.into()),
        record.value.kind(),
        record.value.encoding(),
        record.value.len(),
        db.memory_usage(key).unwrap_or(0),
        start.join(", "),
    );
    Ok(())
}

/// Quotes the start of a value, with its control characters escaped.
fn brief(value: &Value<'_>) -> String {
    match value.split_at_checked(16) {
        Some((start, [_, ..])) => format!("{}…", quote(start)),
        _ => quote(value).to_string(),
    }
}
