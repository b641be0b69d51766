//! A lock that never allocates, which std's does on some systems.

use std::cell::UnsafeCell;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::time::Duration;

/// Each has a cache line to itself, so that threads on different size classes do not contend for one.
#[repr(align(64))]
pub(crate) struct Lock<T> {
    held: AtomicBool,
    value: UnsafeCell<T>,
}

// SAFETY: only the thread that holds the lock reaches the value.
unsafe impl<T: Send> Sync for Lock<T> {}

impl<T> Lock<T> {
    pub(crate) const fn new(value: T) -> Self {
        Self { held: AtomicBool::new(false), value: UnsafeCell::new(value) }
    }

    #[inline]
    pub(crate) fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        while self.held.swap(true, Acquire) {
            self.wait();
        }
        // SAFETY: this thread holds the lock.
        let result = work(unsafe { &mut *self.value.get() });
        self.held.store(false, Release);
        result
    }

    /// A holder needs nanoseconds. One that takes longer has lost its core, or is waiting for the
    /// kernel to clear a huge page. That can take milliseconds, through which a yield would spin.
    #[cold]
    fn wait(&self) {
        for _ in 0..256 {
            if !self.held.load(Relaxed) {
                return;
            }
            std::hint::spin_loop();
        }
        std::thread::sleep(Duration::from_micros(10));
    }
}

#[cfg(all(test, target_os = "linux", not(miri)))]
mod tests {
    use super::Lock;

    /// Returns this thread's voluntary context switches, among which Linux counts a sleep but no yield.
    fn times_asleep() -> u64 {
        let status = std::fs::read_to_string("/proc/thread-self/status").unwrap();
        let count = status.lines().find_map(|line| line.strip_prefix("voluntary_ctxt_switches:"));
        count.unwrap().trim().parse().unwrap()
    }

    #[test]
    fn a_long_wait_gives_up_the_core() {
        let (lock, before) = (Lock::new(()), times_asleep());
        lock.with(|()| (0..100).for_each(|_| lock.wait()));
        assert!(times_asleep() - before >= 10);
    }
}
