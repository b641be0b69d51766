//! Friends in common, and whom to suggest next.

use redroot::{Combine, Keyspace};

fn friends(person: impl std::fmt::Display) -> String {
    format!("friends:{person}")
}

fn main() -> redroot::Result<()> {
    let mut db = Keyspace::new();
    for (a, b) in [("ada", "bob"), ("ada", "eve"), ("bob", "max"), ("eve", "max"), ("eve", "zoe")] {
        db.sadd(friends(a), b)?;
        db.sadd(friends(b), a)?;
    }

    let mut common: Vec<_> = db.sinter([friends("ada"), friends("max")])?.collect();
    common.sort();
    println!("ada and max both know {common:?}.");

    // A set counts as a sorted set with scores of one, so a union counts each person's links.
    let circles: Vec<_> = db.smembers(friends("ada"))?.map(friends).collect();
    db.zunionstore("nearby", circles, Combine::new())?;
    db.zrem("nearby", "ada")?;
    for (person, links) in db.zdiff(["nearby", &friends("ada")])?.iter().rev() {
        println!("ada may know {person}, with {links} in common.");
    }
    Ok(())
}
