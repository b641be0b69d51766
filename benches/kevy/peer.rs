//! kevy-embedded at its fastest: no memory limit or background thread, and no log unless ours has one.

use kevy_embedded::Config;
use kevy_store::SetCondition;

use crate::contest::Side;
use crate::keyspace::Store;
use crate::maps;
use crate::store::{self, Logged, Shared, alone, together};

fn config(shards: usize) -> Config {
    Config::default().with_ttl_reaper_manual().with_shards(shards)
}

fn open(shards: usize) -> kevy_embedded::Store {
    kevy_embedded::Store::open(config(shards)).unwrap()
}

impl Shared for kevy_embedded::Store {
    fn set(&self, key: &[u8]) -> bool {
        self.set(key, key).unwrap()
    }

    fn get(&self, key: &[u8]) -> bool {
        self.get_with(key, |found| found == Some(key)).unwrap()
    }
}

/// Returns the peers of a store on one thread, on two, and on two with a log.
pub(crate) fn stores() -> [Vec<Side<store::Input>>; 3] {
    const SHARDED: &str = "kevy, 16 shards";
    let logged = || {
        Logged::new(|folder| kevy_embedded::Store::open(config(16).with_persist(folder)).unwrap())
    };
    let mut shared = maps::sides();
    shared.insert(1, together(SHARDED, 2, || open(16)));
    [vec![alone("kevy, 1 shard", || open(1))], shared, vec![together(SHARDED, 2, logged)]]
}

/// The methods that its documentation teaches.
pub(crate) struct Methods(kevy_embedded::Store);

impl Store for Methods {
    fn open() -> Self {
        Self(open(1))
    }

    fn set(&mut self, key: &[u8], value: &[u8]) -> bool {
        self.0.set(key, value).unwrap()
    }

    fn get(&self, key: &[u8], value: &[u8]) -> bool {
        self.0.get_with(key, |found| found == Some(value)).unwrap()
    }

    fn hset(&mut self, key: &[u8], field: &[u8], value: &[u8]) -> bool {
        self.0.hset(key, &[(field, value)]).unwrap() == 1
    }

    fn hget(&self, key: &[u8], field: &[u8], value: &[u8]) -> bool {
        self.0.hget(key, field).unwrap().as_deref() == Some(value)
    }

    fn sadd(&mut self, key: &[u8], member: &[u8]) -> bool {
        self.0.sadd(key, &[member]).unwrap() == 1
    }

    fn sismember(&self, key: &[u8], member: &[u8]) -> bool {
        self.0.sismember(key, member).unwrap()
    }

    fn zadd(&mut self, key: &[u8], score: f64, member: &[u8]) -> bool {
        self.0.zadd(key, &[(score, member)]).unwrap() == 1
    }

    fn zrank(&self, key: &[u8], member: &[u8], rank: usize) -> bool {
        self.0.zrank(key, member).unwrap() == Some(rank)
    }

    fn rpush(&mut self, key: &[u8], element: &[u8]) -> bool {
        self.0.rpush(key, &[element]).is_ok()
    }

    fn lpop(&mut self, key: &[u8], element: &[u8]) -> bool {
        self.0.lpop(key, 1).unwrap() == [element]
    }
}

/// The store beneath those methods, reached through `with`. It borrows where they copy.
pub(crate) struct Core(kevy_embedded::Store);

impl Store for Core {
    fn open() -> Self {
        Self(open(1))
    }

    fn set(&mut self, key: &[u8], value: &[u8]) -> bool {
        self.0.with(|core| core.set_slice(key, value, None, SetCondition::Always))
    }

    fn get(&self, key: &[u8], value: &[u8]) -> bool {
        self.0.with(|core| core.get(key).unwrap().as_deref() == Some(value))
    }

    fn hset(&mut self, key: &[u8], field: &[u8], value: &[u8]) -> bool {
        self.0.with(|core| core.hset(key, &[(field, value)]).unwrap() == 1)
    }

    fn hget(&self, key: &[u8], field: &[u8], value: &[u8]) -> bool {
        self.0.with(|core| core.hget(key, field).unwrap() == Some(value))
    }

    fn sadd(&mut self, key: &[u8], member: &[u8]) -> bool {
        self.0.with(|core| core.sadd(key, &[member]).unwrap() == 1)
    }

    fn sismember(&self, key: &[u8], member: &[u8]) -> bool {
        self.0.with(|core| core.sismember(key, member).unwrap())
    }

    fn zadd(&mut self, key: &[u8], score: f64, member: &[u8]) -> bool {
        self.0.with(|core| core.zadd(key, &[(score, member)]).unwrap() == 1)
    }

    fn zrank(&self, key: &[u8], member: &[u8], rank: usize) -> bool {
        self.0.with(|core| core.zrank(key, member).unwrap() == Some(rank))
    }

    fn rpush(&mut self, key: &[u8], element: &[u8]) -> bool {
        self.0.with(|core| core.rpush(key, &[element]).is_ok())
    }

    fn lpop(&mut self, key: &[u8], element: &[u8]) -> bool {
        self.0.with(|core| core.lpop(key, 1).unwrap() == [element])
    }
}
