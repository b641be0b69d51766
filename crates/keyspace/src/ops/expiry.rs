//! Setting and reading deadlines.

use std::time::{Duration, SystemTime};

use crate::clock::{millis, unix_ms};
use crate::keyspace::Need;
use crate::storage::env::Env;
use crate::{Database, Error, Keyspace, Result, When};

/// When a key is to expire. A [`Duration`] and a [`SystemTime`] convert to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Expiry {
    /// After this many seconds.
    #[doc(alias = "EX")]
    Seconds(i64),
    /// After this many milliseconds.
    #[doc(alias = "PX")]
    Millis(i64),
    /// At this Unix time, in seconds.
    #[doc(alias = "EXAT")]
    UnixSeconds(i64),
    /// At this Unix time, in milliseconds.
    #[doc(alias = "PXAT")]
    UnixMillis(i64),
}

impl Expiry {
    pub(crate) fn deadline(self, env: &Env) -> Result<i64> {
        let from_now = |millis: i64| millis.checked_add(env.expiry_base());
        match self {
            Self::Seconds(seconds) => seconds.checked_mul(1000).and_then(from_now),
            Self::Millis(millis) => from_now(millis),
            Self::UnixSeconds(seconds) => seconds.checked_mul(1000),
            Self::UnixMillis(millis) => Some(millis),
        }
        .ok_or(Error::InvalidExpiry)
    }

    /// Does the same for `SET` and `GETEX`, which take only a positive number.
    pub(crate) fn positive_deadline(self, env: &Env) -> Result<i64> {
        let (Self::Seconds(n) | Self::Millis(n) | Self::UnixSeconds(n) | Self::UnixMillis(n)) =
            self;
        if n > 0 { self.deadline(env) } else { Err(Error::InvalidExpiry) }
    }
}

/// Rounds up to whole milliseconds, so that a key never expires early, and only zero gives no time.
impl From<Duration> for Expiry {
    fn from(duration: Duration) -> Self {
        Self::Millis(millis(duration.saturating_add(Duration::from_nanos(999_999))))
    }
}

impl From<SystemTime> for Expiry {
    fn from(time: SystemTime) -> Self {
        Self::UnixMillis(unix_ms(time))
    }
}

/// What is known of a key's deadline, in the unit of the method that was asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ttl {
    /// The key does not exist. Redis replies -2.
    Missing,
    /// The key has no deadline. Redis replies -1.
    Persistent,
    /// The key expires after, or at, this time.
    Expires(i64),
}

impl Ttl {
    fn map(self, convert: impl FnOnce(i64) -> i64) -> Self {
        if let Self::Expires(time) = self { Self::Expires(convert(time)) } else { self }
    }

    /// Rounds to the nearest second.
    fn in_seconds(self) -> Self {
        self.map(|millis| millis / 1000 + i64::from(millis % 1000 >= 500))
    }
}

/// Gives Redis's reply.
impl From<Ttl> for i64 {
    fn from(ttl: Ttl) -> Self {
        match ttl {
            Ttl::Missing => -2,
            Ttl::Persistent => -1,
            Ttl::Expires(time) => time,
        }
    }
}

/// Deadlines. These take *O*(1) time, and do not count as a use of the key.
impl Database {
    /// Returns the time that `key` has left, to the nearest second.
    pub fn ttl(&self, key: impl AsRef<[u8]>) -> Ttl {
        self.pttl(key).in_seconds()
    }

    /// Returns the milliseconds that `key` has left.
    pub fn pttl(&self, key: impl AsRef<[u8]>) -> Ttl {
        self.pexpiretime(key).map(|deadline| deadline.saturating_sub(self.env.now()).max(0))
    }

    /// Returns the deadline of `key`, to the nearest Unix second.
    pub fn expiretime(&self, key: impl AsRef<[u8]>) -> Ttl {
        self.pexpiretime(key).in_seconds()
    }

    /// Returns the deadline of `key`, in Unix milliseconds.
    pub fn pexpiretime(&self, key: impl AsRef<[u8]>) -> Ttl {
        let Some(entry) = self.peek(key.as_ref()) else { return Ttl::Missing };
        entry.deadline().map_or(Ttl::Persistent, Ttl::Expires)
    }
}

/// Deadlines. These take *O*(log *n*) time in the number of keys that have one.
///
/// Each returns whether it changed the key. A deadline that is not in the future removes the key.
/// One that overflows fails with [`Error::InvalidExpiry`].
impl Keyspace {
    /// Makes `key` expire after `seconds`.
    pub fn expire(&mut self, key: impl AsRef<[u8]>, seconds: i64) -> Result<bool> {
        self.expire_with(key, Expiry::Seconds(seconds), When::Always)
    }

    /// Makes `key` expire after `millis`.
    pub fn pexpire(&mut self, key: impl AsRef<[u8]>, millis: i64) -> Result<bool> {
        self.expire_with(key, Expiry::Millis(millis), When::Always)
    }

    /// Makes `key` expire at a Unix time in seconds.
    pub fn expireat(&mut self, key: impl AsRef<[u8]>, seconds: i64) -> Result<bool> {
        self.expire_with(key, Expiry::UnixSeconds(seconds), When::Always)
    }

    /// Makes `key` expire at a Unix time in milliseconds.
    pub fn pexpireat(&mut self, key: impl AsRef<[u8]>, millis: i64) -> Result<bool> {
        self.expire_with(key, Expiry::UnixMillis(millis), When::Always)
    }

    /// Gives `key` a deadline, on a condition.
    ///
    /// ```
    /// use std::time::Duration;
    ///
    /// use keyspace::{Keyspace, When};
    ///
    /// let mut db = Keyspace::new();
    /// db.incr("hits")?;
    /// assert!(db.expire_with("hits", Duration::from_secs(60), When::Absent)?);
    /// assert!(!db.expire_with("hits", Duration::from_secs(90), When::Absent)?);
    /// # Ok::<(), keyspace::Error>(())
    /// ```
    pub fn expire_with(
        &mut self,
        key: impl AsRef<[u8]>,
        expiry: impl Into<Expiry>,
        when: When,
    ) -> Result<bool> {
        let new = expiry.into().deadline(&self.env)?;
        let when = if when == When::Greater { When::PresentAndGreater } else { when };
        self.write(Need::Nothing, key.as_ref(), |slot| {
            let applies = slot.exists() && when.allows(slot.deadline().map(|old| new.cmp(&old)));
            if applies {
                slot.set_deadline(Some(new));
            }
            Ok(applies)
        })
    }

    /// Takes the deadline off `key`.
    pub fn persist(&mut self, key: impl AsRef<[u8]>) -> Result<bool> {
        self.write(Need::Nothing, key.as_ref(), |slot| {
            let had_one = slot.deadline().is_some();
            slot.set_deadline(None);
            Ok(had_one)
        })
    }
}
