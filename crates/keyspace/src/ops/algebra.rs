//! Unions, intersections and differences of sets.

use dict::DictSet;
use redis_object::{Collection, Kind, Limits, Set, Value};

use super::lookups::Lookups;
use crate::journal::Derivation;
use crate::storage::database::as_collection;
use crate::{Database, Event, Keyspace, Result};

/// Lays out the result as if its members had been added one by one.
fn gather<'a>(members: impl Iterator<Item = Value<'a>>, limits: &Limits) -> Set {
    let mut set = Set::new(limits);
    members.for_each(|member| _ = set.insert(&member, limits));
    set
}

/// Returns the members of `set` that each of the `others` has, or that each lacks.
fn sift<'a, const HAS: bool>(
    set: &'a Set,
    others: Vec<&'a Set>,
) -> impl Iterator<Item = Value<'a>> {
    Lookups::new(
        others,
        set,
        // Most members get no further than the first.
        |others, members| others.first().into_iter().for_each(|it| it.prefetch(members.clone())),
        |others, member| others.iter().all(|it| it.contains(&member) == HAS).then_some(member),
    )
    .batched()
    .flatten()
}

/// Sets together. Every key is checked for its type first, and the members then come lazily, in no
/// order to rely on.
impl Database {
    fn sets(&self, keys: impl IntoIterator<Item: AsRef<[u8]>>) -> Result<Vec<&Set>> {
        let mut read = self.reader();
        keys.into_iter().map(|key| as_collection(read(key.as_ref()))).collect()
    }

    /// Returns the members that all the sets have.
    ///
    /// Takes *O*(*n* × *k*) time, for *k* sets of which the smallest has *n* members.
    ///
    /// ```
    /// let mut db = keyspace::Keyspace::new();
    /// db.sadd_many("ada", ["bob", "eve"])?;
    /// db.sadd_many("max", ["eve", "joe"])?;
    /// assert!(db.sinter(["ada", "max"])?.eq(["eve"]));
    /// # Ok::<(), keyspace::Error>(())
    /// ```
    pub fn sinter(
        &self,
        keys: impl IntoIterator<Item: AsRef<[u8]>>,
    ) -> Result<impl Iterator<Item = Value<'_>>> {
        let mut sets = self.sets(keys)?;
        sets.sort_by_key(|set| set.len());
        // Intsets meet by vector compares, which beats looking each member up.
        let numbers =
            match sets.iter().map(|set| set.as_intset()).collect::<Option<Vec<_>>>().as_deref() {
                Some([first, second, rest @ ..]) => Some(
                    rest.iter().fold(first.intersection(second), |all, set| all.intersection(set)),
                ),
                _ => None,
            };
        let smallest = sets.first().filter(|_| numbers.is_none()).copied().unwrap_or(Set::empty());
        let shared = sift::<true>(smallest, sets.into_iter().skip(1).collect());
        Ok(numbers.into_iter().flatten().map(Value::from).chain(shared))
    }

    /// Counts the members that all the sets have, stopping at `limit` if there is one.
    pub fn sintercard(
        &self,
        keys: impl IntoIterator<Item: AsRef<[u8]>>,
        limit: Option<usize>,
    ) -> Result<usize> {
        Ok(self.sinter(keys)?.take(limit.unwrap_or(usize::MAX)).count())
    }

    /// Returns the members that any of the sets has.
    ///
    /// Takes time and memory in proportion to the sets' sizes.
    pub fn sunion(
        &self,
        keys: impl IntoIterator<Item: AsRef<[u8]>>,
    ) -> Result<impl Iterator<Item = Value<'_>>> {
        let mut seen = DictSet::new();
        Ok(self.sets(keys)?.into_iter().flatten().filter(move |member| seen.insert(member.clone())))
    }

    /// Returns the members of the first set that none of the others has.
    ///
    /// Takes *O*(*n* × *k*) time, for *k* sets of which the first has *n* members.
    pub fn sdiff(
        &self,
        keys: impl IntoIterator<Item: AsRef<[u8]>>,
    ) -> Result<impl Iterator<Item = Value<'_>>> {
        let mut sets = self.sets(keys)?.into_iter();
        let first = sets.next().unwrap_or(Set::empty());
        let mut others: Vec<_> = sets.filter(|set| !set.is_empty()).collect();
        // The largest is the likeliest to end the search.
        others.sort_by_key(|set| std::cmp::Reverse(set.len()));
        Ok(sift::<false>(first, others))
    }
}

/// Sets together. Each stores its result at `destination`, in place of any value and deadline, and
/// returns its size. An empty result removes the key.
impl Keyspace {
    /// Stores the result of [`sinter`](Database::sinter).
    pub fn sinterstore(
        &mut self,
        destination: impl AsRef<[u8]>,
        keys: impl IntoIterator<Item: AsRef<[u8]>>,
    ) -> Result<usize> {
        let keys = Vec::from_iter(keys);
        self.store_set("sinterstore", destination.as_ref(), &keys, |db, limits| {
            Ok(gather(db.sinter(&keys)?, limits))
        })
    }

    /// Stores the result of [`sunion`](Database::sunion).
    pub fn sunionstore(
        &mut self,
        destination: impl AsRef<[u8]>,
        keys: impl IntoIterator<Item: AsRef<[u8]>>,
    ) -> Result<usize> {
        let keys = Vec::from_iter(keys);
        self.store_set("sunionstore", destination.as_ref(), &keys, |db, limits| {
            Ok(gather(db.sets(&keys)?.into_iter().flatten(), limits))
        })
    }

    /// Stores the result of [`sdiff`](Database::sdiff).
    pub fn sdiffstore(
        &mut self,
        destination: impl AsRef<[u8]>,
        keys: impl IntoIterator<Item: AsRef<[u8]>>,
    ) -> Result<usize> {
        let keys = Vec::from_iter(keys);
        self.store_set("sdiffstore", destination.as_ref(), &keys, |db, limits| {
            Ok(gather(db.sdiff(&keys)?, limits))
        })
    }

    fn store_set(
        &mut self,
        name: &'static str,
        destination: &[u8],
        keys: &[impl AsRef<[u8]>],
        compute: impl FnOnce(&Database, &Limits) -> Result<Set>,
    ) -> Result<usize> {
        self.store(destination, Event::of(Kind::Set, name), compute, |this| {
            Some(Derivation::new(this.selected, name).arg(destination).reading(keys))
        })
    }
}
