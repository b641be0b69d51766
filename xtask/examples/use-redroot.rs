//! A program that depends on `redroot` alone.

fn main() {
    let (mut db, mut dump) = (redroot::Keyspace::new(), Vec::new());
    db.hset("user:1", "name", "ada").unwrap();
    db.save(&mut dump).unwrap();
    let loaded = redroot::Keyspace::load(&dump[..]).unwrap();
    assert_eq!(loaded.hget("user:1", "name").unwrap().unwrap(), "ada");
    println!("{loaded:?}");
}
