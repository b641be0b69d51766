//! Unions, intersections and differences of sorted sets. A set counts as one with scores of 1.

use dict::Dict;
use redis_object::{Collection, Limits, ObjectRef, Score, Set, SortedSet, Value, format_score};

use super::ranges::gather;
use super::sorted_sets::{event, plain};
use crate::journal::Derivation;
use crate::{Database, Error, Keyspace, Result};

/// How the scores that a member has in several sets become one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Aggregate {
    /// They are added. Opposite infinities make zero.
    #[default]
    Sum,
    /// The lowest is kept.
    Min,
    /// The highest is kept.
    Max,
}

impl Aggregate {
    fn apply(self, so_far: Score, next: f64) -> Score {
        match self {
            Self::Sum => or_zero(so_far.get() + next),
            Self::Min if next < so_far.get() => or_zero(next),
            Self::Max if next > so_far.get() => or_zero(next),
            Self::Min | Self::Max => so_far,
        }
    }
}

/// The options of a union or an intersection of sorted sets. By default, scores are added as they are.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use]
pub struct Combine<'a> {
    weights: Option<&'a [f64]>,
    aggregate: Aggregate,
}

impl<'a> Combine<'a> {
    /// Returns the default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Multiplies each set's scores by its weight first. Zero times infinity makes zero.
    pub fn weights(self, weights: &'a [f64]) -> Self {
        Self { weights: Some(weights), ..self }
    }

    /// Chooses how scores become one.
    pub fn aggregate(self, aggregate: Aggregate) -> Self {
        Self { aggregate, ..self }
    }

    /// Adds the options to a command, unless servers could differ in its result. They differ in what
    /// they make of zero times infinity, and in whether they read a weight that is not a normal float.
    fn add_to<'c>(self, mut command: Derivation<'c>) -> Option<Derivation<'c>> {
        if let Some(weights) = self.weights {
            command = command.arg("WEIGHTS");
            for &weight in weights {
                command =
                    command.arg(format_score(Score::new(weight).filter(|_| weight.is_normal())?));
            }
        }
        Some(match self.aggregate {
            Aggregate::Sum => command,
            Aggregate::Min => command.arg("AGGREGATE").arg("MIN"),
            Aggregate::Max => command.arg("AGGREGATE").arg("MAX"),
        })
    }
}

type Scores<'a> = Vec<(Value<'a>, Score)>;

fn or_zero(score: f64) -> Score {
    Score::new(score).unwrap_or(0.into())
}

/// A set or a sorted set: one of the two is empty.
#[derive(Clone, Copy)]
struct Input<'a> {
    set: &'a Set,
    sorted: &'a SortedSet,
    weight: f64,
}

impl<'a> Input<'a> {
    fn new(value: Option<ObjectRef<'a>>) -> Result<Self> {
        let empty = Self { set: Set::empty(), sorted: SortedSet::empty(), weight: 1.0 };
        match value {
            None => Ok(empty),
            Some(ObjectRef::Set(set)) => Ok(Self { set, ..empty }),
            Some(ObjectRef::SortedSet(sorted)) => Ok(Self { sorted, ..empty }),
            Some(_) => Err(Error::WrongType),
        }
    }

    fn len(&self) -> usize {
        self.set.len() + self.sorted.len()
    }

    /// Returns the members with their weighted scores.
    fn members(self) -> impl Iterator<Item = (Value<'a>, Score)> {
        let members =
            self.set.iter().map(|member| (member, 1.0)).chain(self.sorted.iter().map(plain));
        members.map(move |(member, score)| (member, or_zero(score * self.weight)))
    }

    /// Returns a member's weighted score, which may be NaN.
    fn score(&self, member: &[u8]) -> Option<f64> {
        let score = self.sorted.score(member).map(Score::get);
        score.or_else(|| self.set.contains(member).then_some(1.0)).map(|score| score * self.weight)
    }
}

fn intersection<'a>(
    inputs: &[Input<'a>],
    aggregate: Aggregate,
) -> impl Iterator<Item = (Value<'a>, Score)> {
    inputs.iter().take(1).flat_map(|smallest| smallest.members()).filter_map(
        move |(member, first)| {
            let fold =
                |so_far, input: &Input<'_>| Some(aggregate.apply(so_far, input.score(&member)?));
            inputs[1..].iter().try_fold(first, fold).map(|score| (member, score))
        },
    )
}

fn in_order<'a>(members: impl IntoIterator<Item = (Value<'a>, Score)>) -> Scores<'a> {
    let mut members = Vec::from_iter(members);
    members.sort_unstable_by(|(a, a_score), (b, b_score)| (a_score, a).cmp(&(b_score, b)));
    members
}

fn listed(scores: Scores<'_>) -> Vec<(Value<'_>, f64)> {
    scores.into_iter().map(plain).collect()
}

