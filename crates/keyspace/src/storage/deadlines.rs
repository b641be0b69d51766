//! A database's deadlines in order, so that finding what is due takes no sampling.
//!
//! A deadline lies in its entry, so the index need only hold the entry's id, of four bytes. To keep those
//! wholly in order would take a cache miss for each comparison. Instead they lie unordered in *groups* of
//! a hundred or two, each of which has a range of deadlines to itself. A group's deadlines are read when
//! it splits, and when its turn has come: only the earliest are kept sorted.

use std::collections::VecDeque;
use std::ops::{AddAssign, Sub};

use rand::seq::IteratorRandom;
use rand::{Rng, RngExt};
use skiplist::SkipList;

use crate::clock::has_expired;

/// A group that has this many splits in two.
const FULL: usize = 256;
/// A group grows by this many. One with fewer joins the group before it.
const STEP: usize = 32;

/// A deadline, and the id of its entry.
type Pair = (i64, u32);

/// How many deadlines there are, and their sum.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    pub(crate) count: usize,
    pub(crate) sum: i128,
}

impl Tally {
    fn of(deadlines: impl IntoIterator<Item = i64>) -> Self {
        let add = |Self { count, sum }, it| Self { count: count + 1, sum: sum + i128::from(it) };
        deadlines.into_iter().fold(Self::default(), add)
    }
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        *self = Self { count: self.count + other.count, sum: self.sum + other.sum };
    }
}

impl Sub for Tally {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { count: self.count - other.count, sum: self.sum - other.sum }
    }
}

/// The ids of all pairs from `start` up to the next group's.
pub(super) struct Group {
    start: Pair,
    ids: Vec<u32>,
    sum: i128,
}

impl Group {
    fn pairs(&self, deadline_of: impl Fn(u32) -> i64) -> impl Iterator<Item = Pair> {
        self.ids.iter().map(move |&id| (deadline_of(id), id))
    }

    /// Looks at a block of ids at a time, which the compiler turns into vector compares.
    fn position(&self, id: u32) -> Option<usize> {
        let has_it =
            |block: &[u32; 16]| block.iter().fold(false, |any, &other| any | (other == id));
        let (blocks, _) = self.ids.as_chunks();
        let from = 16 * blocks.iter().position(has_it).unwrap_or(blocks.len());
        Some(from + self.ids[from..].iter().position(|&other| other == id)?)
    }
}

/// Dropping one of these frees one allocation.
pub(super) type Pieces = std::vec::IntoIter<Group>;

/// Methods take a `deadline_of`, which has to know every id that is in the index.
pub(super) struct Deadlines {
    /// All pairs that come before the first group, in order. It is empty only if the index is.
    earliest: VecDeque<Pair>,
    /// In no order, and with no gaps.
    groups: Vec<Group>,
    /// The start of each group, with its number.
    starts: SkipList<Pair, u32>,
    all: Tally,
    /// The sum of the groups' capacities.
    room: usize,
    seed: u64,
}

impl Deadlines {
    pub(super) fn new(seed: u64) -> Self {
        let (earliest, groups, starts) = (VecDeque::new(), Vec::new(), SkipList::with_seed(seed));
        Self { earliest, groups, starts, all: Tally::default(), room: 0, seed }
    }

    #[inline]
    pub(super) fn all(&self) -> Tally {
        self.all
    }

    #[inline]
    pub(super) fn heap_bytes(&self) -> usize {
        self.earliest.capacity() * size_of::<Pair>()
            + self.groups.capacity() * size_of::<Group>()
            + self.starts.heap_bytes()
            + self.room * size_of::<u32>()
    }

    #[inline]
    pub(super) fn first(&self) -> Option<Pair> {
        self.earliest.front().copied()
    }

    /// Returns the number of the last group whose start `is_early_enough`.
    #[inline]
    fn last_group(&self, is_early_enough: impl Fn(Pair) -> bool) -> Option<usize> {
        // Most new deadlines are the latest, and most that go are the earliest.
        let number = match (self.starts.first()?, self.starts.last()?) {
            (_, (start, last)) if is_early_enough(start) => last,
            ((start, _), _) if !is_early_enough(start) => return None,
            _ => self.starts.get(self.starts.partition_point(|it, _| is_early_enough(it)) - 1)?.1,
        };
        Some(*number as usize)
    }

    pub(super) fn insert(&mut self, pair @ (deadline, id): Pair, deadline_of: impl Fn(u32) -> i64) {
        self.all += Tally::of([deadline]);
        let Some(number) = self.last_group(|start| start <= pair) else {
            self.earliest.insert(self.earliest.partition_point(|&other| other < pair), pair);
            if self.earliest.len() == FULL {
                let later = Vec::from_iter(self.earliest.drain(FULL / 2..));
                self.add_group(later[0], &later);
            }
            return;
        };
        let group = &mut self.groups[number];
        if group.ids.len() == group.ids.capacity() {
            self.room += STEP;
            group.ids.reserve_exact(STEP);
        }
        group.ids.push(id);
        group.sum += i128::from(deadline);
        if group.ids.len() == FULL {
            self.split(number, deadline_of);
        }
    }

