//! A cursor that survives resizes, and random picks.
//!
//! The index keeps hashes in order at every size, so a cursor need only be the position that comes next.
//! But a scan from first to last would do harm. If its keys were deleted as they came, or put in another
//! table with the same hasher, that table's keys would all crowd into one end of its index. So a scan
//! divides the positions into 2ᵏ *stretches* of a few dozen keys, and counts through those with its bits
//! reversed: what it has passed is then spread evenly. The cursor has *k* above the position.

use alloc::vec::Vec;

use rand::seq::{IteratorRandom, SliceRandom};
use rand::{Rng, RngExt};

use super::index::{END, position};
use super::{RawTable, Record};

/// The least mean number of keys in a stretch, when a scan begins.
const STRETCH: usize = 48;
/// The draws after which a generator is taken to be broken, and a pick is made by counting.
const DRAWS: usize = 4096;

impl RawTable {
    /// Visits a few records, and returns the cursor for the next call.
    ///
    /// Start from 0, and stop when 0 comes back. Every record that is present all that time is visited
    /// once, however the table changes between calls.
    ///
    /// Takes *O*(1) expected time.
    pub fn scan<'a>(
        &'a self,
        cursor: u64,
        hasher: impl Fn(Record<'_>) -> u64,
        mut visit: impl FnMut(Record<'a>),
    ) -> u64 {
        let (index, start) = (&self.index, cursor % END);
        let Some((segment, fraction)) = index.segment(start) else { return 0 };
        let bits = match cursor {
            0 => (self.len() / STRETCH).max(1).ilog2(),
            _ => (cursor / END).min(31) as u32,
        };
        let (within, bucket_end) = ((END >> bits) - 1, index.position_after(start));
        let end = bucket_end.min((start | within) + 1);
        let is_whole =
            end == bucket_end && (start == 0 || index.position_after(start - 1) == start);

        let is_due = |&record: &Record<'_>| (start..end).contains(&position(hasher(record)));
        segment.at_home(fraction).for_each(|id| self.get(id).prefetch());
        let at_home = segment.at_home(fraction).map(|id| self.get(id));
        at_home.filter(|record| is_whole || is_due(record)).for_each(&mut visit);
        segment.displaced_from(fraction).map(|id| self.get(id)).filter(is_due).for_each(visit);

        let stretch = ((start & !within) as u32).reverse_bits();
        let next = match end & within {
            0 if (stretch + 1) >> bits == 1 => return 0,
            0 => (stretch + 1).reverse_bits().into(),
            _ => end,
        };
        u64::from(bits) * END + next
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
