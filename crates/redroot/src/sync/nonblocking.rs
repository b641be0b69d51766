//! Whether this thread is running a future's step, and so must leave the disk to another.

use std::cell::Cell;

thread_local!(static IS_ON: Cell<bool> = const { Cell::new(false) });

pub(crate) fn is_on() -> bool {
    IS_ON.get()
}

/// Runs `run` with [`is_on`] true.
#[inline]
pub(crate) fn scope<R>(run: impl FnOnce() -> R) -> R {
    struct Restore(bool);

    impl Drop for Restore {
        #[inline]
        fn drop(&mut self) {
            IS_ON.set(self.0);
        }
    }

    let _restore = Restore(IS_ON.replace(true));
    run()
}
