//! Sorted sets: a ziplist, and then a hash table with a ranked tree.

mod large;
mod members;
mod order;
mod score;
mod small;

use std::fmt;
use std::ops::Bound::{self, Excluded, Included, Unbounded};
use std::ops::{Range, RangeBounds};

use rand::{Rng, RngExt};
use ziplist::Ziplist;

use self::large::Ranked;
pub use self::score::{format_score, parse_score};
use crate::compact::{Bounds, Pairs, ROOM};
use crate::pick::{clamp, narrow, sample};
use crate::tagged::Form::{Compact, Large};
use crate::tagged::Tagged;
use crate::{Anatomy, Collection, Disposal, Encoding, Limits, Malformed, Score, Value};

/// Distinct strings, ordered by a score and then by their bytes.
///
/// A small sorted set is a ziplist, in which each operation is a short walk. Otherwise a score
/// takes *O*(1) expected time to find, and a change, a rank or the start of a range *O*(log *n*).
///
/// ```
/// use redis_object::{Collection, Limits, SortedSet};
///
/// let limits = Limits::default();
/// let mut board = SortedSet::new(&limits);
/// board.insert(b"ada", 30.into(), &limits);
/// board.insert(b"bob", 10.into(), &limits);
/// assert_eq!(board.rank(b"ada"), Some((1, 30.into())));
/// ```
#[derive(Clone)]
pub struct SortedSet(Tagged<Ziplist, Ranked>);