    pub(super) fn remove(&mut self, pair @ (deadline, id): Pair, deadline_of: impl Fn(u32) -> i64) {
        self.all = self.all - Tally::of([deadline]);
        let Some(number) = self.last_group(|start| start <= pair) else {
            let is_first = self.first() == Some(pair);
            let at = if is_first { Ok(0) } else { self.earliest.binary_search(&pair) };
            self.earliest.remove(at.expect("the deadline is indexed"));
            if self.earliest.is_empty() {
                self.sort_next_group(deadline_of);
            }
            return;
        };
        let group = &mut self.groups[number];
        group.ids.swap_remove(group.position(id).expect("the deadline is indexed"));
        group.sum -= i128::from(deadline);
        if group.ids.len() < STEP {
            self.merge(number);
        } else if group.ids.len() + 2 * STEP <= group.ids.capacity() {
            self.room -= STEP;
            group.ids.shrink_to(group.ids.capacity() - STEP);
        }
    }

    /// Gives the entry of a pair the id `to`. Its old one need not be known any more.
    pub(super) fn rename(&mut self, pair: Pair, to: u32, deadline_of: impl Fn(u32) -> i64 + Copy) {
        // The id matters to the order only if a group starts at this very deadline.
        if let Some(number) = self.last_group(|start| start.0 <= pair.0)
            && let group = &mut self.groups[number]
            && group.start.0 < pair.0
        {
            let at = group.position(pair.1).expect("the deadline is indexed");
            group.ids[at] = to;
        } else {
            self.remove(pair, deadline_of);
            self.insert((pair.0, to), deadline_of);
        }
    }

    fn add_group(&mut self, start: Pair, pairs: &[Pair]) {
        let ids = Vec::from_iter(pairs.iter().map(|&(_, id)| id));
        let sum = Tally::of(pairs.iter().map(|&(deadline, _)| deadline)).sum;
        self.room += ids.capacity();
        self.starts.insert(start, self.groups.len() as u32);
        if self.groups.len() == self.groups.capacity() {
            self.groups.reserve_exact(1 + self.groups.len() / 4);
        }
        self.groups.push(Group { start, ids, sum });
    }

    fn remove_group(&mut self, number: usize) -> Group {
        let group = self.groups.swap_remove(number);
        self.room -= group.ids.capacity();
        self.starts.remove(group.start, &(number as u32));
        if let Some(moved) = self.groups.get(number) {
            self.starts.remove(moved.start, &(self.groups.len() as u32));
            self.starts.insert(moved.start, number as u32);
        }
        if self.groups.len() <= self.groups.capacity() / 4 {
            self.groups.shrink_to(2 * self.groups.len());
        }
        group
    }

    #[inline(never)]
    fn split(&mut self, number: usize, deadline_of: impl Fn(u32) -> i64) {
        let group = &mut self.groups[number];
        let mut pairs = Vec::from_iter(group.pairs(deadline_of));
        pairs.select_nth_unstable(FULL / 2);
        let (earlier, later) = pairs.split_at(FULL / 2);
        self.room -= group.ids.capacity();
        group.ids = earlier.iter().map(|&(_, id)| id).collect();
        group.sum = Tally::of(earlier.iter().map(|&(deadline, _)| deadline)).sum;
        self.room += group.ids.capacity();
        self.add_group(later[0], later);
    }

    /// Lets a sparse group join the one before it, if that has room. An empty one goes in any case.
    #[inline(never)]
    fn merge(&mut self, number: usize) {
        let (start, len) = (self.groups[number].start, self.groups[number].ids.len());
        let before = self.last_group(|other| other < start);
        if let Some(before) = before.filter(|&it| self.groups[it].ids.len() + len < FULL) {
            let [before, group] =
                self.groups.get_disjoint_mut([before, number]).expect("two groups");
            self.room -= before.ids.capacity();
            before
                .ids
                .reserve_exact((before.ids.len() + len).next_multiple_of(STEP) - before.ids.len());
            before.ids.append(&mut group.ids);
            before.sum += group.sum;
            self.room += before.ids.capacity();
        }
        if self.groups[number].ids.is_empty() {
            self.remove_group(number);
        }
    }

    #[inline(never)]
    fn sort_next_group(&mut self, deadline_of: impl Fn(u32) -> i64) {
        let Some((_, &number)) = self.starts.first() else { return *self = Self::new(self.seed) };
        let group = self.remove_group(number as usize);
        self.earliest.extend(group.pairs(deadline_of));
        self.earliest.make_contiguous().sort_unstable();
    }

    /// Counts the deadlines that have passed at `now`. It takes a step for each group of them.
    pub(super) fn passed(&self, now: i64, deadline_of: impl Fn(u32) -> i64) -> Tally {
        let has_passed = |&deadline: &i64| has_expired(deadline, now);
        let mut passed = Tally::of(self.earliest.iter().map(|pair| pair.0).take_while(has_passed));
        let begun = self.starts.iter().take_while(|(start, _)| has_passed(&start.0));
        let mut begun = begun.map(|(_, &number)| &self.groups[number as usize]).peekable();
        while let Some(group) = begun.next() {
            passed += match begun.peek() {
                Some(_) => Tally { count: group.ids.len(), sum: group.sum },
                None => Tally::of(group.ids.iter().map(|&id| deadline_of(id)).filter(has_passed)),
            };
        }
        passed
    }

