//! What the list promises: its order, its shape, and how much work each call does.

use std::cell::Cell;
use std::cmp::Ordering;
use std::ops::Bound::{Excluded, Included, Unbounded};

use skiplist::{Score, SkipList};
use testkit::alloc::measure;

use crate::{MANY, inserted, scattered};

thread_local! {
    static COMPARISONS: Cell<u64> = const { Cell::new(0) };
}

/// A number that counts its comparisons.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Counted(u64);

impl Ord for Counted {
    fn cmp(&self, other: &Self) -> Ordering {
        COMPARISONS.set(COMPARISONS.get() + 1);
        self.0.cmp(&other.0)
    }
}

impl PartialOrd for Counted {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

fn comparisons(f: impl FnOnce()) -> u64 {
    COMPARISONS.set(0);
    f();
    COMPARISONS.get()
}

fn heights<S, M>(list: &SkipList<S, M>) -> Vec<usize> {
    list.nodes().map(|node| node.height()).collect()
}

fn score(value: f64) -> Score {
    Score::new(value).unwrap()
}

#[test]
fn entries_are_ordered_by_score_and_then_by_member() {
    let list = inserted([(2, "a"), (1, "z"), (2, "B"), (1, "a")]);
    assert!(list.into_iter().eq([(1, "a"), (1, "z"), (2, "B"), (2, "a")]));
}

#[test]
fn scores_and_members_may_repeat_but_pairs_may_not() {
    let mut list = SkipList::new();
    let pairs = [(1, 'a'), (1, 'b'), (2, 'a'), (1, 'a'), (2, 'a')];
    assert_eq!(pairs.map(|(s, m)| list.insert(s, m)), [true, true, true, false, false]);
    assert_eq!(list.len(), 3);
}

#[test]
fn an_empty_list_answers_every_question() {
    let mut list = SkipList::<u8, u8>::new();
    assert_eq!((list.first(), list.last(), list.get(0)), (None, None, None));
    assert_eq!((list.rank(0, &0), list.contains(0, &0)), (None, false));
    assert_eq!((list.score_ranks(1..=2), list.member_ranks(1..=2)), (0..0, 0..0));
    assert_eq!((list.pop_first(), list.pop_last(), list.remove(0, &0)), (None, None, None));
    assert!(!list.set_score(0, &0, 1));
    assert_eq!(list.drain(..).len() + list.iter().len() + list.nodes().count(), 0);
}

#[test]
fn one_tower_in_four_reaches_each_next_level() {
    let list = SkipList::from_sorted((0..20 * MANY).map(|n| (n, ()))).unwrap();
    let heights = heights(&list);
    let reaching = |level| heights.iter().filter(|&&height| height >= level).count() as f64;
    for level in 1..=3 {
        let (below, above) = (reaching(level), reaching(level + 1));
        let deviation = (below * 0.25 * 0.75).sqrt();
        assert!((above - below / 4.0).abs() <= 4.0 * deviation, "{above} of {below}");
    }
}

#[test]
fn the_seed_decides_the_towers_and_not_the_answers() {
    let fill = |mut list: SkipList<u64, ()>| {
        list.extend((0..MANY.max(10_000)).map(|n| (n, ())));
        list
    };
    let mut reseeded = SkipList::new();
    reseeded.reseed(1);
    let [one, same, other] = [SkipList::with_seed(1), reseeded, SkipList::with_seed(2)].map(fill);
    assert_eq!(heights(&one), heights(&same));
    assert_ne!(heights(&one), heights(&other));
    assert_eq!(one, other);
}

#[test]
fn each_span_reaches_the_next_tower_on_its_level() {
    let list = inserted(scattered(MANY).map(|n| (n, ())));
    let nodes: Vec<_> = list.nodes().collect();
    for (at, node) in nodes.iter().enumerate() {
        assert_eq!(node.iter().next(), Some((node.rank() as u64, &())));
        assert_eq!((node.iter().len(), node.spans().len()), (node.len(), node.height()));
        for (level, span) in node.spans().enumerate() {
            let target = nodes[at + 1..].iter().find(|next| next.height() > level);
            assert_eq!(node.rank() + span, target.map_or(list.len(), |next| next.rank()));
        }
    }
}

#[test]
fn ten_times_the_entries_take_few_more_comparisons() {
    let per_rank = |count| {
        let list = inserted(scattered(count).map(|n| (Counted(n), ())));
        let rank = |n| assert_eq!(list.rank(Counted(n), &()), Some(n as usize));
        comparisons(|| (0..count).for_each(rank)) / count
    };
    let (few, many) = (per_rank(MANY / 10), per_rank(MANY));
    assert!(many <= few + 20 && many < 80, "{few} then {many}");
}

#[test]
fn a_lookup_among_distinct_scores_compares_about_one_member() {
    let list = inserted(scattered(MANY).map(|n| (n, Counted(n))));
    let count = comparisons(|| (0..MANY).for_each(|n| assert!(list.contains(n, &Counted(n)))));
    assert!(count < MANY + MANY / 100, "{count}");
    assert_eq!(comparisons(|| assert_eq!(list.count_by_score(5..MANY), list.len() - 5)), 0);
}

#[test]
fn a_million_equal_scores_take_logarithmic_comparisons() {
    let count = 10 * MANY;
    let mut list = SkipList::new();
    let total = comparisons(|| list.extend(scattered(count).map(|n| (0_u8, Counted(n)))));
    assert!(total / count < 40, "{} an insert", total / count);
    list.check_invariants();
    assert_eq!((list.score_ranks(0..=0), list.count_by_score(1..)), (0..count as usize, 0));
    assert_eq!(list.member_ranks(Counted(7)..Counted(count - 7)), 7..count as usize - 7);
}

#[test]
fn ascending_input_takes_one_comparison_an_entry() {
    let entries = || (0..MANY).map(|n| (0, Counted(n)));
    assert_eq!(comparisons(|| drop(SkipList::from_sorted(entries()).unwrap())), MANY - 1);
    assert_eq!(comparisons(|| drop(inserted(entries()))), MANY - 1);
}

#[test]
fn from_sorted_names_the_entry_that_repeats_or_descends() {
    for bad in [998, 999] {
        let error = SkipList::from_sorted((0..1000).chain([bad]).map(|n| (n, ()))).unwrap_err();
        assert_eq!(error.index(), 1000);
        assert_eq!(error.to_string(), "entry 1000 is out of order or repeats the one before it");
    }
}

/// Were `nth` to walk, this would take billions of steps.
#[test]
fn a_range_skips_to_any_offset_from_either_end() {
    let list = SkipList::from_sorted((0..MANY).map(|n| (n, ()))).unwrap();
    for offset in 0..MANY - 2 {
        let range = || list.range_by_score(1..MANY - 1);
        assert_eq!(range().nth(offset as usize), Some((1 + offset, &())));
        assert_eq!(range().rev().nth(offset as usize), Some((MANY - 2 - offset, &())));
    }
    assert_eq!((list.iter().nth(usize::MAX), list.iter().nth_back(usize::MAX)), (None, None));
}

#[test]
fn ranges_have_open_closed_and_missing_ends() {
    let list = SkipList::from([(1, 'a'), (2, 'b'), (2, 'c'), (3, 'd')]);
    assert_eq!(list.score_ranks((Included(2), Included(2))), 1..3);
    assert_eq!(list.score_ranks((Excluded(1), Excluded(3))), 1..3);
    assert_eq!(list.score_ranks((Excluded(2), Unbounded)), 3..4);
    assert_eq!(list.member_ranks((Excluded('a'), Included('c'))), 1..3);
    assert_eq!(list.member_ranks(..'c'), 0..2);
    assert_eq!(list.range(2..=usize::MAX).len(), 2);
}

#[test]
fn an_inverted_range_is_empty() {
    let mut list = SkipList::from([(1, 'a'), (2, 'b'), (3, 'c')]);
    assert_eq!(list.range_by_score((Excluded(2), Excluded(2))).len(), 0);
    assert_eq!(list.range_by_member((Included('c'), Included('a'))).len(), 0);
    assert_eq!(list.range((Excluded(usize::MAX), Unbounded)).len(), 0);
    assert_eq!(list.drain((Included(2), Excluded(1))).len(), 0);
    assert_eq!(list.len(), 3);
}

#[test]
fn a_score_that_keeps_its_rank_is_changed_in_place() {
    let mut list = SkipList::from_sorted((0..1500).map(|n| (n * 10, n))).unwrap();
    let addresses = |list: &SkipList<u64, u64>| -> Vec<_> {
        list.iter().map(|(_, member)| &raw const *member).collect()
    };
    let before = addresses(&list);
    let ((), usage) =
        measure(|| (0..1500).for_each(|n| assert!(list.set_score(n * 10, &n, n * 10 + 9))));
    assert_eq!((usage.calls, addresses(&list)), (0, before));
    assert!(list.iter().all(|(score, member)| score == member * 10 + 9));
    list.check_invariants();
}

#[test]
fn a_score_cannot_be_changed_onto_another_pair() {
    let mut list = SkipList::from([(1, 'a'), (2, 'a')]);
    assert!(!list.set_score(1, &'a', 2));
    assert!(list.set_score(1, &'a', 1));
    assert_eq!(list, SkipList::from([(1, 'a'), (2, 'a')]));
}

#[test]
fn lookups_borrow_and_members_need_not_be_clone() {
    #[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
    struct Name(Box<str>);

    impl std::borrow::Borrow<str> for Name {
        fn borrow(&self) -> &str {
            &self.0
        }
    }

    let mut list = inserted([(1, Name("ada".into())), (2, Name("bob".into()))]);
    assert!(list.set_score(1, "ada", 3));
    assert_eq!(list.rank(3, "ada"), Some(1));
    assert_eq!(list.remove(2, "bob"), Some(Name("bob".into())));
}

#[test]
fn scores_order_as_floats_and_cannot_be_nan() {
    assert_eq!((Score::new(f64::NAN), Score::new(-f64::NAN)), (None, None));
    let values = [f64::NEG_INFINITY, f64::MIN, -1.5, -5e-324, -0.0, 0.0, 5e-324, f64::INFINITY];
    for (a, b) in values.into_iter().flat_map(|a| values.map(|b| (a, b))) {
        let (x, y) = (score(a), score(b));
        assert_eq!(Some(x.cmp(&y)), a.partial_cmp(&b));
        assert_eq!([x < y, x <= y, x == y, x >= y, x > y], [a < b, a <= b, a == b, a >= b, a > b]);
    }
}

#[test]
fn negative_zero_equals_zero_and_keeps_its_sign() {
    let mut list = inserted([(score(0.0), 'a'), (score(-0.0), 'b')]);
    assert!(!list.insert(score(-0.0), 'a'));
    assert!(list.iter().map(|(score, _)| score.to_string()).eq(["0", "-0"]));
    assert!(list.set_score(score(0.0), &'b', score(0.0)));
    assert!(list.iter().all(|(score, _)| score.get().is_sign_positive()));
}
