//! What all the databases of a keyspace share, and can reach through `&self`.

use std::hash::{BuildHasher, Hasher};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicI64, AtomicU64};

use dict::DefaultHashBuilder;
use rand::SeedableRng;
use rand::rngs::SmallRng;

use crate::access::Tracker;
use crate::clock::Source;
use crate::entry::Entry;

/// `Env::instant` while time runs.
const RUNNING: i64 = i64::MIN;
/// `Env::instant` once time is to stand still, until somebody asks for it.
const STOPPING: i64 = i64::MIN + 1;
/// `Env::instant` while history is replayed: a time before every deadline.
pub(crate) const DAWN: i64 = i64::MIN + 2;

pub(crate) struct Env {
    state: DefaultHashBuilder,
    clock: Source,
    instant: AtomicI64,
    draws: AtomicU64,
    pub(crate) tracker: Tracker,
}

impl Env {
    pub(crate) fn new(clock: Source, seed: Option<u64>) -> Self {
        let state = seed.map_or_else(DefaultHashBuilder::default, DefaultHashBuilder::with_seed);
        let (instant, draws) = (AtomicI64::new(RUNNING), AtomicU64::new(0));
        Self { state, clock, instant, draws, tracker: Tracker::default() }
    }

    #[inline]
    pub(crate) fn hash(&self, key: &[u8]) -> u64 {
        // The hasher mixes the length in by itself, which `Hash` for a slice would do again.
        let mut hasher = self.state.build_hasher();
        hasher.write(key);
        hasher.finish()
    }

    #[inline]
    pub(crate) fn hasher(&self) -> impl Fn(&Entry) -> u64 {
        |entry| self.hash(entry.key())
    }

    #[inline]
    pub(crate) fn now(&self) -> i64 {
        match self.instant.load(Relaxed) {
            RUNNING => self.clock.now_ms(),
            STOPPING => {
                let now = self.clock.now_ms();
                self.instant.compare_exchange(STOPPING, now, Relaxed, Relaxed).err().unwrap_or(now)
            }
            instant => instant,
        }
    }

    /// Returns the time that a relative expiry counts from, which is the true one even in a replay.
    #[inline]
    pub(crate) fn origin(&self) -> i64 {
        Some(self.now()).filter(|&now| now != DAWN).unwrap_or_else(|| self.clock.now_ms())
    }

    #[inline]
    pub(crate) fn coarse_now(&self) -> i64 {
        self.clock.coarse_ms()
    }

    #[inline(always)]
    pub(crate) fn coarse_second(&self) -> i64 {
        self.clock.coarse_second()
    }

    /// A key lives through the millisecond of its deadline, as in Redis.
    #[inline]
    pub(crate) fn has_expired(&self, entry: &Entry) -> bool {
        entry.deadline().is_some_and(|deadline| deadline < self.now())
    }

    /// Makes time stand still from when it is next read, and returns whether it was running.
    #[inline]
    pub(crate) fn stop_time(&self) -> bool {
        let running = self.instant.load(Relaxed) == RUNNING;
        if running {
            self.instant.store(STOPPING, Relaxed);
        }
        running
    }

    #[inline]
    pub(crate) fn resume_time(&self) {
        self.instant.store(RUNNING, Relaxed);
    }

    /// Sets the time, and returns what restores it when it is passed back.
    pub(crate) fn swap_time(&self, instant: i64) -> i64 {
        self.instant.swap(instant, Relaxed)
    }

    /// Returns the keyed hash of a counter, which readers can draw side by side.
    #[inline]
    pub(crate) fn random(&self) -> u64 {
        self.state.hash_one(self.draws.fetch_add(1, Relaxed))
    }

    pub(crate) fn rng(&self) -> SmallRng {
        SmallRng::seed_from_u64(self.random())
    }
}
