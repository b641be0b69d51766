//! Sets: an intset, and then a hash table.

use std::fmt;

use intset::IntSet;
use rand::Rng;
use sds::Sds;

use crate::index::{Index, Keyed};
use crate::pick::sample;
use crate::tagged::Form::{Compact, Large};
use crate::tagged::Tagged;
use crate::{Anatomy, Collection, Disposal, Encoding, Limits, Value};

/// Distinct strings.
///
/// A small set of integers is an intset, in which a lookup takes *O*(log *n*) time and a change
/// *O*(*n*). Otherwise both take *O*(1) expected time.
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
pub struct Set(Tagged<IntSet, Index<Sds>>);

impl Keyed for Sds {
    #[inline]
    fn key(&self) -> &[u8] {
        self
    }

    #[inline]
    fn heap_bytes(&self) -> usize {
        self.heap_bytes()
    }
}

#[inline]
fn value(member: &Sds) -> Value<'_> {
    member.key().into()
}

iterator! {
    /// The members of a [`Set`].
    Members yields Value<'a> {
        Intset(intset::Iter<'a>) => Value::from,
        Table(dict::table::Iter<'a, Sds>) => value,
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
        if fits(numbers.len(), limits) {
            Self(Tagged::compact(numbers))
        } else {
            Self::expanded(&numbers, limits)
        }
    }

    #[cold]
    fn expanded(numbers: &IntSet, limits: &Limits) -> Self {
        let mut index = Index::new(limits);
        index.reserve(numbers.len());
        for number in numbers {
            index.insert_unique(Sds::from(&*Value::from(number)));
        }
        Self(Tagged::large(index))
    }

    #[inline]
    pub(crate) fn address(&self) -> *const u8 {
        self.0.address()
    }

    pub(crate) fn anatomy(&self) -> Anatomy<'_> {
        match self.0.get() {
            Compact(set) => Anatomy::IntSet(set),
            Large(index) => Anatomy::Table(index.stats()),
        }
    }

    /// Returns the intset, if that is the encoding.
    pub fn as_intset(&self) -> Option<&IntSet> {
        self.0.as_compact()
    }

    /// Returns whether `member` is in the set.
    #[doc(alias = "SISMEMBER")]
    #[inline]
    pub fn contains(&self, member: &[u8]) -> bool {
        match self.0.get() {
            Compact(numbers) => ziplist::parse_int(member).is_some_and(|n| numbers.contains(n)),
            Large(index) => index.get(member).is_some(),
        }
    }

    /// Adds `member`, and returns whether it is new.
    #[doc(alias = "SADD")]
    pub fn insert(&mut self, member: &[u8], limits: &Limits) -> bool {
        match self.0.get_mut() {
            Compact(numbers) => match ziplist::parse_int(member) {
                Some(number) if fits(numbers.len() + 1, limits) => numbers.insert(number),
                Some(number) if numbers.contains(number) => false,
                _ => {
                    *self = Self::expanded(numbers, limits);
                    self.insert(member, limits)
                }
            },
            Large(index) => !index.update(member, |old| old.is_none().then(|| member.into())),
        }
    }

    /// Removes `member`, and returns whether it was there.
    #[doc(alias = "SREM")]
    pub fn remove(&mut self, member: &[u8]) -> bool {
        match self.0.get_mut() {
            Compact(numbers) => ziplist::parse_int(member).is_some_and(|n| numbers.remove(n)),
            Large(index) => index.remove(member).is_some(),
        }
    }

    /// Returns the members: in ascending order from an intset, and otherwise in no particular order.
    #[doc(alias = "SMEMBERS")]
    pub fn iter(&self) -> Members<'_> {
        Members(match self.0.get() {
            Compact(numbers) => Walk::Intset(numbers.iter()),
            Large(index) => Walk::Table(index.table().iter()),
        })
    }

    /// Visits a few members, or all of an intset, and returns the cursor for the next call.
    ///
    /// A scan starts and ends at 0, and meets every member that is there all along.
    #[doc(alias = "SSCAN")]
    pub fn scan<'a>(&'a self, cursor: u64, mut visit: impl FnMut(Value<'a>)) -> u64 {
        if let Large(index) = self.0.get() {
            return index.table().scan(cursor, |member| visit(value(member)));
        }
        self.iter().for_each(visit);
        0
    }

    /// Returns a member, each with the same chance.
    #[doc(alias = "SRANDMEMBER")]
    pub fn random(&self, rng: &mut (impl Rng + ?Sized)) -> Option<Value<'_>> {
        match self.0.get() {
            Compact(numbers) => numbers.random(rng).map(Value::from),
            Large(index) => index.table().random(rng).map(value),
        }
    }

    /// Returns `amount` different members, or all if there are fewer.
    pub fn sample(&self, rng: &mut (impl Rng + ?Sized), amount: usize) -> Vec<Value<'_>> {
        match self.0.get() {
            Compact(_) => sample(self.iter(), rng, amount),
            Large(index) => index.table().sample(rng, amount).into_iter().map(value).collect(),
        }
    }

    /// Removes and returns a member, each with the same chance.
    #[doc(alias = "SPOP")]
    pub fn remove_random(&mut self, rng: &mut (impl Rng + ?Sized)) -> Option<Value<'static>> {
        match self.0.get_mut() {
            Compact(numbers) => numbers.random(rng).filter(|&n| numbers.remove(n)).map(Value::from),
            Large(index) => index.remove_random(rng).map(Value::from),
        }
    }

    pub(crate) fn dispose(self, bytes: usize) -> Option<Disposal> {
        Disposal::new(self.0.into_large()?.into_table().into_iter(), bytes)
    }
}

impl Collection for Set {
    fn empty() -> &'static Self {
        static EMPTY: Set = Set(Tagged::compact(IntSet::new()));
        &EMPTY
    }

    fn expecting(len: usize, limits: &Limits) -> Self {
        Self(if fits(len, limits) {
            Tagged::compact(IntSet::new())
        } else {
            Tagged::large(Index::new(limits))
        })
    }

    fn reserve(&mut self, additional: usize) {
        if let Large(index) = self.0.get_mut() {
            index.reserve(additional);
        }
    }

    #[inline]
    fn len(&self) -> usize {
        match self.0.get() {
            Compact(numbers) => numbers.len(),
            Large(index) => index.table().len(),
        }
    }

    fn encoding(&self) -> Encoding {
        match self.0.get() {
            Compact(_) => Encoding::Intset,
            Large(_) => Encoding::Hashtable,
        }
    }

    #[inline]
    fn heap_bytes(&self) -> usize {
        self.0.heap_bytes(IntSet::heap_bytes, Index::heap_bytes)
    }

    fn check_invariants(&self) {
        match self.0.get() {
            Compact(numbers) => numbers.check_invariants(),
            Large(index) => index.check_invariants(),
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
