//! Filling a cache on a miss, with one load however many callers miss.

use std::thread;
use std::time::Duration;

use keyspace::SetOptions;

use super::Store;
use crate::convert::{FromValue, ToValue};
use crate::error::StoreError;
use crate::sync::block_on;
use crate::sync::flights::Role;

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
            if let Some(found) = self.get(key)? {
                return Ok(found);
            }
            self.shared().forbid_reentry();
            match self.owner.loads.join(key, Some(thread::current().id())) {
                Role::Leader(leader) => break leader,
                Role::Follower(follower) => _ = block_on(None, |cx| follower.poll_end(cx)),
            }
        };
        // Another load may have ended between the miss and the joining.
        if let Some(found) = self.get(key)? {
            return Ok(found);
        }
        let loaded = load()?;
        let (value, options) = (loaded.to_value()?, fill(ttl.into()));
        self.write(|db| db.set_with(key, value, options))?;
        Ok(loaded)
    }
}
