//! A program that depends on `redroot-object` alone.

use redis_object::{Collection, Encoding, Limits, SortedSet};

fn main() {
    let limits = Limits::default();
    let mut board = SortedSet::new(&limits);
    board.insert(&[b'x'; 65], 1.into(), &limits);
    assert_eq!(board.encoding(), Encoding::Skiplist);
    println!("a {}", board.encoding());
}
