//! One behavioural suite a type, run against a std model under each of its encodings.
//!
//! Each starts from a collection that may hold items already.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::ops::Bound::{self, Excluded, Included, Unbounded};
use std::ops::RangeBounds;

use quicklist::{Node, Quicklist};
use rand::SeedableRng;
use rand::rngs::SmallRng;
use redis_object::{
    Collection, Encoding, End, Hash, Limits, List, ListLayout, Score, Set, SortedSet,
};

use super::Step;

/// Checks that a scan, a random pick and a sample all draw on exactly `expected`.
macro_rules! check_picks {
    ($actual:expr, $expected:expr, $amount:expr, $own:expr) => {{
        let (mut cursor, mut scanned) = (0, BTreeSet::new());
        while {
            cursor = $actual.scan(cursor, |item| scanned.extend([$own(item)]));
            cursor != 0
        } {}
        assert_eq!(scanned, $expected);

        let rng = &mut SmallRng::seed_from_u64($amount as u64);
        let random = $actual.random(rng).map($own);
        assert!(random.map_or(scanned.is_empty(), |item| scanned.contains(&item)));
        let sample: BTreeSet<_> = $actual.sample(rng, $amount).into_iter().map($own).collect();
        assert!(sample.len() == $amount.min(scanned.len()) && sample.is_subset(&scanned));
    }};
}

pub(super) fn list(list: &mut List, steps: Vec<Step>, limits: &Limits) {
    let mut model = VecDeque::from_iter(list.iter().map(Vec::from));
    let mut outgrown = list.encoding() == Encoding::LinkedList;
    // Whatever form the list takes, it has the nodes of a quicklist that is given the same edits.
    let mut twin = list.clone().as_quicklist().cloned();
    for (op, mut element, _, a, b) in steps {
        let (before, snapshot) = (model.clone(), list.clone());
        let end = if b % 2 == 0 { End::Front } else { End::Back };
        if a == 13 && op < 4 {
            // A few of these fill a node.
            element.resize(340 * b, b'y');
        }
        let range = a.min(b).min(model.len())..b.min(model.len());
        if let Some(twin) = &mut twin {
            match (op, end) {
                (0..4, End::Front) => twin.push_front(&element),
                (0..4, End::Back) => twin.push_back(&element),
                (4, End::Front) => drop(twin.pop_front()),
                (4, End::Back) => drop(twin.pop_back()),
                (5 | 6, _) if a <= model.len() => twin.insert(a, &element),
                (7, _) if a < model.len() => twin.set(a, &element),
                (8, _) => twin.remove_range(range.clone()),
                (9, _) => _ = twin.remove_value(&element, end, a % 3),
                _ => {}
            }
        }
        match (op, end) {
            (0..4, End::Front) => {
                list.push(end, &element, limits);
                model.push_front(element);
            }
            (0..4, End::Back) => {
                list.push(end, &element, limits);
                model.push_back(element);
            }
            (4, End::Front) => assert_eq!(list.pop(end).map(Vec::from), model.pop_front()),
            (4, End::Back) => assert_eq!(list.pop(end).map(Vec::from), model.pop_back()),
            (5 | 6, _) if a <= model.len() => {
                list.insert(a, &element, limits);
                model.insert(a, element);
            }
            (7, _) if a < model.len() => {
                list.set(a, &element, limits);
                model[a] = element;
            }
            (8, _) => {
                list.remove_range(a..b);
                model.drain(range);
            }
            (9, _) => {
                let mut copies: Vec<_> =
                    (0..model.len()).filter(|&i| model[i] == element).collect();
                match end {
                    End::Front => copies.truncate(a % 3),
                    End::Back => drop(copies.drain(..copies.len().saturating_sub(a % 3))),
                }
                assert_eq!(list.remove_value(&element, end, a % 3), copies.len());
                copies.into_iter().rev().for_each(|index| drop(model.remove(index)));
            }
            _ => {
                assert_eq!(list.get(a).map(Vec::from).as_ref(), model.get(a));
                assert!(list.range(a..b).rev().eq(model.range(range).rev()));
            }
        }
        list.check_invariants();
        let forms =
            |list| Option::map(list, |it| Vec::from_iter(Quicklist::nodes(it).map(Node::form)));
        let copy = list.clone();
        assert_eq!(forms(copy.as_quicklist()), forms(twin.as_ref()));
        if b % 3 == 0 {
            *list = copy;
        }
        assert!(list.iter().eq(&model) && snapshot.iter().eq(&before));
        assert_eq!((list.len(), *list == snapshot), (model.len(), model == before));
        outgrown |= model.len() > limits.list_max_ziplist_entries
            || model.iter().any(|element| element.len() > limits.list_max_ziplist_value);
        let classic = if outgrown { Encoding::LinkedList } else { Encoding::Ziplist };
        let quick = limits.list_layout == ListLayout::Quicklist;
        assert_eq!(list.encoding(), if quick { Encoding::Quicklist } else { classic });
    }
    // A write frees the quicklist that a short list has lent, which is not in its count of memory.
    list.remove_range(0..0);
}

