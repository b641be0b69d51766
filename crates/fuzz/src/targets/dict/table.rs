//! Operations on a `Table`, each checked against a `BTreeMap`.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::BuildHasher;

use dict::table::Entry;
use dict::{DefaultHashBuilder, Growth, ResizePolicy, Table};
use rand::SeedableRng;
use rand::rngs::SmallRng;

use crate::Input;
use crate::drop_count::DropCounted;
use crate::input::weighted;

type Pair = (u16, u32);
/// An entry of the table, which must be dropped exactly once.
type Stored = (u16, u32, DropCounted<()>);

fn copied(stored: &Stored) -> Pair {
    (stored.0, stored.1)
}

#[derive(Clone, Debug)]
enum Op {
    Insert(u16, u32),
    InsertRun { first: u16, count: u16 },
    Change(u16, u32),
    ChangeAll,
    Remove(u16),
    RemoveEntry(u16),
    RemoveRun { first: u16, count: u16 },
    RemoveRandom(u16),
    Retain { modulus: u16 },
    Extract { modulus: u16, limit: u16 },
    Drain { limit: u16 },
    Sample(u16),
    Scan { calls: u16 },
    Rehash(u16),
    Reserve(u16),
    ShrinkTo(u16),
    Policy(ResizePolicy),
    Veto(Growth),
    Clone,
}

struct Model {
    table: Table<Stored>,
    expected: BTreeMap<u16, u32>,
    /// The hash bits that vary. Fewer make longer chains.
    mask: u64,
    rng: SmallRng,
    cursor: u64,
    /// The keys that the scan under way has yet to return.
    unreturned: BTreeSet<u16>,
}

impl Model {
    fn new(mask: u64) -> Self {
        let (table, expected, unreturned) = Default::default();
        Self { table, expected, mask, rng: SmallRng::seed_from_u64(mask), cursor: 0, unreturned }
    }

    fn hasher(&self) -> impl Fn(&Stored) -> u64 + Copy + use<> {
        const STATE: DefaultHashBuilder = DefaultHashBuilder::with_seed(1);
        let mask = self.mask;
        move |pair| STATE.hash_one(pair.0) & mask
    }

    fn hash(&self, key: u16) -> u64 {
        self.hasher()(&(key, 0, DropCounted::new(())))
    }

    fn insert(&mut self, key: u16, value: u32) {
        let old = match self.table.entry(self.hash(key), |pair| pair.0 == key, self.hasher()) {
            Entry::Occupied(entry) => Some(std::mem::replace(&mut entry.into_mut().1, value)),
            Entry::Vacant(entry) => {
                let stored = entry.insert((key, value, DropCounted::new(())));
                assert_eq!(copied(stored.get()), (key, value));
                None
            }
        };
        assert_eq!(old, self.expected.insert(key, value));
    }

    fn remove(&mut self, key: u16) {
        let removed = self.table.remove(self.hash(key), |pair| pair.0 == key, self.hasher());
        assert_eq!(removed.as_ref().map(copied), self.forget(key));
    }

    fn forget(&mut self, key: u16) -> Option<Pair> {
        self.unreturned.remove(&key);
        self.expected.remove_entry(&key)
    }

    fn forget_all(&mut self, removed: Vec<Stored>) {
        removed.iter().map(copied).for_each(|pair| assert_eq!(self.forget(pair.0), Some(pair)));
    }

    fn scan(&mut self) {
        if self.cursor == 0 {
            self.unreturned = self.expected.keys().copied().collect();
        }
        self.cursor = self.table.scan(self.cursor, |(key, value, _)| {
            assert_eq!(self.expected.get(key), Some(value));
            self.unreturned.remove(key);
        });
        assert!(
            self.cursor != 0 || self.unreturned.is_empty(),
            "the scan missed {:?}",
            self.unreturned
        );
    }