iterator! {
    /// Members of a [`SortedSet`], with their scores.
    Scored reversibly yields (Value<'a>, Score) {
        Ziplist(Pairs<'a>) => small::pair,
        Tree(large::Records<'a>) => members::pair,
    }
}

fn bounds(limits: &Limits) -> Bounds {
    Bounds { items: limits.zset_max_ziplist_entries, text: limits.zset_max_ziplist_value }
}

impl SortedSet {
    /// Adopts a ziplist of members and scores, converting it only if the limits call for that.
    ///
    /// Takes *O*(*n*) time.
    ///
    /// # Errors
    ///
    /// Fails if a member is there twice or out of order, or its score is missing or no number.
    pub fn from_ziplist(list: Ziplist, limits: &Limits) -> Result<Self, Malformed> {
        let len = small::check(&list)?;
        Ok(if bounds(limits).can_keep(&list, len, Pairs::of(&list).map(|(member, _)| member)) {
            Self(Tagged::compact(list))
        } else {
            Self::expanded(&list, limits)
        })
    }

    #[cold]
    fn expanded(list: &Ziplist, limits: &Limits) -> Self {
        let members = Pairs::of(list).map(small::pair);
        Self(Tagged::large(Ranked::new(members, list.len() / 2, limits.hasher())))
    }

    #[inline]
    pub(crate) fn address(&self) -> *const u8 {
        self.0.address()
    }

    pub(crate) fn anatomy(&self) -> Anatomy<'_> {
        match self.0.get() {
            Compact(list) => Anatomy::Ziplist(list),
            Large(Ranked { members, order }) => {
                Anatomy::Ranked { members: members.table().stats(), levels: order.levels() }
            }
        }
    }

    /// Returns the ziplist, if that is the encoding.
    pub fn as_ziplist(&self) -> Option<&Ziplist> {
        self.0.as_compact()
    }

    /// Returns the score of `member`.
    #[doc(alias = "ZSCORE")]
    #[inline]
    pub fn score(&self, member: &[u8]) -> Option<Score> {
        match self.0.get() {
            Compact(list) => small::find(list, member).map(|(_, score)| score),
            Large(set) => set.score(member),
        }
    }

    /// Starts to load the first sixteen of these members into the cache, so that looking them up next is quicker.
    #[inline]
    pub fn prefetch(&self, members: impl IntoIterator<Item: AsRef<[u8]>>) {
        if let Large(set) = self.0.get() {
            let hashes = members.into_iter().map(|member| set.members.hash(member.as_ref()));
            set.members.table().prefetch_batch(hashes);
        }
    }

    /// Returns the rank of `member`, counting from the lowest, and its score.
    #[doc(alias = "ZRANK")]
    #[inline]
    pub fn rank(&self, member: &[u8]) -> Option<(usize, Score)> {
        match self.0.get() {
            Compact(list) => small::find(list, member),
            Large(set) => set.rank(member),
        }
    }

    /// Gives `member` a score, and returns the one it had.
    #[doc(alias = "ZADD")]
    #[inline]
    pub fn insert(&mut self, member: &[u8], score: Score, limits: &Limits) -> Option<Score> {
        let mut replaced = None;
        self.update(member, limits, |old| {
            replaced = old;
            Some(score)
        });
        replaced
    }

    /// Shows `change` the score of `member`, if it has one, and stores any that it returns.
    ///
    /// An equal score changes nothing, so zero keeps its sign.
    #[doc(alias = "ZINCRBY")]
    #[inline]
    pub fn update(
        &mut self,
        member: &[u8],
        limits: &Limits,
        change: impl FnOnce(Option<Score>) -> Option<Score>,
    ) {
        let list = match self.0.get_mut() {
            Compact(list) => list,
            Large(set) => return set.update(member, change),
        };
        let found = small::find(list, member);
        let old = found.map(|(_, score)| score);
        let Some(new) = change(old).filter(|&new| Some(new) != old) else { return };
        if let Some((rank, _)) = found {
            small::remove(list, rank);
        } else if !bounds(limits).can_add(list, list.len() / 2 + 1, &[member]) {
            return self.expand_with(member, new, limits);
        }
        small::insert(list, member, new);
    }

    #[cold]
    fn expand_with(&mut self, member: &[u8], score: Score, limits: &Limits) {
        let mut set = Ranked::new(self.iter(), self.len(), limits.hasher());
        set.update(member, |_| Some(score));
        self.0 = Tagged::large(set);
    }

    /// Removes `member`, and returns its score.
    #[doc(alias = "ZREM")]
    pub fn remove(&mut self, member: &[u8]) -> Option<Score> {
        match self.0.get_mut() {
            Compact(list) => {
                let (rank, score) = small::find(list, member)?;
                small::remove(list, rank);
                Some(score)
            }
            Large(set) => set.remove(member),
        }
    }

    /// Removes the members whose ranks are in `ranks`. Ranks past the end are ignored.
    #[doc(alias = "ZREMRANGEBYRANK")]
    pub fn remove_range(&mut self, ranks: Range<usize>) {
        let ranks = clamp(ranks, self.len());
        match self.0.get_mut() {
            Compact(list) => list.remove_range(ranks.start * 2..ranks.end * 2).expect(ROOM),
            Large(set) => set.remove_range(ranks),
        }
    }

    /// Returns the members with their scores, from the lowest.
    #[inline]
    pub fn iter(&self) -> Scored<'_> {
        self.range(0..usize::MAX)
    }

    /// Returns the members whose ranks are in `ranks`. Ranks past the end are ignored.
    #[doc(alias = "ZRANGE")]
    #[inline]
    pub fn range(&self, ranks: Range<usize>) -> Scored<'_> {
        Scored(match self.0.get() {
            Compact(list) => Walk::Ziplist(narrow(Pairs::of(list), ranks)),
            Large(set) => Walk::Tree(set.range(clamp(ranks, self.len()))),
        })
    }

    /// Returns the ranks of the members whose scores are in `scores`.
    #[doc(alias("ZRANGEBYSCORE", "ZCOUNT"))]
    pub fn score_ranks(&self, scores: impl RangeBounds<Score>) -> Range<usize> {
        ranks(self.len(), scores, |&bound, side| match (self.0.get(), side) {
            (Compact(list), _) => {
                small::partition_point(list, |score, _| side.holds(&score, &bound))
            }
            (Large(set), Side::Below) => set.order.count_scores(|score| score < bound.get()),
            (Large(set), Side::AtOrBelow) => set.order.count_scores(|score| score <= bound.get()),
        })
    }

    /// Returns the ranks of the members between two bounds. All scores should be equal.
    #[doc(alias("ZRANGEBYLEX", "ZLEXCOUNT"))]
    pub fn member_ranks(&self, low: Bound<&[u8]>, high: Bound<&[u8]>) -> Range<usize> {
        ranks::<[u8]>(self.len(), (low, high), |bound, side| match self.0.get() {
            Compact(list) => small::partition_point(list, |_, member| {
                member.with_bytes(|member| side.holds(member, bound))
            }),
            Large(set) => set.order.count_ids(|id| side.holds(set.members.get(id).0, bound)),
        })
    }

    /// Visits a few members, or all of a small set, and returns the cursor for the next call.
    ///
    /// A scan starts and ends at 0, and meets every member that is there all along.
    #[doc(alias = "ZSCAN")]
    pub fn scan<'a>(&'a self, cursor: u64, visit: impl FnMut((Value<'a>, Score))) -> u64 {
        if let Large(set) = self.0.get() {
            return set.members.scan(cursor, visit);
        }
        self.iter().for_each(visit);
        0
    }

    /// Returns a member and its score, each member with the same chance.
    #[doc(alias = "ZRANDMEMBER")]
    pub fn random(&self, rng: &mut (impl Rng + ?Sized)) -> Option<(Value<'_>, Score)> {
        self.range(rng.random_range(0..self.len().max(1))..usize::MAX).next()
    }

    /// Returns `amount` different members with their scores, or all if there are fewer.
    pub fn sample(&self, rng: &mut (impl Rng + ?Sized), amount: usize) -> Vec<(Value<'_>, Score)> {
        let Large(set) = self.0.get() else { return sample(self.iter(), rng, amount) };
        set.members.table().sample(rng, amount).into_iter().map(members::pair).collect()
    }

    pub(crate) fn dispose(self, bytes: usize) -> Option<Disposal> {
        Disposal::new(self.0.into_large()?.into_pieces(), bytes)
    }
}

