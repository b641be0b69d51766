//! Taking some of the items of a compact encoding, which can only be walked.

use std::ops::Range;

use rand::Rng;
use rand::seq::{IteratorRandom, SliceRandom};

/// Returns the part of `range` that lies within `len` items.
#[inline]
pub(crate) fn clamp(range: Range<usize>, len: usize) -> Range<usize> {
    let end = range.end.min(len);
    range.start.min(end)..end
}

/// Skips the items on both sides of `range`.
#[inline]
pub(crate) fn narrow<I>(mut items: I, range: Range<usize>) -> I
where
    I: DoubleEndedIterator + ExactSizeIterator,
{
    let len = items.len();
    let range = clamp(range, len);
    if let Some(last) = (len - range.end).checked_sub(1) {
        items.nth_back(last);
    }
    if let Some(last) = range.start.checked_sub(1) {
        items.nth(last);
    }
    items
}

/// Returns `amount` of the items, or all if there are fewer, in random order.
pub(crate) fn sample<I: ExactSizeIterator>(
    items: I,
    rng: &mut (impl Rng + ?Sized),
    amount: usize,
) -> Vec<I::Item> {
    let amount = amount.min(items.len());
    let mut sample = items.sample(rng, amount);
    sample.shuffle(rng);
    sample
}
