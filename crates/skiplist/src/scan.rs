//! Searching one node's scores.
//!
//! A binary search waits for each load before it can start the next, and in a big list each is a
//! cache miss. This search has two rounds of independent loads instead: the last score of every
//! block, and then the whole of one block. Both only count, so neither has a branch to mispredict,
//! and the compiler turns the second into vector compares where the target has them for `S`.

use core::ops::Range;

/// The scores in a block.
const BLOCK: usize = 16;

/// Returns how many scores are `below`, given that those come first. Whatever `below` answers, the
/// result is at most `scores.len()`.
#[inline]
pub(crate) fn count_below<S>(scores: &[S], below: impl Fn(&S) -> bool) -> usize {
    let Some(last_start) = scores.len().checked_sub(BLOCK) else {
        return count_naively(scores, below);
    };
    let (blocks, _) = scores.as_chunks::<BLOCK>();
    let passed = blocks.iter().filter(|block| below(&block[BLOCK - 1])).count();
    // A ragged end is searched as a whole block that overlaps the one before it.
    let start = (passed * BLOCK).min(last_start);
    start + scores[start..start + BLOCK].iter().filter(|score| below(score)).count()
}

/// The plain twin of [`count_below`], for nodes shorter than a block.
#[inline]
fn count_naively<S>(scores: &[S], below: impl Fn(&S) -> bool) -> usize {
    scores.iter().take_while(|score| below(score)).count()
}

/// Returns where the scores equal to `score` are, or would be.
#[inline]
pub(crate) fn equal_run<S: Ord + Copy>(scores: &[S], score: S) -> Range<usize> {
    let start = count_below(scores, |other| *other < score);
    // Most scores are absent or alone, and need no second search.
    let end = (start..start + 2).find(|&index| scores.get(index) != Some(&score));
    start..end.unwrap_or_else(|| count_below(scores, |other| *other <= score))
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use super::{BLOCK, count_below, count_naively, equal_run};

    #[test]
    fn the_block_search_agrees_with_its_twin_at_every_length_and_position() {
        for len in 0..=4 * BLOCK + 1 {
            let scores: Vec<_> = (0..len).collect();
            for goal in 0..=len {
                assert_eq!(count_below(&scores, |&score| score < goal), goal);
                assert_eq!(count_naively(&scores, |&score| score < goal), goal);
            }
        }
    }

    #[test]
    fn a_run_of_any_length_is_found_whole() {
        for run in 0..=2 * BLOCK {
            let scores: Vec<_> = [(1, 20), (2, run), (3, run % 3)]
                .into_iter()
                .flat_map(|(score, count)| core::iter::repeat_n(score, count))
                .collect();
            assert_eq!(equal_run(&scores, 2), 20..20 + run);
        }
    }
}
