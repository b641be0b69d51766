//! Sequences of operations, applied to a list and to a sorted `Vec`.

use std::ops::{Bound, Range, RangeBounds};

use skiplist::SkipList;

use crate::drop_count::DropCounted;
use crate::input::weighted;
use crate::{Input, Plan};

pub(super) const PLAN: Plan = Plan { run, samples: None, max_len: 480, cases: 400 };

type Entry = (u16, u16);
type Bounds<T> = (Bound<T>, Bound<T>);

/// An operation. A `usize` that picks an entry is taken modulo the length.
#[derive(Clone, Debug)]
enum Op {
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
    /// Removes the entries whose members are multiples of this.
    Retain(u16),
    /// Splits at a rank, and appends the later part to the earlier, or the earlier to the later.
    SplitAndJoin(usize, bool),
    /// Appends a list of `count` entries, with scores that rise from the first.
    Append(Entry, u16),
    Clone,
    Rebuild,
    Clear,
}

fn copied((score, member): (u16, &DropCounted<u16>)) -> Entry {
    (score, member.get())
}

fn taken((score, member): (u16, DropCounted<u16>)) -> Entry {
    (score, member.get())
}

/// Returns the ranks below `len` that `bounds` contains.
fn existing(bounds: Bounds<usize>, len: usize) -> Range<usize> {
    let mut ranks = (0..len).filter(|rank| bounds.contains(rank));
    ranks.next().map_or(0..0, |start| start..ranks.next_back().unwrap_or(start) + 1)
}

struct Pair {
    list: SkipList<u16, DropCounted<u16>>,
    model: Vec<Entry>,
}

impl Pair {
    fn insert(&mut self, entry: Entry) {
        let vacancy = self.model.binary_search(&entry).err();
        assert_eq!(self.list.insert(entry.0, DropCounted::new(entry.1)), vacancy.is_some());
        if let Some(rank) = vacancy {
            self.model.insert(rank, entry);
        }
    }

    fn remove(&mut self, entry: Entry) {
        let expected = self.model.binary_search(&entry).ok().map(|rank| self.model.remove(rank).1);
        assert_eq!(self.list.remove(entry.0, &entry.1).map(|it| it.get()), expected);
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
                assert_eq!(self.list.pop_first().map(taken), expected);
            }),
            Op::PopLast(count) => {
                (0..count)
                    .for_each(|_| assert_eq!(self.list.pop_last().map(taken), self.model.pop()));
            }
            Op::SetScores { pick, change, count } => (0..count.into()).for_each(|n: usize| {
                let entry = self.pick(pick + n);
                self.set_score(entry, entry.0.wrapping_add_signed(change));
            }),
            Op::Drain(ranks) => {
                let mut theirs = self.model.drain(existing(ranks, self.model.len()));
                let mut ours = self.list.drain(ranks).map(taken);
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
                let ranks = self.list.member_ranks::<u16>(members);
                assert!(ranks.start <= ranks.end && ranks.end <= self.model.len());
                if self.model.is_sorted_by_key(|entry| entry.1) {
                    let theirs = self.model.iter().copied().filter(|e| members.contains(&e.1));
                    assert_eq!(self.list.count_by_member::<u16>(members), theirs.clone().count());
                    assert!(self.list.range_by_member::<u16>(members).map(copied).eq(theirs));
                }
            }
            Op::Rank(entry) => {
                let found = self.model.binary_search(&entry);
                assert_eq!(self.list.rank(entry.0, &entry.1), found.ok());
                let point =
                    self.list.partition_point(|score, member| copied((score, member)) < entry);
                assert_eq!(point, found.unwrap_or_else(|rank| rank));
            }
            Op::Retain(divisor) => {
                self.list.retain(|_, member| !member.get().is_multiple_of(divisor));
                self.model.retain(|entry| !entry.1.is_multiple_of(divisor));
            }
            Op::SplitAndJoin(rank, is_backwards) => {
                let mut other = self.list.split_off(rank);
                assert_eq!(self.list.len(), rank.min(self.model.len()));
                self.list.check_invariants();
                other.check_invariants();
                if is_backwards {
                    std::mem::swap(&mut self.list, &mut other);
                }
                self.list.append(&mut other);
                assert!(other.is_empty());
            }
            Op::Append((score, member), count) => {
                let entries = (score..score + count).map(|score| (score, member));
                let owned = entries.clone().map(|(score, it)| (score, DropCounted::new(it)));
                self.list.append(&mut owned.collect());
                self.model.extend(entries);
                self.model.sort();
                self.model.dedup();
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

fn bounds<T>(input: &mut Input<'_>, draw: fn(&mut Input<'_>) -> T) -> Bounds<T> {
    (input.bound(draw), input.bound(draw))
}

