//! The commonest steps, as one call each.

use std::time::Duration;

use keyspace::{Keyspace, SetOptions};

use super::Store;
use crate::convert::{FromValue, ToValue};
use crate::error::StoreError;

/// Short calls. Each is one [`read_keys`](Self::read_keys) or [`write_keys`](Self::write_keys) of one key in
/// database 0, and waits, fails and panics as that does.
impl Store {
    /// Returns the string at `key`, as text, bytes, a number or any other [`FromValue`].
    ///
    /// ```
    /// let store = redroot::Store::new();
    /// store.set("port", 6379)?;
    /// assert_eq!(store.get::<u16>("port")?, Some(6379));
    /// assert_eq!(store.get::<String>("host")?, None);
    /// # Ok::<(), redroot::StoreError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if the key holds another type, or a string that is not a `T`.
    pub fn get<T: FromValue>(&self, key: impl AsRef<[u8]>) -> Result<Option<T>, StoreError> {
        let key = key.as_ref();
        self.read_keys([key], |db| db.get(key)?.map(T::from_value).transpose())
    }

    /// Stores a string at `key`, in place of any value and deadline.
    ///
    /// # Errors
    ///
    /// Fails if the value does not convert or is too long, or if memory is full.
    pub fn set(&self, key: impl AsRef<[u8]>, value: impl ToValue) -> Result<(), StoreError> {
        let (key, value) = (key.as_ref(), value.to_value()?);
        self.write_keys([key], |db| db.set(key, value))
    }

    /// Stores a string that expires after `ttl`, which is rounded up to whole milliseconds.
    ///
    /// # Errors
    ///
    /// Fails as [`set`](Self::set) does, and if `ttl` is zero or overflows.
    #[doc(alias = "SETEX", alias = "PSETEX")]
    pub fn set_with_ttl(
        &self,
        key: impl AsRef<[u8]>,
        value: impl ToValue,
        ttl: Duration,
    ) -> Result<(), StoreError> {
        let (key, value) = (key.as_ref(), value.to_value()?);
        self.write_keys([key], |db| {
            db.set_with(key, value, SetOptions::new().expire(ttl)).map(drop)
        })
    }

    /// Removes `key`, whatever its type, and returns whether it existed.
    ///
    /// # Errors
    ///
    /// Fails only if the store takes no writes.
    #[doc(alias = "remove")]
    pub fn del(&self, key: impl AsRef<[u8]>) -> Result<bool, StoreError> {
        let key = key.as_ref();
        self.write_keys([key], |db| db.del(key))
    }

    /// Adds `amount` to the integer at `key`, or to zero, and returns the sum. A deadline stays.
    ///
    /// # Errors
    ///
    /// Fails if the key holds no integer, if the sum overflows, or if memory is full.
    #[doc(alias = "INCR", alias = "DECR", alias = "increment")]
    pub fn incrby(&self, key: impl AsRef<[u8]>, amount: i64) -> Result<i64, StoreError> {
        let key = key.as_ref();
        self.write_keys([key], |db| db.incrby(key, amount))
    }
}

impl Store {
    /// Does what [`write`](Self::write) does, for a closure that fails with an error type of yours.
    /// It waits for the lock as `write` does, and rolls nothing back.
    ///
    /// To use `?` on the keyspace's methods, that type also has to convert from [`Error`](crate::Error).
    ///
    /// ```
    /// # let store = redroot::Store::new();
    /// let sold = store.try_write(|db| -> Result<i64, Box<dyn std::error::Error>> {
    ///     let stock = db.get("stock")?.ok_or("no such product")?;
    ///     if stock == "0" {
    ///         return Err("sold out".into());
    ///     }
    ///     Ok(db.decr("stock")?)
    /// });
    /// assert_eq!(sold.unwrap_err().to_string(), "no such product");
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if `writes` does, if the store is closed, or if its log has failed. If both `writes` and
    /// the log fail, the error is the log's.
    ///
    /// # Panics
    ///
    /// Panics if it is called inside a closure of the same store.
    #[inline]
    pub fn try_write<T, E: From<StoreError>>(
        &self,
        writes: impl FnOnce(&mut Keyspace) -> Result<T, E>,
    ) -> Result<T, E> {
        self.write(|db| Ok(writes(db)))?
    }

    /// Does what [`write_async`](Self::write_async) does, for a closure that fails with an error type
    /// of yours.
    ///
    /// # Errors
    ///
    /// Fails as [`try_write`](Self::try_write) does.
    ///
    /// # Panics
    ///
    /// Panics if it is polled inside a closure of the same store.
    pub async fn try_write_async<T, E: From<StoreError>>(
        &self,
        writes: impl FnOnce(&mut Keyspace) -> Result<T, E>,
    ) -> Result<T, E> {
        self.write_async(|db| Ok(writes(db))).await?
    }
}
