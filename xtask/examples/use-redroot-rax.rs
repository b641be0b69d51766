//! A program that depends on `redroot-rax` alone.

fn main() {
    let routes = rax::RadixMap::from([("/", "home"), ("/docs/", "manual")]);
    assert_eq!(routes.longest_prefix("/docs/start").unwrap().1, &"manual");
    println!("{routes:?}");
}
