//! Keys with values, as records of a raw table.
//!
//! ```text
//! | key length: 1 | key | value |
//! ```
//!
//! A key of 255 bytes or more has 255 there, and then its length as a `usize`.

use alloc::vec::Vec;
use core::fmt;

use rand::Rng;

use super::{Drain, Iter, RawTable, Record, Stats};
use crate::DefaultHashBuilder;

const LONG_KEY: u8 = u8::MAX;

/// A map from byte strings to byte strings, which lie side by side in chunks of a few kilobytes.
///
/// It has [`Dict`](crate::Dict)'s guarantees: no pause to grow, a [scan](Self::scan) cursor, and fair
/// [random](Self::random) picks. An item takes about nine bytes beyond its own, and memory follows the
/// items down as well as up. With empty values it is a set.
///
/// A clone shares the chunks, and takes a step for each. A write then copies those that it touches.
///
/// ```
/// let mut capitals = dict::PackedTable::new();
/// capitals.insert("Norway", "Oslo");
///
/// let snapshot = capitals.clone();
/// capitals.remove("Norway");
/// assert_eq!(snapshot.get("Norway"), Some(&b"Oslo"[..]));
/// ```
#[derive(Clone, Default)]
pub struct PackedTable {
    raw: RawTable,
    state: DefaultHashBuilder,
}

#[inline]
fn hasher(state: &DefaultHashBuilder) -> impl Fn(Record<'_>) -> u64 {
    |record| {
        by_length(
            pair(record).0,
            #[inline(always)]
            |key| state.hash_bytes(key),
        )
    }
}

#[inline(always)]
pub(super) fn pair(record: Record<'_>) -> (&[u8], &[u8]) {
    match record.bytes().split_first().expect("a record has a header") {
        (&LONG_KEY, rest) => {
            core::hint::cold_path();
            let (len, rest) = rest.split_first_chunk().expect("a long key has a length");
            rest.split_at(usize::from_ne_bytes(*len))
        }
        (&len, rest) => rest.split_at(len.into()),
    }
}

/// Returns the offset at which a record with this key has its value.
#[inline(always)]
fn value_at(key: &[u8]) -> usize {
    1 + key.len() + if key.len() < LONG_KEY.into() { 0 } else { size_of::<usize>() }
}

/// Compares the commonest lengths of keys as two words, without a call.
#[inline(always)]
fn has_key(record: Record<'_>, key: &[u8]) -> bool {
    let ends = |key: &[u8]| key.first_chunk::<8>().copied().zip(key.last_chunk::<8>().copied());
    if !(8..=16).contains(&key.len()) {
        return pair(record).0 == key;
    }
    matches!(
        record.bytes().get(..=key.len()),
        Some([len, found @ ..]) if usize::from(*len) == key.len() && ends(found) == ends(key)
    )
}

/// Copies the commonest lengths as two words, without a call.
#[inline(always)]
fn copy(from: &[u8], to: &mut [u8]) {
    match from.len() {
        0 => {}
        len @ 8..=16 => {
            to[..8].copy_from_slice(&from[..8]);
            to[len - 8..len].copy_from_slice(&from[len - 8..]);
        }
        _ => to.copy_from_slice(from),
    }
}

/// Compiles `lookup` twice, so that keys of up to two words are hashed and compared with no loop or call.
#[inline(always)]
fn by_length<R>(key: &[u8], lookup: impl FnOnce(&[u8]) -> R) -> R {
    #[inline(never)]
    fn any_length<R>(lookup: impl FnOnce(&[u8]) -> R, key: &[u8]) -> R {
        lookup(key)
    }

    if (9..=16).contains(&key.len()) { lookup(key) } else { any_length(lookup, key) }
}

impl PackedTable {
    /// Makes an empty table, which allocates nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes an empty table with this hasher, such as one with a seed.
    pub const fn with_hasher(state: DefaultHashBuilder) -> Self {
        Self { raw: RawTable::new(), state }
    }

