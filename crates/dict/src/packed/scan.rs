//! A cursor that survives splits and merges, and random picks.
//!
//! The cursor counts through the segments with its bits reversed, as [`Table::scan`](crate::Table::scan)
//! counts through buckets. Above those bits it has a position within the segment, and the depth that the
//! segment had then. If the segment has merged since, the position says nothing of the half that has
//! joined it, so the segment starts again.

use alloc::vec::Vec;

use rand::seq::{IteratorRandom, SliceRandom};
use rand::{Rng, RngExt};

use super::index::SEGMENT_BITS;
use super::segment::{POSITIONS, position};
use super::{RawTable, Record};

const DEPTH_AT: u32 = SEGMENT_BITS + POSITIONS.ilog2();
/// The draws after which a generator is taken to be broken, and a pick is made by counting.
const DRAWS: usize = 4096;

impl RawTable {
    /// Visits a few records, and returns the cursor for the next call.
    ///
    /// Start from 0, and stop when 0 comes back. Every record that is present all that time is visited at
    /// least once, however the table changes between calls. If it does not change, none comes up twice.
    ///
    /// Takes *O*(1) expected time.
    pub fn scan<'a>(
        &'a self,
        cursor: u64,
        hasher: impl Fn(Record<'_>) -> u64,
        mut visit: impl FnMut(Record<'a>),
    ) -> u64 {
        let number = self.index.locate(cursor);
        let Some(segment) = self.index.segments.get(number) else { return 0 };
        let depth = self.index.depth(number);
        let has_merged = u64::from(depth) < cursor >> DEPTH_AT;
        let from = if has_merged { 0 } else { (cursor >> SEGMENT_BITS) as usize % POSITIONS };
        let home = segment.home(from);
        segment.at_home(home).for_each(|id| self.get(id).prefetch());
        segment.at_home(home).for_each(|id| visit(self.get(id)));
        let displaced = segment.displaced_from(home).map(|id| self.get(id));
        displaced.filter(|&record| segment.home(position(hasher(record))) == home).for_each(visit);

        let number = number as u64;
        match segment.position_after(home) {
            // With the bits above the depth set, the carry runs through them and into the number.
            POSITIONS => (number | u64::MAX << depth).reverse_bits().wrapping_add(1).reverse_bits(),
            next => u64::from(depth) << DEPTH_AT | (next as u64) << SEGMENT_BITS | number,
        }
    }

    /// Returns a record at random, each with the same chance.
    ///
    /// Takes *O*(1) expected time.
    pub fn random(&self, rng: &mut (impl Rng + ?Sized)) -> Option<Record<'_>> {
        if self.is_empty() {
            return None;
        }
        // Drawing from as many slots in every segment gives each slot the same chance.
        let (segments, slots) = (&self.index.segments, self.index.max_slots);
        let drawn = (0..DRAWS).find_map(|_| {
            segments[rng.random_range(0..segments.len())].get(rng.random_range(0..slots))
        });
        drawn.map(|id| self.get(id)).or_else(|| self.iter().nth(rng.random_range(0..self.len())))
    }

    /// Returns `amount` different records, or all if there are fewer, in random order. Each choice of
    /// records has the same chance.
    ///
    /// Takes *O*(`amount` log `amount`) expected time.
    pub fn sample(&self, rng: &mut (impl Rng + ?Sized), amount: usize) -> Vec<Record<'_>> {
        /// Each round leaves at most about a sixteenth as many missing.
        const ROUNDS: usize = 32;
        let (amount, mut sample) = (amount.min(self.len()), Vec::new());
        // Beyond that share of the records, picks would cost more than a walk.
        for _ in 0..if amount <= self.len() / 16 { ROUNDS } else { 0 } {
            sample.extend((sample.len()..amount).filter_map(|_| self.random(rng)));
            sample.sort_unstable_by_key(|record| record.id());
            sample.dedup_by_key(|record| record.id());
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
