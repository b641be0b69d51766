//! Options that several operations share, or that their effects repeat.

use std::cmp::Ordering;

/// When a new score or deadline takes effect.
///
/// A member that is absent has no score to compare with, so `Greater` and `Less` both add it. A key
/// with no deadline counts as having an infinite one, so `Less` gives it one and `Greater` does not.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum When {
    /// Always.
    #[default]
    Always,
    /// Only if there is none yet.
    #[doc(alias = "NX")]
    Absent,
    /// Only if there is one.
    #[doc(alias = "XX")]
    Present,
    /// Unless there is one that is at least as great.
    #[doc(alias = "GT")]
    Greater,
    /// Unless there is one that is at least as small.
    #[doc(alias = "LT")]
    Less,
    /// Only if there is one, and the new one is greater.
    PresentAndGreater,
    /// Only if there is one, and the new one is less.
    PresentAndLess,
}

impl When {
    /// Decides, given how the new value compares with the old one, if there is an old one.
    #[inline]
    pub(crate) fn allows(self, change: Option<Ordering>) -> bool {
        match self {
            Self::Always => true,
            Self::Absent => change.is_none(),
            Self::Present => change.is_some(),
            Self::Greater => change.is_none_or(Ordering::is_gt),
            Self::Less => change.is_none_or(Ordering::is_lt),
            Self::PresentAndGreater => change.is_some_and(Ordering::is_gt),
            Self::PresentAndLess => change.is_some_and(Ordering::is_lt),
        }
    }
}

/// Where [`Keyspace::linsert`](crate::Keyspace::linsert) puts an element, relative to its pivot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    /// Nearer the front.
    Before,
    /// Nearer the back.
    After,
}
