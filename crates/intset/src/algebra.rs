//! Operations on two sets, of any two widths.

use core::ops::{BitAnd, BitOr, BitXor, Sub};

use crate::IntSet;
use crate::lane::{Width, decode, encode, lanes, lanes_mut, with_width};
use crate::marks::{self, with_marks};
use crate::raw::Raw;
use crate::vector;

impl IntSet {
    /// Returns the members of either set, at the narrowest width that holds them.
    ///
    /// Takes *O*(*n* + *m*) time.
    ///
    /// # Panics
    ///
    /// Panics if the two together exceed `u32::MAX` members or `isize::MAX` bytes.
    ///
    /// ```
    /// use intset::IntSet;
    ///
    /// let (a, b) = (IntSet::from([1, 2]), IntSet::from([2, 1 << 40]));
    /// assert_eq!(a.union(&b), [1, 2, 1 << 40].into());
    /// assert_eq!(a.intersection(&b), [2].into());
    /// assert_eq!(a.difference(&b), [1].into());
    /// ```
    #[must_use]
    #[doc(alias = "SUNION")]
    pub fn union(&self, other: &Self) -> Self {
        self.merge(other, Width::Two)
    }

    /// Returns the members of both sets, at the narrowest width that holds them.
    ///
    /// Takes *O*(*n* + *m*) time, or *O*(*m* log *n*) if *m* is much the smaller.
    #[must_use]
    #[doc(alias = "SINTER")]
    pub fn intersection(&self, other: &Self) -> Self {
        let (small, large) = self.by_size(other);
        small.with_shared(large, |shared| small.select(shared, Width::Two))
    }

    /// Returns the members that `other` lacks, at the narrowest width that holds them.
    ///
    /// Takes *O*(*n* + *m*) time, or *O*(*n* log *m*) if `other` is much the larger.
    #[must_use]
    #[doc(alias = "SDIFF")]
    pub fn difference(&self, other: &Self) -> Self {
        self.with_shared(other, |shared| {
            marks::invert(shared, self.len());
            self.select(shared, Width::Two)
        })
    }

    /// Returns the members of exactly one of the sets, at the narrowest width that holds them.
    ///
    /// Takes *O*(*n* + *m*) time.
    ///
    /// # Panics
    ///
    /// Panics if the result would exceed `u32::MAX` members or `isize::MAX` bytes.
    #[must_use]
    pub fn symmetric_difference(&self, other: &Self) -> Self {
        self.difference(other).union(&other.difference(self))
    }

    /// Tells whether the sets have no member in common.
    ///
    /// Takes at most the time of an [`intersection`](Self::intersection).
    pub fn is_disjoint(&self, other: &Self) -> bool {
        let (small, large) = self.by_size(other);
        small.with_shared(large, |shared| marks::count(shared) == 0)
    }

    /// Tells whether `other` has every member of this set.
    ///
    /// Takes at most the time of an [`intersection`](Self::intersection).
    pub fn is_subset(&self, other: &Self) -> bool {
        self.len() <= other.len()
            && self.with_shared(other, |shared| marks::count(shared) == self.len())
    }

    /// Tells whether this set has every member of `other`.
    ///
    /// Takes at most the time of an [`intersection`](Self::intersection).
    pub fn is_superset(&self, other: &Self) -> bool {
        other.is_subset(self)
    }

    fn by_size<'a>(&'a self, other: &'a Self) -> (&'a Self, &'a Self) {
        if self.len() <= other.len() { (self, other) } else { (other, self) }
    }

    /// Lends `f` a mark for each member that `other` has too.
    fn with_shared<R>(&self, other: &Self, f: impl FnOnce(&mut [u64]) -> R) -> R {
        with_marks(self.len(), |marks| {
            with_width!(self.raw.width(), A => with_width!(other.raw.width(), B => {
                vector::mark_shared::<A, B>(self.raw.lanes(), other.raw.lanes(), marks);
            }));
            f(marks)
        })
    }

    /// The union, at the narrowest width that holds it and is at least `floor`.
    pub(crate) fn merge(&self, other: &Self, floor: Width) -> Self {
        let needs = |set: &Self| Width::spanning(set.first(), set.last());
        let width = floor.max(needs(self)).max(needs(other));
        let (mut left, mut right) = (None, None);
        let (left, right) = (self.body_at(width, &mut left), other.body_at(width, &mut right));
        let mut raw = Raw::zeroed(width, self.len() + other.len());
        let len = with_width!(width, W => {
            merge_lanes::<W>(lanes(left), lanes(right), lanes_mut(raw.body_mut()))
        });
        raw.resize(width, len);
        Self { raw }
    }

    /// The lanes at `width`, which must hold them. A copy, if one is needed, is kept in `copy`.
    fn body_at<'a>(&'a self, width: Width, copy: &'a mut Option<Self>) -> &'a [u8] {
        if width == self.raw.width() {
            return self.raw.body();
        }
        copy.insert(Self::from_ascending(width, self.len(), self.iter())).raw.body()
    }
}

/// Writes the union of `a` and `b` to the front of `out`, and returns its length.
fn merge_lanes<const W: usize>(a: &[[u8; W]], b: &[[u8; W]], out: &mut [[u8; W]]) -> usize {
    let (mut i, mut j, mut len) = (0, 0, 0);
    // Which side is less cannot be predicted, so the loop does not branch on it.
    while i < a.len() && j < b.len() {
        let (x, y) = (decode(&a[i]), decode(&b[j]));
        out[len] = encode(x.min(y));
        len += 1;
        i += usize::from(x <= y);
        j += usize::from(y <= x);
    }
    let rest = if i < a.len() { &a[i..] } else { &b[j..] };
    out[len..][..rest.len()].copy_from_slice(rest);
    len + rest.len()
}

macro_rules! operators {
    ($($operator:ident $function:ident $method:ident),*) => {$(
        #[doc = concat!("The same as [`IntSet::", stringify!($method), "`].")]
        impl $operator for &IntSet {
            type Output = IntSet;

            fn $function(self, other: Self) -> IntSet {
                self.$method(other)
            }
        }
    )*};
}

operators! {
    BitOr bitor union,
    BitAnd bitand intersection,
    Sub sub difference,
    BitXor bitxor symmetric_difference
}
