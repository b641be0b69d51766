//! The lower level: a table of any `T`, under hashes that the caller supplies.

// A table is one array of buckets, or two and an index while it resizes:
//
//     old   [ freed ][ freed ][ ...|#### ][ ####### ]
//                                  ^ index
//     new   [ ##### ][ ##### ][ ###|.... ][ missing ][ ##### ][ ##### ][ ###|.... ][ missing ]
//
// A hash whose old bucket is below the index belongs to the new array, and any other to the old.
// That goes for inserts too, which is where this differs from Redis: a lookup never tries a second
// bucket, and the new array's segments are not needed until the index reaches them. The old
// array's segments are freed behind it, so the two together are hardly larger than the larger one.

mod batch;
mod entry;
mod iter;
mod random;
mod resize;
mod scan;
mod stats;

use alloc::boxed::Box;
use core::fmt;
use core::hint::{cold_path, select_unpredictable};

pub use entry::{Entry, OccupiedEntry, VacantEntry};
pub(crate) use iter::Sweep;
pub use iter::{Drain, ExtractIf, IntoIter, Iter, IterMut};
pub use resize::{Growth, ResizePolicy};
pub use stats::{Stats, TableStats};

use crate::raw::{Array, Bucket, BucketMut, Place};
use crate::tags::Tag;
use resize::Resize;

/// A hash table that stores any `T` under a hash that the caller supplies.
///
/// Use it when the key lies inside the value, or when several tables share a hasher. Methods that
/// can move entries take a `hasher`, which must return the hash that each entry was inserted with.
/// If it does not, entries may go unfound, but nothing worse happens. If it panics, none is lost.
///
/// The low bits of a hash choose the bucket and the top eight tell its entries apart, so both ends
/// must be well mixed.
///
/// ```
/// use std::hash::BuildHasher;
///
/// let state = dict::DefaultHashBuilder::default();
/// let hasher = |user: &(&str, u32)| state.hash_one(user.0);
///
/// let mut users = dict::Table::new();
/// users.insert_unique(state.hash_one("ada"), ("ada", 1815), hasher);
/// assert_eq!(users.find(state.hash_one("ada"), |user| user.0 == "ada"), Some(&("ada", 1815)));
/// ```
#[derive(Clone)]
pub struct Table<T> {
    /// The only array, or the old one.
    array: Array<T>,
    resize: Option<Box<Resize<T>>>,
    len: usize,
    policy: ResizePolicy,
    growth: Growth,
    /// Whether room has been reserved, and nothing removed since.
    is_reserved: bool,
}

/// Where an entry is. It holds until the table next changes.
#[derive(Clone, Copy)]
struct Location {
    side: Side,
    /// Any number with the bucket's index as its low bits.
    hash: u64,
    place: Place,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Old,
    New,
}

impl<T> Table<T> {
    /// Makes an empty table, without allocating.
    ///
    /// Takes *O*(1) time.
    pub const fn new() -> Self {
        let (policy, growth) = (ResizePolicy::Allow, Growth::Allow);
        Self { array: Array::empty(), resize: None, len: 0, policy, growth, is_reserved: false }
    }

    /// Makes an empty table that takes `capacity` entries without growing.
    ///
    /// Takes *O*(`capacity`) time.
    ///
    /// # Panics
    ///
    /// Panics if no table can be that large.
    pub fn with_capacity(capacity: usize) -> Self {
        let mut table = Self::new();
        table.reserve(capacity, |_| unreachable!("there is nothing to hash"));
        table
    }

