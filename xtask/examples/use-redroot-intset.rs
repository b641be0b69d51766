//! A program that depends on `redroot-intset` alone.

fn main() {
    let shared = intset::IntSet::from([1, 2, 70_000]).intersection(&intset::IntSet::from([2, 3]));
    assert!(shared.iter().eq([2]));
    println!("{shared:?}");
}
