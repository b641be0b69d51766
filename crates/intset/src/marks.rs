//! One bit for each member of a set.
//!
//! Marking first and copying afterwards tells the size and the width of a result before it is
//! allocated, and lets one search serve both intersection and difference.

use alloc::vec;
use alloc::vec::Vec;

use crate::IntSet;
use crate::lane::{Width, decode, encode, lanes, lanes_mut, with_width};
use crate::raw::Raw;

const BITS: usize = u64::BITS as usize;

/// The bits from `len` on are clear.
#[derive(Debug, PartialEq)]
pub(crate) struct Marks {
    words: Vec<u64>,
    len: usize,
}

impl Marks {
    pub(crate) fn new(len: usize) -> Self {
        Self { words: vec![0; len.div_ceil(BITS)], len }
    }

    /// Sets `bits`, from `index` on. They must not reach past a multiple of 64.
    #[inline(always)]
    pub(crate) fn set(&mut self, index: usize, bits: u64) {
        self.words[index / BITS] |= bits << (index % BITS);
    }

    pub(crate) fn inverted(mut self) -> Self {
        self.words.iter_mut().for_each(|word| *word = !*word);
        if let Some(last) = self.words.last_mut() {
            *last &= u64::MAX >> (self.len.next_multiple_of(BITS) - self.len);
        }
        self
    }

    pub(crate) fn count(&self) -> usize {
        self.words.iter().map(|word| word.count_ones() as usize).sum()
    }

    fn first(&self) -> Option<usize> {
        let at = self.words.iter().position(|&word| word != 0)?;
        Some(at * BITS + self.words[at].trailing_zeros() as usize)
    }

    fn last(&self) -> Option<usize> {
        let at = self.words.iter().rposition(|&word| word != 0)?;
        Some(at * BITS + self.words[at].ilog2() as usize)
    }

    /// Copies the marked lanes of `from` into `to`, which has room for exactly those.
    fn gather<const FROM: usize, const TO: usize>(&self, from: &[[u8; FROM]], to: &mut [[u8; TO]]) {
        let mut len = 0;
        for (&(mut word), from) in self.words.iter().zip(from.chunks(BITS)) {
            while word != 0 {
                to[len] = encode(decode(&from[word.trailing_zeros() as usize]));
                len += 1;
                word &= word - 1;
            }
        }
    }
}

impl IntSet {
    /// The marked members, at the narrowest width that holds them and is at least `floor`.
    pub(crate) fn select(&self, marks: &Marks, floor: Width) -> Self {
        let member = |index: Option<usize>| self.get(index?);
        let width = floor.max(Width::spanning(member(marks.first()), member(marks.last())));
        let mut raw = Raw::zeroed(width, marks.count());
        with_width!(self.raw.width(), FROM => with_width!(width, TO => {
            marks.gather(lanes::<FROM>(self.raw.body()), lanes_mut::<TO>(raw.body_mut()));
        }));
        Self { raw }
    }
}
