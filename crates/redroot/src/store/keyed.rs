//! Steps that name their keys.

use std::slice;

use keyspace::Keyspace;

use super::{Caller, Store};
use crate::error::StoreError;

/// The keys of a step, which may have to be looked at more than once.
enum Keys<K> {
    One(K),
    Others(Vec<K>),
}

impl<K> Keys<K> {
    #[inline]
    fn new(keys: impl IntoIterator<Item = K>) -> Self {
        let mut keys = keys.into_iter().fuse();
        match (keys.next(), keys.next()) {
            (Some(only), None) => Self::One(only),
            (first, second) => Self::Others(first.into_iter().chain(second).chain(keys).collect()),
        }
    }

    #[inline]
    fn as_slice(&self) -> &[K] {
        match self {
            Self::One(key) => slice::from_ref(key),
            Self::Others(keys) => keys,
        }
    }
}

/// Keyed steps. Each names its keys and locks only their [shards](crate::StoreBuilder::shards), in order.
/// So steps on different keys mostly run side by side, and none can deadlock.
///
/// The closure has the keyspace's own methods, for those keys in any database. It panics, before it has
/// changed anything, at a call that touches another key or that is about all of them: `dbsize`, `scan`,
/// `flushdb`, `configure`, `used_memory` and the like. It also panics at any call on the store itself but
/// `publish`, and if it replaces its keyspace.
impl Store {
    /// Does what [`read`](Self::read) does, for these keys, and holds up only writers of their shards.
    ///
    /// ```
    /// # let store = redroot::Store::new();
    /// let rank = store.read_keys(["board"], |db| db.zrank("board", "ada"))?;
    /// assert_eq!(rank, None);
    /// # Ok::<(), redroot::Error>(())
    /// ```
    ///
    /// # Panics
    ///
    /// Panics as said above, and if it is called inside a write or a keyed step of the same store.
    #[inline]
    pub fn read_keys<T>(
        &self,
        keys: impl IntoIterator<Item: AsRef<[u8]>>,
        reads: impl FnOnce(&Keyspace) -> T,
    ) -> T {
        self.shared().read_keys(Keys::new(keys).as_slice(), Caller::User, reads)
    }

    /// Does what [`write`](Self::write) does, for these keys. It is as atomic in memory, in the log and in
    /// a dump.
    ///
    /// At the memory limit, it evicts from all shards before `writes` runs, and nothing meanwhile.
    ///
    /// ```
    /// # let store = redroot::Store::new();
    /// let left = store.write_keys(["wallet", "savings"], |db| {
    ///     db.incrby("savings", 30)?;
    ///     db.decrby("wallet", 30)
    /// })?;
    /// assert_eq!(left, -30);
    /// # Ok::<(), redroot::StoreError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails as [`write`](Self::write) does.
    ///
    /// # Panics
    ///
    /// Panics as said above, and if it is called inside a closure of the same store.
    #[inline]
    pub fn write_keys<T>(
        &self,
        keys: impl IntoIterator<Item: AsRef<[u8]>>,
        writes: impl FnOnce(&mut Keyspace) -> keyspace::Result<T>,
    ) -> Result<T, StoreError> {
        let shared = self.shared();
        shared.retry_log();
        let (outcome, position) = shared.write_keys_typed(Keys::new(keys).as_slice(), writes);
        let outcome = outcome?;
        shared.log.commit(position).map_err(StoreError::after_write)?;
        Ok(outcome?)
    }

    /// Does what [`write_async`](Self::write_async) does, for these keys.
    ///
    /// # Errors
    ///
    /// Fails as [`write_async`](Self::write_async) does.
    ///
    /// # Panics
    ///
    /// Panics as [`write_keys`](Self::write_keys) does.
    pub async fn write_keys_async<T>(
        &self,
        keys: impl IntoIterator<Item: AsRef<[u8]>>,
        writes: impl FnOnce(&mut Keyspace) -> keyspace::Result<T>,
    ) -> Result<T, StoreError> {
        let shared = self.shared();
        Ok(shared
            .commit_async(|| shared.write_keys_typed(Keys::new(keys).as_slice(), writes))
            .await??)
    }

    /// Does what [`try_write`](Self::try_write) does, for these keys.
    ///
    /// # Errors
    ///
    /// Fails as [`try_write`](Self::try_write) does.
    ///
    /// # Panics
    ///
    /// Panics as [`write_keys`](Self::write_keys) does.
    #[inline]
    pub fn try_write_keys<T, E: From<StoreError>>(
        &self,
        keys: impl IntoIterator<Item: AsRef<[u8]>>,
        writes: impl FnOnce(&mut Keyspace) -> Result<T, E>,
    ) -> Result<T, E> {
        self.write_keys(keys, |db| Ok(writes(db)))?
    }

    /// Does what [`try_write_async`](Self::try_write_async) does, for these keys.
    ///
    /// # Errors
    ///
    /// Fails as [`try_write`](Self::try_write) does.
    ///
    /// # Panics
    ///
    /// Panics as [`write_keys`](Self::write_keys) does.
    pub async fn try_write_keys_async<T, E: From<StoreError>>(
        &self,
        keys: impl IntoIterator<Item: AsRef<[u8]>>,
        writes: impl FnOnce(&mut Keyspace) -> Result<T, E>,
    ) -> Result<T, E> {
        self.write_keys_async(keys, |db| Ok(writes(db))).await?
    }
}
