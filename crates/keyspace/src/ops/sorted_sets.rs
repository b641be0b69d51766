//! Sorted sets, a member at a time.

use redis_object::{Collection, Kind, Score, SortedSet, Value};

use super::lookups::Lookups;
use super::picks;
use crate::gate::ChangeRecorder;
use crate::{Database, Effect, Error, Event, Keyspace, Result, When};

/// An end of a sorted set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Extreme {
    /// The lowest scores.
    Min,
    /// The highest scores.
    Max,
}

/// What [`Keyspace::zadd_with`] did. Redis's `CH` replies with the sum.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Added {
    /// The members that are new.
    pub new: usize,
    /// The times that a member's score changed.
    pub updated: usize,
}

pub(super) const fn event(name: &'static str) -> Event {
    Event::of(Kind::SortedSet, name)
}

#[inline]
pub(super) fn plain((member, score): (Value<'_>, Score)) -> (Value<'_>, f64) {
    (member, score.get())
}

#[inline]
fn checked(score: f64) -> Result<Score> {
    Score::new(score).ok_or(Error::NotAFloat)
}

/// Gives `member` the score that `propose` makes of its old one, if `when` allows. Returns the old
/// score, and the one that was allowed.
#[inline]
fn set_score(
    set: &mut SortedSet,
    recorder: &mut ChangeRecorder<'_>,
    (event, when): (Event, When),
    member: &[u8],
    propose: impl FnOnce(Option<Score>) -> Option<Score>,
) -> (Option<Score>, Option<Score>) {
    let (mut before, mut after) = (None, None);
    set.update(member, recorder.limits, |old| {
        before = old;
        after = propose(old).filter(|new| when.allows(old.map(|old| new.cmp(&old))));
        after
    });
    if let Some(score) = after.filter(|_| after != before) {
        recorder.record(event, Effect::ScoreSet { member, score: score.get() });
    }
    (before, after)
}

fn pop(
    set: &mut SortedSet,
    recorder: &mut ChangeRecorder<'_>,
    from: Extreme,
    count: usize,
) -> Vec<(Value<'static>, f64)> {
    let (len, count) = (set.len(), count.min(set.len()));
    let (ranks, name) = match from {
        Extreme::Min => (0..count, "zpopmin"),
        Extreme::Max => (len - count..len, "zpopmax"),
    };
    let members =
        set.range(ranks.clone()).map(|(member, score)| (member.into_owned(), score.get()));
    let popped = if from == Extreme::Min { members.collect() } else { members.rev().collect() };
    super::ranges::remove_ranks(set, recorder, ranks, name);
    popped
}

/// Sorted sets. A score takes *O*(1) time to find and a rank *O*(log *n*), or a short walk while the
/// set is small.
impl Database {
    /// Returns the number of members in the sorted set at `key`.
    pub fn zcard(&self, key: impl AsRef<[u8]>) -> Result<usize> {
        self.collection(key.as_ref()).map(SortedSet::len)
    }

    /// Returns the score of `member`.
    #[inline]
    pub fn zscore(&self, key: impl AsRef<[u8]>, member: impl AsRef<[u8]>) -> Result<Option<f64>> {
        Ok(self.collection::<SortedSet>(key.as_ref())?.score(member.as_ref()).map(Score::get))
    }

    /// Returns the score of each member.
    ///
    /// If the results are collected, the members are looked up sixteen at a time. In a large set that is
    /// several times as quick.
    pub fn zmscore(
        &self,
        key: impl AsRef<[u8]>,
        members: impl IntoIterator<Item: AsRef<[u8]>>,
    ) -> Result<impl Iterator<Item = Option<f64>>> {
        let set: &SortedSet = self.collection(key.as_ref())?;
        Ok(Lookups::new(
            set,
            members,
            |set, members| set.prefetch(members),
            |set, member| set.score(member.as_ref()).map(Score::get),
        ))
    }

    /// Returns the rank of `member`, where the lowest score has rank 0.
    #[inline]
    pub fn zrank(&self, key: impl AsRef<[u8]>, member: impl AsRef<[u8]>) -> Result<Option<usize>> {
        Ok(self.zrank_withscore(key, member)?.map(|(rank, _)| rank))
    }

    /// Returns the rank of `member`, where the highest score has rank 0.
    pub fn zrevrank(
        &self,
        key: impl AsRef<[u8]>,
        member: impl AsRef<[u8]>,
    ) -> Result<Option<usize>> {
        Ok(self.zrevrank_withscore(key, member)?.map(|(rank, _)| rank))
    }

    /// Returns the result of [`zrank`](Self::zrank), with the member's score.
    #[inline]
    pub fn zrank_withscore(
        &self,
        key: impl AsRef<[u8]>,
        member: impl AsRef<[u8]>,
    ) -> Result<Option<(usize, f64)>> {
        let set: &SortedSet = self.collection(key.as_ref())?;
        Ok(set.rank(member.as_ref()).map(|(rank, score)| (rank, score.get())))
    }

    /// Returns the result of [`zrevrank`](Self::zrevrank), with the member's score.
    pub fn zrevrank_withscore(
        &self,
        key: impl AsRef<[u8]>,
        member: impl AsRef<[u8]>,
    ) -> Result<Option<(usize, f64)>> {
        let set: &SortedSet = self.collection(key.as_ref())?;
        Ok(set.rank(member.as_ref()).map(|(rank, score)| (set.len() - 1 - rank, score.get())))
    }

    /// Returns a member at random, with its score.
    pub fn zrandmember(&self, key: impl AsRef<[u8]>) -> Result<Option<(Value<'_>, f64)>> {
        Ok(self.collection::<SortedSet>(key.as_ref())?.random(&mut self.env.rng()).map(plain))
    }

    /// Returns random members with their scores, as [`srandmember_many`](Self::srandmember_many)
    /// does for a set.
    pub fn zrandmember_many(
        &self,
        key: impl AsRef<[u8]>,
        count: i64,
    ) -> Result<Vec<(Value<'_>, f64)>> {
        let (set, mut rng) = (self.collection::<SortedSet>(key.as_ref())?, self.env.rng());
        let distinct =
            |amount| set.sample(&mut self.env.rng(), amount).into_iter().map(plain).collect();
        picks(count, distinct, || set.random(&mut rng).map(plain), |(member, _)| member.len())
    }
}

/// Sorted sets. A member takes *O*(log *n*) time to change, or a short walk while the set is small.
///
/// A score or an amount that is NaN fails with [`Error::NotAFloat`].
impl Keyspace {
    /// Gives `member` a score in the sorted set at `key`, and returns whether the member is new.
    #[inline]
    pub fn zadd(
        &mut self,
        key: impl AsRef<[u8]>,
        score: f64,
        member: impl AsRef<[u8]>,
    ) -> Result<bool> {
        Ok(self.zadd_many(key.as_ref(), &[(score, member.as_ref())])? == 1)
    }

    /// Gives each member its score, and returns how many are new.
    pub fn zadd_many(
        &mut self,
        key: impl AsRef<[u8]>,
        members: &[(f64, impl AsRef<[u8]>)],
    ) -> Result<usize> {
        Ok(self.zadd_with(key, When::Always, members)?.new)
    }

    /// Does what [`zadd_many`](Self::zadd_many) does, for an iterator. That is collected first, so
    /// that a NaN anywhere in it changes nothing.
    pub fn zadd_iter(
        &mut self,
        key: impl AsRef<[u8]>,
        members: impl IntoIterator<Item = (f64, impl AsRef<[u8]>)>,
    ) -> Result<usize> {
        self.zadd_many(key, &Vec::from_iter(members))
    }

    /// Gives each member its score, on a condition.
    ///
    /// ```
    /// use keyspace::{Keyspace, When};
    ///
    /// let mut db = Keyspace::new();
    /// db.zadd("best", 30.0, "ada")?;
    /// let added = db.zadd_with("best", When::Greater, &[(20.0, "ada"), (10.0, "bob")])?;
    /// assert_eq!((added.new, added.updated), (1, 0));
    /// # Ok::<(), keyspace::Error>(())
    /// ```
    pub fn zadd_with(
        &mut self,
        key: impl AsRef<[u8]>,
        when: When,
        members: &[(f64, impl AsRef<[u8]>)],
    ) -> Result<Added> {
        members.iter().try_for_each(|&(score, _)| checked(score).map(drop))?;
        self.grow(key.as_ref(), |set, recorder| {
            let mut added = Added::default();
            for (score, member) in members {
                let rule = (event("zadd"), when);
                match set_score(set, recorder, rule, member.as_ref(), |_| Score::new(*score)) {
                    (None, Some(_)) => added.new += 1,
                    (Some(old), Some(new)) if old != new => added.updated += 1,
                    _ => {}
                }
            }
            Ok(added)
        })
    }

    /// Adds `amount` to the score of `member`, or gives it that score, and returns the result.
    ///
    /// Fails with [`Error::ScoreNotANumber`] if that would add opposite infinities.
    pub fn zincrby(
        &mut self,
        key: impl AsRef<[u8]>,
        amount: f64,
        member: impl AsRef<[u8]>,
    ) -> Result<f64> {
        Ok(self.zincrby_with(key, When::Always, amount, member)?.expect("there is no condition"))
    }

    /// Does what [`zincrby`](Self::zincrby) does on a condition, and returns `None` if that fails:
    /// `ZADD` with `INCR`.
    pub fn zincrby_with(
        &mut self,
        key: impl AsRef<[u8]>,
        when: When,
        amount: f64,
        member: impl AsRef<[u8]>,
    ) -> Result<Option<f64>> {
        checked(amount)?;
        let sum = |old: Option<Score>| Score::new(old.map_or(amount, |old| old.get() + amount));
        self.grow(key.as_ref(), |set, recorder| {
            match set_score(set, recorder, (event("zincr"), when), member.as_ref(), sum) {
                (old, None) if when != When::Absent && sum(old).is_none() => {
                    Err(Error::ScoreNotANumber)
                }
                (_, new) => Ok(new.map(Score::get)),
            }
        })
    }

    /// Removes `member`, and returns whether it was there.
    pub fn zrem(&mut self, key: impl AsRef<[u8]>, member: impl AsRef<[u8]>) -> Result<bool> {
        Ok(self.zrem_many(key.as_ref(), [member.as_ref()])? == 1)
    }

    /// Removes each member, and returns how many were there.
    pub fn zrem_many(
        &mut self,
        key: impl AsRef<[u8]>,
        members: impl IntoIterator<Item: AsRef<[u8]>>,
    ) -> Result<usize> {
        self.shrink(key.as_ref(), |set: &mut SortedSet, recorder| {
            let mut removed = 0;
            for member in members.into_iter().filter(|it| set.remove(it.as_ref()).is_some()) {
                recorder.record(event("zrem"), Effect::ScoreRemoved(member.as_ref()));
                removed += 1;
            }
            removed
        })
    }

    /// Removes and returns the member with the lowest score.
    pub fn zpopmin(&mut self, key: impl AsRef<[u8]>) -> Result<Option<(Value<'static>, f64)>> {
        Ok(self.zpopmin_many(key, 1)?.pop())
    }

    /// Removes and returns the member with the highest score.
    pub fn zpopmax(&mut self, key: impl AsRef<[u8]>) -> Result<Option<(Value<'static>, f64)>> {
        Ok(self.zpopmax_many(key, 1)?.pop())
    }

    /// Removes and returns up to `count` members, from the lowest score.
    pub fn zpopmin_many(
        &mut self,
        key: impl AsRef<[u8]>,
        count: usize,
    ) -> Result<Vec<(Value<'static>, f64)>> {
        self.shrink(key.as_ref(), |set, recorder| pop(set, recorder, Extreme::Min, count))
    }

    /// Removes and returns up to `count` members, from the highest score.
    pub fn zpopmax_many(
        &mut self,
        key: impl AsRef<[u8]>,
        count: usize,
    ) -> Result<Vec<(Value<'static>, f64)>> {
        self.shrink(key.as_ref(), |set, recorder| pop(set, recorder, Extreme::Max, count))
    }

    /// Pops up to `count` members from the first of the sorted sets that exists, and returns its key
    /// too.
    #[expect(clippy::type_complexity, reason = "it is Redis's reply")]
    pub fn zmpop<K: AsRef<[u8]>>(
        &mut self,
        keys: impl IntoIterator<Item = K>,
        from: Extreme,
        count: usize,
    ) -> Result<Option<(K, Vec<(Value<'static>, f64)>)>> {
        self.shrink_first(keys, |set, recorder| pop(set, recorder, from, count))
    }
}
