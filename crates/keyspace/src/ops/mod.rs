//! The operations, a module for each group. Reads are methods of `Database`, writes of `Keyspace`.

#![expect(
    clippy::missing_errors_doc,
    reason = "`Keyspace` states the two errors that all share, and each method any others"
)]

pub(crate) mod algebra;
pub(crate) mod bitmaps;
pub(crate) mod combine;
pub(crate) mod expiry;
pub(crate) mod floats;
pub(crate) mod hashes;
pub(crate) mod hyperloglogs;
pub(crate) mod keys;
pub(crate) mod lcs;
pub(crate) mod lists;
mod lookups;
pub(crate) mod ranges;

pub(crate) mod scan;
pub(crate) mod sets;
pub(crate) mod sort;
pub(crate) mod sorted_sets;
pub(crate) mod strings;

use std::ops::Range;

use crate::{Error, Result};

/// Turns Redis's inclusive indexes, where -1 is the last of `len` items, into those that exist.
#[inline]
fn span(start: i64, stop: i64, len: usize) -> Range<usize> {
    let from_front = |index: i64| if index < 0 { index + len as i64 } else { index };
    let within = |index: i64| index.clamp(0, len as i64) as usize;
    let start = within(from_front(start));
    start..within(from_front(stop).saturating_add(1)).max(start)
}

/// Makes the random picks of `SRANDMEMBER` and its like: distinct ones for a positive count, and
/// ones that may repeat for a negative count.
///
/// Only repeats can outgrow the data, so only they are bounded. `size` is an item's bytes.
fn picks<T>(
    count: i64,
    distinct: impl FnOnce(usize) -> Vec<T>,
    mut any: impl FnMut() -> Option<T>,
    size: impl Fn(&T) -> usize,
) -> Result<Vec<T>> {
    const MAX_BYTES: usize = 512 << 20;
    let amount = usize::try_from(count.unsigned_abs()).unwrap_or(usize::MAX);
    if count >= 0 {
        return Ok(distinct(amount));
    }
    let mut bytes = amount.saturating_mul(size_of::<T>());
    let within_bound = |item| {
        bytes = bytes.saturating_add(size(&item));
        if bytes <= MAX_BYTES { Ok(item) } else { Err(Error::TooManyPicks) }
    };
    std::iter::from_fn(&mut any).take(amount).map(within_bound).collect()
}