fn bound<T>(value: T, kind: usize) -> Bound<T> {
    match kind % 3 {
        0 => Included(value),
        1 => Excluded(value),
        _ => Unbounded,
    }
}

fn score(number: usize) -> Score {
    let scores = [0.0, -0.0, 1.0, 2.0, 0.1, -1.5, 1e17, 1e300, f64::INFINITY, f64::NEG_INFINITY];
    Score::new(scores[number % scores.len()]).unwrap()
}

pub(super) fn hash(hash: &mut Hash, steps: Vec<Step>, limits: &Limits) {
    let (items, text) = (limits.hash_max_ziplist_entries, limits.hash_max_ziplist_value);
    let content = |hash: &Hash| {
        hash.iter().map(|(f, v)| (f.to_vec(), v.to_vec())).collect::<BTreeMap<_, _>>()
    };
    let (mut model, mut outgrown) = (content(hash), hash.encoding() == Encoding::Hashtable);
    for (op, field, value, amount, _) in steps {
        let (before, snapshot) = (model.clone(), hash.clone());
        match op {
            0..6 => {
                outgrown |= field.len().max(value.len()) > text;
                assert_eq!(
                    hash.insert(&field, &value, limits),
                    model.insert(field, value).is_none()
                );
            }
            6..9 => assert_eq!(hash.remove(&field), model.remove(&field).is_some()),
            9 => {
                check_picks!(hash, BTreeSet::from_iter(model.clone()), amount, |(field, value)| {
                    (Vec::<u8>::from(field), Vec::<u8>::from(value))
                });
            }
            _ => assert_eq!(hash.get(&field).map(Vec::from).as_ref(), model.get(&field)),
        }
        hash.check_invariants();
        assert_eq!(
            (hash.len(), &content(hash), &content(&snapshot)),
            (model.len(), &model, &before)
        );
        assert_eq!(*hash == snapshot, model == before);
        outgrown |= model.len() > items;
        assert_eq!(hash.encoding(), if outgrown { Encoding::Hashtable } else { Encoding::Ziplist });
    }
}

/// Under generous limits only numbers are inserted, or the set would not stay an intset for long.
pub(super) fn set(set: &mut Set, steps: Vec<Step>, limits: &Limits) {
    let (items, text) = (limits.set_max_intset_entries, limits.hash_max_ziplist_value);
    let content = |set: &Set| set.iter().map(Vec::from).collect::<BTreeSet<_>>();
    let (mut model, mut outgrown) = (content(set), set.encoding() == Encoding::Hashtable);
    for (op, member, _, amount, _) in steps {
        let (before, snapshot) = (model.clone(), set.clone());
        let is_number = ziplist::parse_int(&member).is_some();
        match op {
            0..6 if is_number || text < 1000 => {
                outgrown |= !is_number;
                assert_eq!(set.insert(&member, limits), model.insert(member));
            }
            6 | 7 => assert_eq!(set.remove(&member), model.remove(&member)),
            8 => match set.remove_random(&mut SmallRng::seed_from_u64(amount as u64)) {
                Some(member) => assert!(model.remove(&*member)),
                None => assert!(model.is_empty()),
            },
            9 => check_picks!(set, model, amount, Vec::<u8>::from),
            _ => assert_eq!(set.contains(&member), model.contains(&member)),
        }
        set.check_invariants();
        assert_eq!((set.len(), &content(set), &content(&snapshot)), (model.len(), &model, &before));
        assert_eq!(*set == snapshot, model == before);
        outgrown |= model.len() > items;
        assert_eq!(set.encoding(), if outgrown { Encoding::Hashtable } else { Encoding::Intset });
    }
}

