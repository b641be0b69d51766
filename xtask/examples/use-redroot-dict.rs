//! A program that depends on `redroot-dict` alone.

fn main() {
    let mut dict = dict::Dict::<u64, u64>::new();
    (0..1000).for_each(|n| *dict.entry(n % 100).or_default() += 1);
    assert_eq!(dict.get(&7), Some(&10));
    println!("{} entries", dict.len());
}
