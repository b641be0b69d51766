//! What a table looks like inside, and the check that it looks as it should.

use alloc::vec::Vec;
use core::fmt;

use super::{Side, Table};
use crate::raw::{Array, SEGMENT_BUCKETS};

/// The shape of a dict at one moment. `Display` prints it as a short report.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The only table, or the old one during a resize.
    pub main: TableStats,
    /// The new table, during a resize.
    pub target: Option<TableStats>,
    /// The number of old buckets that have moved, during a resize.
    pub rehash_index: Option<usize>,
}

/// The shape of one of a dict's two tables.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TableStats {
    /// The number of buckets, allocated or not.
    pub buckets: usize,
    /// The number of slots in those buckets.
    pub slots: usize,
    /// The number of segments that are allocated.
    pub segments: usize,
    /// The number of entries.
    pub entries: usize,
    /// The number of entries that found their bucket full, and are on its chain.
    pub chained: usize,
    /// The most entries on one chain.
    pub longest_chain: usize,
    /// At index `n`, the number of allocated buckets with `n` entries, chained ones included.
    pub histogram: Vec<usize>,
}

impl TableStats {
    fn of<T>(array: &Array<T>) -> Self {
        let slots = array.size().slots();
        let buckets = array.size().buckets().min(slots);
        let mut stats = Self { buckets, slots, ..Self::default() };
        for index in 0..buckets {
            let Some(bucket) = array.bucket(index as u64) else { continue };
            let (len, chained) = (bucket.len(), bucket.chained());
            stats.segments += usize::from(index.is_multiple_of(SEGMENT_BUCKETS));
            stats.entries += len;
            stats.chained += chained;
            stats.longest_chain = stats.longest_chain.max(chained);
            stats.histogram.resize(stats.histogram.len().max(len + 1), 0);
            stats.histogram[len] += 1;
        }
        stats
    }
}

impl fmt::Display for TableStats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { entries, slots, buckets, chained, longest_chain, .. } = self;
        write!(f, "entries {entries}, slots {slots}, buckets {buckets}, ")?;
        write!(f, "chained {chained}, longest chain {longest_chain}")
    }
}

impl fmt::Display for Stats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.target.as_ref().zip(self.rehash_index) {
            Some((new, index)) => {
                write!(f, "old: {}\nnew: {new}\nrehash index: {index}", self.main)
            }
            None => self.main.fmt(f),
        }
    }
}

impl<T> Table<T> {
    /// Returns the sizes of both tables, the rehash index, and how full the buckets and chains are.
    ///
    /// Takes *O*(*n*) time.
    #[doc(alias = "dictGetStats", alias = "HTSTATS")]
    pub fn stats(&self) -> Stats {
        Stats {
            main: TableStats::of(&self.array),
            target: self.resize.as_ref().map(|resize| TableStats::of(&resize.to)),
            rehash_index: self.resize.as_ref().map(|resize| resize.index),
        }
    }

    /// Panics, naming the invariant, if the structure is broken. It needs no hasher.
    #[doc(hidden)]
    pub fn check_invariants(&self) {
        self.arrays().into_iter().flatten().for_each(Array::check_invariants);
        assert_eq!(self.iter().entries.count(), self.len, "the length is stale");
        let moved = self.resize.as_ref().map_or(0, |resize| resize.index);
        assert!(moved < self.array.size().buckets(), "a finished resize was not ended");

        let largest = self.array.size().max(self.array(Side::New).size());
        for index in 0..largest.buckets().min(largest.slots()) {
            assert!(self.bucket(index as u64).is_some(), "a bucket in use has no segment");
        }
        for index in 0..moved {
            let freed = index / SEGMENT_BUCKETS < moved / SEGMENT_BUCKETS;
            let len = self.array.bucket(index as u64).map(|bucket| bucket.len());
            assert_eq!(len, (!freed).then_some(0), "a moved bucket is not empty, or not freed");
        }
    }

    /// Panics unless each entry is where its hash leads.
    #[doc(hidden)]
    pub fn check_hashes(&self, hasher: impl Fn(&T) -> u64) {
        for value in self {
            let found = self.find(hasher(value), |other| core::ptr::eq(value, other));
            assert!(found.is_some(), "an entry is not where its hash leads");
        }
    }
}
