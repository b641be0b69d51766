//! Building a list from many entries at once.

use core::{error, fmt};

use crate::SkipList;
use crate::bulk::{Packer, gather};
use crate::height::Heights;
use crate::towers::Towers;

/// The error when [`SkipList::from_sorted`] meets an entry that is not above the one before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UnsortedError {
    index: usize,
}

impl UnsortedError {
    /// Returns that entry's position in the input, counting from zero.
    ///
    /// Takes *O*(1) time.
    pub fn index(&self) -> usize {
        self.index
    }
}

impl fmt::Display for UnsortedError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "entry {} is out of order or repeats the one before it", self.index)
    }
}

impl error::Error for UnsortedError {}

impl<S: Ord + Copy, M: Ord> SkipList<S, M> {
    /// Builds a list of full nodes from entries in ascending order.
    ///
    /// Takes *O*(*n*) time.
    ///
    /// # Errors
    ///
    /// Fails at the first entry that is below the one before it, or equal to it. The entries read so
    /// far are dropped.
    ///
    /// ```
    /// use skiplist::SkipList;
    ///
    /// assert_eq!(SkipList::from_sorted([(1, 'a'), (1, 'b')])?.len(), 2);
    /// assert_eq!(SkipList::from_sorted([(1, 'b'), (1, 'a')]).unwrap_err().index(), 1);
    /// # Ok::<(), skiplist::UnsortedError>(())
    /// ```
    pub fn from_sorted(entries: impl IntoIterator<Item = (S, M)>) -> Result<Self, UnsortedError> {
        let mut packer = Packer::new(Heights(0), 0);
        for (index, (score, member)) in entries.into_iter().enumerate() {
            if packer.last().is_some_and(|last| last >= (&score, &member)) {
                return Err(UnsortedError { index });
            }
            packer.push(score, member);
        }
        Ok(Self { towers: packer.finish() })
    }
}

/// Sorts the entries and packs them into full nodes. Of equal pairs, the first is kept.
///
/// Takes *O*(*n* log *n*) time. Like the sort that it uses, it may panic if `Ord` is not a total order.
impl<S: Ord + Copy, M: Ord> FromIterator<(S, M)> for SkipList<S, M> {
    fn from_iter<I: IntoIterator<Item = (S, M)>>(entries: I) -> Self {
        let mut sorted = gather(entries);
        sorted.sort();
        sorted.dedup();
        Self { towers: Towers::packed(sorted) }
    }
}

impl<S: Ord + Copy, M: Ord, const N: usize> From<[(S, M); N]> for SkipList<S, M> {
    fn from(entries: [(S, M); N]) -> Self {
        Self::from_iter(entries)
    }
}

impl<S: Ord + Copy, M: Ord> Extend<(S, M)> for SkipList<S, M> {
    fn extend<I: IntoIterator<Item = (S, M)>>(&mut self, entries: I) {
        for (score, member) in entries {
            self.insert(score, member);
        }
    }
}

impl<'a, S: Ord + Copy, M: Ord + Copy> Extend<(S, &'a M)> for SkipList<S, M> {
    fn extend<I: IntoIterator<Item = (S, &'a M)>>(&mut self, entries: I) {
        self.extend(entries.into_iter().map(|(score, &member)| (score, member)));
    }
}