fn score(input: &mut Input<'_>) -> u16 {
    weighted!(input; 1 => input.int(0..4), 1 => input.int(0..2000))
}

fn entry(input: &mut Input<'_>) -> Entry {
    (score(input), weighted!(input; 1 => input.int(0..3), 1 => input.any()))
}

fn op(input: &mut Input<'_>) -> Op {
    let count = |input: &mut Input<'_>| input.int(0..if cfg!(miri) { 600 } else { 1800 });
    let pick = |input: &mut Input<'_>| input.int(0..10_000);
    let rank = |input: &mut Input<'_>| input.int(0..6000);
    let small = |input: &mut Input<'_>| input.int(-2..3);
    let change = |it: &mut Input<'_>| weighted!(it; 1 => it.int(-3..3), 1 => it.int(-900..900));
    weighted! { input;
        4 => Op::Insert(entry(input)),
        12 => Op::InsertRun {
            from: entry(input),
            step: (small(input), small(input)),
            count: count(input),
        },
        2 => Op::Remove(entry(input)),
        4 => Op::RemoveRun { pick: pick(input), stride: input.int(0..4), count: count(input) },
        2 => Op::PopFirst(count(input)),
        2 => Op::PopLast(count(input)),
        4 => Op::SetScores { pick: pick(input), change: change(input), count: input.int(0..300) },
        3 => Op::Drain(bounds(input, rank)),
        4 => Op::Walk(bounds(input, rank), input.vec(0..12, change)),
        3 => Op::Scores(bounds(input, score)),
        1 => Op::Members(bounds(input, |it| it.any())),
        2 => Op::Rank(entry(input)),
        1 => Op::Retain(input.int(1..6)),
        2 => Op::SplitAndJoin(rank(input), input.any()),
        2 => Op::Append(entry(input), count(input)),
        1 => input.pick(&[Op::Clone, Op::Rebuild, Op::Clear]),
    }
}

/// Draws an operation that keeps every score at zero, and so the members in order.
fn op_on_equal_scores(input: &mut Input<'_>) -> Op {
    let member = |input: &mut Input<'_>| input.int(0..4000);
    weighted! { input;
        1 => Op::InsertRun {
            from: (0, member(input)),
            step: (0, input.int(-3..4)),
            count: input.int(0..1200),
        },
        1 => Op::Remove((0, member(input))),
        1 => Op::Rank((0, member(input))),
        1 => Op::Members(bounds(input, member)),
    }
}

/// Draws an operation that cuts a long list down by degrees, never at one stroke.
fn op_on_a_long_list(input: &mut Input<'_>) -> Op {
    let other = weighted!(input; 1 => None, 2 => Some(op(input)));
    other.filter(|op| !matches!(op, Op::Clear | Op::Drain(_))).unwrap_or_else(|| {
        let start = input.int(0..20_000);
        Op::Drain((Bound::Included(start), Bound::Excluded(start + input.int(0..6000))))
    })
}

#[derive(Debug)]
enum Shape {
    Mixed,
    EqualScores,
    /// A hundred nodes make towers tall enough, and leave enough of them unused, to be moved about.
    Long,
}

fn run(input: &mut Input<'_>) {
    let seed = input.setting(Input::any::<u16>).into();
    let mut pair = Pair { list: SkipList::with_seed(seed), model: Vec::new() };
    let shape = weighted!(input; 30 => Shape::Mixed, 32 => Shape::EqualScores, 2 => Shape::Long);
    let (steps, draw): (_, fn(&mut Input<'_>) -> Op) = match input.note(shape) {
        Shape::Mixed => (60, op),
        Shape::EqualScores => (30, op_on_equal_scores),
        Shape::Long => {
            let count = if cfg!(miri) { 2000 } else { 60_000 };
            pair.apply(Op::InsertRun { from: (0, 0), step: (1, 1), count });
            (60, op_on_a_long_list)
        }
    };
    for op in input.steps(steps, draw) {
        pair.apply(op);
        let Pair { list, model } = &pair;
        list.check_invariants();
        assert!(list.iter().map(copied).eq(model.iter().copied()));
        assert_eq!(list.first().map(copied), model.first().copied());
        assert_eq!(list.last().map(copied), model.last().copied());
    }
    for (rank, &(score, member)) in pair.model.iter().enumerate() {
        assert_eq!(pair.list.get(rank).map(copied), Some((score, member)));
        assert_eq!(pair.list.rank(score, &member), Some(rank));
    }
    assert!(pair.list.into_iter().rev().map(taken).eq(pair.model.into_iter().rev()));
}
