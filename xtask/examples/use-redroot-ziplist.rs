//! A program that depends on `redroot-ziplist` alone.

fn main() {
    let list = ziplist::Ziplist::from_iter(["ada", "1815"]);
    assert_eq!(ziplist::Ziplist::from_bytes(list.as_bytes()).unwrap().get(-1), Some(1815.into()));
    println!("{list:?}");
}
