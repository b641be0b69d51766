//! Sequences of operations, applied to a list and to a sorted `Vec`.

use std::ops::{Bound, Range, RangeBounds};

use skiplist::SkipList;

type Entry = (u16, u16);
pub(crate) type Bounds<T> = (Bound<T>, Bound<T>);

/// An operation. A `usize` that picks an entry is taken modulo the length.
#[derive(Clone, Debug)]
pub(crate) enum Op {
    Insert(Entry),
    /// Inserts `count` entries, each `step` on from the last, so that nodes fill and split.
    InsertRun {
        from: Entry,
        step: (i16, i16),
        count: u16,
    },
    Remove(Entry),
    /// Removes `count` entries, `stride` ranks apart, so that nodes thin out and merge.
    RemoveRun {
        pick: usize,
        stride: usize,
        count: u16,
    },
    PopFirst(u16),
    PopLast(u16),
    /// Moves the scores of `count` entries in a row.
    SetScores {
        pick: usize,
        change: i16,
        count: u16,
    },
    Drain(Bounds<usize>),
    /// Walks a range: each step skips so many from the front, or if negative from the back.
    Walk(Bounds<usize>, Vec<i16>),
    Scores(Bounds<u16>),
    /// Checks a range of members, which has one right answer only while they are in order.
    Members(Bounds<u16>),
    Rank(Entry),
    Clone,
    Rebuild,
    Clear,
}

fn copied((score, &member): (u16, &u16)) -> Entry {
    (score, member)
}

/// Returns the ranks below `len` that `bounds` contains.
fn existing(bounds: Bounds<usize>, len: usize) -> Range<usize> {
    let mut ranks = (0..len).filter(|rank| bounds.contains(rank));
    ranks.next().map_or(0..0, |start| start..ranks.next_back().unwrap_or(start) + 1)
}

#[derive(Default)]
struct Pair {
    list: SkipList<u16, u16>,
    model: Vec<Entry>,
}

impl Pair {
    fn insert(&mut self, entry: Entry) {
        let vacancy = self.model.binary_search(&entry).err();
        assert_eq!(self.list.insert(entry.0, entry.1), vacancy.is_some());
        if let Some(rank) = vacancy {
            self.model.insert(rank, entry);
        }
    }

    fn remove(&mut self, entry: Entry) {
        let expected = self.model.binary_search(&entry).ok().map(|rank| self.model.remove(rank).1);
        assert_eq!(self.list.remove(entry.0, &entry.1), expected);
    }

    fn pick(&self, pick: usize) -> Entry {
        pick.checked_rem(self.model.len()).map_or((0, 0), |rank| self.model[rank])
    }

    fn set_score(&mut self, (old, member): Entry, new: u16) {
        let rank = self.model.binary_search(&(old, member)).ok();
        let rank = rank.filter(|_| old == new || self.model.binary_search(&(new, member)).is_err());
        assert_eq!(self.list.set_score(old, &member, new), rank.is_some());
        if let Some(rank) = rank {
            self.model.remove(rank);
            let rank = self.model.partition_point(|&entry| entry < (new, member));
            self.model.insert(rank, (new, member));
        }
    }

    fn walk(&self, ranks: Bounds<usize>, steps: &[i16]) {
        let mut ours = self.list.range(ranks);
        let mut theirs = self.model[existing(ranks, self.model.len())].iter().copied();
        for &step in steps {
            match usize::try_from(step) {
                Ok(n) => assert_eq!(ours.nth(n).map(copied), theirs.nth(n)),
                Err(_) => {
                    let n = !step as usize;
                    assert_eq!(ours.nth_back(n).map(copied), theirs.nth_back(n));
                }
            }
            assert_eq!(ours.len(), theirs.len());
        }
        assert!(ours.clone().rev().map(copied).eq(theirs.clone().rev()));
        ours.for_each(|entry| assert_eq!(Some(copied(entry)), theirs.next()));
        assert_eq!(theirs.next(), None);
    }

