//! One bit for each member of a set.
//!
//! Marking first and copying afterwards tells the size and the width of a result before it is
//! allocated, and lets one search serve both intersection and difference.

use alloc::vec;

use crate::IntSet;
use crate::lane::{Width, decode, encode, lanes_mut, with_width};
use crate::raw::Raw;

const BITS: usize = u64::BITS as usize;

/// Enough for the 512 members that Redis allows an intset by default.
const WORDS_ON_STACK: usize = 512 / BITS;

/// Lends `f` clear marks for `len` members.
#[inline]
pub(crate) fn with_marks<R>(len: usize, f: impl FnOnce(&mut [u64]) -> R) -> R {
    let words = len.div_ceil(BITS);
    let (mut stack, mut heap);
    f(if words <= WORDS_ON_STACK {
        stack = [0; WORDS_ON_STACK];
        &mut stack[..words]
    } else {
        heap = vec![0; words];
        &mut heap
    })
}

/// Sets `bits`, from `index` on. They must not reach past a multiple of 64.
#[inline(always)]
pub(crate) fn mark(marks: &mut [u64], index: usize, bits: u64) {
    marks[index / BITS] |= bits << (index % BITS);
}

/// Flips the marks of all `len` members.
pub(crate) fn invert(marks: &mut [u64], len: usize) {
    marks.iter_mut().for_each(|word| *word = !*word);
    if let Some(last) = marks.last_mut() {
        *last &= u64::MAX >> (len.next_multiple_of(BITS) - len);
    }
}

#[inline]
pub(crate) fn count(marks: &[u64]) -> usize {
    marks.iter().map(|word| word.count_ones() as usize).sum()
}

impl IntSet {
    /// The marked members, at the narrowest width that holds them and is at least `floor`.
    pub(crate) fn select(&self, marks: &[u64], floor: Width) -> Self {
        with_width!(self.raw.width(), W => Self { raw: select(self.raw.lanes::<W>(), marks, floor) })
    }
}

fn select<const W: usize>(from: &[[u8; W]], marks: &[u64], floor: Width) -> Raw {
    let mut words = marks.iter().enumerate().filter(|&(_, &word)| word != 0);
    let Some(first) = words.next() else { return Raw::empty(floor) };
    let last = words.next_back().unwrap_or(first);
    let needs = |word: usize, bit: u32| Width::of(decode(&from[word * BITS + bit as usize]));
    let width = needs(first.0, first.1.trailing_zeros()).max(needs(last.0, last.1.ilog2()));

    let mut raw = Raw::zeroed(width.max(floor), count(marks));
    with_width!(raw.width(), TO => gather(from, marks, lanes_mut::<TO>(raw.body_mut())));
    raw
}

/// Copies the marked lanes of `from` into `to`, which has room for exactly those.
fn gather<const FROM: usize, const TO: usize>(
    from: &[[u8; FROM]],
    marks: &[u64],
    to: &mut [[u8; TO]],
) {
    let mut len = 0;
    for (&(mut word), from) in marks.iter().zip(from.chunks(BITS)) {
        while word != 0 {
            to[len] = encode(decode(&from[word.trailing_zeros() as usize]));
            len += 1;
            word &= word - 1;
        }
    }
}
