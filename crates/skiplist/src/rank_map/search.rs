//! Finding a key's place by comparison.
//!
//! Keys cannot be copied into the lanes, so each step down reads a node's first key.

use core::borrow::Borrow;
use core::ops::Bound::{self, Excluded, Included, Unbounded};

use super::RankMap;
use crate::scan::{count_below, is_plain, stride_below};
use crate::towers::{Path, PathRecorder, Place};

impl<K: Ord, V> RankMap<K, V> {
    /// Returns the place after the keys that are `below`. It is in the node of the last of them.
    #[inline(always)]
    fn after_keys(&self, recorder: &mut impl PathRecorder, below: impl Fn(&K) -> bool) -> Place {
        if self.is_empty() {
            return Place::FIRST;
        }
        let towers = &self.towers;
        let (node, first) = towers.descend(recorder, |lane, _| {
            let below = |&node: &_| below(&towers.entries(node).keys()[0]);
            let nodes = &lane.nodes[1..];
            if is_plain::<K>() { count_below(nodes, below) } else { stride_below(nodes, below) }
        });
        let index = if is_plain::<K>() {
            towers.count_in_node(node, below)
        } else {
            stride_below(towers.entries(node).keys(), below)
        };
        Place { node, index, rank: first + index }
    }

    /// Returns the place of a key, or else where it would go.
    #[inline(always)]
    pub(crate) fn search<Q>(
        &self,
        key: &Q,
        recorder: &mut impl PathRecorder,
    ) -> Result<Place, Place>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        let after = self.after_keys(recorder, |other| other.borrow().cmp(key).is_le());
        let Some(index) = after.index.checked_sub(1) else { return Err(after) };
        let last = Place { index, rank: after.rank - 1, ..after };
        if self.towers.get(last).0.borrow().cmp(key).is_eq() { Ok(last) } else { Err(after) }
    }

    /// Like `search`, but first tries the end, where ascending keys go.
    #[inline(always)]
    pub(crate) fn search_to_insert(&self, key: &K, path: &mut Path) -> Result<Place, Place> {
        if self.last_key_value().is_none_or(|(last, _)| last.cmp(key).is_lt()) {
            return Err(self.towers.end());
        }
        self.search(key, path)
    }

    /// Returns the place of the first key within the bounds, and the place after the last.
    #[inline]
    pub(crate) fn places<Q>(&self, start: Bound<&Q>, end: Bound<&Q>) -> (Place, Place)
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        let before = |key| self.after_keys(&mut (), |other| other.borrow().cmp(key).is_lt());
        let after = |key| self.after_keys(&mut (), |other| other.borrow().cmp(key).is_le());
        let start = match start {
            Included(key) => before(key),
            Excluded(key) => after(key),
            Unbounded => Place::FIRST,
        };
        let end = match end {
            Included(key) => after(key),
            Excluded(key) => before(key),
            Unbounded => self.towers.end(),
        };
        (start, end)
    }
}
