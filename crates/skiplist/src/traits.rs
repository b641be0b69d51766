//! The standard traits. All but `Clone` see only the entries, never the seed or the shape.

use core::cmp::Ordering;
use core::fmt;
use core::hash::{Hash, Hasher};

use crate::SkipList;

impl<S, M> Default for SkipList<S, M> {
    fn default() -> Self {
        Self::new()
    }
}

impl<S: Copy, M: Clone> Clone for SkipList<S, M> {
    fn clone(&self) -> Self {
        Self { towers: self.towers.clone() }
    }
}

impl<S: Copy + fmt::Debug, M: fmt::Debug> fmt::Debug for SkipList<S, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self).finish()
    }
}

impl<S: Copy + PartialEq, M: PartialEq> PartialEq for SkipList<S, M> {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.iter().eq(other)
    }
}

impl<S: Copy + Eq, M: Eq> Eq for SkipList<S, M> {}

impl<S: Copy + PartialOrd, M: PartialOrd> PartialOrd for SkipList<S, M> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.iter().partial_cmp(other)
    }
}

impl<S: Copy + Ord, M: Ord> Ord for SkipList<S, M> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.iter().cmp(other)
    }
}

impl<S: Copy + Hash, M: Hash> Hash for SkipList<S, M> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_usize(self.len());
        self.iter().for_each(|entry| entry.hash(state));
    }
}
