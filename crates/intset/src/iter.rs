//! Members in order.

use core::fmt;
use core::iter::FusedIterator;
use core::ops::Range;

use crate::IntSet;
use crate::lane::{decode, with_width};

/// The members of a borrowed set, from [`IntSet::iter`] or [`IntSet::range`].
#[derive(Clone)]
#[must_use = "iterators are lazy"]
pub struct Iter<'a> {
    set: &'a IntSet,
    unread: Range<usize>,
}

impl<'a> Iter<'a> {
    #[inline]
    pub(crate) fn new(set: &'a IntSet, unread: Range<usize>) -> Self {
        Self { set, unread }
    }
}

impl Default for Iter<'_> {
    fn default() -> Self {
        static EMPTY: IntSet = IntSet::new();
        EMPTY.iter()
    }
}

/// The members of an owned set.
#[derive(Clone, Default)]
pub struct IntoIter {
    set: IntSet,
    unread: Range<usize>,
}

macro_rules! iterator {
    ($name:ty) => {
        impl Iterator for $name {
            type Item = i64;

            #[inline]
            fn next(&mut self) -> Option<i64> {
                self.set.get(self.unread.next()?)
            }

            #[inline]
            fn nth(&mut self, n: usize) -> Option<i64> {
                self.set.get(self.unread.nth(n)?)
            }

            #[inline]
            fn size_hint(&self) -> (usize, Option<usize>) {
                self.unread.size_hint()
            }

            #[inline]
            fn count(self) -> usize {
                self.len()
            }

            #[inline]
            fn last(mut self) -> Option<i64> {
                self.next_back()
            }

            // Looks at the width once, not once a member.
            #[inline]
            fn fold<B, F: FnMut(B, i64) -> B>(self, init: B, f: F) -> B {
                with_width!(self.set.raw.width(), W => {
                    self.set.raw.lanes::<W>()[self.unread].iter().map(decode).fold(init, f)
                })
            }
        }

        impl DoubleEndedIterator for $name {
            #[inline]
            fn next_back(&mut self) -> Option<i64> {
                self.set.get(self.unread.next_back()?)
            }

            #[inline]
            fn nth_back(&mut self, n: usize) -> Option<i64> {
                self.set.get(self.unread.nth_back(n)?)
            }
        }

        impl ExactSizeIterator for $name {}

        impl FusedIterator for $name {}

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_list().entries(Iter::new(&self.set, self.unread.clone())).finish()
            }
        }
    };
}

iterator!(Iter<'_>);
iterator!(IntoIter);

impl<'a> IntoIterator for &'a IntSet {
    type Item = i64;
    type IntoIter = Iter<'a>;

    #[inline]
    fn into_iter(self) -> Iter<'a> {
        self.iter()
    }
}

impl IntoIterator for IntSet {
    type Item = i64;
    type IntoIter = IntoIter;

    #[inline]
    fn into_iter(self) -> IntoIter {
        IntoIter { unread: 0..self.len(), set: self }
    }
}
