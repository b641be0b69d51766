//! Walking a range of ranks, and taking the tree apart.

use std::ops::Range;
use std::{iter, slice};

use triomphe::Arc;

use super::Order;
use super::branch::Node;
use super::leaf::IdBytes;

/// The ids in a range of ranks.
///
/// Leaves are not linked, since copying one would then copy them all. Each is sought from the root.
#[derive(Clone)]
pub(in crate::sorted_set) struct Ids<'a> {
    order: &'a Order,
    /// The part of one leaf that each end has claimed, so that a step checks only one bound.
    front: slice::Iter<'a, IdBytes>,
    back: slice::Iter<'a, IdBytes>,
    /// The ranks between those.
    middle: Range<usize>,
}

impl Order {
    /// Returns the ids at `ranks`, which must exist.
    #[inline]
    pub(in crate::sorted_set) fn range(&self, ranks: Range<usize>) -> Ids<'_> {
        Ids { order: self, front: [].iter(), back: [].iter(), middle: ranks }
    }

    /// Takes the tree apart, so that each step frees at most one node.
    pub(in crate::sorted_set) fn into_pieces(self) -> impl Iterator<Item = ()> {
        let mut stack = vec![self.root];
        iter::from_fn(move || {
            if let Node::Branch(branch) = stack.pop()?
                && let Ok(branch) = Arc::try_unwrap(branch)
            {
                stack.extend(branch.children);
            }
            Some(())
        })
    }

    /// Returns the ids at the start of `ranks`, which must not be empty, that share a leaf.
    fn first_run(&self, ranks: Range<usize>) -> &[IdBytes] {
        let (leaf, place) = self.seek(ranks.start);
        &leaf.ids()[place.index..leaf.len().min(place.index + ranks.len())]
    }

    /// Returns the ids at the end of `ranks`, which must not be empty, that share a leaf.
    fn last_run(&self, ranks: Range<usize>) -> &[IdBytes] {
        let (leaf, place) = self.seek(ranks.end - 1);
        &leaf.ids()[(place.index + 1).saturating_sub(ranks.len())..place.index + 1]
    }
}

#[inline]
fn id(&bytes: &IdBytes) -> u32 {
    u32::from_ne_bytes(bytes)
}

impl Iterator for Ids<'_> {
    type Item = u32;

    #[inline]
    fn next(&mut self) -> Option<u32> {
        if let Some(next) = self.front.next() {
            return Some(id(next));
        }
        if self.middle.is_empty() {
            return self.back.next().map(id);
        }
        self.front = self.order.first_run(self.middle.clone()).iter();
        self.middle.start += self.front.len();
        self.front.next().map(id)
    }

    fn nth(&mut self, n: usize) -> Option<u32> {
        let Some(n) = n.checked_sub(self.front.len()) else { return self.front.nth(n).map(id) };
        let skipped = n.min(self.middle.len());
        self.front = [].iter();
        self.middle.start += skipped;
        if self.middle.is_empty() { self.back.nth(n - skipped).map(id) } else { self.next() }
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = self.front.len() + self.middle.len() + self.back.len();
        (len, Some(len))
    }
}

impl DoubleEndedIterator for Ids<'_> {
    #[inline]
    fn next_back(&mut self) -> Option<u32> {
        if let Some(next) = self.back.next_back() {
            return Some(id(next));
        }
        if self.middle.is_empty() {
            return self.front.next_back().map(id);
        }
        self.back = self.order.last_run(self.middle.clone()).iter();
        self.middle.end -= self.back.len();
        self.back.next_back().map(id)
    }

    fn nth_back(&mut self, n: usize) -> Option<u32> {
        let Some(n) = n.checked_sub(self.back.len()) else { return self.back.nth_back(n).map(id) };
        let skipped = n.min(self.middle.len());
        self.back = [].iter();
        self.middle.end -= skipped;
        if self.middle.is_empty() {
            self.front.nth_back(n - skipped).map(id)
        } else {
            self.next_back()
        }
    }
}
