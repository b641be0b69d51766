//! One key's place in a map, found once and then used.

use core::fmt::{self, Debug};
use core::mem;

use super::RankMap;
use crate::towers::{Path, Place};

/// A key's place in a [`RankMap`], from [`RankMap::entry`].
pub enum Entry<'a, K, V> {
    /// The key is absent.
    Vacant(VacantEntry<'a, K, V>),
    /// The key is present.
    Occupied(OccupiedEntry<'a, K, V>),
}

/// The place where an absent key would go.
pub struct VacantEntry<'a, K, V> {
    map: &'a mut RankMap<K, V>,
    key: K,
    place: Place,
    path: Path,
}

/// The place of a key that is present.
pub struct OccupiedEntry<'a, K, V> {
    map: &'a mut RankMap<K, V>,
    place: Place,
}

impl<K: Ord, V> RankMap<K, V> {
    /// Finds a key's place, to read, change, fill or empty it.
    ///
    /// Takes *O*(log *n*) time, and so do inserting and removing through it.
    ///
    /// ```
    /// let mut counts = skiplist::RankMap::new();
    /// for word in ["b", "a", "b"] {
    ///     *counts.entry(word).or_insert(0) += 1;
    /// }
    /// assert!(counts.into_iter().eq([("a", 1), ("b", 2)]));
    /// ```
    #[inline]
    pub fn entry(&mut self, key: K) -> Entry<'_, K, V> {
        let mut path = Path::default();
        match self.search_to_insert(&key, &mut path) {
            Ok(place) => Entry::Occupied(OccupiedEntry { map: self, place }),
            Err(place) => Entry::Vacant(VacantEntry { map: self, key, place, path }),
        }
    }

    /// Returns the place of the lowest key.
    ///
    /// Takes *O*(1) time.
    pub fn first_entry(&mut self) -> Option<OccupiedEntry<'_, K, V>> {
        self.towers.first().map(|place| OccupiedEntry { map: self, place })
    }

    /// Returns the place of the highest key.
    ///
    /// Takes *O*(1) time.
    pub fn last_entry(&mut self) -> Option<OccupiedEntry<'_, K, V>> {
        self.towers.last().map(|place| OccupiedEntry { map: self, place })
    }
}

impl<'a, K: Ord, V> Entry<'a, K, V> {
    /// Returns the key.
    pub fn key(&self) -> &K {
        match self {
            Self::Vacant(entry) => entry.key(),
            Self::Occupied(entry) => entry.key(),
        }
    }

    /// Returns the rank that the key has, or would have.
    pub fn rank(&self) -> usize {
        match self {
            Self::Vacant(entry) => entry.rank(),
            Self::Occupied(entry) => entry.rank(),
        }
    }

    /// Returns the value, after inserting `default` if there was none.
    pub fn or_insert(self, default: V) -> &'a mut V {
        self.or_insert_with_key(|_| default)
    }

    /// Returns the value, after inserting what `default` returns if there was none.
    pub fn or_insert_with<F: FnOnce() -> V>(self, default: F) -> &'a mut V {
        self.or_insert_with_key(|_| default())
    }

    /// Returns the value, after inserting what `default` makes of the key if there was none.
    #[inline]
    pub fn or_insert_with_key<F: FnOnce(&K) -> V>(self, default: F) -> &'a mut V {
        match self {
            Self::Vacant(entry) => {
                let value = default(entry.key());
                entry.insert(value)
            }
            Self::Occupied(entry) => entry.into_mut(),
        }
    }

    /// Returns the value, after inserting the default if there was none.
    pub fn or_default(self) -> &'a mut V
    where
        V: Default,
    {
        self.or_insert_with(V::default)
    }

    /// Calls `change` on the value, if there is one.
    pub fn and_modify<F: FnOnce(&mut V)>(mut self, change: F) -> Self {
        if let Self::Occupied(entry) = &mut self {
            change(entry.get_mut());
        }
        self
    }

    /// Sets the value, and returns the place.
    pub fn insert_entry(self, value: V) -> OccupiedEntry<'a, K, V> {
        match self {
            Self::Vacant(entry) => entry.insert_entry(value),
            Self::Occupied(mut entry) => {
                entry.insert(value);
                entry
            }
        }
    }
}

impl<'a, K: Ord, V> VacantEntry<'a, K, V> {
    /// Returns the key.
    pub fn key(&self) -> &K {
        &self.key
    }

    /// Returns the rank that the key would have.
    pub fn rank(&self) -> usize {
        self.place.rank
    }

    /// Gives the key back.
    pub fn into_key(self) -> K {
        self.key
    }

    /// Inserts the key with `value`, and returns the value.
    pub fn insert(self, value: V) -> &'a mut V {
        self.insert_entry(value).into_mut()
    }

    /// Inserts the key with `value`, and returns its place.
    pub fn insert_entry(self, value: V) -> OccupiedEntry<'a, K, V> {
        let place = self.map.towers.insert_at(self.place, &self.path, self.key, value);
        OccupiedEntry { map: self.map, place }
    }
}

impl<'a, K: Ord, V> OccupiedEntry<'a, K, V> {
    /// Returns the map's own copy of the key.
    pub fn key(&self) -> &K {
        self.map.towers.get(self.place).0
    }

    /// Returns the key's rank.
    pub fn rank(&self) -> usize {
        self.place.rank
    }

    /// Returns the value.
    pub fn get(&self) -> &V {
        self.map.towers.get(self.place).1
    }

    /// Returns the value, to change.
    pub fn get_mut(&mut self) -> &mut V {
        self.map.towers.get_mut(self.place).1
    }

    /// Returns the value, to change for as long as the map is borrowed.
    pub fn into_mut(self) -> &'a mut V {
        self.map.towers.get_mut(self.place).1
    }

    /// Sets the value, and returns the old one.
    pub fn insert(&mut self, value: V) -> V {
        mem::replace(self.get_mut(), value)
    }

    /// Removes the entry, and returns its value.
    pub fn remove(self) -> V {
        self.remove_entry().1
    }

    /// Removes and returns the entry.
    pub fn remove_entry(self) -> (K, V) {
        self.map.towers.remove(self.place)
    }
}

impl<K: Debug + Ord, V: Debug> Debug for Entry<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Vacant(entry) => f.debug_tuple("Entry").field(entry).finish(),
            Self::Occupied(entry) => f.debug_tuple("Entry").field(entry).finish(),
        }
    }
}

impl<K: Debug + Ord, V> Debug for VacantEntry<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("VacantEntry").field(self.key()).finish()
    }
}

impl<K: Debug + Ord, V: Debug> Debug for OccupiedEntry<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OccupiedEntry").field("key", self.key()).field("value", self.get()).finish()
    }
}
