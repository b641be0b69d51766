//! Searching one node's scores.
//!
//! A binary search waits for each load before it can start the next, and in a big list each is a
//! cache miss. This search has two rounds of independent loads instead: the last score of every
//! block, and then the whole of one block. Both only count, so neither has a branch to mispredict,
//! and the compiler turns the second into vector compares where the target has them for `S`.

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
