//! The standard traits. Maps compare and hash by their entries, whatever shape their trees have.

use alloc::vec::Vec;
use core::cmp::Ordering;
use core::fmt;
use core::hash::{Hash, Hasher};
use core::ops::Index;

use crate::{IntoIter, Iter, IterMut, Key, RadixMap};

impl<V> Default for RadixMap<V> {
    fn default() -> Self {
        Self::new()
    }
}

impl<V: fmt::Debug> fmt::Debug for RadixMap<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self).finish()
    }
}

impl<V: PartialEq> PartialEq for RadixMap<V> {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.iter().eq(other)
    }
}

impl<V: Eq> Eq for RadixMap<V> {}

impl<V: PartialOrd> PartialOrd for RadixMap<V> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.iter().partial_cmp(other)
    }
}

impl<V: Ord> Ord for RadixMap<V> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.iter().cmp(other)
    }
}

impl<V: Hash> Hash for RadixMap<V> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_usize(self.len());
        self.iter().for_each(|entry| entry.hash(state));
    }
}

/// Panics if the key is absent.
impl<K: AsRef<[u8]>, V> Index<K> for RadixMap<V> {
    type Output = V;

    #[track_caller]
    fn index(&self, key: K) -> &V {
        self.get(key).expect("the key is not in the map")
    }
}

impl<K: AsRef<[u8]>, V> Extend<(K, V)> for RadixMap<V> {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, entries: I) {
        entries.into_iter().for_each(|(key, value)| drop(self.insert(key, value)));
    }
}

/// Takes keys that are borrowed from another map.
impl<'a, V> Extend<(Key<'a>, V)> for RadixMap<V> {
    fn extend<I: IntoIterator<Item = (Key<'a>, V)>>(&mut self, entries: I) {
        let mut bytes = Vec::new();
        for (key, value) in entries {
            bytes.clear();
            key.copy_to(0..key.len(), &mut bytes);
            self.insert(&bytes, value);
        }
    }
}

impl<K, V> FromIterator<(K, V)> for RadixMap<V>
where
    Self: Extend<(K, V)>,
{
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        let mut map = Self::new();
        map.extend(entries);
        map
    }
}

impl<K: AsRef<[u8]>, V, const N: usize> From<[(K, V); N]> for RadixMap<V> {
    fn from(entries: [(K, V); N]) -> Self {
        Self::from_iter(entries)
    }
}

impl<V> IntoIterator for RadixMap<V> {
    type Item = (Vec<u8>, V);
    type IntoIter = IntoIter<V>;

    fn into_iter(self) -> IntoIter<V> {
        IntoIter(self.0)
    }
}

impl<'a, V> IntoIterator for &'a RadixMap<V> {
    type Item = (Key<'a>, &'a V);
    type IntoIter = Iter<'a, V>;

    fn into_iter(self) -> Iter<'a, V> {
        self.iter()
    }
}

impl<'a, V> IntoIterator for &'a mut RadixMap<V> {
    type Item = (Key<'a>, &'a mut V);
    type IntoIter = IterMut<'a, V>;

    fn into_iter(self) -> IterMut<'a, V> {
        self.iter_mut()
    }
}
