//! A program that depends on `redroot-keyspace` alone.

fn main() {
    let mut db = keyspace::Keyspace::new();
    db.zadd("board", 12.5, "ada").unwrap();
    assert_eq!(db.zrank("board", "ada"), Ok(Some(0)));
    println!("{db:?}");
}
