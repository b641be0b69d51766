//! A cursor that survives resizes, and random picks.
//!
//! The index keeps hashes in order at every size, so a cursor is simply the position that comes next.

use alloc::vec::Vec;

use rand::seq::{IteratorRandom, SliceRandom};
use rand::{Rng, RngExt};

use super::index::{END, position};
use super::{RawTable, Record};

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
        let Some((segment, fraction)) = self.index.segment(cursor % END) else { return 0 };
        let positions = cursor % END..self.index.position_after(cursor % END);
        segment.at_home(fraction).for_each(|id| self.get(id).prefetch());
        segment.at_home(fraction).for_each(|id| visit(self.get(id)));
        let displaced = segment.displaced_from(fraction).map(|id| self.get(id));
        displaced.filter(|&record| positions.contains(&position(hasher(record)))).for_each(visit);
        positions.end % END
    }

    /// Returns a record at random, each with the same chance.
    ///
    /// Takes *O*(1) expected time.
    pub fn random(&self, rng: &mut (impl Rng + ?Sized)) -> Option<Record<'_>> {
        if self.is_empty() {
            return None;
        }
        // Drawing from as many slots in every segment gives each slot the same chance.
        let rows = self.index.rows();
        let segments = rows.clone().map(|row| row.segments.len()).sum();
        let slots = rows.clone().map(|row| row.max_slots).max()?;
        let drawn = (0..DRAWS).find_map(|_| {
            let mut all = rows.clone().flat_map(|row| &row.segments);
            all.nth(rng.random_range(0..segments))?.as_ref()?.get(rng.random_range(0..slots))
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
