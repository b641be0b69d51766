//! Sorted sets that are large enough for a tree of several levels, against a sorted `Vec`.

use std::collections::{HashMap, HashSet};
use std::ops::Bound::{Excluded, Included};
use std::ops::Range;

use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use redis_object::{Anatomy, Collection, Object, Score, SortedSet, Value};
use testkit::alloc::measure;

use crate::limits_of;

/// Picks the score that a member is given at some step.
type Scores = fn(usize, &mut SmallRng) -> f64;

const RANDOM: Scores = |_, rng| rng.random();
const RISING: Scores = |step, _| step as f64;
const FALLING: Scores = |step, _| -(step as f64);
const EQUAL: Scores = |_, _| 0.0;
const FEW: Scores =
    |_, rng| [f64::NEG_INFINITY, -1.0, -0.0, 0.0, 2.5, f64::INFINITY][rng.random_range(0..6)];

#[derive(Clone)]
struct Pair {
    set: SortedSet,
    order: Vec<(Score, &'static [u8])>,
    scores: HashMap<&'static [u8], Score>,
}

fn is(actual: Option<(Value<'_>, Score)>, expected: Option<&(Score, &[u8])>) -> bool {
    actual.as_ref().map(|(member, score)| (score.get().to_bits(), &**member))
        == expected.map(|&(score, member)| (score.get().to_bits(), member))
}

impl Pair {
    fn rank(&self, member: &[u8]) -> Option<(usize, Score)> {
        let score = *self.scores.get(member)?;
        Some((self.order.binary_search(&(score, member)).unwrap(), score))
    }

    fn insert(&mut self, member: &'static [u8], score: Score) {
        let old = self.scores.get(member).copied();
        assert_eq!(self.set.insert(member, score, &limits_of(0, 0)), old);
        if old != Some(score) {
            self.forget(member);
            self.scores.insert(member, score);
            let rank = self.order.binary_search(&(score, member)).unwrap_err();
            self.order.insert(rank, (score, member));
        }
    }

    fn forget(&mut self, member: &[u8]) -> Option<Score> {
        self.order.remove(self.rank(member)?.0);
        self.scores.remove(member)
    }

    fn remove_range(&mut self, ranks: Range<usize>) {
        self.set.remove_range(ranks.clone());
        for (_, member) in self.order.drain(ranks.start..ranks.end.min(self.order.len())) {
            self.scores.remove(member);
        }
    }

    /// Skips through a range from both of its ends.
    fn check_range(&self, ranks: Range<usize>, rng: &mut SmallRng) {
        let mut expected = self.order[ranks.start..ranks.end.min(self.order.len())].iter();
        let mut actual = self.set.range(ranks);
        for _ in 0..8 {
            let most = [1, 3, 200][rng.random_range(0..3)];
            let skip = rng.random_range(0..most);
            assert!(match rng.random() {
                true => is(actual.nth(skip), expected.nth(skip)),
                false => is(actual.nth_back(skip), expected.nth_back(skip)),
            });
            assert_eq!(actual.len(), expected.len());
        }
    }

    fn check_bounds(&self, score: Score, member: &[u8]) {
        let below = self.order.partition_point(|it| it.0 < score);
        let up_to = self.order.partition_point(|it| it.0 <= score);
        assert_eq!(self.set.score_ranks(score..=score), below..up_to);
        if up_to - below == self.order.len() {
            let below = self.order.partition_point(|it| it.1 < member);
            let up_to = self.order.partition_point(|it| it.1 <= member);
            assert_eq!(self.set.member_ranks(Included(member), Included(member)), below..up_to);
            assert_eq!(self.set.member_ranks(Excluded(member), Excluded(member)), up_to..up_to);
        }
    }

    fn check(&self) {
        self.set.check_invariants();
        assert_eq!(self.set.len(), self.order.len());
        assert!(self.set.iter().zip(&self.order).all(|(it, other)| is(Some(it), Some(other))));
        assert!(self.set.iter().rev().map(|it| it.0).eq(self.order.iter().rev().map(|it| it.1)));
    }
}

/// Returns the members in or under each node, from the root down.
fn levels(set: &SortedSet) -> Vec<Vec<usize>> {
    match Object::from(set.clone()).anatomy() {
        Anatomy::Ranked { levels, .. } => levels,
        other => panic!("{other:?}"),
    }
}

/// Grows a set to three levels and empties it again, twice, writing to a clone of it as well.
fn run(seed: u64, scores: Scores, members: &'static [Vec<u8>]) {
    let (rng, mut height) = (&mut SmallRng::seed_from_u64(seed), 0);
    let set = SortedSet::expecting(1, &limits_of(0, 0));
    let empty = Pair { set, order: Vec::new(), scores: HashMap::new() };
    let (mut pairs, mut is_growing, mut step, mut rounds) = ([empty.clone(), empty], true, 0, 0);
    while rounds < 2 {
        step += 1;
        let pair = &mut pairs[usize::from(rng.random_ratio(1, 5))];
        let member = &*members[rng.random_range(0..members.len())];
        let (score, len) = (Score::new(scores(step, rng)).unwrap(), pair.order.len());
        let rank = rng.random_range(0..=len);
        match rng.random_range(0..20) {
            0..2 => pair.insert(member, score),
            2..12 if is_growing => pair.insert(member, score),
            2..5 => pair.remove_range(0..1),
            5..8 => pair.remove_range(len.saturating_sub(1)..len),
            8 if step % 16 == 0 => pair.remove_range(rank..rank + rng.random_range(0..300)),
            8..14 => assert_eq!(pair.set.remove(member), pair.forget(member)),
            // A small change, which often leaves the member where it is.
            14 if rank < len && scores(0, rng) != scores(1, rng) => {
                let (score, member) = pair.order[rank];
                pair.insert(member, Score::new(score.get() + 1e-5).unwrap());
            }
            15 => pair.check_range(rank..rank + rng.random_range(0..600), rng),
            16 => pair.check_bounds(pair.order.get(rank).map_or(score, |it| it.0), member),
            _ => assert_eq!(pair.set.rank(member), pair.rank(member)),
        }
        if step % 1000 == 0 {
            pairs.iter().for_each(Pair::check);
            height = height.max(levels(&pairs[0].set).len());
            pairs[1] = pairs[0].clone();
            pairs.rotate_left(rng.random_range(0..2));
        }
        if pairs[0].order.len() == if is_growing { 9000 } else { 0 } {
            pairs[0].check();
            is_growing = !is_growing;
            rounds += usize::from(is_growing);
        }
    }
    assert_eq!(height, 3);
}

#[test]
fn a_large_set_and_its_clone_each_act_as_a_sorted_vec() {
    // Members of one length take each other's places, and the longest lie outside the table's chunks.
    let member = |n: usize| format!("{n:0$}", if n.is_multiple_of(50) { 600 } else { n % 7 });
    let members = Vec::from_iter((0..20_000).map(|n| member(n).into_bytes())).leak();
    for (seed, scores) in (0..).zip([RANDOM, RISING, FALLING, EQUAL, FEW]) {
        run(seed, scores, members);
    }
}

/// Makes a set of 16-byte members, which are given their scores in the order of `numbers`.
fn filled(numbers: impl Iterator<Item = usize>, scores: Scores) -> SortedSet {
    let (limits, rng) = (limits_of(0, 0), &mut SmallRng::seed_from_u64(1));
    let mut set = SortedSet::new(&limits);
    for n in numbers {
        set.insert(format!("{n:016}").as_bytes(), Score::new(scores(n, rng)).unwrap(), &limits);
    }
    set
}

#[test]
fn members_that_arrive_in_either_order_leave_full_nodes() {
    for scores in [RISING, FALLING, EQUAL] {
        for set in [filled(0..12_800, scores), filled((0..12_800).rev(), scores)] {
            set.check_invariants();
            let levels = levels(&set);
            assert_eq!((levels[1].len(), &*levels[2]), (4, &[128; 100][..]));
        }
    }
}

#[test]
fn a_16_byte_member_takes_under_48_bytes_and_no_allocation_of_its_own() {
    let (_set, usage) = measure(|| filled(0..50_000, RANDOM));
    assert!(usage.bytes < 48 * 50_000 && usage.blocks < 50_000 / 25, "{usage:?}");
}

#[test]
fn memory_follows_a_set_as_it_loses_members() {
    let (set, usage) = measure(|| {
        let mut set = filled(0..50_000, RANDOM);
        for n in (0..50_000).filter(|n| n % 10 > 0) {
            assert!(set.remove(format!("{n:016}").as_bytes()).is_some());
        }
        set
    });
    assert_eq!(set.heap_bytes() as isize, usage.bytes);
    assert!(usage.bytes < 70 * 5000, "{usage:?}");
}

#[test]
fn the_first_writes_to_a_shared_set_copy_a_small_part_of_it() {
    let mut set = filled(0..100_000, RANDOM);
    let (shared, lowest) = (set.clone(), set.iter().next().unwrap().0.to_vec());
    let ((), usage) = measure(|| {
        assert!(set.insert(b"a member that is new", 1.into(), &limits_of(0, 0)).is_none());
        set.remove_range(0..1);
    });
    assert!(usage.bytes < set.heap_bytes() as isize / 50, "{usage:?}");
    assert!(shared.score(&lowest).is_some() && set.score(&lowest).is_none());
}

#[test]
fn a_scan_meets_every_member_that_outlasts_the_removal_of_most() {
    let (mut set, mut met, mut cursor) = (filled(0..20_000, RISING), HashSet::new(), 0);
    loop {
        cursor = set.scan(cursor, |(member, _)| _ = met.insert(member.to_vec()));
        if met.len() > 7000 && set.len() == 20_000 {
            set.remove_range(1000..18_000);
        }
        if cursor == 0 {
            break;
        }
    }
    set.check_invariants();
    assert!(set.iter().map(|it| it.1.get() as usize).eq((0..1000).chain(18_000..20_000)));
    assert!(set.iter().all(|(member, _)| met.contains(&*member)));
}
