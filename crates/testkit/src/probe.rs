//! A value whose `Hash`, `Eq`, `Ord`, `Clone` and `Drop` panic or lie on demand, and whose drops are
//! counted. All state belongs to the calling thread.
//!
//! ```
//! use testkit::probe::{self, Call, Probe};
//!
//! let values: Vec<_> = (0..4).map(Probe::new).collect();
//! assert!(probe::panicking_at(Call::Clone, 2, || values.clone()).is_none());
//! drop(values);
//! assert_eq!(probe::alive(), 0);
//! ```

use std::cell::{Cell, RefCell};
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::panic::{self, AssertUnwindSafe};

/// A trait method of [`Probe`] that can be made to panic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Call {
    /// `Hash::hash`.
    Hash,
    /// `PartialEq::eq`.
    Eq,
    /// `Ord::cmp`.
    Ord,
    /// `Clone::clone`.
    Clone,
    /// `Drop::drop`. The probe counts as dropped all the same.
    Drop,
}

/// The payload of a planned panic, which tells it from a failed assertion.
struct Planned;

thread_local! {
    /// Whether each probe ever made is still alive, by serial number.
    static ALIVE: RefCell<Vec<bool>> = const { RefCell::new(Vec::new()) };
    static FUSE: Cell<Option<(Call, usize)>> = const { Cell::new(None) };
    static LIES: Cell<Option<u64>> = const { Cell::new(None) };
}

/// Returns the number of probes made and not yet dropped.
pub fn alive() -> usize {
    ALIVE.with_borrow(|all| all.iter().filter(|&&alive| alive).count())
}

/// Runs `f` with the `nth` use of `call`, counting from zero, panicking.
///
/// Returns `None` if that happened, and `f`'s result if `f` finished first. Any other panic goes on
/// to the caller.
pub fn panicking_at<R>(call: Call, nth: usize, f: impl FnOnce() -> R) -> Option<R> {
    FUSE.set(Some((call, nth)));
    let outcome = panic::catch_unwind(AssertUnwindSafe(f));
    FUSE.set(None);
    match outcome {
        Ok(result) => Some(result),
        Err(payload) if payload.is::<Planned>() => None,
        Err(payload) => panic::resume_unwind(payload),
    }
}

/// Runs `f` with `Hash`, `Eq` and `Ord` answering at random.
pub fn lying<R>(seed: u64, f: impl FnOnce() -> R) -> R {
    struct Truthful;
    impl Drop for Truthful {
        fn drop(&mut self) {
            LIES.set(None);
        }
    }
    LIES.set(Some(seed));
    let _restore = Truthful;
    f()
}

fn lie() -> Option<u64> {
    let state = LIES.get()?.wrapping_mul(0x5851_f42d_4c95_7f2d).wrapping_add(1);
    LIES.set(Some(state));
    Some(state >> 32)
}

fn burn(call: Call) {
    match FUSE.get() {
        Some((armed, 0)) if armed == call => {
            FUSE.set(None);
            // Unlike `panic!`, this prints nothing.
            panic::resume_unwind(Box::new(Planned));
        }
        Some((armed, left)) if armed == call => FUSE.set(Some((armed, left - 1))),
        _ => {}
    }
}

/// A number that notices being dropped twice, or used after its drop.
#[derive(Debug)]
pub struct Probe {
    value: u64,
    serial: usize,
}

impl Probe {
    /// Makes a probe that hashes and compares as `value`.
    pub fn new(value: u64) -> Self {
        let serial = ALIVE.with_borrow_mut(|all| {
            all.push(true);
            all.len() - 1
        });
        Self { value, serial }
    }

    /// Returns the number.
    ///
    /// # Panics
    ///
    /// Panics if the probe has been dropped.
    pub fn value(&self) -> u64 {
        let alive = ALIVE.with_borrow(|all| all.get(self.serial) == Some(&true));
        assert!(alive, "probe {} is used or dropped after its drop", self.value);
        self.value
    }
}

impl Hash for Probe {
    fn hash<H: Hasher>(&self, state: &mut H) {
        burn(Call::Hash);
        state.write_u64(lie().unwrap_or(self.value()));
    }
}

impl PartialEq for Probe {
    fn eq(&self, other: &Self) -> bool {
        burn(Call::Eq);
        lie().map_or(self.value() == other.value(), |lie| lie % 2 == 0)
    }
}

impl Eq for Probe {}

impl PartialOrd for Probe {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Probe {
    fn cmp(&self, other: &Self) -> Ordering {
        burn(Call::Ord);
        lie().map_or(self.value().cmp(&other.value()), |lie| (lie % 3).cmp(&1))
    }
}

impl Clone for Probe {
    fn clone(&self) -> Self {
        burn(Call::Clone);
        Self::new(self.value())
    }
}

impl Drop for Probe {
    fn drop(&mut self) {
        self.value();
        ALIVE.with_borrow_mut(|all| all[self.serial] = false);
        burn(Call::Drop);
    }
}