    /// Returns the number of keys.
    #[inline]
    pub fn len(&self) -> usize {
        self.raw.len()
    }

    /// Returns `true` if there are no keys.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.raw.is_empty()
    }

    /// Returns the bytes that the table has allocated, counting shared ones in full.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn heap_bytes(&self) -> usize {
        self.raw.heap_bytes()
    }

    /// Returns the value of `key`.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn get(&self, key: impl AsRef<[u8]>) -> Option<&[u8]> {
        self.value(key.as_ref())
    }

    fn value(&self, key: &[u8]) -> Option<&[u8]> {
        by_length(
            key,
            #[inline(always)]
            |key| self.find(self.state.hash_bytes(key), key)?.bytes().get(value_at(key)..),
        )
    }

    /// Returns whether `key` is there.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn contains_key(&self, key: impl AsRef<[u8]>) -> bool {
        self.contains(key.as_ref())
    }

    fn contains(&self, key: &[u8]) -> bool {
        by_length(
            key,
            #[inline(always)]
            |key| self.find(self.state.hash_bytes(key), key).is_some(),
        )
    }

    #[inline(always)]
    fn find(&self, hash: u64, key: &[u8]) -> Option<Record<'_>> {
        self.raw.find(
            hash,
            #[inline(always)]
            move |record| has_key(record, key),
        )
    }

    /// Starts to load the first sixteen of these keys into the cache, so that looking them up next is quicker.
    #[inline]
    pub fn prefetch(&self, keys: impl IntoIterator<Item: AsRef<[u8]>>) {
        self.raw.prefetch_batch(keys.into_iter().map(|key| self.state.hash_bytes(key.as_ref())));
    }

    /// Sets `key` to `value`, and returns whether the key is new.
    ///
    /// Takes *O*(1) expected time, and at worst that of hashing about 1,500 keys.
    ///
    /// # Panics
    ///
    /// Panics if the table is full, which takes two billion items or 256 GB of them.
    #[inline]
    pub fn insert(&mut self, key: impl AsRef<[u8]>, value: impl AsRef<[u8]>) -> bool {
        self.set(key.as_ref(), value.as_ref())
    }

    fn set(&mut self, key: &[u8], value: &[u8]) -> bool {
        by_length(
            key,
            #[inline(always)]
            move |key| {
                let hash = self.state.hash_bytes(key);
                match self.find(hash, key).map(|record| (record.id(), record.bytes().len())) {
                    Some((id, size)) if size == value_at(key) + value.len() => {
                        // A set's member that is there already copies no shared chunk.
                        if !value.is_empty() {
                            self.raw.get_mut(id)[value_at(key)..].copy_from_slice(value);
                        }
                        false
                    }
                    found => self.add(hash, found.map(|(id, _)| id), key, value),
                }
            },
        )
    }

    /// Adds a record in place of any `old` one, and returns whether there was none.
    #[inline(never)]
    fn add(&mut self, hash: u64, old: Option<u32>, key: &[u8], value: &[u8]) -> bool {
        let (size, hasher) = (value_at(key) + value.len(), hasher(&self.state));
        let record = match old {
            Some(old) => {
                let (id, _) = self.raw.resize(hash, old, size, hasher);
                self.raw.get_mut(id)
            }
            None => self.raw.insert(hash, size, hasher).1,
        };
        let (header, rest) = record.split_at_mut(value_at(key) - key.len());
        header[0] = u8::try_from(key.len()).unwrap_or(LONG_KEY);
        if header.len() > 1 {
            header[1..].copy_from_slice(&key.len().to_ne_bytes());
        }
        let (for_key, for_value) = rest.split_at_mut(key.len());
        copy(key, for_key);
        copy(value, for_value);
        old.is_none()
    }

    /// Removes `key`, and returns whether it was there.
    ///
    /// Takes the time that [`insert`](Self::insert) does.
    #[inline]
    pub fn remove(&mut self, key: impl AsRef<[u8]>) -> bool {
        self.delete(key.as_ref())
    }

    fn delete(&mut self, key: &[u8]) -> bool {
        let found = by_length(
            key,
            #[inline(always)]
            |key| {
                let hash = self.state.hash_bytes(key);
                self.find(hash, key).map(|record| (hash, record.id()))
            },
        );
        found.map(|(hash, id)| self.raw.remove(hash, id, hasher(&self.state))).is_some()
    }

    /// Removes every key, and frees all memory.
    ///
    /// Takes a step for each chunk, and for each long record.
    pub fn clear(&mut self) {
        self.raw = RawTable::new();
    }

    /// Makes room in the index for `additional` more keys, so that inserting them is quicker.
    ///
    /// Takes *O*(*n* + `additional`) time.
    pub fn reserve(&mut self, additional: usize) {
        self.raw.reserve(additional, hasher(&self.state));
    }

    /// Returns the keys with their values, in no particular order.
    ///
    /// Takes *O*(*n*) time in all, and reads memory in order.
    pub fn iter(&self) -> Iter<'_> {
        Iter(self.raw.iter())
    }

    /// Takes the table apart, so that no one call pays for freeing all of it.
    pub fn into_drain(self) -> Drain {
        self.raw.into_drain()
    }

    /// Visits a few keys with their values, and returns the cursor for the next call.
    ///
    /// Start from 0, and stop when 0 comes back. Every key that is present all that time is visited
    /// once, however the table changes between calls.
    ///
    /// Takes *O*(1) expected time.
    pub fn scan<'a>(&'a self, cursor: u64, mut visit: impl FnMut(&'a [u8], &'a [u8])) -> u64 {
        self.raw.scan(cursor, hasher(&self.state), |record| {
            let (key, value) = pair(record);
            visit(key, value);
        })
    }

    /// Returns a key with its value at random, each with the same chance.
    ///
    /// Takes *O*(1) expected time.
    pub fn random(&self, rng: &mut (impl Rng + ?Sized)) -> Option<(&[u8], &[u8])> {
        self.raw.random(rng).map(pair)
    }

    /// Returns `amount` different keys with their values, or all if there are fewer, in random order.
    /// Each choice of keys has the same chance.
    ///
    /// Takes *O*(`amount` log `amount`) expected time.
    pub fn sample(&self, rng: &mut (impl Rng + ?Sized), amount: usize) -> Vec<(&[u8], &[u8])> {
        self.raw.sample(rng, amount).into_iter().map(pair).collect()
    }

    /// Returns how its memory is used.
    ///
    /// Takes a step for each chunk.
    pub fn stats(&self) -> Stats {
        self.raw.stats()
    }

    /// Panics, naming the cause, if the table is inconsistent.
    #[doc(hidden)]
    pub fn check_invariants(&self) {
        self.raw.check_invariants(hasher(&self.state));
        for record in &self.raw {
            let key = pair(record).0;
            let first = self.find(self.state.hash_bytes(key), key).map(Record::id);
            assert_eq!(first, Some(record.id()), "a key is there twice");
        }
    }
}

impl<K: AsRef<[u8]>, V: AsRef<[u8]>> Extend<(K, V)> for PackedTable {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, pairs: I) {
        pairs.into_iter().for_each(|(key, value)| _ = self.insert(key, value));
    }
}

impl<K: AsRef<[u8]>, V: AsRef<[u8]>> FromIterator<(K, V)> for PackedTable {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(pairs: I) -> Self {
        let mut table = Self::new();
        table.extend(pairs);
        table
    }
}

impl PartialEq for PackedTable {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.iter().all(|(key, value)| other.get(key) == Some(value))
    }
}

impl Eq for PackedTable {}

/// Shows the bytes as a byte string literal would have them.
impl fmt::Debug for PackedTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let quoted =
            |bytes| fmt::from_fn(move |f| write!(f, "\"{}\"", <[u8]>::escape_ascii(bytes)));
        f.debug_map().entries(self.iter().map(|(key, value)| (quoted(key), quoted(value)))).finish()
    }
}
