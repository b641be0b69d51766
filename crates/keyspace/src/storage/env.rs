//! What all the databases of a keyspace share, and can reach through `&self`.

use std::hash::BuildHasher;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU32, AtomicU64};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use dict::DefaultHashBuilder;
use rand::SeedableRng;
use rand::rngs::SmallRng;

use crate::Config;
use crate::clock::{ClockSource, has_expired};
use crate::storage::entry::Entry;

/// `Env::instant` while time runs.
const RUNNING: i64 = i64::MIN;
/// `Env::instant` once time is to stand still, until somebody asks for it.
const STOPPING: i64 = i64::MIN + 1;
/// `Env::instant` while a log is replayed, so that no key expires.
pub(crate) const BEFORE_ALL_DEADLINES: i64 = i64::MIN + 2;

/// Every step writes to it, so it shares no cache line with that of another thread.
#[repr(align(128))]
pub(crate) struct Env {
    state: DefaultHashBuilder,
    clock: ClockSource,
    instant: AtomicI64,
    draws: AtomicU64,
    pub(crate) tracker: Arc<AccessTracker>,
}

impl Env {
    pub(crate) fn new(clock: ClockSource, seed: Option<u64>) -> Self {
        let state = seed.map_or_else(DefaultHashBuilder::default, DefaultHashBuilder::with_seed);
        let (instant, draws) = (AtomicI64::new(RUNNING), AtomicU64::new(0));
        Self { state, clock, instant, draws, tracker: Arc::default() }
    }

    /// Makes one for a guest, which stops its own time and draws its own numbers.
    pub(crate) fn for_guest(&self) -> Self {
        let (instant, draws) = (AtomicI64::new(RUNNING), AtomicU64::new(self.random()));
        let (clock, tracker) = (self.clock.clone(), self.tracker.clone());
        Self { state: self.hasher(), clock, instant, draws, tracker }
    }

    pub(crate) fn configure(&self, config: &Config) {
        let (tracker, policy) = (&self.tracker, config.maxmemory_policy);
        tracker.lru.store(policy.is_lru(), Relaxed);
        tracker.lfu.store(policy.is_lfu(), Relaxed);
        let ticks_with_system = self.clock.is_system() && !policy.is_lfu();
        tracker.past_system.store(
            if ticks_with_system { tracker.extra_ticks.load(Relaxed) } else { i64::MIN },
            Relaxed,
        );
        tracker.log_factor.store(config.lfu_log_factor, Relaxed);
        tracker.decay_minutes.store(config.lfu_decay_time, Relaxed);
    }

    /// Returns the hasher of every database's keys.
    pub(crate) fn hasher(&self) -> DefaultHashBuilder {
        self.state.clone()
    }

    #[inline(always)]
    pub(crate) fn hash(&self, key: &[u8]) -> u64 {
        self.state.hash_bytes(key)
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
    pub(crate) fn expiry_base(&self) -> i64 {
        Some(self.now())
            .filter(|&now| now != BEFORE_ALL_DEADLINES)
            .unwrap_or_else(|| self.clock.now_ms())
    }

    #[inline]
    pub(crate) fn coarse_now(&self) -> i64 {
        self.clock.coarse_ms()
    }

    #[inline(always)]
    pub(crate) fn coarse_second(&self) -> i64 {
        self.clock.coarse_second()
    }

    #[inline(always)]
    pub(crate) fn has_expired(&self, entry: Entry<'_>) -> bool {
        entry.has_deadline() && self.is_past_deadline(entry)
    }

    #[inline(never)]
    fn is_past_deadline(&self, entry: Entry<'_>) -> bool {
        // Time that is to stand still has to be read, or the key could expire later in the same step.
        let is_running = self.instant.load(Relaxed) == RUNNING;
        let is_far_off = |deadline| is_running && self.clock.is_far_off(deadline);
        entry.deadline().is_some_and(|it| !is_far_off(it) && has_expired(it, self.now()))
    }

    /// Returns whether a key that is given this deadline is removed instead. Redis does that to one
    /// that would have this millisecond left, too.
    pub(crate) fn is_too_late(&self, deadline: Option<i64>) -> bool {
        deadline.is_some_and(|deadline| deadline <= self.now())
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

/// What is needed to read and to advance the entries' access clocks.
#[derive(Default)]
#[repr(align(128))]
pub(crate) struct AccessTracker {
    lru: AtomicBool,
    lfu: AtomicBool,
    /// The extra ticks again, if the clocks hold ticks and the time is the system's. Otherwise it is
    /// negative. So a lookup reads one word.
    pub(super) past_system: AtomicI64,
    pub(super) log_factor: AtomicU32,
    pub(super) decay_minutes: AtomicU32,
    pub(super) extra_ticks: AtomicI64,
    /// The first tick and the second, for seconds in which extra ticks were added.
    history: Mutex<Vec<(i64, i64)>>,
}

impl AccessTracker {
    #[inline]
    pub(crate) fn is_lfu(&self) -> bool {
        self.lfu.load(Relaxed)
    }

    /// Returns whether eviction goes by the clocks, so that they are worth saving.
    pub(crate) fn is_used(&self) -> bool {
        self.lru.load(Relaxed) || self.is_lfu()
    }

    pub(super) fn history(&self) -> MutexGuard<'_, Vec<(i64, i64)>> {
        self.history.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
