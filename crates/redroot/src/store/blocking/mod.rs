//! Pops that wait until there is something to take.

mod pop;
mod waiters;

pub use self::pop::Pop;
pub(crate) use self::waiters::{BlockedRequest, Outcome, PopKind, Popped, Waiters};
