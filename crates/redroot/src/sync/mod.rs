//! Locks and wakers, as the rest of the crate uses them.

pub(crate) mod flights;
pub(crate) mod nonblocking;
pub(crate) mod per_thread;
mod primitives;
pub(crate) mod reentry;
pub(crate) mod sharded;
mod waker;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub(crate) use self::primitives::ReadGuard;
pub(crate) use self::waker::{WakerSlot, block_on, deadline};

/// Whether the system tells the time. On bare WebAssembly, asking it panics.
pub(crate) const HAS_CLOCK: bool = !cfg!(all(target_family = "wasm", target_os = "unknown"));

/// Locks a mutex. What the crate keeps in one is whole between any two calls that can panic.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
