//! A program that depends on `redroot-allocator` alone.

#[global_allocator]
static ALLOCATOR: allocator::Slabs = allocator::Slabs::new();

fn main() {
    let words: Vec<_> = (0..10_000).map(|n| n.to_string()).collect();
    assert_eq!(words[1815], "1815");
    println!("{} strings", words.len());
}
