//! A program that depends on `redroot-hyperloglog` alone.

fn main() {
    let visitors = hyperloglog::HyperLogLog::from_iter(["ada", "bob", "ada"]);
    assert_eq!(visitors.count(), 2);
    println!("{} visitors in {} bytes", visitors.count(), visitors.as_bytes().len());
}
