//! Where the time comes from.

use std::sync::Arc;
use std::sync::atomic::AtomicI64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, SystemTime};

/// A source of the time, in milliseconds since the Unix epoch.
pub trait Clock: Send + Sync + 'static {
    /// Returns the time. Deadlines go by this.
    fn now_ms(&self) -> i64;

    /// Returns a time that is cheaper to get and may be a little behind. Idle times go by this.
    fn coarse_ms(&self) -> i64 {
        self.now_ms()
    }
}

/// The operating system's clock, which a keyspace uses unless it is given another.
#[derive(Clone, Copy, Debug, Default)]
pub struct SystemClock;

impl Clock for SystemClock {
    #[inline]
    fn now_ms(&self) -> i64 {
        unix_ms(SystemTime::now())
    }

    #[cfg(all(target_os = "linux", not(miri)))]
    #[inline]
    fn coarse_ms(&self) -> i64 {
        let time = last_tick();
        time.tv_sec * 1000 + i64::from(time.tv_nsec as u32 / 1_000_000)
    }
}

impl SystemClock {
    /// Returns the second of [`coarse_ms`](Clock::coarse_ms).
    #[inline(always)]
    pub(crate) fn second() -> i64 {
        cfg_select! {
            all(target_os = "linux", target_env = "gnu", target_pointer_width = "64", not(miri)) => {
                // This takes a handful of instructions in the vDSO, where `clock_gettime` takes dozens.
                #[allow(unsafe_code)]
                // SAFETY: given no place to write to, it only returns the time.
                unsafe { libc::time(std::ptr::null_mut()) }
            }
            _ => Self.coarse_ms() / 1000,
        }
    }
}

/// A keyspace's clock. Every lookup reads it, so the system's is not behind a pointer.
#[derive(Clone)]
pub(crate) struct ClockSource(Option<Arc<dyn Clock>>);

impl ClockSource {
    pub(crate) const SYSTEM: Self = Self(None);

    pub(crate) fn supplied(clock: impl Clock) -> Self {
        Self(Some(Arc::new(clock)))
    }

    pub(crate) fn now_ms(&self) -> i64 {
        self.0.as_deref().unwrap_or(&SystemClock).now_ms()
    }

    #[inline]
    pub(crate) fn coarse_ms(&self) -> i64 {
        self.0.as_deref().unwrap_or(&SystemClock).coarse_ms()
    }

    #[inline]
    pub(crate) fn is_system(&self) -> bool {
        self.0.is_none()
    }

    #[inline]
    pub(crate) fn coarse_second(&self) -> i64 {
        self.0.as_deref().map_or_else(SystemClock::second, |clock| clock.coarse_ms() / 1000)
    }

    /// Returns `true` if the second alone shows that a deadline has not come. Reading the exact time
    /// waits for all earlier instructions, so that lookups could not overlap.
    #[inline]
    pub(crate) fn is_far_off(&self, deadline_ms: i64) -> bool {
        /// The second is behind by a tick of the kernel's, which is 10 ms at most.
        const MARGIN_SECONDS: i64 = 3;
        cfg!(target_os = "linux")
            && self.is_system()
            && deadline_ms > (SystemClock::second() + MARGIN_SECONDS) * 1000
    }
}

/// Reads the time of the kernel's last tick, which needs no hardware counter.
#[cfg(all(target_os = "linux", not(miri)))]
#[inline(always)]
fn last_tick() -> rustix::time::Timespec {
    rustix::time::clock_gettime(rustix::time::ClockId::RealtimeCoarse)
}

/// A clock that moves only when it is told to, for tests. Its clones share one time.
///
/// ```
/// use std::time::Duration;
///
/// use keyspace::{Keyspace, ManualClock};
///
/// let clock = ManualClock::new(0);
/// let mut db = Keyspace::builder().clock(clock.clone()).build();
/// db.setex("code", 60, "2718")?;
/// clock.advance(Duration::from_secs(61));
/// assert!(!db.exists("code"));
/// # Ok::<(), keyspace::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ManualClock(Arc<AtomicI64>);

impl ManualClock {
    /// Makes a clock that stands at `now_ms`.
    pub fn new(now_ms: i64) -> Self {
        Self(Arc::new(AtomicI64::new(now_ms)))
    }

    /// Moves the clock to `now_ms`, forwards or back.
    pub fn set(&self, now_ms: i64) {
        self.0.store(now_ms, Relaxed);
    }

    /// Moves the clock forwards by the whole milliseconds in `duration`.
    pub fn advance(&self, duration: Duration) {
        self.0.fetch_add(millis(duration), Relaxed);
    }
}

impl Clock for ManualClock {
    fn now_ms(&self) -> i64 {
        self.0.load(Relaxed)
    }
}

/// Returns whether a key with this deadline has expired. As in Redis, it lives through the millisecond
/// of its deadline.
#[inline]
pub const fn has_expired(deadline_ms: i64, now_ms: i64) -> bool {
    deadline_ms < now_ms
}

#[inline]
pub(crate) fn millis(duration: Duration) -> i64 {
    duration.as_millis().try_into().unwrap_or(i64::MAX)
}

#[inline]
pub(crate) fn unix_ms(time: SystemTime) -> i64 {
    time.duration_since(SystemTime::UNIX_EPOCH).map_or_else(|past| -millis(past.duration()), millis)
}
