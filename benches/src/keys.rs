//! Seeded keys with the shared prefixes that real ones have.

use std::collections::BTreeSet;

use crate::inputs::random;

/// Makes distinct keys, in the order in which they would arrive.
pub type MakeKeys = fn(usize) -> Vec<Vec<u8>>;

/// Each kind of key, with its name in a benchmark's.
pub const KINDS: [(&str, MakeKeys); 2] = [("urls", urls), ("stream-ids", stream_ids)];

/// The numbers of keys to measure.
pub const SIZES: &[usize] = &[1_000, 50_000, 500_000];

/// Returns a made-up word of two to four syllables.
fn word(number: u64) -> String {
    let mut luck = (number + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 8;
    let mut pick = |letters: &[u8]| {
        let letter = letters[luck as usize % letters.len()];
        luck /= letters.len() as u64;
        char::from(letter)
    };
    (0..2 + number % 3).flat_map(|_| [pick(b"bcdfghjklmnprstvwz"), pick(b"aeiou")]).collect()
}

/// Returns URLs of about 45 bytes, in no order. A few sites have most of the pages, as in a crawl.
fn urls(count: usize) -> Vec<Vec<u8>> {
    let mut luck = random(1);
    let mut below = |limit: u64| luck.next().expect("it is endless") % limit;
    let (mut seen, mut urls) = (BTreeSet::new(), Vec::with_capacity(count));
    while urls.len() < count {
        let sites = 1 + ((count as u64 / 10) >> below(8));
        let site = below(sites);
        let www = if site % 3 == 0 { "" } else { "www." };
        let domain = ["com", "com", "org", "net", "io"][site as usize % 5];
        let section = word(31 * site + below(6));
        let page = match below(3) {
            0 => format!("{}-{}.html", word(below(5_000)), word(below(5_000))),
            1 => format!("{}/{:02}/{}/", 2010 + below(15), 1 + below(12), word(below(5_000))),
            _ => format!("item?id={:07}", below(10_000_000)),
        };
        let url = format!("https://{www}{}.{domain}/{section}/{page}", word(site + 1_000_000));
        if seen.insert(url.clone()) {
            urls.push(url.into_bytes());
        }
    }
    urls
}

/// Returns rising IDs as a stream keys them: big-endian milliseconds, then a sequence number.
///
/// Half of them fall in the millisecond of the one before, and the others up to 20 ms later.
fn stream_ids(count: usize) -> Vec<Vec<u8>> {
    let mut id: u128 = 1_750_000_000_000 << 64;
    let next = |luck: u64| {
        id = if luck & 1 == 0 {
            id + 1
        } else {
            ((id >> 64) + 1 + u128::from(luck >> 1) % 20) << 64
        };
        id.to_be_bytes().to_vec()
    };
    random(1).take(count).map(next).collect()
}
