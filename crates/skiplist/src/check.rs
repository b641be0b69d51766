//! The invariant checker.

use alloc::vec::Vec;

use crate::entries::Entries;
use crate::height::MAX_HEIGHT;
use crate::lane::{Lane, Separator, top_tier};
use crate::nodes::{HEAD, NONE, Slot};
use crate::towers::Towers;
use crate::{RankMap, SkipList};

impl<S: Ord + Copy, M: Ord> SkipList<S, M> {
    /// Checks the whole structure, in *O*(*n*) time.
    ///
    /// # Panics
    ///
    /// Panics, naming the invariant, if one is broken.
    #[doc(hidden)]
    pub fn check_invariants(&self) {
        self.check_shape();
        assert!(self.iter().is_sorted_by(|a, b| a < b), "entries ascend strictly");
    }

    /// Checks the invariants that hold even after members have compared inconsistently.
    ///
    /// # Panics
    ///
    /// Panics, naming the invariant, if one is broken.
    #[doc(hidden)]
    pub fn check_shape(&self) {
        self.towers.check(|separator, score| separator == score);
    }
}

impl<K, V> RankMap<K, V> {
    /// Checks every invariant but the order of the keys.
    ///
    /// # Panics
    ///
    /// Panics, naming the invariant, if one is broken.
    #[doc(hidden)]
    pub fn check_shape(&self) {
        self.towers.check(|_, _| true);
    }
}

impl<K, V, S: Separator<K>> Towers<K, V, S> {
    fn check(&self, agrees: fn(&S, &K) -> bool) {
        if self.len == 0 {
            assert_eq!(self.tail, NONE, "an empty list has no tail");
            assert_eq!(self.heap_bytes(), 0, "an empty list holds no memory");
            return;
        }
        // Each node, and the rank at which it starts.
        let mut nodes = Vec::new();
        let (mut prev, mut rank, mut bytes) = (NONE, 0, 0);
        for node in self.slots() {
            let (entries, height) = (self.entries(node), self.nodes[node as usize].height);
            let lens = 1..=Entries::<K, V>::MAX_LEN;
            assert!(lens.contains(&entries.len()), "no node is empty or overfull");
            assert!(!entries.has_excess_capacity(), "no node has much room to spare");
            assert!((1..=MAX_HEIGHT).contains(&height.into()), "heights run from 1 to 32");
            assert_eq!(self.prev(node), prev, "backward links mirror forward ones");
            if prev != NONE {
                let larger = entries.len().max(self.entries(prev).len());
                assert!(larger >= Self::SPARSE, "no two neighbours are both sparse");
            }
            nodes.push((node, rank));
            (prev, rank, bytes) = (node, rank + entries.len(), bytes + entries.heap_bytes());
        }
        assert_eq!(self.tail, prev, "the tail is the last node");
        assert_eq!(self.len, rank, "the length counts the entries");
        assert_eq!(self.entry_bytes, bytes, "the byte count matches the nodes");

        let (mut vacancies, mut slot) = (0, self.vacant);
        while slot != NONE {
            assert_eq!(self.nodes[slot as usize].height, 0, "a vacant slot has no tower");
            (vacancies, slot) = (vacancies + 1, self.next(slot));
        }
        assert_eq!(self.vacancies, vacancies, "the count of vacant slots matches their chain");
        assert_eq!(nodes.len() + vacancies as usize, self.nodes.len(), "no slot is lost");

        assert_eq!(self.top.is_some(), nodes.len() > 1, "there are lanes if there are two nodes");
        if let Some(top) = &self.top {
            assert!(top.len() > 1, "the top lane has a choice to make");
            self.check_lane(top, self.tier.into(), &nodes, agrees);
        }
    }

    /// Checks a lane, and those under it, against the nodes that it covers.
    fn check_lane(
        &self,
        lane: &Lane<S>,
        tier: usize,
        nodes: &[(Slot, usize)],
        agrees: fn(&S, &K) -> bool,
    ) {
        let is_short = |node: Slot| top_tier(self.nodes[node as usize].height) < tier;
        let runs = Vec::from_iter(nodes.chunk_by(|_, &(node, _)| is_short(node)));
        let lens = [lane.len(), lane.separators.len(), lane.nodes.len()];
        assert_eq!(lens, [runs.len(); 3], "a lane has the towers that reach it");
        assert_eq!(lane.below.len(), if tier > 0 { runs.len() } else { 0 }, "tiers are level");
        for (index, run) in runs.into_iter().enumerate() {
            let (node, rank) = run[0];
            assert_eq!(lane.nodes[index], node, "a lane has its towers in order");
            assert_eq!(lane.start(index), rank - nodes[0].1, "a span counts the entries passed");
            let is_true = agrees(&lane.separators[index], &self.entries(node).keys()[0]);
            assert!(is_true || node == HEAD, "a separator is its node's first score");
            if let Some(lower) = lane.below.get(index) {
                self.check_lane(lower, tier - 1, run, agrees);
            }
        }
    }
}
