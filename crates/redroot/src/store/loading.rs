//! Filling a cache on a miss, with one load however many callers miss.

use std::future::poll_fn;
use std::thread::{self, ThreadId};
use std::time::Duration;

use keyspace::SetOptions;

use super::Store;
use crate::convert::{FromValue, ToValue};
use crate::error::StoreError;
use crate::sync::block_on;
use crate::sync::flights::Role;

enum Lookup<'a, T> {
    Hit(T),
    Miss(Role<'a>),
}

/// What was written to the key during the load is newer than what the load read, and so stays.
fn fill(ttl: Option<Duration>) -> SetOptions {
    let options = SetOptions::new().if_absent();
    ttl.map_or(options, |ttl| options.expire(ttl))
}

impl Store {
    /// Returns the string at `key`. If there is none, it runs `load`, and stores and returns the result.
    /// That expires after `ttl`, which is a [`Duration`] or `None`.
    ///
    /// Callers that miss the same key wait for one load, and then look again. So if a load fails or
    /// panics, only its own caller sees that, and one of the others runs its own.
    ///
    /// `load` runs under no lock, and may use the store. A value that is set at `key` meanwhile is not
    /// overwritten. A [`del`](Self::del) meanwhile does not stop the result from being stored.
    ///
    /// ```
    /// use std::time::Duration;
    ///
    /// let store = redroot::Store::new();
    /// let render = || Ok::<_, redroot::StoreError>("<h1>Welcome</h1>".to_string());
    /// let page = store.get_or_load("page:/home", Duration::from_secs(60), render)?;
    /// assert_eq!(store.get("page:/home")?, Some(page));
    /// # Ok::<(), redroot::StoreError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if `load` does, or as [`get`](Self::get) and [`set_with_ttl`](Self::set_with_ttl) do.
    ///
    /// # Panics
    ///
    /// Panics on a miss inside a closure of the same store, or inside the load of the same key. Loads on
    /// two threads that ask for each other's keys wait for ever.
    pub fn get_or_load<T: FromValue + ToValue, E: From<StoreError>>(
        &self,
        key: impl AsRef<[u8]>,
        ttl: impl Into<Option<Duration>>,
        load: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, E> {
        let key = key.as_ref();
        let _leader = loop {
            match self.look_up(key, Some(thread::current().id()))? {
                Lookup::Hit(found) => return Ok(found),
                Lookup::Miss(Role::Leader(leader)) => break leader,
                Lookup::Miss(Role::Follower(follower)) => {
                    block_on(None, |cx| follower.poll_end(cx));
                }
            }
        };
        let loaded = load()?;
        let (value, options) = (loaded.to_value()?, fill(ttl.into()));
        self.write_keys([key], |db| db.set_with(key, value, options))?;
        Ok(loaded)
    }

    /// Does what [`get_or_load`](Self::get_or_load) does, but awaits the load, another caller's load
    /// and the log. `load` is polled only if it is this caller's turn. The two forms share their loads.
    ///
    /// If the future is dropped during its load, nothing is stored, and a caller that waits runs its own.
    /// If it is dropped after that, the value has been stored. A load that awaits its own key never ends.
    ///
    /// ```
    /// use std::time::Duration;
    ///
    /// use redroot::{Store, StoreError};
    ///
    /// async fn name(store: &Store, id: u64) -> Result<String, StoreError> {
    ///     let load = async { Ok(format!("user {id}")) };
    ///     store.get_or_load_async(format!("name:{id}"), Duration::from_secs(60), load).await
    /// }
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if `load` does, or as [`get`](Self::get) and [`set_with_ttl`](Self::set_with_ttl) do.
    ///
    /// # Panics
    ///
    /// Panics on a miss if it is polled inside a closure of the same store.
    pub async fn get_or_load_async<T: FromValue + ToValue, E: From<StoreError>>(
        &self,
        key: impl AsRef<[u8]>,
        ttl: impl Into<Option<Duration>>,
        load: impl Future<Output = Result<T, E>>,
    ) -> Result<T, E> {
        let key = key.as_ref();
        let _leader = loop {
            match self.look_up(key, None)? {
                Lookup::Hit(found) => return Ok(found),
                Lookup::Miss(Role::Leader(leader)) => break leader,
                Lookup::Miss(Role::Follower(follower)) => poll_fn(|cx| follower.poll_end(cx)).await,
            }
        };
        let loaded = load.await?;
        let (value, options) = (loaded.to_value()?, fill(ttl.into()));
        self.write_keys_async([key], |db| db.set_with(key, value, options)).await?;
        Ok(loaded)
    }

    /// Returns the value at `key`, or else this caller's part in loading it.
    fn look_up<'a, T: FromValue>(
        &'a self,
        key: &'a [u8],
        thread: Option<ThreadId>,
    ) -> Result<Lookup<'a, T>, StoreError> {
        if let Some(found) = self.get(key)? {
            return Ok(Lookup::Hit(found));
        }
        self.shared().forbid_reentry();
        let role = self.owner.loads.join(key, thread);
        // Another load may have ended between the miss and the joining.
        let found = if let Role::Leader(_) = role { self.get(key)? } else { None };
        Ok(found.map_or(Lookup::Miss(role), Lookup::Hit))
    }
}
