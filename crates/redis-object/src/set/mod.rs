//! Sets: an intset or a block of strings, and then a packed table.

mod block;
mod small;

use std::fmt;

use dict::PackedTable;
use intset::IntSet;
use rand::{Rng, RngExt};

use self::block::Block;
use self::small::{Contents, Small};
use crate::pick::sample;
use crate::tagged::Form::{Compact, Large};
use crate::tagged::Tagged;
use crate::{Anatomy, Collection, Disposal, Encoding, Limits, Value};

/// Distinct strings.
///
/// A small set of integers is an intset, in which a lookup takes *O*(log *n*) time and a change
/// *O*(*n*). Otherwise both take *O*(1) expected time. Up to 128 short strings share one allocation,
/// and their encoding is `hashtable` all the same.
///
/// ```
/// use redis_object::{Collection, Encoding, Limits, Set};
///
/// let limits = Limits::default();
/// let mut tags = Set::new(&limits);
/// tags.insert(b"1984", &limits);
/// assert_eq!(tags.encoding(), Encoding::Intset);
/// tags.insert(b"novel", &limits);
/// assert_eq!(tags.encoding(), Encoding::Hashtable);
/// ```
#[derive(Clone)]
pub struct Set(Tagged<Small, PackedTable>);

enum View<'a> {
    Intset(&'a IntSet),
    Block(Block<'a>),
    Table(&'a PackedTable),
}

#[inline]
fn value<'a>((member, _): (&'a [u8], &[u8])) -> Value<'a> {
    member.into()
}

