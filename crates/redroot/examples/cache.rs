//! A cache of rendered pages that stays within one megabyte, and keeps the popular ones.

use redroot::{Keyspace, Policy};

const LIMIT: usize = 1 << 20;

fn render(page: u64) -> String {
    format!("<p>This is page {page}.</p>").repeat(40)
}

fn main() -> redroot::Result<()> {
    let mut cache = Keyspace::builder().maxmemory(LIMIT, Policy::AllKeysLfu).build();
    let (requests, mut hits) = (100_000, 0);
    for request in 0..requests {
        // Four requests in five go to 499 popular pages. A crawler asks for each of the rest once.
        let page = if request % 5 == 0 { 1000 + request } else { request % 499 };
        let key = format!("page:{page}");
        match cache.get(&key)? {
            Some(_) => hits += 1,
            None => cache.setex(&key, 3600, render(page))?,
        }
    }

    println!("{hits} of {requests} requests hit, of at most {}.", requests * 4 / 5);
    println!(
        "{} pages take {} bytes, under a limit of {LIMIT}.",
        cache.dbsize(),
        cache.used_memory()
    );
    println!("{} were evicted.", cache.stats().evicted_keys);
    Ok(())
}
