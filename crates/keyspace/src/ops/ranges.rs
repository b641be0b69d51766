//! Ranges of sorted sets. Each becomes a range of ranks, so a count or an offset walks nothing.

use std::iter::FusedIterator;
use std::ops::{Bound, Range, RangeBounds};

use redis_object::{Collection, Limits, Score, Scored, SortedSet, Value};

use super::sorted_sets::{event, plain};
use super::span;
use crate::gate::ChangeRecorder;
use crate::journal::Derivation;
use crate::{Database, Effect, Error, Keyspace, Result};

/// A part of a sorted set, with a direction: the arguments of `ZRANGE`.
///
/// ```
/// use keyspace::{Keyspace, ZRange};
///
/// let mut db = Keyspace::new();
/// db.zadd_many("posts", &[(1.0, "a"), (2.0, "b"), (3.0, "c"), (4.0, "d")])?;
/// let page = db.zrange_with("posts", ZRange::by_score(..4.0).rev().limit(1, 10))?;
/// assert!(page.map(|(post, _)| post).eq(["b", "a"]));
/// # Ok::<(), keyspace::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct ZRange<'a> {
    by: By<'a>,
    reversed: bool,
    offset: usize,
    count: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum By<'a> {
    Rank(i64, i64),
    Score(Bound<f64>, Bound<f64>),
    Lex(Bound<&'a [u8]>, Bound<&'a [u8]>),
}

impl<'a> ZRange<'a> {
    fn new(by: By<'a>) -> Self {
        Self { by, reversed: false, offset: 0, count: usize::MAX }
    }

    /// Takes the ranks from `start` to `stop` inclusive, where -1 is the last.
    pub fn by_rank(start: i64, stop: i64) -> Self {
        Self::new(By::Rank(start, stop))
    }

    /// Takes the members whose scores are in `scores`.
    pub fn by_score(scores: impl RangeBounds<f64>) -> Self {
        Self::new(By::Score(scores.start_bound().cloned(), scores.end_bound().cloned()))
    }

    /// Takes the members whose bytes are in `members`. All scores should be equal.
    pub fn by_lex<M: AsRef<[u8]> + ?Sized + 'a>(members: impl RangeBounds<&'a M>) -> Self {
        let bytes = |member: &&'a M| M::as_ref(member);
        Self::new(By::Lex(members.start_bound().map(bytes), members.end_bound().map(bytes)))
    }

    /// Goes from the highest score to the lowest. Ranks then count from the highest, but a range of
    /// scores or members is still given from low to high.
    pub fn rev(self) -> Self {
        Self { reversed: true, ..self }
    }

    /// Skips `offset` members, and then takes at most `count`.
    pub fn limit(self, offset: usize, count: usize) -> Self {
        Self { offset, count, ..self }
    }

    /// Returns the ranks that the range covers in `set`, counting from the lowest.
    fn ranks(self, set: &SortedSet) -> Result<Range<usize>> {
        let len = set.len();
        let Range { start, end } = match self.by {
            By::Rank(start, stop) if self.reversed => {
                let from_highest = span(start, stop, len);
                len - from_highest.end..len - from_highest.start
            }
            By::Rank(start, stop) => span(start, stop, len),
            By::Score(low, high) => set.score_ranks((score_bound(low)?, score_bound(high)?)),
            By::Lex(low, high) => set.member_ranks(low, high),
        };
        let skipped = self.offset.min(end - start);
        let taken = self.count.min(end - start - skipped);
        let first = if self.reversed { end - skipped - taken } else { start + skipped };
        Ok(first..first + taken)
    }
}

fn score_bound(bound: Bound<f64>) -> Result<Bound<Score>> {
    let score = |score| Score::new(score).ok_or(Error::BoundNotAFloat);
    Ok(match bound {
        Bound::Included(bound) => Bound::Included(score(bound)?),
        Bound::Excluded(bound) => Bound::Excluded(score(bound)?),
        Bound::Unbounded => Bound::Unbounded,
    })
}

