//! The iterators that give up their entries. Both free each node as they pass it.

use alloc::collections::VecDeque;
use core::fmt;
use core::iter::FusedIterator;
use core::marker::PhantomData;
use core::ops::Range;

use crate::SkipList;
use crate::entries::Entries;
use crate::towers::{Slot, Towers};

/// An iterator that moves the entries out of a [`SkipList`], in order.
///
/// Making it and each step take *O*(1) time. It frees each node as it passes, so a huge list can be
/// dropped a little at a time.
pub struct IntoIter<S, M> {
    /// Only the lowest links are kept true. `head` and `tail` close in as nodes are emptied.
    towers: Towers<S, M>,
    len: usize,
}

impl<S: Copy, M> IntoIterator for SkipList<S, M> {
    type Item = (S, M);
    type IntoIter = IntoIter<S, M>;

    fn into_iter(self) -> Self::IntoIter {
        IntoIter { towers: self.towers, len: self.len }
    }
}

impl<S: Copy, M> IntoIter<S, M> {
    /// Removes an entry from `node`, and returns it with whether that emptied the node.
    #[inline]
    fn take_from(&mut self, node: Slot, index: usize) -> ((S, M), bool) {
        let entries = &mut self.towers.nodes[node as usize].entries;
        let entry = entries.remove(index);
        let emptied = entries.len() == 0;
        if emptied {
            *entries = Entries::new();
        }
        (entry, emptied)
    }
}

impl<S: Copy, M> Iterator for IntoIter<S, M> {
    type Item = (S, M);

    #[inline]
    fn next(&mut self) -> Option<(S, M)> {
        self.len = self.len.checked_sub(1)?;
        let node = self.towers.head;
        let (entry, emptied) = self.take_from(node, 0);
        if emptied {
            self.towers.head = self.towers.next(node);
        }
        Some(entry)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.len, Some(self.len))
    }
}

impl<S: Copy, M> DoubleEndedIterator for IntoIter<S, M> {
    #[inline]
    fn next_back(&mut self) -> Option<(S, M)> {
        self.len = self.len.checked_sub(1)?;
        let node = self.towers.tail;
        let (entry, emptied) = self.take_from(node, self.towers.entries(node).len() - 1);
        if emptied {
            self.towers.tail = self.towers.prev(node);
        }
        Some(entry)
    }
}

impl<S: Copy, M> ExactSizeIterator for IntoIter<S, M> {}

impl<S: Copy, M> FusedIterator for IntoIter<S, M> {}

impl<S: Copy, M> Default for IntoIter<S, M> {
    fn default() -> Self {
        SkipList::new().into_iter()
    }
}

impl<S, M> fmt::Debug for IntoIter<S, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("IntoIter").field("len", &self.len).finish_non_exhaustive()
    }
}

/// An iterator over the entries that [`SkipList::drain`] has removed, in order.
///
/// Forgetting it leaks those entries, and does the list no harm.
pub struct Drain<'a, S, M> {
    /// None of these is empty.
    runs: VecDeque<Entries<S, M>>,
    len: usize,
    list: PhantomData<&'a ()>,
}

impl<'a, S: Copy, M> Drain<'a, S, M> {
    pub(crate) fn new(list: &'a mut SkipList<S, M>, ranks: Range<usize>) -> Self {
        let mut runs = VecDeque::new();
        let kept = list.len - ranks.len();
        while list.len > kept {
            runs.push_back(list.cut_run(ranks.start, list.len - kept));
        }
        if !ranks.is_empty() {
            list.merge_around(ranks.start);
        }
        Self { runs, len: ranks.len(), list: PhantomData }
    }
}

impl<S: Copy, M> Iterator for Drain<'_, S, M> {
    type Item = (S, M);

    #[inline]
    fn next(&mut self) -> Option<(S, M)> {
        let entry = self.runs.front_mut()?.remove(0);
        self.runs.pop_front_if(|run| run.len() == 0);
        self.len -= 1;
        Some(entry)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.len, Some(self.len))
    }
}

impl<S: Copy, M> DoubleEndedIterator for Drain<'_, S, M> {
    #[inline]
    fn next_back(&mut self) -> Option<(S, M)> {
        let run = self.runs.back_mut()?;
        let entry = run.remove(run.len() - 1);
        self.runs.pop_back_if(|run| run.len() == 0);
        self.len -= 1;
        Some(entry)
    }
}

impl<S: Copy, M> ExactSizeIterator for Drain<'_, S, M> {}

impl<S: Copy, M> FusedIterator for Drain<'_, S, M> {}

impl<S, M> fmt::Debug for Drain<'_, S, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Drain").field("len", &self.len).finish_non_exhaustive()
    }
}
