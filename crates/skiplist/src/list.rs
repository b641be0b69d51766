//! The list, and its operations on single entries.

use core::borrow::Borrow;
use core::mem;

use crate::height::Heights;
use crate::towers::{MAX_HEIGHT, NONE, Place, Slot, Towers};

/// A set of `(score, member)` pairs, ordered by score and then by member, with rank and select in
/// *O*(log *n*) time.
///
/// Scores may repeat, and so may members, but pairs may not. An entry's *rank* is the number of
/// entries before it. Times are expected times, over the random heights of the towers.
///
/// If `Ord` is not a total order, or a member changes its place in the order while in the list,
/// answers may be wrong, but the list stays safe to use and drops each member once. If `Ord`
/// panics, the list is left as it was.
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
    pub(crate) towers: Towers<S, M>,
    pub(crate) heights: Heights,
    pub(crate) len: usize,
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
        Self { towers: Towers::new(), heights: Heights(seed), len: 0 }
    }

    /// Takes the heights of all later towers from `seed`, as [`with_seed`](Self::with_seed) does.
    ///
    /// This is for a list that was collected, deserialised or built from sorted input.
    ///
    /// Takes *O*(1) time.
    pub fn reseed(&mut self, seed: u64) {
        self.heights = Heights(seed);
    }

    /// Returns the number of entries.
    ///
    /// Takes *O*(1) time.
    #[doc(alias = "ZCARD")]
    pub const fn len(&self) -> usize {
        self.len
    }

    /// Returns whether there are no entries.
    ///
    /// Takes *O*(1) time.
    pub const fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Removes every entry, and frees all memory.
    ///
    /// Takes *O*(*n*) time.
    pub fn clear(&mut self) {
        self.len = 0;
        drop(mem::replace(&mut self.towers, Towers::new()));
    }

    /// Returns the bytes that the list has allocated, not counting any that its members own.
    ///
    /// Takes *O*(1) time.
    pub fn heap_bytes(&self) -> usize {
        self.towers.heap_bytes()
    }
}

impl<S: Copy, M> SkipList<S, M> {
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
        (rank < self.len).then(|| {
            let place = self.towers.seek(rank, &mut ());
            self.towers.entries(place.node).get(place.index)
        })
    }

    /// Returns the lowest entry.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn first(&self) -> Option<(S, &M)> {
        (!self.is_empty()).then(|| self.towers.entries(self.towers.head).get(0))
    }

    /// Returns the highest entry.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn last(&self) -> Option<(S, &M)> {
        (!self.is_empty()).then(|| {
            let entries = self.towers.entries(self.towers.tail);
            entries.get(entries.len() - 1)
        })
    }

    /// Removes and returns the lowest entry.
    ///
    /// Takes *O*(log *n*) time.
    #[doc(alias = "ZPOPMIN")]
    pub fn pop_first(&mut self) -> Option<(S, M)> {
        (!self.is_empty()).then(|| {
            let node = self.towers.head;
            let path = core::array::from_fn(|level| node.wrapping_add(level as Slot));
            self.remove_at(Place { node, index: 0, rank: 0 }, &path)
        })
    }

    /// Removes and returns the highest entry.
    ///
    /// Takes *O*(log *n*) time.
    #[doc(alias = "ZPOPMAX")]
    pub fn pop_last(&mut self) -> Option<(S, M)> {
        let rank = self.len.checked_sub(1)?;
        let node = self.towers.tail;
        let index = self.towers.entries(node).len() - 1;
        // No link that passes the tail has a span to change, so its own can stand for them all.
        Some(self.remove_at(Place { node, index, rank }, &[node; MAX_HEIGHT]))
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
            self.push(score, member);
            return true;
        }
        let mut path = [NONE; MAX_HEIGHT];
        let Err(place) = self.search(score, &member, &mut path) else { return false };
        self.insert_at(place, &path, score, member);
        true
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
        let mut path = [NONE; MAX_HEIGHT];
        let place = self.find(score, member, &mut path)?;
        Some(self.remove_at(place, &path).1)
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
        let mut path = [NONE; MAX_HEIGHT];
        let Some(from) = self.find(old, member, &mut path) else { return false };
        let scores = self.towers.entries(from.node).scores();
        let stays = scores.get(from.index.wrapping_sub(1)).is_some_and(|before| *before < new)
            && scores.get(from.index + 1).is_some_and(|after| new < *after);
        if !stays {
            match self.search(new, member, &mut ()) {
                Ok(other) if other.rank != from.rank => return false,
                Err(to) if to.rank != from.rank && to.rank != from.rank + 1 => {
                    let (_, member) = self.remove_at(from, &path);
                    self.insert_at_rank(to.rank - usize::from(to.rank > from.rank), new, member);
                    return true;
                }
                _ => {}
            }
        }
        self.towers.edit(from.node, |entries| entries.scores_mut()[from.index] = new);
        self.score_changed(from);
        true
    }
}
