//! Which locks this thread holds while it runs the user's code, so that it never waits for itself.

use std::cell::{Cell, RefCell};

/// How a lock is held.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Access {
    Shared,
    Exclusive,
}

/// The address of a lock, with its [`Access`] in the lowest bit. Zero is no lock.
type Held = usize;

thread_local! {
    static INNERMOST: Cell<Held> = const { Cell::new(0) };
    static OUTER: RefCell<Vec<Held>> = const { RefCell::new(Vec::new()) };
    static HAS_DEFERRED: Cell<bool> = const { Cell::new(false) };
    static DEFERRED: RefCell<Vec<Box<dyn FnOnce()>>> = const { RefCell::new(Vec::new()) };
}

#[inline]
fn tag<L>(lock: &L, access: Access) -> Held {
    const { assert!(align_of::<L>() > 1) };
    std::ptr::from_ref(lock).addr() | access as usize
}

/// Notes that this thread holds a lock. It is to be dropped just after the lock's guard.
pub(crate) struct Scope {
    outer: Held,
}

impl Scope {
    #[inline]
    pub(crate) fn enter<L>(lock: &L, access: Access) -> Self {
        let outer = INNERMOST.replace(tag(lock, access));
        if outer != 0 {
            with_outer(|locks| locks.push(outer));
        }
        Self { outer }
    }
}

impl Drop for Scope {
    #[inline]
    fn drop(&mut self) {
        INNERMOST.set(self.outer);
        if self.outer != 0 {
            with_outer(Vec::pop);
        } else if HAS_DEFERRED.get() {
            run_deferred();
        }
    }
}

/// The list is gone in a thread that is ending, where only the innermost lock is then known.
#[cold]
fn with_outer<R>(run: impl FnOnce(&mut Vec<Held>) -> R) -> Option<R> {
    OUTER.try_with(|locks| run(&mut locks.borrow_mut())).ok()
}

/// Returns how this thread holds `lock`, if it does.
pub(crate) fn access_to<L>(lock: &L) -> Option<Access> {
    let innermost = INNERMOST.get();
    let is_held = |held| held == innermost || with_outer(|it| it.contains(&held)) == Some(true);
    let mut kinds = [Access::Exclusive, Access::Shared].into_iter();
    kinds.find(|&access| innermost != 0 && is_held(tag(lock, access)))
}

/// Panics if this thread holds `lock`, and so would wait for itself.
#[inline]
pub(crate) fn forbid<L>(lock: &L) {
    if INNERMOST.get() != 0 && access_to(lock).is_some() {
        refuse();
    }
}

#[cold]
pub(crate) fn refuse() -> ! {
    panic!(
        "a store was used inside one of its own closures or observers, where it would wait for \
         itself; use the keyspace that the closure is given"
    )
}

/// Runs `action` once this thread has left its outermost [`Scope`].
pub(crate) fn defer(action: impl FnOnce() + 'static) {
    HAS_DEFERRED.set(DEFERRED.try_with(|it| it.borrow_mut().push(Box::new(action))).is_ok());
}

#[cold]
fn run_deferred() {
    HAS_DEFERRED.set(false);
    DEFERRED.take().into_iter().for_each(|action| action());
}
