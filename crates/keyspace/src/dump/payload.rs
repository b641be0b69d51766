//! One value in and out, as `DUMP` and `RESTORE` have it.

use rdb::PayloadError;

use crate::keyspace::Need;
use crate::{Config, Database, Error, Expiry, Keyspace, Result};

/// The options of [`Keyspace::restore`]. By default the key must not exist, and gets no deadline.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct RestoreOptions {
    expiry: Option<Expiry>,
    replace: bool,
    idle_seconds: Option<u64>,
    frequency: Option<u8>,
}

impl RestoreOptions {
    /// Returns the default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives the key a deadline. With one that is not in the future, the key ends up absent.
    #[doc(alias = "ABSTTL")]
    pub fn expire(self, expiry: impl Into<Expiry>) -> Self {
        Self { expiry: Some(expiry.into()), ..self }
    }

    /// Replaces whatever the key holds.
    pub fn replace(self) -> Self {
        Self { replace: true, ..self }
    }

    /// Makes the key look unused for this long, unless the policy is an LFU one.
    pub fn idletime(self, seconds: u64) -> Self {
        Self { idle_seconds: Some(seconds), ..self }
    }

    /// Sets the key's counter, if the policy is an LFU one.
    pub fn freq(self, frequency: u8) -> Self {
        Self { frequency: Some(frequency), ..self }
    }
}

impl Database {
    /// Does what [`Keyspace::dump`] does, for a database that need not be the selected one.
    pub fn dump_with(&self, key: impl AsRef<[u8]>, config: &Config) -> Option<Vec<u8>> {
        Some(rdb::to_payload(self.read(key.as_ref())?, config.compression()))
    }
}

impl Keyspace {
    /// Returns the value at `key` as a payload for [`restore`](Self::restore) or Redis's `RESTORE`.
    ///
    /// Takes *O*(*n*) time.
    pub fn dump(&self, key: impl AsRef<[u8]>) -> Option<Vec<u8>> {
        self.dump_with(key, self.config())
    }

    /// Stores the value in a payload of `DUMP` at `key`. The payload is checked in full.
    ///
    /// Takes *O*(*n*) time.
    ///
    /// # Errors
    ///
    /// Fails with [`Error::KeyExists`], [`Error::PayloadFooter`], [`Error::Payload`] or
    /// [`Error::InvalidExpiry`].
    pub fn restore(
        &mut self,
        key: impl AsRef<[u8]>,
        payload: impl AsRef<[u8]>,
        options: RestoreOptions,
    ) -> Result<()> {
        self.write(Need::Memory, key.as_ref(), |slot| {
            if slot.exists() && !options.replace {
                return Err(Error::KeyExists);
            }
            let value = match rdb::from_payload(payload.as_ref(), slot.recorder.limits) {
                Ok(value) => value,
                Err(PayloadError::Footer) => return Err(Error::PayloadFooter),
                Err(_) => return Err(Error::Payload),
            };
            slot.restore(
                value,
                options.expiry.map(|expiry| expiry.deadline(slot.env)).transpose()?,
            )?;
            slot.set_usage(options.idle_seconds, options.frequency);
            Ok(())
        })
    }
}
