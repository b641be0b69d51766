//! A program that depends on `redroot-skiplist` alone.

fn main() {
    let mut list = skiplist::SkipList::<u64, u64>::new();
    assert!(list.insert(30, 1) && list.insert(10, 2));
    assert_eq!((list.rank(30, &1), list.get(0)), (Some(1), Some((10, &2))));
    println!("{list:?}");
}
