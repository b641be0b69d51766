//! A program that depends on `redroot-quicklist` alone.

fn main() {
    let mut list = quicklist::Quicklist::with_options(quicklist::Options::new(16, 1));
    (0..1000).for_each(|n| list.push_back(&format!("job {n}")));
    assert_eq!(list.get(500).unwrap().to_vec(), b"job 500");
    println!("{} nodes", list.nodes().len());
}
