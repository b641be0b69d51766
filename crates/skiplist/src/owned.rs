//! The iterators that give up their entries. They free each node as they pass it.

use alloc::collections::VecDeque;
use core::iter::FusedIterator;
use core::marker::PhantomData;
use core::ops::Range;
use core::{fmt, iter};

use crate::SkipList;
use crate::entries::Entries;
use crate::forward::forward_iterator;
use crate::height::Heights;
use crate::nodes::{HEAD, Slot};
use crate::towers::Towers;

/// The entries of a list, map or set that is being taken apart.
pub(crate) struct IntoEntries<K, V, S> {
    /// Only the nodes and the length are kept true. `head` and its tail close in as nodes are emptied.
    towers: Towers<K, V, S>,
    head: Slot,
}

impl<K, V, S> IntoEntries<K, V, S> {
    pub(crate) fn new(towers: Towers<K, V, S>) -> Self {
        Self { towers, head: HEAD }
    }

    #[inline]
    pub(crate) fn peek(&self) -> Option<(&K, &V)> {
        (self.towers.len > 0).then(|| self.towers.nodes[self.head as usize].entries.get(0))
    }

    /// Returns the entries that are left.
    pub(crate) fn rest(&self) -> impl Iterator<Item = (&K, &V)> {
        let node = |slot: Slot| self.towers.nodes.get(slot as usize);
        iter::successors(node(self.head), move |last| node(last.next))
            .flat_map(|node| node.entries.keys().iter().zip(node.entries.values()))
    }
}

impl<K, V, S> Default for IntoEntries<K, V, S> {
    fn default() -> Self {
        Self::new(Towers::new(Heights(0)))
    }
}

impl<K, V, S> Iterator for IntoEntries<K, V, S> {
    type Item = (K, V);

    #[inline]
    fn next(&mut self) -> Option<(K, V)> {
        self.towers.len = self.towers.len.checked_sub(1)?;
        let node = &mut self.towers.nodes[self.head as usize];
        let entry = node.entries.remove(0);
        if node.entries.len() == 0 {
            (node.entries, self.head) = (Entries::new(), node.next);
        }
        Some(entry)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.towers.len, Some(self.towers.len))
    }
}

impl<K, V, S> DoubleEndedIterator for IntoEntries<K, V, S> {
    #[inline]
    fn next_back(&mut self) -> Option<(K, V)> {
        self.towers.len = self.towers.len.checked_sub(1)?;
        let node = &mut self.towers.nodes[self.towers.tail as usize];
        let entry = node.entries.remove(node.entries.len() - 1);
        if node.entries.len() == 0 {
            (node.entries, self.towers.tail) = (Entries::new(), node.prev);
        }
        Some(entry)
    }
}

/// An iterator that moves the entries out of a [`SkipList`], in order.
///
/// Making it and each step take *O*(1) time. It frees each node as it passes, so a huge list can be
/// dropped a little at a time.
pub struct IntoIter<S, M>(IntoEntries<S, M, S>);

forward_iterator!([S: Copy, M] IntoIter<S, M>, (S, M), |entry| entry);

impl<S: Copy, M> IntoIterator for SkipList<S, M> {
    type Item = (S, M);
    type IntoIter = IntoIter<S, M>;

    fn into_iter(self) -> Self::IntoIter {
        IntoIter(IntoEntries::new(self.towers))
    }
}

impl<S: Copy, M> Default for IntoIter<S, M> {
    fn default() -> Self {
        SkipList::new().into_iter()
    }
}

impl<S, M> fmt::Debug for IntoIter<S, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("IntoIter").field("len", &self.0.towers.len).finish_non_exhaustive()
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
        let (list, mut runs) = (&mut list.towers, VecDeque::new());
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