    /// Returns an id, each with the same chance.
    pub(super) fn random(&self, rng: &mut impl Rng) -> Option<u32> {
        self.first()?;
        let most = self.all.count.min(FULL);
        std::iter::repeat(()).find_map(|()| {
            let nth = rng.random_range(0..most);
            match self.groups.get(rng.random_range(0..=self.groups.len())) {
                Some(group) => group.ids.get(nth).copied(),
                None => self.earliest.get(nth).map(|&(_, id)| id),
            }
        })
    }

    /// Returns some id whose deadline has not passed at `now`, if there is one.
    pub(super) fn random_unpassed(
        &self,
        now: i64,
        rng: &mut impl Rng,
        deadline_of: impl Fn(u32) -> i64,
    ) -> Option<u32> {
        // Only the last group to have begun may have both kinds, and so may `earliest`.
        let begun = self.starts.partition_point(|start, _| has_expired(start.0, now));
        let drawn = (begun..self.starts.len()).choose(rng);
        let groups = begun.checked_sub(1).into_iter().chain(drawn);
        let groups =
            groups.filter_map(|rank| Some(&self.groups[*self.starts.get(rank)?.1 as usize]));
        let pairs = groups.flat_map(|group| group.pairs(&deadline_of)).chain(self.earliest.clone());
        pairs.filter(|pair| !has_expired(pair.0, now)).choose(rng).map(|(_, id)| id)
    }

    pub(super) fn into_pieces(self) -> Pieces {
        self.groups.into_iter()
    }

    /// Panics unless the index holds exactly `expected`.
    pub(super) fn check_invariants(
        &self,
        mut expected: Vec<Pair>,
        deadline_of: impl Fn(u32) -> i64,
    ) {
        self.starts.check_invariants();
        assert_eq!(self.starts.len(), self.groups.len(), "the number of groups");
        let mut held = Vec::from(self.earliest.clone());
        for (start, &number) in &self.starts {
            let group = &self.groups[number as usize];
            let mut pairs = Vec::from_iter(group.pairs(&deadline_of));
            pairs.sort_unstable();
            assert!((1..FULL).contains(&pairs.len()), "a group's length");
            assert!(held.last().is_some_and(|&last| last < start), "the range before a group");
            assert!(start == group.start && start <= pairs[0], "a group's start");
            assert_eq!(group.sum, Tally::of(pairs.iter().map(|pair| pair.0)).sum, "a group's sum");
            held.extend(pairs);
        }
        expected.sort_unstable();
        assert_eq!(held, expected, "the index of deadlines");
        assert_eq!(self.all, Tally::of(held.iter().map(|pair| pair.0)), "the tally of deadlines");
        assert_eq!(self.room, self.groups.iter().map(|group| group.ids.capacity()).sum::<usize>());
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use rand::SeedableRng;
    use rand::rngs::SmallRng;

    use super::*;

    #[test]
    fn it_agrees_with_a_map_while_groups_split_merge_and_come_due() {
        let rounds = if cfg!(miri) { 1 } else { 6 };
        for spread in [1, 50, i64::MAX] {
            let (mut index, mut model) = (Deadlines::new(0), BTreeMap::new());
            let rng = &mut SmallRng::seed_from_u64(spread as u64);
            for step in 0..rounds * 6000 {
                let is_growing = step / 6000 % 2 == 0;
                let id = match index.first() {
                    Some((_, first)) if rng.random_ratio(1, 10) => first,
                    _ => rng.random_range(0..3000),
                };
                if let Some(deadline) = model.remove(&id) {
                    match rng.random_range(0..3000) {
                        to if to % 4 == 0 && to != id && !model.contains_key(&to) => {
                            model.insert(to, deadline);
                            index.rename((deadline, id), to, |id| model[&id]);
                        }
                        _ => index.remove((deadline, id), |id| model[&id]),
                    }
                }
                if is_growing {
                    model.insert(id, rng.random_range(-spread..=spread));
                    index.insert((model[&id], id), |id| model[&id]);
                }
                if step % 200 == 0 {
                    let (deadline_of, now) = (|id| model[&id], rng.random_range(-spread..=spread));
                    index.check_invariants(
                        model.iter().map(|(&id, &it)| (it, id)).collect(),
                        deadline_of,
                    );
                    let passed =
                        Tally::of(model.values().copied().filter(|&it| has_expired(it, now)));
                    assert_eq!(index.passed(now, deadline_of), passed);
                    let unpassed = index.random_unpassed(now, rng, deadline_of).map(deadline_of);
                    assert_eq!(unpassed.is_some_and(|it| it >= now), passed.count < model.len());
                    assert_eq!(
                        index.random(rng).is_some_and(|id| model.contains_key(&id)),
                        !model.is_empty()
                    );
                }
            }
        }
    }
}
