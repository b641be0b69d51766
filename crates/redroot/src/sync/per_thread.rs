//! A value for each thread that has asked for one.
//!
//! The `thread_local` crate does this too, but panics in a thread's last destructors, where a store may
//! still be used.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::marker::PhantomData;
use std::sync::{Mutex, OnceLock};
use std::{array, iter};

use super::lock;

const NONE: usize = usize::MAX;
const BLOCK: usize = 64;

/// The first number that has never been given out, and the lower ones that have come back.
static NUMBERS: Mutex<(usize, BTreeSet<usize>)> = Mutex::new((0, BTreeSet::new()));

thread_local! {
    static NUMBER: Cell<usize> = const { Cell::new(NONE) };
    static UNTIL_EXIT: Returner = const { Returner };
}

/// Gives this thread's number back when it is dropped.
struct Returner;

impl Drop for Returner {
    #[cold]
    fn drop(&mut self) {
        lock(&NUMBERS).1.insert(NUMBER.replace(NONE));
    }
}

/// A small number that no other thread has while this lasts. It is the same for a thread's whole life,
/// and is then another's.
pub(crate) struct ThreadNumber {
    number: usize,
    /// A thread that is ending has a number only for one call.
    _until_dropped: Option<Returner>,
    _stays_here: PhantomData<*const ()>,
}

impl ThreadNumber {
    #[inline(always)]
    pub(crate) fn current() -> Self {
        let (number, is_brief) = match NUMBER.get() {
            NONE => Self::take(),
            number => (number, false),
        };
        Self { number, _until_dropped: is_brief.then(|| Returner), _stays_here: PhantomData }
    }

    #[cold]
    fn take() -> (usize, bool) {
        let (next, returned) = &mut *lock(&NUMBERS);
        NUMBER.set(returned.pop_first().unwrap_or(*next));
        *next = (NUMBER.get() + 1).max(*next);
        (NUMBER.get(), UNTIL_EXIT.try_with(|_| ()).is_err())
    }
}

/// Values by [`ThreadNumber`]. A thread takes over the value of one that has ended.
pub(crate) struct PerThread<T> {
    values: [OnceLock<T>; BLOCK],
    more: OnceLock<Box<Self>>,
}

impl<T> Default for PerThread<T> {
    fn default() -> Self {
        Self { values: array::from_fn(|_| OnceLock::new()), more: OnceLock::new() }
    }
}

impl<T> PerThread<T> {
    /// Returns the calling thread's value, if it has one and that is quick to find.
    #[inline(always)]
    pub(crate) fn near(&self) -> Option<&T> {
        self.values.get(NUMBER.get())?.get()
    }

    #[inline(always)]
    pub(crate) fn get_or(&self, thread: &ThreadNumber, new: impl FnOnce() -> T) -> &T {
        let near = self.values.get(thread.number).and_then(OnceLock::get);
        near.unwrap_or_else(|| self.find(thread.number, new))
    }

    #[cold]
    fn find(&self, number: usize, new: impl FnOnce() -> T) -> &T {
        let block = (0..number / BLOCK).fold(self, |block, _| block.more.get_or_init(Box::default));
        block.values[number % BLOCK].get_or_init(new)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &T> {
        let blocks = iter::successors(Some(self), |block| block.more.get().map(|more| &**more));
        blocks.flat_map(|block| &block.values).filter_map(OnceLock::get)
    }
}