/// Members of a sorted set with their scores, in the direction that was asked for.
///
/// Skipping any number of them takes *O*(log *n*) time.
#[derive(Clone, Debug)]
#[must_use = "iterators are lazy"]
pub struct Ranking<'a> {
    members: Scored<'a>,
    reversed: bool,
}

impl<'a> Ranking<'a> {
    #[inline]
    fn step(&mut self, backwards: bool, n: usize) -> Option<(Value<'a>, f64)> {
        match (backwards != self.reversed, n) {
            (false, 0) => self.members.next(),
            (false, _) => self.members.nth(n),
            (true, 0) => self.members.next_back(),
            (true, _) => self.members.nth_back(n),
        }
        .map(plain)
    }
}

impl<'a> Iterator for Ranking<'a> {
    type Item = (Value<'a>, f64);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.step(false, 0)
    }

    fn nth(&mut self, n: usize) -> Option<Self::Item> {
        self.step(false, n)
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.members.size_hint()
    }
}

impl DoubleEndedIterator for Ranking<'_> {
    #[inline]
    fn next_back(&mut self) -> Option<Self::Item> {
        self.step(true, 0)
    }

    fn nth_back(&mut self, n: usize) -> Option<Self::Item> {
        self.step(true, n)
    }
}

impl ExactSizeIterator for Ranking<'_> {}
impl FusedIterator for Ranking<'_> {}

/// Makes a sorted set of distinct members, which is quickest if they come in order.
pub(super) fn gather<'a>(
    members: impl ExactSizeIterator<Item = (Value<'a>, Score)>,
    limits: &Limits,
) -> SortedSet {
    let mut set = SortedSet::expecting(members.len(), limits);
    set.reserve(members.len());
    members.for_each(|(member, score)| _ = set.insert(&member, score, limits));
    set
}

pub(super) fn remove_ranks(
    set: &mut SortedSet,
    recorder: &mut ChangeRecorder<'_>,
    ranks: Range<usize>,
    name: &'static str,
) {
    if !ranks.is_empty() {
        set.remove_range(ranks.clone());
        recorder.record(event(name), Effect::RanksRemoved(ranks));
    }
}

/// Ranges of sorted sets. Each takes *O*(log *n*) time to find or count, and *O*(1) a member to walk.
///
/// A bound that is NaN fails with [`Error::BoundNotAFloat`].
impl Database {
    /// Returns any part of the sorted set at `key`, in either direction.
    pub fn zrange_with(&self, key: impl AsRef<[u8]>, range: ZRange<'_>) -> Result<Ranking<'_>> {
        let set: &SortedSet = self.collection(key.as_ref())?;
        Ok(Ranking { members: set.range(range.ranks(set)?), reversed: range.reversed })
    }

    /// Returns the members with ranks from `start` to `stop` inclusive, where -1 is the last.
    pub fn zrange(&self, key: impl AsRef<[u8]>, start: i64, stop: i64) -> Result<Ranking<'_>> {
        self.zrange_with(key, ZRange::by_rank(start, stop))
    }

