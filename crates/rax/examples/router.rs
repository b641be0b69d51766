//! Routes requests by their longest matching prefix, and counts the hits under each folder.

use rax::RadixMap;

fn main() {
    let routes = RadixMap::from([("/", "pages"), ("/api/", "service"), ("/api/files/", "storage")]);
    let mut hits = RadixMap::new();
    for path in ["/about", "/api/users/7", "/api/files/a.png", "/api/users/7", "/apiary"] {
        let (route, backend) = routes.longest_prefix(path).expect("every path starts with a slash");
        println!("{path:<20}goes to {backend}, by {route:?}");
        *hits.get_or_insert_with(path, || 0) += 1;
    }

    println!("\nhits under /api/:");
    for (path, count) in hits.prefix("/api/") {
        println!("{count:>4}  {path:?}");
    }
    assert_eq!(hits.prefix("/api/").map(|(_, count)| count).sum::<u32>(), 3);
}