iterator! {
    /// The members of a [`Set`].
    Members yields Value<'a> {
        Intset(intset::Iter<'a>) => Value::from,
        Block(Block<'a>) => Value::from,
        Table(dict::packed::Iter<'a>) => value,
    }
}

/// Decides the encoding of `len` integers. Past the second bound an intset's size could overflow.
#[inline]
fn fits(len: usize, limits: &Limits) -> bool {
    len <= limits.set_max_intset_entries.min(1 << 27)
}

impl Set {
    /// Adopts an intset, converting it only if the limits call for that.
    pub fn from_intset(numbers: IntSet, limits: &Limits) -> Self {
        let set = Self(Tagged::compact(Small::intset(numbers)));
        if fits(set.len(), limits) {
            set
        } else {
            set.copied_to(Self::of_strings(set.len(), limits), limits)
        }
    }

    /// Makes an empty set for `len` strings.
    fn of_strings(len: usize, limits: &Limits) -> Self {
        if Block::can_hold(len) {
            Self(Tagged::compact(Block::empty()))
        } else {
            Self::table(limits)
        }
    }

    fn table(limits: &Limits) -> Self {
        Self(Tagged::large(PackedTable::with_hasher(limits.hasher())))
    }

    #[cold]
    fn copied_to(&self, mut other: Self, limits: &Limits) -> Self {
        other.reserve(self.len());
        self.iter().for_each(|member| _ = other.insert(&member, limits));
        other
    }

    #[inline]
    fn view(&self) -> View<'_> {
        match self.0.get() {
            Compact(small) => match small.get() {
                Contents::Intset(numbers) => View::Intset(numbers),
                Contents::Block(bytes) => View::Block(Block::of(bytes)),
            },
            Large(table) => View::Table(table),
        }
    }

    #[inline]
    pub(crate) fn address(&self) -> *const u8 {
        self.0.address()
    }

    pub(crate) fn anatomy(&self) -> Anatomy<'_> {
        match self.view() {
            View::Intset(numbers) => Anatomy::IntSet(numbers),
            View::Block(_) => Anatomy::Block(self),
            View::Table(table) => Anatomy::Packed(table.stats()),
        }
    }

    /// Returns the intset, if that is the encoding.
    pub fn as_intset(&self) -> Option<&IntSet> {
        if let View::Intset(numbers) = self.view() { Some(numbers) } else { None }
    }

    /// Returns whether `member` is in the set.
    #[doc(alias = "SISMEMBER")]
    #[inline]
    pub fn contains(&self, member: &[u8]) -> bool {
        match self.0.get() {
            Compact(small) => Self::small_contains(small, member),
            Large(table) => table.contains_key(member),
        }
    }

    fn small_contains(small: &Small, member: &[u8]) -> bool {
        match small.get() {
            Contents::Intset(numbers) => {
                ziplist::parse_int(member).is_some_and(|n| numbers.contains(n))
            }
            Contents::Block(bytes) => Block::of(bytes).position(member).is_some(),
        }
    }

    /// Starts to load the first sixteen of these members into the cache, so that looking them up next is quicker.
    #[inline]
    pub fn prefetch(&self, members: impl IntoIterator<Item: AsRef<[u8]>>) {
        if let Large(table) = self.0.get() {
            table.prefetch(members);
        }
    }

    /// Adds `member`, and returns whether it is new.
    #[doc(alias = "SADD")]
    pub fn insert(&mut self, member: &[u8], limits: &Limits) -> bool {
        let small = match self.0.get_mut() {
            Compact(small) => small,
            Large(table) => return table.insert(member, []),
        };
        if let Some(numbers) =
            small.as_intset_mut().filter(|numbers| fits(numbers.len() + 1, limits))
            && let Some(number) = ziplist::parse_int(member)
        {
            return numbers.insert(number);
        } else if Self::small_contains(small, member) {
            return false;
        }
        let block = match small.get() {
            Contents::Intset(numbers) => numbers.is_empty().then(Block::default),
            Contents::Block(bytes) => Some(Block::of(bytes)),
        };
        let larger = match block.map(|block| block.with(member)) {
            Some(Some(block)) => {
                *small = block;
                return true;
            }
            Some(None) => Self::table(limits),
            None => Self::of_strings(self.len() + 1, limits),
        };
        *self = self.copied_to(larger, limits);
        self.insert(member, limits)
    }

    /// Removes `member`, and returns whether it was there.
    #[doc(alias = "SREM")]
    pub fn remove(&mut self, member: &[u8]) -> bool {
        let small = match self.0.get_mut() {
            Compact(small) => small,
            Large(table) => return table.remove(member),
        };
        let Contents::Block(bytes) = small.get() else {
            let found = small.as_intset_mut().zip(ziplist::parse_int(member));
            return found.is_some_and(|(numbers, number)| numbers.remove(number));
        };
        let block = Block::of(bytes);
        let Some(nth) = block.position(member) else { return false };
        *small = block.without(nth);
        true
    }

    /// Returns the members: in ascending order from an intset, and otherwise in no particular order.
    #[doc(alias = "SMEMBERS")]
    pub fn iter(&self) -> Members<'_> {
        Members(match self.view() {
            View::Intset(numbers) => Walk::Intset(numbers.iter()),
            View::Block(block) => Walk::Block(block),
            View::Table(table) => Walk::Table(table.iter()),
        })
    }

    /// Visits a few members, or all of a small set, and returns the cursor for the next call.
    ///
    /// A scan starts and ends at 0, and meets every member that is there all along.
    #[doc(alias = "SSCAN")]
    pub fn scan<'a>(&'a self, cursor: u64, mut visit: impl FnMut(Value<'a>)) -> u64 {
        if let Large(table) = self.0.get() {
            return table.scan(cursor, |member, _| visit(member.into()));
        }
        self.iter().for_each(visit);
        0
    }

    /// Returns a member, each with the same chance.
    #[doc(alias = "SRANDMEMBER")]
    pub fn random(&self, rng: &mut (impl Rng + ?Sized)) -> Option<Value<'_>> {
        match self.view() {
            View::Intset(numbers) => numbers.random(rng).map(Value::from),
            View::Block(mut block) => {
                block.nth(rng.random_range(0..block.len().max(1))).map(Value::from)
            }
            View::Table(table) => table.random(rng).map(value),
        }
    }

    /// Returns `amount` different members, or all if there are fewer.
    pub fn sample(&self, rng: &mut (impl Rng + ?Sized), amount: usize) -> Vec<Value<'_>> {
        match self.0.get() {
            Compact(_) => sample(self.iter(), rng, amount),
            Large(table) => table.sample(rng, amount).into_iter().map(value).collect(),
        }
    }

    /// Removes and returns a member, each with the same chance.
    #[doc(alias = "SPOP")]
    pub fn remove_random(&mut self, rng: &mut (impl Rng + ?Sized)) -> Option<Value<'static>> {
        let member = self.random(rng)?.into_owned();
        self.remove(&member);
        Some(member)
    }

    pub(crate) fn dispose(self, bytes: usize) -> Option<Disposal> {
        Disposal::new(self.0.into_large()?.into_drain(), bytes)
    }
}

impl Collection for Set {
    fn empty() -> &'static Self {
        static EMPTY: Set = Set(Tagged::compact(Small::intset(IntSet::new())));
        &EMPTY
    }

    fn expecting(len: usize, limits: &Limits) -> Self {
        if fits(len, limits) { Self::empty().clone() } else { Self::of_strings(len, limits) }
    }

    fn reserve(&mut self, additional: usize) {
        if let Large(table) = self.0.get_mut() {
            table.reserve(additional);
        }
    }

    #[inline]
    fn len(&self) -> usize {
        match self.view() {
            View::Intset(numbers) => numbers.len(),
            View::Block(block) => block.len(),
            View::Table(table) => table.len(),
        }
    }

    fn encoding(&self) -> Encoding {
        if self.as_intset().is_some() { Encoding::Intset } else { Encoding::Hashtable }
    }

    #[inline]
    fn heap_bytes(&self) -> usize {
        self.0.heap_bytes(Small::heap_bytes, PackedTable::heap_bytes)
    }

    fn check_invariants(&self) {
        match self.view() {
            View::Intset(numbers) => numbers.check_invariants(),
            View::Block(block) => block.check_invariants(),
            View::Table(table) => table.check_invariants(),
        }
    }
}

impl PartialEq for Set {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.iter().all(|member| other.contains(&member))
    }
}

impl Eq for Set {}

impl fmt::Debug for Set {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}