    /// Does what [`zrange`](Self::zrange) does, counting and going from the highest score.
    pub fn zrevrange(&self, key: impl AsRef<[u8]>, start: i64, stop: i64) -> Result<Ranking<'_>> {
        self.zrange_with(key, ZRange::by_rank(start, stop).rev())
    }

    /// Returns the members whose scores are in `scores`, from the lowest.
    pub fn zrangebyscore(
        &self,
        key: impl AsRef<[u8]>,
        scores: impl RangeBounds<f64>,
    ) -> Result<Ranking<'_>> {
        self.zrange_with(key, ZRange::by_score(scores))
    }

    /// Returns the members whose scores are in `scores`, from the highest.
    pub fn zrevrangebyscore(
        &self,
        key: impl AsRef<[u8]>,
        scores: impl RangeBounds<f64>,
    ) -> Result<Ranking<'_>> {
        self.zrange_with(key, ZRange::by_score(scores).rev())
    }

    /// Returns the members whose bytes are in `members`, in order. All scores should be equal.
    pub fn zrangebylex<'m, M: AsRef<[u8]> + ?Sized + 'm>(
        &self,
        key: impl AsRef<[u8]>,
        members: impl RangeBounds<&'m M>,
    ) -> Result<Ranking<'_>> {
        self.zrange_with(key, ZRange::by_lex(members))
    }

    /// Does what [`zrangebylex`](Self::zrangebylex) does, from the last member.
    pub fn zrevrangebylex<'m, M: AsRef<[u8]> + ?Sized + 'm>(
        &self,
        key: impl AsRef<[u8]>,
        members: impl RangeBounds<&'m M>,
    ) -> Result<Ranking<'_>> {
        self.zrange_with(key, ZRange::by_lex(members).rev())
    }

    /// Counts the members whose scores are in `scores`.
    pub fn zcount(&self, key: impl AsRef<[u8]>, scores: impl RangeBounds<f64>) -> Result<usize> {
        Ok(self.zrangebyscore(key, scores)?.len())
    }

    /// Counts the members whose bytes are in `members`. All scores should be equal.
    pub fn zlexcount<'m, M: AsRef<[u8]> + ?Sized + 'm>(
        &self,
        key: impl AsRef<[u8]>,
        members: impl RangeBounds<&'m M>,
    ) -> Result<usize> {
        Ok(self.zrangebylex(key, members)?.len())
    }
}

/// Ranges of sorted sets. Each takes *O*(log *n*) time to find, and *O*(1) a member to remove.
impl Keyspace {
    /// Stores a part of the sorted set at `source`, in place of any value and deadline, and returns
    /// its size. An empty result removes the key.
    pub fn zrangestore(
        &mut self,
        destination: impl AsRef<[u8]>,
        source: impl AsRef<[u8]>,
        range: ZRange<'_>,
    ) -> Result<usize> {
        let (destination, sources) = (destination.as_ref(), [source.as_ref()]);
        let compute = |db: &Database, limits: &Limits| {
            Ok(gather(db.zrange_with(sources[0], range)?.members, limits))
        };
        self.store(destination, event("zrangestore"), compute, |this| {
            // By ranks it does not depend on how a server searches, when scores are not all equal.
            let ranks = range.ranks(this.peek(sources[0])?.view().collection()?).ok()?;
            let command = Derivation::new(this.selected, "ZRANGESTORE").arg(destination);
            Some(command.reading(&sources).arg(ranks.start as i64).arg(ranks.end as i64 - 1))
        })
    }

    /// Removes the members with ranks from `start` to `stop` inclusive, and returns how many.
    pub fn zremrangebyrank(
        &mut self,
        key: impl AsRef<[u8]>,
        start: i64,
        stop: i64,
    ) -> Result<usize> {
        self.remove_range(key.as_ref(), ZRange::by_rank(start, stop), "zremrangebyrank")
    }

    /// Removes the members whose scores are in `scores`, and returns how many.
    pub fn zremrangebyscore(
        &mut self,
        key: impl AsRef<[u8]>,
        scores: impl RangeBounds<f64>,
    ) -> Result<usize> {
        self.remove_range(key.as_ref(), ZRange::by_score(scores), "zremrangebyscore")
    }

    /// Removes the members whose bytes are in `members`, and returns how many.
    pub fn zremrangebylex<'m, M: AsRef<[u8]> + ?Sized + 'm>(
        &mut self,
        key: impl AsRef<[u8]>,
        members: impl RangeBounds<&'m M>,
    ) -> Result<usize> {
        self.remove_range(key.as_ref(), ZRange::by_lex(members), "zremrangebylex")
    }

    fn remove_range(&mut self, key: &[u8], range: ZRange<'_>, name: &'static str) -> Result<usize> {
        range.ranks(SortedSet::empty())?;
        self.shrink(key, |set, recorder| {
            let ranks = range.ranks(set).expect("the bounds are numbers");
            remove_ranks(set, recorder, ranks.clone(), name);
            ranks.len()
        })
    }
}
