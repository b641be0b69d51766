//! A value whose drops are counted.
//!
//! Many values share a block in a dict or a skip list, so the sanitizer cannot tell when one is
//! dropped twice, or never.

use std::borrow::Borrow;
use std::cell::Cell;

thread_local! {
    static ALIVE: Cell<isize> = const { Cell::new(0) };
}

/// Returns the number of values that this thread has made, less the number that it has dropped.
pub(crate) fn alive() -> isize {
    ALIVE.get()
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct DropCounted<T>(T);

impl<T: Copy> DropCounted<T> {
    pub(crate) fn new(value: T) -> Self {
        ALIVE.set(ALIVE.get() + 1);
        Self(value)
    }

    pub(crate) fn get(&self) -> T {
        self.0
    }
}

impl<T: Copy> Clone for DropCounted<T> {
    fn clone(&self) -> Self {
        Self::new(self.0)
    }
}

impl<T> Borrow<T> for DropCounted<T> {
    fn borrow(&self) -> &T {
        &self.0
    }
}

impl<T> Drop for DropCounted<T> {
    fn drop(&mut self) {
        ALIVE.set(ALIVE.get() - 1);
    }
}
