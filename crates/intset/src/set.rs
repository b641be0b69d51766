//! The set, and its operations on single members.

use core::ops::{Bound, RangeBounds};

use rand::{Rng, RngExt};

use crate::Iter;
use crate::lane::{Width, decode, encode, lanes, lanes_mut, with_width};
use crate::marks::{mark, with_marks};
use crate::raw::Raw;
use crate::search;

/// A sorted set of `i64`s, each stored in 2, 4 or 8 bytes.
///
/// See the [crate's documentation](crate) for the format and the costs.
///
/// ```
/// let mut ports = intset::IntSet::from([443, 80]);
/// ports.insert(6379);
/// assert!(ports.contains(80));
/// assert!(ports.iter().eq([80, 443, 6379]));
/// ```
///
/// # Representation
///
/// An `IntSet` is `repr(transparent)` over a [`NonNull`](core::ptr::NonNull) pointer that is
/// aligned to at least 4, even when the set is empty. This is a guarantee: an owner may keep a tag
/// in the two low bits, so long as it clears them before it uses or drops the set.
#[repr(transparent)]
pub struct IntSet {
    pub(crate) raw: Raw,
}

impl IntSet {
    /// Makes an empty set, without allocating.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub const fn new() -> Self {
        Self { raw: Raw::empty(Width::Two) }
    }

    /// Makes a set of `len` members, which `members` yields in strictly ascending order.
    #[inline]
    pub(crate) fn from_ascending(
        width: Width,
        len: usize,
        members: impl Iterator<Item = i64>,
    ) -> Self {
        let mut raw = Raw::zeroed(width, len);
        with_width!(width, W => {
            let lanes = lanes_mut::<W>(raw.body_mut());
            members.enumerate().for_each(|(index, member)| lanes[index] = encode(member));
        });
        Self { raw }
    }

    /// Returns the number of members.
    ///
    /// Takes *O*(1) time.
    #[inline]
    #[doc(alias = "SCARD")]
    pub fn len(&self) -> usize {
        self.raw.len()
    }

    /// Tells whether the set has no members.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Returns the bytes that each member takes: 2, 4 or 8.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn width(&self) -> usize {
        self.raw.width().bytes()
    }

    /// Returns the size of the allocation: that of [`as_bytes`](Self::as_bytes), rounded up to a
    /// multiple of eight. An empty set has none.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn heap_bytes(&self) -> usize {
        self.raw.heap_bytes()
    }

    /// Tells whether `value` is a member.
    ///
    /// Takes *O*(log *n*) time.
    #[inline]
    #[doc(alias = "SISMEMBER")]
    pub fn contains(&self, value: i64) -> bool {
        self.find(value).is_some()
    }

    /// Returns the index of the member `value`, counting from the least.
    ///
    /// To count the members below any value, take the length of a [`range`](Self::range). Takes
    /// *O*(log *n*) time.
    ///
    /// ```
    /// let set = intset::IntSet::from([10, 20, 30]);
    /// assert_eq!((set.rank(30), set.rank(25)), (Some(2), None));
    /// assert_eq!(set.range(..25).len(), 2);
    /// ```
    #[inline]
    pub fn rank(&self, value: i64) -> Option<usize> {
        self.find(value)
    }

    #[inline(always)]
    fn find(&self, value: i64) -> Option<usize> {
        with_width!(self.raw.width(), W => search::find(self.raw.lanes::<W>(), value))
    }

    fn count_below(&self, value: i64) -> usize {
        with_width!(self.raw.width(), W => search::count_below(self.raw.lanes::<W>(), value))
    }

    /// Returns the member at `index`, counting from the least.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn get(&self, index: usize) -> Option<i64> {
        with_width!(self.raw.width(), W => self.raw.lanes::<W>().get(index).map(decode))
    }

    /// Returns the least member.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn first(&self) -> Option<i64> {
        self.get(0)
    }

    /// Returns the greatest member.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn last(&self) -> Option<i64> {
        self.get(self.len().checked_sub(1)?)
    }

    /// Returns a random member, each as likely as any other.
    ///
    /// Takes *O*(1) time.
    #[doc(alias = "SRANDMEMBER")]
    pub fn random<R: Rng + ?Sized>(&self, rng: &mut R) -> Option<i64> {
        if self.is_empty() { None } else { self.get(rng.random_range(0..self.len())) }
    }

    /// Returns the members in ascending order.
    ///
    /// Takes *O*(1) time, as does each step or skip.
    #[inline]
    #[doc(alias = "SMEMBERS")]
    pub fn iter(&self) -> Iter<'_> {
        Iter::new(self, 0..self.len())
    }

    /// Returns the members within `range`, in ascending order. A range that ends before it starts
    /// is empty.
    ///
    /// Takes *O*(log *n*) time. The iterator knows its length.
    ///
    /// ```
    /// let years = intset::IntSet::from([1815, 1912, 1936, 2009]);
    /// assert!(years.range(1900..2000).rev().eq([1936, 1912]));
    /// ```
    pub fn range(&self, range: impl RangeBounds<i64>) -> Iter<'_> {
        let below = |value| self.count_below(value);
        let through = |value: i64| value.checked_add(1).map_or(self.len(), below);
        let start = match range.start_bound() {
            Bound::Included(&value) => below(value),
            Bound::Excluded(&value) => through(value),
            Bound::Unbounded => 0,
        };
        let end = match range.end_bound() {
            Bound::Included(&value) => through(value),
            Bound::Excluded(&value) => below(value),
            Bound::Unbounded => self.len(),
        };
        Iter::new(self, start..end.max(start))
    }

    /// Adds `value`, and tells whether it is new. A value too wide for the set widens every member.
    ///
    /// Takes *O*(*n*) time.
    ///
    /// # Panics
    ///
    /// Panics if the set would exceed `u32::MAX` members or `isize::MAX` bytes.
    #[doc(alias = "SADD")]
    pub fn insert(&mut self, value: i64) -> bool {
        let index = self.count_below(value);
        if self.get(index) == Some(value) {
            return false;
        }
        let (len, old) = (self.len(), self.raw.width());
        let width = old.max(Width::of(value));
        self.raw.resize(width, len + 1);
        let body = self.raw.body_mut();
        with_width!(width, W => {
            if width == old {
                lanes_mut::<W>(body).copy_within(index..len, index + 1);
            } else {
                // The value lies beyond every member, so either all of them move up or none does.
                with_width!(old, OLD => widen::<OLD, W>(body, len, usize::from(value < 0)));
            }
            lanes_mut::<W>(body)[index] = encode(value);
        });
        true
    }

    /// Removes `value`, and tells whether it was a member. The width stays as it is.
    ///
    /// Takes *O*(*n*) time.
    #[doc(alias = "SREM")]
    pub fn remove(&mut self, value: i64) -> bool {
        self.rank(value).map(|index| self.remove_at(index)).is_some()
    }

    /// Removes the least member and returns it.
    ///
    /// Takes *O*(*n*) time.
    pub fn pop_first(&mut self) -> Option<i64> {
        self.first().inspect(|_| self.remove_at(0))
    }

    /// Removes the greatest member and returns it.
    ///
    /// Takes *O*(1) time, besides what the allocator needs to shrink the block.
    pub fn pop_last(&mut self) -> Option<i64> {
        self.last().inspect(|_| self.remove_at(self.len() - 1))
    }

    fn remove_at(&mut self, index: usize) {
        let width = self.width();
        self.raw.body_mut().copy_within((index + 1) * width.., index * width);
        self.raw.resize(self.raw.width(), self.len() - 1);
    }

    /// Keeps only the members that `keep` accepts, asking in ascending order. The width stays as
    /// it is.
    ///
    /// Takes *O*(*n*) time. If `keep` panics, the set is unchanged.
    pub fn retain(&mut self, mut keep: impl FnMut(i64) -> bool) {
        *self = with_marks(self.len(), |marks| {
            for (index, member) in self.iter().enumerate() {
                mark(marks, index, keep(member).into());
            }
            self.select(marks, self.raw.width())
        });
    }

    /// Removes all members and frees the allocation. The set is as new, with a width of 2.
    ///
    /// Takes *O*(1) time.
    pub fn clear(&mut self) {
        *self = Self::new();
    }
}

/// Rewrites the first `len` lanes at a greater width, each `shift` places further on.
fn widen<const OLD: usize, const NEW: usize>(body: &mut [u8], len: usize, shift: usize) {
    // From the back, so that no lane is overwritten before it is read.
    for index in (0..len).rev() {
        let member = decode(&lanes::<OLD>(body)[index]);
        lanes_mut::<NEW>(body)[index + shift] = encode(member);
    }
}
