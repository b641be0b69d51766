//! The standard traits. All but `Clone` see only the entries, never the seed or the shape.

use core::borrow::Borrow;
use core::cmp::Ordering;
use core::hash::{Hash, Hasher};
use core::ops::Index;
use core::{fmt, mem};

use super::RankMap;
use crate::bulk::gather;
use crate::towers::Towers;

impl<K, V> Default for RankMap<K, V> {
    fn default() -> Self {
        Self::new()
    }
}

impl<K: Clone, V: Clone> Clone for RankMap<K, V> {
    fn clone(&self) -> Self {
        Self { towers: self.towers.clone() }
    }
}

impl<K: fmt::Debug, V: fmt::Debug> fmt::Debug for RankMap<K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self).finish()
    }
}

impl<K: PartialEq, V: PartialEq> PartialEq for RankMap<K, V> {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.iter().eq(other)
    }
}

impl<K: Eq, V: Eq> Eq for RankMap<K, V> {}

impl<K: PartialOrd, V: PartialOrd> PartialOrd for RankMap<K, V> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.iter().partial_cmp(other)
    }
}

impl<K: Ord, V: Ord> Ord for RankMap<K, V> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.iter().cmp(other)
    }
}

impl<K: Hash, V: Hash> Hash for RankMap<K, V> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_usize(self.len());
        self.iter().for_each(|entry| entry.hash(state));
    }
}

/// Returns a key's value, and panics if the key is absent.
impl<K: Borrow<Q> + Ord, Q: Ord + ?Sized, V> Index<&Q> for RankMap<K, V> {
    type Output = V;

    #[track_caller]
    fn index(&self, key: &Q) -> &V {
        self.get(key).expect("no entry found for key")
    }
}

/// Sorts the entries and packs them into full nodes. Of those with equal keys, the last is kept.
///
/// Takes *O*(*n* log *n*) time. Like the sort that it uses, it may panic if `Ord` is not a total order.
impl<K: Ord, V> FromIterator<(K, V)> for RankMap<K, V> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        let mut sorted = gather(entries);
        sorted.sort_by(|a, b| a.0.cmp(&b.0));
        sorted.dedup_by(|later, kept| {
            let repeats = later.0.cmp(&kept.0).is_eq();
            if repeats {
                mem::swap(later, kept);
            }
            repeats
        });
        Self { towers: Towers::packed(sorted) }
    }
}

impl<K: Ord, V, const N: usize> From<[(K, V); N]> for RankMap<K, V> {
    fn from(entries: [(K, V); N]) -> Self {
        Self::from_iter(entries)
    }
}

impl<K: Ord, V> Extend<(K, V)> for RankMap<K, V> {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, entries: I) {
        for (key, value) in entries {
            self.insert(key, value);
        }
    }
}

impl<'a, K: Ord + Copy, V: Copy> Extend<(&'a K, &'a V)> for RankMap<K, V> {
    fn extend<I: IntoIterator<Item = (&'a K, &'a V)>>(&mut self, entries: I) {
        self.extend(entries.into_iter().map(|(&key, &value)| (key, value)));
    }
}
