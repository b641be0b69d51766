//! A program that depends on `redroot-listpack` alone.

fn main() {
    let list = listpack::Listpack::from_iter(["ada", "1815"]);
    assert_eq!(listpack::Listpack::from_bytes(list.as_bytes()).unwrap().get(-1), Some(1815.into()));
    println!("{list:?}");
}
