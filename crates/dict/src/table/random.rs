//! Random entries, each exactly as likely as any other.
//!
//! Every entry has one position among the slots and overflow nodes of both arrays. Drawing
//! positions until one is occupied favours none, however the entries lie. Walking on from a vacant
//! position would favour the entry after a gap, and removing that entry would widen the gap.

use alloc::vec::Vec;

use rand::seq::{IteratorRandom, SliceRandom};
use rand::{Rng, RngExt};

use super::{Location, Side, Table};

/// The rounds of picks that a sample may take. Each leaves about an eighth as many missing, at
/// most.
const ROUNDS: usize = 32;

impl<T> Table<T> {
    /// Returns an entry at random, each with the same chance.
    ///
    /// Takes *O*(slots / *n*) expected time, which shrinking keeps at *O*(1).
    #[doc(alias = "dictGetFairRandomKey")]
    pub fn random(&self, rng: &mut (impl Rng + ?Sized)) -> Option<&T> {
        self.get_at(self.random_location(rng)?)
    }

    /// Removes and returns an entry at random, each with the same chance.
    ///
    /// Takes *O*(slots / *n*) expected time, which shrinking keeps at *O*(1).
    #[doc(alias = "SPOP")]
    pub fn remove_random(
        &mut self,
        rng: &mut (impl Rng + ?Sized),
        hasher: impl Fn(&T) -> u64,
    ) -> Option<T> {
        self.step(hasher);
        let location = self.random_location(rng)?;
        Some(self.remove_at(location))
    }

    /// Returns `amount` different entries, or all if there are fewer, in random order. Each choice
    /// of entries has the same chance.
    ///
    /// For picks that may repeat, call [`random`](Self::random) in a loop, which allocates nothing.
    ///
    /// Takes *O*(`amount` log `amount`) expected time.
    #[doc(alias = "dictGetSomeKeys", alias = "SRANDMEMBER")]
    pub fn sample(&self, rng: &mut (impl Rng + ?Sized), amount: usize) -> Vec<&T> {
        // Beyond an eighth of the entries, picks would cost more than a walk.
        let picked = (amount <= self.len / 8).then(|| self.pick_distinct(rng, amount)).flatten();
        let mut sample = picked.unwrap_or_else(|| self.iter().sample(rng, amount.min(self.len)));
        sample.shuffle(rng);
        sample
    }

    /// Picks until it has `amount` different entries, or gives up if they keep repeating.
    fn pick_distinct(&self, rng: &mut (impl Rng + ?Sized), amount: usize) -> Option<Vec<&T>> {
        // Positions tell entries apart, where addresses would not if they have no size.
        let mut positions = Vec::with_capacity(amount);
        for _ in 0..ROUNDS {
            let missing = amount - positions.len();
            positions.extend((0..missing).filter_map(|_| self.random_position(rng)).map(|p| p.0));
            positions.sort_unstable();
            positions.dedup();
            if positions.len() == amount {
                return positions.into_iter().map(|at| self.get_at(self.at(at)?)).collect();
            }
        }
        None
    }

    fn random_location(&self, rng: &mut (impl Rng + ?Sized)) -> Option<Location> {
        self.random_position(rng).map(|(_, location)| location)
    }

    fn random_position(&self, rng: &mut (impl Rng + ?Sized)) -> Option<(u64, Location)> {
        if self.is_empty() {
            return None;
        }
        let positions = self.arrays().into_iter().flatten().map(|array| array.positions()).sum();
        let occupied = |position| Some((position, self.at(position)?));
        // Only a tiny table or a broken generator runs out of draws. A count is just as fair.
        (0..positions)
            .find_map(|_| occupied(rng.random_range(0..positions)))
            .or_else(|| (0..positions).filter_map(occupied).nth(rng.random_range(0..self.len)))
    }

    #[inline]
    fn at(&self, position: u64) -> Option<Location> {
        let (side, position) = match position.checked_sub(self.array.positions()) {
            Some(beyond) => (Side::New, beyond),
            None => (Side::Old, position),
        };
        self.array(side).at(position).map(|(hash, place)| Location { side, hash, place })
    }
}
