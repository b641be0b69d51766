//! kevy-embedded at its fastest: one shard, and no log, memory limit or background thread.

use kevy_embedded::Config;

use super::Store;

fn open() -> kevy_embedded::Store {
    kevy_embedded::Store::open(Config::default().without_aof().with_ttl_reaper_manual()).unwrap()
}

/// The methods that its documentation teaches.
pub(super) struct Methods(kevy_embedded::Store);

impl Store for Methods {
    const RANK_IS_LINEAR: bool = true;

    fn open() -> Self {
        Self(open())
    }

    fn set(&mut self, key: &[u8], value: &[u8]) -> bool {
        self.0.set(key, value).unwrap()
    }

    fn get(&self, key: &[u8], value: &[u8]) -> bool {
        self.0.get(key).unwrap().as_deref() == Some(value)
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
pub(super) struct Core(kevy_embedded::Store);

impl Store for Core {
    const RANK_IS_LINEAR: bool = true;

    fn open() -> Self {
        Self(open())
    }

    fn set(&mut self, key: &[u8], value: &[u8]) -> bool {
        self.0.with(|core| core.set_slice(key, value, None, false, false))
    }

    fn get(&self, key: &[u8], value: &[u8]) -> bool {
        self.0.with(|core| core.get(key).unwrap().as_deref() == Some(value))
    }

    fn hset(&mut self, key: &[u8], field: &[u8], value: &[u8]) -> bool {
        self.0.with(|core| core.hset_borrowed(key, &[(field, value)]).unwrap() == 1)
    }

    fn hget(&self, key: &[u8], field: &[u8], value: &[u8]) -> bool {
        self.0.with(|core| core.hget(key, field).unwrap() == Some(value))
    }

    fn sadd(&mut self, key: &[u8], member: &[u8]) -> bool {
        self.0.with(|core| core.sadd_borrowed(key, &[member]).unwrap() == 1)
    }

    fn sismember(&self, key: &[u8], member: &[u8]) -> bool {
        self.0.with(|core| core.sismember(key, member).unwrap())
    }

    fn zadd(&mut self, key: &[u8], score: f64, member: &[u8]) -> bool {
        self.0.with(|core| core.zadd_borrowed(key, &[(score, member)]).unwrap() == 1)
    }

    fn zrank(&self, key: &[u8], member: &[u8], rank: usize) -> bool {
        self.0.with(|core| core.zrank(key, member).unwrap() == Some(rank))
    }

    fn rpush(&mut self, key: &[u8], element: &[u8]) -> bool {
        self.0.with(|core| core.rpush_borrowed(key, &[element]).is_ok())
    }

    fn lpop(&mut self, key: &[u8], element: &[u8]) -> bool {
        self.0.with(|core| core.lpop(key, 1).unwrap() == [element])
    }
}
