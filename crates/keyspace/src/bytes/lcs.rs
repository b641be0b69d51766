//! The longest common subsequence of two strings.
//!
//! The usual table holds a length for each pair of prefixes. Along a row the lengths rise by at most
//! one, so a bit is enough for a cell, and one addition makes 64 cells from those above them.

use std::ops::Range;

use redis_object::Limits;

use crate::error::{Error, Result};

const WIDTH: usize = u64::BITS as usize;

/// A longest common subsequence of two strings: the one that Redis picks.
///
/// ```
/// use keyspace::{Lcs, Limits};
///
/// let common = Lcs::new(b"kitten", b"sitting", &Limits::default())?;
/// assert_eq!(common.as_bytes(), b"ittn");
/// assert!(common.matches(2).eq([[1..4, 1..4]]));
/// # Ok::<(), keyspace::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Lcs {
    bytes: Vec<u8>,
    matches: Vec<[Range<usize>; 2]>,
}

/// Returns the table in strips of 64 columns, with a word for each byte of `a`. A bit is clear where
/// the length is more than to its left.
fn table(a: &[u8], b: &[u8]) -> Vec<u64> {
    let mut table = Vec::with_capacity(a.len() * b.len().div_ceil(WIDTH));
    let (mut carries, mut columns_of) = (vec![false; a.len()], [0u64; 256]);
    for strip in b.chunks(WIDTH) {
        for (column, &byte) in strip.iter().enumerate() {
            columns_of[usize::from(byte)] |= 1 << column;
        }
        let mut level = u64::MAX;
        table.extend(a.iter().zip(&mut carries).map(|(&byte, carry)| {
            let equal = columns_of[usize::from(byte)];
            let (sum, carried) = level.carrying_add(level & equal, *carry);
            (level, *carry) = (sum | level & !equal, carried);
            level
        }));
        strip.iter().for_each(|&byte| columns_of[usize::from(byte)] = 0);
    }
    table
}

impl Lcs {
    /// Finds the subsequence.
    ///
    /// Takes *O*(*nm*) time, at 64 pairs of bytes a step, and a bit of memory for each pair.
    ///
    /// # Errors
    ///
    /// Fails with [`Error::LcsTooLarge`] where Valkey does: if a table of four bytes a pair would be
    /// over [`proto_max_bulk_len`](Limits::proto_max_bulk_len).
    #[doc(alias = "STRALGO")]
    pub fn new(a: &[u8], b: &[u8], limits: &Limits) -> Result<Self> {
        let cells = (a.len() as u64 + 1).saturating_mul(b.len() as u64 + 1);
        limits.string_len(cells.saturating_mul(4)).or(Err(Error::LcsTooLarge))?;

        let (table, mut found) = (table(a, b), Self::default());
        let (mut i, mut j) = (a.len(), b.len());
        while i > 0 && j > 0 {
            let pairs = a[..i].iter().rev().zip(b[..j].iter().rev());
            let run = pairs.take_while(|(ours, theirs)| ours == theirs).count();
            if run > 0 {
                found.matches.push([i - run..i, j - run..j]);
                (i, j) = (i - run, j - run);
            } else if table[(j - 1) / WIDTH * a.len() + i - 1] >> ((j - 1) % WIDTH) & 1 == 0 {
                i -= 1;
            } else {
                j -= 1;
            }
        }
        for [range, _] in found.matches.iter().rev() {
            found.bytes.extend_from_slice(&a[range.clone()]);
        }
        Ok(found)
    }

    /// Returns the subsequence.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Returns the length of the subsequence.
    pub fn len(&self) -> usize {
        self.bytes.len()
    }

    /// Returns `true` if the strings have no byte in common.
    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    /// Returns where each unbroken stretch of at least `min_len` bytes lies in the two strings, from
    /// the last stretch to the first.
    #[doc(alias("IDX", "MINMATCHLEN", "WITHMATCHLEN"))]
    pub fn matches(&self, min_len: usize) -> impl DoubleEndedIterator<Item = [Range<usize>; 2]> {
        self.matches.iter().filter(move |[range, _]| range.len() >= min_len).cloned()
    }
}
