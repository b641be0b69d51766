//! A cache that drops the entry used longest ago, with every operation in constant time.
//!
//! The list keeps the entries in order of use. The map finds an entry's place in it by handle.

use std::collections::HashMap;
use std::hash::Hash;

use adlist::{Handle, List};

struct Lru<K, V> {
    places: HashMap<K, Handle>,
    /// The most recently used comes first.
    entries: List<(K, V)>,
    capacity: usize,
}

impl<K: Clone + Eq + Hash, V> Lru<K, V> {
    fn new(capacity: usize) -> Self {
        Self { places: HashMap::new(), entries: List::new(), capacity }
    }

    fn get(&mut self, key: &K) -> Option<&V> {
        self.entries.move_to_front(self.places.get(key)?);
        self.entries.front().map(|(_, value)| value)
    }

    /// Stores an entry, and returns the one that made room for it.
    fn put(&mut self, key: K, value: V) -> Option<(K, V)> {
        let place = self.entries.push_front_handle((key.clone(), value));
        if let Some(replaced) = self.places.insert(key, place) {
            self.entries.remove(&replaced);
        }
        if self.entries.len() <= self.capacity {
            return None;
        }
        self.entries.pop_back().inspect(|(key, _)| drop(self.places.remove(key)))
    }
}

fn main() {
    let mut pages = Lru::new(3);
    for path in ["/", "/docs", "/blog", "/", "/about", "/docs", "/"] {
        if let Some(page) = pages.get(&path) {
            println!("{path:7} hit, {page}");
        } else if let Some((evicted, _)) = pages.put(path, format!("<h1>{path}</h1>")) {
            println!("{path:7} miss, evicts {evicted}");
        } else {
            println!("{path:7} miss");
        }
    }
}