    fn apply(&mut self, op: Op) {
        match op {
            Op::Insert(entry) => self.insert(entry),
            Op::InsertRun { mut from, step, count } => (0..count).for_each(|_| {
                self.insert(from);
                from = (from.0.wrapping_add_signed(step.0), from.1.wrapping_add_signed(step.1));
            }),
            Op::Remove(entry) => self.remove(entry),
            Op::RemoveRun { pick, stride, count } => {
                (0..count.into()).for_each(|n: usize| self.remove(self.pick(pick + n * stride)));
            }
            Op::PopFirst(count) => (0..count).for_each(|_| {
                let expected = (!self.model.is_empty()).then(|| self.model.remove(0));
                assert_eq!(self.list.pop_first(), expected);
            }),
            Op::PopLast(count) => {
                (0..count).for_each(|_| assert_eq!(self.list.pop_last(), self.model.pop()));
            }
            Op::SetScores { pick, change, count } => (0..count.into()).for_each(|n: usize| {
                let entry = self.pick(pick + n);
                self.set_score(entry, entry.0.wrapping_add_signed(change));
            }),
            Op::Drain(ranks) => {
                let mut theirs = self.model.drain(existing(ranks, self.model.len()));
                let mut ours = self.list.drain(ranks);
                assert_eq!(ours.len(), theirs.len());
                assert!(ours.by_ref().rev().take(300).eq(theirs.by_ref().rev().take(300)));
                assert!(ours.eq(theirs));
            }
            Op::Walk(ranks, steps) => self.walk(ranks, &steps),
            Op::Scores(scores) => {
                let theirs = self.model.iter().copied().filter(|entry| scores.contains(&entry.0));
                assert_eq!(self.list.count_by_score(scores), theirs.clone().count());
                assert!(self.list.range_by_score(scores).map(copied).eq(theirs));
            }
            Op::Members(members) => {
                let ranks = self.list.member_ranks(members);
                assert!(ranks.start <= ranks.end && ranks.end <= self.model.len());
                if self.model.is_sorted_by_key(|entry| entry.1) {
                    let theirs = self.model.iter().copied().filter(|e| members.contains(&e.1));
                    assert_eq!(self.list.count_by_member(members), theirs.clone().count());
                    assert!(self.list.range_by_member(members).map(copied).eq(theirs));
                }
            }
            Op::Rank(entry) => {
                let found = self.model.binary_search(&entry);
                assert_eq!(self.list.rank(entry.0, &entry.1), found.ok());
                let point = self.list.partition_point(|score, &member| (score, member) < entry);
                assert_eq!(point, found.unwrap_or_else(|rank| rank));
            }
            Op::Clone => self.list = self.list.clone(),
            Op::Rebuild => {
                self.list = SkipList::from_sorted(std::mem::take(&mut self.list)).unwrap();
            }
            Op::Clear => {
                self.list.clear();
                self.model.clear();
            }
        }
    }
}

/// Applies `ops` to an empty list, and checks it after each.
pub(crate) fn run(seed: u64, ops: Vec<Op>) {
    let mut pair = Pair { list: SkipList::with_seed(seed), model: Vec::new() };
    for op in ops {
        pair.apply(op);
        let Pair { list, model } = &pair;
        list.check_invariants();
        assert!(list.iter().map(copied).eq(model.iter().copied()));
        assert_eq!(list.first().map(copied), model.first().copied());
        assert_eq!(list.last().map(copied), model.last().copied());
    }
    for (rank, &(score, member)) in pair.model.iter().enumerate() {
        assert_eq!(pair.list.get(rank), Some((score, &member)));
        assert_eq!(pair.list.rank(score, &member), Some(rank));
    }
    assert!(pair.list.into_iter().rev().eq(pair.model.into_iter().rev()));
}
