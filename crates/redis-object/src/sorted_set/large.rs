//! A sorted set as a skip list for order, and a hash table for scores.

use std::ops::Range;

use skiplist::SkipList;

use super::index::Index;
use super::member::Member;
use crate::{Score, Value};

/// Each member is in both structures, under the same score.
pub(super) struct Ranked {
    pub(super) index: Index,
    pub(super) order: SkipList<Score, Member>,
}

#[inline]
pub(super) fn pair((score, member): (Score, &Member)) -> (Value<'_>, Score) {
    (member.key().into(), score)
}

impl Ranked {
    /// Fills an empty `index` from distinct members that come in order.
    pub(super) fn from_sorted<'a>(
        mut index: Index,
        members: impl ExactSizeIterator<Item = (Value<'a>, Score)>,
    ) -> Self {
        index.reserve(members.len());
        let order = SkipList::from_sorted(members.map(|(member, score)| {
            let [indexed, ordered] = Member::new_pair(&member, score);
            index.insert_unique(indexed);
            (score, ordered)
        }));
        let mut order = order.expect("the members come in order");
        order.reseed(index.secret());
        Self { index, order }
    }

    #[inline]
    pub(super) fn update(
        &mut self,
        member: &[u8],
        change: impl FnOnce(Option<Score>) -> Option<Score>,
    ) {
        self.index.update(member, |found| {
            let old = found.as_ref().map(|found| found.score());
            let new = change(old).filter(|&new| Some(new) != old)?;
            if let Some((found, old)) = found.zip(old) {
                self.order.set_score(old, member, new);
                found.set_score(new);
                return None;
            }
            let [indexed, ordered] = Member::new_pair(member, new);
            self.order.insert(new, ordered);
            Some(indexed)
        });
    }

    #[inline]
    pub(super) fn remove(&mut self, member: &[u8]) -> Option<Score> {
        let score = self.index.remove(member)?.score();
        self.order.remove(score, member);
        Some(score)
    }

    pub(super) fn remove_range(&mut self, ranks: Range<usize>) {
        for (_, member) in self.order.drain(ranks) {
            self.index.remove(member.key());
        }
    }

    #[inline]
    pub(super) fn heap_bytes(&self) -> usize {
        self.index.heap_bytes() + self.order.heap_bytes()
    }

    pub(super) fn check_invariants(&self) {
        self.index.check_invariants();
        self.order.check_invariants();
        assert_eq!(self.index.table().len(), self.order.len(), "the two lengths");
        for (score, member) in &self.order {
            let indexed = self.index.get(member.key()).expect("each member is indexed");
            assert!(std::ptr::eq(indexed.key(), member.key()), "a member is stored twice");
            assert_eq!(indexed.score().get().to_bits(), score.get().to_bits(), "the two scores");
        }
    }
}

impl Clone for Ranked {
    fn clone(&self) -> Self {
        Self::from_sorted(self.index.empty_with_same_hasher(), self.order.iter().map(pair))
    }
}
