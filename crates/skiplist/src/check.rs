//! The invariant checker.

use crate::SkipList;
use crate::edit::SPARSE;
use crate::entries::MAX_LEN;
use crate::towers::{ENDLESS, MAX_HEIGHT, NONE};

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
        let towers = &self.towers;
        if self.is_empty() {
            assert_eq!((towers.head, towers.tail), (NONE, NONE), "an empty list has no ends");
            assert_eq!(self.heap_bytes(), 0, "an empty list holds no memory");
            return;
        }
        assert_eq!(towers.tower(towers.head).len(), towers.levels, "the head has every level");

        // The latest link on each level, and the rank at which it starts.
        let mut open = [None; MAX_HEIGHT];
        let (mut prev, mut node) = (NONE, towers.head);
        let (mut rank, mut slots, mut bytes, mut tallest) = (0, 0, 0, 1);
        while node != NONE {
            let (entries, tower) = (towers.entries(node), towers.tower(node));
            assert!((1..=MAX_LEN).contains(&entries.len()), "no node is empty or overfull");
            assert!(!entries.has_excess_capacity(), "no node has much room to spare");
            assert!((1..=MAX_HEIGHT).contains(&tower.len()), "heights run from 1 to 32");
            assert_eq!(towers.prev(node), prev, "backward links mirror forward ones");
            if prev != NONE {
                let larger = entries.len().max(towers.entries(prev).len());
                assert!(larger >= SPARSE, "no two neighbours are both sparse");
                tallest = tallest.max(tower.len());
            }
            for ((slot, link), open) in (node..).zip(tower).zip(&mut open) {
                if let Some((before, from)) = open.replace((link, rank)) {
                    assert_eq!(before.next, slot, "a link leads to the next tower on its level");
                    assert_eq!(before.span, rank - from, "a span counts the entries passed");
                    assert!(before.score == entries.scores()[0], "a link has its target's score");
                }
            }
            rank += entries.len();
            slots += tower.len();
            bytes += entries.heap_bytes();
            (prev, node) = (node, towers.next(node));
        }
        for (link, _) in open.into_iter().flatten() {
            assert_eq!((link.next, link.span), (NONE, ENDLESS), "each level's last link is an end");
        }
        assert_eq!(towers.tail, prev, "the tail is the last node");
        assert_eq!(towers.levels, tallest, "the head is as tall as the tallest other tower");
        assert_eq!(self.len, rank, "the length counts the entries");
        assert_eq!(towers.entry_bytes, bytes, "the byte count matches the nodes");

        let mut unused = 0;
        for (height, mut node) in (1..).zip(towers.unused.iter().copied()) {
            while node != NONE {
                assert!(towers.tower(node).is_empty(), "an unused tower has no node");
                unused += height;
                node = towers.next(node);
            }
        }
        assert_eq!(towers.unused_slots, unused, "the count of unused slots matches their chains");
        assert_eq!(slots + unused, towers.links.len(), "every slot is in one tower");
        assert_eq!(towers.nodes.len(), towers.links.len(), "nodes and links have the same slots");
    }
}
