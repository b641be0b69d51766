//! The list's borrowing iterator.

use core::fmt::Debug;

use crate::SkipList;
use crate::forward::{forward_clone, forward_debug, forward_default, forward_iterator};
use crate::walk::Walk;

/// An iterator over a range of a [`SkipList`]'s entries, in order.
///
/// [`nth`](Iterator::nth) and [`nth_back`](DoubleEndedIterator::nth_back), and so `skip`, take
/// *O*(log *n*) time.
#[must_use = "iterators are lazy"]
pub struct Iter<'a, S, M>(pub(crate) Walk<'a, S, M, S>);

forward_iterator!(['a, S: Copy, M] Iter<'a, S, M>, (S, &'a M), |(&score, member)| (score, member));
forward_debug!([S: Copy + Debug, M: Debug] Iter<'_, S, M>, |iter| iter.clone());
forward_clone!([S, M] Iter<'_, S, M>);
forward_default!([S, M] Iter<'_, S, M>);

impl<'a, S: Copy, M> IntoIterator for &'a SkipList<S, M> {
    type Item = (S, &'a M);
    type IntoIter = Iter<'a, S, M>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}
