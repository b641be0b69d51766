//! Concurrent maps and caches, as peers of the store. None evicts.

use std::hash::BuildHasher;
use std::sync::Arc;

use ahash::RandomState;
use dashmap::DashMap;
use quick_cache::UnitWeighter;

use crate::contest::Side;
use crate::store::{Input, Shared, together};

type Bytes = Box<[u8]>;
/// The caches clone a value to return it, so theirs are counted.
type Counted = Arc<[u8]>;
type QuickCache = quick_cache::sync::Cache<Bytes, Counted, UnitWeighter, RandomState>;

impl<S: BuildHasher + Clone + Send + Sync> Shared for DashMap<Bytes, Bytes, S> {
    fn set(&self, key: &[u8]) -> bool {
        self.insert(key.into(), key.into());
        true
    }

    fn get(&self, key: &[u8]) -> bool {
        self.get(key).is_some_and(|value| **value == *key)
    }
}

impl Shared for moka::sync::Cache<Bytes, Counted, RandomState> {
    fn set(&self, key: &[u8]) -> bool {
        self.insert(key.into(), key.into());
        true
    }

    fn get(&self, key: &[u8]) -> bool {
        self.get(key).as_deref() == Some(key)
    }
}

impl Shared for QuickCache {
    fn set(&self, key: &[u8]) -> bool {
        self.insert(key.into(), key.into());
        true
    }

    fn get(&self, key: &[u8]) -> bool {
        self.get(key).as_deref() == Some(key)
    }
}

pub(crate) fn sides() -> Vec<Side<Input>> {
    let dashmap = |shards| {
        DashMap::<Bytes, Bytes, _>::with_hasher_and_shard_amount(RandomState::new(), shards)
    };
    let moka =
        || moka::sync::Cache::<Bytes, Counted>::builder().build_with_hasher(RandomState::new());
    let quick_cache = || {
        QuickCache::with(
            1 << 20,
            u64::MAX / 2,
            UnitWeighter,
            RandomState::new(),
            Default::default(),
        )
    };
    vec![
        together("dashmap", 2, move || dashmap(64)),
        together("dashmap's defaults", 2, DashMap::<Bytes, Bytes>::new),
        together("quick_cache", 2, quick_cache),
        together("moka", 2, moka),
    ]
}
