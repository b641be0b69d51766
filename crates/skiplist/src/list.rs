//! The list, and its operations on single entries.

use core::borrow::Borrow;

use crate::bulk::Extractor;
use crate::height::Heights;
use crate::towers::{Path, Place, Towers};

/// A set of `(score, member)` pairs, ordered by score and then by member, with rank and select in
/// *O*(log *n*) time.
///
/// Scores may repeat, and so may members, but pairs may not. An entry's *rank* is the number of
/// entries before it. Times are expected times, over the random heights of the towers.
///
/// If `Ord` is not a total order, or a member changes its place in the order while in the list,
/// answers may be wrong, but the list stays safe to use and drops each member once. If `Ord`
/// panics in a call on one entry, the list is left as it was.
///
/// ```
/// let mut board = skiplist::SkipList::new();
/// board.insert(30, "ada");
/// board.insert(10, "bob");
/// assert_eq!(board.rank(30, &"ada"), Some(1));
/// assert_eq!(board.get(0), Some((10, &"bob")));
/// ```
#[doc(alias = "zskiplist")]
pub struct SkipList<S, M> {
    pub(crate) towers: Towers<S, M, S>,
}

impl<S, M> SkipList<S, M> {
    /// Makes an empty list, without allocating.
    ///
    /// Its towers' heights come from a fixed seed. See [`with_seed`](Self::with_seed).
    ///
    /// Takes *O*(1) time.
    pub const fn new() -> Self {
        Self::with_seed(0)
    }

    /// Makes an empty list whose towers' heights come from `seed`, without allocating.
    ///
    /// The seed affects speed, never answers. Someone who knows it, and chooses what is inserted and
    /// removed, can leave only short towers and so make searches slow. If that matters, pass a
    /// secret random number.
    ///
    /// Takes *O*(1) time.
    pub const fn with_seed(seed: u64) -> Self {
        Self { towers: Towers::new(Heights(seed)) }
    }

    /// Takes the heights of all later towers from `seed`, as [`with_seed`](Self::with_seed) does.
    ///
    /// This is for a list that was collected, deserialised or built from sorted input.
    ///
    /// Takes *O*(1) time.
    pub fn reseed(&mut self, seed: u64) {
        self.towers.heights = Heights(seed);
    }

    /// Returns the number of entries.
    ///
    /// Takes *O*(1) time.
    #[doc(alias = "ZCARD")]
    pub const fn len(&self) -> usize {
        self.towers.len
    }

    /// Returns whether there are no entries.
    ///
    /// Takes *O*(1) time.
    pub const fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Removes every entry, and frees all memory.
    ///
    /// Takes *O*(*n*) time.
    pub fn clear(&mut self) {
        drop(self.towers.take());
    }

    /// Returns the bytes that the list has allocated, not counting any that its members own.
    ///
    /// Takes *O*(1) time.
    pub fn heap_bytes(&self) -> usize {
        self.towers.heap_bytes()
    }
}

impl<S: Copy, M> SkipList<S, M> {
    #[inline]
    fn entry_at(&self, place: Place) -> (S, &M) {
        let (&score, member) = self.towers.get(place);
        (score, member)
    }

    /// Returns the entry at `rank`, counting from the lowest.
    ///
    /// Takes *O*(log *n*) time.
    ///
    /// ```
    /// let board = skiplist::SkipList::from([(30, "ada"), (10, "bob")]);
    /// assert_eq!(board.get(1), Some((30, &"ada")));
    /// assert_eq!(board.get(2), None);
    /// ```
    #[doc(alias = "select")]
    #[inline]
    pub fn get(&self, rank: usize) -> Option<(S, &M)> {
        self.towers.select(rank).map(|place| self.entry_at(place))
    }

    /// Returns the lowest entry.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn first(&self) -> Option<(S, &M)> {
        self.towers.first().map(|place| self.entry_at(place))
    }

    /// Returns the highest entry.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn last(&self) -> Option<(S, &M)> {
        self.towers.last().map(|place| self.entry_at(place))
    }

    /// Removes and returns the lowest entry.
    ///
    /// Takes *O*(log *n*) time.
    #[doc(alias = "ZPOPMIN")]
    pub fn pop_first(&mut self) -> Option<(S, M)> {
        self.towers.first().map(|place| self.towers.remove(place))
    }

    /// Removes and returns the highest entry.
    ///
    /// Takes *O*(log *n*) time.
    #[doc(alias = "ZPOPMAX")]
    pub fn pop_last(&mut self) -> Option<(S, M)> {
        self.towers.last().map(|place| self.towers.remove(place))
    }

    /// Removes the entries that `keep` refuses. It sees each once, in order.
    ///
    /// Takes *O*(*n*) time, and *O*(log *n*) for each entry that it removes.
    ///
    /// ```
    /// let mut board = skiplist::SkipList::from([(30, "ada"), (10, "bob"), (20, "cy")]);
    /// board.retain(|score, name| score > 10 && name.len() == 3);
    /// assert!(board.into_iter().eq([(30, "ada")]));
    /// ```
    pub fn retain(&mut self, mut keep: impl FnMut(S, &M) -> bool) {
        let mut extractor = Extractor::all(&mut self.towers);
        while extractor.next(|&score, member| !keep(score, member)).is_some() {}
    }

    /// Moves the entries from `rank` on to a new list, which is empty if there are none.
    ///
    /// To split at a score, pass the start of [`score_ranks`](Self::score_ranks).
    ///
    /// Takes *O*(log *n*) time for each node of the shorter part.
    ///
    /// ```
    /// let mut low = skiplist::SkipList::from([(1, 'a'), (2, 'b'), (3, 'c')]);
    /// let high = low.split_off(low.score_ranks(2..).start);
    /// assert_eq!((low.len(), high.first()), (1, Some((2, &'b'))));
    /// ```
    #[must_use = "to drop the entries, use `drain`"]
    pub fn split_off(&mut self, rank: usize) -> Self {
        Self { towers: self.towers.split_off(rank.min(self.len())) }
    }
}

