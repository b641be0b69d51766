//! A database's deadlines in order, so that finding what is due takes no sampling.

use skiplist::SkipList;

use crate::clock::has_expired;

/// Each deadline with the hash of its key, which leads to the entry without a second copy of the key.
pub(crate) struct Deadlines {
    order: SkipList<i64, u64>,
    /// Further copies of pairs in `order`: keys that share a deadline and all 64 bits of a hash.
    repeats: Vec<(i64, u64)>,
}

impl Deadlines {
    pub(crate) fn new(seed: u64) -> Self {
        Self { order: SkipList::with_seed(seed), repeats: Vec::new() }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.order.len() + self.repeats.len()
    }

    #[inline]
    pub(crate) fn heap_bytes(&self) -> usize {
        self.order.heap_bytes()
    }

    #[inline]
    pub(crate) fn first(&self) -> Option<(i64, u64)> {
        self.order.first().map(|(deadline, &hash)| (deadline, hash))
    }

    /// Returns the first pair if its key has expired. It asks for the time only if there is a pair.
    #[inline]
    pub(crate) fn first_expired(&self, now: impl FnOnce() -> i64) -> Option<(i64, u64)> {
        self.first().filter(|&(deadline, _)| has_expired(deadline, now()))
    }

    pub(crate) fn get(&self, rank: usize) -> Option<(i64, u64)> {
        let repeat = || self.repeats.get(rank - self.order.len()).copied();
        self.order.get(rank).map(|(deadline, &hash)| (deadline, hash)).or_else(repeat)
    }

    /// Counts the deadlines that have passed at `now`.
    pub(crate) fn passed(&self, now: i64) -> usize {
        self.order.count_by_score(..now)
            + self.repeats.iter().filter(|pair| has_expired(pair.0, now)).count()
    }

    /// Notes that the deadline of the key with this hash has changed.
    #[inline]
    pub(crate) fn update(&mut self, hash: u64, old: Option<i64>, new: Option<i64>) {
        if old != new {
            old.inspect(|&old| self.remove(old, hash));
            new.inspect(|&new| self.insert(new, hash));
        }
    }

    fn insert(&mut self, deadline: i64, hash: u64) {
        if !self.order.insert(deadline, hash) {
            self.repeats.push((deadline, hash));
        }
    }

    fn remove(&mut self, deadline: i64, hash: u64) {
        match self.repeats.iter().position(|&pair| pair == (deadline, hash)) {
            Some(index) => _ = self.repeats.swap_remove(index),
            None => _ = self.order.remove(deadline, &hash),
        }
    }

    pub(crate) fn into_pieces(self) -> skiplist::IntoIter<i64, u64> {
        self.order.into_iter()
    }

    /// Panics unless the index holds exactly `expected`.
    pub(crate) fn check_invariants(&self, mut expected: Vec<(i64, u64)>) {
        self.order.check_invariants();
        let mut held: Vec<_> = (0..self.len()).filter_map(|rank| self.get(rank)).collect();
        held.sort_unstable();
        expected.sort_unstable();
        assert_eq!(held, expected, "the index of deadlines");
    }
}

#[cfg(test)]
mod tests {
    use super::Deadlines;

    #[test]
    fn keys_that_share_a_deadline_and_a_hash_are_counted_apart() {
        let mut deadlines = Deadlines::new(0);
        deadlines.update(7, None, Some(100));
        deadlines.update(7, None, Some(100));
        assert_eq!((deadlines.len(), deadlines.passed(101)), (2, 2));
        deadlines.update(7, Some(100), Some(200));
        deadlines.check_invariants(vec![(100, 7), (200, 7)]);
        deadlines.update(7, Some(100), None);
        assert_eq!((deadlines.first(), deadlines.len()), (Some((200, 7)), 1));
    }
}
