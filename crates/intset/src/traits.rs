//! The traits of `BTreeSet<i64>`. Comparisons and hashes go by the members, never by the width.

use alloc::vec::Vec;
use core::cmp::Ordering;
use core::fmt;
use core::hash::{Hash, Hasher};

use crate::IntSet;
use crate::lane::Width;
use crate::raw::Raw;

impl Default for IntSet {
    #[inline]
    fn default() -> Self {
        Self::new()
    }
}

impl Clone for IntSet {
    fn clone(&self) -> Self {
        Self { raw: Raw::copied(self.raw.width(), self.raw.body()) }
    }
}

impl fmt::Debug for IntSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self).finish()
    }
}

impl PartialEq for IntSet {
    fn eq(&self, other: &Self) -> bool {
        if self.width() == other.width() {
            self.as_bytes() == other.as_bytes()
        } else {
            self.len() == other.len() && self.iter().eq(other)
        }
    }
}

impl Eq for IntSet {}

impl PartialOrd for IntSet {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for IntSet {
    fn cmp(&self, other: &Self) -> Ordering {
        self.iter().cmp(other)
    }
}

impl Hash for IntSet {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.len().hash(state);
        self.iter().for_each(|member| member.hash(state));
    }
}

/// Builds the set at its narrowest width, in *O*(*n* log *n*) time, or *O*(*n*) from sorted input.
impl FromIterator<i64> for IntSet {
    fn from_iter<I: IntoIterator<Item = i64>>(values: I) -> Self {
        let mut values = Vec::from_iter(values);
        values.sort_unstable();
        values.dedup();
        let width = Width::spanning(values.first().copied(), values.last().copied());
        Self::from_ascending(width, values.len(), values.into_iter())
    }
}

impl<'a> FromIterator<&'a i64> for IntSet {
    fn from_iter<I: IntoIterator<Item = &'a i64>>(values: I) -> Self {
        values.into_iter().copied().collect()
    }
}

impl<const N: usize> From<[i64; N]> for IntSet {
    fn from(values: [i64; N]) -> Self {
        Self::from_iter(values)
    }
}

/// Sorts the *m* values and merges them in, in *O*(*n* + *m* log *m*) time. The bytes are those that
/// inserting each would give.
impl Extend<i64> for IntSet {
    fn extend<I: IntoIterator<Item = i64>>(&mut self, values: I) {
        *self = self.merge(&Self::from_iter(values), self.raw.width());
    }
}

impl<'a> Extend<&'a i64> for IntSet {
    fn extend<I: IntoIterator<Item = &'a i64>>(&mut self, values: I) {
        self.extend(values.into_iter().copied());
    }
}
