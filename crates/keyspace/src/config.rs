//! The settings that can change while a keyspace is in use.

use std::fmt;

use rdb::Compression;
use redis_object::Limits;

/// A keyspace's settings, under Redis's names and with its defaults.
///
/// Change them with [`Keyspace::configure`](crate::Keyspace::configure).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Config {
    /// The sizes at which values change encoding.
    pub limits: Limits,
    /// The most bytes that all databases may use before a write has to evict, or fail: no limit.
    pub maxmemory: Option<usize>,
    /// What to evict at the limit: nothing.
    pub maxmemory_policy: Policy,
    /// The fewest keys that LRU and LFU look at, in each database, for one eviction: 5.
    pub maxmemory_samples: usize,
    /// How slowly the LFU counter rises. At 10, the default, it tops out after a million uses.
    pub lfu_log_factor: u32,
    /// The idle minutes that take one off the LFU counter, or 0 for no decay: 1.
    pub lfu_decay_time: u32,
    /// The longest that a HyperLogLog stays sparse: 3,000 bytes.
    pub hll_sparse_max_bytes: usize,
    /// Whether dumps and `DUMP` payloads compress their strings: yes.
    pub rdbcompression: bool,
    /// Whether expired keys are freed without waiting for a write to them: yes. They are never seen
    /// either way.
    pub active_expire: bool,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            limits: Limits::default(),
            maxmemory: None,
            maxmemory_policy: Policy::NoEviction,
            maxmemory_samples: 5,
            lfu_log_factor: 10,
            lfu_decay_time: 1,
            hll_sparse_max_bytes: hyperloglog::DEFAULT_SPARSE_MAX_BYTES,
            rdbcompression: true,
            active_expire: true,
        }
    }
}

impl Config {
    /// Returns the compression that [`rdbcompression`](Self::rdbcompression) stands for.
    pub fn compression(&self) -> Compression {
        if self.rdbcompression { Compression::Lzf } else { Compression::None }
    }
}

/// Which key goes when memory is short. The volatile policies take only keys with a deadline.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Policy {
    /// None does: writes that need memory fail.
    #[default]
    NoEviction,
    /// One of the least recently used.
    AllKeysLru,
    /// One of the least often used.
    AllKeysLfu,
    /// Any.
    AllKeysRandom,
    /// One of the least recently used with a deadline.
    VolatileLru,
    /// One of the least often used with a deadline.
    VolatileLfu,
    /// Any with a deadline.
    VolatileRandom,
    /// The one with the nearest deadline.
    VolatileTtl,
}

impl Policy {
    /// Every policy.
    pub const ALL: &[Self] = &[
        Self::VolatileLru,
        Self::VolatileLfu,
        Self::VolatileRandom,
        Self::VolatileTtl,
        Self::AllKeysLru,
        Self::AllKeysLfu,
        Self::AllKeysRandom,
        Self::NoEviction,
    ];

    /// Returns Redis's name for the policy, such as `allkeys-lru`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::NoEviction => "noeviction",
            Self::AllKeysLru => "allkeys-lru",
            Self::AllKeysLfu => "allkeys-lfu",
            Self::AllKeysRandom => "allkeys-random",
            Self::VolatileLru => "volatile-lru",
            Self::VolatileLfu => "volatile-lfu",
            Self::VolatileRandom => "volatile-random",
            Self::VolatileTtl => "volatile-ttl",
        }
    }

    pub(crate) fn is_lru(self) -> bool {
        matches!(self, Self::AllKeysLru | Self::VolatileLru)
    }

    pub(crate) fn is_lfu(self) -> bool {
        matches!(self, Self::AllKeysLfu | Self::VolatileLfu)
    }

    pub(crate) fn is_volatile(self) -> bool {
        matches!(
            self,
            Self::VolatileLru | Self::VolatileLfu | Self::VolatileRandom | Self::VolatileTtl
        )
    }
}

impl fmt::Display for Policy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
