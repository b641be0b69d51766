//! A cursor that survives splits and merges, and random picks.
//!
//! The cursor counts through the segments with its bits reversed, as [`Table::scan`](crate::Table::scan)
//! counts through buckets. Above those bits it has a position within the segment, and the depth that the
//! segment had then. If the segment has merged since, the position says nothing of the half that has
//! joined it, so the segment starts again.

use alloc::vec::Vec;

use rand::seq::{IteratorRandom, SliceRandom};
use rand::{Rng, RngExt};

use super::PackedTable;
use super::index::{POSITIONS, position};
use super::resize::SEGMENT_BITS;
use super::segment::hash;

const DEPTH_AT: u32 = SEGMENT_BITS + POSITIONS.ilog2();
/// The draws after which a generator is taken to be broken, and a pick is made by counting.
const DRAWS: usize = 4096;

impl PackedTable {
    /// Visits a few keys with their values, and returns the cursor for the next call.
    ///
    /// Start from 0, and stop when 0 comes back. Every key that is present all that time is visited at
    /// least once, however the table changes between calls. If it does not change, none comes up twice.
    ///
    /// Takes *O*(1) expected time.
    pub fn scan<'a>(&'a self, cursor: u64, mut visit: impl FnMut(&'a [u8], &'a [u8])) -> u64 {
        let number = self.locate(cursor);
        let Some(segment) = self.segments.get(number) else { return 0 };
        let (depth, index) = (self.depth(number), &segment.index);
        let has_merged = u64::from(depth) < cursor >> DEPTH_AT;
        let home =
            index.home(if has_merged { 0 } else { (cursor >> SEGMENT_BITS) as usize % POSITIONS });
        for (key, value) in index.around(home).map(|offset| segment.pair(offset)) {
            if index.home(position(hash(&self.state, key))) == home {
                visit(key, value);
            }
        }
        let number = number as u64;
        match index.position_after(home) {
            // With the bits above the depth set, the carry runs through them and into the number.
            POSITIONS => (number | u64::MAX << depth).reverse_bits().wrapping_add(1).reverse_bits(),
            next => u64::from(depth) << DEPTH_AT | (next as u64) << SEGMENT_BITS | number,
        }
    }

    /// Returns a key with its value at random, each with the same chance.
    ///
    /// Takes *O*(1) expected time.
    pub fn random(&self, rng: &mut (impl Rng + ?Sized)) -> Option<(&[u8], &[u8])> {
        if self.is_empty() {
            return None;
        }
        // Accepting a segment in proportion to its length makes up for those that hold few.
        let bound = self.max_segment_len.min(self.len);
        let segment = (0..DRAWS).find_map(|_| {
            let segment = &self.segments[rng.random_range(0..self.segments.len())];
            (rng.random_range(0..bound) < segment.len).then_some(segment)
        });
        let drawn = segment.and_then(|segment| {
            let index = &segment.index;
            let offset = (0..DRAWS).find_map(|_| index.get(rng.random_range(0..index.slots())));
            offset.map(|offset| segment.pair(offset))
        });
        drawn.or_else(|| self.iter().nth(rng.random_range(0..self.len)))
    }

    /// Returns `amount` different keys with their values, or all if there are fewer, in random order.
    /// Each choice of keys has the same chance.
    ///
    /// Takes *O*(`amount` log `amount`) expected time.
    pub fn sample(&self, rng: &mut (impl Rng + ?Sized), amount: usize) -> Vec<(&[u8], &[u8])> {
        /// Each round leaves at most about a sixteenth as many missing.
        const ROUNDS: usize = 32;
        let (amount, mut sample) = (amount.min(self.len), Vec::new());
        // Beyond that share of the keys, picks would cost more than a walk.
        for _ in 0..if amount <= self.len / 16 { ROUNDS } else { 0 } {
            sample.extend((sample.len()..amount).filter_map(|_| self.random(rng)));
            // By key and not by address, so that a seeded run repeats.
            sample.sort_unstable_by_key(|&(key, _)| key);
            sample.dedup_by_key(|&mut (key, _)| key.as_ptr());
            if sample.len() == amount {
                break;
            }
        }
        if sample.len() < amount {
            sample = self.iter().sample(rng, amount);
        }
        sample.shuffle(rng);
        sample
    }
}