/// Which items to count, given a bound.
#[derive(Clone, Copy)]
enum Side {
    Below,
    AtOrBelow,
}

impl Side {
    #[inline]
    fn holds<T: Ord + ?Sized>(self, item: &T, bound: &T) -> bool {
        match self {
            Self::Below => item < bound,
            Self::AtOrBelow => item <= bound,
        }
    }
}

/// Turns bounds into ranks, given a way to `count` the items on one side of a bound.
fn ranks<T: ?Sized>(
    len: usize,
    bounds: impl RangeBounds<T>,
    count: impl Fn(&T, Side) -> usize,
) -> Range<usize> {
    let start = match bounds.start_bound() {
        Included(low) => count(low, Side::Below),
        Excluded(low) => count(low, Side::AtOrBelow),
        Unbounded => 0,
    };
    let end = match bounds.end_bound() {
        Included(high) => count(high, Side::AtOrBelow),
        Excluded(high) => count(high, Side::Below),
        Unbounded => len,
    };
    start..end.max(start)
}

impl Collection for SortedSet {
    fn empty() -> &'static Self {
        static EMPTY: SortedSet = SortedSet(Tagged::compact(Ziplist::new()));
        &EMPTY
    }

    fn expecting(len: usize, limits: &Limits) -> Self {
        if bounds(limits).can_hold(len) {
            Self(Tagged::compact(Ziplist::new()))
        } else {
            Self::expanded(&Ziplist::new(), limits)
        }
    }

    fn reserve(&mut self, additional: usize) {
        if let Large(set) = self.0.get_mut() {
            set.members.reserve(additional);
        }
    }

    #[inline]
    fn len(&self) -> usize {
        match self.0.get() {
            Compact(list) => list.len() / 2,
            Large(set) => set.members.table().len(),
        }
    }

    fn encoding(&self) -> Encoding {
        match self.0.get() {
            Compact(_) => Encoding::Ziplist,
            Large(_) => Encoding::Skiplist,
        }
    }

    #[inline]
    fn heap_bytes(&self) -> usize {
        self.0.heap_bytes(Ziplist::heap_bytes, Ranked::heap_bytes)
    }

    fn check_invariants(&self) {
        match self.0.get() {
            Compact(list) => {
                list.check_invariants();
                assert_eq!(small::check(list), Ok(self.len()));
            }
            Large(set) => set.check_invariants(),
        }
    }
}

impl PartialEq for SortedSet {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.iter().eq(other.iter())
    }
}

impl Eq for SortedSet {}

impl fmt::Debug for SortedSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}