    /// Returns the number of entries.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Returns whether there are no entries.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Returns the bytes that the table has allocated, not counting any that its entries own.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn heap_bytes(&self) -> usize {
        let resize = self.resize.as_ref();
        self.array.heap_bytes() + resize.map_or(0, |r| size_of::<Resize<T>>() + r.to.heap_bytes())
    }

    /// Drops every entry and frees all memory. The resize policy and the veto stay.
    ///
    /// Takes *O*(*n*) time.
    pub fn clear(&mut self) {
        drop(self.take());
    }

    /// Drops every entry and keeps the room, as [`reserve`](Self::reserve) would have made it.
    ///
    /// Takes *O*(slots) time.
    pub fn clear_keeping_capacity(&mut self) {
        // If an entry's `drop` panics, the table is left empty and the rest are dropped.
        let Self { mut array, resize, .. } = self.take();
        if let Some(resize) = resize {
            array = resize.to;
        }
        array.clear();
        array.allocate_all().unwrap_or_else(|error| error.raise());
        (self.array, self.is_reserved) = (array, true);
    }

    /// Returns the entry with this hash for which `eq` holds.
    ///
    /// Takes *O*(1) expected time.
    #[inline(always)]
    pub fn find(&self, hash: u64, mut eq: impl FnMut(&T) -> bool) -> Option<&T> {
        // Nearly every search ends at the first entry that it compares, or at a bucket with none to
        // compare. A bucket that has moved is empty, so only a miss has to ask about a resize.
        let mut has_refused = false;
        if let Some(bucket) = self.array.bucket(hash) {
            match bucket.first_match(hash, self.prefetcher()) {
                Some(value) if eq(value) => return Some(value),
                None if !bucket.may_chain(hash) && !self.is_rehashing() => return None,
                first => has_refused = first.is_some(),
            }
        }
        self.search(hash, has_refused, eq)
    }

    /// Looks at every entry with the hash's tag, but not again at a first that `eq` has refused.
    #[cold]
    #[inline(never)]
    fn search(
        &self,
        hash: u64,
        mut has_refused: bool,
        mut eq: impl FnMut(&T) -> bool,
    ) -> Option<&T> {
        let eq = |value: &T| !core::mem::take(&mut has_refused) && eq(value);
        self.bucket(hash)?.find(hash, eq, |_| ()).map(|(_, value)| value)
    }

    /// Returns the entry with this hash for which `eq` holds, to be changed in a way that keeps its
    /// hash. Having no hasher, this moves no buckets.
    ///
    /// Takes *O*(1) expected time.
    #[inline(always)]
    pub fn find_mut(&mut self, hash: u64, eq: impl FnMut(&T) -> bool) -> Option<&mut T> {
        let prefetch = self.prefetcher();
        let bucket = self.home(hash).0?;
        let (place, _) = bucket.shared().find(hash, eq, prefetch)?;
        bucket.into_mut(place)
    }

    /// Does [`find_mut`](Self::find_mut) for several hashes, each with its `eq`.
    pub(crate) fn find_disjoint_mut<const N: usize>(
        &mut self,
        queries: [(u64, impl FnMut(&T) -> bool); N],
    ) -> [Option<&mut T>; N] {
        let locations = queries.map(|(hash, eq)| {
            self.locate(hash, eq).map(|Location { side, hash, place }| (side as usize, hash, place))
        });
        Array::disjoint_mut(self.arrays_mut(), locations)
    }

    /// Returns the entry with this hash for which `eq` holds, or the place for one.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn entry(
        &mut self,
        hash: u64,
        eq: impl FnMut(&T) -> bool,
        hasher: impl Fn(&T) -> u64,
    ) -> Entry<'_, T> {
        self.prepare_insert(hasher);
        self.prefetch_vacancy(hash);
        match self.locate(hash, eq) {
            Some(location) => Entry::Occupied(OccupiedEntry { table: self, location }),
            None => Entry::Vacant(VacantEntry { table: self, hash }),
        }
    }

    /// Adds an entry without looking for an equal one.
    ///
    /// Takes *O*(1) expected time.
    ///
    /// # Panics
    ///
    /// Panics if 2²⁴ entries overflow from 256 neighbouring buckets, which takes a constant hash or
    /// a long veto. So does every other way to insert.
    #[inline]
    pub fn insert_unique(&mut self, hash: u64, value: T, hasher: impl Fn(&T) -> u64) -> &mut T {
        self.prepare_insert(hasher);
        self.prefetch_vacancy(hash);
        self.put(hash, value).1
    }

    /// Adds `value`, unless an entry is the `same`. Then it returns that entry, and `value` too.
    ///
    /// This is [`entry`](Self::entry) for a value that exists already, and finds the bucket once.
    #[inline]
    pub(crate) fn try_insert(
        &mut self,
        hash: u64,
        value: T,
        same: impl Fn(&T, &T) -> bool,
        hasher: impl Fn(&T) -> u64,
    ) -> Result<(), (&mut T, T)> {
        self.prepare_insert(hasher);
        self.prefetch_vacancy(hash);
        let (bucket, len) = self.home(hash);
        bucket.expect("the segment is allocated").try_insert(hash, value, same)?;
        *len += 1;
        Ok(())
    }

    /// Removes and returns the entry with this hash for which `eq` holds.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn remove(
        &mut self,
        hash: u64,
        eq: impl FnMut(&T) -> bool,
        hasher: impl Fn(&T) -> u64,
    ) -> Option<T> {
        self.step(hasher);
        let prefetch = self.prefetcher();
        let value = self.home(hash).0?.find_and_remove(hash, eq, prefetch)?;
        self.len -= 1;
        self.shrink_if_sparse();
        Some(value)
    }

    /// Returns what a lookup does to load a bucket's slots early, which is nothing in a small table.
    #[inline(always)]
    fn prefetcher(&self) -> impl Fn(Bucket<'_, T>) + use<T> {
        let is_large = self.array.is_large();
        move |bucket| {
            if is_large {
                cold_path();
                bucket.prefetch_slots();
            }
        }
    }

    #[inline(always)]
    fn prefetch_vacancy(&self, hash: u64) {
        if self.array.is_large() {
            self.bucket(hash).inspect(|bucket| bucket.prefetch_vacancy());
        }
    }

    /// Returns the array that a hash belongs to.
    #[inline]
    fn side(&self, hash: u64) -> Side {
        match &self.resize {
            Some(resize) if self.array.size().index(hash) < resize.index => Side::New,
            _ => Side::Old,
        }
    }

    #[inline]
    fn array(&self, side: Side) -> &Array<T> {
        match &self.resize {
            Some(resize) if side == Side::New => &resize.to,
            _ => &self.array,
        }
    }

    #[inline]
    fn array_mut(&mut self, side: Side) -> &mut Array<T> {
        match &mut self.resize {
            Some(resize) if side == Side::New => &mut resize.to,
            _ => &mut self.array,
        }
    }

    fn arrays(&self) -> [Option<&Array<T>>; 2] {
        [Some(&self.array), self.resize.as_ref().map(|resize| &resize.to)]
    }

    fn arrays_mut(&mut self) -> [Option<&mut Array<T>>; 2] {
        [Some(&mut self.array), self.resize.as_mut().map(|resize| &mut resize.to)]
    }

    #[inline(always)]
    fn bucket(&self, hash: u64) -> Option<Bucket<'_, T>> {
        // With a path of its own, a loop of lookups keeps the only array's fields in registers.
        let Some(resize) = &self.resize else { return self.array.bucket(hash) };
        cold_path();
        let has_moved = self.array.size().index(hash) < resize.index;
        select_unpredictable(has_moved, &resize.to, &self.array).bucket(hash)
    }

    #[inline]
    fn locate(&self, hash: u64, eq: impl FnMut(&T) -> bool) -> Option<Location> {
        let (place, _) = self.bucket(hash)?.find(hash, eq, self.prefetcher())?;
        Some(Location { side: self.side(hash), hash, place })
    }

    #[inline]
    fn get_at(&self, Location { side, hash, place }: Location) -> Option<&T> {
        self.array(side).bucket(hash)?.get(place)
    }

    #[inline]
    fn get_mut_at(&mut self, Location { side, hash, place }: Location) -> Option<&mut T> {
        self.array_mut(side).bucket_mut(hash)?.into_mut(place)
    }

    /// Returns the bucket for a hash, unless the table has none yet, and the length.
    #[inline(always)]
    fn home(&mut self, hash: u64) -> (Option<BucketMut<'_, T>>, &mut usize) {
        let Some(resize) = &mut self.resize else {
            return (self.array.bucket_mut(hash), &mut self.len);
        };
        cold_path();
        let has_moved = self.array.size().index(hash) < resize.index;
        let array = select_unpredictable(has_moved, &mut resize.to, &mut self.array);
        (array.bucket_mut(hash), &mut self.len)
    }

    /// Adds an entry to a table that `prepare_insert` has seen.
    #[inline]
    fn put(&mut self, hash: u64, value: T) -> (Location, &mut T) {
        let side = self.side(hash);
        let (bucket, len) = self.home(hash);
        let (place, value) = bucket.expect("the segment is allocated").insert(Tag::of(hash), value);
        *len += 1;
        (Location { side, hash, place }, value)
    }

    /// Removes an entry, and leaves the arrays as they are.
    #[inline]
    fn take_at(&mut self, Location { side, hash, place }: Location) -> T {
        let value = self.array_mut(side).bucket_mut(hash).and_then(|bucket| bucket.remove(place));
        self.len -= 1;
        value.expect("the location is occupied")
    }

    #[inline]
    fn remove_at(&mut self, location: Location) -> T {
        let value = self.take_at(location);
        self.shrink_if_sparse();
        value
    }

    /// Moves the entries to a table of their own, and keeps the settings.
    fn take(&mut self) -> Self {
        core::mem::replace(self, Self { policy: self.policy, growth: self.growth, ..Self::new() })
    }
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: fmt::Debug> fmt::Debug for Table<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self).finish()
    }
}