/// Sorted sets together. Any of the keys may hold a set, whose members all score 1. Results come in
/// order, and take *O*(*m* log *m*) time to sort on top of what sets take.
///
/// Weights that are NaN, or not one a key, fail with [`Error::WeightNotAFloat`] or
/// [`Error::WeightCount`].
impl Database {
    fn inputs(&self, keys: impl IntoIterator<Item: AsRef<[u8]>>) -> Result<Vec<Input<'_>>> {
        let mut read = self.reader();
        keys.into_iter().map(|key| Input::new(read(key.as_ref()))).collect()
    }

    /// Returns the inputs from the smallest, which is the order in which Redis adds their scores.
    fn weighted(
        &self,
        keys: impl IntoIterator<Item: AsRef<[u8]>>,
        how: Combine<'_>,
    ) -> Result<Vec<Input<'_>>> {
        let mut inputs = self.inputs(keys)?;
        if how.weights.is_some_and(|weights| weights.len() != inputs.len()) {
            return Err(Error::WeightCount);
        }
        for (input, &weight) in inputs.iter_mut().zip(how.weights.unwrap_or_default()) {
            input.weight = Score::new(weight).ok_or(Error::WeightNotAFloat)?.get();
        }
        inputs.sort_by_key(Input::len);
        Ok(inputs)
    }

    fn union(
        &self,
        keys: impl IntoIterator<Item: AsRef<[u8]>>,
        how: Combine<'_>,
    ) -> Result<Scores<'_>> {
        let inputs = self.weighted(keys, how)?;
        let mut scores = Dict::with_capacity(inputs.last().map_or(0, Input::len));
        for (member, score) in inputs.into_iter().flat_map(Input::members) {
            let merge = |so_far: &mut Score| *so_far = how.aggregate.apply(*so_far, score.get());
            scores.entry(member).and_modify(merge).or_insert(score);
        }
        Ok(in_order(scores))
    }

    fn intersection(
        &self,
        keys: impl IntoIterator<Item: AsRef<[u8]>>,
        how: Combine<'_>,
    ) -> Result<Scores<'_>> {
        Ok(in_order(intersection(&self.weighted(keys, how)?, how.aggregate)))
    }

    fn difference(&self, keys: impl IntoIterator<Item: AsRef<[u8]>>) -> Result<Scores<'_>> {
        let inputs = self.inputs(keys)?;
        let Some((first, others)) = inputs.split_first() else { return Ok(Vec::new()) };
        let is_elsewhere = |member: &[u8]| others.iter().any(|input| input.score(member).is_some());
        Ok(in_order(first.members().filter(|(member, _)| !is_elsewhere(member))))
    }

    /// Returns the members that any of the sets has.
    ///
    /// ```
    /// use keyspace::{Combine, Keyspace};
    ///
    /// let mut db = Keyspace::new();
    /// db.zadd("today", 3.0, "ada")?;
    /// db.zadd("yesterday", 4.0, "ada")?;
    /// let trend = db.zunion(["today", "yesterday"], Combine::new().weights(&[1.0, 0.5]))?;
    /// assert_eq!(trend, [("ada".into(), 5.0)]);
    /// # Ok::<(), keyspace::Error>(())
    /// ```
    pub fn zunion(
        &self,
        keys: impl IntoIterator<Item: AsRef<[u8]>>,
        how: Combine<'_>,
    ) -> Result<Vec<(Value<'_>, f64)>> {
        self.union(keys, how).map(listed)
    }

    /// Returns the members that all the sets have.
    pub fn zinter(
        &self,
        keys: impl IntoIterator<Item: AsRef<[u8]>>,
        how: Combine<'_>,
    ) -> Result<Vec<(Value<'_>, f64)>> {
        self.intersection(keys, how).map(listed)
    }

    /// Counts the members that all the sets have, stopping at `limit` if there is one.
    pub fn zintercard(
        &self,
        keys: impl IntoIterator<Item: AsRef<[u8]>>,
        limit: Option<usize>,
    ) -> Result<usize> {
        let inputs = self.weighted(keys, Combine::new())?;
        let limit = limit.unwrap_or(usize::MAX);
        Ok(intersection(&inputs, Aggregate::Sum).take(limit).count())
    }

    /// Returns the members of the first set that none of the others has.
    pub fn zdiff(
        &self,
        keys: impl IntoIterator<Item: AsRef<[u8]>>,
    ) -> Result<Vec<(Value<'_>, f64)>> {
        self.difference(keys).map(listed)
    }
}

/// Sorted sets together. Each stores its result at `destination`, in place of any value and
/// deadline, and returns its size. An empty result removes the key.
impl Keyspace {
    /// Stores the result of [`zunion`](Database::zunion).
    pub fn zunionstore(
        &mut self,
        destination: impl AsRef<[u8]>,
        keys: impl IntoIterator<Item: AsRef<[u8]>>,
        how: Combine<'_>,
    ) -> Result<usize> {
        let keys = Vec::from_iter(keys);
        self.store_scores("zunionstore", destination.as_ref(), &keys, how, |db| {
            db.union(&keys, how)
        })
    }

    /// Stores the result of [`zinter`](Database::zinter).
    pub fn zinterstore(
        &mut self,
        destination: impl AsRef<[u8]>,
        keys: impl IntoIterator<Item: AsRef<[u8]>>,
        how: Combine<'_>,
    ) -> Result<usize> {
        let keys = Vec::from_iter(keys);
        self.store_scores("zinterstore", destination.as_ref(), &keys, how, |db| {
            db.intersection(&keys, how)
        })
    }

    /// Stores the result of [`zdiff`](Database::zdiff).
    pub fn zdiffstore(
        &mut self,
        destination: impl AsRef<[u8]>,
        keys: impl IntoIterator<Item: AsRef<[u8]>>,
    ) -> Result<usize> {
        let (keys, how) = (Vec::from_iter(keys), Combine::new());
        self.store_scores("zdiffstore", destination.as_ref(), &keys, how, |db| db.difference(&keys))
    }

    fn store_scores(
        &mut self,
        name: &'static str,
        destination: &[u8],
        keys: &[impl AsRef<[u8]>],
        how: Combine<'_>,
        scores: impl FnOnce(&Database) -> Result<Scores<'_>>,
    ) -> Result<usize> {
        let compute = |db: &Database, limits: &Limits| Ok(gather(scores(db)?.into_iter(), limits));
        self.store(destination, event(name), compute, |this| {
            let command = Derivation::new(this.selected, name).arg(destination);
            how.add_to(command.arg(keys.len() as i64).reading(keys))
        })
    }
}