/// With `level`, all scores are equal, as ranges by member need.
pub(super) fn sorted_set(set: &mut SortedSet, steps: Vec<Step>, limits: &Limits, level: bool) {
    let (items, text) = (limits.zset_max_ziplist_entries, limits.zset_max_ziplist_value);
    let content = |members: redis_object::Scored<'_>| {
        members.map(|(member, score)| (score, member.to_vec())).collect::<Vec<_>>()
    };
    let (mut model, mut outgrown) = (content(set.iter()), set.encoding() == Encoding::Skiplist);
    for (op, member, other, a, b) in steps {
        let (before, snapshot) = (model.clone(), set.clone());
        let rank = model.iter().position(|(_, it)| *it == member);
        let old = rank.map(|rank| model[rank].0);
        let range = a.min(b).min(model.len())..b.min(model.len());
        match op {
            0..6 => {
                let new = score(if level { 0 } else { a });
                outgrown |= member.len() > text;
                assert_eq!(set.insert(&member, new, limits), old);
                model.retain(|(_, it)| *it != member);
                model.push((new, member));
                model.sort();
            }
            // A run of members, so that the order outgrows one node.
            11 if a == 13 && model.len() < 300 => {
                for n in 0..30 * b {
                    let (member, new) =
                        (format!("r{n}").into_bytes(), score(if level { 0 } else { n % b }));
                    outgrown |= member.len() > text;
                    let old = model.iter().position(|(_, it)| *it == member);
                    assert_eq!(set.insert(&member, new, limits), old.map(|it| model.remove(it).0));
                    model.push((new, member));
                }
                model.sort();
            }
            11 if a == 12 => {
                set.remove_range(b..10 * b);
                model.drain(b.min(model.len())..(10 * b).min(model.len()));
            }
            6 => assert_eq!(set.remove(&member), rank.map(|rank| model.remove(rank).0)),
            7 if b < a + 3 => {
                set.remove_range(a..b);
                model.drain(range);
            }
            8 if level => {
                let bounds = (bound(&*member, a), bound(&*other, b));
                let mut within = model.clone();
                within.retain(|(_, it)| RangeBounds::<[u8]>::contains(&bounds, &**it));
                assert_eq!(content(set.range(set.member_ranks(bounds.0, bounds.1))), within);
            }
            8 => {
                let bounds = (bound(score(a), member.len()), bound(score(b), other.len()));
                let mut within = model.clone();
                within.retain(|(score, _)| bounds.contains(score));
                assert_eq!(content(set.range(set.score_ranks(bounds))), within);
            }
            9 => check_picks!(set, BTreeSet::from_iter(model.clone()), a, |(member, score)| {
                (score, Vec::<u8>::from(member))
            }),
            _ => {
                assert_eq!((set.score(&member), set.rank(&member)), (old, rank.zip(old)));
                let backwards = set.range(a..b).rev().map(|(member, _)| member);
                assert!(backwards.eq(model[range].iter().rev().map(|(_, member)| member)));
            }
        }
        set.check_invariants();
        assert_eq!((&content(set.iter()), &content(snapshot.iter())), (&model, &before));
        assert_eq!((set.len(), *set == snapshot), (model.len(), model == before));
        outgrown |= model.len() > items;
        assert_eq!(set.encoding(), if outgrown { Encoding::Skiplist } else { Encoding::Ziplist });
    }
}