    fn apply(&mut self, op: &Op) {
        let hasher = self.hasher();
        match *op {
            Op::Insert(key, value) => self.insert(key, value),
            Op::InsertRun { first, count } => {
                (first..first.saturating_add(count)).for_each(|key| self.insert(key, 0));
            }
            Op::Change(key, value) => {
                let found = self.table.find_mut(self.hash(key), |pair| pair.0 == key);
                let replace = |old| std::mem::replace(old, value);
                let old = found.map(|pair| replace(&mut pair.1));
                assert_eq!(old, self.expected.get_mut(&key).map(replace));
            }
            Op::ChangeAll => {
                self.table.iter_mut().for_each(|pair| pair.1 ^= 1);
                self.expected.values_mut().for_each(|value| *value ^= 1);
            }
            Op::Remove(key) => self.remove(key),
            Op::RemoveEntry(key) => {
                let removed = match self.table.entry(self.hash(key), |pair| pair.0 == key, hasher) {
                    Entry::Occupied(entry) => Some(entry.remove()),
                    Entry::Vacant(_) => None,
                };
                assert_eq!(removed.as_ref().map(copied), self.forget(key));
            }
            Op::RemoveRun { first, count } => {
                (first..first.saturating_add(count)).for_each(|key| self.remove(key));
            }
            Op::RemoveRandom(count) => {
                let picks =
                    (0..count).map_while(|_| self.table.remove_random(&mut self.rng, hasher));
                let removed: Vec<_> = picks.collect();
                assert_eq!(removed.len(), self.expected.len().min(count.into()));
                self.forget_all(removed);
            }
            Op::Retain { modulus } => {
                let mut visits = 0;
                self.table.retain(|pair| {
                    visits += 1;
                    pair.0.is_multiple_of(modulus)
                });
                assert_eq!(visits, self.expected.len());
                self.expected.retain(|key, _| key.is_multiple_of(modulus));
                self.unreturned.retain(|key| key.is_multiple_of(modulus));
            }
            Op::Extract { modulus, limit } => {
                let picks = self.table.extract_if(|pair| pair.0.is_multiple_of(modulus));
                let removed: Vec<_> = picks.take(limit.into()).collect();
                let due = self.expected.keys().filter(|key| key.is_multiple_of(modulus));
                assert_eq!(removed.len(), due.take(limit.into()).count());
                assert!(removed.iter().all(|pair| pair.0.is_multiple_of(modulus)));
                self.forget_all(removed);
            }
            Op::Drain { limit } => {
                let mut drain = self.table.drain();
                let removed = drain.by_ref().take(limit.into()).collect();
                let left = drain.len();
                self.forget_all(removed);
                assert_eq!(left, std::mem::take(&mut self.expected).len());
                self.unreturned.clear();
            }
            Op::Sample(amount) => {
                let sample = self.table.sample(&mut self.rng, amount.into());
                assert_eq!(sample.len(), self.expected.len().min(amount.into()));
                assert_eq!(BTreeSet::from_iter(&sample).len(), sample.len());
                assert!(sample.iter().all(|(key, value, _)| self.expected[key] == *value));
            }
            Op::Scan { calls } => (0..calls).for_each(|_| self.scan()),
            Op::Rehash(buckets) => {
                assert_eq!(self.table.rehash(buckets.into(), hasher), self.table.is_rehashing());
            }
            Op::Reserve(additional) => {
                self.table.reserve(additional.into(), hasher);
                assert!(self.table.capacity() >= self.table.len() + usize::from(additional));
            }
            Op::ShrinkTo(least) => {
                let before = self.table.capacity();
                self.table.shrink_to(least.into(), hasher);
                assert!(self.table.capacity() >= before.min(least.into()).min(self.table.len()));
                assert!(self.table.capacity() <= before);
            }
            Op::Policy(policy) => self.table.set_resize_policy(policy),
            Op::Veto(growth) => self.table.set_growth(growth),
            Op::Clone => self.table = self.table.clone(),
        }
        self.check();
    }

    fn check(&self) {
        self.table.check_invariants();
        self.table.check_hashes(self.hasher());
        assert_eq!(self.table.iter().len(), self.expected.len());
        let mut pairs: Vec<_> = self.table.iter().map(|(key, value, _)| (key, value)).collect();
        pairs.sort_unstable();
        assert!(pairs.into_iter().eq(&self.expected));
    }
}

fn op(input: &mut Input<'_>, keys: u16) -> Op {
    let key = |input: &mut Input<'_>| input.int(0..keys);
    let few = |input: &mut Input<'_>| input.int(0..keys / 16 + 2);
    weighted! { input;
        6 => Op::Insert(key(input), input.int(0..256)),
        8 => Op::InsertRun { first: key(input) / 2, count: key(input) },
        2 => Op::Change(key(input), input.int(0..256)),
        1 => Op::ChangeAll,
        3 => Op::Remove(key(input)),
        3 => Op::RemoveEntry(key(input)),
        4 => Op::RemoveRun { first: key(input), count: key(input) },
        2 => Op::RemoveRandom(key(input)),
        1 => Op::Retain { modulus: input.int(1..40) },
        3 => Op::Extract { modulus: input.int(1..4), limit: key(input) },
        1 => Op::Drain { limit: key(input) },
        2 => Op::Sample(few(input)),
        8 => Op::Scan { calls: few(input) },
        5 => Op::Rehash(few(input)),
        4 => Op::Reserve(key(input) * 2),
        1 => Op::ShrinkTo(key(input)),
        2 => Op::Policy(input.pick(&[ResizePolicy::Allow, ResizePolicy::Avoid])),
        2 => Op::Veto(input.pick(&[Growth::Allow, Growth::Veto])),
        2 => Op::Clone,
    }
}

/// Runs steps on keys below `keys`, whose hashes differ only in the bits of one of `masks`.
pub(super) fn run(input: &mut Input<'_>, keys: u16, masks: &[u64], steps: usize) {
    let mask = input.pick(masks);
    input.note(format_args!("keys below {keys}, hashes under the mask {mask:#x}"));
    let mut model = Model::new(mask);
    input.steps(steps, |input| op(input, keys)).for_each(|op| model.apply(&op));
}
