//! What an entry's 24-bit clock says: when the key was last used or, under LFU, how often.
//!
//! **LRU.** The clock holds a tick. One passes each second, as in Redis, so the clock wraps after
//! 194 days. But a busy cache can turn over within a second, and then all its keys look alike. So
//! under an LRU policy, filling memory adds ticks too. A short history of when it did turns ticks
//! back into idle seconds.
//!
//! **LFU.** The clock holds 16 bits of minutes and an 8-bit counter. The counter rises with a chance
//! that falls as it grows, and drops while the key is idle.

use std::sync::atomic::Ordering::Relaxed;

use redis_object::Object;

use crate::SystemClock;
use crate::storage::entry::Entry;
use crate::storage::env::Env;

/// A new key's counter, so that it is not the first to go before it could be used again.
const NEW_FREQUENCY: u8 = 5;
const HISTORY: usize = 256;

/// The meaning of clocks at one moment.
#[derive(Clone, Copy)]
pub(crate) struct Access<'a> {
    env: &'a Env,
    second: i64,
}

impl Env {
    #[inline]
    pub(crate) fn access(&self) -> Access<'_> {
        Access { env: self, second: self.coarse_second() }
    }

    /// Notes that a key is being used.
    #[inline(always)]
    pub(crate) fn touch(&self, entry: Entry<'_>) {
        if let extra_ticks @ 0.. = self.tracker.past_system.load(Relaxed) {
            entry.set_clock((SystemClock::second() + extra_ticks) as u32);
        } else {
            self.touch_otherwise(entry);
        }
    }

    #[cold]
    fn touch_otherwise(&self, entry: Entry<'_>) {
        let access = self.access();
        let clock =
            if self.tracker.is_lfu() { access.raised(entry.clock()) } else { access.tick() as u32 };
        entry.set_clock(clock);
    }

    /// Notes that a key is being used and returns it, unless it has expired.
    #[inline(always)]
    pub(crate) fn visit<'a>(&self, entry: Entry<'a>) -> Option<Entry<'a>> {
        if entry.has_deadline() {
            return self.visit_expiring(entry);
        }
        self.touch(entry);
        Some(entry)
    }

    #[inline(never)]
    fn visit_expiring<'a>(&self, entry: Entry<'a>) -> Option<Entry<'a>> {
        (!self.has_expired(entry)).then_some(entry).inspect(|&entry| self.touch(entry))
    }
}

impl Access<'_> {
    #[inline]
    fn tick(self) -> i64 {
        self.second + self.env.tracker.extra_ticks.load(Relaxed)
    }

    #[inline]
    fn minute(self) -> u16 {
        (self.second / 60) as u16
    }

    /// Returns the clock of a new key that is said to have this idle time or frequency.
    #[inline]
    pub(crate) fn clock(self, idle_seconds: Option<u64>, frequency: Option<u8>) -> u32 {
        if self.env.tracker.is_lfu() {
            u32::from(self.minute()) << 8 | u32::from(frequency.unwrap_or(NEW_FREQUENCY))
        } else {
            let idle = idle_seconds.unwrap_or(0).min(Object::CLOCK_MAX.into());
            (self.tick() as u32).wrapping_sub(idle as u32) & Object::CLOCK_MAX
        }
    }

    /// Returns an LFU clock after one more use.
    fn raised(self, clock: u32) -> u32 {
        let frequency = self.frequency(clock);
        let factor = u64::from(self.env.tracker.log_factor.load(Relaxed));
        let odds = u64::from(frequency.saturating_sub(NEW_FREQUENCY)) * factor + 1;
        let rises = self.env.random().checked_mul(odds).is_some();
        self.clock(None, Some(frequency.saturating_add(rises.into())))
    }

    pub(crate) fn frequency(self, clock: u32) -> u8 {
        let idle = u32::from(self.minute().wrapping_sub((clock >> 8) as u16));
        let decay = idle.checked_div(self.env.tracker.decay_minutes.load(Relaxed)).unwrap_or(0);
        (clock & 0xFF).saturating_sub(decay) as u8
    }

    fn idle_ticks(self, clock: u32) -> u32 {
        (self.tick() as u32).wrapping_sub(clock) & Object::CLOCK_MAX
    }

    /// Returns a number that is higher the sooner the key should be evicted.
    #[inline]
    pub(crate) fn staleness(self, clock: u32) -> u32 {
        if self.env.tracker.is_lfu() {
            (!self.frequency(clock)).into()
        } else {
            self.idle_ticks(clock)
        }
    }

    pub(crate) fn idle_seconds(self, clock: u32) -> u64 {
        let then = self.tick() - i64::from(self.idle_ticks(clock));
        let history = self.env.tracker.history();
        let (earlier, later) = history.split_at(history.partition_point(|&(tick, _)| tick <= then));
        // Count back a second a tick from the next known moment, but not past the one before.
        let (tick, second) = later.first().copied().unwrap_or((self.tick(), self.second));
        let used = (second - (tick - then)).max(earlier.last().map_or(i64::MIN, |known| known.1));
        (self.second - used).max(0) as u64
    }

    /// Returns the idle time or the frequency, whichever the clock holds.
    pub(crate) fn usage(self, clock: u32) -> (Option<u64>, Option<u8>) {
        let is_lfu = self.env.tracker.is_lfu();
        ((!is_lfu).then(|| self.idle_seconds(clock)), is_lfu.then(|| self.frequency(clock)))
    }

    /// Lets a tick pass, so that keys used from here on look newer than all the others.
    pub(crate) fn add_tick(self) {
        let mut history = self.env.tracker.history();
        if history.last().is_none_or(|&(_, second)| second < self.second) {
            if history.len() == HISTORY {
                // The older half keeps every other moment.
                let mut index = 0..;
                history.retain(|_| index.next().is_some_and(|i| i % 2 == 0 || i >= HISTORY / 2));
            }
            history.push((self.tick(), self.second));
        }
        self.env.tracker.extra_ticks.fetch_add(1, Relaxed);
        self.env.tracker.past_system.fetch_add(1, Relaxed);
    }
}
