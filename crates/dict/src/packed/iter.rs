//! Walking a table, and taking one apart.

use core::fmt;
use core::iter::FusedIterator;

use triomphe::Arc;

use super::chunk::Long;
use super::map::pair;
use super::records::Records;
use super::{PackedTable, RawTable, Record};

/// The records of a [`RawTable`], in no particular order.
#[derive(Clone)]
#[must_use = "iterators are lazy"]
pub struct RawIter<'a> {
    records: &'a Records,
    /// The id to try next.
    next: u32,
    len: usize,
}

/// The keys of a [`PackedTable`] with their values, in no particular order.
#[derive(Clone)]
#[must_use = "iterators are lazy"]
pub struct Iter<'a>(pub(super) RawIter<'a>);

/// What is left of a [`RawTable`] that is being freed a little at a time.
///
/// As an iterator it frees a record's share at each step, and yields nothing.
pub struct Drain {
    table: RawTable,
    /// The long record that was lent last.
    lent: Option<Long>,
    /// How many of the last chunk's records have been lent.
    passed: u32,
}

impl RawTable {
    /// Returns the records, in no particular order.
    ///
    /// Takes *O*(*n*) time in all, and reads memory in order.
    pub fn iter(&self) -> RawIter<'_> {
        RawIter { records: &self.records, next: 0, len: self.len() }
    }

    /// Takes the table apart, so that no one call pays for freeing all of it.
    pub fn into_drain(self) -> Drain {
        Drain { table: self, lent: None, passed: 0 }
    }
}

impl<'a> RawIter<'a> {
    /// Finds the next record at the end of a chunk, or among the long ones.
    #[inline(never)]
    fn seek(&mut self) -> Option<Record<'a>> {
        let Records { chunks, .. } = self.records;
        let later = (self.next as usize >> 8) + 1..chunks.len();
        if let Some(number) = later.into_iter().find(|&number| chunks[number].len() > 0) {
            return self.records.get_short((number as u32) << 8);
        }
        // All that are left are long, and their ids run up to the top.
        self.records.get_long(!(self.len.checked_sub(1)? as u32))
    }
}

impl<'a> Iterator for RawIter<'a> {
    type Item = Record<'a>;

    #[inline]
    fn next(&mut self) -> Option<Record<'a>> {
        let record = self.records.get_short(self.next).or_else(|| self.seek())?;
        (self.next, self.len) = (record.id().saturating_add(1), self.len - 1);
        Some(record)
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.len, Some(self.len))
    }
}

impl<'a> Iterator for Iter<'a> {
    type Item = (&'a [u8], &'a [u8]);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.0.next().map(pair)
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl Drain {
    /// Lends the next record, and frees what the earlier ones have emptied.
    pub fn next_record(&mut self) -> Option<Record<'_>> {
        let RawTable { index, records: Records { chunks, longs, .. } } = &mut self.table;
        index.len = index.len.checked_sub(1)?;
        // The index goes first, a segment every few hundred records.
        if index.len % 256 == 0 {
            index.free_a_segment();
        }
        if let Some(group) = longs.last_mut().map(Arc::make_mut) {
            self.lent = group.0.pop();
            if group.0.is_empty() {
                longs.pop();
            }
            return self.lent.as_ref().map(|long| long.record(u32::MAX));
        }
        self.lent = None;
        while chunks.pop_if(|last| last.len() == self.passed as usize).is_some() {
            self.passed = 0;
        }
        self.passed += 1;
        chunks.last()?.get(self.passed - 1)
    }
}

impl Iterator for Drain {
    type Item = ();

    fn next(&mut self) -> Option<()> {
        self.next_record().map(drop)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.table.len(), Some(self.table.len()))
    }
}

impl ExactSizeIterator for RawIter<'_> {}
impl ExactSizeIterator for Iter<'_> {}
impl ExactSizeIterator for Drain {}
impl FusedIterator for RawIter<'_> {}
impl FusedIterator for Iter<'_> {}
impl FusedIterator for Drain {}

impl fmt::Debug for RawIter<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}

impl fmt::Debug for Iter<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}

impl fmt::Debug for Drain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Drain").field("records", &self.len()).finish_non_exhaustive()
    }
}

impl<'a> IntoIterator for &'a RawTable {
    type Item = Record<'a>;
    type IntoIter = RawIter<'a>;

    fn into_iter(self) -> RawIter<'a> {
        self.iter()
    }
}

impl<'a> IntoIterator for &'a PackedTable {
    type Item = (&'a [u8], &'a [u8]);
    type IntoIter = Iter<'a>;

    fn into_iter(self) -> Iter<'a> {
        self.iter()
    }
}
