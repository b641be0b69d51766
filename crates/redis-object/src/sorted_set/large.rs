//! A sorted set as a hash table of members, and a tree of their ids for order.

use std::ops::Range;

use dict::DefaultHashBuilder;
use dict::packed::{RawTable, Record};

use super::members::{Members, checked, pair};
use super::order::{Entry, Ids, Order};
use crate::{Score, Value};

/// A range is removed this many members at a time, so that their cache misses overlap.
const RUN: usize = 32;
/// A disposal frees a node for this many members, and so runs out of nodes first.
const MEMBERS_A_NODE: usize = 16;

/// Each member is in both structures, under the same score and id.
#[derive(Clone)]
pub(super) struct Ranked {
    pub(super) members: Members,
    pub(super) order: Order,
}

impl Ranked {
    /// Makes a set of `len` distinct members.
    pub(super) fn new<'a>(
        pairs: impl Iterator<Item = (Value<'a>, Score)>,
        len: usize,
        state: DefaultHashBuilder,
    ) -> Self {
        let mut set = Self { members: Members::new(state), order: Order::new() };
        set.members.reserve(len);
        pairs.for_each(|(member, score)| set.insert(set.members.hash(&member), &member, score));
        set
    }

    #[inline]
    pub(super) fn score(&self, member: &[u8]) -> Option<Score> {
        Some(checked(self.members.find(self.members.hash(member), member)?.score))
    }

    pub(super) fn rank(&self, member: &[u8]) -> Option<(usize, Score)> {
        let entry = self.members.find(self.members.hash(member), member)?;
        Some((self.order.rank(entry, self.members.compare_to(member)), checked(entry.score)))
    }

    #[inline]
    pub(super) fn range(&self, ranks: Range<usize>) -> Records<'_> {
        Records { table: self.members.table(), ids: self.order.range(ranks) }
    }

    #[inline]
    pub(super) fn update(
        &mut self,
        member: &[u8],
        change: impl FnOnce(Option<Score>) -> Option<Score>,
    ) {
        let hash = self.members.hash(member);
        let found = self.members.find(hash, member);
        let old = found.map(|entry| checked(entry.score));
        let Some(new) = change(old).filter(|&new| Some(new) != old) else { return };
        match found {
            Some(entry) => self.set_score(entry, member, new),
            None => self.insert(hash, member, new),
        }
    }

    fn insert(&mut self, hash: u64, member: &[u8], score: Score) {
        let id = self.members.insert(hash, member, score.get());
        self.order.insert(Entry { score: score.get(), id }, self.members.compare_to(member));
    }

    fn set_score(&mut self, entry: Entry, member: &[u8], score: Score) {
        self.members.set_score(entry.id, score.get());
        self.order.set_score(entry, score.get(), self.members.compare_to(member));
    }

    pub(super) fn remove(&mut self, member: &[u8]) -> Option<Score> {
        let hash = self.members.hash(member);
        let entry = self.members.find(hash, member)?;
        self.order.remove(entry, self.members.compare_to(member));
        if let Some(old_id) = self.members.remove(hash, entry.id) {
            self.follow_move(old_id, entry.id);
        }
        Some(checked(entry.score))
    }

    /// Removes the members at `ranks`, which must exist.
    pub(super) fn remove_range(&mut self, mut ranks: Range<usize>) {
        if ranks.len() > RUN.max(self.order.len() / 2) {
            return self.keep_all_but(ranks);
        }
        let mut ids = [0; RUN];
        while !ranks.is_empty() {
            let ids = self.order.remove_run(ranks.clone(), &mut ids);
            ranks.end -= ids.len();
            self.remove_members(ids);
        }
    }

    /// Builds the set anew, which is quicker than removing most of it.
    #[cold]
    fn keep_all_but(&mut self, ranks: Range<usize>) {
        let len = self.order.len();
        let kept = self.range(0..ranks.start).chain(self.range(ranks.end..len)).map(pair);
        // With the same hashes, a scan can go on in the new table.
        *self = Self::new(kept, len - ranks.len(), self.members.state().clone());
    }

    /// Removes members that have left the order.
    fn remove_members(&mut self, mut ids: &mut [u32]) {
        let hash = |members: &Members, id| members.hash(members.get(id).0);
        for &id in ids.iter().skip(1) {
            self.members.table().prefetch(hash(&self.members, id));
        }
        while let Some(&mut id) = ids.split_off_first_mut() {
            let Some(old_id) = self.members.remove(hash(&self.members, id), id) else { continue };
            match ids.iter_mut().find(|later| **later == old_id) {
                Some(later) => *later = id,
                None => self.follow_move(old_id, id),
            }
        }
    }

    /// Tells the order of a member that the table has moved into the place of a removed one.
    fn follow_move(&mut self, old_id: u32, id: u32) {
        let (member, score) = self.members.get(id);
        self.order.set_id(Entry { score, id: old_id }, id, self.members.compare_to(member));
    }

    #[inline]
    pub(super) fn heap_bytes(&self) -> usize {
        self.members.table().heap_bytes() + self.order.heap_bytes()
    }

    /// Takes the set apart, so that each step frees a member's share of it.
    pub(super) fn into_pieces(self) -> impl ExactSizeIterator {
        let mut nodes = self.order.into_pieces();
        let members = self.members.into_table().into_drain().enumerate();
        members.map(move |(nth, ())| (nth % MEMBERS_A_NODE == 0).then(|| nodes.next()))
    }

    pub(super) fn check_invariants(&self) {
        self.members.check_invariants();
        assert_eq!(self.members.table().len(), self.order.len(), "the two lengths");
        let mut last = None;
        self.order.check_invariants(|entry| {
            let (member, score) = self.members.get(entry.id);
            assert_eq!(entry.score.to_bits(), score.to_bits(), "the two scores");
            let this = Some((checked(score), member));
            assert!(last < this, "the order");
            last = this;
        });
    }
}

/// The records of the members in a range of ranks.
#[derive(Clone)]
pub(super) struct Records<'a> {
    table: &'a RawTable,
    ids: Ids<'a>,
}

impl<'a> Iterator for Records<'a> {
    type Item = Record<'a>;

    #[inline]
    fn next(&mut self) -> Option<Record<'a>> {
        self.ids.next().map(|id| self.table.get(id))
    }

    fn nth(&mut self, n: usize) -> Option<Record<'a>> {
        self.ids.nth(n).map(|id| self.table.get(id))
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.ids.size_hint()
    }
}

impl<'a> DoubleEndedIterator for Records<'a> {
    #[inline]
    fn next_back(&mut self) -> Option<Record<'a>> {
        self.ids.next_back().map(|id| self.table.get(id))
    }

    fn nth_back(&mut self, n: usize) -> Option<Record<'a>> {
        self.ids.nth_back(n).map(|id| self.table.get(id))
    }
}
