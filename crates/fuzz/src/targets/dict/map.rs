//! Operations on a `Dict` and a `DictSet`, each checked against std's.

use std::collections::{BTreeSet, HashMap, HashSet, hash_map};

use dict::{DefaultHashBuilder, Dict, DictSet, Entry};

use crate::Input;
use crate::input::weighted;

#[derive(Clone, Debug)]
enum Op {
    Insert(u8, u8),
    Extend(Vec<(u8, u8)>),
    Get(u8),
    Change(u8, u8),
    Upsert(u8, u8),
    Toggle(u8, u8),
    Remove(u8),
    Retain { below: u8 },
    Extract { below: u8 },
    Combine(Vec<u8>),
    Assign(Vec<u8>, u8),
    Clear,
    ClearKeepingCapacity,
}

struct Model {
    map: Dict<u8, u8>,
    std_map: HashMap<u8, u8>,
    set: DictSet<u8>,
    std_set: HashSet<u8>,
}

/// Runs the same code on ours and on std's, and compares the results.
macro_rules! same {
    ($ours:expr, $std:expr, |$it:pat_param| $code:expr) => {
        assert_eq!(
            {
                let $it = $ours;
                $code
            },
            {
                let $it = $std;
                $code
            }
        )
    };
}

fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort_unstable();
    items
}

impl Model {
    fn new(seed: u64) -> Self {
        let hasher = DefaultHashBuilder::with_seed(seed);
        let (map, set) = (Dict::with_hasher(hasher.clone()), DictSet::with_hasher(hasher));
        Self { map, std_map: HashMap::new(), set, std_set: HashSet::new() }
    }

    fn apply(&mut self, op: &Op) {
        let Self { map, std_map, set, std_set } = self;
        macro_rules! maps {
            (|$it:ident| $code:expr) => {
                same!(&mut *map, &mut *std_map, |$it| $code)
            };
        }
        macro_rules! sets {
            (|$it:ident| $code:expr) => {
                same!(&mut *set, &mut *std_set, |$it| $code)
            };
        }
        match *op {
            Op::Insert(key, value) => {
                maps!(|map| map.insert(key, value));
                sets!(|set| (set.insert(key), set.replace(value)));
            }
            Op::Extend(ref pairs) => {
                map.extend(pairs);
                std_map.extend(pairs.iter().copied());
                set.extend(pairs.iter().map(|(key, _)| key));
                std_set.extend(pairs.iter().map(|(key, _)| key));
            }
            Op::Get(key) => {
                maps!(|map| (map.get(&key), map.get_key_value(&key), map.contains_key(&key)));
                sets!(|set| (set.get(&key), set.contains(&key)));
            }
            Op::Change(key, value) => {
                maps!(|map| map.get_mut(&key).map(|old| std::mem::replace(old, value)));
                maps!(|map| map.get_disjoint_mut([&key, &!key]));
            }
            Op::Upsert(key, value) => {
                maps!(|map| *map.entry(key).and_modify(|old| *old ^= value).or_insert(value));
                maps!(|map| *map.entry(value).or_insert_with_key(|key| !key));
                maps!(|map| *map.entry(!key).or_default());
                maps!(|map| *map.entry(!value).insert_entry(key).get());
                let key = key ^ value;
                assert_eq!(
                    map.entry_ref(&key).and_modify(|old| *old = !*old).or_insert(value),
                    std_map.entry(key).and_modify(|old| *old = !*old).or_insert(value)
                );
                assert_eq!(map.try_insert(!key, value).is_ok(), !std_map.contains_key(&!key));
                std_map.entry(!key).or_insert(value);
                assert_eq!(*set.get_or_insert_with(&key, u8::clone), key);
                set.entry(value).or_insert();
                std_set.extend([key, value]);
            }
            Op::Toggle(key, value) => match (map.entry(key), std_map.entry(key)) {
                (Entry::Occupied(ours), hash_map::Entry::Occupied(std)) => {
                    same!(ours, std, |mut entry| (entry.insert(value), entry.remove_entry()));
                }
                (Entry::Vacant(ours), hash_map::Entry::Vacant(std)) => {
                    same!(ours, std, |entry| (*entry.key(), *entry.insert(value)));
                }
                entries => panic!("{entries:?} differ"),
            },
            Op::Remove(key) => {
                maps!(|map| (map.remove(&key), map.remove_entry(&!key)));
                sets!(|set| (set.remove(&key), set.take(&!key)));
            }
            Op::Retain { below } => {
                map.retain(|&key, _| key < below);
                std_map.retain(|&key, _| key < below);
                set.retain(|&member| member < below);
                std_set.retain(|&member| member < below);
            }
            Op::Extract { below } => {
                maps!(|map| sorted(map.extract_if(|_, value| *value < below)));
                sets!(|set| sorted(set.extract_if(|&member| member < below)));
            }
            Op::Combine(ref members) => {
                let ours = (&*set, &members.iter().copied().collect());
                let std = (&*std_set, &members.iter().copied().collect());
                same!(ours, std, |(a, b)| [a | b, a & b, a ^ b, a - b].map(BTreeSet::from_iter));
                same!(ours, std, |(a, b)| (a.union(b).count(), a.intersection(b).count()));
                same!(ours, std, |(a, b)| (a.is_subset(b), a.is_superset(b), a.is_disjoint(b)));
                assert!(
                    set.contains_batch(members).eq(members.iter().map(|m| std_set.contains(m)))
                );
            }
            Op::Assign(ref members, operator) => {
                let (ours, std) =
                    (&members.iter().copied().collect(), &members.iter().copied().collect());
                match operator % 4 {
                    0 => (*set |= ours, *std_set = &*std_set | std),
                    1 => (*set &= ours, *std_set = &*std_set & std),
                    2 => (*set ^= ours, *std_set = &*std_set ^ std),
                    _ => (*set -= ours, *std_set = &*std_set - std),
                };
            }
            Op::ClearKeepingCapacity => {
                map.clear_keeping_capacity();
                std_map.clear();
            }
            Op::Clear => {
                maps!(|map| sorted(map.drain()));
                sets!(|set| sorted(set.drain()));
            }
        }
        maps!(|map| (map.len(), map.is_empty(), sorted(map.iter())));
        maps!(|map| (sorted(map.keys()), sorted(map.values())));
        sets!(|set| (set.len(), sorted(set.iter())));
        map.check_invariants();
        set.check_invariants();
    }
}

fn op(input: &mut Input<'_>) -> Op {
    weighted! { input;
        4 => Op::Insert(input.any(), input.any()),
        4 => Op::Extend(input.bulk(0..120, |it| it.any())),
        4 => Op::Get(input.any()),
        4 => Op::Change(input.any(), input.any()),
        4 => Op::Upsert(input.any(), input.any()),
        4 => Op::Toggle(input.any(), input.any()),
        4 => Op::Remove(input.any()),
        2 => Op::Retain { below: input.any() },
        2 => Op::Extract { below: input.any() },
        2 => Op::Combine(input.vec(0..3, Input::any)),
        2 => Op::Combine(input.noise(0..200)),
        2 => Op::Assign(input.noise(0..200), input.any()),
        1 => Op::Clear,
        1 => Op::ClearKeepingCapacity,
    }
}

pub(super) fn run(input: &mut Input<'_>) {
    let mut model = Model::new(input.setting(Input::any::<u16>).into());
    input.steps(60, op).for_each(|op| model.apply(&op));
}
