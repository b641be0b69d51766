//! Searching one node or one lane.
//!
//! A binary search waits for each load before it can start the next. Where comparing is cheap,
//! [`count_below`] makes three independent comparisons a round instead, and only counts them, so it
//! has half the rounds and no branch to mispredict. Where a comparison follows a pointer,
//! [`stride_below`] branches on purpose: the processor guesses "further on", which is mostly right,
//! and so fetches several keys at once.

use core::mem;

/// A part of the items, and the index at which it starts. The answer lies in it or at its end.
pub(crate) type Window<'a, T> = (usize, &'a [T]);

/// Halves `items` until there are at most 256.
#[inline(always)]
pub(crate) fn halve<'a, T>(items: &'a [T], below: &impl Fn(&T) -> bool) -> Window<'a, T> {
    let (mut base, mut rest) = (0, items);
    while rest.len() > 256 {
        let half = rest.len() / 2;
        let start = usize::from(below(&rest[half - 1])) * half;
        (base, rest) = (base + start, &rest[start..][..rest.len() - half]);
    }
    (base, rest)
}

/// Narrows a window of from one to four times `LEN` items down to `LEN`.
#[inline(always)]
fn quarter<'a, T, const LEN: usize>(
    (base, items): Window<'a, T>,
    below: &impl Fn(&T) -> bool,
) -> Window<'a, T> {
    let last_start = items.len() - LEN;
    let passed = |nth: usize| usize::from(below(&items[(nth * LEN - 1).min(items.len() - 1)]));
    // A ragged end is searched as a whole quarter that overlaps the one before it.
    let start = ((passed(1) + passed(2) + passed(3)) * LEN).min(last_start);
    (base + start, &items[start..start + LEN])
}

/// Returns how many items are `below`, given that those come first. Whatever `below` answers, the
/// result is at most `items.len()`.
#[inline(always)]
pub(crate) fn count_below<T>(items: &[T], below: impl Fn(&T) -> bool) -> usize {
    if items.len() < 4 {
        return items.iter().filter(|item| below(item)).count();
    }
    let mut window = (0, items);
    if items.len() > 16 {
        if items.len() > 64 {
            window = quarter::<T, 64>(halve(items, &below), &below);
        }
        window = quarter::<T, 16>(window, &below);
    }
    let (base, last) = quarter::<T, 4>(window, &below);
    base + last.iter().filter(|item| below(item)).count()
}

/// Like [`count_below`], by walking in ever shorter strides.
#[inline(always)]
pub(crate) fn stride_below<T>(items: &[T], below: impl Fn(&T) -> bool) -> usize {
    let (mut base, mut rest) = (0, items);
    while rest.len() > 8 {
        let (stride, mut start) = ((rest.len() / 8).max(4), 0);
        while rest.get(start + stride - 1).is_some_and(&below) {
            start += stride;
        }
        (base, rest) = (base + start, &rest[start..rest.len().min(start + stride - 1)]);
    }
    base + rest.iter().take_while(|item| below(item)).count()
}

/// Guesses whether `K` is compared without following a pointer. A type that holds one has
/// something to drop, or else a null value to spare for `None`.
pub(crate) const fn is_plain<K>() -> bool {
    !mem::needs_drop::<K>() && size_of::<K>() <= 16 && size_of::<Option<K>>() > size_of::<K>()
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use super::{count_below, is_plain, stride_below};

    #[test]
    fn both_searches_find_every_position_at_every_length() {
        for len in (0..=1100).step_by(if cfg!(miri) { 257 } else { 1 }) {
            let items: Vec<_> = (0..len).collect();
            for goal in 0..=len {
                assert_eq!(count_below(&items, |&item| item < goal), goal);
                assert_eq!(stride_below(&items, |&item| item < goal), goal);
            }
        }
    }

    #[test]
    fn numbers_are_plain_and_pointers_are_not() {
        assert_eq!([is_plain::<u8>(), is_plain::<(i64, u32)>()], [true; 2]);
        assert_eq!([is_plain::<&str>(), is_plain::<Vec<u8>>()], [false; 2]);
    }
}