impl<S: Ord + Copy, M: Ord> SkipList<S, M> {
    /// Adds a pair, and returns whether it was new. If not, the list keeps the one that it has.
    ///
    /// Takes *O*(log *n*) time. A pair above all others needs no search.
    ///
    /// ```
    /// let mut list = skiplist::SkipList::new();
    /// assert!(list.insert(1, "a"));
    /// assert!(list.insert(1, "b"));
    /// assert!(!list.insert(1, "a"));
    /// ```
    #[doc(alias = "ZADD")]
    pub fn insert(&mut self, score: S, member: M) -> bool {
        if self.last().is_none_or(|last| last < (score, &member)) {
            self.towers.push(score, member);
            return true;
        }
        let mut path = Path::default();
        let Err(place) = self.search(score, &member, &mut path) else { return false };
        self.towers.insert_at(place, &path, score, member);
        true
    }

    /// Moves all the entries of `other` here. Of equal pairs, this list keeps its own.
    ///
    /// Takes *O*(log *n*) time for each node of `other` if they all come after this list's.
    /// Otherwise it takes *O*(*n* + *m*), or *O*(*m* log *n*) if `other` is much the shorter. If
    /// `Ord` or `Drop` panics, either list may have lost entries.
    ///
    /// ```
    /// let mut list = skiplist::SkipList::from([(1, 'a'), (3, 'c')]);
    /// let mut other = skiplist::SkipList::from([(2, 'b'), (3, 'c')]);
    /// list.append(&mut other);
    /// assert_eq!((list.len(), other.len()), (3, 0));
    /// ```
    pub fn append(&mut self, other: &mut Self) {
        self.towers.merge(&mut other.towers, |a, b| a.cmp(&b), |_, _| {});
        self.extend(Self { towers: other.towers.take() });
    }

    /// Returns whether a pair is present.
    ///
    /// Takes *O*(log *n*) time.
    pub fn contains<Q>(&self, score: S, member: &Q) -> bool
    where
        M: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        self.rank(score, member).is_some()
    }

    /// Returns the number of entries below a pair, if it is present.
    ///
    /// Takes *O*(log *n*) time.
    ///
    /// ```
    /// let board = skiplist::SkipList::from([(30, "ada".to_owned()), (10, "bob".to_owned())]);
    /// assert_eq!(board.rank(30, "ada"), Some(1));
    /// assert_eq!(board.rank(10, "ada"), None);
    /// ```
    #[doc(alias = "ZRANK")]
    pub fn rank<Q>(&self, score: S, member: &Q) -> Option<usize>
    where
        M: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        self.find(score, member, &mut ()).map(|place| place.rank)
    }

    /// Removes a pair, and returns its member if it was present.
    ///
    /// Takes *O*(log *n*) time.
    #[doc(alias = "ZREM")]
    pub fn remove<Q>(&mut self, score: S, member: &Q) -> Option<M>
    where
        M: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        let mut path = Path::default();
        let place = self.find(score, member, &mut path)?;
        Some(self.towers.remove_at(place, &path).1)
    }

    /// Changes a pair's score from `old` to `new`, and returns whether it did.
    ///
    /// Returns `false`, and changes nothing, if `(old, member)` is absent or if `(new, member)` is
    /// already another entry. An entry whose rank stays the same is changed where it lies.
    ///
    /// Takes *O*(log *n*) time.
    ///
    /// ```
    /// let mut board = skiplist::SkipList::from([(30, "ada"), (10, "bob")]);
    /// assert!(board.set_score(10, &"bob", 50));
    /// assert_eq!(board.last(), Some((50, &"bob")));
    /// assert!(!board.set_score(10, &"bob", 60));
    /// ```
    #[doc(alias = "ZINCRBY")]
    pub fn set_score<Q>(&mut self, old: S, member: &Q, new: S) -> bool
    where
        M: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        let mut path = Path::default();
        let Some(from) = self.find(old, member, &mut path) else { return false };
        let scores = self.towers.entries(from.node).keys();
        let stays = scores.get(from.index.wrapping_sub(1)).is_some_and(|before| *before < new)
            && scores.get(from.index + 1).is_some_and(|after| new < *after);
        if !stays {
            match self.search(new, member, &mut ()) {
                Ok(other) if other.rank != from.rank => return false,
                Err(to) if to.rank != from.rank && to.rank != from.rank + 1 => {
                    let (_, member) = self.towers.remove_at(from, &path);
                    self.towers.insert_at_rank(
                        to.rank - usize::from(to.rank > from.rank),
                        new,
                        member,
                    );
                    return true;
                }
                _ => {}
            }
        }
        *self.towers.get_mut(from).0 = new;
        self.towers.key_changed(from);
        true
    }
}
